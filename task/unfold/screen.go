package unfold

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/layout"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
)

// Every length comes from the features, so the features themselves fit all of them
// exactly, and no residual can expose a wrong one. The graph's shape can.

// findStrays marks the points that lie far from their neighbours, by the standard
// both of those neighbours and of the whole set.
func findStrays(g graph) []bool {
	const far = 2.5 * 2.5 // a ratio of squared lengths; at the corner of an even sheet it is 2·2
	middle := func(x []float64) float64 { return stats.Quantile(x, 0.5) }
	spacing := make([]float64, g.Rows())
	for i := range spacing {
		// A low quantile, so that the thin end of a tail, with a few near neighbours, stays.
		spacing[i] = stats.Quantile(slices.Clone(g.squares(i)), 0.25)
	}
	usual := middle(slices.DeleteFunc(slices.Clone(spacing), func(d float64) bool { return d == 0 }))
	stray := make([]bool, len(spacing))
	for i := range stray {
		var around []float64
		for _, j := range g.Row(i) {
			around = append(around, spacing[j])
		}
		stray[i] = spacing[i] > far*max(usual, middle(around))
	}
	return stray
}

// cutShortCircuits returns the edges that are trusted, and those that are not. An
// edge is trusted if its ends share most of their neighbours, if nothing better
// connects them, if a few trusted edges do, or if the sheet runs straight on at both
// ends. So no cut splits the graph.
func cutShortCircuits(ctx context.Context, x problem.Factor, edges []edge) (kept, cut []edge) {
	n := x.Rows
	const minOverlap = 0.6 // above a half, so that a point between two sheets cannot share it with both
	share := overlaps(newGraph(n, edges), len(edges))
	suspicion := func(e int32) float64 { return edges[e].d / (share[e] * share[e]) }
	t := &trusted{next: make([][]int32, n), Sets: layout.NewSets(n), seen: make([]int, n)}
	var waiting []int32
	for e, s := range share {
		if s >= minOverlap {
			t.add(edges[e])
		} else {
			waiting = append(waiting, int32(e))
		}
	}
	slices.SortFunc(waiting, func(a, b int32) int { return cmp.Or(cmp.Compare(suspicion(a), suspicion(b)), cmp.Compare(a, b)) })
	admit := func(test func(edge) bool) bool {
		before := len(waiting)
		waiting = slices.DeleteFunc(waiting, func(k int32) bool {
			ok := ctx.Err() != nil || test(edges[k])
			if ok {
				t.add(edges[k])
			}
			return ok
		})
		return len(waiting) < before
	}
	// Each new edge shortens the detours of others, so a tear zips shut pass by pass.
	needed := func(e edge) bool { return t.Find(e.i) != t.Find(e.j) || t.near(e.i, e.j) }
	inLine := func(e edge) bool { return t.inLine(x, e) }
	for admitted := true; admitted; {
		admitted = admit(needed) || admit(inLine)
	}
	isCut := make([]bool, len(edges))
	for _, k := range waiting {
		isCut[k] = true
		cut = append(cut, edges[k])
	}
	for k, e := range edges {
		if !isCut[k] {
			kept = append(kept, e)
		}
	}
	return kept, cut
}

// overlaps returns, for each edge, the share of the larger of its ends'
// neighbourhoods that is common to both. A point is its own neighbour.
func overlaps(g graph, edges int) []float64 {
	share := make([]float64, edges)
	mark := make([]int, g.Rows())
	for i := range mark {
		for _, j := range g.Row(i) {
			mark[j] = i + 1
		}
		for at, j := range g.Row(i) {
			if e := int(g.Source[g.Start[i]+at]); e < edges {
				common := 2
				for _, k := range g.Row(int(j)) {
					if mark[k] == i+1 {
						common++
					}
				}
				share[e] = float64(common) / float64(1+max(g.Count(i), g.Count(int(j))))
			}
		}
	}
	return share
}

// trusted is the graph of the edges that are trusted so far.
type trusted struct {
	layout.Sets
	next   [][]int32
	seen   []int // the search and the side that last reached each point
	search int
	queues [2][]int32
}

func (t *trusted) add(e edge) {
	t.Join(e.i, e.j)
	t.next[e.i] = append(t.next[e.i], e.j)
	t.next[e.j] = append(t.next[e.j], e.i)
}

// inLine reports whether e spans a gap within one sheet, as in a ring: the patches
// at its ends both extend along the line between their centres. The patches of a
// short circuit face each other instead.
func (t *trusted) inLine(x problem.Factor, e edge) bool {
	// This share of a patch's variance must lie along the line. A strip has more along
	// it, and a layer that is thick with strays has less across it.
	const fair = 0.3
	var patches [2]problem.Factor
	var centres [2][]float64
	for side, i := range [2]int32{e.i, e.j} {
		patches[side] = factored.Pick(x, t.patch(i))
		centres[side] = weightedMean(patches[side], slices.Repeat([]float64{1}, patches[side].Rows))
	}
	axis := floats.SubTo(make([]float64, x.Rank), centres[0], centres[1])
	for side, patch := range patches {
		along := 0.0
		for v := range patch.Rows {
			floats.Sub(patch.Row(v), centres[side])
			along += math.Pow(linalg.Dot(patch.Row(v), axis), 2)
		}
		if along <= fair*linalg.Dot(axis, axis)*linalg.Dot(patch.Data, patch.Data) {
			return false
		}
	}
	return true
}

// patch returns the points within a few trusted edges of point i.
func (t *trusted) patch(i int32) []int32 {
	const hops = 4 // wide enough to show a sheet's direction through its noise
	t.search += 2
	patch := []int32{i}
	t.seen[i] = t.search
	for hop, done := 0, 0; hop < hops; hop++ {
		front := patch[done:]
		done = len(patch)
		for _, u := range front {
			for _, v := range t.next[u] {
				if t.seen[v] < t.search {
					t.seen[v] = t.search
					patch = append(patch, v)
				}
			}
		}
	}
	return patch
}

// near reports whether a few edges lead from i to j. It searches from both ends.
func (t *trusted) near(i, j int32) bool {
	// This many hops lead around the gaps in a random sample, whose widest gap grows slowly with its size.
	maxHops := max(8, bits.Len(uint(len(t.next))))
	t.search += 2
	for side, start := range [2]int32{i, j} {
		t.queues[side] = append(t.queues[side][:0], start)
		t.seen[start] = t.search + side
	}
	var done [2]int
	for hop := range maxHops {
		side := hop % 2
		front := t.queues[side][done[side]:]
		done[side] = len(t.queues[side])
		for _, u := range front {
			for _, v := range t.next[u] {
				if t.seen[v] == t.search+1-side {
					return true
				} else if t.seen[v] < t.search {
					t.seen[v] = t.search + side
					t.queues[side] = append(t.queues[side], v)
				}
			}
		}
	}
	return false
}
