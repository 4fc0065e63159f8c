package gaussian

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// Partition returns a cluster below count for each of the points, which lie one after
// another. It runs a few rounds of k-means, with each coordinate stretched by its weight.
// A rough partition is enough, and rough ones differ, which is what an average needs.
func Partition(points, weights []float64, count int, rng *rand.Rand) []int32 {
	const rounds = 4
	p := len(weights)
	n := len(points) / p
	x := slices.Clone(points)
	linalg.ScaleColumns(x, weights)
	centres := make([]float64, count*p)
	for k, i := range rng.Perm(n)[:count] {
		copy(centres[k*p:], x[i*p:][:p])
	}
	cluster := make([]int32, n)
	all := linalg.Iota(count)
	closeness := make([]float64, count)
	halfSquares := make([]float64, count)
	for range rounds {
		for k := range count {
			halfSquares[k] = dot(centres[k*p:][:p], centres[k*p:]) / 2
		}
		sums := make([]float64, count*p)
		sizes := make([]float64, count)
		for i := range n {
			point := x[i*p:][:p]
			kernels.Dots(closeness, point, centres, p, all)
			floats.Sub(closeness, halfSquares)
			k := floats.MaxIdx(closeness)
			cluster[i] = int32(k)
			sizes[k]++
			floats.Add(sums[k*p:][:p], point)
		}
		for k, size := range sizes {
			if size > 0 {
				floats.ScaleTo(centres[k*p:][:p], 1/size, sums[k*p:][:p])
			}
		}
	}
	return cluster
}
