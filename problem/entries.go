package problem

import (
	"fmt"
	"math"
	"sync"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// Entries measures single entries of X. A pair may occur more than once.
type Entries struct {
	rows, cols int
	row, col   []int32

	// The first call of Adjoint groups the entries by row and by column.
	group        sync.Once
	byRow, byCol *sparse.Pattern
}

var (
	_ Operator = (*Entries)(nil)
	_ Bounder  = (*Entries)(nil)
)

// NewEntries returns the operator whose k-th measurement is X[row[k], col[k]],
// counted from zero. It keeps both slices, which must not change afterwards.
func NewEntries(rows, cols int, row, col []int32) (*Entries, error) {
	const limit = math.MaxInt32 / 2 // A PSD method lists each entry twice.
	switch {
	case rows < 1 || cols < 1 || max(rows, cols) > limit:
		return nil, fmt.Errorf("a matrix cannot be %d by %d; each side runs from 1 to %d", rows, cols, limit)
	case len(row) != len(col):
		return nil, fmt.Errorf("there are %d row numbers but %d column numbers", len(row), len(col))
	case len(row) > limit:
		return nil, fmt.Errorf("%d entries are more than the limit of %d", len(row), limit)
	}
	for k, i := range row {
		if j := col[k]; i < 0 || int(i) >= rows || j < 0 || int(j) >= cols {
			return nil, fmt.Errorf("entry %d is at (%d, %d), outside the %d by %d matrix", k, i, j, rows, cols)
		}
	}
	return &Entries{rows: rows, cols: cols, row: row, col: col}, nil
}

// Indices returns the row and the column of each measurement. Do not change them.
func (e *Entries) Indices() (row, col []int32) { return e.row, e.col }

// Shape returns the size of X.
func (e *Entries) Shape() (rows, cols int) { return e.rows, e.cols }

// Len returns the number of measurements.
func (e *Entries) Len() int { return len(e.row) }

// Measure sets dst[k] to an entry of U Vᵀ. It is fastest when entries of one row
// follow each other.
func (e *Entries) Measure(dst []float64, u, v Factor, threads int) {
	mustFit(u, e.rows, u.Rank)
	mustFit(v, e.cols, u.Rank)
	const grain = 8192
	kernels := simd.For[float64]()
	par.Range(threads, len(e.row), grain, func(_, lo, hi int) {
		for lo < hi {
			// The entries from lo to end lie in one row.
			end := lo
			for end < hi && e.row[end] == e.row[lo] {
				end++
			}
			kernels.Dots(dst[lo:end], u.Row(int(e.row[lo])), v.Data, v.Rank, e.col[lo:end])
			lo = end
		}
	})
}

// Adjoint returns the sparse matrix that holds y at the entries.
func (e *Entries) Adjoint(y []float64, threads int) Matrix {
	e.group.Do(func() {
		e.byRow = sparse.New(threads, e.rows, e.row, e.col)
		e.byCol = sparse.New(threads, e.cols, e.col, e.row)
	})
	return &sparseMatrix{e, y, threads}
}

// Bound uses |u·v| ≤ (|u|² + |v|²)/2.
func (e *Entries) Bound(row, col, weight []float64) {
	clear(row)
	clear(col)
	for k, w := range weight {
		row[e.row[k]] += w
		col[e.col[k]] += w
	}
}

// A sparseMatrix is a Matrix that holds values at the entries, and zero elsewhere.
type sparseMatrix struct {
	*Entries
	values  []float64
	threads int
}

func (s *sparseMatrix) Mul(dst, x Factor) {
	mustFit(x, s.cols, dst.Rank)
	sparse.MulGiven(s.threads, s.byRow, s.values, dst.Data, x.Data, x.Rank)
}

func (s *sparseMatrix) MulT(dst, x Factor) {
	mustFit(x, s.rows, dst.Rank)
	sparse.MulGiven(s.threads, s.byCol, s.values, dst.Data, x.Data, x.Rank)
}
