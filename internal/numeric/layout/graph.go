// Package layout draws a graph whose edges have lengths: its connected parts, its
// shortest paths, and coordinates that follow those paths. It forms no n by n array.
package layout

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// A Graph is undirected. Its lengths are finite and not negative.
type Graph struct {
	links  *sparse.Pattern
	length []float64 // in the order of links
	// Parts lists the points of each connected part, the largest part first.
	Parts [][]int32
}

// New returns the graph on n points whose k-th edge joins from[k] and to[k].
func New(n int, from, to []int32, length []float64) *Graph {
	g := &Graph{links: sparse.New(1, n, slices.Concat(from, to), slices.Concat(to, from))}
	g.length = make([]float64, len(g.links.Source))
	for at, k := range g.links.Source {
		g.length[at] = length[int(k)%len(length)]
	}
	sets := NewSets(n)
	for k, i := range from {
		sets.Join(i, to[k])
	}
	g.Parts = sets.Lists()
	return g
}

// paths sets dist[i] to the shortest path from source, for each i in its part, by Dijkstra's method.
func (g *Graph) paths(dist []float64, part []int32, source int32) {
	for _, i := range part {
		dist[i] = math.Inf(1)
	}
	dist[source] = 0
	for q := (Queue{{0, source}}); len(q) > 0; {
		d, i := q.Pop()
		if d > dist[i] {
			continue
		}
		for at := g.links.Start[i]; at < g.links.Start[i+1]; at++ {
			j := g.links.Index[at]
			if through := d + g.length[at]; through < dist[j] {
				dist[j] = through
				q.Push(through, j)
			}
		}
	}
}

// Sets is a partition of points that only coarsens.
type Sets []int32

// NewSets puts each of n points in a set of its own.
func NewSets(n int) Sets {
	s := make(Sets, n)
	for i := range s {
		s[i] = int32(i)
	}
	return s
}

// Find returns the first point of i's set.
func (s Sets) Find(i int32) int32 {
	for ; s[i] != i; i = s[i] {
		s[i] = s[s[i]]
	}
	return i
}

// Join merges the sets of i and j, and reports whether they were two.
func (s Sets) Join(i, j int32) bool {
	i, j = s.Find(i), s.Find(j)
	s[max(i, j)] = min(i, j)
	return i != j
}

// Number returns each point's set, counted from zero, and how many sets there are.
func (s Sets) Number() (set []int, count int) {
	set = make([]int, len(s))
	for i := range s {
		if first := int(s.Find(int32(i))); first == i {
			set[i] = count
			count++
		} else {
			set[i] = set[first]
		}
	}
	return set, count
}

// Lists returns each set's points in rising order, the largest set first.
func (s Sets) Lists() [][]int32 {
	lists := make([][]int32, len(s))
	for i := range int32(len(s)) {
		first := s.Find(i)
		lists[first] = append(lists[first], i)
	}
	lists = slices.DeleteFunc(lists, func(l []int32) bool { return l == nil })
	slices.SortStableFunc(lists, func(a, b []int32) int { return len(b) - len(a) })
	return lists
}

// A Queue gives back points by rising key. Unlike container/heap it does not
// allocate for each item.
type Queue []struct {
	key   float64
	point int32
}

// Push adds a point.
func (q *Queue) Push(key float64, point int32) {
	h := append(*q, Queue{{key, point}}...)
	for at := len(h) - 1; at > 0 && h[at].key < h[(at-1)/2].key; at = (at - 1) / 2 {
		h[at], h[(at-1)/2] = h[(at-1)/2], h[at]
	}
	*q = h
}

// Pop removes a point with the least key.
func (q *Queue) Pop() (key float64, point int32) {
	h := *q
	last := len(*q) - 1
	top := h[0]
	h[0] = h[last]
	for at, child := 0, 1; child < last; at, child = child, 2*child+1 {
		if child+1 < last && h[child+1].key < h[child].key {
			child++
		}
		if h[at].key <= h[child].key {
			break
		}
		h[at], h[child] = h[child], h[at]
	}
	*q = h[:last]
	return top.key, top.point
}
