package layout

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

func TestUnrollRestoresPlantedPointsInAPlane(t *testing.T) {
	const n, dim, landmarks = 30, 3, 8
	rng := rand.New(rand.NewPCG(5, 6))
	planted := linalg.Gaussian[float64](rng, 2*n)
	var from, to []int32
	var length []float64
	for i := range int32(n) {
		for j := range i {
			from = append(from, i)
			to = append(to, j)
			length = append(length, floats.Distance(planted[2*i:][:2], planted[2*j:][:2], 2))
		}
	}
	x := New(n, from, to, length).Unroll(context.Background(), 1, rng, dim, landmarks)
	for k, want := range length {
		got := floats.Distance(x[dim*from[k]:][:dim], x[dim*to[k]:][:dim], 2)
		if !(math.Abs(got-want) < 1e-9) {
			t.Fatalf("points %d and %d are %g apart, want %g", from[k], to[k], got, want)
		}
	}
}
