package output

import (
	"io"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/problem"
)

// Labels are the words around a matrix: a first column of Rows, a header of Cols, and
// the Corner between them. Either list may be nil.
type Labels struct {
	Corner     string
	Rows, Cols []string
}

// Table writes a matrix.
func (f *Files) Table(path string, labels Labels, m problem.Factor) {
	f.Rows(path, labels, m.Rows, m.Rank, func(i int, row []float64) { copy(row, m.Row(i)) })
}

// ByCell turns a function for one entry into one that fills a row.
func ByCell(at func(i, j int) float64) func(i int, row []float64) {
	return func(i int, row []float64) {
		for j := range row {
			row[j] = at(i, j)
		}
	}
}

// Rows writes a matrix that is made a row at a time. fill may be asked for a row more
// than once, and in any order.
func (f *Files) Rows(path string, labels Labels, height, width int, fill func(i int, row []float64)) {
	if IsArray(path) {
		f.array(path, labels, height, width, fill)
		return
	}
	if hasTypes(path) {
		f.writeSheet(path, matrixSheet(labels, height, width, fill))
		return
	}
	f.Cells(path, func(w *delimited.Writer) (err error) {
		if labels.Rows != nil && labels.Cols != nil {
			w.Label(labels.Corner)
		}
		if labels.Cols != nil {
			err = w.Label(labels.Cols...).End()
		}
		row := make([]float64, width)
		for i := 0; i < height && err == nil; i++ {
			fill(i, row)
			if labels.Rows != nil {
				w.Label(labels.Rows[i])
			} else if width == 0 {
				w.Number(0)
			}
			err = w.Number(row...).End()
		}
		return err
	})
}

// matrixSheet returns the arguments of Rows as a sheet. A matrix of no columns gets one of zeros.
func matrixSheet(labels Labels, height, width int, fill func(i int, row []float64)) *sheet {
	s := &sheet{header: labels.Cols != nil, height: height, indexed: labels.Rows != nil}
	if s.indexed {
		s.names = []string{labels.Corner}
	} else if width == 0 {
		return matrixSheet(Labels{}, height, 1, func(int, []float64) {})
	}
	first := len(s.names)
	if s.header {
		s.names = append(s.names, labels.Cols...)
	} else {
		s.names = append(s.names, Headings("", width)...)
	}
	s.eachRow = func(do func(int, []cell) error) error {
		row := make([]float64, width)
		cells := make([]cell, first+width)
		for i := range height {
			fill(i, row)
			if s.indexed {
				cells[0] = cell{kind: wordCell, text: []byte(labels.Rows[i])}
			}
			for j, x := range row {
				cells[first+j] = computed(x)
			}
			if err := do(i, cells); err != nil {
				return err
			}
		}
		return nil
	}
	return s
}

// array is Rows for a format without names. A matrix of no columns gets one of zeros.
func (f *Files) array(path string, labels Labels, height, width int, fill func(i int, row []float64)) {
	rowOrder, rowsNumbered := byNumber(labels.Rows, height)
	colOrder, _ := byNumber(labels.Cols, width)
	if !slices.IsSorted(rowOrder) || !slices.IsSorted(colOrder) {
		f.Warn(path + " holds no names: rows and columns that the input numbers from 0 or 1 are in the order of those numbers," +
			" and others in the order of the input")
	} else if !rowsNumbered {
		f.Warn(path + " holds no names: its rows and columns are in the order in which the input first names them")
	}
	given := make([]float64, width)
	f.Write(path, func(w io.Writer) error {
		return arrayWriters[FormatOf(path)](w, height, max(width, 1), func(i int, row []float64) {
			fill(rowOrder[i], given)
			for j, from := range colOrder {
				row[j] = given[from]
			}
		})
	})
}

// byNumber returns the order that sorts n names, if they are nil or the whole numbers
// from 0 or from 1, and otherwise the order that they have.
func byNumber(names []string, n int) (order []int, numbered bool) {
	first := 1
	if slices.Contains(names, "0") {
		first = 0
	}
	order = slices.Repeat([]int{-1}, n)
	for i, name := range names {
		k, err := strconv.Atoi(name)
		if err == nil && k >= first && k-first < n {
			order[k-first] = i
		}
	}
	if !slices.Contains(order, -1) {
		return order, true
	}
	for i := range order {
		order[i] = i
	}
	return order, names == nil
}

// Like writes a table with the header and the text columns of m. number writes the
// cell in column j of row i, where m had what is in typed.
func (f *Files) Like(path string, m *delimited.Matrix, number func(w *delimited.Writer, i, j int, typed []byte)) {
	f.Cells(path, func(w *delimited.Writer) error {
		if m.Header {
			for _, field := range m.Fields {
				w.Label(field.Name)
			}
			w.End()
		}
		return m.EachTypedRow(func(i int, typed [][]byte) error {
			for place, field := range m.Fields {
				if field.Col < 0 {
					w.Label(string(typed[place]))
				} else {
					number(w, i, field.Col, typed[place])
				}
			}
			return w.End()
		})
	})
}
