package inpaint

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
)

const (
	minPasses = 6
	maxPasses = 60
	// settled is the move of the picture in a pass, over the noise, that ends the
	// repair. The grid of patches shifts, so the move never falls to zero.
	settled = 0.25
	// wideHole is the depth in pixels past which a fill is mostly a guess.
	wideHole   = 24
	pixelGrain = 1 << 14
)

// A plane is one of brightness and two colour differences, which are modelled
// apart. Values are on a scale where the known samples run from 0 to 1.
type plane struct {
	estimate []float32
	// A known pixel gives the patches a measurement with this value and variance.
	value, variance []float32
	// The other pixels lead us to expect this at a pixel, with the variance spread
	// if it is a known one. A sweep sums into them, and divides by weight at its end.
	expected, spread, weight []float32
	mean                     []float32 // of the estimate, over the patch whose corner is here
}

// A repair is the state of the patches method.
type repair struct {
	Picture
	Options
	layout
	lo, span  float64
	planes    []plane
	shapes    []*shape
	basis     [3][3]float64 // orthonormal; row k mixes the channels into plane k
	handicap  []float32     // what the patch whose corner is here adds to its distance from any other
	bad       []uint8       // a bit for each distrusted channel
	residuals []float64
	impulses  impulses
	trusting  bool    // there are no impulses
	noise     float64 // root mean square of the trusted residuals
	rank      float64 // mean effective rank of the groups' brightness
}

func byPatches(ctx context.Context, p Picture, lo, hi float32, o Options) (*Result, error) {
	if _, square := o.Loss.(loss.Square); o.Loss != nil && !square {
		return nil, fmt.Errorf("the patches method learns its loss, or takes square to trust every known pixel; "+
			"for %s use the method als, which fits the whole picture", loss.Name(o.Loss))
	}
	r := newRepair(p, lo, hi, o)
	fit := method.Fit{Status: method.Stopped, Method: "patches", Loss: loss.Name(o.Loss)}
	fit.Warnings = r.start(ctx)
	if r.trusting && r.known == len(r.Missing) && ctx.Err() == nil {
		fit.Status = method.Converged
	}
	enoughPasses := max(minPasses, min(r.deepest, wideHole)/2) // a pass carries structure a little way into a hole
	for fit.Status == method.Stopped && fit.Iterations < cmp.Or(o.MaxIterations, maxPasses) {
		if !r.sweep(ctx, fit.Iterations) {
			break
		}
		moved := r.fill(fit.Iterations)
		if !r.trusting {
			moved += r.judge(ctx, fit.Iterations)
		}
		fit.Iterations++
		relativeMove := math.Sqrt(moved / float64(len(r.Samples)) / (r.noise*r.noise + minVariance))
		remaining := max(relativeMove/settled, float64(enoughPasses)/float64(fit.Iterations))
		if !r.trusting {
			remaining = max(remaining, r.leniency(fit.Iterations)/strict)
		}
		o.Report(method.Progress{
			Iteration: fit.Iterations,
			Rank:      int(math.Ceil(r.rank)),
			Noise:     r.noise * r.span,
			Remaining: remaining,
		})
		if remaining <= 1 && ctx.Err() == nil {
			fit.Status = method.Converged
		}
	}
	if r.deepest > wideHole {
		r.fadeHoles()
		fit.Warnings = append(fit.Warnings, fmt.Sprintf("some missing pixels lie over %s from any known one, "+
			"and their fill is a guess", text.Count(wideHole, "pixel")))
	}
	return r.result(fit), nil
}

func newRepair(p Picture, lo, hi float32, o Options) *repair {
	zeros := func() []float32 { return make([]float32, len(p.Missing)) }
	r := &repair{
		Picture:   p,
		Options:   o,
		layout:    survey(p),
		lo:        float64(lo),
		span:      cmp.Or(float64(hi)-float64(lo), 1),
		basis:     [3][3]float64{{1}},
		handicap:  zeros(),
		bad:       make([]uint8, len(p.Missing)),
		residuals: make([]float64, len(p.Samples)),
		impulses:  newImpulses(p.Channels),
	}
	if p.Channels == 3 {
		a, b, c := 1/math.Sqrt(3), 1/math.Sqrt(2), 1/math.Sqrt(6)
		r.basis = [3][3]float64{{a, a, a}, {b, 0, -b}, {c, -2 * c, c}}
	}
	for range p.Channels {
		r.planes = append(r.planes, plane{
			estimate: zeros(),
			value:    zeros(),
			variance: zeros(),
			expected: zeros(),
			spread:   zeros(),
			weight:   zeros(),
			mean:     zeros(),
		})
	}
	r.shapes = r.newShapes()
	return r
}

// pixel returns a known pixel's channels on the scale of the planes.
func (r *repair) pixel(i int) (y [3]float64) {
	for c, v := range r.Samples[i*r.Channels:][:r.Channels] {
		y[c] = (float64(v) - r.lo) / r.span
	}
	return y
}

// channels undoes the basis.
func (r *repair) channels(planes [3]float64) (y [3]float64) {
	for c := range y {
		y[c] = r.basis[0][c]*planes[0] + r.basis[1][c]*planes[1] + r.basis[2][c]*planes[2]
	}
	return y
}

// fill moves the missing pixels towards what the sweep expects, and returns the sum
// of the squared moves. Later steps are shorter, which averages over the grids.
func (r *repair) fill(pass int) float64 {
	step := float32(1)
	if pass >= 2 {
		step = min(0.5, 6/float32(pass))
	}
	return par.Sum(r.Threads, len(r.Missing), pixelGrain, func(lo, hi int) (moved float64) {
		for _, p := range r.planes {
			for i := lo; i < hi; i++ {
				if r.Missing[i] {
					move := step * (p.expected[i] - p.estimate[i])
					p.estimate[i] += move
					moved += float64(move * move)
				}
			}
		}
		return moved
	})
}

// fadeHoles blends what the patches carried into wide holes with a smooth fill of
// the middle, where they do not reach and would leave a seam.
func (r *repair) fadeHoles() {
	for _, p := range r.planes {
		for i, depth := range r.depth {
			p.weight[i] = max(0, min(1.5*(1-float32(depth)/wideHole), 1))
		}
		fillSmoothly(p.estimate, p.weight, r.Width, r.Height)
	}
}

func (r *repair) result(fit method.Fit) *Result {
	res := &Result{Fit: fit, Samples: slices.Clone(r.Samples)}
	res.Residuals = r.residuals
	res.Noise = r.noise * r.span
	res.Rank = int(math.Ceil(r.rank))
	for i, bad := range r.bad {
		var estimate [3]float64
		for k := range r.planes {
			estimate[k] = float64(r.planes[k].estimate[i])
		}
		for c, v := range r.channels(estimate) {
			if c < r.Channels {
				at := i*r.Channels + c
				res.Samples[at] = float32(r.lo + r.span*v)
				res.Objective += math.Abs(r.residuals[at]) / float64(r.known*r.Channels)
				if bad>>c&1 == 1 {
					res.Outliers = append(res.Outliers, at)
				}
			}
		}
	}
	return res
}
