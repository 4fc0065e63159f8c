package problem

import (
	"fmt"
	"math"
)

// Sparse holds measurement matrices Aₖ that have few nonzeros.
type Sparse struct {
	count   int
	which   []int32
	coef    []float64
	entries *Entries
}

var (
	_ Operator = (*Sparse)(nil)
	_ Bounder  = (*Sparse)(nil)
)

// NewSparse returns count measurements of a rows by cols matrix. Nonzero e adds
// coef[e] to entry (row[e], col[e]) of the matrix of measurement which[e]. All
// count from zero. It keeps the slices.
func NewSparse(rows, cols, count int, which, row, col []int32, coef []float64) (*Sparse, error) {
	entries, err := NewEntries(rows, cols, row, col)
	if err != nil {
		return nil, err
	}
	if len(which) != len(row) || len(coef) != len(row) || count < 0 {
		return nil, fmt.Errorf("%d nonzeros have %d measurement numbers and %d coefficients", len(row), len(which), len(coef))
	}
	for e, k := range which {
		if k < 0 || int(k) >= count {
			return nil, fmt.Errorf("nonzero %d belongs to measurement %d, but there are %d", e, k, count)
		}
	}
	return &Sparse{count: count, which: which, coef: coef, entries: entries}, checkCoefficients(coef)
}

func checkCoefficients(coef []float64) error {
	if at := firstNonFinite(coef); at >= 0 {
		return fmt.Errorf("coefficient %d is %v", at, coef[at])
	}
	return nil
}

// Shape returns the size of X.
func (s *Sparse) Shape() (rows, cols int) { return s.entries.Shape() }

// Len returns the number of measurements.
func (s *Sparse) Len() int { return s.count }

// Measure sets dst[k] to ⟨Aₖ, U Vᵀ⟩.
func (s *Sparse) Measure(dst []float64, u, v Factor, threads int) {
	x := make([]float64, len(s.coef))
	s.entries.Measure(x, u, v, threads)
	clear(dst)
	for e, k := range s.which {
		dst[k] += s.coef[e] * x[e]
	}
}

// spread returns y[k] times the coefficient at each nonzero.
func (s *Sparse) spread(y []float64) []float64 {
	x := make([]float64, len(s.coef))
	for e, k := range s.which {
		x[e] = s.coef[e] * y[k]
	}
	return x
}

// Adjoint returns Σₖ y[k]·Aₖ.
func (s *Sparse) Adjoint(y []float64, threads int) Matrix {
	return s.entries.Adjoint(s.spread(y), threads)
}

// Bound bounds each nonzero on its own.
func (s *Sparse) Bound(row, col, weight []float64) {
	x := s.spread(weight)
	for e, v := range x {
		x[e] = math.Abs(v)
	}
	s.entries.Bound(row, col, x)
}
