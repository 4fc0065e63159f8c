package dense

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

func definite(n int) []float64 {
	b := mat.NewDense(n, n, linalg.Gaussian[float64](rand.New(rand.NewPCG(1, uint64(n))), n*n))
	var a mat.Dense
	a.Mul(b, b.T())
	for i := range n {
		a.Set(i, i, a.At(i, i)+1)
	}
	return a.RawMatrix().Data
}

func TestProductsFactorsAndInversesMatchGonum(t *testing.T) {
	for _, n := range []int{1, 2, 7, 9, 25, 100, 203, 401} {
		a := definite(n)
		b := linalg.Gaussian[float64](rand.New(rand.NewPCG(2, 2)), n*n)
		got := make([]float64, n*n)
		var want mat.Dense
		want.Mul(mat.NewDense(n, n, b), mat.NewDense(n, n, a))
		Mul(3, got, b, a, n)
		if !floats.EqualApprox(got, want.RawMatrix().Data, 1e-10) {
			t.Errorf("n = %d: the product differs", n)
		}
		u, x := slices.Clone(a), slices.Clone(b[:n])
		if !Cholesky(3, u, n) || want.Inverse(mat.NewDense(n, n, a)) != nil {
			t.Fatalf("n = %d: a definite matrix was refused", n)
		}
		Inverse(3, got, u, make([]float64, n*n), n)
		if !floats.EqualApprox(got, want.RawMatrix().Data, 1e-10) {
			t.Errorf("n = %d: the inverse differs", n)
		}
		SolveLower(u, x)
		SolveUpper(u, x)
		if !floats.EqualApprox(linalg.Mul(1, x, a, 1, n, n), b[:n], 1e-9) {
			t.Errorf("n = %d: the solve is wrong", n)
		}
		a[n*n-1] = -1
		if Cholesky(3, a, n) {
			t.Errorf("n = %d: an indefinite matrix was accepted", n)
		}
	}
}

func TestSemidefiniteListsRepeatedRows(t *testing.T) {
	if dropped := Semidefinite(1, []float64{2, 2, 1, 2, 2, 1, 1, 1, 3}, 3, 1e-13); !slices.Equal(dropped, []int{1}) {
		t.Errorf("dropped %v, want the second row", dropped)
	}
}

func BenchmarkAgainstGonum(b *testing.B) {
	const n = 1000
	a := definite(n)
	out := make([]float64, n*n)
	for name, run := range map[string]func(){
		"product/ours":   func() { Mul(0, out, a, a, n) },
		"product/gonum":  func() { mat.NewDense(n, n, out).Mul(mat.NewDense(n, n, a), mat.NewDense(n, n, a)) },
		"cholesky/ours":  func() { copy(out, a); Cholesky(0, out, n) },
		"cholesky/gonum": func() { new(mat.Cholesky).Factorize(mat.NewSymDense(n, a)) },
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				run()
			}
		})
	}
}
