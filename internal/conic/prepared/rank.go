package prepared

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/problem"
)

// RankOf returns the largest numerical rank among the blocks of x that are not
// diagonal. If all are, it counts the largest block's nonzeros.
func RankOf(sizes []int, x []problem.Block, threads int) (rank int) {
	// This share of a block's largest component is well above what a solve to 1e-6 leaves.
	const negligible = 1e-5
	allDiagonal := slices.Max(sizes) < 0
	for b, n := range sizes {
		switch f := x[b].Factor; {
		case n < 0 && allDiagonal:
			floor := negligible * floats.Max(x[b].Diagonal)
			rank = max(rank, floats.Count(func(d float64) bool { return d > floor }, x[b].Diagonal))
		case x[b].Dense != nil:
			rank = max(rank, pivots(x[b].Dense, n, negligible))
		case f.Rank > 0:
			gram := linalg.Cross(threads, f.Data, f.Data, f.Rank, f.Rank, nil)
			rank = max(rank, pivots(gram, f.Rank, negligible))
		}
	}
	return rank
}

// pivots counts the steps of Cholesky's method, largest pivot first, until the
// remaining pivots are at most negligible times the first.
func pivots(a []float64, n int, negligible float64) (count int) {
	left := make([]float64, n) // the diagonal of what is left
	all := linalg.Iota(n)
	for i := range left {
		left[i] = a[i*n+i]
	}
	var rows, coef []float64
	floor := max(0, negligible*floats.Max(left))
	for ; count < n && floats.Max(left) > floor; count++ {
		at := floats.MaxIdx(left)
		rows = append(rows, a[at*n:][:n]...)
		coef = coef[:0]
		for c := range count {
			coef = append(coef, -rows[c*n+at])
		}
		row := rows[count*n:]
		simd.For[float64]().Gather(row, rows, n, all[:count], coef)
		floats.Scale(1/math.Sqrt(left[at]), row)
		for i, v := range row {
			left[i] -= v * v
		}
	}
	return count
}
