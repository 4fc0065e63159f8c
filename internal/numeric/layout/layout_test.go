package layout

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

func TestPathsAgreeWithFloydWarshall(t *testing.T) {
	const n = 40
	rng := rand.New(rand.NewPCG(1, 2))
	var want [n][n]float64
	for i := range n * n {
		if i/n != i%n {
			want[i/n][i%n] = math.Inf(1)
		}
	}
	var from, to []int32
	var length []float64
	for range 50 {
		i := rng.Int32N(n)
		j := rng.Int32N(n)
		d := rng.Float64()
		from = append(from, i)
		to = append(to, j)
		length = append(length, d)
		want[i][j], want[j][i] = min(want[i][j], d), min(want[i][j], d)
	}
	for k := range n {
		for i := range n * n {
			want[i/n][i%n] = min(want[i/n][i%n], want[i/n][k]+want[k][i%n])
		}
	}
	g := New(n, from, to, length)
	dist := make([]float64, n)
	for _, part := range g.Parts {
		for _, i := range part {
			floats.AddConst(math.Inf(1), dist)
			g.paths(dist, part, i)
			if !floats.EqualApprox(dist, want[i][:], 1e-12) {
				t.Fatalf("from %d: %v, want %v", i, dist, want[i])
			}
		}
	}
}

func TestScaleIsExactOnCompleteParts(t *testing.T) {
	const n, dim = 50, 3
	rng := rand.New(rand.NewPCG(3, 4))
	truth := linalg.Gaussian[float64](rng, n*dim)
	apart := func(x []float64, i, j int32) float64 { return floats.Distance(x[i*dim:][:dim], x[j*dim:][:dim], 2) }
	var from, to []int32
	var length []float64
	for i := range int32(n) {
		for j := i % 2; j < i; j += 2 {
			from = append(from, i)
			to = append(to, j)
			length = append(length, apart(truth, i, j))
		}
	}
	x := New(n, from, to, length).Scale(t.Context(), 0, rng, dim, 8)
	for k, d := range length {
		if got := apart(x, from[k], to[k]); math.Abs(got-d) > 1e-9 {
			t.Fatalf("edge %d is %g long, want %g", k, got, d)
		}
	}
}
