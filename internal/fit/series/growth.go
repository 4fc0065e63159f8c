package series

import (
	"math"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// updateGrowth sets growth, at the steps whose blanks have changed since it last ran with these dynamics.
func (s *solver) updateGrowth() {
	p, steps := s.window.width, s.steps()
	sets := make([]uint64, steps)
	for _, at := range s.blanks {
		sets[at%int32(steps)] |= 1 << (at / int32(steps))
	}
	growth := make([]float64, p)
	factor := make([]float64, 2*p*p)
	var blanks []int32
	lastSet := uint64(math.MaxUint64)
	for t, set := range sets {
		if s.blankSets != nil && s.blankSets[t] == set {
			continue
		}
		if set != lastSet {
			blanks = blanks[:0]
			for j := range int32(p) {
				if set>>j&1 == 1 {
					blanks = append(blanks, j)
				}
			}
			growthAmong(growth, s.withinStep, blanks, factor)
			lastSet = set
		}
		for j, g := range growth {
			s.growth[j*steps+t] = g
		}
	}
	s.blankSets = sets
}

// growthAmong finds the growth at one step, whose precision is q. It eliminates the blanks
// from the rows of q, each with a row of the identity beside it. The squares of the first part
// are what each other sensor loses of its precision, and those of the second are the blanks' variances.
func growthAmong(growth, q []float64, blanks []int32, factor []float64) {
	const minShare = 1e-12
	kernels := simd.For[float64]()
	p, width := len(growth), len(growth)+len(blanks)
	var squares [2 * maxGroup]float64
	var coefficients [maxGroup]float64
	for k, j := range blanks {
		row := rowOf(factor, k, width)
		clear(row[copy(row, rowOf(q, int(j), p)):])
		row[p+k] = 1
		for n := range k {
			coefficients[n] = -factor[n*width+int(j)]
		}
		kernels.Gather(row, factor, width, firstRows[:k], coefficients[:k])
		scale := 1 / math.Sqrt(max(row[j], minShare*q[int(j)*(p+1)]))
		for n := range row {
			row[n] *= scale
			squares[n] += row[n] * row[n]
		}
	}
	for j := range growth {
		growth[j] = 1 / max(1-squares[j]/q[j*(p+1)], minShare)
	}
	for k, j := range blanks {
		growth[j] = squares[p+k] * q[int(j)*(p+1)]
	}
}

var firstRows = linalg.Iota(maxGroup)
