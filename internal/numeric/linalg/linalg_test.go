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
	a := Gaussian[float64](rng, n*p)
	b := Gaussian[float64](rng, n*q)
	w := Gaussian[float64](rng, n)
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
	ScaleColumns(u, sigma)
	if !floats.EqualApprox(Mul(1, a, v, n, n, 3), u, 1e-8) {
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

func TestLanczosFindsTheLowest(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, n := range []int{1, 2, 30, 400} {
		a := Gaussian[float64](rng, n*n)
		floats.Add(a, Transpose(a, n, n))
		values, _ := Eigen(a, n)
		mul := func(dst, x []float64) { copy(dst, Mul(1, x, a, 1, n, n)) }
		r := Lowest(mul, Gaussian[float64](rng, n), 2000, func(r Ritz) bool { return r.Residual < 1e-9 })
		want := values[n-1]
		image := make([]float64, n)
		mul(image, r.Vector)
		Axpy(image, -r.Value, r.Vector)
		if math.Abs(r.Value-want) > 1e-9 || Norm(image) > 1e-8 {
			t.Errorf("n = %d: %v with residual %v, want %v", n, r.Value, Norm(image), want)
		}
	}
}

func TestLBFGSSolvesRosenbrockAndCGASystem(t *testing.T) {
	x := []float64{-1.2, 1}
	LBFGS(x, func(x, g []float64) float64 {
		a, b := 1-x[0], x[1]-x[0]*x[0]
		g[0], g[1] = -2*a-400*b*x[0], 200*b
		return a*a + 100*b*b
	}, func(step int, _ float64, g []float64) bool { return step > 200 || Norm(g) < 1e-10 })
	y := []float64{0, 0}
	new(CG).Solve(y, []float64{5, 4}, []float64{1, 1}, func(dst, x []float64) { dst[0], dst[1] = 4*x[0]+x[1], x[0]+3*x[1] }, 1e-12, 2)
	if !floats.EqualApprox(append(x, y...), []float64{1, 1, 1, 1}, 1e-8) {
		t.Errorf("got %v and %v, want ones", x, y)
	}
}
