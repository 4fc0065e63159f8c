package likelihood

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A Side holds the noise of each row, or of each column.
type Side[T simd.Float] struct {
	// Precision multiplies the noise precision of each line's entries.
	Precision []T
	// The update of a line writes these two. Misfit is the sum of its entries' expected
	// squared residuals, each times its precision. Trusted is the sum of their weights.
	Misfit, Trusted []float64

	layout *side.Layout
}

func newSide[T simd.Float](l *side.Layout) *Side[T] {
	return &Side[T]{
		Precision: slices.Repeat([]T{1}, l.Rows()),
		Misfit:    make([]float64, l.Rows()),
		Trusted:   make([]float64, l.Rows()),
		layout:    l,
	}
}

// meanMisfit returns the factor by which the noise variance should change if every line
// keeps its precision.
func (s *Side[T]) meanMisfit() float64 {
	var misfit, trusted float64
	for _, i := range s.layout.Used {
		misfit += s.Misfit[i]
		trusted += s.Trusted[i]
	}
	misfit = s.layout.Total(misfit)
	trusted = s.layout.Total(trusted)
	if trusted == 0 {
		return 1
	}
	return misfit / trusted
}

// estimateLevels gives each line its own noise level, and returns the factor by which the
// common variance should change.
//
// A line's level is its mean squared residual after ν more of typical size are mixed in.
// ν comes from how much more the lines differ than chance explains. When the noise is the
// same everywhere it is huge, and the levels are equal.
func (s *Side[T]) estimateLevels() float64 {
	const (
		minNu    = 4
		maxNu    = 1e6
		maxRatio = 1e4 // between a level and the typical one
	)
	l := s.layout
	squares := func(i int32) float64 { return s.Misfit[i] / float64(s.Precision[i]) }
	var total, count float64
	for _, i := range l.Used {
		total += squares(i)
		count += s.Trusted[i]
	}
	total = l.Total(total)
	count = l.Total(count)
	if !(total > 0 && count > 0) {
		return s.meanMisfit()
	}
	typical := total / count

	// By chance alone, the squares of a line with n entries have mean n and variance 2n.
	excess := 0.0
	for _, i := range l.Used {
		if n := s.Trusted[i]; n >= 1 {
			deviation := squares(i)/typical - n
			excess += deviation*deviation/n - 2
		}
	}
	nu := max(minNu, 2/max(l.Total(excess)/count, 2/maxNu))
	level := func(i int32) float64 { return (nu*typical + squares(i)) / (nu + s.Trusted[i]) }

	// The typical level becomes the levels' geometric mean, which a few wild lines cannot drag.
	for range 2 {
		logSum := 0.0
		product := 1.0
		for _, i := range l.Used {
			product *= level(i) / typical
			if product < 1e-100 || product > 1e100 {
				logSum += math.Log(product)
				product = 1
			}
		}
		typical *= math.Exp(l.Total(logSum+math.Log(product)) / l.Lines)
	}
	for _, i := range l.Used {
		s.Precision[i] = T(max(1/maxRatio, min(typical/level(i), maxRatio)))
	}
	return typical
}
