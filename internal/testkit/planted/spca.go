package planted

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/problem"
)

// Spikes describes a table of unit noise about a mean of 10, plus components that
// each move their own few columns.
type Spikes struct {
	Rows, Cols, Components, Nonzeros int
	// Strength is the variance that the last component adds; each earlier one adds half as much again.
	Strength float64
	// Outliers is the share of cells that are off by 20 to 100.
	Outliers float64
	Seed     uint64
}

// Draw returns the table, the true loadings and the places of the gross cells.
func (s Spikes) Draw() (x, loadings problem.Factor, wrong []int) {
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	x = problem.NewFactor(s.Rows, s.Cols)
	loadings = problem.NewFactor(s.Cols, s.Components)
	sign := func() float64 { return float64(2*rng.IntN(2) - 1) }
	for e, j := range rng.Perm(s.Cols)[:s.Components*s.Nonzeros] {
		loadings.Row(j)[e/s.Nonzeros] = sign() / math.Sqrt(float64(s.Nonzeros))
	}
	scores := make([]float64, s.Components)
	for i := range s.Rows {
		for c := range scores {
			scores[c] = rng.NormFloat64() * math.Sqrt(s.Strength*math.Pow(1.5, float64(s.Components-1-c)))
		}
		for j := range s.Cols {
			x.Row(i)[j] = 10 + rng.NormFloat64()
			for c, score := range scores {
				x.Row(i)[j] += score * loadings.Row(j)[c]
			}
		}
	}
	for at := range x.Data {
		if rng.Float64() < s.Outliers {
			x.Data[at] += sign() * (20 + 80*rng.Float64())
			wrong = append(wrong, at)
		}
	}
	return x, loadings, wrong
}
