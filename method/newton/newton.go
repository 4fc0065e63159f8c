// Package newton fits a low-rank matrix to any linear measurements, some of them
// wrong, with nothing to tune.
//
// It climbs through the ranks, adding the steepest rank-one direction each time,
// and then tries to come down again. At each rank it takes Gauss-Newton steps on
// the factors, solved by conjugate gradients, while the noise level, the ridge and
// the weights of a noise mixture are re-estimated. The rank with the best
// estimated error on a new measurement wins. The steps see how all rows interact,
// so they succeed with barely more measurements than unknowns, where alternating
// methods stall. On plentiful entries package als is faster and more accurate.
package newton

import (
	"cmp"
	"context"
	"errors"
	"math"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	maxSteps = 3000
	// tolerance ends the run: a step moved a typical measurement by less than this share of the noise.
	tolerance = 1e-3
)

// Solve takes a checked problem of measurements alone. It fits no offsets.
func Solve(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	if p.Smooth != nil || p.Cost != nil || p.Lambda > 0 {
		return method.Result{}, errors.New("newton takes no cost, smooth term or lambda; use hybrid or mm-admm")
	}
	o.MaxIterations = cmp.Or(o.MaxIterations, maxSteps)
	s := newSolver(ctx, factored.New(p, o))
	_, square := p.Loss.(loss.Square)
	// Trusting everything comes first: at too low a rank, the mixture would reject
	// the very measurements that call for more.
	limit := min(s.Rows, s.Cols)
	best := s.chooseRank(limit)
	if best.exact() {
		// A gross error can itself be of low rank, and so be fitted exactly.
		limit = s.RankOf(best.w) - 1
		if p.Rank > 0 {
			limit = 0
		}
	}
	if !square && limit > 0 {
		s.robust = true
		if other := s.chooseRank(limit); s.better(other, best) {
			best = other
		} else {
			best.gross.Share = min(best.gross.Share, 0.01)
		}
	}
	status := s.polish(best)
	if p.Loss != nil && !square {
		s.named = loss.Tune(p.Loss, s.scale*best.sigma)
		status = s.polish(best)
	}
	return s.result(best, status), nil
}

// chooseRank climbs to at most the rank limit, tries to come down again, and returns the best fit.
func (s *solver) chooseRank(limit int) *fit {
	at := s.first()
	if s.Options.Start != nil && s.Rank == 0 {
		return at
	}
	best := at
	if s.Rank > 0 {
		const overshoot = 2 // Spare rank smooths the way past a poor local minimum.
		limit = min(limit, s.Rank+overshoot)
	}
	for rank := s.RankOf(at.w) + 1; rank <= limit && s.worthClimbing(best, rank); rank++ {
		at = s.grown(at)
		s.search(at)
		if s.better(at, best) {
			best = at
		}
	}
	// Come down from the best, or from above a rank that was asked for.
	if s.Rank > 0 && s.RankOf(at.w) > s.Rank && !best.exact() {
		at = s.truncated(at, s.Rank)
		s.search(at)
		if s.better(at, best) {
			best = at
		}
	}
	for s.Rank == 0 && s.RankOf(best.w) > 1 && s.going() {
		lower := s.truncated(best, s.RankOf(best.w)-1)
		s.search(lower)
		if !s.better(lower, best) {
			break
		}
		best = lower
	}
	return best
}

// worthClimbing reports whether to try the given rank. With few measurements the
// estimated error can rise for several ranks before the right one.
func (s *solver) worthClimbing(best *fit, rank int) bool {
	const (
		// The climb goes this many ranks past the best, or scarcePatience if measurements are scarce.
		patience       = 1
		scarcePatience = 12
		scarce         = 5 // in measurements for each unknown
	)
	n := len(s.Values)
	free := s.Freedom(rank)
	past := rank - s.RankOf(best.w)
	switch {
	case !s.going() || best.exact():
		return false
	case rank <= s.Rank || rank == 1:
		return true
	case free >= n:
		return false
	}
	if n < scarce*free {
		return past <= scarcePatience
	}
	return past <= patience
}

// better reports whether a beats b.
func (s *solver) better(a, b *fit) bool {
	ra, rb := s.RankOf(a.w), s.RankOf(b.w)
	switch {
	case s.Rank > 0 && (ra > s.Rank || rb < s.Rank):
		// A rank was asked for. A fit above it never wins, and a lower rank wins only if it is exact.
		return ra <= s.Rank && (ra >= rb || a.exact())
	case a.exact() && b.exact():
		const price = 4 // A rejected measurement costs as much as this many unknowns.
		return float64(s.Freedom(ra))-price*a.trusted < float64(s.Freedom(rb))-price*b.trusted
	}
	return s.newError(a) < s.newError(b)
}

// newError estimates the squared error on a new measurement, by generalised
// cross-validation. It charges each unknown half as much again, or noise would
// often buy a rank, and each rejected measurement, or rejecting would be free.
func (s *solver) newError(a *fit) float64 {
	n := float64(len(s.Values))
	free := float64(s.Freedom(s.RankOf(a.w)))
	spare := a.trusted - free
	if spare < 1 {
		return math.Inf(1)
	}
	const rejection = 5 // This is roughly twice the log-likelihood that a gross error costs.
	return a.sigma * a.sigma * math.Pow(a.trusted/spare, 1.5) * math.Exp(rejection*(n-a.trusted)/n+3/math.Sqrt(spare))
}

// grown returns a copy of a with one more component.
func (s *solver) grown(a *fit) *fit {
	pull := make([]float64, len(a.misfit))
	for k, r := range a.misfit {
		pull[k] = a.weight[k] * r
	}
	v := s.Steepest(s.Adjoint(pull), 0, 0.01, 0).Vector
	s.Measure(s.along, v)
	var size float64
	for k, x := range s.along {
		size += a.weight[k] * x * x
	}
	if size > 0 {
		linalg.ScaleColumns(v, []float64{math.Sqrt(math.Abs(linalg.Dot(pull, s.along)) / size)})
	}
	return s.moved(a, linalg.Beside(nil, a.w, v, s.N))
}

// truncated returns a copy of a with only its leading components.
func (s *solver) truncated(a *fit, rank int) *fit { return s.moved(a, s.Balance(a.w, rank)) }
