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
		first, raise = 0.01, 1.1 // ρ·n, over the typical pull on a node
		sweeps       = 5
		mostSteps    = 200
		rankOne      = 1e-6 // λ₂ over λ₁
	)
	n, r, v := start.Rows, start.Rank, start.Data
	rho := first * linalg.Norm(g.Weight) / math.Pow(float64(n), 1.5)
	row := make([]float64, r)
	for step := 0; ; step, rho = step+1, rho*raise {
		values, basis := linalg.Eigen(linalg.Cross(threads, v, v, r, r, nil), r)
		v = linalg.Mul(threads, v, basis, n, r, r)
		if r == 1 || values[1] < rankOne*values[0] || step == mostSteps || ctx.Err() != nil {
			return g.descended(signs(linalg.Columns(v, r, 0, 1)))
		}
		values[0] = 0
		for at := range sweeps * n {
			i := at % n
			own := v[i*r:][:r]
			for c, x := range own { // the constant values[1] makes the step a minorant
				row[c] = -rho * (values[1] - values[c]) * x
			}
			simd.For[float64]().Gather(row, v, r, g.Row(i), g.Weight[g.Start[i]:])
			if length := linalg.Norm(row); length > 0 {
				floats.ScaleTo(own, -1/length, row)
			}
		}
	}
}
