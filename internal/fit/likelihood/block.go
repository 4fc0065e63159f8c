package likelihood

import (
	"math"

	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// FullWeight stands for a weight of 1 in a pooled fit, which keeps each weight in a byte.
const FullWeight = math.MaxUint8

// A weightTable holds an entry's weight by the leading bits of its squared residual, in
// units of the residual's variance, as a float32.
type weightTable [1 << tableBits]uint8

const (
	tableBits  = 14
	tableShift = 31 - tableBits
)

func (t *weightTable) at(squared float32) uint8 {
	return t[math.Float32bits(squared)>>tableShift%uint32(len(t))]
}

// A BlockWeigher weighs entries by table, a block at a time, while a pooled fit updates
// their line. It holds for one update of one side.
type BlockWeigher[T simd.Float] struct {
	table     weightTable
	lo, hi    T // the values that get full weight
	committed bool
}

func (*mixture[T]) blockWeigher(m *Model, phase Phase) *BlockWeigher[T] {
	const maxSquared = 1600 // Mixture.Trust is flat from here on, and rounds to zero.
	lo, hi := m.tolerated()
	w := &BlockWeigher[T]{lo: T(lo), hi: T(hi), committed: phase.Committed}
	for k := range math.Float32bits(maxSquared) >> tableShift {
		middle := float64(math.Float32frombits(k<<tableShift + 1<<(tableShift-1)))
		trust := m.Gross.Trust(math.Sqrt(middle*m.Variance), m.Variance)
		w.table[k] = uint8(math.Round(FullWeight * trust))
	}
	return w
}

// A Line is what a BlockWeigher needs to know of the line that is being updated.
type Line[T simd.Float] struct {
	// Precision is that of the noise on an entry whose other line is typical.
	Precision T
	// Variance is what the line's uncertainty adds to the variance of a fitted value.
	Variance T
	// admitted says that an entry of which the fit knows nothing has been let back in.
	admitted bool
}

// Weigh replaces the weights of a block of the line's entries. An entry is judged by the
// residual that it would have if it were left out of this line; its other line has its own turn.
func (w *BlockWeigher[T]) Weigh(line *Line[T], value, fitted []T, weight []uint8, others []side.Note[T]) {
	const maxPull = 9 // It matches the largest leverage in posterior.HeldOut.
	value = value[:len(others)]
	fitted = fitted[:len(others)]
	weight = weight[:len(others)]
	relativeVariance := line.Variance * line.Precision
	if w.committed {
		relativeVariance = 0
	}
	oneAtATime := relativeVariance > uninformed
	pull := min(relativeVariance, maxPull) / FullWeight
	precision := line.Precision / (1 + relativeVariance)
	lo, hi := w.lo, w.hi
	for k, other := range others {
		y := value[k]
		before := weight[k]
		r := (y - fitted[k]) * (1 + pull*T(before))
		after := w.table.at(float32(r * r * precision * other.Precision))
		if lo <= y && y <= hi {
			after = FullWeight
		} else if oneAtATime && after>>7 > before>>7 { // The top bit says that an entry is trusted.
			if line.admitted {
				after = before
			}
			line.admitted = true
		}
		weight[k] = after
	}
}
