package named

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/problem"
)

// Outputs are the arrays of a job's answer. The first fault in making them is kept for Err.
type Outputs struct {
	Arrays  map[string]Array
	threads int
	fault   error
}

// NewOutputs returns empty outputs, which make their tables on so many threads.
func NewOutputs(threads int) *Outputs { return &Outputs{Arrays: map[string]Array{}, threads: threads} }

// Err returns the first fault so far.
func (out *Outputs) Err() error { return out.fault }

// Put adds an output, which shares data's memory. With no shape it is a vector.
func Put[T Element](out *Outputs, name string, data []T, shape ...int) {
	out.Arrays[name] = ArrayOf(data, shape...)
}

// Words puts strings, each ended by a zero byte.
func (out *Outputs) Words(name string, words []string) {
	var packed []byte
	for _, word := range words {
		if strings.Contains(word, "\x00") {
			out.fault = cmp.Or(out.fault, fmt.Errorf("the name %s holds a zero byte; rename it", text.Quote(word)))
		}
		packed = append(packed, word...)
		packed = append(packed, 0)
	}
	Put(out, name, packed)
}

// Indices puts whole numbers.
func (out *Outputs) Indices(name string, indices []int) {
	narrow := make([]int32, len(indices))
	for k, i := range indices {
		narrow[k] = int32(i)
	}
	Put(out, name, narrow)
}

// Flags puts truth values as bytes. With no shape they are a vector.
func (out *Outputs) Flags(name string, flags []bool, shape ...int) {
	marks := make([]byte, len(flags))
	for k, set := range flags {
		if set {
			marks[k] = 1
		}
	}
	Put(out, name, marks, shape...)
}

// Factor puts a matrix.
func (out *Outputs) Factor(name string, x problem.Factor) {
	Put(out, name, x.Data[:x.Rows*x.Rank], x.Rows, x.Rank)
}

// Rows puts the table whose rows fill makes, if there is memory for it. fill is called from several threads.
func (out *Outputs) Rows(name string, rows, cols int, fill func(i int, row []float64)) {
	out.fault = cmp.Or(out.fault, CheckTable(rows, cols))
	if out.fault != nil {
		return
	}
	const grain = 16
	x := problem.NewFactor(rows, cols)
	par.Range(out.threads, rows, grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			fill(i, x.Row(i))
		}
	})
	out.Factor(name, x)
}

// Columns puts a table that is held by column, if there is memory for it.
func (out *Outputs) Columns(name string, columns [][]float64) {
	out.Rows(name, len(columns[0]), len(columns), func(i int, row []float64) { copyRow(row, columns, i) })
}

// Stack puts count tables of one shape, if there is memory for them. table returns each by column.
func (out *Outputs) Stack(name string, count, rows, cols int, table func(n int) [][]float64) {
	out.fault = cmp.Or(out.fault, CheckTable(count*rows, cols))
	if out.fault != nil {
		return
	}
	x := problem.NewFactor(count*rows, cols)
	for n := range count {
		columns := table(n)
		for i := range rows {
			copyRow(x.Row(n*rows+i), columns, i)
		}
	}
	Put(out, name, x.Data, count, rows, cols)
}

func copyRow(row []float64, columns [][]float64, i int) {
	for j, column := range columns {
		row[j] = column[i]
	}
}

// An Outlier is a distrusted input. Its Col is −1 if the input is neither a pair nor a cell.
type Outlier struct {
	Row, Col        int32
	Value, Expected float64
}

// Outliers puts the count outliers that at gives, as one vector for each field.
func (out *Outputs) Outliers(count int, at func(n int) Outlier) {
	row := make([]int32, count)
	col := make([]int32, count)
	value := make([]float64, count)
	expected := make([]float64, count)
	for n := range count {
		o := at(n)
		row[n], col[n] = o.Row, o.Col
		value[n], expected[n] = o.Value, o.Expected
	}
	Put(out, "outliers.row", row)
	Put(out, "outliers.col", col)
	Put(out, "outliers.value", value)
	Put(out, "outliers.expected", expected)
}
