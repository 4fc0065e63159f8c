package gaussian

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/dense"
)

// These work on the many tiny systems of single rows, for which the blocked routines of
// package dense cost more to start than to run. A factor L is n by n, by rows, and its
// diagonal holds the reciprocals of L's.

// cholesky overwrites the lower triangle of a with L, where a = L Lᵀ, and returns the
// logarithm of a's determinant. A pivot that rounding has spoilt is raised.
func cholesky(a []float64, n int) (logDet float64) {
	const minPivot = 1e-12 // This is relative to the diagonal entry.
	product := 1.0
	for i := range n {
		row := a[i*n:][:i+1]
		pivot := row[i]
		for j := range i {
			above := a[j*n:][:j+1]
			x := row[j]
			for k, l := range above[:j] {
				x -= l * row[k]
			}
			x *= above[j]
			row[j] = x
			pivot -= x * x
		}
		if floor := minPivot*math.Abs(row[i]) + 1e-100; !(pivot > floor) {
			pivot = floor
		}
		row[i] = 1 / math.Sqrt(pivot)
		product *= pivot
		if product > 1e100 || product < 1e-100 { // One logarithm serves many pivots.
			logDet += math.Log(product)
			product = 1
		}
	}
	if product == 1 {
		return logDet
	}
	return logDet + math.Log(product)
}

// solveLower overwrites x with L⁻¹x.
func solveLower(l, x []float64) {
	n := len(x)
	for i := range x {
		row := l[i*n:][:i+1]
		sum := x[i]
		for k, entry := range row[:i] {
			sum -= entry * x[k]
		}
		x[i] = sum * row[i]
	}
}

// solveUpper overwrites x with L⁻ᵀx.
func solveUpper(l, x []float64) {
	n := len(x)
	for i := n - 1; i >= 0; i-- {
		row := l[i*n:][:i+1]
		xi := x[i] * row[i]
		x[i] = xi
		for k, entry := range row[:i] {
			x[k] -= entry * xi
		}
	}
}

// invertLower sets the lower triangle of inverse to L⁻¹, with a plain diagonal.
func invertLower(inverse, l []float64, n int) {
	for i := range n {
		row := inverse[i*n:][:i+1]
		clear(row)
		for k, entry := range l[i*n:][:i] {
			for j, x := range inverse[k*n:][:k+1] {
				row[j] -= entry * x
			}
		}
		row[i] = 1
		for j := range row {
			row[j] *= l[i*n+i]
		}
	}
}

// invert returns the inverse of the positive definite n by n matrix a, and the logarithm of a's determinant.
func invert(a []float64, n int) (inverse []float64, logDet float64) {
	l := slices.Clone(a)
	logDet = cholesky(l, n)
	root := make([]float64, n*n)
	invertLower(root, l, n)
	inverse = make([]float64, n*n)
	dense.AddProduct(1, dense.Of(inverse, n), 1, dense.Of(root, n).T(), dense.Of(root, n), n, n, n, false)
	return inverse, logDet
}

// dot is a dot product that is quick for short vectors.
func dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for k, a := range x {
		sum += a * y[k]
	}
	return sum
}
