package mixing

import (
	"cmp"
	"slices"

	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// A graph is F₀ off its diagonal, scaled for unit rows, with a node for each constraint.
type graph struct {
	*sparse.Pattern
	weight, diagonal []float64
	source           []int // each node's row of X
	runs             []int // see runs
	entries          int   // in all processes
	age              int   // sweeps since the rank last grew
	p                *prepared.Problem
	spheres          prepared.Spheres
}

// Takes reports whether Solve can.
func Takes(p *prepared.Problem) bool {
	g, _ := leadRows(p)
	return g != nil
}

// eachCost calls do on the terms of F₀, scaled for unit rows.
func (g *graph) eachCost(do func(i, j int32, weight float64)) {
	for _, t := range g.p.Terms {
		if t.Matrix > 0 {
			return
		}
		i := int32(g.p.Offset[t.Block]) + t.Row
		j := int32(g.p.Offset[t.Block]) + t.Col
		do(i, j, t.Value*g.spheres.Unit[i]*g.spheres.Unit[j])
	}
}

// leadRows returns the row of X for each constraint, and a graph still to be linked.
// It returns nil unless every constraint is a sphere, and the spheres cover X. A
// sphere may have further rows that are slack: rows that F₀ ties to no other, and
// rewards no more than the lead. They are zero at some optimum.
func leadRows(p *prepared.Problem) (*graph, []int) {
	g := &graph{p: p, spheres: p.Spheres()}
	if !g.spheres.Cover || slices.Contains(g.spheres.Is, false) {
		return nil, nil
	}
	diagonal, tied := make([]float64, p.N), make([]bool, p.N)
	g.eachCost(func(i, j int32, weight float64) {
		if i == j {
			diagonal[i] = weight
		} else {
			tied[i], tied[j] = true, true
		}
	})
	lead := slices.Repeat([]int{-1}, len(p.Values))
	for i, k := range g.spheres.Of {
		if l := lead[k]; l < 0 || !tied[l] && (tied[i] || diagonal[i] > diagonal[l]) {
			lead[k] = i
		}
	}
	for i, k := range g.spheres.Of {
		if i != lead[k] && (tied[i] || diagonal[i] > diagonal[lead[k]]) {
			return nil, nil
		}
	}
	g.diagonal = diagonal
	return g, lead
}

// link orders the lead rows, and lists their edges. The order is by colour, then by degree.
// Rows that follow each other then do not wait for each other, and their loops run equally long.
func (g *graph) link(lead []int) {
	most := 2 * len(g.p.Terms)
	threads := g.p.Options.Threads
	group := g.p.Group
	e := edges{mem.Make[int32](most)[:0], mem.Make[int32](most)[:0], mem.Make[float64](most)[:0]}
	g.eachCost(func(i, j int32, w float64) {
		if i != j {
			e.from = append(e.from, i, j)
			e.to = append(e.to, j, i)
			e.weight = append(e.weight, w, w)
		}
	})
	colour, degree := e.colour(group, threads, g.p.N, lead)
	slices.SortFunc(lead, func(i, j int) int { return cmp.Or(int(colour[i]-colour[j]), int(degree[i]-degree[j]), i-j) })
	g.source = lead
	g.runs = runs(group.Size(), lead, colour, degree)
	node := make([]int32, g.p.N)
	byRow := cluster.Sum(group, g.diagonal)
	g.diagonal = make([]float64, len(lead))
	for at, i := range g.source {
		node[i] = int32(at)
		g.diagonal[at] = byRow[i]
	}
	for k := range e.from {
		e.from[k], e.to[k] = node[e.from[k]], node[e.to[k]]
	}
	e.deal(group, func(at int32) int {
		next, _ := slices.BinarySearch(g.runs, int(at)+1)
		return (next - 1) % group.Size()
	})
	g.Pattern = sparse.New(threads, len(lead), e.from, e.to)
	g.weight = mem.Make[float64](len(e.weight))
	sparse.Arrange(threads, g.Pattern, g.weight, e.weight)
	g.Source = nil
	g.entries = cluster.Total(group, len(g.Index))
}
