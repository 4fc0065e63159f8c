package main

import (
	"cmp"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/sparse"
	"github.com/lowrank/lowrank/task/complete"
)

// A filler writes the filled table of a completion.
type filler struct {
	*delimited.Writer
	data       *delimited.Matrix
	res        *complete.Result
	rows, cols []string
	byRow      *sparse.Pattern // of the entries that are kept
	values     []float64       // in its order
	sum        []float64
	count      []int
}

// writeFilled writes the data as a table with every blank filled. An observed cell
// stays as it was typed, or is the mean of its measurements. With replace, the
// distrusted ones do not count.
func writeFilled(w *delimited.Writer, data *delimited.Matrix, res *complete.Result, replace, psd bool) error {
	f := &filler{Writer: w, data: data, res: res, rows: data.Rows, cols: data.Cols}
	list := data.Layout != delimited.Table
	if psd && list {
		f.rows, f.cols = res.Info().Rows, res.Info().Cols
	}
	f.keep(replace, psd)
	if list {
		w.Label(cmp.Or(data.Names[0], "row")).Label(f.cols...).End()
		for i, name := range f.rows {
			w.Label(name)
			f.total(i)
			for j := range f.cols {
				f.cell(i, j, nil)
			}
			if err := w.End(); err != nil {
				return err
			}
		}
		return nil
	}
	if data.Header {
		for _, field := range data.Fields {
			w.Label(field.Name)
		}
		w.End()
	}
	return data.EachTypedRow(func(i int, typed [][]byte) error {
		f.total(i)
		for place, field := range data.Fields {
			if field.Col < 0 {
				w.Label(string(typed[place]))
			} else {
				f.cell(i, field.Col, typed[place])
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
			row, col, f.values = append(row, d.Row[k]), append(col, colOf[d.Col[k]]), append(f.values, d.Values[k])
		}
	}
	if psd {
		asRow, asCol, given := placesIn(f.rows, f.cols), placesIn(f.cols, f.rows), map[[2]int32]bool{}
		for k := range row {
			given[[2]int32{row[k], col[k]}] = true
		}
		for k := range len(row) {
			if i, j := asRow[col[k]], asCol[row[k]]; !given[[2]int32{i, j}] {
				row, col, f.values = append(row, i), append(col, j), append(f.values, f.values[k])
			}
		}
	}
	f.byRow = sparse.New(0, len(f.rows), row, col)
	f.sum, f.count = make([]float64, len(f.cols)), make([]int, len(f.cols))
}

// placesIn returns where each of names stands in all.
func placesIn(all, names []string) []int32 {
	place, at := make(map[string]int32, len(all)), make([]int32, len(names))
	for i, name := range all {
		place[name] = int32(i)
	}
	for i, name := range names {
		at[i] = place[name]
	}
	return at
}

// total sums and counts the kept entries of row i, by column.
func (f *filler) total(i int) {
	clear(f.sum)
	clear(f.count)
	for k, j := range f.byRow.Row(i) {
		f.sum[j] += f.values[f.byRow.Source[f.byRow.Start[i]+k]]
		f.count[j]++
	}
}

// cell writes an entry of the row last totalled. typed is its text, if the input was a table.
func (f *filler) cell(i, j int, typed []byte) {
	switch {
	case f.count[j] == 0:
		f.Number(f.res.Value(f.rows[i], f.cols[j]))
	case typed != nil && f.data.Spells(typed, f.sum[j]):
		f.Digits(typed)
	default:
		f.Number(f.sum[j] / float64(f.count[j]))
	}
}

func writeOutliers(w *delimited.Writer, data *delimited.Matrix, res *complete.Result) error {
	err := w.Label("row", "col", "value", "expected", "stderr", "deviations").End()
	for _, o := range res.Outliers {
		err = w.Label(data.Rows[data.Row[o.Entry]], data.Cols[data.Col[o.Entry]]).
			Number(data.Values[o.Entry], o.Value, o.Stderr, o.Deviations).End()
	}
	return err
}
