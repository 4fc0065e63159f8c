package dense

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// leaf is the number of rows that the recursions handle one by one.
const leaf = 8

// halve splits rows lo to hi−1 on a multiple of leaf.
func halve(lo, hi int) int { return lo + (hi-lo+2*leaf-1)/(2*leaf)*leaf }

// Cholesky overwrites the upper triangle of the n by n matrix a with U, where
// a = UᵀU, and spoils the lower. It reports whether a is positive definite.
func Cholesky(threads int, a []float64, n int) bool {
	return factorRows(threads, a, n, 0, n, func(_ int, pivot float64) float64 { return pivot })
}

// Skipped is a pivot so large that its unknown comes out as zero.
const Skipped = 1e200

// Semidefinite is Cholesky for a matrix that may be singular. A row whose pivot is
// at most tolerance times its diagonal entry is left out of the system, and listed.
func Semidefinite(threads int, a []float64, n int, tolerance float64) (dropped []int) {
	diagonal := make([]float64, n)
	for i := range n {
		diagonal[i] = a[i*n+i]
	}
	factorRows(threads, a, n, 0, n, func(i int, pivot float64) float64 {
		if pivot > tolerance*diagonal[i] && pivot > 0 {
			return pivot
		}
		dropped = append(dropped, i)
		clear(a[i*n+i:][:n-i])
		return Skipped
	})
	return dropped
}

// factorRows finishes rows lo to hi−1 of U. mend may replace a pivot.
func factorRows(threads int, a []float64, n, lo, hi int, mend func(i int, pivot float64) float64) bool {
	u := Of(a, n)
	if hi-lo > leaf {
		mid := halve(lo, hi)
		if !factorRows(threads, a, n, lo, mid, mend) {
			return false
		}
		AddProduct(threads, u.From(mid, mid), -1, u.From(lo, mid).T(), u.From(lo, mid), hi-mid, n-mid, mid-lo, true)
		return factorRows(threads, a, n, mid, hi, mend)
	}
	for i := lo; i < hi; i++ {
		row := a[i*n+i:][:n-i]
		subtractRows(row, u.From(lo, i), u.From(lo, i), i-lo)
		row[0] = mend(i, row[0])
		if !(row[0] > 0) {
			return false
		}
		floats.Scale(1/math.Sqrt(row[0]), row)
	}
	return true
}

// subtractRows takes from row the first count rows of b, weighted by the first column of a.
func subtractRows(row []float64, a, b View, count int) {
	var coef [leaf]float64
	for p := range count {
		coef[p] = -a.Data[p*a.Row]
	}
	simd.For[float64]().Gather(row, b.Data, b.Row, leafRows[:count], coef[:])
}

var leafRows = linalg.Iota(leaf)

// Inverse sets dst to (UᵀU)⁻¹. scratch is n by n too.
func Inverse(threads int, dst, u, scratch []float64, n int) {
	clear(scratch)
	for i := range n {
		scratch[i*n+i] = 1
	}
	w := Of(scratch, n) // becomes U⁻ᵀ, which is lower triangular
	var solve func(lo, hi int)
	solve = func(lo, hi int) {
		if hi-lo > leaf {
			mid := halve(lo, hi)
			solve(lo, mid)
			AddProduct(threads, w.From(mid, 0), -1, Of(u, n).From(lo, mid).T(), w.From(lo, 0), hi-mid, mid, mid-lo, false)
			solve(mid, hi)
			return
		}
		for i := lo; i < hi; i++ {
			row := scratch[i*n:][:i+1]
			subtractRows(row, Of(u, n).From(lo, i), w.From(lo, 0), i-lo)
			floats.Scale(1/u[i*n+i], row)
		}
	}
	solve(0, n)
	clear(dst)
	for lo := 0; lo < n; lo += depthBlock {
		hi := min(n, lo+depthBlock)
		AddProduct(threads, Of(dst, n), 1, w.From(lo, 0).T(), w.From(lo, 0), hi, hi, hi-lo, true)
	}
	Symmetrise(threads, dst, n, 1, 0)
}

// SolveLower overwrites x with U⁻ᵀx.
func SolveLower(u, x []float64) {
	n := len(x)
	for lo := 0; lo < n; lo += leaf {
		hi := min(n, lo+leaf)
		for i := lo; i < hi; i++ {
			x[i] /= u[i*n+i]
			for j := i + 1; j < hi; j++ {
				x[j] -= x[i] * u[i*n+j]
			}
		}
		if hi < n {
			subtractRows(x[hi:], Of(x[lo:], 1), Of(u, n).From(lo, hi), hi-lo)
		}
	}
}

// SolveUpper overwrites x with U⁻¹x.
func SolveUpper(u, x []float64) {
	n := len(x)
	for i := n - 1; i >= 0; i-- {
		x[i] = (x[i] - linalg.Dot(x[i+1:], u[i*n+i+1:])) / u[i*n+i]
	}
}
