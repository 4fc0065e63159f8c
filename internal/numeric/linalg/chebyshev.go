package linalg

// This file holds the two halves of Chebyshev-filtered subspace iteration, which finds
// extreme eigenpairs that lie close together. The caller alternates them, and chooses
// the interval to damp and the degree from what it knows of its spectrum.

// An Affine turns a matrix A into Scale·(Weight·A + Shift·I).
type Affine struct{ Scale, Weight, Shift float64 }

// ChebyshevFilter returns T(M)·x, where T is the Chebyshev polynomial of the given degree,
// M is the matrix of mul under the map m, and x has width columns. An eigenvector whose
// eigenvalue m takes into [−1, 1] does not grow, and the others grow exponentially with
// the degree. It overwrites x.
func ChebyshevFilter(mul Product[float64], m Affine, x []float64, width, degree int) []float64 {
	image := make([]float64, len(x))
	previous := make([]float64, len(x))
	scale := m.Scale // T₁ is M T₀, and after that Tₖ₊₁ is 2 M Tₖ − Tₖ₋₁
	for range degree {
		mul(image, x, width)
		for at, y := range image {
			previous[at] = scale*(m.Weight*y+m.Shift*x[at]) - previous[at]
		}
		x, previous = previous, x
		scale = 2 * m.Scale
	}
	return x
}

// RayleighRitz returns the best estimates of a symmetric matrix's eigenpairs within the
// span of the width columns of x. The values come in falling order.
func RayleighRitz(threads int, mul Product[float64], x []float64, width int) (values, vectors []float64) {
	basis, _ := Orthonormal(threads, x, width)
	image := make([]float64, len(x))
	mul(image, basis, width)
	values, rotation := Eigen(Cross(threads, basis, image, width, width, nil), width)
	return values, Mul(threads, basis, rotation, len(x)/width, width, width)
}
