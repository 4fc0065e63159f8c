package series

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

const (
	// minCycles is how often a period must fit into the series.
	minCycles = 3
	// minReaches is how many of the changes that are looked at must fit into a period.
	minReaches = 6
	// maxPeriods allows for a day and a week.
	maxPeriods = 2
	// maxFoundPeriod is a week of readings every five minutes.
	maxFoundPeriod = 2016
	// The search looks at so many steps of so many sensors.
	searchSteps   = 16 * maxFoundPeriod
	searchSensors = 32
)

// lagsOf returns the lags of an autoregression of so many steps. Each period comes with the lag after it.
func lagsOf(periods []int, steps int) []int {
	lags := []int{0, 1, 2}
	for _, period := range periods {
		lags = append(lags, period, period+1)
	}
	slices.Sort(lags)
	return slices.DeleteFunc(slices.Compact(lags), func(lag int) bool { return 2*lag > steps })
}

// periodsIn returns those of some series in standard form, which have no blanks. A cycle shows best in
// the changes over a small part of it, so ever longer changes are tried.
func periodsIn(series [][]float64) []int {
	const growth = 4
	for reach := 1; reach*minReaches*minCycles <= len(series[0]) || reach == 1; reach *= growth {
		if periods := newCorrelogram(series, reach).periods(); periods != nil {
			return periods
		}
	}
	return nil
}

// A correlogram is the mean autocorrelation of some series, each less what an earlier step explains.
type correlogram struct {
	byLag []float64
	reach int // The distance to that step.
	// samples is about the number of independent products behind each lag.
	samples float64
}

func newCorrelogram(series [][]float64, reach int) correlogram {
	steps := len(series[0])
	fft := fourier.NewFFT(1 << bits.Len(uint(steps+steps/2)))
	padded := make([]float64, fft.Len())
	power := make([]complex128, fft.Len()/2+1)
	var spectrum []complex128
	for _, x := range series {
		whiten(padded[:steps-reach], x)
		spectrum = fft.Coefficients(spectrum, padded)
		for k, c := range spectrum {
			power[k] += complex(real(c)*real(c)+imag(c)*imag(c), 0)
		}
	}
	byLag := fft.Sequence(nil, power)[:steps/2+1]
	total := max(byLag[0], math.SmallestNonzeroFloat64)
	for lag := range byLag {
		byLag[lag] = byLag[lag] / total * float64(steps) / float64(steps-lag)
	}
	// Sensors move together, so several count for fewer.
	return correlogram{byLag, reach, float64(steps/reach) * math.Sqrt(float64(len(series)))}
}

// whiten sets dst to what the start of x leaves unexplained of its end, in its own deviations, with spikes cut down.
func whiten(dst, x []float64) {
	const maxSize = 4
	earlier, later := x[:len(dst)], x[len(x)-len(dst):]
	memory := linalg.Dot(earlier, later) / (linalg.Dot(earlier, earlier) + 1e-9)
	floats.AddScaledTo(dst, later, -min(memory, 1), earlier)
	floats.AddConst(-floats.Sum(dst)/float64(len(dst)), dst)
	size := stats.RMS(dst) + 1e-9
	for t, y := range dst {
		dst[t] = max(-maxSize, min(y/size, maxSize))
	}
}

// strength returns how far the autocorrelation at a period's first multiples stands above that
// around them, and its standard error. It leaves out the multiples of a longer period, if that is not zero.
func (c correlogram) strength(period, longer int) (strength, stderr float64) {
	const maxMultiples = 8
	count := 0.0
	for lag := period; lag <= maxMultiples*period && lag+period/2 < len(c.byLag); lag += period {
		if longer == 0 || lag%longer != 0 {
			around := c.byLag[lag-(period-1)/2 : lag+period/2+1]
			strength += c.byLag[lag] - floats.Sum(around)/float64(period)
			count++
		}
	}
	if count == 0 {
		return 0, 1
	}
	return strength / count, 1 / math.Sqrt(count*c.samples)
}

// periods returns at most two periods, of which the first divides the second.
func (c correlogram) periods() []int {
	const (
		minStrength = 0.03
		minErrors   = 3.5
	)
	standsOut := func(strength, stderr float64) bool { return strength > minStrength+minErrors*stderr }
	longest := min(2*len(c.byLag)/minCycles, maxFoundPeriod)
	score := func(period int) float64 {
		strength, stderr := c.strength(period, 0)
		return strength - minErrors*stderr
	}
	period := onCalendar(strongest(longest, score), score)
	if period == 0 || !standsOut(c.strength(period, 0)) {
		return nil
	}
	// A week is made of days. It is a period of its own only if it adds to what they explain.
	var periods []int
	for period > 0 {
		const minShare = 0.4
		strength, stderr := c.strength(period, 0)
		part := strongest(period/2, func(part int) float64 {
			if period%part != 0 {
				return 0
			}
			own, _ := c.strength(part, period)
			return own
		})
		own := 0.0
		if part > 0 {
			own, _ = c.strength(part, period)
		}
		if own < minShare*strength {
			part = 0
		}
		if part == 0 || standsOut(strength-own, stderr) {
			periods = append(periods, period)
		}
		period = part
	}
	periods = periods[:min(len(periods), maxPeriods)]
	slices.Reverse(periods)
	return periods
}

// strongest returns the shortest period whose score is a peak and nearly the best, or zero if no score is positive.
func strongest(longest int, score func(period int) float64) int {
	const nearly = 0.9
	scores := make([]float64, max(longest, 0)+2)
	for period := 2; period <= longest; period++ {
		scores[period] = score(period)
	}
	best := slices.Max(scores)
	for period := 2; period <= longest && best > 0; period++ {
		if scores[period] >= nearly*best && scores[period] >= scores[period+1] {
			return period
		}
	}
	return 0
}

// onCalendar returns the nearest period that a calendar would give, if it scores nearly as well.
// A smooth cycle hardly tells 143 steps from 144, but over many cycles the difference adds up.
func onCalendar(period int, score func(period int) float64) int {
	const (
		secondsInWeek = 7 * 24 * 60 * 60
		daysInYear    = 365
		maxChange     = 0.02
		nearly        = 0.95
	)
	for change := 0; float64(change) <= maxChange*float64(period) && period > 0; change++ {
		for _, other := range []int{period - change, period + change} {
			if (secondsInWeek%other == 0 || other == daysInYear) && score(other) >= nearly*score(period) {
				return other
			}
		}
	}
	return period
}
