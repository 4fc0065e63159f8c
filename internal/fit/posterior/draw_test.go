package posterior

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

func TestDrawsOfABeliefHaveItsMeanAndCovariance(t *testing.T) {
	const draws = 20_000
	want := mat.NewSymDense(3, []float64{2, 0.8, -0.5, 0.8, 1, 0.1, -0.5, 0.1, 0.5})
	belief := Belief{Mean: []float64{1, -2, 3}, Cov: make([]float32, linalg.Packed(3))}
	for at := range 9 {
		belief.Cov[linalg.PackedAt(at/3, at%3)] = float32(want.At(at/3, at%3))
	}
	rng := rand.New(rand.NewPCG(1, 0))
	sample := mat.NewDense(draws, 3, nil)
	mean := make([]float64, 3)
	for n := range draws {
		sample.SetRow(n, belief.Draw(rng).Mean)
		floats.AddScaled(mean, 1.0/draws, sample.RawRowView(n))
	}
	var covariance mat.SymDense
	stat.CovarianceMatrix(&covariance, sample, nil)
	if !floats.EqualApprox(mean, []float64{1, -2, 3}, 0.03) || !mat.EqualApprox(&covariance, want, 0.04) {
		t.Errorf("the draws have the mean %v and the covariance\n%v", mean, mat.Formatted(&covariance))
	}
}
