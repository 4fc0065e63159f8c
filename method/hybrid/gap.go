package hybrid

import (
	"math"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/definite"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
)

// A gap holds the terms of the bound on f(X) − f*.
type gap struct {
	gradient factored.Sum // ∇f less the penalty
	steepest linalg.Ritz  // the least rise of f for a unit of trace
	inner    float64      // ⟨∇f, X⟩
	trace    float64      // t, or a stand-in if none is proven
	proven   bool         // whether trace is a true bound
	relative float64      // the estimated gap, over the objective's size
}

// given returns the gap if the lowest eigenvalue of the gradient is lowest.
func (g gap) given(lowest float64) float64 { return max(0, g.trace*max(0, -lowest)+g.inner) }

// measureGap sets s.value and estimates the gap at s.w.
func (s *solver) measureGap() (g gap) {
	s.value, g.gradient = s.Evaluate(s.w, s.scratch)
	pulled := make([]float64, len(s.w))
	s.Pull(pulled, g.gradient, s.w)
	g.inner = linalg.Dot(pulled, s.w)/2 + s.Lambda*s.Trace(s.w)

	g.trace = math.Inf(1)
	if s.TraceBound > 0 {
		g.trace = s.TraceBound
	}
	if s.Lambda > 0 && s.Cost == nil && s.Smooth == nil {
		g.trace = min(g.trace, s.value/s.Lambda)
	}
	g.proven = g.trace < math.Inf(1)
	if !g.proven {
		g.trace = max(2*s.Trace(s.w), math.SmallestNonzeroFloat32)
	}
	// TraceBound is a promise about the optimum. The gap must not rest on one that X itself breaks.
	g.trace = max(g.trace, s.Trace(s.w))

	// While the eigenvalue is far from zero it is found only roughly. Near zero, its error
	// may take up a tenth of the tolerance on the gap.
	const rough = 0.05
	fine := 0.1 * s.tolerance * s.size() / g.trace * s.Sharing()
	g.steepest = s.Steepest(g.gradient, s.Ridge(), rough, fine)
	g.steepest.Value = (g.steepest.Value + s.Ridge()) / s.Sharing()
	g.steepest.Residual /= s.Sharing()
	g.relative = g.given(g.steepest.Value-g.steepest.Residual) / s.size()
	if len(s.w) == 0 && g.steepest.Value < 0 && !g.proven {
		g.relative = 1
	}
	return g
}

// certify turns the estimate into a bound, or returns nil if there is none. A
// Ritz value proves nothing, so the eigenvalue is confirmed where the matrix fits.
func (s *solver) certify(g gap) *method.Certificate {
	if !g.proven {
		return nil
	}
	const maxDense = 3000 // Up to this many rows, the factorisation takes a fraction of a second.
	lowest := g.steepest.Value - g.steepest.Residual
	if s.N <= maxDense {
		lowest = s.confirmLowest(g.gradient, lowest)
	}
	return &method.Certificate{
		Bound:         s.value - g.given(lowest),
		Gap:           g.given(lowest) / s.size(),
		Probabilistic: s.N > maxDense,
	}
}

// confirmLowest forms the gradient, with the penalty, as a dense matrix. It returns a proven
// lower bound on the lowest eigenvalue, which is just under the estimate if that is right.
func (s *solver) confirmLowest(gradient factored.Sum, estimate float64) float64 {
	identity := make([]float64, s.N*s.N)
	dense := make([]float64, s.N*s.N)
	for i := range s.N {
		identity[i*s.N+i] = 1
	}
	s.Pull(dense, gradient, identity)
	for i := range s.N {
		dense[i*s.N+i] += s.Ridge()
	}
	const margin, rounding = 1.001, 1e-15
	hint := -margin*estimate*s.Sharing() + rounding*linalg.Norm(dense)
	return -definite.Dense(s.Options.Threads, dense, s.N, hint) / s.Sharing()
}
