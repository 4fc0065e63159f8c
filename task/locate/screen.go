package locate

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/layout"
)

// triangles calls do with the edges of each triangle, once for each of them as k.
func (g *network) triangles(do func(k, e, f int)) {
	side := make([]int, g.n)
	for i := range int32(g.n) {
		for j, k := range g.around(i) {
			side[j] = k + 1
		}
		for j, k := range g.around(i) {
			if j > i {
				for l, e := range g.around(j) {
					if side[l] > 0 {
						do(k, e, side[l]-1)
					}
				}
			}
		}
		for j := range g.around(i) {
			side[j] = 0
		}
	}
}

// consistent drops the edges that break many triangle inequalities. A broken triangle
// is blamed on whichever of its edges breaks the most.
func (g *network) consistent() *network {
	const (
		slack     = 1.1 // a side may be this many times the sum of the others, which allows for noise
		maxBlamed = 0.2 // an edge may be blamed for this share of its triangles
	)
	breaks := func(k, e, f int) bool {
		a, b, c := g.d[k], g.d[e], g.d[f]
		return (1+slack)*max(a, b, c) > slack*(a+b+c)
	}
	all := slices.Repeat([]float64{1}, len(g.d))
	broken := make([]float64, len(g.d))
	blamed := make([]float64, len(g.d))
	g.triangles(func(k, e, f int) {
		all[k]++
		if breaks(k, e, f) {
			broken[k]++
		}
	})
	g.triangles(func(k, e, f int) {
		if breaks(k, e, f) && broken[k]/all[k] >= max(broken[e]/all[e], broken[f]/all[f]) {
			blamed[k]++
		}
	})
	return g.joined(func(k int) bool { return blamed[k] <= maxBlamed*all[k] })
}

// local drops the edges whose ends share far fewer neighbours than usual, as when a far
// pair is reported near. It repeats, since such edges can vouch for each other.
func (g *network) local() *network {
	const (
		few       = 0.33 // as a share of the usual number of common neighbours
		maxRounds = 3
	)
	for range maxRounds {
		shared := make([]float64, len(g.d))
		usual := make([]float64, g.n)
		g.triangles(func(k, _, _ int) { shared[k]++ })
		for i := range int32(g.n) {
			for _, k := range g.around(i) {
				usual[i] += shared[k] / float64(g.degree(i))
			}
		}
		g = g.joined(func(k int) bool { return shared[k] >= math.Round(few*min(usual[g.from[k]], usual[g.to[k]])) })
	}
	return g
}

// joined returns the good edges, and enough of the others to hold each part together.
func (g *network) joined(good func(k int) bool) *network {
	sets := layout.NewSets(g.n)
	for k, i := range g.from {
		if good(k) {
			sets.Join(i, g.to[k])
		}
	}
	return g.only(func(k int) bool { return good(k) || sets.Join(g.from[k], g.to[k]) })
}
