package als

import (
	"math"

	"github.com/lowrank/lowrank/internal/numeric/stats"
)

const (
	// warmSweeps take the noise from the median residual, while gross errors
	// still count as trusted.
	warmSweeps = 5
	// leastVariance is where rounding in the moments would begin to pass for noise.
	leastVariance = 1e-12
)

// estimateNoise sets the noise variance from the update of s that has just ended.
func (f *fit[T]) estimateNoise(s *side[T]) {
	lo, hi := f.tolerated()
	switch {
	case f.weighing == evenly:
		f.variance *= s.pooledMisfit()
	case f.weighing == byLoss:
	case f.sweeps < warmSweeps && lo > hi && f.temper == strict:
		f.anneal()
	case f.PSD || f.temper == flat:
		f.variance *= s.pooledMisfit()
	case f.variance < 100*leastVariance: // what is left is rounding, the same everywhere
		f.variance *= s.pooledMisfit()
		for i := range s.precision {
			s.precision[i] = min(1, s.precision[i])
		}
	default:
		f.variance *= s.estimateLevels()
	}
	f.variance = max(f.variance, leastVariance)
}

// anneal lowers the noise variance towards that of the bulk of the residuals.
func (f *fit[T]) anneal() {
	const (
		cautious = 0.7 // a faster fall lets spare rank take in gross errors before they are told apart
		brisk    = 0.25
		plenty   = 3 // entries for each unknown, at which there is no room for that
	)
	residuals := f.probeResiduals()
	bulk := math.Pow(stats.Sigma(residuals), 2)
	if !f.pooled || f.rows.entries < plenty*f.beliefCount()*float64(f.unknowns()) {
		f.variance = max(bulk, cautious*f.variance)
		return
	}
	// Fitted entries have smaller residuals than new ones, so the fall ends well above theirs.
	f.variance = max(bulk, brisk*f.variance, min(f.variance, 2*bulk))
	if f.sweeps == warmSweeps-1 { // at the true noise, a share that starts too high falls only slowly
		far := 1.0
		for _, r := range residuals {
			if math.Abs(r) > f.gross.Width {
				far++
			}
		}
		f.gross.Share = min(firstMixture.Share, 2*far/float64(len(residuals)))
	}
}

// pooledMisfit returns the factor by which the noise variance should change.
func (l *layout) pooledMisfit() float64 {
	var misfit, trusted float64
	for _, i := range l.used {
		misfit, trusted = misfit+l.misfit[i], trusted+l.trusted[i]
	}
	misfit, trusted = l.total(misfit), l.total(trusted)
	if trusted == 0 {
		return 1
	}
	return misfit / trusted
}

// estimateLevels gives each row its own noise level, and returns the factor by
// which the common variance should change.
//
// A row's level is its mean squared residual after ν more of typical size are
// mixed in. ν comes from how much more the rows differ than chance explains, so
// it is huge, and the levels equal, when the noise is the same everywhere.
func (s *side[T]) estimateLevels() float64 {
	const leastNu, mostNu = 4, 1e6
	const widest = 1e4 // the most that a level departs from the typical one
	squares := func(i int32) float64 { return s.misfit[i] / float64(s.precision[i]) }
	var total, count float64
	for _, i := range s.used {
		total, count = total+squares(i), count+s.trusted[i]
	}
	total, count = s.total(total), s.total(count)
	if !(total > 0 && count > 0) {
		return s.pooledMisfit()
	}
	typical, excess := total/count, 0.0
	for _, i := range s.used {
		if n := s.trusted[i]; n >= 1 {
			d := squares(i)/typical - n
			excess += d*d/n - 2
		}
	}
	nu := max(leastNu, 2/max(s.total(excess)/count, 2/mostNu))
	level := func(i int32) float64 { return (nu*typical + squares(i)) / (nu + s.trusted[i]) }
	for range 2 { // the geometric mean, which a few wild rows cannot drag
		sum, product := 0.0, 1.0
		for _, i := range s.used {
			product *= level(i) / typical
			if product < 1e-100 || product > 1e100 {
				sum = sum + math.Log(product)
				product = 1
			}
		}
		typical *= math.Exp(s.total(sum+math.Log(product)) / s.lines)
	}
	for _, i := range s.used {
		s.precision[i] = T(max(1/widest, min(typical/level(i), widest)))
	}
	return typical
}
