package local

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// A WarpKind is a way to turn a column into one that is closer to Gaussian. None depends on
// the column's units or its zero.
type WarpKind int

const (
	// Straight leaves the column as it is, and so keeps sums and other linear laws.
	Straight WarpKind = iota
	// HalfRank averages the value with the normal quantile of its rank.
	HalfRank
	// Logarithmic takes the logarithm of a skewed column, from an origin that makes it
	// symmetric. It turns products and powers into sums.
	Logarithmic
	warpKinds
)

// A Warp is a rising function that is linear between its knots (X, Z). Z has about unit variance over the column.
type Warp struct {
	X []float64 `json:"x"`
	Z []float64 `json:"z"`
}

// segment returns the first knot of the stretch that holds x. The outer stretches go on for ever.
func segment(knots []float64, x float64) int {
	lo, hi := 0, len(knots)-1
	for hi-lo > 1 {
		if middle := (lo + hi) / 2; knots[middle] <= x {
			lo = middle
		} else {
			hi = middle
		}
	}
	return lo
}

// at returns the warp and its slope at x.
func (w *Warp) at(x float64) (z, slope float64) {
	k := segment(w.X, x)
	slope = (w.Z[k+1] - w.Z[k]) / (w.X[k+1] - w.X[k])
	return w.Z[k] + slope*(x-w.X[k]), slope
}

func (w *Warp) isStraight() bool { return len(w.X) == 2 }

// inverse returns the x that the warp takes to z. A curved warp says nothing beyond its knots, so x stays between them.
func (w *Warp) inverse(z float64) float64 {
	if last := len(w.Z) - 1; !w.isStraight() {
		if z <= w.Z[0] {
			return w.X[0]
		} else if z >= w.Z[last] {
			return w.X[last]
		}
	}
	k := segment(w.Z, z)
	return w.X[k] + (z-w.Z[k])*(w.X[k+1]-w.X[k])/(w.Z[k+1]-w.Z[k])
}

// extended is inverse with tails, for a value that must be able to lie beyond all that were seen.
// A tail goes on as the warp does over its last unit of z, since a single stretch is too erratic.
func (w *Warp) extended(z float64) float64 {
	first, last := w.Z[0], w.Z[len(w.Z)-1]
	switch x := w.inverse(z); {
	case w.isStraight():
		return x
	case z < first:
		return x - (first-z)*(w.inverse(first+1)-x)
	case z > last:
		return x + (z-last)*(x-w.inverse(last-1))
	default:
		return x
	}
}

// moments returns the mean and the variance of x, if z is Gaussian with the given ones. It uses Gauss-Hermite quadrature.
func (w *Warp) moments(mean, variance float64) (float64, float64) {
	centre := w.inverse(mean)
	if w.isStraight() {
		stretch := (w.X[1] - w.X[0]) / (w.Z[1] - w.Z[0])
		return centre, variance * stretch * stretch
	}
	const outerWeight = 1.0 / 6 // The three nodes are the mean, and √3 deviations to each side.
	step := math.Sqrt(3 * variance)
	below := w.inverse(mean-step) - centre
	above := w.inverse(mean+step) - centre
	shift := outerWeight * (below + above)
	return centre + shift, outerWeight*(below*below+above*above) - shift*shift
}

// newWarp fits a warp to a column's sorted values, which have about unit variance and are not all equal.
func newWarp(kind WarpKind, sorted []float64) Warp {
	straight := []float64{sorted[0], sorted[len(sorted)-1]}
	w := Warp{X: straight, Z: slices.Clone(straight)}
	switch kind {
	case HalfRank:
		w.X = knotsOf(sorted)
		w.Z = halfRanks(w.X, sorted)
	case Logarithmic:
		if origin, ok := logOrigin(sorted); ok {
			w.X = knotsOf(sorted)
			w.Z = logarithms(w.X, origin)
		}
	}
	warped := make([]float64, len(sorted))
	for i, x := range sorted {
		warped[i], _ = w.at(x)
	}
	mean, deviation := stat.PopMeanStdDev(warped, nil)
	for k, z := range w.Z {
		w.Z[k] = (z - mean) / deviation
	}
	return w
}

// knotsOf returns the least and the greatest value, and between them the quantiles at evenly spaced normal scores.
func knotsOf(sorted []float64) []float64 {
	const (
		maxScore = 3.5
		step     = 0.25
		minGap   = 1e-9 // Closer knots would give slopes that are only rounding.
	)
	last := len(sorted) - 1
	knots := []float64{sorted[0]}
	for score := -maxScore; score <= maxScore; score += step {
		x := sorted[int(math.Round(distuv.UnitNormal.CDF(score)*float64(last)))]
		if x > knots[len(knots)-1]+minGap && x < sorted[last]-minGap {
			knots = append(knots, x)
		}
	}
	return append(knots, sorted[last])
}

// halfRanks adds to each knot the normal quantile of its rank. Equal values share their middle rank.
func halfRanks(knots, sorted []float64) []float64 {
	z := make([]float64, len(knots))
	for k, x := range knots {
		below, _ := slices.BinarySearch(sorted, x)
		upTo, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
		z[k] = x + distuv.UnitNormal.Quantile(float64(below+upTo)/2/float64(len(sorted)))
	}
	return z
}

// logOrigin returns the point from which the logarithm of the distance is symmetric: the
// median is then the geometric mean of two outer quantiles. It reports false if the column is hardly skewed.
func logOrigin(sorted []float64) (origin float64, ok bool) {
	const (
		tail      = 0.05
		minSkew   = 1.1
		clearance = 0.02 // The origin lies at least this share of the spread from every value.
		minMargin = 1e-9 // One huge value can leave the others so little spread that the margin would round away.
	)
	last := len(sorted) - 1
	outer := int(tail * float64(last))
	median := sorted[last/2]
	below, above := median-sorted[outer], sorted[last-outer]-median
	if max(below, above) <= minSkew*min(below, above) {
		return 0, false
	}
	origin = median - below*above/(above-below)
	margin := max(clearance*(below+above), minMargin)
	if above > below {
		return min(origin, sorted[0]-margin), true
	}
	return max(origin, sorted[last]+margin), true
}

func logarithms(knots []float64, origin float64) []float64 {
	z := make([]float64, len(knots))
	for k, x := range knots {
		// From the first knot, a far origin does not round the differences away.
		z[k] = math.Abs(math.Log1p((x - knots[0]) / (knots[0] - origin)))
	}
	return z
}
