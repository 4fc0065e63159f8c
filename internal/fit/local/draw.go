package local

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/gaussian"
)

// Resample returns a model whose members have been fitted again to the training rows under
// random weights. This is the Bayesian bootstrap: the models differ as much as the data
// leaves the truth uncertain.
func (m *Model) Resample(rng *rand.Rand, threads int) *Model {
	weights := make([]float64, len(m.Training))
	for i := range weights {
		weights[i] = rng.ExpFloat64()
	}
	return m.newRefitter().refit(weights, threads)
}

// Draw sets each blank among cells at random, so that together they follow the model.
// Categories and two-valued numbers are drawn one by one, each given those before it.
// The other numbers are then drawn together from one member.
func (r *Reader) Draw(cells []float64, rng *rand.Rand) {
	const maxRounds = 8 // In a row with very many such blanks, the later ones share a prediction.
	rounds := 0
	shares := make([]float64, len(r.Members))
	for j := range cells {
		c := &r.Columns[j]
		if !math.IsNaN(cells[j]) {
			continue
		}
		if c.Numbers != nil && !c.Numbers.Binary {
			floats.Add(shares, c.Weights)
			continue
		}
		if rounds < maxRounds {
			r.predict(cells, false)
			rounds++
		}
		cells[j] = r.drawLevel(j, rng)
	}
	if total := floats.Sum(shares); total > 0 {
		floats.Scale(1/total, shares)
		r.drawNumbers(cells, gaussian.Pick(shares, rng), rng)
	}
}

func (r *Reader) drawLevel(j int, rng *rand.Rand) float64 {
	c := r.Columns[j].Numbers
	if c == nil {
		return float64(gaussian.Pick(r.Probabilities(j), rng))
	}
	if mean, _ := r.Number(j); rng.Float64()*(c.Hi/2-c.Lo/2) < mean/2-c.Lo/2 {
		return c.Hi
	}
	return c.Lo
}

func (r *Reader) drawNumbers(cells []float64, member int, rng *rand.Rand) {
	warp := r.Members[member].Warp
	coded := &r.coded[warp]
	r.encode(coded, cells, warp)
	r.predictors[member].Draw(coded, rng, coded.X)
	for j, x := range cells {
		if c := r.Columns[j].Numbers; math.IsNaN(x) {
			cells[j] = c.value(c.Warps[warp].extended(coded.X[r.groups[j].First]))
		}
	}
}
