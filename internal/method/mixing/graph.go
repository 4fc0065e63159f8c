package mixing

import (
	"cmp"
	"slices"

	"github.com/lowrank/lowrank/internal/conic"
	"github.com/lowrank/lowrank/internal/sparse"
)

// A graph is F₀ off its diagonal, scaled for unit rows, with a node for each constraint.
type graph struct {
	*sparse.Pattern
	weight, diagonal []float64
	source           []int // each node's row of X
	p                *conic.Problem
	spheres          conic.Spheres
}

// Takes reports whether Solve can.
func Takes(p *conic.Problem) bool { return newGraph(p) != nil }

// newGraph returns nil unless every constraint is a sphere, and the spheres cover X.
// A sphere may have further rows that are slack: rows that F₀ ties to no other, and
// rewards no more than the first. They are zero at some optimum.
func newGraph(p *conic.Problem) *graph {
	s := p.Spheres()
	if !s.Cover || slices.Contains(s.Is, false) {
		return nil
	}
	diagonal, tied := make([]float64, p.N), make([]bool, p.N)
	var from, to []int32
	var weight []float64
	for _, t := range p.Terms {
		if t.Matrix > 0 {
			break
		}
		i, j := int32(p.Offset[t.Block])+t.Row, int32(p.Offset[t.Block])+t.Col
		if w := t.Value * s.Unit[i] * s.Unit[j]; i == j {
			diagonal[i] = w
		} else {
			from, to, weight, tied[i], tied[j] = append(from, i, j), append(to, j, i), append(weight, w, w), true, true
		}
	}
	lead := slices.Repeat([]int{-1}, len(p.Values))
	for i, k := range s.Of {
		if l := lead[k]; l < 0 || !tied[l] && (tied[i] || diagonal[i] > diagonal[l]) {
			lead[k] = i
		}
	}
	for i, k := range s.Of {
		if i != lead[k] && (tied[i] || diagonal[i] > diagonal[lead[k]]) {
			return nil
		}
	}
	g := &graph{p: p, spheres: s, source: byColour(sparse.New(1, p.N, from, to), lead), weight: make([]float64, len(weight))}
	node := make([]int32, p.N)
	for at, i := range g.source {
		node[i], g.diagonal = int32(at), append(g.diagonal, diagonal[i])
	}
	for e := range from {
		from[e], to[e] = node[from[e]], node[to[e]]
	}
	g.Pattern = sparse.New(1, len(lead), from, to)
	sparse.Arrange(1, g.Pattern, g.weight, weight)
	return g
}

// byColour orders rows by a greedy colouring, then by degree. Rows that follow each
// other then do not wait for each other, and their loops run equally long.
func byColour(edges *sparse.Pattern, rows []int) []int {
	colour, taken := make([]int, edges.Rows()), make([]int, edges.Longest+2)
	for _, i := range rows {
		for _, j := range edges.Row(i) {
			taken[colour[j]] = i + 1
		}
		for colour[i] = 1; taken[colour[i]] == i+1; {
			colour[i]++
		}
	}
	slices.SortStableFunc(rows, func(i, j int) int { return cmp.Or(colour[i]-colour[j], edges.Count(i)-edges.Count(j)) })
	return rows
}
