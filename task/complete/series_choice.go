package complete

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/fit/series"
	"github.com/lowrank/lowrank/internal/format/model"
)

// orderHelps reports whether the series model is better than the table model. It fits that only where there is doubt.
func (f *filling) orderHelps(ctx context.Context, w *window, fit *series.Fitted) bool {
	const (
		noMemory    = 0.05
		clearMemory = 0.5
		// Fewer cells show neither a memory nor its lack, so the times are taken at their word.
		minCells = 50
		// A small series is compared on several sets of hidden cells.
		maxFolds, wantedGains = 4, 200
	)
	switch {
	case len(w.layout.Clock)*w.Sensors() < minCells:
		return true
	case fit.Memory >= clearMemory || ctx.Err() != nil:
		return true
	case fit.Memory < noMemory && fit.BestMemory < clearMemory || len(fit.HeldOut) == 0:
		return false
	}
	var gains []float64
	for fold := 0; fold < maxFolds && len(gains) < wantedGains; fold++ {
		hidden := slices.DeleteFunc(slices.Clone(fit.HeldOut), func(cell series.HeldOut) bool { return cell.Fold != fold })
		gains = append(gains, f.gainsOverTable(ctx, w, hidden)...)
	}
	if len(gains) < 2 || ctx.Err() != nil {
		return true
	}
	mean, deviation := stat.MeanStdDev(gains, nil)
	if fit.BestMemory >= clearMemory { // One sensor surely gains, so the others must surely lose more.
		return mean > -2*deviation/math.Sqrt(float64(len(gains)))
	}
	return mean > 0
}

// gainsOverTable fits the table model to some rows, less the numbers that the series model did not
// see. For each of those it returns how much smaller the series model's squared error is.
func (f *filling) gainsOverTable(ctx context.Context, w *window, heldOut []series.HeldOut) (gains []float64) {
	const (
		minRows  = 2000
		maxCells = 1_000_000
		// Errors are cut off at so many spreads, so that a gross error in a hidden cell is a tie.
		maxMiss = 3
	)
	m := f.model
	rows := local.EvenSample(len(m.Rows), max(minRows, maxCells/len(m.Columns)))
	rival := &tableModel{Table: &model.Table{Columns: m.Columns, Listed: m.Listed, Cells: pickRows(m.Cells, rows)}}
	for _, i := range rows {
		rival.Rows = append(rival.Rows, m.Rows[i])
	}
	type hiddenCell struct {
		row, column int
		value, miss float64
	}
	var hidden []hiddenCell
	for _, cell := range heldOut {
		from := w.sources[cell.Sensor]
		for _, i := range w.layout.RowsAt(cell.Step, cell.Step) {
			n, picked := slices.BinarySearch(rows, i)
			cells := rival.Cells[from.column]
			if !picked || w.places[i].Unit != from.unit || !isGiven(cells.Values[n]) || isCensored(cells, n) {
				continue
			}
			if cells.Levels == 0 {
				hidden = append(hidden, hiddenCell{n, from.column, cells.Values[n], cell.Miss})
			}
			cells.Values[n] = math.NaN()
		}
	}
	if len(hidden) == 0 {
		return nil
	}
	rival.index()
	trial := &filling{model: rival, table: f.table, options: f.options, sources: f.sources, checks: map[int]float64{}}
	trial.options.Progress = nil
	if _, err := trial.fitTable(ctx); err != nil {
		return nil
	}
	slices.SortStableFunc(hidden, func(a, b hiddenCell) int { return a.row - b.row })
	c := rival.newCursor()
	for _, cell := range hidden {
		c.moveTo(cell.row)
		spread := w.Columns[cell.column].Stderr
		ours := min(math.Abs(cell.miss)/spread, maxMiss)
		theirs := min(math.Abs(c.valueAt(cell.column)-cell.value)/spread, maxMiss)
		gains = append(gains, theirs*theirs-ours*ours)
	}
	return gains
}
