package input

import (
	"fmt"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/method"
)

// A Square lists entries of a matrix whose rows and columns are the same things.
// They are as they were given: one triangle or both, with or without the diagonal.
type Square struct {
	Names    []string
	Row, Col []int32
	Values   []float64
	// Table says that it came as a table, in which a blank is a missing value.
	Table bool
	// Named says that the names are the file's own.
	Named bool
}

// ReadSquare reads a table, an array, or lines of two names and a value.
func ReadSquare(path string, o delimited.Options) (*Square, error) {
	o.PreferSquare = true
	return text.With(path, func(f *text.File) (*Square, error) {
		m, err := matrix.Read(f, o)
		if err != nil {
			return nil, err
		}
		return SquareOf(f.Name, m)
	})
}

// SquareOf gives the rows and the columns of a file's matrix one list of names.
func SquareOf(file string, m *matrix.Matrix) (*Square, error) {
	q := &Square{Row: m.Row, Col: m.Col, Values: m.Values, Table: m.Layout == delimited.Table}
	q.Named = m.Format == "" && (!q.Table || m.Header || m.Labels)
	if q.Table || m.Format != "" {
		if err := ShareNames(&m.Matrix); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
	}
	index, err := IndexOf(m.Rows)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	q.Names = m.Rows
	asRow := make([]int32, len(m.Cols))
	for j, name := range m.Cols {
		if _, ok := index[name]; !ok {
			index[name] = int32(len(q.Names))
			q.Names = append(q.Names, name)
		}
		asRow[j] = index[name]
	}
	for k, j := range q.Col {
		q.Col[k] = asRow[j]
	}
	return q, nil
}

// ShareNames makes the rows and the columns of a square table the same things.
func ShareNames(m *delimited.Matrix) error {
	switch {
	case len(m.Rows) != len(m.Cols):
		return fmt.Errorf("the table must be square, but is %d by %d; for a list of two names and a value, pass --layout triples",
			len(m.Rows), len(m.Cols))
	case !m.Labels:
		m.Rows = m.Cols
	case !m.Header:
		m.Cols = m.Rows
	}
	isRow := map[string]bool{}
	for _, name := range m.Rows {
		isRow[name] = true
	}
	for _, name := range m.Cols {
		if !isRow[name] {
			return fmt.Errorf("rows and columns must have the same names, but no row is named %s", text.Quote(name))
		}
	}
	return nil
}

// TakeSquare takes the known entries of the input data, and row_names.
func TakeSquare(run *job.Run, in *named.Inputs) *Square {
	m := in.Matrix("data")
	in.NeedSquare(m)
	known := m.Known(run.Warn)
	return &Square{Names: in.Names("row_names", m.Rows), Row: known.Row, Col: known.Col, Values: known.Values, Table: m.IsTable}
}

// Count adds the size to the report's keys.
func (q *Square) Count(r *report.Report) {
	r.Keys["rows"] = len(q.Names)
	r.Keys["entries"] = len(q.Values)
}

// Describe adds what was read to the report.
func (q *Square) Describe(run *job.Run) {
	q.Count(run.Report)
	run.Report.Say("Read", "%s: %s of a %d by %[3]d matrix", run.Source(), text.Count(len(q.Values), "value"), len(q.Names))
}

// Suspects describes the entries as the inputs of fit.
func (q *Square) Suspects(fit method.Fit) job.Suspects {
	s := job.PairSuspects(fit, "value", q.Names, q.Row, q.Col, q.Values)
	s.Headers = []string{"row", "col"}
	return s
}

// Cells returns the entries in a window, mirrored where only one of a pair is given.
func (q *Square) Cells(w report.Window, blank float64) []float64 {
	cells, set := w.Listed(blank)
	for k, x := range q.Values {
		set(q.Col[k], q.Row[k], x)
	}
	for k, x := range q.Values {
		set(q.Row[k], q.Col[k], x)
	}
	return cells
}
