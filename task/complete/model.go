package complete

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/method"
)

// A Model predicts entries. Its methods may be called at the same time, except those that add to it.
type Model struct {
	file       *model.File
	rows, cols map[string]int
	standIns   standIns
	// table is set for a model that is more than one low-rank fit, and the fields above are then not.
	table *tableModel
}

func newModel(f *model.File) (m *Model, err error) {
	index := func(word string, names []string) map[string]int {
		place := make(map[string]int, len(names))
		for i, name := range names {
			place[name] = i
			if len(place) <= i && err == nil {
				err = fmt.Errorf("two %ss are named %s", word, text.Quote(name))
			}
		}
		return place
	}
	m = &Model{file: f, rows: index("row", f.Rows.Names)}
	m.cols = m.rows
	if !f.PSD {
		m.cols = index("column", f.Cols.Names)
	}
	m.resetStandIns()
	return m, err
}

// Load reads a model that Save wrote, in this or any earlier release.
func Load(r io.Reader) (*Model, error) {
	f, table, err := model.Read(r)
	if err != nil {
		return nil, err
	}
	if table != nil {
		return loadTable(table, f)
	}
	return newModel(f)
}

// Save writes the model in a versioned, checksummed format.
func (m *Model) Save(w io.Writer) error {
	if m.table != nil {
		return m.table.save(w)
	}
	return model.Write(w, m.file)
}

// Info describes a model and the fit that made it.
type Info struct {
	// Status, Method, Loss, Rank, Iterations and Objective are as in method.Fit.
	Status       method.Status
	Method, Loss string
	Rank         int
	Iterations   int
	Objective    float64
	// Rows and Cols are the names that the model knows. Do not change them.
	Rows, Cols []string
	// Headers are those of the Data.
	Headers [3]string
	// Range holds the least and greatest prediction allowed, or is empty.
	Range []float64
}

// Info describes the model.
func (m *Model) Info() Info {
	if m.table != nil {
		return m.table.info()
	}
	f := m.file
	return Info{method.Status(f.Status), f.Method, f.Loss, f.Posterior.Rank, f.Iterations, f.Objective,
		f.Rows.Names, f.Cols.Names, f.Headers, slices.Clone(f.Range)}
}

// A Prediction is what a new, trusted measurement of an entry is expected to give.
type Prediction struct {
	// Value is the expectation, and Stderr the standard deviation about it.
	Value, Stderr float64
	// Known is false if the model has neither values nor features for the row or for the column.
	// A column like the row's others then stands in, or a row like the column's others.
	Known bool
}

func find(place map[string]int, name string) int {
	if i, ok := place[name]; ok {
		return i
	}
	return -1
}

// Predict returns the prediction for a row and a column, by name.
func (m *Model) Predict(row, col string) Prediction {
	if m.table != nil {
		return m.table.predict(row, col)
	}
	return m.at(find(m.rows, row), find(m.cols, col))
}

// PredictAll returns a prediction for each pair in d, in order. It ignores d's values.
func (m *Model) PredictAll(d *Data, threads int) []Prediction {
	if m.table != nil {
		return m.table.predictAll(d, threads)
	}
	rows, cols := places(m.rows, d.Rows), places(m.cols, d.Cols)
	out := make([]Prediction, len(d.Row))
	par.Range(threads, len(out), 1024, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			out[k] = m.at(rows[d.Row[k]], cols[d.Col[k]])
		}
	})
	return out
}

func places(place map[string]int, names []string) []int {
	at := make([]int, len(names))
	for i, name := range names {
		at[i] = find(place, name)
	}
	return at
}

// Value is Predict without the standard error, which is most of its cost.
func (m *Model) Value(row, col string) float64 {
	if m.table != nil {
		return m.table.predict(row, col).Value
	}
	value, _ := m.value(find(m.rows, row), find(m.cols, col))
	return m.clamp(value)
}

// value returns entry (i, j) before clamping, and the unit of its standard error.
func (m *Model) value(i, j int) (value, unit float64) {
	rowCentre, rowScale := units(&m.file.Rows, i)
	colCentre, colScale := units(&m.file.Cols, j)
	return rowCentre + colCentre + rowScale*colScale*m.file.Posterior.Value(m.beliefs(i, j)), rowScale * colScale
}

func (m *Model) clamp(x float64) float64 {
	if r := m.file.Range; len(r) > 0 {
		return max(r[0], min(x, r[1]))
	}
	return x
}

func (m *Model) at(i, j int) Prediction {
	p := m.file.Posterior
	value, unit := m.value(i, j)
	row, col := m.beliefs(i, j)
	return Prediction{m.clamp(value), unit * p.Stderr(row, col), row.Observed() && col.Observed()}
}

// Top returns the n columns with the highest predictions among those that have values
// or features, but no value in this row, best first. It ranks before clamping to the range.
func (m *Model) Top(row string, n int) (cols []string) {
	if m.table != nil {
		return m.table.top(row, n)
	}
	f := m.file
	i := find(m.rows, row)
	seen := make([]bool, len(f.Cols.Names))
	for _, j := range m.seen(i) {
		seen[j] = true
	}
	var best []float64 // negated, so that it rises
	for j, name := range f.Cols.Names {
		if seen[j] || f.PSD && i == j || !f.Posterior.Cols.At(j).Observed() {
			continue
		}
		if value, _ := m.value(i, j); n > 0 && (len(best) < n || -value < best[n-1]) {
			at, _ := slices.BinarySearch(best, math.Nextafter(-value, math.Inf(1)))
			size := min(n, len(best)+1)
			best = slices.Insert(best, at, -value)[:size]
			cols = slices.Insert(cols, at, name)[:size]
		}
	}
	return cols
}

// AddRows takes in d's rows, which must be new to the model, without refitting the
// columns. It returns the columns of d that the model does not know, whose values it ignores.
func (m *Model) AddRows(d *Data, threads int) (ignored []string, err error) {
	if m.table != nil {
		t, err := d.table()
		if err != nil {
			return nil, err
		}
		return m.table.add(t, threads)
	}
	if err := d.checkNew(); err != nil {
		return nil, err
	}
	fresh := map[string]bool{}
	for _, name := range d.Rows {
		if _, known := m.rows[name]; known || fresh[name] {
			return nil, errRowIsKnown(name)
		}
		fresh[name] = true
	}
	f := m.file
	cols := places(m.cols, d.Cols)
	for j, name := range d.Cols {
		if cols[j] < 0 {
			ignored = append(ignored, name)
		}
	}
	if f.Rows.Scale != nil {
		return nil, errRowUnits
	}
	p := f.Posterior
	byRow := sparse.New(threads, len(d.Rows), d.Row, d.Col)
	lo, hi := m.tolerated()
	seen := make([][]int32, len(d.Rows))
	beliefs := make([]posterior.Belief, len(d.Rows))
	par.For(threads, len(d.Rows), func(_, i int) {
		var values []float64
		for _, k := range byRow.Source[byRow.Start[i]:byRow.Start[i+1]] {
			if j := cols[d.Col[k]]; j >= 0 {
				seen[i] = append(seen[i], int32(j))
				values = append(values, inUnits(&f.Cols, j, d.Values[k]))
			}
		}
		beliefs[i] = p.FoldIn(posterior.Values{Cols: p.Cols.Beliefs(seen[i]), Values: values, Lo: lo, Hi: hi})
	})
	for i, name := range d.Rows {
		p.Rows.Append(beliefs[i])
		m.rows[name] = len(f.Rows.Names)
		f.Rows.Names = append(f.Rows.Names, name)
		f.Seen = append(f.Seen, seen[i]...)
		f.SeenStart = append(f.SeenStart, len(f.Seen))
	}
	if f.PSD {
		f.Cols = f.Rows
	}
	m.resetStandIns()
	return ignored, nil
}

var errRowUnits = errors.New("the model's rows have different units, so a new one cannot be placed; fit again on all the data")

// tolerated returns the bounds of the new values that are trusted whatever the model says.
func (m *Model) tolerated() (lo, hi float64) {
	f := m.file
	if len(f.Range) == 0 || f.Cols.Scale != nil || f.Rows.Scale != nil {
		return math.Inf(1), math.Inf(-1)
	}
	return posterior.Tolerated(f.Range[0], f.Range[1], f.Posterior.Scale*math.Sqrt(f.Posterior.Variance))
}
