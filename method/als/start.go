package als

import (
	"github.com/lowrank/lowrank/internal/fit/beliefs"
	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/schedule"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// start returns a fit that is ready for its first sweep.
func start[T simd.Float](r *run) *fit[T] {
	if r.options.Start != nil {
		if f := warmStart[T](r, r.options.Start); f != nil {
			return f
		}
	}
	return coldStart[T](r)
}

// coldStart fits the offsets alone, then takes the first factors from the spectrum of what is left.
func coldStart[T simd.Float](r *run) *fit[T] {
	f := newFit[T](r, 0)
	if r.problem.Offsets {
		f.fitOffsets()
	}
	f.growFirstFactors()
	switch {
	case f.noise.Strictness != likelihood.Strict:
		f.noise.SetVariance(schedule.LenientFirstVariance)
	case f.noise.Kind == likelihood.Mixture:
		f.noise.SetVariance(max(bulkVariance(f.probeResiduals()), schedule.MinFirstVariance))
	}
	return f
}

func (f *fit[T]) fitOffsets() {
	f.beliefs.Reweigh(f.likelihood, f.phase())
	for _, s := range f.sides() {
		f.priors[s].StartWithOffsets()
		f.beliefs.Update(s, f.given(s))
	}
}

func (f *fit[T]) growFirstFactors() {
	if f.problem.Rank > 0 {
		f.grow(f.leadingResiduals(f.problem.Rank, beliefs.Clipped))
		return
	}
	limit := min(f.maxRank(), schedule.MaxFirstRank(f.share.Entries, f.beliefs.Lines()))
	if !f.regime.startAtGap {
		f.grow(f.leadingResiduals(min(limit, schedule.FirstRank), beliefs.Clipped))
		return
	}
	spectrum := f.leadingResiduals(min(limit, schedule.WideFirstRank), beliefs.Clipped)
	rank, atGap := schedule.RankAtGap(spectrum.Values)
	f.grow(spectrum.First(rank))
	if atGap {
		f.schedule.SkipTrial()
	}
}
