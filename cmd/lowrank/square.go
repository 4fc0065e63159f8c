package main

import (
	"fmt"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
)

// A square lists entries of a matrix whose rows and columns are the same things.
// They are as the file gave them: one triangle or both, with or without the diagonal.
type square struct {
	Names    []string
	Row, Col []int32
	Values   []float64
	// Table says that the file was a table, in which a blank is a missing value;
	// Named, that the names are the file's own.
	Table, Named bool
}

// readSquare reads a table, an array, or lines of two names and a value.
func readSquare(path string, o delimited.Options) (*square, error) {
	o.PreferSquare = true
	return text.With(path, func(f *text.File) (*square, error) {
		m, err := matrix.Read(f, o)
		if err != nil {
			return nil, err
		}
		return squareOf(f.Name, m)
	})
}

func squareOf(file string, m *matrix.Matrix) (*square, error) {
	q := &square{Row: m.Row, Col: m.Col, Values: m.Values, Table: m.Layout == delimited.Table}
	q.Named = m.Format == "" && (!q.Table || m.Header || m.Labels)
	if q.Table || m.Format != "" {
		if err := shareNames(&m.Matrix); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
	}
	place, err := placesOf(m.Rows)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	q.Names = m.Rows
	asRow := make([]int32, len(m.Cols))
	for j, name := range m.Cols {
		if _, ok := place[name]; !ok {
			place[name] = int32(len(q.Names))
			q.Names = append(q.Names, name)
		}
		asRow[j] = place[name]
	}
	for k, j := range q.Col {
		q.Col[k] = asRow[j]
	}
	return q, nil
}

// describe adds what was read to a report.
func (q *square) describe(r *report, path string) {
	r.keys["rows"], r.keys["entries"] = len(q.Names), len(q.Values)
	r.say("Read", "%s: %s of a %d by %[3]d matrix", path, text.Count(len(q.Values), "value"), len(q.Names))
}

func (q *square) suspects() suspects {
	return suspects{"value", []string{"row", "col"},
		func(k int) []string { return []string{q.Names[q.Row[k]], q.Names[q.Col[k]]} }, func(k int) float64 { return q.Values[k] }}
}
