package mm

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// admm splits H with e = r + JD, whose multiplier is z. The step in D is a few
// rounds of conjugate gradients on B + ρJᵀJ, from the last D.
type admm struct {
	rho          float64
	pull         []float64
	rhs, inverse []float64 // the right side of the system, and its preconditioner B⁻¹
	cg           linalg.CG
}

func (a *admm) begin(s *surrogate) {
	if a.pull == nil {
		a.pull = make([]float64, len(s.r))
		a.rhs = make([]float64, len(s.w))
		a.inverse = make([]float64, len(s.w))
	}
	// This ρ makes the threshold q/ρ a quarter of a typical misfit, which was best in experiments.
	typicalMisfit := max(stats.Sigma(s.r), 1e-9*stats.Spread(s.Values, 0))
	a.rho = 4 * floats.Sum(s.q) / float64(len(s.q)) / typicalMisfit
	for at, b := range s.b {
		a.inverse[at] = 1 / b
	}
}

func (a *admm) step(s *surrogate) {
	const cgTolerance, cgSteps = 0.1, 3
	// With e at its best for this D, the multiplier's update is a clamp. pull is the new
	// z plus ρ(r + JD − e), which stays small however large r is.
	for k, r := range s.r {
		next := clamp(s.z[k]+a.rho*(r+s.jd[k]), s.q[k])
		a.pull[k] = 2*next - s.z[k]
		s.z[k] = next
	}
	s.back(s.jtz, s.z)
	s.back(a.rhs, a.pull)
	for at, d := range s.d {
		a.rhs[at] = -(a.rhs[at] + s.g[at] + s.b[at]*d)
	}
	system := func(dst, x []float64) {
		s.Jacobian(s.scratch, s.w, x)
		s.back(dst, s.scratch)
		for at, v := range x {
			dst[at] = a.rho*dst[at] + s.b[at]*v
		}
	}
	a.cg.Solve(s.d, a.rhs, a.inverse, system, cgTolerance, cgSteps)
	s.Jacobian(s.jd, s.w, s.d)
}
