package itemitem

import (
	"slices"

	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/dense"
)

// A Head is the most popular items, and how many users chose each pair of them.
type Head struct {
	items []int32 // They rise.
	pairs []int32 // The upper triangle of a square matrix.
	all   int     // The number of items, in the head or not.
}

// NewHead takes at most so many items.
func NewHead(c Choices, size, threads int) *Head {
	popular := c.ByPopularity()
	h := &Head{items: popular[:min(size, len(popular))], all: c.ByItem.Len()}
	slices.Sort(h.items)
	n := len(h.items)
	place := slices.Repeat([]int32{-1}, h.all)
	for a, j := range h.items {
		place[j] = int32(a)
	}
	inHead := Lists{Start: make([]int, 1, c.ByUser.Len()+1)}
	for i := range c.ByUser.Len() {
		for _, j := range c.ByUser.Of(i) {
			if place[j] >= 0 {
				inHead.Index = append(inHead.Index, place[j])
			}
		}
		inHead.Start = append(inHead.Start, len(inHead.Index))
	}
	h.pairs = make([]int32, n*n)
	par.Range(threads, n, 8, func(_, lo, hi int) {
		for a := lo; a < hi; a++ {
			row := h.pairs[a*n:][:n]
			for _, i := range c.ByItem.Of(int(h.items[a])) {
				items := inHead.Of(int(i))
				for k := len(items) - 1; k >= 0 && int(items[k]) >= a; k-- {
					row[items[k]]++
				}
			}
		}
	})
	return h
}

// Solve regresses each item of the head on the others. With P the inverse of the counts plus
// the ridge, the weight from a to b is −P(a, b) / P(b, b).
func (h *Head) Solve(strength float64, threads int) *Weights {
	n := len(h.items)
	w := &Weights{Strength: strength, From: make([][]Link, h.all), Residual: make([]float32, h.all)}
	factor, inverse := mem.Make[float64](n*n), mem.Make[float64](n*n)
	for at, count := range h.pairs {
		factor[at] = float64(count)
	}
	for a := range n {
		factor[a*n+a] += strength
	}
	if n == 0 || !dense.Cholesky(threads, factor, n) {
		return w
	}
	dense.Inverse(threads, inverse, factor, mem.Make[float64](n*n), n)
	residuals := make([]float64, n)
	for a, j := range h.items {
		residuals[a] = 1 / inverse[a*n+a]
		w.Residual[j] = float32(residuals[a])
	}
	par.Range(threads, n, 32, func(_, lo, hi int) {
		links := make([]Link, 0, n)
		for a := lo; a < hi; a++ {
			links = links[:0]
			for b, entry := range inverse[a*n:][:n] {
				if b != a && entry != 0 {
					links = append(links, Link{h.items[b], float32(-entry * residuals[b])})
				}
			}
			w.From[h.items[a]] = Largest(links, MaxLinks)
		}
	})
	return w
}
