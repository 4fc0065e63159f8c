package named

import (
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/problem"
)

// A Matrix is a table of Values, row by row, or else a list of entries at Row and Col.
type Matrix struct {
	Rows, Cols int
	IsTable    bool
	Row, Col   []int32
	Values     []float64
}

// Matrix takes a table called name, or a list: name.shape, name.row, name.col, and the
// values in name. After a fault it is empty.
func (in *Inputs) Matrix(name string) Matrix {
	var m Matrix
	if in.Has(name+".row") || in.Has(name+".col") || in.Has(name+".shape") {
		m = in.list(name)
	} else {
		values, shape := Take[float64](in, name, 2, 2)
		m = Matrix{Rows: shape[0], Cols: shape[1], IsTable: true, Values: values}
	}
	if m.Rows == 0 || m.Cols == 0 {
		in.Failf("%s is empty: %d by %d", name, m.Rows, m.Cols)
	}
	if in.fault != nil {
		return Matrix{}
	}
	if k := slices.IndexFunc(m.Values, func(x float64) bool { return math.IsInf(x, 0) }); k >= 0 {
		i, j := m.At(k)
		in.Failf("%s[%d, %d] is infinite; use NaN for a missing value", name, i, j)
		return Matrix{}
	}
	return m
}

func (in *Inputs) list(name string) Matrix {
	m := Matrix{Values: Vector[float64](in, name, AnyLength)}
	shape := in.Indices(name+".shape", 2, 0, math.MaxInt32)
	if in.fault == nil {
		m.Rows, m.Cols = int(shape[0]), int(shape[1])
	}
	m.Row = in.Indices(name+".row", len(m.Values), 0, m.Rows)
	m.Col = in.Indices(name+".col", len(m.Values), 0, m.Cols)
	return m
}

// At returns the row and the column of value k.
func (m Matrix) At(k int) (i, j int32) {
	if m.IsTable {
		return int32(k / m.Cols), int32(k % m.Cols)
	}
	return m.Row[k], m.Col[k]
}

// Only lists the entries whose values pass keep.
func (m Matrix) Only(keep func(float64) bool) Matrix {
	n := 0
	for _, x := range m.Values {
		if keep(x) {
			n++
		}
	}
	if !m.IsTable && n == len(m.Values) {
		return m
	}
	list := Matrix{Rows: m.Rows, Cols: m.Cols, Row: make([]int32, 0, n), Col: make([]int32, 0, n), Values: make([]float64, 0, n)}
	for k, x := range m.Values {
		if keep(x) {
			i, j := m.At(k)
			list.Row = append(list.Row, i)
			list.Col = append(list.Col, j)
			list.Values = append(list.Values, x)
		}
	}
	return list
}

// Known lists the entries that are not NaN. It warns if m is a list and had any.
func (m Matrix) Known(warn func(string)) Matrix {
	list := m.Only(func(x float64) bool { return !math.IsNaN(x) })
	if blank := len(m.Values) - len(list.Values); blank > 0 && !m.IsTable {
		warn(fmt.Sprintf("left out %s with a missing value", text.Count(blank, "pair")))
	}
	return list
}

// NeedSquare refuses a matrix that is not square.
func (in *Inputs) NeedSquare(m Matrix) {
	if m.Rows != m.Cols {
		in.Failf("the table must be square, but is %d by %d", m.Rows, m.Cols)
	}
}

// NeedAll refuses a matrix with a NaN.
func (in *Inputs) NeedAll(name string, m Matrix) {
	if k := slices.IndexFunc(m.Values, math.IsNaN); k >= 0 {
		i, j := m.At(k)
		in.Failf("%s[%d, %d] is NaN, and %s takes no missing values; fill it in, or use zero", name, i, j, in.job)
	}
}

// Table takes a matrix whole. What a list leaves out is zero, and its repeats add up.
func (in *Inputs) Table(name string) problem.Factor {
	m := in.Matrix(name)
	if m.IsTable {
		return problem.Factor{Rows: m.Rows, Rank: m.Cols, Data: m.Values}
	}
	if err := CheckTable(m.Rows, m.Cols); err != nil {
		in.Fail(err)
		return problem.Factor{}
	}
	x := problem.NewFactor(m.Rows, m.Cols)
	for k, value := range m.Values {
		x.Row(int(m.Row[k]))[m.Col[k]] += value
	}
	return x
}

// CheckTable refuses a table for which there is no memory.
func CheckTable(rows, cols int) error {
	return mem.Check(fmt.Sprintf("a %d by %d table", rows, cols), 8*float64(rows)*float64(cols))
}
