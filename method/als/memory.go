package als

import (
	"cmp"
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/problem"
)

// bytes estimates the peak memory of a fit at the given rank, with the problem itself.
func bytes(p *problem.Problem, pooled bool, rank int) float64 {
	const perEntry, perLine, perMoment = 56, 200, 12 // a moment is held twice while the rank changes
	lines, cols := p.Shape()
	if !p.PSD {
		lines += cols
	}
	if pooled {
		const perEntry, perLine, perFactor = 34, 300, 24
		return perEntry*float64(len(p.Values)) + float64(lines)*(perLine+perFactor*float64(rank))
	}
	return perEntry*float64(len(p.Values)) + float64(lines)*(perLine+perMoment*math.Pow(float64(rank)+2, 2)/2)
}

func checkMemory(p *problem.Problem, pooled bool) error {
	const leastUseful = 2
	rows, cols := p.Shape()
	rank := cmp.Or(p.Rank, leastUseful)
	return mem.Check(fmt.Sprintf("a fit of rank %d to %d entries of a %d by %d matrix", rank, len(p.Values), rows, cols), bytes(p, pooled, rank))
}

// roomyRank returns the highest rank that fits in memory, or one that is never reached.
func roomyRank(p *problem.Problem, pooled bool) int {
	rank := mostRank + 2
	for rank > 2 && !mem.Fits(bytes(p, pooled, rank)) {
		rank--
	}
	return rank
}
