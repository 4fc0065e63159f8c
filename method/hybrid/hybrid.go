// Package hybrid minimises a smooth convex function f of a PSD matrix, or of a
// rectangular one with a trace-norm penalty, and proves how close it came.
//
// Each iteration adds the rank-one matrix along which f falls fastest, found by
// Lanczos's method; weighs it against the old matrix; and then improves the whole
// factor by L-BFGS. If t bounds the trace at the optimum, convexity gives
//
//	f(X) − f* ≤ t·max(0, λmax(−∇f)) + ⟨∇f, X⟩.
//
// t is the problem's TraceBound, or f(X)/λ when every other term is a loss.
// Without either there is no certificate, and the best status is Converged.
//
// Laue, "A hybrid algorithm for convex semidefinite optimization".
package hybrid

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	defaultTolerance = 1e-6
	maxIterations    = 500
	// patience is how many iterations may pass with no gain in the objective or the gap.
	patience = 5
)

type solver struct {
	*factored.Form
	ctx       context.Context
	tolerance float64
	w         []float64
	value     float64 // the objective at w
	atZero    float64 // the objective at X = 0
	scratch   []float64
}

// Solve needs a smooth convex Loss if there are measurements. A Rank caps the growth.
func Solve(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	s := &solver{
		Form:      factored.New(p, o),
		ctx:       ctx,
		tolerance: cmp.Or(o.Tolerance, defaultTolerance),
		scratch:   make([]float64, len(p.Values)),
	}
	if p.Operator != nil && (p.Loss == nil || s.Kinked() || !s.convexLoss()) {
		return method.Result{}, errors.New(
			"hybrid needs a smooth convex loss, such as square or huber; for the others use auto or mm-admm")
	}
	s.atZero, _ = s.Evaluate(nil, s.scratch)
	if o.Start != nil {
		s.w = s.Start(s.maxRank())
	}
	limit := cmp.Or(o.MaxIterations, maxIterations)
	bestGap := math.Inf(1)
	bestValue := math.Inf(1)
	idle := 0
	for iteration := 0; ; iteration++ {
		g := s.measureGap()
		o.Report(method.Progress{
			Iteration: iteration,
			Rank:      s.RankOf(s.w),
			Objective: s.value,
			Remaining: g.relative / s.tolerance,
		})
		idle++
		gained := g.relative < 0.9*bestGap || s.value < bestValue-0.01*s.tolerance*s.size()
		if gained {
			bestGap = min(bestGap, g.relative)
			bestValue = s.value
			idle = 0
		}
		stalled := idle > patience
		if g.relative <= s.tolerance || stalled || iteration == limit || ctx.Err() != nil {
			return s.finish(g, iteration, stalled), nil
		}
		if g.steepest.Value < 0 {
			s.addRankOne(g.steepest.Vector)
		}
		s.improve(g.relative, idle > 0)
	}
}

// finish returns the answer with its certificate, and the status that it has earned.
func (s *solver) finish(g gap, iterations int, stalled bool) method.Result {
	certificate := s.certify(g)
	status := method.Stopped
	switch {
	case certificate != nil && certificate.Gap <= s.tolerance:
		status = method.Optimal
	case certificate == nil && g.relative <= s.tolerance:
		status = method.Converged
	case stalled && s.RankOf(s.w) == s.Rank: // The cap on the rank keeps the gap open.
		status = method.Converged
	}
	res := s.Result(s.w, status, iterations)
	res.Certificate = certificate
	return res
}

func (s *solver) maxRank() int { return cmp.Or(s.Rank, min(s.Rows, s.Cols)) }

// convexLoss reports whether the loss's slope never falls, over a wide range of sizes.
func (s *solver) convexLoss() bool {
	for r := 1e-100; r < 1e100; r *= 1.5 {
		if s.Loss.Derivative(1.5*r) < s.Loss.Derivative(r) {
			return false
		}
	}
	return true
}

// objective returns f at w and writes its gradient with respect to w.
func (s *solver) objective(w, gradient []float64) float64 {
	value, g := s.Evaluate(w, s.scratch)
	s.Pull(gradient, g, w)
	linalg.Axpy(gradient, s.Ridge(), w)
	return value
}

// addRankOne moves to the best α·X + β·v vᵀ, for α = a² and β = b².
func (s *solver) addRankOne(v []float64) {
	r := s.RankOf(s.w)
	both := linalg.Beside(nil, s.w, v, s.N)
	w := make([]float64, len(both))
	gradient := make([]float64, len(both))
	scale := make([]float64, r+1)
	var unit float64 // b is in units of this, so that a and b are alike in size.
	// evaluate sets w for the given a and b. It returns the objective, and writes its two slopes.
	evaluate := func(ab, slope []float64) float64 {
		for c := range r {
			scale[c] = ab[0]
		}
		scale[r] = ab[1] * unit
		copy(w, both)
		linalg.ScaleColumns(w, scale)
		value := s.objective(w, gradient)
		alongNew := 0.0
		for i, x := range v {
			alongNew += x * gradient[i*(r+1)+r]
		}
		slope[0] = linalg.Dot(gradient, both) - alongNew
		slope[1] = alongNew * unit
		return value
	}
	// Bracket b by the sign of the slope, which is reliable where the fall is lost in rounding.
	const maxScalings = 200
	ab := []float64{1, 1}
	slope := make([]float64, 2)
	falling := func() bool {
		evaluate(ab, slope)
		return slope[1] < 0
	}
	unit = cmp.Or(linalg.Norm(s.w)/float64(4*r+1), 1)
	for n := 0; n < maxScalings && falling(); n++ {
		unit *= 4
	}
	for n := 0; n < maxScalings && !falling(); n++ {
		unit /= 4
	}
	const steps = 3
	linalg.LBFGS(ab, evaluate, func(step int, _ float64, _ []float64) bool { return step == steps })
	evaluate(ab, slope)
	if r < s.maxRank() {
		s.w = w
		return
	}
	// At the cap on the rank the weakest component must go, which may undo the gain.
	truncated := s.Balance(w, r)
	if s.objective(truncated, make([]float64, len(truncated))) < s.value {
		s.w = truncated
	}
}

// improve runs L-BFGS on the factor, the longer the smaller the gap already is, and
// longest if the last iteration gained nothing.
func (s *solver) improve(gap float64, stalled bool) {
	const (
		minSteps, maxSteps = 10, 2000
		shrink             = 0.03 // The gradient must fall to this share of its first norm, or less if the gap is small.
	)
	var firstNorm float64
	before := s.value
	linalg.LBFGS(s.w, s.objective, func(step int, value float64, gradient []float64) bool {
		if step == 0 {
			firstNorm = linalg.Norm(gradient)
		}
		// While the gap is wide, more rank gains more than more polish.
		idle := !stalled && step >= minSteps && before-value < 1e-3*gap*gap*s.size()
		before = value
		if step == maxSteps || idle {
			return true
		}
		flat := linalg.Norm(gradient) <= shrink*firstNorm*min(1, math.Sqrt(gap))
		return flat || s.ctx.Err() != nil
	})
	s.w = s.Balance(s.w, s.maxRank())
}

// size is what the gap is relative to: the objective, unless that is all but zero.
func (s *solver) size() float64 {
	return max(math.Abs(s.value), 1e-3*math.Abs(s.atZero-s.value), math.SmallestNonzeroFloat64)
}
