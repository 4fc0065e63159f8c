package cut

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/problem"
)

// Relaxation returns the SDP whose optimum, in the given unit of weight, bounds every
// cut, and the largest size of an entry of its objective.
func Relaxation(g *Graph, unit float64) (p *problem.SDP, largest float64) {
	n := g.Rows()
	p = &problem.SDP{
		Blocks: []int{n},
		Values: slices.Repeat([]float64{1}, n),
		Terms:  mem.Make[problem.Term](2*n + len(g.Index)/2)[:0],
	}
	add := func(i int, j int32, weight float64) {
		if weight != 0 {
			p.Terms = append(p.Terms, problem.Term{Row: int32(i), Col: j, Value: weight / unit / 4})
			largest = max(largest, math.Abs(weight/unit/4))
		}
	}
	// The objective is a quarter of the Laplacian.
	for i := range n {
		weights := g.weightsOf(i)
		first := len(p.Terms)
		add(i, int32(i), floats.Sum(weights))
		for k, j := range g.Row(i) {
			if int(j) > i {
				add(i, j, -weights[k])
			}
		}
		slices.SortFunc(p.Terms[first:], func(a, b problem.Term) int { return int(a.Col - b.Col) })
	}
	// The constraints fix the diagonal at one.
	for i := range int32(n) {
		p.Terms = append(p.Terms, problem.Term{Matrix: i + 1, Row: i, Col: i, Value: 1})
	}
	return p, largest
}

// RelaxedValue returns the relaxation's objective at the unit rows of v.
func (g *Graph) RelaxedValue(threads int, v problem.Factor) float64 {
	const grain = 2048
	return par.Sum(threads, g.Rows(), grain, func(lo, hi int) (sum float64) {
		field := make([]float64, v.Rank)
		for i := lo; i < hi; i++ {
			weights := g.weightsOf(i)
			clear(field)
			simd.For[float64]().Gather(field, v.Data, v.Rank, g.Row(i), weights)
			sum += (floats.Sum(weights) - linalg.Dot(field, v.Row(i))) / 4
		}
		return sum
	})
}
