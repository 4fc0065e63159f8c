package als

import (
	"context"
	"math"

	"github.com/lowrank/lowrank/internal/fit/beliefs"
	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/prior"
	"github.com/lowrank/lowrank/internal/fit/schedule"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/method"
)

// A fit is a run with its parts, at precision T.
type fit[T simd.Float] struct {
	*run
	beliefs    *beliefs.Beliefs[T]
	likelihood *likelihood.Likelihood[T]
	priors     [2]*prior.Prior // of each distinct side
}

// newFit returns a fit of the given rank in which every belief is zero.
func newFit[T simd.Float](r *run, rank int) *fit[T] {
	f := &fit[T]{run: r}
	f.beliefs = beliefs.New[T](r.regime.store, r.data(), side.Shape{Rank: rank, Offsets: r.problem.Offsets})
	f.likelihood = likelihood.New[T](r.noise, f.beliefs.Layout(side.Rows), f.beliefs.Layout(side.Cols))
	for _, s := range r.sides() {
		f.priors[s] = prior.New(f.beliefs.Layout(s))
	}
	f.priors[side.Rows].UseFeatures(r.problem.RowFeatures)
	if !r.problem.PSD {
		f.priors[side.Cols].UseFeatures(r.problem.ColFeatures)
	}
	return f
}

// promote continues a float32 fit in float64.
func promote(f *fit[float32]) *fit[float64] {
	return &fit[float64]{
		run:        f.run,
		beliefs:    beliefs.Promote(f.beliefs),
		likelihood: likelihood.Promote(f.likelihood),
		priors:     f.priors,
	}
}

// An outcome says why iterate returned.
type outcome int

const (
	ended       outcome = iota // The fit converged, reached its limit, or was cancelled.
	needsDouble                // The noise has fallen to where float32 cannot resolve it.
	collapsed                  // The fit has lost what it had learnt.
)

// iterate sweeps until the fit stops moving and nothing about it is left to change.
func (f *fit[T]) iterate(ctx context.Context) outcome {
	for !f.schedule.Converged && f.sweeps() < f.options.MaxIterations && ctx.Err() == nil {
		f.saveIfDue()
		if f.tooCoarse() {
			return needsDouble
		}
		f.sweep()
		movement := f.movement()
		f.report(movement)

		if f.mustRestart() {
			return collapsed
		}

		// After any of these changes to the fit, the movement says nothing.
		if f.rebaseIfDrifted() || f.adaptRank(movement) {
			continue
		}
		f.schedule.ObserveNoise(f.noise.Sigma()) // This counts the steady sweeps, which time the repairs and Committed.
		if f.repairIfDue() {
			continue
		}
		switch {
		case !f.schedule.Settled(movement):
		case f.likelihood.NamedLossPending():
			f.outliers = f.beliefs.Distrusted()
			f.likelihood.SwitchToNamedLoss()
		default:
			f.schedule.Converged = true
		}
	}
	f.save()
	return ended
}

// sweep weighs the entries by their residuals. Then, for the rows and next for the columns,
// it updates the beliefs given the other side, and learns the prior and the noise from them.
// In a pooled fit Reweigh does nothing, and Update weighs each entry as it comes to it.
func (f *fit[T]) sweep() {
	f.beliefs.Reweigh(f.likelihood, f.phase())
	for _, s := range f.sides() {
		f.beliefs.Update(s, f.given(s))
		f.estimatePrior(s)
		if f.schedule.WarmingUp() && f.likelihood.Anneals() {
			f.anneal()
		} else {
			f.likelihood.EstimateNoise(s)
		}
	}
	f.schedule.Sweeps++
}

// sides lists the rows and the columns, or only the rows of a PSD matrix.
func (r *run) sides() []side.ID { return side.Distinct(r.problem.PSD) }

func (r *run) phase() likelihood.Phase {
	return likelihood.Phase{WarmingUp: r.schedule.WarmingUp(), Committed: r.schedule.Committed()}
}

// given collects what the other parts contribute to an update of a side's beliefs.
func (f *fit[T]) given(s side.ID) beliefs.Given[T] {
	return beliefs.Given[T]{
		Prior:      f.priors[s],
		Likelihood: f.likelihood,
		Phase:      f.phase(),
		Relaxation: f.schedule.Relaxation(f.beliefs.Rank, f.problem.PSD),
	}
}

func (f *fit[T]) estimatePrior(s side.ID) {
	f.priors[s].Estimate(f.beliefs.Moments(s), f.likelihood.Variance)
}

// anneal lowers the noise variance towards that of the bulk of the residuals.
func (f *fit[T]) anneal() {
	residuals := f.probeResiduals()
	bulk := bulkVariance(residuals)
	entries := f.beliefs.Layout(side.Rows).Entries
	fast := f.regime.fastAnnealing && schedule.Plentiful(entries, f.beliefs.Lines(), f.beliefs.Unknowns())
	if !fast {
		f.likelihood.SetVariance(schedule.Anneal(f.likelihood.Variance, bulk))
		return
	}
	f.likelihood.SetVariance(schedule.AnnealFast(f.likelihood.Variance, bulk))
	if f.schedule.EndsWarmUp() {
		f.likelihood.GuessGrossShare(residuals)
	}
}

// bulkVariance estimates the variance of residuals from their median size, which gross errors barely move.
func bulkVariance(residuals []float64) float64 { return math.Pow(stats.Sigma(residuals), 2) }

// tooCoarse reports whether T is float32 and would blur the noise.
func (f *fit[T]) tooCoarse() bool {
	_, single := any(T(0)).(float32)
	return single && schedule.NeedsDouble(f.likelihood.QuietestVariance(), f.probe.fitted, f.beliefs.Resolution())
}

func (f *fit[T]) report(movement float64) {
	f.options.Report(method.Progress{
		Iteration: f.sweeps(),
		Rank:      f.beliefs.Rank,
		Noise:     f.noise.Scale * f.noise.Sigma(),
		Remaining: movement / schedule.Tolerance,
	})
}
