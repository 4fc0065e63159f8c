// Package matrix reads a matrix from a file of any format, told apart by content.
package matrix

import (
	"fmt"
	"math"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/libsvm"
	"github.com/lowrank/lowrank/internal/format/npy"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// A Matrix holds the entries of a file with the names of their rows and columns, and whatever else its format records.
type Matrix struct {
	delimited.Matrix
	// Format names a format that holds only numbers. It is empty for one that holds cells:
	// delimited text, a workbook or Parquet.
	Format string
	// Sparse says that the format takes the entries that are not listed for zeros.
	Sparse bool
	// Classes holds the label of each row, in a format that has them.
	Classes []string
	// Inner is the shape of each row, if the file is a stack of matrices.
	Inner []int
	// Stored holds the types of a table that was read from a workbook or from Parquet, with Options.Mixed.
	Stored Stored
}

const (
	// maxSide bounds the rows and columns that a header may claim.
	maxSide = 50_000_000
	// MaxDense is the most numbers in a matrix that is held whole: 8 GB.
	MaxDense = 1e9
)

// ReadFile reads path, or standard input for "-". The options are for delimited
// text, except that Full, Mixed and Missing hold for arrays too.
func ReadFile(path string, o delimited.Options) (*Matrix, error) {
	return text.With(path, func(f *text.File) (*Matrix, error) { return Read(f, o) })
}

// Read is ReadFile for an open file.
func Read(f *text.File, o delimited.Options) (*Matrix, error) {
	s, err := Open(f, o)
	if err != nil {
		return nil, err
	}
	if s != nil {
		return s.Matrix(o)
	}
	return fromAnyText(f, o)
}

// fromAnyText reads LIBSVM or delimited text.
func fromAnyText(f *text.File, o delimited.Options) (*Matrix, error) {
	if head, _ := f.Peek(f.Size()); !libsvm.Starts(head) {
		return fromText(f, o)
	}
	l, err := libsvm.Read(f)
	if err != nil {
		return nil, err
	}
	m, err := listed(f, "LIBSVM", len(l.Labels), l.Cols, l.Row, l.Col, l.Values)
	if err != nil {
		return nil, err
	}
	m.Classes = l.Labels
	m.Cols = Numbered(l.Cols, l.Base)
	return m, nil
}

func fromText(f *text.File, o delimited.Options) (*Matrix, error) {
	m, err := delimited.Read(f, o)
	if err != nil {
		return nil, err
	}
	return &Matrix{Matrix: *m}, nil
}

// Numbered returns n names that count up from first.
func Numbered(n, first int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(first + i)
	}
	return names
}

// listed makes a sparse matrix of the given entries, with rows and columns numbered from 1.
func listed(f *text.File, format string, rows, cols int, row, col []int32, values []float64) (*Matrix, error) {
	if max(rows, cols) > maxSide {
		return nil, fmt.Errorf("%s: a %d by %d matrix is past the limit of %d rows or columns", f.Name, rows, cols, maxSide)
	}
	// Every row and column gets a name, so a small file must not be able to claim a huge shape.
	const (
		freeNames = 4e6 // names that any file may have
		namesEach = 20  // further names for each value
		bytesEach = 24  // memory for a name
	)
	names := float64(rows) + float64(cols)
	if names > freeNames+namesEach*float64(len(values)) {
		return nil, fmt.Errorf("%s: a %d by %d matrix with %s is past the limit of empty rows and columns; "+
			"drop them, or list the entries as CSV",
			f.Name, rows, cols, text.Count(len(values), "value"))
	}
	if err := mem.Check(fmt.Sprintf("a %d by %d matrix", rows, cols), bytesEach*names); err != nil {
		return nil, text.Fail(f.Name, err)
	}
	m := &Matrix{Format: format, Sparse: true}
	m.Layout = delimited.Triples
	m.Rows = Numbered(rows, 1)
	m.Cols = Numbered(cols, 1)
	m.Row = row
	m.Col = col
	m.Values = values
	return m, nil
}

func fromArray(f *text.File, full bool) (*Matrix, error) {
	shape, data, err := npy.Read(f)
	if err != nil {
		return nil, err
	}
	m, err := table(f, ".npy", shape[0], data, full)
	if err == nil && len(shape) == 3 {
		m.Inner = shape[1:]
	}
	return m, err
}

// table takes an array in C order, in which NaN is a missing value.
func table(f *text.File, format string, rows int, data []float64, full bool) (*Matrix, error) {
	cols := len(data) / rows
	values := data[:0]
	row := make([]int32, 0, len(data))
	col := make([]int32, 0, len(data))
	for k, x := range data {
		switch {
		case math.IsInf(x, 0) || full && math.IsNaN(x):
			return nil, fmt.Errorf("%s: row %d, column %d is %v; it must be a finite number", f.Name, k/cols+1, k%cols+1, x)
		case !math.IsNaN(x):
			row = append(row, int32(k/cols))
			col = append(col, int32(k%cols))
			values = append(values, x)
		}
	}
	m, err := listed(f, format, rows, cols, row, col, values)
	if err != nil {
		return nil, err
	}
	m.Layout = delimited.Table
	m.Sparse = false
	return m, nil
}

// Dense returns the whole matrix by rows. Entries that are not listed are zero,
// and repeated ones add up.
func (m *Matrix) Dense() ([]float64, error) {
	rows, cols := len(m.Rows), len(m.Cols)
	if float64(rows)*float64(cols) > MaxDense {
		return nil, fmt.Errorf("a %d by %d matrix is past the limit of %g numbers", rows, cols, MaxDense)
	}
	if m.Layout == delimited.Table && len(m.Values) == rows*cols {
		return m.Values, nil
	}
	if err := mem.Check(fmt.Sprintf("a %d by %d matrix", rows, cols), 8*float64(rows)*float64(cols)); err != nil {
		return nil, err
	}
	data := make([]float64, rows*cols)
	for k, x := range m.Values {
		data[int(m.Row[k])*cols+int(m.Col[k])] += x
	}
	return data, nil
}
