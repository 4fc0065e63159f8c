package alm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// free reports whether the problem is large and has no spheres. Its rows then differ in size, and
// most columns of V are spare, so the Hessian's diagonal spans many orders.
func (m *model) free() bool {
	const large = 1000
	return m.N >= large && !slices.Contains(m.spheres.Is, true)
}

// descend is minimise for a free problem. Its negative curvature lies in single rows, and would
// hold a trust region for all of V small. So it takes L-BFGS steps in preconditioned variables.
func (s *solver) descend(goal float64) {
	const rounds, steps = 6, 50 // the steps are between estimates of the preconditioner
	v := s.at.v
	rank := s.rank()
	x := s.trust.step
	scale := s.trust.d
	move := func(x, gradient []float64) float64 {
		floats.MulTo(v, x, scale)
		s.evaluate(s.at)
		s.differentiate(s.at)
		floats.Scale(2, floats.MulTo(gradient, s.at.gradient, scale))
		return s.at.value
	}
	s.evaluate(s.at)
	for round := range rounds {
		_, axes := linalg.Eigen(linalg.Cross(s.Options.Threads, v, v, rank, rank, nil), rank)
		copy(v, linalg.Mul(s.Options.Threads, v, axes, s.N, rank, rank))
		s.differentiate(s.at)
		if round > 0 && s.at.slope() <= goal || !s.going() {
			return
		}
		s.precondition(scale)
		linalg.LBFGS(floats.DivTo(x, v, scale), move, func(step int, _ float64, _ []float64) bool {
			return step == steps || step > 0 && s.at.slope() <= goal || !s.going()
		})
		move(x, s.trust.r)
	}
}

// precondition sets dst to the inverse root of an estimate of the Hessian's diagonal, for a V on
// its principal axes. The size of a row of Z stands for its diagonal entry, which may be negative.
func (s *solver) precondition(dst []float64) {
	rank := s.rank()
	weights := s.trust.change.values
	squares := s.trust.term
	s.byPlace.EachRow(s.Options.Threads, func(_, at int) {
		coef := s.byPlace.coef[s.byPlace.Start[at]:s.byPlace.Start[at+1]]
		weights[at] = 2 * s.rho * floats.Dot(coef, coef)
	})
	sparse.Mul(s.Options.Threads, s.Pattern, weights, dst, floats.MulTo(squares, s.at.v, s.at.v), rank)
	for i := range s.N {
		floats.AddConst(linalg.Norm(s.at.slack.values[s.Start[i]:s.Start[i+1]]), dst[i*rank:][:rank])
	}
	typical := linalg.Dot(dst, squares) / floats.Sum(squares) // V then has the same length in both norms
	for at, d := range dst {
		dst[at] = 1
		if typical > 0 {
			dst[at] = math.Sqrt(typical / max(d, 1e-8*typical))
		}
	}
	s.flops += 2 * s.stepCost(rank)
}
