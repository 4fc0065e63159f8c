// Package problem states the one job that every method solves: find a matrix
// X = U Vᵀ with thin factors that agrees with a list of linear measurements,
//
//	minimise  Σₖ φ(⟨Aₖ, X⟩ − bₖ) + λ‖X‖∗ + ⟨C, X⟩ + f(X)
//
// φ is a loss, and the matrices Aₖ are held by an Operator. ‖X‖∗ is the sum of
// the singular values, which for a PSD matrix is the trace. The last three terms
// are optional.
package problem

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/lowrank/lowrank/loss"
)

// A Problem is a set of measurements and what is known of the matrix behind them.
type Problem struct {
	Operator Operator  // may be nil if there is a Smooth term
	Values   []float64 // bₖ, one for each measurement

	// PSD asks for X = V Vᵀ: symmetric and positive semidefinite.
	PSD bool
	// Offsets lets a method add a constant to each row and to each column of X,
	// beyond its rank. It needs an Entries operator and excludes PSD.
	Offsets bool
	// Rank bounds the rank of U Vᵀ. Zero finds it from the data.
	Rank int
	// Loss is φ. Nil chooses it from the data.
	Loss loss.Loss
	// RowFeatures and ColFeatures inform the prior of each row and column. Only als takes them, and not with PSD.
	RowFeatures, ColFeatures []FeatureGroup

	// Lambda is λ. Zero lets the method choose its regulariser from the data, unless
	// there is a Cost or a Smooth term. A negative value means none.
	Lambda float64
	// Cost is C, or nil.
	Cost Matrix
	// Smooth is f, or nil.
	Smooth Smooth
	// TraceBound promises that ‖X‖∗ is at most this at a solution. Zero promises
	// nothing. It lets hybrid prove a bound, and is the radius of romu2's ball.
	TraceBound float64
}

// Smooth is a differentiable function of X. For hybrid's certificate it must be convex.
type Smooth interface {
	// Shape returns the size of X.
	Shape() (rows, cols int)
	// Evaluate returns f(U Vᵀ) and the gradient of f there. The rank may be zero.
	Evaluate(u, v Factor) (value float64, gradient Matrix)
}

// Shape returns the size of X.
func (p *Problem) Shape() (rows, cols int) {
	if p.Operator == nil {
		return p.Smooth.Shape()
	}
	return p.Operator.Shape()
}

// Check reports the first thing that makes p unsolvable as stated.
func (p *Problem) Check() error {
	if p.Operator == nil && p.Smooth == nil {
		return errors.New("the problem has no operator and no smooth term")
	}
	rows, cols := p.Shape()
	_, entries := p.Operator.(*Entries)
	measurements := 0
	if p.Operator != nil {
		measurements = p.Operator.Len()
	}
	smoothRows, smoothCols := rows, cols
	if p.Smooth != nil {
		smoothRows, smoothCols = p.Smooth.Shape()
	}
	switch {
	case rows < 1 || cols < 1:
		return fmt.Errorf("a matrix cannot be %d by %d", rows, cols)
	case measurements != len(p.Values):
		return fmt.Errorf("the operator takes %d measurements, but there are %d values", measurements, len(p.Values))
	case p.Operator != nil && measurements == 0:
		return errors.New("the problem has no measurements")
	case smoothRows != rows || smoothCols != cols:
		return fmt.Errorf("the operator is %d by %d, but the smooth term is %d by %d", rows, cols, smoothRows, smoothCols)
	case p.PSD && rows != cols:
		return fmt.Errorf("a PSD matrix is square, but this one is %d by %d", rows, cols)
	case p.Offsets && (p.PSD || !entries):
		return errors.New("offsets apply only to entries of a matrix that is not PSD")
	case p.PSD && p.HasFeatures():
		return errors.New("a PSD fit takes no features; leave out one of them")
	case p.Rank < 0 || p.Rank > min(rows, cols):
		return fmt.Errorf("a %d by %d matrix cannot have rank %d; the most is %d", rows, cols, p.Rank, min(rows, cols))
	case !finite(p.Lambda) || !finite(p.TraceBound) || p.TraceBound < 0:
		return fmt.Errorf("lambda is %v and the trace bound %v; both must be finite, and the bound not negative",
			p.Lambda, p.TraceBound)
	}
	if k := firstNonFinite(p.Values); k >= 0 {
		return fmt.Errorf("measurement %d is %v; leave out values that are missing", k, p.Values[k])
	}
	return cmp.Or(checkFeatures(p.RowFeatures, "row", rows), checkFeatures(p.ColFeatures, "column", cols))
}

// finite reports whether x is neither NaN nor infinite.
func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// firstNonFinite returns the place of the first NaN or infinity in x, or −1.
func firstNonFinite(x []float64) int {
	for k, v := range x {
		if !finite(v) {
			return k
		}
	}
	return -1
}

// Freedom returns how many numbers it takes to fix a matrix of p's shape and the
// given rank. Fewer measurements than that cannot determine it.
func (p *Problem) Freedom(rank int) int {
	rows, cols := p.Shape()
	if p.PSD {
		return rank*rows - rank*(rank-1)/2
	}
	return rank * (rows + cols - rank)
}
