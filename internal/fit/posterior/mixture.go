package posterior

import "math"

// A Mixture is noise that is Gaussian, except for a share of gross errors with
// density proportional to 1/(1 + (r/Width)⁴). Its flat top fits errors that are
// spread evenly, and its tail is heavy enough to take 10 and 1e30 alike.
type Mixture struct {
	Share float64 // of the measurements that are gross errors
	Width float64 // their typical size
}

const (
	// grossPeak is the gross errors' density at zero, times √(2π)·Width.
	grossPeak = 2 / math.SqrtPi
	// LeastWidth is in deviations of the noise. A smaller error is not gross.
	LeastWidth = 3
)

// Trust returns the probability that a residual r is Gaussian with the given
// variance rather than a gross error.
func (m Mixture) Trust(r, variance float64) float64 {
	// (1 + z²/128)⁶⁴ stands in for exp(z²/2) at a tenth of the cost. Past 40
	// deviations it would only overflow.
	x := 1 + min(r*r/variance, 1600)/128
	x *= x
	x *= x
	x *= x
	x *= x
	x *= x
	x *= x
	r2 := min(r*r, 1600*variance)
	w2 := m.Width * m.Width
	gaussian := (1 - m.Share) * (w2*w2 + r2*r2)
	gross := m.Share * grossPeak * w2 * m.Width * math.Sqrt(variance) * x
	return gaussian / (gaussian + gross)
}

// Refit returns the mixture that fits count gross errors among n measurements,
// when the logarithms of their sizes sum to logSize. Sizes are in units of the
// data's spread, and sigma is the noise.
func (m Mixture) Refit(n, count, logSize, sigma float64) Mixture {
	const (
		minShare     = 1e-4
		maxShare     = 0.6
		widthPerMean = 2.1933 // Width over the errors' geometric mean: exp(π/4)
		maxWidth     = 10     // One huge value must not excuse the rest.
	)
	m.Share = max(minShare, min(count/n, maxShare))
	if count > 0 {
		m.Width = min(widthPerMean*math.Exp(logSize/count), maxWidth)
	}
	m.Width = max(m.Width, LeastWidth*sigma)
	return m
}

// Loss returns the loss of a fit with this many outliers, in units scale times larger.
func (m Mixture) Loss(scale, sigma float64, outliers int) Loss {
	m.Width *= scale
	if outliers == 0 {
		m.Share = 0
	}
	return Loss{m, scale * sigma}
}

// Tolerated returns the values that are trusted whatever a fit says, for ratings
// from lowest to highest with noise of deviation sigma; lo > hi if there are none. When
// the noise is wide against the scale no rating is a gross error, and to discount
// the surprising ones would only bias the fit towards the common rating.
func Tolerated(lowest, highest, sigma float64) (lo, hi float64) {
	const widestScale = 10 // deviations of the noise; MovieLens spans about 5
	span := highest - lowest
	if span == 0 || span > widestScale*sigma {
		return math.Inf(1), math.Inf(-1)
	}
	return lowest - span/8, highest + span/8 // A rare half step past either end still counts.
}

// HeldOut turns the residual r and the variance of a fitted value into what they
// would be had the measurement, fitted at the given precision, been left out. A
// gross error that has pulled the fit towards itself cannot hide from these.
func HeldOut(r, variance, precision float64) (float64, float64) {
	const maxLeverage = 0.9 // The row and the column are taken as independent, so their sum can pass 1.
	inflate := 1 / (1 - min(precision*variance, maxLeverage))
	return r * inflate, variance * inflate
}

// Loss is the mixture's negative log-likelihood for Gaussian noise of deviation Sigma.
type Loss struct {
	Mixture
	Sigma float64
}

const decaySteps = 32 // of the table, for each unit

var decayTable = func() (table [16 * decaySteps]float64) {
	for k := range table {
		table[k] = math.Exp(-float64(k) / decaySteps)
	}
	return table
}()

// decay is exp(−x) for x ≥ 0, to rounding, in under half the time.
func decay(x float64) float64 {
	if !(x < float64(len(decayTable))/decaySteps) {
		return math.Exp(-x)
	}
	k := int(x * decaySteps)
	t := float64(k)/decaySteps - x
	t2 := t * t
	return decayTable[k] * (1 + t + t2*(1./2+t*(1./6)) + t2*t2*(1./24+t*(1./120)+t2*(1./720+t*(1./5040))))
}

// densities returns the two parts of the density at r, times √(2π)·Sigma, and r over Width.
func (l Loss) densities(r float64) (gaussian, gross, c float64) {
	const farthest = 1e60 // widths; its fourth power is still finite
	z := r / l.Sigma
	c = max(-farthest, min(r/l.Width, farthest))
	gaussian = (1 - l.Share) * decay(z*z/2)
	gross = l.Share * grossPeak * l.Sigma / l.Width / (1 + c*c*c*c)
	return gaussian, gross, c
}

// Value returns the loss of r, less that of zero.
func (l Loss) Value(r float64) float64 {
	if l.Share == 0 {
		return r / l.Sigma * r / l.Sigma / 2
	}
	gaussian, gross, _ := l.densities(r)
	return math.Log((1 - l.Share + l.Share*grossPeak*l.Sigma/l.Width) / (gaussian + gross))
}

// Sum returns the sum of Value over the residuals, with one logarithm for many of them.
func (l Loss) Sum(residuals []float64) (sum float64) {
	if l.Share == 0 {
		for _, r := range residuals {
			sum += l.Value(r)
		}
		return sum
	}
	gaussian, gross, _ := l.densities(0)
	unit := 1 / (gaussian + gross)
	product := 1.0
	for _, r := range residuals {
		gaussian, gross, _ = l.densities(r)
		product *= (gaussian + gross) * unit
		if product < 1e-30 {
			sum -= math.Log(product)
			product = 1
		}
	}
	return sum - math.Log(product)
}

// Derivative returns the slope of Value.
func (l Loss) Derivative(r float64) float64 {
	if l.Share == 0 {
		return r / l.Sigma / l.Sigma
	}
	gaussian, gross, c := l.densities(r)
	trust := gaussian / (gaussian + gross)
	return trust*r/l.Sigma/l.Sigma + (1-trust)*4*c*c*c/(1+c*c*c*c)/l.Width
}

// String returns the name under which a user asks for this loss.
func (Loss) String() string { return "auto" }
