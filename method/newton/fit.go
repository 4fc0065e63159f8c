package newton

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
)

// minSigma is the noise, relative to the values' spread, at which a fit counts as exact.
const minSigma = 1e-9

// A solver works on values divided by scale.
type solver struct {
	*factored.Form
	ctx    context.Context
	scale  float64
	robust bool      // The noise mixture sets the weights.
	named  loss.Loss // If set, the caller's loss sets them instead, once the rank is known.
	steps  int

	degree      []float64 // how much each row of W is measured
	along, bend []float64 // scratch, one for each measurement
	cg          linalg.CG
}

// A fit is the state at one rank.
type fit struct {
	w, misfit, weight []float64
	sigma             float64 // the standard deviation of the noise
	trusted           float64 // the sum of the weights
	gross             posterior.Mixture
}

func (a *fit) exact() bool { return a.sigma <= minSigma }

func newSolver(ctx context.Context, f *factored.Form) *solver {
	n := len(f.Values)
	_, square := f.Loss.(loss.Square)
	s := &solver{
		Form:   f,
		ctx:    ctx,
		scale:  stats.Spread(f.Values, 0),
		degree: make([]float64, f.N),
		along:  make([]float64, n),
		bend:   make([]float64, n),
	}
	if square {
		s.scale = max(s.scale, stats.RMS(f.Values))
	}
	f.Values = slices.Clone(f.Values)
	for k, b := range f.Values {
		f.Values[k] = posterior.Standard(b, 0, s.scale)
	}
	f.Bound(s.degree, slices.Repeat([]float64{1}, len(s.along)))
	return s
}

// going reports whether there are steps and time left.
func (s *solver) going() bool { return s.steps < s.Options.MaxIterations && s.ctx.Err() == nil }

// first returns the fit of rank zero, or the caller's start.
func (s *solver) first() *fit {
	var w []float64
	if start := s.Options.Start; start != nil {
		w = s.Join(start.U, start.V)
		floats.Scale(1/math.Sqrt(s.scale), w)
	}
	return s.moved(&fit{weight: slices.Repeat([]float64{1}, len(s.Values))}, w)
}

// moved returns a fit at w, with a's weights as a first guess.
func (s *solver) moved(a *fit, w []float64) *fit {
	b := &fit{w: w, weight: slices.Clone(a.weight), misfit: s.Misfit(make([]float64, len(s.Values)), w)}
	const firstGrossShare = 0.1 // This share of gross errors is assumed until they are counted.
	b.sigma = max(stats.Sigma(b.misfit)/math.Sqrt(1-s.leverage(w, floats.Sum(b.weight))), minSigma)
	b.gross = posterior.Mixture{Share: firstGrossShare, Width: 3 * max(b.sigma, 1)}
	s.reweight(b)
	return b
}

// leverage returns the share of a typical trusted misfit that the fit absorbs.
func (s *solver) leverage(w []float64, trusted float64) float64 {
	const maxLeverage = 0.99
	return min(float64(s.Freedom(s.RankOf(w)))/max(trusted, 1), maxLeverage)
}

// reweight sets the weights from the misfits, then the noise and the mixture from both.
func (s *solver) reweight(a *fit) {
	if s.named != nil {
		const minMisfit = 0.01 // This many standard deviations keep the weight at a kink moderate.
		unit := loss.Weight(s.named, s.scale*a.sigma)
		for k, r := range a.misfit {
			a.weight[k] = loss.Weight(s.named, s.scale*max(math.Abs(r), minMisfit*a.sigma)) / unit
		}
		return
	}
	h := s.leverage(a.w, floats.Sum(a.weight))
	noise := a.sigma * a.sigma
	var squares, logSize float64
	for k, r := range a.misfit {
		if s.robust {
			// This is the misfit that the measurement would have, had it been left out of the fit.
			heldOut := r * (1 + a.weight[k]*h/(1-h))
			a.weight[k] = a.gross.Trust(heldOut, noise/(1-h))
			logSize += (1 - a.weight[k]) * math.Log(max(math.Abs(heldOut), a.sigma/4))
		}
		squares += a.weight[k] * r * r
	}
	n := float64(len(a.misfit))
	a.trusted = floats.Sum(a.weight)
	const fastestFall = 0.5 // A faster fall of the noise would reject rows that are merely behind.
	estimate := math.Sqrt(squares / max(a.trusted, 1) / (1 - s.leverage(a.w, a.trusted)))
	a.sigma = max(fastestFall*a.sigma, estimate, minSigma)
	a.gross = a.gross.Refit(n, n-a.trusted, logSize, a.sigma/math.Sqrt(1-h))
}

// search fits a's rank well enough to judge it. The ridge is let go step by step,
// so that the fit does not stay on a solution that explains signal as noise.
func (s *solver) search(a *fit) {
	const (
		maxSearchSteps = 150
		// The search ends after patience steps in which the noise has not fallen by the factor progress.
		patience = 3
		progress = 0.99
		// Each step multiplies the ridge by release, down to minRidge.
		release  = 0.7
		minRidge = 1e-3
	)
	lowest := math.Inf(1)
	idle := 0
	ridge := 1.0
	for n := 0; n < maxSearchSteps && idle < patience && !a.exact() && s.going(); n++ {
		s.step(a, ridge)
		idle++
		ridge = max(ridge*release, minRidge)
		if a.sigma < progress*lowest {
			lowest = a.sigma
			idle = 0
		}
	}
}

// polish runs to convergence.
func (s *solver) polish(a *fit) method.Status {
	for s.going() {
		if s.step(a, 1) < tolerance*max(a.sigma, 100*minSigma) {
			return method.Converged
		}
	}
	return method.Stopped
}

// result returns a in the units of the data.
func (s *solver) result(a *fit, status method.Status) method.Result {
	floats.Scale(math.Sqrt(s.scale), a.w)
	res := s.Result(a.w, status, s.steps)
	res.Noise = s.scale * a.sigma
	if s.Loss != nil {
		res.Loss = loss.Tune(s.Loss, res.Noise)
		return res
	}
	res.Outliers = []int{} // Nil would ask lowrank.Solve to name the outliers itself.
	for k, w := range a.weight {
		if w < 0.5 {
			res.Outliers = append(res.Outliers, k)
		}
	}
	res.Loss = a.gross.Loss(s.scale, a.sigma, len(res.Outliers))
	return res
}
