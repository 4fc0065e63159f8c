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

// The paper's settings.
const (
	mostSteps = 400
	tolerance = 1e-4 // here relative: a step's length over that of X
)

type solver struct {
	*factored.Form
	atoms   [][]float64 // unit rank-one matrices, as columns of W
	weights []float64
	fitted  []float64 // the measurements of X
	seen    []float64 // those of the newest atom
	slopes  []float64
	misfit  []float64
}

// A rule returns the weights of the old X and of the new atom in the next X, and
// how far that is from done, where 1 is the tolerance.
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
	long := func() []float64 { return make([]float64, len(p.Values)) }
	s := &solver{Form: factored.New(p, o), fitted: long(), seen: long(), slopes: long(), misfit: long()}
	switch {
	case p.Smooth != nil || p.Cost != nil || o.Start != nil:
		return method.Result{}, errors.New("the romu methods take no cost, smooth term or start; use hybrid or dc")
	case p.Loss == nil || s.Kinked():
		return method.Result{}, errors.New("the romu methods need welsch, huber or square as the loss; for the others use auto or mm-admm")
	}
	status := method.Stopped
	limit := min(cmp.Or(o.MaxIterations, mostSteps), cmp.Or(p.Rank, math.MaxInt))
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
	w := linalg.Transpose(slices.Concat(s.atoms...), len(s.atoms), s.N)
	for c, weight := range s.weights {
		s.weights[c] = math.Sqrt(weight)
	}
	linalg.ScaleColumns(w, s.weights)
	return s.Result(s.Balance(w, min(s.Rows, s.Cols)), status, len(s.atoms)), nil
}

// narrowLoss moves a Welsch loss towards the width that was asked for, and reports
// whether it is there. From X = 0 a loss as narrow as the noise would see nothing.
// A narrower loss is lower everywhere, so the objective still never rises.
func (s *solver) narrowLoss(goal loss.Loss) bool {
	asked, ok := loss.Tune(goal, 1).(loss.Welsch)
	if !ok {
		return true
	}
	const first, narrowing, misfits = 4, 0.98, 5 // spreads of the values; a step; deviations of the misfit
	width := first * stats.Spread(s.Values, 0)
	if len(s.atoms) > 0 {
		last := s.Loss.(loss.Welsch).Width
		width = min(last, max(narrowing*last, misfits*stats.Sigma(s.misfit)))
		if width == last && len(s.atoms) > 1 && s.weights[len(s.weights)-1] == 0 {
			width *= narrowing // nothing more can be gained at this width
		}
	}
	s.Loss = loss.Welsch{Width: max(width, asked.Width)}
	return width <= asked.Width
}

// steepestAtom returns the rank-one matrix of unit norm along which the loss falls
// fastest, and leaves its measurements in s.seen.
func (s *solver) steepestAtom() []float64 {
	const rough = 0.03 // the paper finds a few power steps enough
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
	const shorten, enough, mostTrials = 0.5, 0.3, 60
	radius := s.TraceBound
	if linalg.Dot(s.slopes, s.seen) > 0 { // no PSD atom descends, so that point is zero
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
	for range mostTrials {
		if s.Price(floats.AddScaledTo(s.slopes, s.misfit, step, direction), nil)-value <= enough*step*slope {
			return 1 - step, step * radius, step * size / (tolerance * linalg.Norm(s.fitted))
		}
		step *= shorten
	}
	return 1, 0, 0
}
