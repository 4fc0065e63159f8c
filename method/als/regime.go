package als

import (
	"cmp"
	"fmt"

	"github.com/lowrank/lowrank/internal/fit/beliefs"
	"github.com/lowrank/lowrank/internal/fit/schedule"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
)

// A regime is the set of choices that follow from a problem's size. It is chosen once.
type regime struct {
	store beliefs.Kind
	// bytes estimates the peak memory of a fit.
	bytes func(entries, lines, rank float64) float64

	// startAtGap takes the first rank from a gap in the data's spectrum.
	startAtGap bool
	// shiftSpectrum allows the faster subspace iteration for matrices with many columns.
	shiftSpectrum bool
	// fastAnnealing lets the noise fall faster when the data is plentiful.
	fastAnnealing bool
	// skipSoundLines spares from repair the lines that trust plenty of entries. One line in a
	// hundred is suspect by chance, and in a large fit those would take as long as the sweeps.
	skipSoundLines bool
	// returnMemory hands the fit's memory back at the end, or the caller's arrays would come on top of it.
	returnMemory bool
}

// regimes holds the regime that goes with each store of beliefs.
var regimes = [...]regime{
	beliefs.Full: {
		store: beliefs.Full,
		bytes: beliefs.FullBytes,
	},
	beliefs.Pooled: {
		store:          beliefs.Pooled,
		bytes:          beliefs.PooledBytes,
		startAtGap:     true,
		shiftSpectrum:  true,
		fastAnnealing:  true,
		skipSoundLines: true,
		returnMemory:   true,
	},
}

// pooledFrom is the size from which a fit is pooled.
var pooledFrom = struct{ entries, lines int }{2_000_000, 20_000}

func regimeFor(p *problem.Problem, share cluster.Share) regime {
	_, cols := p.Shape()
	_, square := p.Loss.(loss.Square)
	canPool := !p.PSD && (p.Loss == nil || square)
	large := share.Entries >= pooledFrom.entries && share.Rows+cols >= pooledFrom.lines
	if canPool && large {
		return regimes[beliefs.Pooled]
	}
	return regimes[beliefs.Full]
}

// memory estimates the peak bytes of a fit of p at the given rank.
func (g regime) memory(p *problem.Problem, rank int) float64 {
	lines, cols := p.Shape()
	if !p.PSD {
		lines += cols
	}
	return g.bytes(float64(len(p.Values)), float64(lines), float64(rank))
}

// minUsefulRank is the rank for which there must be memory, unless the problem states one.
const minUsefulRank = 2

func (g regime) checkMemory(p *problem.Problem) error {
	rows, cols := p.Shape()
	rank := cmp.Or(p.Rank, minUsefulRank)
	what := fmt.Sprintf("a fit of rank %d to %d entries of a %d by %d matrix", rank, len(p.Values), rows, cols)
	return mem.Check(what, g.memory(p, rank))
}

// memoryRank returns the highest rank that fits in memory, or one that a search never reaches.
func (g regime) memoryRank(p *problem.Problem) int {
	rank := schedule.MaxRank + 2
	for rank > minUsefulRank && !mem.Fits(g.memory(p, rank)) {
		rank--
	}
	return rank
}
