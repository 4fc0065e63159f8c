// Package separate splits a matrix into a low-rank background and a sparse
// foreground: a clip into its scene and what moves, lit pictures into shading and
// shadows, a table into its pattern and its anomalies.
package separate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Options say what the rows are, and override what would be chosen from the data.
type Options struct {
	lowrank.Options
	// Width, if positive, says that each row is a picture of that width, stored by
	// rows with Channels values a pixel. Zero Channels is one.
	Width, Channels int
	// Rank is the background's, and Loss prices the foreground.
	Rank int
	Loss loss.Loss
}

// A Result holds the background U Vᵀ. Residuals has each cell, by rows, less its
// background; it is zero at a blank. Outliers lists the foreground's cells, and so
// every channel of a foreground pixel.
type Result struct {
	method.Fit
	// U and V have two columns more than Rank if they carry a table's offsets.
	U, V problem.Factor
	// Low and High bound the background. For pictures they are the darkest and the
	// brightest value, where a camera clips; for a table they are infinite.
	Low, High float64
}

// Background returns the background of cell (i, j).
func (r *Result) Background(i, j int) float64 {
	return max(r.Low, min(floats.Dot(r.U.Row(i), r.V.Row(j)), r.High))
}

// Solve separates x, which has a row for each frame. In a table, NaN is a blank.
func Solve(ctx context.Context, x problem.Factor, o Options) (*Result, error) {
	o.Channels = max(o.Channels, 1)
	if err := o.check(x); err != nil {
		return nil, err
	}
	const perValue = 20 // bytes, as measured
	if err := mem.Check("separating "+text.Count(len(x.Data), "value"), perValue*float64(len(x.Data))); err != nil {
		return nil, err
	}
	if o.Width == 0 {
		return byEntries(ctx, x, o)
	}
	if o.Method == "" || o.Method == "auto" {
		return byPixels(ctx, x, o), nil
	}
	// The general methods would spend rank on the moving objects.
	pilot := learn(ctx, x, Options{Options: lowrank.Options{Seed: o.Seed, Threads: o.Threads}, Rank: o.Rank})
	o.Rank = pilot.rank
	res, err := byEntries(ctx, x, o)
	if err == nil {
		res.judge(x, pilot, o)
	}
	return res, err
}

func (o Options) check(x problem.Factor) error {
	const (
		minRows = 3
		largest = 1e150 // keeps squares finite
	)
	switch {
	case x.Rows < 0 || x.Rank < 1 || len(x.Data) != x.Rows*x.Rank:
		return fmt.Errorf("%d values do not make %d rows of %d", len(x.Data), x.Rows, x.Rank)
	case x.Rows < minRows:
		return fmt.Errorf("it takes at least %d frames or rows to tell background from foreground, but there are %d",
			minRows, x.Rows)
	case o.Width < 0 || o.Width > 0 && x.Rank%(o.Width*o.Channels) != 0:
		return fmt.Errorf("%d values do not make a picture of width %d with %d channels", x.Rank, o.Width, o.Channels)
	case o.Rank < 0 || o.Rank > min(x.Rows, x.Rank):
		return fmt.Errorf("the rank must be from 1 to %d", min(x.Rows, x.Rank))
	}
	invalid := func(v float64) bool { return math.Abs(v) > largest || o.Width > 0 && math.IsNaN(v) }
	if at := slices.IndexFunc(x.Data, invalid); at >= 0 {
		return fmt.Errorf("row %d, column %d is %v; it must be a number of size at most %g",
			at/x.Rank+1, at%x.Rank+1, x.Data[at], largest)
	}
	return nil
}

// byEntries gives every cell to lowrank.Solve.
func byEntries(ctx context.Context, x problem.Factor, o Options) (*Result, error) {
	n := len(x.Data)
	row := make([]int32, 0, n)
	col := make([]int32, 0, n)
	values := make([]float64, 0, n)
	for at, v := range x.Data {
		if !math.IsNaN(v) {
			row = append(row, int32(at/x.Rank))
			col = append(col, int32(at%x.Rank))
			values = append(values, v)
		}
	}
	if len(values) == 0 {
		return nil, errors.New("every cell is blank")
	}
	entries, err := problem.NewEntries(x.Rows, x.Rank, row, col)
	if err != nil {
		return nil, err
	}
	fit, err := lowrank.Solve(ctx, &problem.Problem{
		Operator: entries,
		Values:   values,
		Offsets:  o.Rank == 0,
		Rank:     o.Rank,
		Loss:     o.Loss,
	}, o.Options)
	if err != nil {
		return nil, err
	}
	res := &Result{Fit: fit.Fit(), U: fit.U, V: fit.V, Low: math.Inf(-1), High: math.Inf(1)}
	if fit.RowOffset != nil {
		res.U = beside(beside(fit.U, fit.RowOffset), slices.Repeat([]float64{1}, x.Rows))
		res.V = beside(beside(fit.V, slices.Repeat([]float64{1}, x.Rank)), fit.ColOffset)
	}
	if len(values) < n {
		cell := func(k int) int { return int(row[k])*x.Rank + int(col[k]) }
		res.Residuals = make([]float64, n)
		for k, r := range fit.Residuals {
			res.Residuals[cell(k)] = r
		}
		for e, k := range res.Outliers {
			res.Outliers[e] = cell(k)
		}
	}
	return res, nil
}

func beside(f problem.Factor, column []float64) problem.Factor {
	return problem.Factor{Rows: f.Rows, Rank: f.Rank + 1, Data: linalg.Beside(nil, f.Data, column, f.Rows)}
}
