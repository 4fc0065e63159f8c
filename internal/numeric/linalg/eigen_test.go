package linalg

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestLargeEigenMatchesGonumAndRebuildsTheMatrix(t *testing.T) {
	const n = 70
	rng := rand.New(rand.NewPCG(1, 2))
	identity := make([]float64, n*n)
	for i := range n {
		identity[i*n+i] = 1
	}
	cases := [][]float64{make([]float64, n*n), identity, slices.Repeat([]float64{-1e200}, n*n)}
	for _, rank := range []int{2, 3 * n} {
		x := Gaussian[float64](rng, rank*n)
		cases = append(cases, Cross(1, x, x, n, n, Gaussian[float64](rng, rank)))
	}
	for c, a := range cases {
		values, vectors := largeEigen(a, n)
		want, _ := smallEigen(a, n)
		rows := Transpose(vectors, n, n)
		size := max(floats.Norm(a, 2), 1)
		if !(floats.Distance(values, want, 2) < 1e-13*size && floats.Distance(Cross(1, rows, rows, n, n, values), a, 2) < 1e-13*size &&
			floats.Distance(Cross(1, vectors, vectors, n, n, nil), identity, 2) < 1e-12) {
			t.Errorf("case %d: got %v, want %v", c, values, want)
		}
	}
}

func BenchmarkEigen(b *testing.B) {
	for size, n := range map[string]int{"48": 48, "500": 500} {
		x := Gaussian[float64](rand.New(rand.NewPCG(1, 2)), n*n)
		a := Cross(1, x, x, n, n, nil)
		for name, eigen := range map[string]func([]float64, int) ([]float64, []float64){"gonum": smallEigen, "ours": largeEigen} {
			b.Run(size+"/"+name, func(b *testing.B) {
				for b.Loop() {
					eigen(a, n)
				}
			})
		}
	}
}
