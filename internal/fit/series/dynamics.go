package series

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// dynamics is a Gaussian autoregression of a group of sensors. With r their departures from
// the baseline, the channels are y = Rotation·r, and the innovations are
//
//	e(t) = weight(t) · (Σ tap(lag) ∘ y(t − lag) − Cross·y(t − 1)).
//
// These are independent over time, with the inverse covariance Precision. Writing e = A r, the
// departures over a whole window have the inverse covariance Q = Aᵀ·Precision·A.
type dynamics struct {
	width   int
	periods []int
	lags    []int

	// The baseline is each sensor's Level, plus its row in the profile of each period.
	Level    []float64
	Profiles [][]float64
	// Rotation and Cross are nil if the channels are the sensors themselves.
	Rotation, Cross []float64
	// Filters[k] has the first k + 1 lags. It serves at the start of a window, until the next lag is in reach.
	Filters   []filter
	Precision []float64
	// Weights has one for each phase of the first period. It is nil if they are all 1.
	Weights []float64
	// Variance is that of each sensor's departures.
	Variance []float64

	root []float64 // Precision is rootᵀ·root.
	// bands and withinStep are parts of Q: that of each sensor over nearby steps, and that of all sensors at one step.
	bands      []band
	withinStep []float64
	// The rows of modes are combinations of the sensors that are nearly independent under Q, and modeBands are their bands.
	modes     []float64
	modeBands []band
}

// A filter takes each channel to its innovations.
type filter struct {
	Taps []float64 // A row for each channel, of which the first is 1.
	// Gains scale the innovations down to the size of those of the longest filter.
	Gains []float64
}

// anchor is the precision of a weak prior that holds each blank near the baseline. It matters
// only deep in a gap of hundreds of steps, where an unstable filter would otherwise run away.
const anchor = 1e-3

// addProduct adds scale·a·x to dst, for a square matrix a and the first steps columns of x.
func (d *dynamics) addProduct(dst dense.View, scale float64, a, x dense.View, steps int) {
	dense.AddProduct(1, dst, scale, a, x, d.width, steps, d.width, false)
}

// product sets dst to a·x, for a square matrix a.
func (d *dynamics) product(dst []float64, a dense.View, x []float64) {
	steps := len(x) / d.width
	clear(dst)
	d.addProduct(dense.Of(dst, steps), 1, a, dense.Of(x, steps), steps)
}

func (d *dynamics) square(a []float64) dense.View { return dense.Of(a, d.width) }

// addBaseline adds scale times the baseline to x.
func (d *dynamics) addBaseline(x []float64, scale float64, clock []int) {
	for j, level := range d.Level {
		floats.AddConst(scale*level, rowOf(x, j, len(clock)))
	}
	for k, profile := range d.Profiles {
		addProfile(x, scale, profile, phasesOf(clock, d.periods[k]), d.periods[k])
	}
}

// weightsAt returns the weight of each step.
func (d *dynamics) weightsAt(clock []int) []float64 {
	weights := slices.Repeat([]float64{1}, len(clock))
	for t := 0; t < len(clock) && d.Weights != nil; t++ {
		weights[t] = d.Weights[clock[t]%len(d.Weights)]
	}
	return weights
}

// reach returns the steps that Filters[k] serves, among so many.
func (d *dynamics) reach(k, steps int) (first, end int) {
	end = steps
	if k+1 < len(d.lags) {
		end = min(d.lags[k+1], steps)
	}
	return min(d.lags[k], steps), end
}

// filtered sets e to the channels y, each through its filters.
func (d *dynamics) filtered(e, y []float64) {
	kernels := simd.For[float64]()
	steps := len(y) / d.width
	clear(e)
	for k, f := range d.Filters {
		first, end := d.reach(k, steps)
		starts := make([]int32, k+1)
		for n := range starts {
			starts[n] = int32(first - d.lags[n])
		}
		for j := 0; j < d.width && first < end; j++ {
			kernels.Gather(rowOf(e, j, steps)[first:end], rowOf(y, j, steps), 1, starts, rowOf(f.Taps, j, k+1))
		}
	}
}

// unfiltered is the adjoint of filtered.
func (d *dynamics) unfiltered(y, e []float64) {
	steps := len(y) / d.width
	clear(y)
	for j := range d.width {
		for k, f := range d.Filters {
			first, end := d.reach(k, steps)
			for n := 0; n <= k && first < end; n++ {
				linalg.Axpy(rowOf(y, j, steps)[first-d.lags[n]:end-d.lags[n]], f.Taps[j*(k+1)+n], rowOf(e, j, steps)[first:end])
			}
		}
	}
}

// weigh scales innovations by their filters' gains and their steps' weights.
func (d *dynamics) weigh(e, weights []float64) {
	steps := len(weights)
	for j := range d.width {
		row := rowOf(e, j, steps)
		for k, f := range d.Filters[:len(d.Filters)-1] {
			first, end := d.reach(k, steps)
			floats.Scale(f.Gains[j], row[first:end])
		}
		if d.Weights != nil {
			floats.Mul(row, weights)
		}
	}
}

// innovations sets e to A r. It overwrites scratch.
func (d *dynamics) innovations(e, r, weights, scratch []float64) {
	steps := len(weights)
	y := r
	if d.Rotation != nil {
		y = scratch
		d.product(y, d.square(d.Rotation), r)
	}
	d.filtered(e, y)
	if d.Cross != nil && steps > 1 {
		d.addProduct(dense.Of(e, steps).From(0, 1), -1, d.square(d.Cross), dense.Of(y, steps), steps-1)
	}
	d.weigh(e, weights)
}

// adjoint sets r to Aᵀ e. It overwrites e and scratch.
func (d *dynamics) adjoint(r, e, weights, scratch []float64) {
	steps := len(weights)
	y := r
	if d.Rotation != nil {
		y = scratch
	}
	d.weigh(e, weights)
	d.unfiltered(y, e)
	if d.Cross != nil && steps > 1 {
		d.addProduct(dense.Of(y, steps), -1, d.square(d.Cross).T(), dense.Of(e, steps).From(0, 1), steps-1)
	}
	if d.Rotation != nil {
		d.product(r, d.square(d.Rotation).T(), y)
	}
}
