package timeline

import (
	"cmp"
	"slices"
	"sort"
)

// MaxBreak is the most steps from one row to the next. No memory lasts so long.
const MaxBreak = 2000

// A Layout gives some rows their steps.
type Layout struct {
	// Steps holds the step of each row, and Clock the slot that the local clock shows at each step.
	Steps, Clock []int
	// Order lists the rows by rising step.
	Order []int
}

// InOrder lists the rows by rising slot.
func InOrder(places []Place) []int {
	order := make([]int, len(places))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(places[a].Slot, places[b].Slot) })
	return order
}

// Lay lays out at least one row. It shortens the longest breaks, so that there are at most a few steps for each row.
func Lay(places []Place) Layout {
	l := Layout{Steps: make([]int, len(places)), Order: InOrder(places)}
	var gaps []int
	for n, i := range l.Order[1:] {
		if gap := places[i].Slot - places[l.Order[n]].Slot; gap > 0 {
			gaps = append(gaps, gap)
		}
	}
	longest := longestBreak(gaps)
	before := places[l.Order[0]]
	l.Clock = []int{before.Clock}
	for _, i := range l.Order {
		place := places[i]
		// The first half of a break goes on from the row before it, and the second leads up to the row after it.
		gap := min(place.Slot-before.Slot, longest)
		for n := 1; n <= gap; n++ {
			if 2*n <= gap {
				l.Clock = append(l.Clock, before.Clock+n)
			} else {
				l.Clock = append(l.Clock, max(place.Clock-(gap-n), min(before.Clock, place.Clock)))
			}
		}
		l.Steps[i] = len(l.Clock) - 1
		before = place
	}
	return l
}

// longestBreak returns the length to which the gaps must be cut.
func longestBreak(gaps []int) int {
	const (
		stepsPerRow = 4
		spareSteps  = 200
	)
	return sort.Search(MaxBreak, func(length int) bool {
		steps := 0
		for _, gap := range gaps {
			steps += min(gap, length+1)
		}
		return steps > stepsPerRow*len(gaps)+spareSteps
	})
}

// RowsAt returns the rows at the steps from first to last, in order.
func (l *Layout) RowsAt(first, last int) []int {
	from := sort.Search(len(l.Order), func(n int) bool { return l.Steps[l.Order[n]] >= first })
	to := sort.Search(len(l.Order), func(n int) bool { return l.Steps[l.Order[n]] > last })
	return l.Order[from:to]
}

// IsGrid reports whether row i is step i, for every row and every step.
func (l *Layout) IsGrid() bool {
	for i, step := range l.Steps {
		if step != i {
			return false
		}
	}
	return true
}
