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
