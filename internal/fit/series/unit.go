package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A unit takes a sensor's values to standard form, in which they have about zero mean and unit variance.
type unit struct {
	// Centre is NaN for a sensor with no values, and Scale is zero for one that never varies.
	Centre, Scale float64
	// Origin, if it is positive, says that the square root is taken of the value plus Origin.
	Origin float64
}

// maxStandard is far beyond any true value in standard form, and keeps the squares of wild ones finite.
const maxStandard = 1e9

// minReadings is the fewest from which a sensor's transform and dynamics are estimated.
const minReadings = 12

// newUnit fits a unit to a sensor's trusted values, which are in order of time.
func newUnit(values []float64, discrete bool) unit {
	if len(values) == 0 {
		return unit{Centre: math.NaN()}
	}
	if slices.Min(values) == slices.Max(values) {
		return unit{Centre: values[0]}
	}
	u := linearUnit(values)
	if discrete || len(values) < minReadings || slices.Min(values) < 0 {
		return u
	}
	const originShare = 0.05
	origin := originShare * stats.RMS(values)
	roots := make([]float64, len(values))
	for t, x := range values {
		roots[t] = math.Sqrt(x/2+origin/2) * math.Sqrt2
	}
	if slices.Min(roots) == slices.Max(roots) || !rootSteadies(values, roots) {
		return u
	}
	u = linearUnit(roots)
	u.Origin = origin
	return u
}

func linearUnit(values []float64) unit {
	centre := stats.Median(values)
	return unit{Centre: centre, Scale: min(stats.BroadSpread(values, centre), math.MaxFloat64)}
}

// rootSteadies reports whether the steps of the roots are more even in size than those of the
// values, as they are for counts. It compares their likelihoods, as in Box and Cox's test.
func rootSteadies(values, roots []float64) bool {
	const minGain = 0.005 // In nats for each step.
	steps := func(x []float64) []float64 {
		sizes := make([]float64, len(x)-1)
		for t := range sizes {
			sizes[t] = x[t+1] - x[t]
		}
		return sizes
	}
	logSlopes := make([]float64, len(roots))
	for t, root := range roots {
		logSlopes[t] = -math.Log(2 * root)
	}
	gain := math.Log(stats.RMS(steps(values))/stats.RMS(steps(roots))) + stat.Mean(logSlopes, nil)
	return gain > minGain
}

func (u unit) varies() bool { return u.Scale > 0 }

// standard returns x in standard form. A blank stays NaN.
func (u unit) standard(x float64) float64 {
	if u.Origin > 0 {
		x += u.Origin
		x = math.Copysign(math.Sqrt(math.Abs(x)), x)
	}
	return max(-maxStandard, min((x/2-u.Centre/2)/u.Scale*2, maxStandard))
}

// moments returns the mean and the standard deviation of a value whose standard form has the given ones.
func (u unit) moments(mean, deviation float64) (float64, float64) {
	mean = u.Centre + u.Scale*mean
	deviation *= u.Scale
	if u.Origin == 0 {
		return mean, deviation
	}
	root := max(mean, 0)
	return root*root + deviation*deviation - u.Origin, deviation * math.Hypot(2*root, math.Sqrt2*deviation)
}

// value undoes standard.
func (u unit) value(z float64) float64 {
	x, _ := u.moments(z, 0)
	return x
}
