package unfold

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/layout"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/neighbours"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/problem"
)

// An edge joins two points whose squared distance is d.
type edge struct {
	i, j int32
	d    float64
}

// A graph lists each edge under both of its ends. d is in the pattern's order.
type graph struct {
	*sparse.Pattern
	d     []float64
	edges []edge
}

func newGraph(n int, edges []edge) graph {
	from, to := ends(edges)
	g := graph{
		Pattern: sparse.New(1, n, slices.Concat(from, to), slices.Concat(to, from)),
		d:       make([]float64, 2*len(edges)),
		edges:   edges,
	}
	for at, e := range g.Source {
		g.d[at] = edges[int(e)%len(edges)].d
	}
	return g
}

// squares returns the squared lengths of the edges at point i.
func (g graph) squares(i int) []float64 { return g.d[g.Start[i]:g.Start[i+1]] }

// withLengths returns the same graph with plain lengths, for shortest paths.
func (g graph) withLengths() *layout.Graph {
	from, to := ends(g.edges)
	lengths := make([]float64, len(g.edges))
	for k, e := range g.edges {
		lengths[k] = math.Sqrt(e.d)
	}
	return layout.New(g.Rows(), from, to, lengths)
}

func ends(edges []edge) (from, to []int32) {
	for _, e := range edges {
		from = append(from, e.i)
		to = append(to, e.j)
	}
	return from, to
}

// measure returns an edge for each distinct pair of distinct points.
func measure(x problem.Factor, from, to []int32) []edge {
	keys := make([]int64, 0, len(from))
	for k, i := range from {
		if j := to[k]; i != j {
			keys = append(keys, int64(min(i, j))<<32|int64(max(i, j)))
		}
	}
	slices.Sort(keys)
	var edges []edge
	for _, key := range slices.Compact(keys) {
		i, j := int32(key>>32), int32(key)
		edges = append(edges, edge{i, j, linalg.SquaredDistance(x.Row(int(i)), x.Row(int(j)))})
	}
	return edges
}

// nearestPairs pairs each point with its k nearest.
func nearestPairs(ctx context.Context, threads int, x problem.Factor, k int) (from, to []int32) {
	to, _ = neighbours.Nearest(ctx, threads, x.Data, x.Rank, k)
	for at := range to {
		from = append(from, int32(at/k))
	}
	return from, to
}

// joins returns the shortest edges that connect the graph, by Borůvka's method.
func joins(ctx context.Context, threads int, x problem.Factor, edges []edge) (added []edge) {
	p := layout.NewSets(x.Rows)
	for _, e := range edges {
		p.Join(e.i, e.j)
	}
	for piece, count := p.Number(); count > 1; piece, count = p.Number() {
		exits := shortestExits(ctx, threads, x, piece, count)
		slices.SortStableFunc(exits, func(a, b edge) int { return cmp.Compare(a.d, b.d) })
		for _, e := range exits {
			if p.Join(e.i, e.j) {
				added = append(added, e)
			}
		}
	}
	return added
}

// shortestExits returns the shortest edge out of each piece. Any two pieces differ
// in a bit of their numbers, so a search across each bit serves them all.
func shortestExits(ctx context.Context, threads int, x problem.Factor, piece []int, count int) []edge {
	exits := slices.Repeat([]edge{{d: math.Inf(1)}}, count)
	for bit := range bits.Len(uint(count - 1)) {
		var sides [2][]int32
		for i, p := range piece {
			sides[p>>bit&1] = append(sides[p>>bit&1], int32(i))
		}
		for s, here := range sides {
			there := sides[1-s]
			nearest := nearestAmong(ctx, threads, factored.Pick(x, here), factored.Pick(x, there))
			for at, i := range here {
				j := there[nearest[at]]
				if d := linalg.SquaredDistance(x.Row(int(i)), x.Row(int(j))); d < exits[piece[i]].d {
					exits[piece[i]] = edge{i, j, d}
				}
			}
		}
	}
	return exits
}

// nearestAmong returns the row of x that is nearest to each query.
func nearestAmong(ctx context.Context, threads int, queries, x problem.Factor) []int32 {
	nearest, _ := neighbours.Among(ctx, threads, queries.Data, x.Data, x.Rank, 1)
	return nearest
}
