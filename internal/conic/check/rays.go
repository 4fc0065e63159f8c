package check

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/problem"
)

// RayTolerance is how exact a ray must be. It then shows that a feasible X, or a
// feasible y, would be a trillion times larger than the data suggests.
const RayTolerance = 1e-12

// Norms returns the Frobenius norm of each Fᵢ, from i = 0.
func (c *Checker) Norms() []float64 {
	norms := make([]float64, len(c.Values)+1)
	for _, t := range c.Terms {
		norms[t.Matrix] = math.Hypot(norms[t.Matrix], t.Value)
		if t.Row != t.Col {
			norms[t.Matrix] = math.Hypot(norms[t.Matrix], t.Value)
		}
	}
	return norms
}

// ProvesInfeasible reports whether c·y < 0 and Σ yᵢFᵢ is PSD. A feasible X would
// give c·y = tr(X·Σ yᵢFᵢ) ≥ 0.
func (c *Checker) ProvesInfeasible(y []float64) bool {
	fall := -floats.Dot(c.Values, y)
	terms := 0.0 // the sum of the sizes of the terms of c·y
	minTrace := math.SmallestNonzeroFloat32
	for i, norm := range c.Norms()[1:] {
		terms += math.Abs(c.Values[i] * y[i])
		if norm > 0 {
			minTrace = max(minTrace, math.Abs(c.Values[i])/norm) // No feasible X has a smaller trace.
		}
	}
	const cancellation = 1e-10 // A fall under this share of the terms could be rounding.
	if !(fall > cancellation*terms) {
		return false
	}
	weights := append([]float64{0}, y...)
	if !c.within(weights, RayTolerance*fall/minTrace) {
		return false
	}
	for b, n := range c.Blocks {
		if n > 0 && !c.plan(b).Proves() { // An estimate of the eigenvalue is no proof.
			return false
		}
	}
	return true
}

// ProvesImproving reports whether X is PSD with tr(F₀ X) > 0 and every tr(Fᵢ X)
// zero. Added to a feasible point, it raises the objective without end.
func (c *Checker) ProvesImproving(x []problem.Block) bool {
	traces := c.Traces(x)
	norms := c.Norms()
	slack := RayTolerance * traces[0] / norms[0]
	for i := 1; i < len(traces); i++ {
		if !(math.Abs(traces[i]) <= slack*norms[i]) {
			return false
		}
	}
	for b, n := range c.Blocks {
		if c.deficit(&x[b], n, slack) > slack {
			return false
		}
	}
	return slack > 0
}
