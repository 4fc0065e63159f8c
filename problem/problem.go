// Package problem states the one job that every method solves: find a matrix
// X = U Vᵀ with thin factors that agrees with a list of linear measurements,
//
//	minimise  Σₖ φ(⟨Aₖ, X⟩ − bₖ)
//
// where φ is a loss and the matrices Aₖ are held by an Operator.
package problem

import (
	"errors"
	"fmt"
	"math"

	"github.com/lowrank/lowrank/loss"
)

// A Problem is a set of measurements and what is known of the matrix behind them.
type Problem struct {
	Operator Operator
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
}

// Check reports the first thing that makes p unsolvable as stated.
func (p *Problem) Check() error {
	if p.Operator == nil {
		return errors.New("the problem has no operator")
	}
	rows, cols := p.Operator.Shape()
	_, entries := p.Operator.(*Entries)
	switch {
	case p.Operator.Len() != len(p.Values):
		return fmt.Errorf("the operator takes %d measurements, but there are %d values", p.Operator.Len(), len(p.Values))
	case len(p.Values) == 0:
		return errors.New("the problem has no measurements")
	case p.PSD && rows != cols:
		return fmt.Errorf("a PSD matrix is square, but this one is %d by %d", rows, cols)
	case p.Offsets && (p.PSD || !entries):
		return errors.New("offsets apply only to entries of a matrix that is not PSD")
	case p.Rank < 0 || p.Rank > min(rows, cols):
		return fmt.Errorf("a %d by %d matrix cannot have rank %d; the most is %d", rows, cols, p.Rank, min(rows, cols))
	}
	for k, b := range p.Values {
		if !(math.Abs(b) <= math.MaxFloat64) {
			return fmt.Errorf("measurement %d is %v; leave out values that are missing", k, b)
		}
	}
	return nil
}

// Freedom returns how many numbers it takes to fix a matrix of p's shape and the
// given rank. Fewer measurements than that cannot determine it.
func (p *Problem) Freedom(rank int) int {
	rows, cols := p.Operator.Shape()
	if p.PSD {
		return rank*rows - rank*(rank-1)/2
	}
	return rank * (rows + cols - rank)
}

// A Factor is a thin matrix, stored by rows. Rank may be zero.
type Factor struct {
	Rows, Rank int
	Data       []float64
}

// NewFactor returns a factor of zeros.
func NewFactor(rows, rank int) Factor {
	return Factor{Rows: rows, Rank: rank, Data: make([]float64, rows*rank)}
}

// Row returns row i, sharing its memory.
func (f Factor) Row(i int) []float64 { return f.Data[i*f.Rank : (i+1)*f.Rank] }

// An Operator is a list of matrices Aₖ of one shape. It is used only through
// thin factors, so X is never formed. Every method overwrites dst. threads is the
// most goroutines to use, or 0 for all cores, and may be ignored.
type Operator interface {
	// Shape returns the size of X.
	Shape() (rows, cols int)
	// Len returns the number of measurements.
	Len() int
	// Measure sets dst[k] to ⟨Aₖ, U Vᵀ⟩.
	Measure(dst []float64, u, v Factor, threads int)
	// Adjoint returns the matrix Σₖ y[k]·Aₖ. It may keep y, which the caller
	// leaves unchanged while it uses the result.
	Adjoint(y []float64, threads int) Matrix
}

// A Matrix is known by its products with thin factors. Both methods overwrite dst.
type Matrix interface {
	// Mul sets dst to the matrix times x.
	Mul(dst, x Factor)
	// MulT sets dst to the matrix's transpose times x.
	MulT(dst, x Factor)
}
