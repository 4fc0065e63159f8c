package linalg

import (
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A Product sets dst to a matrix times the thin matrix x, which has width columns.
type Product[T simd.Float] func(dst, x []T, width int)

// TopSingular estimates the k leading singular triplets of a rows by cols matrix
// by the given number of rounds of subspace iteration from a random start.
func TopSingular[T simd.Float](threads int, rng *rand.Rand, mul, mulT Product[T],
	rows, cols, k, rounds int) (u []T, sigma []float64, v []T) {
	whole := func(x []float64) []float64 { return x }
	return TopSingularOfPart(threads, rng, mul, mulT, rows, cols, k, rounds, false, whole)
}

// TopSingularOfPart is TopSingular for some rows of a taller matrix, whose whole
// transpose mulT applies. sum adds an array up over all the parts.
//
// With shifted, AᵀA loses its mean eigenvalue in all rounds but the last. That centres a
// bulk of noise on zero, so that it fades about twice as fast; k must be far below cols.
func TopSingularOfPart[T simd.Float](threads int, rng *rand.Rand, mul, mulT Product[T], rows, cols, k, rounds int,
	shifted bool, sum func([]float64) []float64) (u []T, sigma []float64, v []T) {
	u = simd.Table[T](rows * k)
	right := simd.Aligned[T](cols * k)
	v = Gaussian[T](rng, cols*k)
	mean := 0.0
	for round := range rounds {
		mul(u, v, k)
		gram := sum(Gram(threads, u, k, nil))
		for j := 0; round == 0 && j < k; j++ {
			mean += gram[j*k+j] / float64(cols*k)
		}
		w, _ := whiten[T](gram, k)
		mulInPlace(threads, u, w, k)
		mulT(right, u, k)
		if shifted && round < rounds-1 {
			mulInPlace(threads, v, w, k)
			for at, x := range v {
				right[at] -= T(mean) * x
			}
		}
		v, sigma = Orthonormal(threads, right, k)
	}
	// uᵀA = rightᵀ = W Σ vᵀ, so the left vectors are u·W.
	w := Cross(threads, right, v, k, k, nil)
	inverse := make([]float64, k)
	for j, s := range sigma {
		if s > 0 {
			inverse[j] = 1 / s
		}
	}
	ScaleColumns(w, inverse)
	mulInPlace(threads, u, w, k)
	return u, sigma, v
}

// TopEigen estimates the k largest eigenvalues of a symmetric n by n matrix, and
// their vectors. It iterates on twice as many, since the largest in size may be negative.
func TopEigen[T simd.Float](threads int, rng *rand.Rand, mul Product[T], n, k, rounds int) (values []float64, vectors []T) {
	width := min(n, 2*k)
	image := simd.Aligned[T](n * width)
	basis := Gaussian[T](rng, n*width)
	for range 2 * rounds {
		mul(image, basis, width)
		basis, _ = Orthonormal(threads, image, width)
	}
	mul(image, basis, width)
	values, w := Eigen(Cross(threads, basis, image, width, width, nil), width)
	return values[:k], Mul(threads, basis, Convert[T](Columns(w, width, 0, k)), n, width, k)
}
