package als

import (
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/beliefs"
	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// A line with few entries can settle on a wrong split of them: it fits a gross error and
// rejects good entries. Reweighting cannot leave such a split, so a repair searches the line afresh.

// repairIfDue reports whether it gave any line a better split.
func (f *fit[T]) repairIfDue() bool {
	if f.noise.Kind != likelihood.Mixture || !f.schedule.RepairDue() {
		return false
	}
	repaired := false
	for _, s := range f.sides() {
		if f.repair(s) {
			repaired = true
		}
	}
	f.mended = f.mended || repaired
	return repaired
}

func (f *fit[T]) repair(s side.ID) bool {
	const minGain = 2 // in log-likelihood; less is a tie
	layout := f.beliefs.Layout(s)
	suspects := f.suspects(s)

	// Each line's search is seeded by its number in the whole problem.
	seed := f.rng.Uint64()
	firstLine := 0
	if s == side.Rows {
		firstLine = f.share.FirstRow
	}
	threads := f.threads
	if layout.Split != nil {
		threads = 1 // The processes must exchange the lines in the same order.
	}

	regressionOf := f.beliefs.Regressions(s, f.given(s))
	better := make([]beliefs.LineWeights, len(suspects))
	par.For(threads, len(suspects), func(_, n int) {
		i := suspects[n]
		regression, weights := regressionOf(i)
		rng := rand.New(rand.NewPCG(seed, uint64(firstLine+i)))
		toBeat := regression.Evidence(weights) + minGain
		better[n] = beliefs.LineWeights{Line: i, Weights: regression.Search(rng, toBeat)}
	})
	better = slices.DeleteFunc(better, func(line beliefs.LineWeights) bool { return line.Weights == nil })
	f.beliefs.UpdateWith(s, f.given(s), better)
	return layout.Across.Any(len(better) > 0)
}

// suspects lists the lines of a side that reject so many entries that their split is probably wrong.
func (f *fit[T]) suspects(s side.ID) (lines []int) {
	const maxEntries = 1 << 11 // Reweighting alone sorts out a fuller line.
	unknowns := f.beliefs.Unknowns()
	if unknowns == 0 || f.noRepairs {
		return nil
	}
	layout := f.beliefs.Layout(s)
	for _, i := range layout.Used {
		entries := int(layout.Counts[i])
		trusted := f.likelihood.Sides[s].Trusted[i]
		sound := f.regime.skipSoundLines && trusted > float64(max(3*unknowns, entries/2))
		if !sound && entries <= maxEntries && f.noise.Gross.Suspect(trusted, entries, unknowns) {
			lines = append(lines, int(i))
		}
	}
	if f.beyondRepair(layout, len(lines)) {
		return nil
	}
	return lines
}

// beyondRepair reports whether so many entries are rejected, and so many of a side's lines suspect, that
// the cause is the data's heavy tails and not the lines' splits. The limits come from tables of log-normal noise.
func (f *fit[T]) beyondRepair(layout *side.Layout, suspects int) bool {
	const (
		maxGrossShare   = 1.0 / 3
		maxSuspectShare = 1.0 / 3
	)
	suspectShare := float64(cluster.Total(layout.Across, suspects)) / float64(layout.Lines)
	return f.noise.Gross.Share > maxGrossShare && suspectShare > maxSuspectShare
}
