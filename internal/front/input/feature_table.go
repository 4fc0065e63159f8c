package input

import (
	"fmt"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/problem"
)

// ReadFeatureTable reads what is known of the rows or of the columns of some data. The first column
// holds their names. A format that holds only numbers has none, so its rows are numbered from 1.
// It returns nil if path is empty.
func ReadFeatureTable(run *job.Run, path string) (*problem.Table, error) {
	if path == "" {
		return nil, nil
	}
	o := delimited.Options{Layout: delimited.Table, Labels: new(true), Mixed: true, Threads: run.Solver.Threads, Warn: run.Warn}
	m, err := matrix.ReadFile(path, o)
	if err != nil {
		return nil, err
	}
	t := m.Table
	if m.Sparse {
		if t, err = withZeros(m); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	if m.Format == "" && !m.Header { // Messages then count the columns as the file does, with its names as the first.
		for place, field := range m.Fields {
			if field.Col >= 0 {
				t.Columns[field.Col].Name = strconv.Itoa(place + 1)
			}
		}
	}
	run.Report.Say("Read", "%s as %s of %s", path, text.Count(len(t.Columns), "feature"), text.Count(t.Height(), "name"))
	return t, nil
}

// withZeros returns a sparse matrix as a table, in which the entries that are not listed are zero.
func withZeros(m *matrix.Matrix) (*problem.Table, error) {
	cells, err := m.Dense()
	if err != nil {
		return nil, err
	}
	t := &problem.Table{Rows: m.Rows}
	for j, name := range m.Cols {
		values := make([]float64, len(m.Rows))
		for i := range values {
			values[i] = cells[i*len(m.Cols)+j]
		}
		t.Columns = append(t.Columns, problem.Column{Name: name, Values: values})
	}
	return t, nil
}

// TakeFeatureTable is ReadFeatureTable for the array called name, such as "row_features". The inputs that
// describe it are those of a table of data, after name and a dot. It returns nil if there is no such array.
func TakeFeatureTable(in *named.Inputs, name string) *problem.Table {
	if !in.Has(name) {
		return nil
	}
	return takeTable(in, name, name+".")
}
