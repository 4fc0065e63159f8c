package linalg

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// byPath multiplies by the adjacency matrix of a path. With n points its eigenvalues
// are 2 cos(kπ/(n+1)).
func byPath(dst, x []float64, width int) {
	clear(dst)
	floats.Add(dst[width:], x[:len(x)-width])
	floats.Add(dst[:len(x)-width], x[width:])
}

func TestChebyshevFilterScalesAnEigenvectorByThePolynomial(t *testing.T) {
	eigenvalues := []float64{-1, -0.3, 0.2, 0.9, 1.4}
	mul := func(dst, x []float64, _ int) { floats.MulTo(dst, eigenvalues, x) }
	for degree := range 8 {
		got := ChebyshevFilter(mul, Affine{Scale: 0.5, Weight: 2.2, Shift: 0.3}, []float64{1, 1, 1, 1, 1}, 1, degree)
		for i, value := range eigenvalues {
			mapped := 1.1*value + 0.15
			want := math.Cos(float64(degree) * math.Acos(mapped))
			if mapped > 1 {
				want = math.Cosh(float64(degree) * math.Acosh(mapped))
			}
			if !(math.Abs(got[i]-want) < 1e-10) {
				t.Errorf("degree %d at %g: got %g, want %g", degree, mapped, got[i], want)
			}
		}
	}
}

func TestFilteredIterationFindsTheTopEigenpairsOfAPath(t *testing.T) {
	const n, width = 60, 8
	x := Gaussian[float64](rand.New(rand.NewPCG(1, 2)), n*width)
	var values []float64
	for range 8 {
		x = ChebyshevFilter(byPath, Affine{Scale: 1 / 1.9, Weight: 1, Shift: 0.1}, x, width, 12) // damps −2 to 1.8
		values, x = RayleighRitz(1, byPath, x, width)
	}
	for k := range 3 {
		angle := float64(k+1) * math.Pi / (n + 1)
		overlap := 0.0
		for i := range n {
			overlap += x[i*width+k] * math.Sin(float64(i+1)*angle) * math.Sqrt(2.0/(n+1))
		}
		if !(math.Abs(values[k]-2*math.Cos(angle)) < 1e-10 && math.Abs(math.Abs(overlap)-1) < 1e-10) {
			t.Errorf("pair %d: value %g, want %g; overlap %g", k, values[k], 2*math.Cos(angle), overlap)
		}
	}
}

func TestConjugateGradientsFindAPlantedSolution(t *testing.T) {
	const n = 30
	rng := rand.New(rand.NewPCG(3, 4))
	root := Gaussian[float64](rng, 2*n*n)
	h := Cross(1, root, root, n, n, nil)
	var inverse mat.Dense
	if err := inverse.Inverse(mat.NewDense(n, n, h)); err != nil {
		t.Fatal(err)
	}
	times := func(a []float64) func(dst, x []float64) {
		return func(dst, x []float64) { copy(dst, Mul(1, x, a, 1, n, n)) }
	}
	want := Gaussian[float64](rng, n)
	b := Mul(1, want, h, 1, n, n)
	ended, cancel := context.WithCancel(context.Background())
	cancel()

	var cg CG
	x := make([]float64, n)
	cg.SolveWith(ended, x, b, times(inverse.RawMatrix().Data), times(h), 1e-12, n)
	if Norm(x) != 0 {
		t.Error("x moved after the context had ended")
	}
	cg.SolveWith(context.Background(), x, b, times(inverse.RawMatrix().Data), times(h), 1e-12, 1)
	if !floats.EqualApprox(x, want, 1e-9) {
		t.Errorf("one step under the exact inverse misses by %g", floats.Distance(x, want, 2))
	}
	clear(x)
	cg.Solve(x, b, slices.Repeat([]float64{1}, n), times(h), 1e-12, 3*n)
	if !floats.EqualApprox(x, want, 1e-9) {
		t.Errorf("with no preconditioner the solution misses by %g", floats.Distance(x, want, 2))
	}
}

func TestNearestOrthogonalIsThePlantedPolarFactor(t *testing.T) {
	c, s := math.Cos(0.7), math.Sin(0.7)
	reflection := []float64{c, s, 0, s, -c, 0, 0, 0, 1}
	definite := []float64{3, 1, 0, 1, 2, 0.5, 0, 0.5, 1}
	got, ok := NearestOrthogonal(Mul(1, reflection, definite, 3, 3, 3), 3)
	if !ok || !floats.EqualApprox(got, reflection, 1e-12) {
		t.Errorf("got %v, want %v", got, reflection)
	}
}
