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
	const negligible = 1e-5 // of the block's largest; well above what a solve to 1e-6 leaves
	allDiagonal := slices.Max(sizes) < 0
	for b, n := range sizes {
		switch f := x[b].Factor; {
		case n < 0 && allDiagonal:
			least := negligible * floats.Max(x[b].Diagonal)
			rank = max(rank, floats.Count(func(d float64) bool { return d > least }, x[b].Diagonal))
		case x[b].Dense != nil:
			rank = max(rank, pivots(x[b].Dense, n, negligible))
		case f.Rank > 0:
			rank = max(rank, pivots(linalg.Cross(threads, f.Data, f.Data, f.Rank, f.Rank, nil), f.Rank, negligible))
		}
	}
	return rank
}

// pivots counts the steps of Cholesky's method, largest pivot first, until the rest
// is under the share least of the first.
func pivots(a []float64, n int, least float64) (count int) {
	left := make([]float64, n)
	all := linalg.Iota(n)
	for i := range left {
		left[i] = a[i*n+i]
	}
	var rows, coef []float64
	for floor := max(0, least*floats.Max(left)); count < n && floats.Max(left) > floor; count++ {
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
