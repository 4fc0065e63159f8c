package problem

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// RankOne measures aₖᵀ X bₖ. With bₖ = aₖ and X = x xᵀ that is (aₖ·x)²: phase retrieval.
type RankOne struct {
	count int
	// These are transposed, with a column for each measurement, so that the kernels get long vectors.
	a, b Factor
}

var _ Operator = (*RankOne)(nil)

// NewRankOne returns the operator whose aₖ and bₖ are the rows of a and of b. Pass
// one factor twice for quadratic measurements.
func NewRankOne(a, b Factor) (*RankOne, error) {
	for _, f := range []Factor{a, b} {
		if f.Rows != a.Rows || f.Rows < 1 || f.Rank < 1 || len(f.Data) != f.Rows*f.Rank {
			return nil, fmt.Errorf("a is %d by %d and b is %d by %d; each needs a full row for every measurement",
				a.Rows, a.Rank, b.Rows, b.Rank)
		}
		if err := checkCoefficients(f.Data); err != nil {
			return nil, err
		}
	}
	r := &RankOne{count: a.Rows, a: a.transposed()}
	same := a.Rank == b.Rank && &a.Data[0] == &b.Data[0]
	if same {
		r.b = r.a
	} else {
		r.b = b.transposed()
	}
	return r, nil
}

func (f Factor) transposed() Factor {
	return Factor{f.Rank, f.Rows, linalg.Transpose(f.Data, f.Rows, f.Rank)}
}

// Shape returns the size of X.
func (r *RankOne) Shape() (rows, cols int) { return r.a.Rows, r.b.Rows }

// Len returns the number of measurements.
func (r *RankOne) Len() int { return r.count }

// project returns xᵀ·vectors: a row for each column of x.
func project(vectors, x Factor, threads int) Factor {
	mustFit(x, vectors.Rows, x.Rank)
	product := linalg.Mul(threads, x.transposed().Data, vectors.Data, x.Rank, x.Rows, vectors.Rank)
	return Factor{Rows: x.Rank, Rank: vectors.Rank, Data: product}
}

// Measure sets dst[k] to (Uᵀaₖ)·(Vᵀbₖ).
func (r *RankOne) Measure(dst []float64, u, v Factor, threads int) {
	left := project(r.a, u, threads)
	right := project(r.b, v, threads)
	floats.Mul(left.Data, right.Data)
	clear(dst)
	for c := range left.Rows {
		floats.Add(dst, left.Row(c))
	}
}

// Adjoint returns Σₖ y[k]·aₖ bₖᵀ, without forming it.
func (r *RankOne) Adjoint(y []float64, threads int) Matrix { return &rankOneSum{r.a, r.b, y, threads} }

// A rankOneSum is the matrix Σₖ y[k]·aₖ bₖᵀ.
type rankOneSum struct {
	a, b    Factor
	y       []float64
	threads int
}

func (s *rankOneSum) Mul(dst, x Factor) {
	along := project(s.b, x, s.threads)
	for c := range along.Rows {
		floats.Mul(along.Row(c), s.y)
		for i := range dst.Rows {
			dst.Row(i)[c] = linalg.Dot(s.a.Row(i), along.Row(c))
		}
	}
}

func (s *rankOneSum) MulT(dst, x Factor) {
	transposed := rankOneSum{a: s.b, b: s.a, y: s.y, threads: s.threads}
	transposed.Mul(dst, x)
}
