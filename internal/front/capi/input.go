package capi

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/problem"
)

func (c *call) has(name string) bool {
	_, ok := c.inputs[name]
	return ok
}

// take takes an input that has from least to most dimensions. After a fault it is
// empty, and its shape is all zeros.
func take[T element](c *call, name string, least, most int) (data []T, shape []int) {
	a, ok := c.inputs[name]
	delete(c.inputs, name)
	switch {
	case !ok:
		c.fail(Usagef("%s needs the input %q", c.task, name))
	case a.Type != typeOf[T]():
		c.fail(Usagef("%s must be %v, but is %v", name, typeOf[T](), a.Type))
	case least == most && len(a.Shape) != least:
		c.fail(fmt.Errorf("%s must have %s, but its shape is %v", name, text.Count(least, "dimension"), a.Shape))
	case len(a.Shape) < least || len(a.Shape) > most:
		c.fail(fmt.Errorf("%s must have from %d to %d dimensions, but its shape is %v", name, least, most, a.Shape))
	default:
		return elements[T](a), a.Shape
	}
	return nil, make([]int, least)
}

// vector takes an input of one dimension, with n elements unless n is negative.
func vector[T element](c *call, name string, n int) []T {
	data, _ := take[T](c, name, 1, 1)
	if n >= 0 && len(data) != n {
		c.fail(fmt.Errorf("%s must have %s, but has %d", name, text.Count(n, "element"), len(data)))
	}
	return data
}

// places takes a vector of numbers from least up to, but not including, end.
func (c *call) places(name string, n, least, end int) []int32 {
	at := vector[int32](c, name, n)
	for k, i := range at {
		if int(i) < least || int(i) >= end {
			c.fail(fmt.Errorf("%s[%d] is %d, but must be from %d to %d", name, k, i, least, end-1))
			break
		}
	}
	return at
}

// words takes n strings, each ended by a zero byte. It returns nil if the input is absent.
func (c *call) words(name string, n int) []string {
	if !c.has(name) {
		return nil
	}
	words := strings.Split(string(vector[byte](c, name, -1)), "\x00")
	if last := len(words) - 1; last != n || words[last] != "" {
		c.fail(fmt.Errorf("%s must have %s, but has %d ended by a zero byte", name, text.Count(n, "string"), last))
		return nil
	}
	return words[:n]
}

// names takes n names, or makes them by counting from zero.
func (c *call) names(name string, n int) []string {
	const bytesEach = 100 // with its place in a map
	names := c.words(name, n)
	c.fail(mem.Check(text.Count(n, "name"), bytesEach*float64(n)))
	if names != nil || c.fault != nil {
		return names
	}
	names = make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	return names
}

// A matrix is a table, or a list of entries.
type matrix struct {
	rows, cols int
	isTable    bool
	row, col   []int32 // of a list
	values     []float64
}

// matrix takes a table called name, or a list: name.shape, name.row, name.col, and the
// values in name. After a fault it is empty.
func (c *call) matrix(name string) (m matrix) {
	if c.has(name+".row") || c.has(name+".col") || c.has(name+".shape") {
		m.values = vector[float64](c, name, -1)
		if shape := c.places(name+".shape", 2, 0, math.MaxInt32); c.fault == nil {
			m.rows, m.cols = int(shape[0]), int(shape[1])
		}
		m.row = c.places(name+".row", len(m.values), 0, m.rows)
		m.col = c.places(name+".col", len(m.values), 0, m.cols)
	} else {
		values, shape := take[float64](c, name, 2, 2)
		m = matrix{rows: shape[0], cols: shape[1], isTable: true, values: values}
	}
	if m.rows == 0 || m.cols == 0 {
		c.fail(fmt.Errorf("%s is empty: %d by %d", name, m.rows, m.cols))
	}
	for k := 0; k < len(m.values) && c.fault == nil; k++ {
		if math.IsInf(m.values[k], 0) {
			i, j := m.at(k)
			c.fail(fmt.Errorf("%s[%d, %d] is infinite; use NaN for a missing value", name, i, j))
		}
	}
	if c.fault != nil {
		return matrix{}
	}
	return m
}

func (m matrix) at(k int) (i, j int32) {
	if m.isTable {
		return int32(k / m.cols), int32(k % m.cols)
	}
	return m.row[k], m.col[k]
}

// only lists the entries whose values pass keep.
func (m matrix) only(keep func(float64) bool) matrix {
	n := 0
	for _, x := range m.values {
		if keep(x) {
			n++
		}
	}
	if !m.isTable && n == len(m.values) {
		return m
	}
	list := matrix{rows: m.rows, cols: m.cols, row: make([]int32, 0, n), col: make([]int32, 0, n), values: make([]float64, 0, n)}
	for k, x := range m.values {
		if keep(x) {
			i, j := m.at(k)
			list.row = append(list.row, i)
			list.col = append(list.col, j)
			list.values = append(list.values, x)
		}
	}
	return list
}

// known lists the entries that are not NaN, and warns if a list had any.
func (c *call) known(m matrix) matrix {
	list := m.only(func(x float64) bool { return !math.IsNaN(x) })
	if blank := len(m.values) - len(list.values); blank > 0 && !m.isTable {
		c.warnings = append(c.warnings, fmt.Sprintf("left out %s with a missing value", text.Count(blank, "pair")))
	}
	return list
}

func (c *call) needSquare(m matrix) {
	if m.rows != m.cols {
		c.fail(fmt.Errorf("the table must be square, but is %d by %d", m.rows, m.cols))
	}
}

// table takes a matrix whole. What a list leaves out is zero, and its repeats add up.
func (c *call) table(name string) problem.Factor {
	m := c.matrix(name)
	if m.isTable {
		return problem.Factor{Rows: m.rows, Rank: m.cols, Data: m.values}
	}
	x, err := newTable(m.rows, m.cols)
	c.fail(err)
	if err == nil {
		for k, value := range m.values {
			x.Row(int(m.row[k]))[m.col[k]] += value
		}
	}
	return x
}

// needAll refuses a matrix with a NaN.
func (c *call) needAll(name string, m matrix) {
	if k := slices.IndexFunc(m.values, math.IsNaN); k >= 0 {
		i, j := m.at(k)
		c.fail(fmt.Errorf("%s[%d, %d] is NaN, and %s takes no missing values; fill it in, or use zero", name, i, j, c.task))
	}
}

// pairs takes name.row and name.col, which are places below end.
func (c *call) pairs(name string, end int) (a, b []int32) {
	a = c.places(name+".row", -1, 0, end)
	return a, c.places(name+".col", len(a), 0, end)
}

func checkTable(rows, cols int) error {
	return mem.Check(fmt.Sprintf("a %d by %d table", rows, cols), 8*float64(rows)*float64(cols))
}

// newTable returns a table of zeros, if there is memory for it.
func newTable(rows, cols int) (problem.Factor, error) {
	if err := checkTable(rows, cols); err != nil {
		return problem.Factor{}, err
	}
	return problem.NewFactor(rows, cols), nil
}
