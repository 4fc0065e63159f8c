package separate

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/problem"
)

// judge keeps the background of frames within their range, and sets the noise and the foreground.
func (r *Result) judge(x problem.Factor, l *light, o Options) {
	r.Low = floats.Min(x.Data)
	r.High = floats.Max(x.Data)
	par.Range(o.Threads, len(x.Data), grain, func(_, lo, hi int) {
		for at := lo; at < hi; at++ {
			if background := x.Data[at] - r.Residuals[at]; background < r.Low || background > r.High {
				r.Residuals[at] = x.Data[at] - max(r.Low, min(background, r.High))
			}
		}
	})
	r.Noise = l.noise * l.unit
	x.Data = r.Residuals
	scale := make([]float64, x.Rank)
	par.Range(o.Threads, x.Rank, run, func(_, lo, hi int) {
		for line := range slices.Chunk(columns(x, lo, hi, r.Noise), x.Rows) {
			scale[lo] = 1 / r.Noise
			if l.ctx.Err() == nil {
				scale[lo] /= ownNoise(line, r.Rank, 1)
			}
			lo++
		}
	})
	cells := make([][]int, x.Rows)
	par.For(o.Threads, x.Rows, func(_, i int) {
		for _, pixel := range foreground(x.Row(i), scale, o.Width, o.Channels) {
			for k := range o.Channels {
				cells[i] = append(cells[i], i*x.Rank+pixel*o.Channels+k)
			}
		}
	})
	r.Outliers = slices.Concat(cells...)
	const (
		much  = 0.35 // of the cells
		rough = 0.15 // noise, over a typical value
	)
	share := float64(len(r.Outliers)) / float64(len(x.Data))
	if share > much || l.noise > rough {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the background fits poorly: %.0f%% is foreground, "+
			"and the noise is %.0f%% of a typical value; the camera must stand still", 100*share, 100*l.noise))
	}
}

// foreground lists the foreground pixels of one frame, from its residuals and one over their
// noise. A pixel needs less evidence the more of its eight neighbours are foreground: this is
// Besag's iterated conditional modes, on an Ising model.
func foreground(residuals, scale []float64, width, channels int) (pixels []int) {
	const (
		// Evidence is the sum of squares, in units of noise, less one for each channel.
		first  = 12.0 // puts a pixel in the first guess
		rounds = 4
	)
	// The evidence that is needed, by the number of foreground neighbours. Compression leaves
	// specks far beyond Gaussian noise, so a lone pixel needs ten standard deviations.
	needed := [9]float32{100, 50, 16, 12, 8, 4, 0, -4, -8}
	height := len(residuals) / channels / width
	stride := width + 2 // a border of one pixel spares the tests at the edges
	evidence := make([]float32, stride*(height+2))
	near := make([]int8, stride*(height+2))
	on := make([]bool, len(near))
	set := func(at int, to bool) {
		change := int8(-1)
		on[at] = to
		if to {
			change = 1
		}
		for _, step := range [...]int{-stride - 1, -stride, -stride + 1, -1, 1, stride - 1, stride, stride + 1} {
			near[at+step] += change
		}
	}
	for y, cell := 1, 0; y <= height; y++ {
		for at := y*stride + 1; at <= y*stride+width; at++ {
			sum := 0.0
			for end := cell + channels; cell < end; cell++ {
				z := residuals[cell] * scale[cell]
				sum += z*z - 1
			}
			// The channels' noise is often one and the same, so the sum is not trusted in full.
			evidence[at] = float32(sum * 2 / float64(channels+1))
			if evidence[at] > first {
				set(at, true)
			}
		}
	}
	inside := func(do func(at int)) {
		for y := 1; y <= height; y++ {
			for at := y*stride + 1; at <= y*stride+width; at++ {
				do(at)
			}
		}
	}
	for range rounds {
		inside(func(at int) {
			if to := evidence[at] > needed[near[at]]; to != on[at] {
				set(at, to)
			}
		})
	}
	// Where an object has the background's shade it leaves a gap. Close the narrow ones, but
	// only between solid parts, so that specks do not join up.
	const (
		gap   = 5
		solid = 3
	)
	bridge := func(from, step, count int) {
		last := -gap - 2
		for n := range count {
			if at := from + n*step; on[at] && near[at] >= solid {
				for k := last + 1; n-last <= gap+1 && k < n; k++ {
					on[from+k*step] = true
				}
				last = n
			}
		}
	}
	for x := 1; x <= width; x++ {
		bridge(stride+x, stride, height)
	}
	for y := 1; y <= height; y++ {
		bridge(y*stride+1, 1, width)
	}
	inside(func(at int) {
		if on[at] {
			pixels = append(pixels, (at/stride-1)*width+at%stride-1)
		}
	})
	return pixels
}
