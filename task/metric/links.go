package metric

import (
	"math"

	"github.com/lowrank/lowrank/problem"
)

// links is the model for pairs: the log-odds that rows i and j belong together are
// a threshold, the model's own parameter, less |zᵢ − zⱼ|².
type links struct {
	pairs   *problem.Distances
	must    []bool
	slopes  []float64
	threads int
}

func (m *links) evaluate(b *beliefs, z, pull problem.Factor, threshold float64) (value, slope float64) {
	m.pairs.Measure(m.slopes, z, z, m.threads)
	for k, squared := range m.slopes {
		sign := 1.0
		if !m.must[k] {
			sign = -1
		}
		p := 1 / (1 + math.Exp(sign*(squared-threshold)))
		b.fit[k] = p
		surprise, inFit := b.surprise(k)
		inThreshold := inFit * sign * p * (1 - p)
		value += surprise
		slope += inThreshold
		m.slopes[k] = -2 * inThreshold
	}
	m.pairs.Adjoint(m.slopes, m.threads).Mul(pull, z)
	return value, slope
}

// distances returns the operator for pairs that have been checked.
func distances(rows int, from, to []int32) *problem.Distances {
	d, _ := problem.NewDistances(rows, from, to)
	return d
}
