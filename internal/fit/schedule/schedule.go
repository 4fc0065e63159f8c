// Package schedule decides what a fit by alternating least squares does when: how
// the noise is annealed, when lines are repaired, when the rank changes, when float32
// is no longer enough, and when to stop. It sees numbers only, never the data.
//
// Variances are in units of the data's variance. Unless a comment derives it, a
// constant here was set by experiment, on planted problems and the benchmarks' data.
package schedule

const (
	// Tolerance is the movement below which a fit has converged. The movement is how
	// far a sweep changed the fitted values, in standard errors.
	Tolerance = 4e-3
	// MaxSweeps is the default limit. Fits that converge take under a hundred or two.
	MaxSweeps = 500
	// warmUpSweeps is the length of the warm-up, in which the noise is annealed.
	warmUpSweeps = 5
)

// A line with few entries can settle on a wrong split: it fits a gross error and
// rejects good entries. Such lines are repaired once the noise has stopped falling,
// and again every repairEvery sweeps. After commitAfter sweeps the fit commits to
// its splits, and repairs end.
const (
	minNoiseFall = 0.02 // a smaller relative fall does not count
	repairEvery  = 6
	commitAfter  = 3 * repairEvery
)

// A Schedule is the progress of one fit. The zero value is its start.
type Schedule struct {
	// Sweeps counts the sweeps that have ended.
	Sweeps int
	// Converged says that no further sweep is needed.
	Converged bool
	// SteadySweeps counts the sweeps since the noise last fell, and LowestNoise is
	// the standard deviation that it then had.
	SteadySweeps int
	LowestNoise  float64
	// Rank is the state of the search for the rank.
	Rank RankSearch

	noWarmUp bool
}

// SkipWarmUp is for a fit that starts with its signal already fitted. A checkpoint does not
// record it, so a fit that is resumed within its first few sweeps warms up after all.
func (s *Schedule) SkipWarmUp() { s.noWarmUp = true }

// warmUp returns the length of this fit's warm-up.
func (s *Schedule) warmUp() int {
	if s.noWarmUp {
		return 0
	}
	return warmUpSweeps
}

// WarmingUp reports whether the current sweep is one of the first few, in which the
// residuals are still mostly unfitted signal.
func (s *Schedule) WarmingUp() bool { return s.Sweeps < s.warmUp() }

// EndsWarmUp reports whether the current sweep is the last of the warm-up.
func (s *Schedule) EndsWarmUp() bool { return s.Sweeps == s.warmUp()-1 }

// Committed reports whether the noise has been steady for so long that an entry which
// still wavers between trusted and rejected should be made to keep to one side.
func (s *Schedule) Committed() bool { return s.SteadySweeps > commitAfter }

// Settled reports whether a sweep with this movement may be the last. None may before
// the warm-up is over and the first components have been judged.
func (s *Schedule) Settled(movement float64) bool {
	return movement < Tolerance && s.Sweeps > s.warmUp() && s.Sweeps >= trialSweeps
}

// ObserveNoise records the standard deviation of the noise after a sweep.
func (s *Schedule) ObserveNoise(sigma float64) {
	early := s.Sweeps <= max(1, s.warmUp())
	if early || sigma < (1-minNoiseFall)*s.LowestNoise {
		s.SteadySweeps = 0
		s.LowestNoise = sigma
		return
	}
	s.SteadySweeps++
}

// Collapsed reports whether a fit whose noise now has this standard deviation has lost what it
// had learnt: the noise is far above its lowest, and above the spread of the data itself.
func (s *Schedule) Collapsed(sigma float64) bool {
	const maxRise = 10
	pastWarmUp := s.Sweeps > max(1, s.warmUp()) && s.LowestNoise > 0
	return pastWarmUp && sigma > max(1, maxRise*s.LowestNoise)
}

// RepairDue reports whether suspect lines should be repaired now.
func (s *Schedule) RepairDue() bool { return s.SteadySweeps%repairEvery == 1 && !s.Committed() }

// Relaxation returns the factor on each line's step towards its best mean.
func (s *Schedule) Relaxation(rank int, psd bool) float64 {
	// Over-relaxation saves a third of the sweeps on scarce data. More of it slows the easy cases.
	const overRelaxation = 1.3
	if s.Sweeps == 0 || rank == 0 || psd {
		return 1
	}
	return overRelaxation
}
