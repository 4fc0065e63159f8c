package main

import (
	"cmp"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/task/complete"
)

// A filler makes the filled table of a completion.
type filler struct {
	data       *delimited.Matrix
	res        *complete.Result
	rows, cols []string
	byRow      *sparse.Pattern // of the entries that are kept
	values     []float64       // in its order
	count      []int
}

// writeFilled writes the data as a table with every blank filled. An observed cell
// stays as it was typed, or is the mean of its measurements. With --replace-outliers,
// the distrusted ones do not count.
func (j *completeJob) writeFilled(data *matrix.Matrix, res *complete.Result) error {
	if j.out == "" {
		return nil
	}
	f := &filler{data: &data.Matrix, res: res, rows: data.Rows, cols: data.Cols}
	list := data.Layout != delimited.Table
	if j.fit.psd && list {
		f.rows, f.cols = res.Info().Rows, res.Info().Cols
	}
	f.keep(j.replace, j.fit.psd)
	switch {
	case data.Format != "", !list && isArray(j.out):
		return j.writeRows(j.out, "", nil, nil, len(f.rows), len(f.cols), f.fill)
	case list:
		return j.writeRows(j.out, cmp.Or(data.Names[0], "row"), f.rows, f.cols, len(f.rows), len(f.cols), f.fill)
	}
	return j.writeCells(j.out, f.asTyped)
}

// asTyped writes a table with the header, the text and the digits that it came with.
func (f *filler) asTyped(w *delimited.Writer) error {
	if f.data.Header {
		for _, field := range f.data.Fields {
			w.Label(field.Name)
		}
		w.End()
	}
	row := make([]float64, len(f.cols))
	return f.data.EachTypedRow(func(i int, typed [][]byte) error {
		f.fill(i, row)
		for place, field := range f.data.Fields {
			switch j := field.Col; {
			case j < 0:
				w.Label(string(typed[place]))
			case f.count[j] > 0 && f.data.Spells(typed[place], row[j]):
				w.Digits(typed[place])
			default:
				w.Number(row[j])
			}
		}
		return w.End()
	})
}

// keep groups the observed entries that stay. In a PSD matrix an entry also
// stands for its mirror image, where that is blank.
func (f *filler) keep(replace, psd bool) {
	d := f.data
	dropped := make([]bool, len(d.Values))
	for _, o := range f.res.Outliers {
		dropped[o.Entry] = replace
	}
	colOf := placesIn(f.cols, d.Cols)
	var row, col []int32
	for k := range d.Values {
		if !dropped[k] {
			row = append(row, d.Row[k])
			col = append(col, colOf[d.Col[k]])
			f.values = append(f.values, d.Values[k])
		}
	}
	if psd {
		asRow := placesIn(f.rows, f.cols)
		asCol := placesIn(f.cols, f.rows)
		given := map[[2]int32]bool{}
		for k := range row {
			given[[2]int32{row[k], col[k]}] = true
		}
		for k := range len(row) {
			if i, j := asRow[col[k]], asCol[row[k]]; !given[[2]int32{i, j}] {
				row = append(row, i)
				col = append(col, j)
				f.values = append(f.values, f.values[k])
			}
		}
	}
	f.byRow = sparse.New(0, len(f.rows), row, col)
	f.count = make([]int, len(f.cols))
}

// placesIn returns where each of names stands in all.
func placesIn(all, names []string) []int32 {
	place := make(map[string]int32, len(all))
	at := make([]int32, len(names))
	for i, name := range all {
		place[name] = int32(i)
	}
	for i, name := range names {
		at[i] = place[name]
	}
	return at
}

// fill makes row i, and counts its kept entries by column.
func (f *filler) fill(i int, row []float64) {
	clear(row)
	clear(f.count)
	for k, j := range f.byRow.Row(i) {
		row[j] += f.values[f.byRow.Source[f.byRow.Start[i]+k]]
		f.count[j]++
	}
	for j, n := range f.count {
		if n > 0 {
			row[j] /= float64(n)
		} else {
			row[j] = f.res.Value(f.rows[i], f.cols[j])
		}
	}
}

func writeOutliers(w *delimited.Writer, data *delimited.Matrix, res *complete.Result) error {
	err := w.Label("row", "col", "value", "expected", "stderr", "deviations").End()
	for _, o := range res.Outliers {
		err = w.Label(data.Rows[o.Row], data.Cols[o.Col]).
			Number(o.Given, o.Value, o.Stderr, o.Deviations).End()
	}
	return err
}
