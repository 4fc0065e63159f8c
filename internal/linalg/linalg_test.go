package linalg

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestProductsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const n, p, q = 700, 5, 11
	a, b, w := Gaussian[float64](rng, n*p), Gaussian[float64](rng, n*q), Gaussian[float64](rng, n)
	var cross, product mat.Dense
	cross.Product(mat.NewDense(n, p, a).T(), mat.NewDiagDense(n, w), mat.NewDense(n, q, b))
	product.Mul(mat.NewDense(n, p, a), &cross)
	if !floats.EqualApprox(Cross(3, a, b, p, q, w), cross.RawMatrix().Data, 1e-11) {
		t.Error("Cross differs")
	}
	if !floats.EqualApprox(Mul(3, a, cross.RawMatrix().Data, n, p, q), product.RawMatrix().Data, 1e-11) {
		t.Error("Mul differs")
	}
}

// planted returns a symmetric n by n matrix with the given nonzero eigenvalues.
func planted(rng *rand.Rand, n int, values []float64) []float64 {
	k := len(values)
	q, _ := Orthonormal(1, Gaussian[float64](rng, n*k), k)
	qT := Transpose(q, n, k)
	ScaleColumns(q, values)
	return Mul(1, q, qT, n, k, n)
}

func TestSubspaceIterationFindsAPlantedSpectrum(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	const n = 60
	a := planted(rng, n, []float64{9, -7, 4, 0.1, 0.05})
	mul := func(dst, x []float64, width int) { copy(dst, Mul(1, a, x, n, n, width)) }

	u, sigma, v := TopSingular(1, rng, mul, mul, n, n, 3, 8)
	if !floats.EqualApprox(sigma, []float64{9, 7, 4}, 1e-9) {
		t.Errorf("singular values %v", sigma)
	}
	if ScaleColumns(u, sigma); !floats.EqualApprox(Mul(1, a, v, n, n, 3), u, 1e-8) {
		t.Error("A v is not σ u")
	}
	if values, _ := TopEigen(1, rng, mul, n, 2, 8); !floats.EqualApprox(values, []float64{9, 4}, 1e-9) {
		t.Errorf("eigenvalues %v", values)
	}
}

func TestRootsAndInverseUndoEachOther(t *testing.T) {
	a := planted(rand.New(rand.NewPCG(3, 3)), 3, []float64{5, 2, 1})
	identity := []float64{1, 0, 0, 0, 1, 0, 0, 0, 1}
	root, inverse := Roots(a, 3, 0)
	if !floats.EqualApprox(Congruence(a, inverse, 3, 3), identity, 1e-12) ||
		!floats.EqualApprox(Mul(1, root, Transpose(root, 3, 3), 3, 3, 3), a, 1e-12) ||
		!floats.EqualApprox(Mul(1, a, Inverse(a, 3), 3, 3, 3), identity, 1e-12) {
		t.Error("they do not")
	}
	if Finite([]float64{1, math.Inf(1)}) || !Finite(a) {
		t.Error("Finite is wrong")
	}
}
