package cut

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/problem"
)

// Penalise drives the relaxation X = V Vᵀ to rank one, by taking ρ/2·(|X|² − λ₁²) off
// the cut and raising ρ, and then moves single nodes. In X's eigenbasis the penalty's
// gradient shrinks column c of V in proportion to λc, for every c but the first, so
// each convex step is taken inexactly, as a few sweeps of the Mixing method.
//
// Yang, Zhao and Xu, "An efficient method for convex constrained rank minimization
// problems based on DC programming".
func (g *Graph) Penalise(ctx context.Context, threads int, start problem.Factor) []float64 {
	const (
		firstRho = 0.01 // This is ρ·n over the typical field on a node.
		raise    = 1.1
		sweeps   = 5 // for each ρ
		maxSteps = 200
		rankOne  = 1e-6 // X has rank one once λ₂/λ₁ is under this.
	)
	n, r := start.Rows, start.Rank
	v := start.Data
	rho := firstRho * linalg.Norm(g.Weight) / math.Pow(float64(n), 1.5)
	row := make([]float64, r)
	for step := 0; ; step++ {
		values, basis := linalg.Eigen(linalg.Cross(threads, v, v, r, r, nil), r)
		v = linalg.Mul(threads, v, basis, n, r, r)
		if r == 1 || values[1] < rankOne*values[0] || step == maxSteps || ctx.Err() != nil {
			return g.descended(signs(linalg.Columns(v, r, 0, 1)))
		}
		values[0] = 0 // The leading component is not penalised.
		for at := range sweeps * n {
			i := at % n
			own := v[i*r:][:r]
			for c, x := range own { // The constant values[1] makes the step maximise a minorant.
				row[c] = -rho * (values[1] - values[c]) * x
			}
			simd.For[float64]().Gather(row, v, r, g.Row(i), g.Weight[g.Start[i]:])
			if length := linalg.Norm(row); length > 0 {
				floats.ScaleTo(own, -1/length, row)
			}
		}
		rho *= raise
	}
}
