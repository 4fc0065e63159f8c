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
	proven   bool
	relative float64
}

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
	// The promise is of the optimum; the bound must not rest on one that X itself breaks.
	g.proven = g.trace < math.Inf(1)
	if !g.proven {
		g.trace = max(2*s.Trace(s.w), math.SmallestNonzeroFloat32)
	}
	g.trace = max(g.trace, s.Trace(s.w))

	const rough = 0.05 // of the eigenvalue, while it is far from zero
	g.steepest = s.Steepest(g.gradient, s.Ridge(), rough, 0.1*s.tolerance*s.size()/g.trace*s.Sharing())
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
	const mostDense = 3000 // rows; the factorisation then takes a fraction of a second
	lowest := g.steepest.Value - g.steepest.Residual
	if s.N <= mostDense {
		identity := make([]float64, s.N*s.N)
		dense := make([]float64, s.N*s.N)
		for i := range s.N {
			identity[i*s.N+i] = 1
		}
		s.Pull(dense, g.gradient, identity)
		for i := range s.N {
			dense[i*s.N+i] += s.Ridge()
		}
		const margin = 1.001
		lowest = -definite.Dense(s.Options.Threads, dense, s.N, -margin*lowest*s.Sharing()+1e-15*linalg.Norm(dense)) / s.Sharing()
	}
	return &method.Certificate{Bound: s.value - g.given(lowest), Gap: g.given(lowest) / s.size(), Probabilistic: s.N > mostDense}
}
