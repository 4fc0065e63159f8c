package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// Eigen decomposes the symmetric n by n matrix a. The values come in falling
// order, and column j of vectors belongs to values[j]. If a is not finite, both are zero.
func Eigen(a []float64, n int) (values, vectors []float64) {
	if n >= ownFrom && Finite(a) {
		return largeEigen(a, n)
	}
	return smallEigen(a, n)
}

func smallEigen(a []float64, n int) (values, vectors []float64) {
	values, vectors = make([]float64, n), make([]float64, n*n)
	var e mat.EigenSym
	if n == 0 || !Finite(a) || !e.Factorize(mat.NewSymDense(n, a), true) {
		return values, vectors
	}
	e.Values(values)
	e.VectorsTo(mat.NewDense(n, n, vectors))
	slices.Reverse(values)
	for i := range n {
		slices.Reverse(vectors[i*n:][:n])
	}
	return values, vectors
}

// Finite reports whether x is free of NaN and infinity.
func Finite(x []float64) bool {
	var zero float64
	for _, v := range x {
		zero += v * 0
	}
	return zero == 0
}

// Roots returns L with L Lᵀ = a, and L⁻ᵀ, for a positive semidefinite n by n
// matrix whose eigenvalues are first lifted to at least floor.
func Roots(a []float64, n int, floor float64) (root, inverse []float64) {
	values, root := Eigen(a, n)
	inverse = slices.Clone(root)
	reciprocals := make([]float64, n)
	for j, v := range values {
		values[j] = math.Sqrt(max(v, floor))
		reciprocals[j] = 1 / values[j]
	}
	ScaleColumns(root, values)
	ScaleColumns(inverse, reciprocals)
	return root, inverse
}

// NearestOrthogonal returns the orthogonal matrix nearest to the n by n matrix a. For
// a = XᵀY, it is the Q that brings X Q closest to Y: the orthogonal Procrustes problem.
// It reports false if the singular value decomposition fails.
func NearestOrthogonal(a []float64, n int) (q []float64, ok bool) {
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(n, n, a), mat.SVDThin) {
		return nil, false
	}
	var u, v, product mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	product.Mul(&u, v.T())
	return product.RawMatrix().Data, true
}

// Congruence returns tᵀ a t, where a is n by n and t is n by k.
func Congruence(a, t []float64, n, k int) []float64 {
	return Cross(1, t, Mul(1, a, t, n, n, k), k, k, nil)
}

// Inverse returns the inverse of the positive definite n by n matrix a. If
// rounding has made a indefinite, its diagonal is raised until it is not.
func Inverse(a []float64, n int) []float64 {
	v := simd.For[float64]().NewInverter(n)
	for lift := 0.0; lift < 1; lift = max(1e-14, 100*lift) {
		for i := range n {
			copy(v.A[i*v.Stride:], a[i*n:][:n])
			v.A[i*v.Stride+i] *= 1 + lift
		}
		if v.Invert() {
			return Columns(v.A, v.Stride, 0, n)
		}
	}
	return make([]float64, n*n)
}

// Packed returns the length of a symmetric n by n matrix stored as its lower
// triangle by rows. Row i starts at Packed(i).
func Packed(n int) int { return n * (n + 1) / 2 }

// PackedAt returns the place of entry (i, j) in a packed matrix.
func PackedAt(i, j int) int { return Packed(max(i, j)) + min(i, j) }
