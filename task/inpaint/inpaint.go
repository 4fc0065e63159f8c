// Package inpaint repairs a picture: it fills the missing pixels, and finds and
// replaces impulse noise.
//
// A photograph is far from low rank, but a stack of similar patches of it is close.
// The default method predicts each patch from such a stack, and judges each known
// pixel by how well the others predict it. docs/inpaint.md has the model.
package inpaint

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A Picture is a grid of Width by Height pixels, row by row from the top left.
type Picture struct {
	Width, Height int
	Channels      int // 1 for grey, 3 for red, green and blue
	// Samples holds Channels values a pixel, in any unit.
	Samples []float32
	// Missing marks the pixels to fill, whose samples are ignored. It may be nil.
	Missing []bool
}

// Options override what would be chosen from the picture. Method is one of Methods.
type Options struct {
	lowrank.Options
	// Loss is nil to learn the impulses from the picture, or loss.Square to trust
	// every known pixel. The methods that fit the whole picture take any loss.
	Loss loss.Loss
	// Impulses replaces specks even if they are as few as in a clean picture.
	Impulses bool
}

// A Result is the repaired picture. Its Residuals hold a number for each sample: the
// given value less what the method expected there, or zero in a missing pixel. For
// the patches method, Objective is their mean size over the known pixels, and Rank is
// the mean effective rank of a group of patches.
type Result struct {
	method.Fit
	// Samples equals the input, except in missing pixels and at Outliers. It stays
	// within the range of the known samples.
	Samples []float32
}

// Methods lists what Options.Method accepts. Those after "patches", the default,
// fit one low-rank matrix to the whole picture.
func Methods() []string { return slices.Insert(lowrank.Methods(), 1, "patches") }

func patches(method string) bool { return method == "" || method == "auto" || method == "patches" }

// Solve repairs p.
func Solve(ctx context.Context, p Picture, o Options) (*Result, error) {
	if _, err := simd.Path(); err != nil {
		return nil, err
	}
	lo, hi, err := p.check()
	if err != nil {
		return nil, err
	}
	if o.Impulses && (o.Loss != nil || !patches(o.Method)) {
		return nil, errors.New("only the patches method with its own loss can be told to look for impulses")
	}
	const perSample = 110 // bytes, as measured
	if err := mem.Check(fmt.Sprintf("repairing a %d by %d picture",
		p.Width, p.Height), perSample*float64(len(p.Samples))); err != nil {
		return nil, err
	}
	if p.Missing == nil {
		p.Missing = make([]bool, p.Width*p.Height)
	}
	solve := byPatches
	if !patches(o.Method) {
		solve = asOneMatrix
	}
	res, err := solve(ctx, p, lo, hi, o)
	if err != nil {
		return nil, err
	}
	next := res.Outliers
	for k, v := range res.Samples {
		if len(next) > 0 && next[0] == k {
			next = next[1:]
			given := float64(p.Samples[k])
			res.Residuals[k] = given - max(float64(lo), min(given-res.Residuals[k], float64(hi)))
		} else if !p.Missing[k/p.Channels] {
			v = p.Samples[k]
		}
		res.Samples[k] = max(lo, min(v, hi))
	}
	return res, nil
}

// check returns the range of the known samples.
func (p *Picture) check() (lo, hi float32, err error) {
	switch {
	case p.Channels != 1 && p.Channels != 3:
		return 0, 0, fmt.Errorf("a picture has 1 or 3 channels, not %d", p.Channels)
	case p.Width < 1 || p.Height < 1 || float64(p.Width)*float64(p.Height) > math.MaxInt32/3:
		return 0, 0, fmt.Errorf("a picture cannot be %d by %d pixels", p.Width, p.Height)
	case len(p.Samples) != p.Width*p.Height*p.Channels:
		return 0, 0, fmt.Errorf("a %d by %d picture needs %d samples, not %d",
			p.Width, p.Height, p.Width*p.Height*p.Channels, len(p.Samples))
	case p.Missing != nil && len(p.Missing) != p.Width*p.Height:
		return 0, 0, fmt.Errorf("the mask has %d pixels, but the picture has %d", len(p.Missing), p.Width*p.Height)
	}
	lo, hi = math.MaxFloat32, -math.MaxFloat32
	for k, v := range p.Samples {
		i := k / p.Channels
		if p.Missing != nil && p.Missing[i] {
			continue
		}
		if v-v != 0 { // v is NaN or infinite
			return 0, 0, fmt.Errorf("the pixel at x %d, y %d holds %v; mark it as missing", i%p.Width, i/p.Width, v)
		}
		lo = min(lo, v)
		hi = max(hi, v)
	}
	if lo > hi {
		return 0, 0, errors.New("every pixel is missing, so there is nothing to repair from")
	}
	return lo, hi, nil
}

// asOneMatrix completes the matrix that has a row for each row of pixels.
func asOneMatrix(ctx context.Context, p Picture, _, _ float32, o Options) (*Result, error) {
	cols := p.Width * p.Channels
	var row, col []int32
	var values []float64
	for k, v := range p.Samples {
		if !p.Missing[k/p.Channels] {
			row = append(row, int32(k/cols))
			col = append(col, int32(k%cols))
			values = append(values, float64(v))
		}
	}
	entries, err := problem.NewEntries(p.Height, cols, row, col)
	if err != nil {
		return nil, err
	}
	fit, err := lowrank.Solve(ctx, &problem.Problem{
		Operator: entries,
		Values:   values,
		Offsets:  true,
		Loss:     o.Loss,
	}, o.Options)
	if err != nil {
		return nil, err
	}
	res := &Result{Fit: fit.Fit(), Samples: make([]float32, len(p.Samples))}
	res.Residuals = make([]float64, len(p.Samples))
	for k := range res.Samples {
		res.Samples[k] = float32(fit.At(k/cols, k%cols))
	}
	place := func(e int) int { return int(row[e])*cols + int(col[e]) }
	for e, r := range fit.Residuals {
		res.Residuals[place(e)] = r
	}
	for n, e := range res.Outliers {
		res.Outliers[n] = place(e)
	}
	return res, nil
}
