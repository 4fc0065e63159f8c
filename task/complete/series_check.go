package complete

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/series"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/method"
)

// misses holds the errors on held-out cells of the model, the mean and linear interpolation.
type misses struct{ model, mean, line []float64 }

// summariseHeldOut turns the errors on held-out cells into the result's figures and warnings.
func (f *filling) summariseHeldOut(w *window, heldOut []series.HeldOut, res *Result) {
	m := f.model
	columns := make([]misses, len(m.Columns))
	for _, cell := range heldOut {
		from := w.sources[cell.Sensor]
		// The sensors of a category with three levels or more give each other away.
		if track := w.Columns[from.column].Tracks[from.unit]; track.End-track.First == 1 {
			c := &columns[from.column]
			c.model = append(c.model, cell.Miss)
			c.mean = append(c.mean, cell.MeanMiss)
			c.line = append(c.line, cell.LineMiss)
		}
	}
	// Each column of numbers counts in its own deviations.
	var cells, squares, lineSquares, wrong, trivialWrong float64
	var noise []float64
	isWrong := func(miss float64) bool { return math.Abs(miss) > 0.5 }
	for j, c := range columns {
		count := float64(len(c.model))
		switch {
		case count == 0 || stats.RMS(c.mean) == 0:
		case m.Columns[j].Levels() == 0:
			f.checks[j] = stats.RMS(c.model) / stats.RMS(c.mean)
			cells += count
			squares += count * f.checks[j] * f.checks[j]
			lineSquares += count * math.Pow(stats.RMS(c.line)/stats.RMS(c.mean), 2)
			noise = append(noise, stats.RMS(c.model))
		case slices.ContainsFunc(c.mean, isWrong):
			ours, trivial := float64(floats.Count(isWrong, c.model)), float64(floats.Count(isWrong, c.mean))
			f.checks[j] = ours / trivial
			wrong += ours
			trivialWrong += trivial
		}
	}
	m.Objective = squares + wrong
	res.Noise = stats.Median(noise)
	res.CheckError = math.Sqrt(squares / cells)
	trivial := columnMeans
	if cells == 0 {
		trivial = commonestValues
		res.CheckError = wrong / trivialWrong
	}
	res.Warnings = noGainWarnings(res.CheckError, trivial, method.Status(m.Status))
	if lineSquares > 0 {
		f.series.LineError = math.Sqrt(squares / lineSquares)
	}
	const (
		clearlyWorse = 1.2
		minCells     = 100
	)
	if f.series.LineError > clearlyWorse && cells >= minCells {
		res.Warnings = append(res.Warnings, fmt.Sprintf(
			"the fit is worse than linear interpolation: on values that it did not see, its error is %.2f times as large; interpolate short gaps instead",
			f.series.LineError))
	}
}
