// Package romu fits a matrix under the Welsch loss by rank-one updates.
//
// Each step takes the leading singular pair of the gradient, so it costs a few
// passes over the measurements whatever the rank. Solve1 adds that pair with the
// weight that minimises a parabola above the loss. Solve2 is the Frank-Wolfe
// method on the ball ‖X‖∗ ≤ β, with Armijo's rule. Both gain a digit or two
// quickly and further digits slowly, and the rank grows by one with every step.
//
// Yang, Feng and Suykens, "Robust matrix completion through nonconvex approaches
// and efficient algorithms". docs/methods.md lists the departures.
package romu

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// These are the paper's settings.
const (
	maxSteps  = 400
	tolerance = 1e-4 // Here it is relative: a step's length over that of X.
)

type solver struct {
	*factored.Form
	atoms   [][]float64 // unit rank-one matrices, as columns of W
	weights []float64
	fitted  []float64 // the measurements of X
	seen    []float64 // those of the newest atom
	slopes  []float64 // the loss's derivative at each misfit
	misfit  []float64 // fitted less the values
}

// A rule returns the weights of the old X and of the new atom in the next X, and the length
// of that step over the tolerance. value is the loss at the old X.
type rule func(s *solver, value float64) (old, atom, remaining float64)

// Solve1 takes at most Rank steps, or 400 if the problem gives no rank. It needs a
// smooth Loss. A Lambda is charged on each step's weight, which ends the run before it fits the noise.
func Solve1(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	return solve(ctx, p, o, majorised)
}

// Solve2 is Solve1 within the ball whose radius is the problem's TraceBound.
func Solve2(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	if p.TraceBound == 0 || p.Lambda > 0 {
		return method.Result{}, errors.New("romu2 needs a trace bound and takes no lambda; for a lambda use romu1 or hybrid")
	}
	return solve(ctx, p, o, armijo)
}

func solve(ctx context.Context, p *problem.Problem, o method.Options, next rule) (method.Result, error) {
	perValue := func() []float64 { return make([]float64, len(p.Values)) }
	s := &solver{Form: factored.New(p, o), fitted: perValue(), seen: perValue(), slopes: perValue(), misfit: perValue()}
	switch {
	case p.Smooth != nil || p.Cost != nil || o.Start != nil:
		return method.Result{}, errors.New("the romu methods take no cost, smooth term or start; use hybrid or dc")
	case p.Loss == nil || s.Kinked():
		return method.Result{}, errors.New(
			"the romu methods need welsch, huber or square as the loss; for the others use auto or mm-admm")
	}
	status := method.Stopped
	limit := min(cmp.Or(o.MaxIterations, maxSteps), cmp.Or(p.Rank, math.MaxInt))
	for len(s.atoms) < limit && ctx.Err() == nil && status == method.Stopped {
		floats.SubTo(s.misfit, s.fitted, s.Values)
		narrow := s.narrowLoss(p.Loss)
		value := s.Price(s.misfit, s.slopes)
		before := value + s.Lambda*floats.Sum(s.weights)
		atom := s.steepestAtom()
		old, weight, remaining := next(s, value)
		floats.Scale(old, s.weights)
		floats.Scale(old, s.fitted)
		linalg.Axpy(s.fitted, weight, s.seen)
		s.atoms = append(s.atoms, atom)
		s.weights = append(s.weights, weight)
		o.Report(method.Progress{Iteration: len(s.atoms), Rank: len(s.atoms), Objective: before, Remaining: remaining})
		if remaining <= 1 && narrow {
			status = method.Converged
		}
	}
	return s.Result(s.factor(), status, len(s.atoms)), nil
}

// factor returns the weighted sum of the atoms as a balanced W.
func (s *solver) factor() []float64 {
	w := linalg.Transpose(slices.Concat(s.atoms...), len(s.atoms), s.N)
	roots := make([]float64, len(s.weights))
	for c, weight := range s.weights {
		roots[c] = math.Sqrt(weight)
	}
	linalg.ScaleColumns(w, roots)
	return s.Balance(w, min(s.Rows, s.Cols))
}

// narrowLoss moves a Welsch loss towards the width that was asked for, and reports
// whether it is there. From X = 0 a loss as narrow as the noise would see nothing.
// A narrower loss is lower everywhere, so the objective still never rises.
func (s *solver) narrowLoss(goal loss.Loss) bool {
	asked, ok := loss.Tune(goal, 1).(loss.Welsch)
	if !ok {
		return true
	}
	const (
		firstWidth = 4    // in spreads of the values
		minWidth   = 5    // in standard deviations of the misfit
		narrowing  = 0.98 // Each step keeps at least this share of the width.
	)
	width := firstWidth * stats.Spread(s.Values, 0)
	if len(s.atoms) > 0 {
		last := s.Loss.(loss.Welsch).Width
		width = min(last, max(narrowing*last, minWidth*stats.Sigma(s.misfit)))
		stalled := len(s.atoms) > 1 && s.weights[len(s.weights)-1] == 0
		if width == last && stalled {
			width *= narrowing // Nothing more can be gained at this width.
		}
	}
	s.Loss = loss.Welsch{Width: max(width, asked.Width)}
	return width <= asked.Width
}

// steepestAtom returns the rank-one matrix of unit norm along which the loss falls
// fastest, and leaves its measurements in s.seen.
func (s *solver) steepestAtom() []float64 {
	const rough = 0.03 // The paper finds a few power steps enough.
	atom := s.Steepest(s.Adjoint(s.slopes), 0, rough, 0).Vector
	floats.Scale(math.Sqrt(1/s.Trace(atom)), atom)
	s.Measure(s.seen, atom)
	return atom
}

// majorised minimises the parabola whose curvature is the loss's greatest.
func majorised(s *solver, _ float64) (old, atom, remaining float64) {
	slope := linalg.Dot(s.slopes, s.seen) + s.Lambda
	size := linalg.Norm(s.seen)
	if !(slope < 0) {
		return 1, 0, 0
	}
	atom = -slope / size / size / loss.Weight(s.Loss, 0)
	return 1, atom, atom * size / (tolerance * linalg.Norm(s.fitted))
}

// armijo steps towards the point of the ball where the linearised loss is least.
func armijo(s *solver, value float64) (old, atom, remaining float64) {
	const (
		shorten    = 0.5
		sufficient = 0.3 // A step must win this share of the fall that its slope promises.
		maxTrials  = 60
	)
	radius := s.TraceBound
	if linalg.Dot(s.slopes, s.seen) > 0 { // No PSD atom descends, so that point is zero.
		radius = 0
	}
	direction := floats.ScaleTo(make([]float64, len(s.seen)), radius, s.seen)
	floats.Sub(direction, s.fitted)
	slope := linalg.Dot(s.slopes, direction)
	size := linalg.Norm(direction)
	if !(slope < 0) {
		return 1, 0, 0
	}
	// Longer steps than a few times the parabola's would only be cut back.
	step := min(1, -4*slope/size/size/loss.Weight(s.Loss, 0))
	for range maxTrials {
		trial := floats.AddScaledTo(s.slopes, s.misfit, step, direction) // The slopes are no longer needed.
		if s.Price(trial, nil)-value <= sufficient*step*slope {
			return 1 - step, step * radius, step * size / (tolerance * linalg.Norm(s.fitted))
		}
		step *= shorten
	}
	return 1, 0, 0
}
