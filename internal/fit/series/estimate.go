package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A sample is a window with no blanks.
type sample struct {
	x     []float64
	clock []int
}

// minVariance is the least variance of an innovation. Below it, the sums of squares are mostly rounding.
const minVariance = 1e-11

// estimate fits one member's dynamics to some filled windows, which it overwrites.
func (m *Model) estimate(member int, samples []sample) *dynamics {
	d := &dynamics{width: len(samples[0].x) / len(samples[0].clock), periods: m.Periods, lags: m.lags}
	if member == bySensor {
		d.removeProfiles(samples)
	}
	d.removeLevel(samples)
	covariance := d.covariance(samples)
	d.Variance = diagonal(covariance, d.width)
	floats.AddConst(minVariance, d.Variance)
	if member == byComponent {
		_, vectors := linalg.Eigen(covariance, d.width)
		d.Rotation = linalg.Transpose(vectors, d.width, d.width)
		d.transform(samples, func(y []float64, s sample) { d.product(y, d.square(d.Rotation), s.x) })
	}
	d.fitFilters(samples)
	channels := slices.Clone(samples)
	d.transform(samples, func(e []float64, s sample) { d.filtered(e, s.x) })
	if member == byComponent {
		d.removeCross(samples, channels)
	}
	d.fitPrecision(samples, member == bySensor && len(d.periods) > 0)
	return d
}

// transform replaces each sample's cells by a function of it.
func (d *dynamics) transform(samples []sample, f func(dst []float64, s sample)) {
	for n, s := range samples {
		samples[n].x = make([]float64, len(s.x))
		f(samples[n].x, s)
	}
}

func stepsIn(samples []sample) (steps float64) {
	for _, s := range samples {
		steps += float64(len(s.clock))
	}
	return steps
}

func diagonal(a []float64, n int) []float64 {
	entries := make([]float64, n)
	for j := range entries {
		entries[j] = a[j*n+j]
	}
	return entries
}

func (d *dynamics) removeProfiles(samples []sample) {
	for _, period := range d.periods {
		profile := fitProfile(samples, d.width, period)
		d.Profiles = append(d.Profiles, profile)
		for _, s := range samples {
			addProfile(s.x, -1, profile, phasesOf(s.clock, period), period)
		}
	}
}

func (d *dynamics) removeLevel(samples []sample) {
	d.Level = make([]float64, d.width)
	for j := range d.Level {
		for _, s := range samples {
			d.Level[j] += floats.Sum(rowOf(s.x, j, len(s.clock))) / stepsIn(samples)
		}
		for _, s := range samples {
			floats.AddConst(-d.Level[j], rowOf(s.x, j, len(s.clock)))
		}
	}
}

// covariance returns the mean outer product of the samples' steps.
func (d *dynamics) covariance(samples []sample) []float64 { return d.meanProduct(samples, samples, 0) }

// meanProduct returns the mean of a(t)·b(t − lag)ᵀ.
func (d *dynamics) meanProduct(a, b []sample, lag int) []float64 {
	mean := make([]float64, d.width*d.width)
	for n, s := range a {
		steps := len(s.clock)
		byStep := linalg.Transpose(b[n].x, d.width, steps)
		later := dense.Of(s.x, steps).From(0, lag)
		dense.AddProduct(1, d.square(mean), 1/stepsIn(a), later, dense.Of(byStep, d.width), d.width, d.width, steps-lag, false)
	}
	return mean
}

// fitFilters regresses each channel on its own past, with ever more lags.
func (d *dynamics) fitFilters(channels []sample) {
	lags := len(d.lags)
	d.Filters = make([]filter, lags)
	for j := range d.width {
		products, count := d.laggedProducts(channels, j)
		variances := make([]float64, lags)
		for k := range d.Filters {
			var taps []float64
			taps, variances[k] = d.regress(products, count, k)
			d.Filters[k].Taps = append(d.Filters[k].Taps, taps...)
		}
		for k := range d.Filters {
			d.Filters[k].Gains = append(d.Filters[k].Gains, math.Sqrt(variances[lags-1]/variances[k]))
		}
	}
}

// laggedProducts returns the mean products of channel j at each pair of lags, and the number of steps behind them.
func (d *dynamics) laggedProducts(channels []sample, j int) (products []float64, count float64) {
	lags, longest := len(d.lags), d.lags[len(d.lags)-1]
	products = make([]float64, lags*lags)
	for _, s := range channels {
		y := rowOf(s.x, j, len(s.clock))
		lagged := func(k int) []float64 { return y[longest-d.lags[k] : len(y)-d.lags[k]] }
		count += float64(len(y) - longest)
		for a := range lags {
			for b := range a + 1 {
				products[a*lags+b] += linalg.Dot(lagged(a), lagged(b))
				products[b*lags+a] = products[a*lags+b]
			}
		}
	}
	floats.Scale(1/count, products)
	for a := range lags {
		products[a*lags+a] += minVariance
	}
	return products, count
}

// regress returns the taps of a ridge regression on the first k lags, and the variance that they leave.
func (d *dynamics) regress(products []float64, count float64, k int) (taps []float64, variance float64) {
	// The prior deviations of a tap at a short lag, and at that of a period.
	const shortPrior, periodPrior = 0.7, 0.15
	lags := len(d.lags)
	taps = make([]float64, k+1)
	variance = products[0]
	for range 3 { // The ridge is in proportion to the variance, so the two are found in turn.
		normal := make([]float64, k*k)
		for a := range k {
			copy(rowOf(normal, a, k), products[(a+1)*lags+1:])
			prior := shortPrior
			if d.lags[a+1] > 2 {
				prior = periodPrior
			}
			normal[a*k+a] += variance / (prior * prior * count)
		}
		clear(taps)
		taps[0] = 1
		if k > 0 && dense.Cholesky(1, normal, k) {
			floats.ScaleTo(taps[1:], -1, products[1:k+1])
			dense.SolveLower(normal, taps[1:])
			dense.SolveUpper(normal, taps[1:])
		}
		variance = 0
		for a, tap := range taps {
			variance += tap * linalg.Dot(taps, products[a*lags:][:k+1])
		}
		variance = max(variance, minVariance)
	}
	return taps, variance
}

// removeCross regresses the innovations on all components at the step before. Components are
// uncorrelated, so each coefficient is fitted alone. It is shrunk by how little it, its row and its column stand out from chance.
func (d *dynamics) removeCross(innovations, channels []sample) {
	const chance = 1.5 // A squared t statistic up to this is no evidence.
	p := d.width
	d.Cross = d.meanProduct(innovations, channels, 1)
	noise, signal := d.meanSquares(innovations), d.meanSquares(channels)
	scores := make([]float64, p*p)
	rowMeans, colMeans := make([]float64, p), make([]float64, p)
	for i := range p {
		for j := range p {
			score := stepsIn(channels) * d.Cross[i*p+j] * d.Cross[i*p+j] / (noise[i] * signal[j])
			scores[i*p+j] = score
			rowMeans[i] += score / float64(p)
			colMeans[j] += score / float64(p)
		}
	}
	for i := range p {
		for j := range p {
			evidence := math.Cbrt(scores[i*p+j] * rowMeans[i] * colMeans[j])
			d.Cross[i*p+j] *= (1 - chance/max(evidence, chance)) / signal[j]
		}
	}
	for n, s := range innovations {
		if steps := len(s.clock); steps > 1 {
			d.addProduct(dense.Of(s.x, steps).From(0, 1), -1, d.square(d.Cross), dense.Of(channels[n].x, steps), steps-1)
		}
	}
}

// meanSquares returns that of each channel, which is positive.
func (d *dynamics) meanSquares(samples []sample) []float64 {
	squares := slices.Repeat([]float64{minVariance}, d.width)
	for _, s := range samples {
		for j := range squares {
			row := rowOf(s.x, j, len(s.clock))
			squares[j] += linalg.Dot(row, row) / stepsIn(samples)
		}
	}
	return squares
}

// fitPrecision fits the innovations' joint distribution, with a weight for each phase if byPhase is set.
func (d *dynamics) fitPrecision(innovations []sample, byPhase bool) {
	p := d.width
	for _, s := range innovations {
		d.weigh(s.x, d.weightsAt(s.clock))
	}
	if byPhase {
		d.Weights = fitWeights(innovations, d.meanSquares(innovations), d.periods[0])
		for _, s := range innovations {
			weights := d.weightsAt(s.clock)
			for j := range p {
				floats.Mul(rowOf(s.x, j, len(weights)), weights)
			}
		}
	}
	covariance := d.covariance(innovations)
	crowding := float64(p) / stepsIn(innovations)
	shrinkToDiagonal(covariance, p, crowding/(1+crowding))
	if d.Rotation != nil {
		// With few steps for each sensor, the last components are small by chance.
		bySensor := linalg.Congruence(covariance, d.Rotation, p, p)
		shrinkToDiagonal(bySensor, p, min(crowding*crowding, 0.5))
		covariance = linalg.Congruence(bySensor, linalg.Transpose(d.Rotation, p, p), p, p)
	}
	for floor := minVariance; ; floor *= 100 {
		for j := range p {
			covariance[j*p+j] += floor
		}
		d.Precision = linalg.Inverse(covariance, p)
		if d.prepare() || floor > maxStandard*maxStandard {
			return
		}
	}
}

// shrinkToDiagonal takes the given share off the entries beside the diagonal.
func shrinkToDiagonal(a []float64, n int, share float64) {
	kept := diagonal(a, n)
	floats.Scale(1-share, a)
	for j, entry := range kept {
		a[j*n+j] = entry
	}
}
