package newton

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/method"
)

// step takes one Gauss-Newton step on ½ Σ weight·misfit² + λ/2·|W|², and reweights.
// λ is ridge times the value that a Gaussian prior on W gives. It returns how far the
// measurements moved, as a root mean square.
func (s *solver) step(a *fit, ridge float64) (moved float64) {
	s.steps++
	a.w = s.Balance(a.w, s.RankOf(a.w))
	if len(a.w) > 0 {
		// The prior's scale comes from W, so a small W would call for a ridge that
		// crushes it. The penalty is held under a share of what the fit explains.
		const maxShare = 0.2
		explained := 0.0
		for k, r := range a.misfit {
			explained += a.weight[k] * (r + s.Values[k]) * (r + s.Values[k])
		}
		lambda := ridge * min(a.sigma*a.sigma*float64(len(a.w)), maxShare*explained) / linalg.Dot(a.w, a.w)
		d := s.direction(a, lambda)
		linalg.Axpy(a.w, s.lineSearch(a, d, lambda), d)
	}
	copy(s.along, a.misfit)
	floats.Sub(s.along, s.Misfit(a.misfit, a.w))
	moved = stats.RMS(s.along)
	s.reweight(a)
	s.Options.Report(method.Progress{
		Iteration: s.steps,
		Rank:      s.RankOf(a.w),
		Noise:     s.scale * a.sigma,
		Remaining: moved / (tolerance * a.sigma),
	})
	return moved
}

// direction solves the Gauss-Newton equations roughly, by conjugate gradients.
func (s *solver) direction(a *fit, lambda float64) []float64 {
	const cgTolerance, cgSteps = 0.1, 100
	normal := func(dst, x []float64) {
		s.Jacobian(s.along, a.w, x)
		floats.Mul(s.along, a.weight)
		s.Pull(dst, s.Adjoint(s.along), a.w)
		linalg.Axpy(dst, lambda, x)
	}
	d := make([]float64, len(a.w))
	descent := make([]float64, len(a.w))
	s.Pull(descent, s.Adjoint(floats.MulTo(s.along, a.weight, a.misfit)), a.w)
	linalg.Axpy(descent, lambda, a.w)
	floats.Scale(-1, descent)
	s.cg.Solve(d, descent, s.preconditioner(a, lambda), normal, cgTolerance, cgSteps)
	return d
}

// preconditioner models the curvature at entry (i, c) of a balanced W as row i's
// degree times column c's squared length, scaled to match along a random direction.
func (s *solver) preconditioner(a *fit, lambda float64) []float64 {
	r := s.RankOf(a.w)
	length := make([]float64, r)
	model := make([]float64, len(a.w))
	for at, x := range a.w {
		length[at%r] += x * x
	}
	for at := range model {
		model[at] = s.degree[at/r] * length[at%r]
	}
	probe := linalg.Gaussian[float64](s.Rand, len(a.w))
	s.Jacobian(s.along, a.w, probe)
	multiple := linalg.Dot(floats.MulTo(s.bend, s.along, s.along), a.weight) / floats.Sum(model)
	for at, m := range model {
		model[at] = 1 / (multiple*m + lambda)
	}
	return model
}

// lineSearch returns the best step along d among a few. The misfits are quadratic
// in the step, so the objective is a quartic that costs nothing to evaluate.
func (s *solver) lineSearch(a *fit, d []float64, lambda float64) (best float64) {
	s.Jacobian(s.along, a.w, d)
	s.Measure(s.bend, d)
	// A step t changes the objective by c1·t + c2·t² + c3·t³ + c4·t⁴.
	c1 := lambda * linalg.Dot(a.w, d)
	c2 := lambda * linalg.Dot(d, d) / 2
	var c3, c4 float64
	for k, w := range a.weight {
		r, p, q := a.misfit[k], s.along[k], s.bend[k]
		c1 += w * r * p
		c2 += w * (p*p/2 + r*q)
		c3 += w * p * q
		c4 += w * q * q / 2
	}
	lowest := 0.0
	// The steps that are tried fall from 4 to about 1e-9, with four to each halving.
	for n := -8; n < 120; n++ {
		t := math.Exp2(-float64(n) / 4)
		if change := t * (c1 + t*(c2+t*(c3+t*c4))); change < lowest {
			best, lowest = t, change
		}
	}
	return best
}
