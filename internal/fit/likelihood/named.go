package likelihood

import (
	"math"

	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/loss"
)

// namedLoss minimises the problem's own loss φ by iteratively reweighted least squares.
type namedLoss[T simd.Float] struct{}

// NamedLossPending reports whether the problem names a loss that is not yet in use.
func (m *Model) NamedLossPending() bool { return m.loss != nil && m.Kind == Mixture }

// SwitchToNamedLoss turns from the mixture to the problem's loss. The rank and the noise
// should stay as the mixture found them: a convex loss left to choose would spend rank on
// the gross errors.
func (l *Likelihood[T]) SwitchToNamedLoss() {
	l.Kind = NamedLoss
	l.rule = ruleOf[T](l.Kind)
	for _, s := range l.Sides {
		for i := range s.Precision {
			s.Precision[i] = 1
		}
	}
}

// weigh sets each weight to φ'(r)/r at the root mean square residual r, scaled so that
// Gaussian noise would get its true precision on average.
func (namedLoss[T]) weigh(l *Likelihood[T], entries Entries[T], _ Phase) {
	const minResidual = 0.05 // in deviations of the noise; it keeps the weight at a kink moderate
	sigma := l.Sigma()
	tuned := loss.Tune(l.loss, l.Scale*sigma)
	weightAt := func(r float64) float64 { return loss.Weight(tuned, l.Scale*r) }
	average := gaussianAverage(weightAt, sigma)
	entries.EachRow(entries.Threads, func(worker, i int) {
		value, weight := entries.row(i)
		fitted, variance := entries.Predict(worker, i)
		for k, x := range fitted {
			r := float64(value[k] - x)
			rms := math.Sqrt(r*r + float64(variance[k]))
			weight[k] = T(weightAt(max(rms, minResidual*sigma)) / average)
		}
	})
	entries.Changed()
}

// gaussianAverage returns E[weightAt(σz)·z²] for a standard normal z, by the midpoint rule.
func gaussianAverage(weightAt func(float64) float64, sigma float64) (average float64) {
	const (
		points = 100
		maxZ   = 5.0
	)
	for k := range points {
		z := (float64(k) + 0.5) * maxZ / points
		average += weightAt(sigma*z) * z * z * math.Exp(-z*z/2) * math.Sqrt(2/math.Pi) * maxZ / points
	}
	return average
}

// blockWeigher is never needed, since a fit with a named loss is not pooled.
func (namedLoss[T]) blockWeigher(*Model, Phase) *BlockWeigher[T] { return nil }

// estimateNoise keeps the noise that the mixture found.
func (namedLoss[T]) estimateNoise(*Likelihood[T], *Side[T]) float64 { return 1 }
