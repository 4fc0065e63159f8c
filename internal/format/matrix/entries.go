package matrix

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
)

// ReadEntries reads a file that lists entries of a known matrix of rows by cols: the
// triples, pairs or names that o.Layout says. A sparse matrix lists those that it stores,
// and an array of the known shape those that are not NaN.
func ReadEntries(path string, rows, cols int, o delimited.Options) (*delimited.Matrix, error) {
	return text.With(path, func(f *text.File) (*delimited.Matrix, error) {
		const widestList = 4 // row, column, value and one more, such as a time
		var m *Matrix
		s, err := Open(f, o)
		switch {
		case err != nil:
		case s == nil:
			m, err = fromAnyText(f, o)
		case s.Array == nil:
			m, err = s.fromCells(o)
		default:
			m = s.Array
		}
		switch {
		case err != nil: // It is returned below.
		case m.Format == "": // The file holds cells, and has been read as a list already.
		case len(m.Values) == 0:
			err = fmt.Errorf("%s: the matrix has no values", f.Name)
		case m.Sparse, len(m.Rows) == rows && len(m.Cols) == cols:
			if o.Layout == delimited.Names {
				m.keepListedRows()
			}
		case len(m.Cols) <= widestList:
			m, err = s.asList(o)
		default:
			err = fmt.Errorf("%s: the array is %d by %d; it must be %d by %d like the data, or a list of %s",
				f.Name, len(m.Rows), len(m.Cols), rows, cols, o.Layout)
		}
		if err != nil {
			return nil, err
		}
		return &m.Matrix, nil
	})
}

// keepListedRows reduces m to the names of the rows that have an entry.
func (m *Matrix) keepListedRows() {
	listed := make([]bool, len(m.Rows))
	names := m.Rows[:0]
	for _, i := range m.Row {
		listed[i] = true
	}
	for i, name := range m.Rows {
		if listed[i] {
			names = append(names, name)
		}
	}
	m.Matrix = delimited.Matrix{Rows: names}
}

// asList reads each row of a dense array as a line of a list.
func (s *Source) asList(o delimited.Options) (*Matrix, error) {
	m := s.Array
	for k, x := range m.Values {
		if m.Col[k] < 2 && o.Columns == [3]string{} && (x != math.Trunc(x) || math.Abs(x) >= 1<<53) {
			return nil, fmt.Errorf("%s: row %d, column %d is %v, but a list names rows and columns by whole numbers below 2^53",
				s.Name, m.Row[k]+1, m.Col[k]+1, x)
		}
	}
	return s.fromCells(o)
}
