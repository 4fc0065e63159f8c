// Package cut searches for heavy cuts: it rounds the vectors of a relaxation, and
// improves the sides by simulated annealing. Sides are +1 and −1.
package cut

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/problem"
)

// A Graph lists each edge under both of its ends. It has no loops and no repeats.
type Graph struct {
	*sparse.Pattern
	Weight []float64
}

// NewGraph adds up repeated edges, and leaves out loops and edges that weigh nothing.
// It counts the edges that were repeats.
func NewGraph(threads, nodes int, from, to []int32, weight []float64) (g *Graph, repeats int) {
	p := sparse.New(threads, nodes, slices.Concat(from, to), slices.Concat(to, from))
	g = &Graph{Weight: make([]float64, 0, len(p.Index))}
	// The merged edges overwrite the pattern's arrays, behind the place that is being read.
	row := p.Source[:0]
	col := p.Index[:0]
	place := make([]int, nodes) // one past the latest merged edge to each node
	for i := range nodes {
		start := len(col)
		for k := p.Start[i]; k < p.Start[i+1]; k++ {
			j := p.Index[k]
			w := weight[int(p.Source[k])%len(weight)]
			switch {
			case int(j) == i: // A loop is left out.
			case place[j] > start: // Node i already has an edge to j.
				g.Weight[place[j]-1] += w
				repeats++
			default:
				row = append(row, int32(i))
				col = append(col, j)
				g.Weight = append(g.Weight, w)
				place[j] = len(col)
			}
		}
	}
	kept := 0
	for k, w := range g.Weight {
		if w != 0 {
			row[kept] = row[k]
			col[kept] = col[k]
			g.Weight[kept] = w
			kept++
		}
	}
	g.Weight = g.Weight[:kept]
	g.Pattern = sparse.New(threads, nodes, row[:kept], col[:kept])
	g.Source = nil // The entries were already in order.
	return g, repeats / 2
}

// weightsOf returns the weights of node i's edges, in the order of Row(i).
func (g *Graph) weightsOf(i int) []float64 { return g.Weight[g.Start[i]:g.Start[i+1]] }

// Value returns the weight of the edges between the two sides.
func (g *Graph) Value(side []float64) (sum float64) {
	for i, s := range side {
		for k, j := range g.Row(i) {
			if int(j) < i && side[j] != s {
				sum += g.Weight[g.Start[i]+k]
			}
		}
	}
	return sum
}

// gains returns what moving each node to the other side would add to the cut.
func (g *Graph) gains(side []float64) []float64 {
	gain := make([]float64, len(side))
	sparse.MulVector(1, g.Pattern, g.Weight, gain, side)
	for i, s := range side {
		gain[i] *= s
	}
	return gain
}

// Descend moves single nodes until no move gains.
func (g *Graph) Descend(side []float64) {
	thresholds := make([]float64, len(side))
	gain := g.gains(side)
	for i := range thresholds { // A move whose gain is only rounding could undo and redo itself for ever.
		thresholds[i] = -1e-12 * linalg.Norm(g.weightsOf(i))
	}
	for g.sweep(side, gain, thresholds, 1) > 0 {
	}
}

// sweep moves each node in turn that would lose less than temperature·thresholds[i], and
// counts the moves. It keeps gain up to date.
func (g *Graph) sweep(side, gain, thresholds []float64, temperature float64) (moved int) {
	thresholds = thresholds[:len(gain)]
	for i := range gain {
		if gain[i]+temperature*thresholds[i] <= 0 {
			continue
		}
		side[i] = -side[i]
		gain[i] = -gain[i]
		moved++
		twice := 2 * side[i]
		index := g.Row(i)
		weight := g.Weight[g.Start[i]:][:len(index)]
		for k, j := range index {
			gain[j] += twice * weight[k] * side[j]
		}
	}
	return moved
}

// Forest returns sides that suit every edge of a spanning forest. If any sides suit
// all the edges, as in a bipartite graph, these do; local moves find them very slowly.
func (g *Graph) Forest() []float64 {
	side := make([]float64, g.Rows())
	var queue []int32
	for root := range side {
		if side[root] != 0 {
			continue
		}
		side[root] = 1
		queue = append(queue[:0], int32(root))
		for at := 0; at < len(queue); at++ {
			i := int(queue[at])
			for k, j := range g.Row(i) {
				if side[j] == 0 {
					side[j] = -side[i] * math.Copysign(1, g.Weight[g.Start[i]+k])
					queue = append(queue, j)
				}
			}
		}
	}
	g.Descend(side)
	return side
}

// Split divides the rows of v by a random hyperplane, as Goemans and Williamson do.
func Split(rng *rand.Rand, v problem.Factor) []float64 {
	normal := linalg.Gaussian[float64](rng, v.Rank)
	return signs(linalg.Mul(1, v.Data, normal, v.Rows, v.Rank, 1))
}

// Round is Split, then Descend.
func (g *Graph) Round(rng *rand.Rand, v problem.Factor) []float64 { return g.descended(Split(rng, v)) }

// signs replaces each number in x by its sign, taking zero as positive, and returns x.
func signs(x []float64) []float64 {
	for i, v := range x {
		x[i] = math.Copysign(1, cmp.Or(v, 1))
	}
	return x
}

func (g *Graph) descended(side []float64) []float64 {
	g.Descend(side)
	return side
}
