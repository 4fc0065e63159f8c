// Package itemitem predicts whether a user chooses an item by a ridge regression on the other items
// that they chose: Steck, "Embarrassingly shallow autoencoders for sparse data". The most popular
// items, the head, are solved exactly. Each other item is regressed on its nearest neighbours, and only
// the largest weights are kept, so memory grows with the items and not with their square.
package itemitem

import (
	"context"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/par"
)

// Lists holds a rising list of indices for each of some owners, such as the items of each user.
type Lists struct {
	Start []int
	Index []int32
}

// Len returns the number of owners.
func (l Lists) Len() int { return len(l.Start) - 1 }

// Of returns the list of owner i.
func (l Lists) Of(i int) []int32 { return l.Index[l.Start[i]:l.Start[i+1]] }

// Transposed returns the owners of each of so many indices.
func (l Lists) Transposed(indices int) Lists {
	t := Lists{Start: make([]int, indices+1), Index: make([]int32, len(l.Index))}
	for _, j := range l.Index {
		t.Start[j+1]++
	}
	for j := range indices {
		t.Start[j+1] += t.Start[j]
	}
	next := slices.Clone(t.Start)
	for i := range l.Len() {
		for _, j := range l.Of(i) {
			t.Index[next[j]] = int32(i)
			next[j]++
		}
	}
	return t
}

// Choices says who chose what, both ways round.
type Choices struct{ ByUser, ByItem Lists }

// NewChoices takes each user's items, among so many.
func NewChoices(byUser Lists, items int) Choices { return Choices{byUser, byUser.Transposed(items)} }

// Count returns the number of users who chose an item.
func (c Choices) Count(item int32) int { return c.ByItem.Start[item+1] - c.ByItem.Start[item] }

// ByPopularity returns the items that someone chose, the most chosen first.
func (c Choices) ByPopularity() (items []int32) {
	for j := range int32(c.ByItem.Len()) {
		if c.Count(j) > 0 {
			items = append(items, j)
		}
	}
	slices.SortStableFunc(items, func(a, b int32) int { return c.Count(b) - c.Count(a) })
	return items
}

// A Link is an item and a number, such as what it gains from another item.
type Link struct {
	Item   int32
	Weight float32
}

// Weights are the regressions of all items.
type Weights struct {
	// Strength is the ridge, in users.
	Strength float64
	// From lists, by rising item, what each item adds to the scores of the others.
	From [][]Link
	// Residual is each regression's sum of squares, plus the ridge. It is zero for an item that has none.
	Residual []float32
}

// MaxLinks is how many weights an item keeps. On MovieLens, keeping all changes NDCG by under .001.
const MaxLinks = 512

// Fit regresses every item that someone chose. When ctx ends, the items outside the head that are left get no weights.
func Fit(ctx context.Context, c Choices, head *Head, strength float64, threads int) *Weights {
	w := head.Solve(strength, threads)
	w.FoldIn(ctx, c, threads)
	par.Range(threads, len(w.From), 64, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			if len(w.From[j]) > MaxLinks {
				w.From[j] = Largest(w.From[j], MaxLinks)
			}
		}
	})
	return w
}

// Largest returns a copy of the n links that are largest in size, in the order that they had.
func Largest(links []Link, n int) []Link {
	if len(links) <= n {
		return slices.Clone(links)
	}
	// The bits of a positive number rise with it. The cut is found ten of them at a time.
	const digit = 10
	size := func(l Link) uint32 { return math.Float32bits(l.Weight) << 1 >> 2 }
	cut, ties := uint32(0), n
	for shift := 2 * digit; shift >= 0; shift -= digit {
		var counts [1 << digit]int32
		for _, l := range links {
			if s := size(l) >> shift; s>>digit == cut {
				counts[s%(1<<digit)]++
			}
		}
		next := len(counts) - 1
		for ; int(counts[next]) < ties; next-- {
			ties -= int(counts[next])
		}
		cut = cut<<digit | uint32(next)
	}
	kept := make([]Link, 0, n)
	for _, l := range links {
		if s := size(l); s > cut {
			kept = append(kept, l)
		} else if s == cut && ties > 0 {
			kept = append(kept, l)
			ties--
		}
	}
	return kept
}

func byItem(a, b Link) int { return int(a.Item - b.Item) }

// BestFirst orders links by falling weight, and then by item.
func BestFirst(a, b Link) int {
	switch {
	case a.Weight > b.Weight:
		return -1
	case a.Weight < b.Weight:
		return 1
	}
	return byItem(a, b)
}

// Between returns what one item adds to the score of another.
func (w *Weights) Between(from, to int32) float32 {
	if n, found := slices.BinarySearchFunc(w.From[from], Link{Item: to}, byItem); found {
		return w.From[from][n].Weight
	}
	return 0
}
