package complete

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/fit/series"
	"github.com/lowrank/lowrank/internal/fit/slip"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// fillSeries lists the faults of a series, and fills it.
func (f *filling) fillSeries(r *TableResult) {
	w := f.model.history.whole()
	r.Series = f.series
	for _, fault := range w.smoothed.Faults {
		f.listFault(r, w, fault)
	}
	f.markReplaced(r.Outliers)
	f.warnOfCodes(r)
	f.warnOfRepeats(r, w)
	par.For(f.options.Threads, len(f.sources), func(_, j int) {
		for i := range f.openRows(j) {
			f.set(r, i, j, moment{w, w.context + i}.at(j))
		}
		cells := f.model.Cells[j]
		for _, cell := range cells.Censored {
			p := moment{w, w.context + cell.Row}.at(j)
			if cell.Above {
				f.set(r, cell.Row, j, between(p, cells.Values[cell.Row], cells.Hi))
			} else {
				f.set(r, cell.Row, j, between(p, cells.Lo, cells.Values[cell.Row]))
			}
		}
	})
}

// openRows yields the rows whose cell in the model's column j is to be filled.
func (f *filling) openRows(j int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := range f.table.Height() {
			if f.isOpen(i, j) && !f.isSkipped(i) && !yield(i) {
				return
			}
		}
	}
}

// between returns a Gaussian prediction, given that the value lies from lo to hi.
func between(p Prediction, lo, hi float64) Prediction {
	const minMass = 1e-9
	normal := distuv.UnitNormal
	a, b := (lo-p.Value)/p.Stderr, (hi-p.Value)/p.Stderr
	if mass := normal.CDF(b) - normal.CDF(a); mass > minMass {
		p.Value += p.Stderr * (normal.Prob(a) - normal.Prob(b)) / mass
	}
	p.Value = max(lo, min(p.Value, hi))
	p.Stderr = min(p.Stderr, math.Abs(hi/2-lo/2)/math.Sqrt(3)) // That is the deviation of a value anywhere between them.
	return p
}

func isCensored(cells local.Input, i int) bool {
	_, found := findCensored(cells, i)
	return found
}

// listFault adds a fault and its cells to r, if it has any in the table's rows.
func (f *filling) listFault(r *TableResult, w *window, fault series.Fault) {
	from := w.sources[fault.Sensor]
	j, cells := from.column, w.cells[from.column]
	if !f.fills(j) || cells.Levels > 0 {
		return
	}
	listed := Fault{Kind: string(fault.Kind), Col: f.sources[j]}
	for _, row := range w.layout.RowsAt(fault.First, fault.Last) {
		if row < w.context || w.places[row].Unit != from.unit || !isGiven(cells.Values[row]) || isCensored(cells, row) {
			continue
		}
		o := Outlier{Given: cells.Values[row], Prediction: moment{w, row}.at(j)}
		// Of two rows with one stamp, only one may have the spike.
		mean := w.data.Sensors[fault.Sensor].Values[w.layout.Steps[row]]
		if fault.Kind == series.Spike && math.Abs(o.Given-o.Value) < math.Abs(mean-o.Value)/2 {
			continue
		}
		o.Deviations = deviations(o.Given, o.Prediction)
		o.slip = slipOf(o, fault.Kind, cells)
		if listed.Outliers == nil {
			listed.First = row - w.context
		}
		listed.Last = row - w.context
		listed.Outliers = append(listed.Outliers, len(r.Outliers))
		r.Outliers = append(r.Outliers, f.placed(o, row-w.context, j))
	}
	if listed.Outliers != nil {
		r.Series.Faults = append(r.Series.Faults, listed)
	}
}

// slipOf names the slip in a faulty cell. A stretch is no slip of the pen, but it may be a run of codes.
func slipOf(o Outlier, kind series.FaultKind, cells local.Input) slip.Slip {
	near := slip.Near(o.Given, o.Value, o.Stderr)
	switch {
	case near == slip.Code && kind != series.Shifted, near != slip.None && kind == series.Spike:
		return near
	case o.Given < cells.Lo || o.Given > cells.Hi:
		return slip.Bounds
	}
	return slip.None
}

// warnOfRepeats warns of the rows in which every sensor repeats its last value.
func (f *filling) warnOfRepeats(r *TableResult, w *window) {
	var rows []int
	for _, stretch := range w.smoothed.Repeats {
		rows = append(rows, w.layout.RowsAt(stretch.First, stretch.Last)...)
	}
	rows = slices.DeleteFunc(rows, func(row int) bool { return row < w.context })
	if len(rows) > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("every sensor repeats its last value in %s, first at %s; if a logger padded a break, blank those rows",
			text.Count(len(rows), "row"), text.Quote(f.model.Rows[rows[0]-w.context])))
	}
}

// fromSeries draws a path of each sensor, and takes the open cells from it.
func (d *drawing) fromSeries(rng *rand.Rand) {
	w := d.model.history.whole()
	paths := w.Engine.Draw(w.data, w.smoothed, rng, d.options.Threads)
	for j := range d.sources {
		c := &w.columns[j]
		for i := range d.openRows(j) {
			at := moment{w, w.context + i}
			track, step := at.track(j), w.layout.Steps[at.row]
			switch {
			case track.Levels != nil:
				level, _ := likeliest(track, func(sensor int) float64 { return paths[sensor][step] })
				d.set(i, j, valueOfLevel(c, float64(level)))
			case w.predicts(track):
				d.set(i, j, paths[track.First][step])
			case c.Levels() > 0:
				d.set(i, j, at.at(j).Value)
			default:
				p := at.at(j)
				d.set(i, j, p.Value+p.Stderr*rng.NormFloat64())
			}
		}
	}
}
