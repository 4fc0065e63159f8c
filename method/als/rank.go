package als

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/beliefs"
	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/schedule"
	"github.com/lowrank/lowrank/internal/fit/side"
)

// maxRank returns the highest rank to try.
func (f *fit[T]) maxRank() int {
	if f.problem.Rank > 0 {
		return f.problem.Rank
	}
	rows := int(f.beliefs.Layout(side.Rows).Lines)
	cols := int(f.beliefs.Layout(side.Cols).Lines)
	limit := min(rows, cols, schedule.MaxRank, f.memoryRank)
	if f.problem.Offsets {
		limit-- // The offsets span one more direction.
	}
	return limit
}

// adaptRank drops dead components or adds missing ones, and reports whether the rank changed.
func (f *fit[T]) adaptRank(movement float64) bool {
	fixed := f.problem.Rank > 0 || f.noise.Kind == likelihood.NamedLoss
	if fixed || f.schedule.OnTrial() {
		return false
	}
	basis := f.beliefs.CanonicalBasis()
	move := f.schedule.NextMove(schedule.RankState{
		Evidence: basis.Evidence,
		MaxRank:  f.maxRank(),
		Movement: movement,
		Variance: f.noise.Variance,
		Exact:    f.noise.Exact(),
	})
	switch move.Action {
	case schedule.Prune:
		f.beliefs.Prune(basis, move.Keep)
		f.estimatePriors()
		return true
	case schedule.Grow:
		f.grow(f.leadingResiduals(move.Count, beliefs.Weighted))
		return true
	case schedule.Search:
		return f.growIfSignificant(move.Count)
	}
	return false
}

// rebaseIfDrifted moves to the canonical basis if the factors have grown large and cancel each
// other, and reports whether it did. Many sets of factors give the same matrix, and a long fit can
// drift among them until rounding destroys it.
func (f *fit[T]) rebaseIfDrifted() bool {
	terms := floats.Dot(f.beliefs.Power(side.Rows), f.beliefs.Power(side.Cols))
	if f.problem.PSD || !schedule.Drifted(terms, f.probe.fitted) {
		return false
	}
	all := make([]int, f.beliefs.Rank)
	for k := range all {
		all[k] = k
	}
	f.beliefs.Prune(f.beliefs.CanonicalBasis(), all)
	f.estimatePriors()
	return true
}

// growIfSignificant adds those of the residuals' k leading components that stand clear of
// what the same residuals give with random signs. It reports whether there were any.
func (f *fit[T]) growIfSignificant(k int) bool {
	spectrum := f.leadingResiduals(k, beliefs.Weighted)
	chance := f.leadingResiduals(k, beliefs.RandomSigns)
	found := schedule.Significant(spectrum.Values, chance.Values[0])
	if found == 0 {
		return false
	}
	f.grow(spectrum.First(found))
	return true
}

func (f *fit[T]) leadingResiduals(k int, guard beliefs.Guard) beliefs.Spectrum[T] {
	return f.beliefs.LeadingResiduals(k, guard, f.likelihood, f.regime.shiftSpectrum)
}

func (f *fit[T]) grow(spectrum beliefs.Spectrum[T]) {
	f.beliefs.Grow(spectrum)
	f.estimatePriors()
	f.schedule.Grown(f.beliefs.Rank)
}

func (f *fit[T]) estimatePriors() {
	for _, s := range f.sides() {
		f.priors[s].Rebased()
		f.estimatePrior(s)
	}
}
