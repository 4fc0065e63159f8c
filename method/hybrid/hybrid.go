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
	mostIterations   = 500
	// patience is how many iterations may pass with no gain in the objective or the gap.
	patience = 5
)

type solver struct {
	*factored.Form
	ctx       context.Context
	tolerance float64
	w         []float64
	value     float64
	atZero    float64 // the objective at X = 0
	scratch   []float64
}

// Solve needs a smooth convex Loss if there are measurements. A Rank caps the growth.
func Solve(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	s := &solver{Form: factored.New(p, o), ctx: ctx, tolerance: cmp.Or(o.Tolerance, defaultTolerance), scratch: make([]float64, len(p.Values))}
	if p.Operator != nil && (p.Loss == nil || s.Kinked() || !s.convexLoss()) {
		return method.Result{}, errors.New("hybrid needs a smooth convex loss, such as square or huber; for the others use auto or mm-admm")
	}
	s.atZero, _ = s.Evaluate(nil, s.scratch)
	if o.Start != nil {
		s.w = s.Start(s.mostRank())
	}
	status, iteration := method.Stopped, 0
	bestGap := math.Inf(1)
	bestValue := math.Inf(1)
	stalled := 0
	for ; ; iteration++ {
		g := s.measureGap()
		o.Report(method.Progress{Iteration: iteration, Rank: s.RankOf(s.w), Objective: s.value, Remaining: g.relative / s.tolerance})
		stalled++
		if g.relative < 0.9*bestGap || s.value < bestValue-0.01*s.tolerance*s.size() {
			bestGap = min(bestGap, g.relative)
			bestValue = s.value
			stalled = 0
		}
		if g.relative <= s.tolerance || stalled > patience || iteration == cmp.Or(o.MaxIterations, mostIterations) || ctx.Err() != nil {
			certificate := s.certify(g)
			switch {
			case certificate != nil && certificate.Gap <= s.tolerance:
				status = method.Optimal
			case certificate == nil && g.relative <= s.tolerance, stalled > patience && s.RankOf(s.w) == p.Rank:
				status = method.Converged
			}
			res := s.Result(s.w, status, iteration)
			res.Certificate = certificate
			return res, nil
		}
		if g.steepest.Value < 0 {
			s.addRankOne(g.steepest.Vector)
		}
		s.improve(g.relative, stalled > 0)
	}
}

func (s *solver) mostRank() int { return cmp.Or(s.Rank, min(s.Rows, s.Cols)) }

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
	var unit float64 // b is in units of this, so that a and b are alike in size
	at := func(ab, slope []float64) float64 {
		for c := range r {
			scale[c] = ab[0]
		}
		scale[r] = ab[1] * unit
		copy(w, both)
		linalg.ScaleColumns(w, scale)
		value := s.objective(w, gradient)
		slope[1] = 0
		for i, x := range v {
			slope[1] += x * gradient[i*(r+1)+r]
		}
		slope[0], slope[1] = linalg.Dot(gradient, both)-slope[1], slope[1]*unit
		return value
	}
	// Bracket b by the sign of the slope, which is reliable where the fall is lost in rounding.
	const mostScalings = 200
	ab := []float64{1, 1}
	slope := make([]float64, 2)
	falling := func() bool { at(ab, slope); return slope[1] < 0 }
	unit = cmp.Or(linalg.Norm(s.w)/float64(4*r+1), 1)
	for n := 0; n < mostScalings && falling(); n++ {
		unit *= 4
	}
	for n := 0; n < mostScalings && !falling(); n++ {
		unit /= 4
	}
	const steps = 3
	linalg.LBFGS(ab, at, func(step int, _ float64, _ []float64) bool { return step == steps })
	at(ab, slope)
	if r < s.mostRank() {
		s.w = w
	} else if cut := s.Balance(w, r); s.objective(cut, make([]float64, len(cut))) < s.value {
		s.w = cut
	}
}

// improve runs L-BFGS on the factor, the longer the smaller the gap already is, and
// longest if the last iteration gained nothing.
func (s *solver) improve(gap float64, stalled bool) {
	const fewest, most, shrink = 10, 2000, 0.03
	var first float64
	before := s.value
	linalg.LBFGS(s.w, s.objective, func(step int, value float64, gradient []float64) bool {
		if step == 0 {
			first = linalg.Norm(gradient)
		}
		// While the gap is wide, more rank gains more than more polish.
		idle := !stalled && step >= fewest && before-value < 1e-3*gap*gap*s.size()
		before = value
		return step == most || idle || linalg.Norm(gradient) <= shrink*first*min(1, math.Sqrt(gap)) || s.ctx.Err() != nil
	})
	s.w = s.Balance(s.w, s.mostRank())
}

// size is what the gap is relative to: the objective, unless that is all but zero.
func (s *solver) size() float64 {
	return max(math.Abs(s.value), 1e-3*math.Abs(s.atZero-s.value), math.SmallestNonzeroFloat64)
}
