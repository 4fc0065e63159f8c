// Package mm minimises the l1 loss, and concave losses of |r|, by
// majorisation-minimisation on the factors.
//
// At W, with misfits r, slopes q = φ'(|r|) and Jacobian J, the objective at W + D
// is at most its value at W plus
//
//	H(D) = Σ qₖ(|rₖ + (JD)ₖ| − |rₖ|) + ⟨G, D⟩ + ½ Σ bᵢ|Dᵢ|²
//
// where G is the gradient of the other terms and b bounds everything of second
// order. H is convex and zero at zero. Each step lowers it, by ADMM or by
// accelerated proximal gradient on its dual, until the duality gap is small. An
// inner step costs O(nnz·r). Prefer package als for entries: it is far faster.
//
// Yao, Yang, Hu and Kwok, "Efficient low-rank semidefinite programming with robust
// loss functions"; Hu and Yao, "Robust learning from noisy side-information by
// semidefinite programming". docs/methods.md lists the departures.
package mm

import (
	"cmp"
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// These are the papers' settings.
const (
	tolerance  = 1e-5 // A smaller relative fall of the objective ends the run.
	maxSteps   = 2000
	maxInner   = 1000
	minGap     = 1e-8 // Here it is relative to the first objective, so that units do not matter.
	gapDecline = 1.5  // The gap allowed at step k falls as this power of k.
)

// SolveADMM minimises each surrogate by ADMM. The problem needs a Rank and a
// Loss with a corner at zero, and no Smooth term.
func SolveADMM(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	return solve(ctx, p, o, &admm{})
}

// SolveAPG is SolveADMM with accelerated proximal gradient on the dual.
func SolveAPG(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	return solve(ctx, p, o, &apg{})
}

// patience is how many steps may gain next to nothing before the run has stalled.
const patience = 20

// An inner solver improves the surrogate's primal point d and dual point z.
type inner interface {
	begin(s *surrogate)
	step(s *surrogate)
}

func solve(ctx context.Context, p *problem.Problem, o method.Options, solver inner) (method.Result, error) {
	f := factored.New(p, o)
	switch {
	case p.Smooth != nil:
		return method.Result{}, errors.New("the mm methods take no smooth term; use hybrid")
	case p.Rank == 0 || p.Loss == nil:
		return method.Result{}, errors.New("the mm methods need a rank and a loss; lowrank.Solve chooses them")
	case !f.Kinked():
		return method.Result{}, errors.New(
			"the mm methods need l1, geman, laplace, lsp or mcp as the loss; for the others use auto or dc")
	}
	w := f.Start(p.Rank)
	_, convex := p.Loss.(loss.L1)
	if !convex && o.Start == nil {
		// From far away a concave loss would give up on good measurements, so a rough l1 fit comes first.
		const roughTolerance, roughSteps = 1e-2, 50
		warm := factored.New(p, method.Options{Seed: o.Seed, Threads: o.Threads, MaxIterations: roughSteps})
		warm.Loss = loss.L1{}
		res := descend(ctx, newSurrogate(warm, w), solver, roughTolerance)
		w = f.Join(res.U, res.V)
	}
	return descend(ctx, newSurrogate(f, w), solver, tolerance), nil
}

// descend minimises one surrogate after another, until the objective stops falling.
func descend(ctx context.Context, s *surrogate, solver inner, tolerance float64) method.Result {
	o := s.Options
	first := math.Abs(s.objective)
	k := 0
	idle := 0
	for k < cmp.Or(o.MaxIterations, maxSteps) && idle < patience && ctx.Err() == nil {
		k++
		s.build()
		before := s.objective
		enough := tolerance * s.typicalObjective()
		allowed := first * max(minGap, math.Pow(float64(k), -gapDecline))
		gap := s.minimise(ctx, solver, allowed, enough/4)
		trusted := s.advance(gap > enough)
		// What the surrogate could still have gained counts too.
		remaining := (before - s.objective + gap) / enough
		o.Report(method.Progress{Iteration: k, Rank: s.Rank, Objective: s.objective, Remaining: remaining})
		if trusted && remaining <= 1 {
			return s.Result(s.w, method.Converged, k)
		}
		idle++
		if before-s.objective > enough/100 {
			idle = 0
		}
	}
	return s.Result(s.w, method.Stopped, k)
}

// minimise runs the inner solver, and returns its duality gap. It stops once the gap is under
// both allowed and the fall that it has won, or else under enough. The papers ask only for
// a gap under allowed, which D = 0 can meet.
func (s *surrogate) minimise(ctx context.Context, solver inner, allowed, enough float64) (gap float64) {
	solver.begin(s)
	for n := 0; n < maxInner && ctx.Err() == nil; n++ {
		solver.step(s)
		primal := min(0, s.primal())
		gap = primal - s.dual()
		if gap <= max(min(allowed, -primal), enough) {
			break
		}
	}
	return gap
}

// advance moves to W + D if that lowers the objective. It reports false if the
// surrogate was a guess that failed to lie above the objective, and has been raised.
// unsolved says that the gap is still wide; a larger guess then makes H easier.
func (s *surrogate) advance(unsolved bool) bool {
	const raise, lower = 4, 1.5 // These factors change the guess.
	promised := s.primal()
	if !(promised < 0) {
		if unsolved {
			s.guess *= raise
		}
		return true
	}
	next := floats.AddTo(make([]float64, len(s.w)), s.w, s.d)
	value := s.evaluate(next, s.scratch)
	if !s.proven && !(value <= s.objective+promised/2) {
		s.guess *= raise
		return false
	}
	s.guess /= lower
	if value < s.objective {
		s.w = next
		s.objective = value
		s.r, s.scratch = s.scratch, s.r
	}
	return true
}
