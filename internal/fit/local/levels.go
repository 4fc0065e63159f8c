package local

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/forest"
)

// Levels describes a category. Each marked level has a slot, which is 1 in its rows and 0 in
// the others. The unmarked levels share what probability the marked ones leave.
type Levels struct {
	// Counts holds the number of rows of each level.
	Counts []float64 `json:"counts"`
	// Marked lists the levels that have a slot. There is at least one.
	Marked []int `json:"marked"`
	// Forest may be nil. Otherwise its votes have ForestShare in the probabilities.
	Forest      *forest.Forest `json:"-"`
	ForestShare float64        `json:"forest_share"`
}

// indicator is the value of a slot in the rows of its level. An even split then has half the variance of a number.
const indicator = 1.4

// newLevels marks the levels that are common enough to learn about. If that is all of them,
// the commonest needs no slot, since the others imply it.
func newLevels(counts []float64) *Levels {
	const (
		maxMarked = 30
		minCount  = 2
	)
	order := make([]int, len(counts))
	present := 0
	for level, count := range counts {
		order[level] = level
		if count > 0 {
			present++
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(counts[b], counts[a]) })
	marked := 1
	for marked < min(len(order), maxMarked) && counts[order[marked]] >= minCount {
		marked++
	}
	if marked == present && marked > 1 {
		return &Levels{Counts: counts, Marked: order[1:marked]}
	}
	return &Levels{Counts: counts, Marked: order[:marked]}
}

func (c *Levels) encode(slots []float64, level int) {
	for a, marked := range c.Marked {
		slots[a] = 0
		if marked == level {
			slots[a] = indicator
		}
	}
}

// probabilities sets each level's probability from the expected slots.
func (c *Levels) probabilities(probabilities, slots []float64) {
	copy(probabilities, c.Counts)
	for _, level := range c.Marked {
		probabilities[level] = 0
	}
	if unmarked := floats.Sum(probabilities); unmarked > 0 {
		floats.Scale(max(1-floats.Sum(slots)/indicator, 0)/unmarked, probabilities)
	}
	for a, level := range c.Marked {
		probabilities[level] = max(slots[a]/indicator, 1e-9)
	}
	floats.Scale(1/floats.Sum(probabilities), probabilities)
}
