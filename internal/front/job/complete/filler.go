package complete

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	task "github.com/lowrank/lowrank/task/complete"
)

// A filler makes the filled table of a completion. A cell is the mean of its entries
// that are not dropped; or else, in a symmetric table, that of its mirror image; or
// else the model's prediction.
type filler struct {
	model      *task.Model
	rows, cols []string
	dropped    []bool // It is nil if no entry is dropped.

	values []float64
	layers []layer // A later layer covers an earlier one.
}

// A layer puts entry k in column col[k] of the row under which byRow lists it.
type layer struct {
	byRow *sparse.Pattern
	col   []int32
}

// group sorts d's entries by row.
func (f *filler) group(d *task.Data, symmetric bool, threads int) {
	f.values = d.Values
	newLayer := func(row, col []int32) layer { return layer{sparse.New(threads, len(f.rows), row, col), col} }
	if !symmetric {
		f.layers = []layer{newLayer(d.Row, d.Col)}
		return
	}
	renumbered := func(indices []int32, from, to []string) []int32 {
		index := input.IndicesIn(to, from)
		result := make([]int32, len(indices))
		for k, i := range indices {
			result[k] = index[i]
		}
		return result
	}
	f.layers = []layer{
		newLayer(renumbered(d.Col, d.Cols, f.rows), renumbered(d.Row, d.Rows, f.cols)),
		newLayer(d.Row, renumbered(d.Col, d.Cols, f.cols)),
	}
}

// fill makes row i. It may be called from several threads.
func (f *filler) fill(i int, row []float64) {
	f.given(i, row)
	for j, x := range row {
		if math.IsNaN(x) {
			row[j] = f.model.Value(f.rows[i], f.cols[j])
		}
	}
}

// stderr makes the standard errors of row i, which are zero where a cell is given.
func (f *filler) stderr(i int, row []float64) {
	f.given(i, row)
	for j, x := range row {
		row[j] = 0
		if math.IsNaN(x) {
			row[j] = f.model.Predict(f.rows[i], f.cols[j]).Stderr
		}
	}
}

// given makes row i from the entries alone, with NaN for its blanks.
func (f *filler) given(i int, row []float64) {
	for j := range row {
		row[j] = math.NaN()
	}
	for _, l := range f.layers {
		f.cover(row, l.byRow.Source[l.byRow.Start[i]:l.byRow.Start[i+1]], l.col)
	}
}

// cover sets each cell of row that has some of the entries to their mean.
func (f *filler) cover(row []float64, entries, col []int32) {
	if f.dropped != nil {
		entries = slices.DeleteFunc(slices.Clone(entries), func(k int32) bool { return f.dropped[k] })
	}
	for _, k := range entries {
		row[col[k]] = math.NaN()
	}
	repeats := map[int32]float64{}
	for _, k := range entries {
		j := col[k]
		if math.IsNaN(row[j]) {
			row[j] = f.values[k]
			continue
		}
		repeats[j]++
		count := repeats[j] + 1
		row[j] += f.values[k]/count - row[j]/count // Their sum could overflow.
	}
}

// byColumn returns the table whose rows fill makes, as a slice for each column.
func (f *filler) byColumn(fill func(i int, row []float64)) [][]float64 {
	columns := make([][]float64, len(f.cols))
	for j := range columns {
		columns[j] = make([]float64, len(f.rows))
	}
	row := make([]float64, len(f.cols))
	for i := range f.rows {
		fill(i, row)
		for j, x := range row {
			columns[j][i] = x
		}
	}
	return columns
}

// put puts the filled table, its standard errors, or both.
func (f *filler) put(out *named.Outputs, fill, stderr bool) {
	if fill {
		out.Rows("filled", len(f.rows), len(f.cols), f.fill)
	}
	if stderr {
		out.Rows("stderr", len(f.rows), len(f.cols), f.stderr)
	}
}
