package locate

import (
	"iter"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/layout"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// A network is n points and measured distances between them, in units of the median
// distance. Edge k says that from[k] and to[k] are d[k] apart.
type network struct {
	n        int
	from, to []int32
	d        []float64
	links    *sparse.Pattern // each edge under both of its ends
}

func newNetwork(n int, from, to []int32, d []float64) *network {
	return &network{n, from, to, d, sparse.New(1, n, slices.Concat(from, to), slices.Concat(to, from))}
}

// around yields the other end of each of i's edges, and the edge.
func (g *network) around(i int32) iter.Seq2[int32, int] {
	return func(yield func(int32, int) bool) {
		for at := g.links.Start[i]; at < g.links.Start[i+1]; at++ {
			k := int(g.links.Source[at])
			if k >= len(g.d) {
				k -= len(g.d)
			}
			if !yield(g.links.Index[at], k) {
				return
			}
		}
	}
}

func (g *network) degree(i int32) int { return g.links.Count(int(i)) }

// only returns the same points with the edges that keep accepts.
func (g *network) only(keep func(k int) bool) *network {
	var from, to []int32
	var d []float64
	for k := range g.d {
		if keep(k) {
			from = append(from, g.from[k])
			to = append(to, g.to[k])
			d = append(d, g.d[k])
		}
	}
	return newNetwork(g.n, from, to, d)
}

// parts returns the connected parts under the edges that keep accepts, largest first.
func (g *network) parts(keep func(k int) bool) [][]int32 {
	sets := layout.NewSets(g.n)
	for k, i := range g.from {
		if keep(k) {
			sets.Join(i, g.to[k])
		}
	}
	return sets.Lists()
}

func every(int) bool { return true }

// thinned leaves each point about degree of its edges, at random.
func (g *network) thinned(rng *rand.Rand, degree int) *network {
	return g.only(func(k int) bool { return rng.IntN(min(g.degree(g.from[k]), g.degree(g.to[k]))) < degree })
}

// patch returns up to size points that are well linked to each other, renumbered.
func (g *network) patch(rng *rand.Rand, size int) *network {
	part := g.parts(every)[0]
	number := make([]int32, g.n)
	links := make([]float64, g.n)
	taken := int32(0)
	var from, to []int32
	var d []float64
	var q layout.Queue
	for q.Push(0, part[rng.IntN(len(part))]); len(q) > 0 && int(taken) < size; {
		_, i := q.Pop()
		if number[i] > 0 {
			continue
		}
		taken++
		number[i] = taken
		for j, k := range g.around(i) {
			links[j]++
			if number[j] > 0 {
				from = append(from, taken-1)
				to = append(to, number[j]-1)
				d = append(d, g.d[k])
			} else {
				q.Push(-links[j], j)
			}
		}
	}
	return newNetwork(int(taken), from, to, d)
}

// freedom returns how many of the distances a layout in dim dimensions can meet
// whatever they are: at most that many, where the network is not rigid.
func (g *network) freedom(dim int) (sum int) {
	for _, part := range g.parts(every) {
		span := min(dim, len(part)-1)
		ends := 0
		for _, i := range part {
			ends += g.degree(i)
		}
		sum += min(len(part)*span-span*(span+1)/2, ends/2)
	}
	return sum
}

// braced adds edges from each point to a few among the given number of nearest points, each
// as long as the shortest path. They stiffen a sparse network against folding.
func (g *network) braced(nearest int) *network {
	const braces = 10
	from := slices.Clone(g.from)
	to := slices.Clone(g.to)
	d := slices.Clone(g.d)
	done := make([]int32, g.n)
	var q layout.Queue
	for source := range int32(g.n) {
		q = q[:0]
		q.Push(0, source)
		for count := 0; len(q) > 0 && count < nearest; {
			path, i := q.Pop()
			if done[i] == source+1 {
				continue
			}
			done[i] = source + 1
			count++
			if count%(nearest/braces) == 0 {
				from = append(from, source)
				to = append(to, i)
				d = append(d, path)
			}
			for j, k := range g.around(i) {
				if done[j] != source+1 {
					q.Push(path+g.d[k], j)
				}
			}
		}
	}
	return newNetwork(g.n, from, to, d)
}
