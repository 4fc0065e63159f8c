package capi

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

func put[T element](c *call, name string, data []T, shape ...int) {
	c.outputs[name] = arrayOf(data, shape...)
}

func (c *call) putWords(name string, words []string) error {
	var b strings.Builder
	for _, word := range words {
		if strings.Contains(word, nobody) {
			return fmt.Errorf("the name %s holds a zero byte; rename it", text.Quote(word))
		}
		b.WriteString(word)
		b.WriteByte(0)
	}
	put(c, name, []byte(b.String()))
	return nil
}

func bit(yes bool) byte {
	if yes {
		return 1
	}
	return 0
}

// outcome sets the keys that every solve has, and the code.
func (c *call) outcome(status method.Status, name string, rank, iterations int, objective float64) {
	c.keys["status"] = status
	c.keys["method"] = name
	c.keys["rank"] = rank
	c.keys["iterations"] = iterations
	c.keys["objective"] = objective
	c.code = map[method.Status]Code{method.Stopped: Stopped, method.Infeasible: NoOptimum, method.Unbounded: NoOptimum}[status]
}

// fitted sets the keys that every fit has.
func (c *call) fitted(fit method.Fit) {
	c.outcome(fit.Status, fit.Method, fit.Rank, fit.Iterations, fit.Objective)
	c.keys["loss"] = fit.Loss
	c.keys["noise_scale"] = fit.Noise
	c.keys["outliers"] = len(fit.Outliers)
	if fit.Certificate != nil {
		c.keys["bound"] = fit.Certificate.Bound
		c.keys["gap"] = fit.Certificate.Gap
	}
	c.warnings = append(c.warnings, fit.Warnings...)
}

// An outlier is a distrusted input. Its col is −1 if the input is not a pair or a cell.
type outlier struct {
	row, col        int32
	value, expected float64
}

func (c *call) putOutliers(n int, at func(n int) outlier) {
	row := make([]int32, n)
	col := make([]int32, n)
	value := make([]float64, n)
	expected := make([]float64, n)
	for k := range n {
		o := at(k)
		row[k] = o.row
		col[k] = o.col
		value[k] = o.value
		expected[k] = o.expected
	}
	put(c, "outliers.row", row)
	put(c, "outliers.col", col)
	put(c, "outliers.value", value)
	put(c, "outliers.expected", expected)
}

// putSuspects puts the outliers of fit, worst first. input describes the input at a place in its Residuals.
func (c *call) putSuspects(fit method.Fit, input func(k int) (row, col int32, value float64)) {
	order := worstFirst(fit)
	c.putOutliers(len(order), func(n int) outlier {
		row, col, value := input(order[n])
		return outlier{row, col, value, value - fit.Residuals[order[n]]}
	})
}

func worstFirst(fit method.Fit) []int {
	return slices.SortedStableFunc(slices.Values(fit.Outliers), func(k, l int) int {
		return cmp.Compare(math.Abs(fit.Residuals[l]), math.Abs(fit.Residuals[k]))
	})
}

// entry describes m's values to putSuspects.
func (m matrix) entry(k int) (row, col int32, value float64) {
	row, col = m.at(k)
	return row, col, m.values[k]
}

func cells(x problem.Factor) matrix {
	return matrix{rows: x.Rows, cols: x.Rank, isTable: true, values: x.Data}
}

func (c *call) putFactor(name string, x problem.Factor) {
	put(c, name, x.Data[:x.Rows*x.Rank], x.Rows, x.Rank)
}

// putTable puts the table whose cells at gives, if there is memory for it.
func (c *call) putTable(name string, rows, cols int, at func(i, j int) float64) error {
	x, err := newTable(rows, cols)
	if err != nil {
		return err
	}
	par.For(c.common.Threads, rows, func(_, i int) {
		for j := range cols {
			x.Data[i*cols+j] = at(i, j)
		}
	})
	c.putFactor(name, x)
	return nil
}

func int32s(x []int) []int32 {
	short := make([]int32, len(x))
	for k, n := range x {
		short[k] = int32(n)
	}
	return short
}

func (c *call) encodeKeys() (string, error) {
	for key, value := range c.keys {
		c.keys[key] = finite(value)
	}
	encoded, err := json.Marshal(c.keys)
	return string(encoded), err
}

// finite does as the command does, since JSON has no infinity and no NaN.
func finite(value any) any {
	switch x := value.(type) {
	case float64:
		if math.IsNaN(x) {
			return nil
		}
		return max(-math.MaxFloat64, min(x, math.MaxFloat64))
	case []float64:
		list := make([]any, len(x))
		for k := range x {
			list[k] = finite(x[k])
		}
		return list
	}
	return value
}
