package nearcorr

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// This file holds the steps that work on the whole n by n matrix.

// place writes a diagonal and a value for each pair into m.
func (s *solver) place(m, diagonal, values []float64) []float64 {
	for i, x := range diagonal {
		m[i*s.n+i] = x
	}
	for k, x := range values {
		m[int(s.a[k])*s.n+int(s.b[k])] = x
		m[int(s.b[k])*s.n+int(s.a[k])] = x
	}
	return m
}

func (s *solver) ones() []float64 { return slices.Repeat([]float64{1}, s.n) }

// likeliest fills the gaps so that the determinant is largest, which assumes no
// dependence beyond what the known entries imply. It works on the inverse K, which is
// then zero in the gaps. A slight ridge on K keeps it finite where no valid filling exists.
//
// Georgescu, Higham and Peters, "Explicit solutions to correlation matrix completion
// problems, with an application to risk management and insurance", 2018.
func (s *solver) likeliest() problem.Factor {
	const (
		ridge    = 1e-6
		maxSteps = 400
	)
	n := s.n
	k := make([]float64, n*n)
	x := s.place(make([]float64, n*n), s.ones(), nil)
	scratch := make([]float64, n*n)
	linalg.LBFGS(append(s.ones(), make([]float64, len(s.a))...), func(z, gradient []float64) (value float64) {
		clear(k)
		if s.ctx.Err() != nil || !dense.Cholesky(s.o.Threads, s.place(k, z[:n], z[n:]), n) {
			return math.Inf(1)
		}
		dense.Inverse(s.o.Threads, x, k, scratch, n)
		for i := range n {
			value = value + z[i] - 2*math.Log(k[i*n+i])
			gradient[i] = 1 - x[i*n+i]
		}
		for p, given := range s.value {
			given = max(-1, min(given, 1))
			value += z[n+p] * (2*given + ridge*z[n+p])
			gradient[n+p] = 2 * (given + ridge*z[n+p] - x[int(s.a[p])*n+int(s.b[p])])
		}
		return value
	}, func(step int, value float64, gradient []float64) bool {
		remaining := floats.Norm(gradient, math.Inf(1)) / ridge
		s.o.Report(method.Progress{Iteration: s.iterations, Rank: n, Objective: value, Remaining: remaining})
		s.iterations++
		return remaining <= 1 || step == maxSteps || s.spent()
	})
	return unitRows(decompose(x, n).root())
}

// keepGiven returns V Vᵀ with the known entries put back digit for digit, or nil if
// that is not a correlation matrix to within rounding.
func (s *solver) keepGiven(v problem.Factor) []float64 {
	if floats.Norm(s.residuals(v), math.Inf(1)) > unchanged || floats.Norm(s.value, math.Inf(1)) > 1 {
		return nil
	}
	n := s.n
	m := linalg.Mul(s.o.Threads, v.Data, linalg.Transpose(v.Data, n, v.Rank), n, v.Rank, n)
	dense.Symmetrise(s.o.Threads, m, n, 1, 0)
	lifted := slices.Repeat([]float64{1 + 4*float64(n)*linalg.Epsilon[float64]()}, n)
	if !dense.Cholesky(s.o.Threads, s.place(slices.Clone(m), lifted, s.value), n) {
		return nil
	}
	return s.place(m, s.ones(), s.value)
}
