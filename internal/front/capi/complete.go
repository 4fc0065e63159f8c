package capi

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/task/complete"
)

func runComplete(c *call) error {
	o := complete.Options{Options: c.solver(lowrank.Methods()...), Rank: c.rank(), Loss: c.loss("auto"), PSD: c.flag("psd", false),
		Lambda: c.positive("lambda"), NoOffsets: !c.flag("offsets", true), Range: c.bounds()}
	d, isTable := c.data(o.PSD)
	fill := c.flag("fill", isTable)
	replace := c.flag("replace_outliers", false)
	if replace && !fill {
		c.fail(Usagef("replace_outliers changes the filled table, so it needs fill"))
	}
	if err := c.ready(); err != nil {
		return err
	}
	if fill { // refuse before the fit, not after
		if err := checkTable(len(d.Rows), len(d.Cols)); err != nil {
			return err
		}
	}
	started := time.Now()
	res, err := complete.Fit(c.ctx, d, o)
	if err != nil {
		return err
	}
	c.keys["fit_seconds"] = time.Since(started).Seconds()
	info := res.Info()
	c.fitted(method.Fit{Status: info.Status, Method: info.Method, Rank: info.Rank, Iterations: info.Iterations, Objective: info.Objective,
		Loss: info.Loss, Noise: res.Noise, Certificate: res.Certificate, Warnings: res.Warnings})
	c.keep(res.Model)
	c.keys["outliers"] = len(res.Outliers)
	c.keys["entries"] = len(d.Values)
	c.keys["repeats"] = res.Repeats
	c.keys["layout"] = map[bool]string{true: "table", false: "triples"}[isTable]
	c.putOutliers(len(res.Outliers), func(n int) outlier {
		k := res.Outliers[n].Entry
		return outlier{d.Row[k], d.Col[k], d.Values[k], res.Outliers[n].Value}
	})
	if !fill {
		return nil
	}
	dropped := make([]bool, len(d.Values))
	for _, o := range res.Outliers {
		dropped[o.Entry] = replace
	}
	return c.putFilled(d, dropped, o.PSD)
}

// bounds takes the option range: "none", or two bounds of which either may be null.
func (c *call) bounds() *[2]float64 {
	const want = `two rising numbers such as [1, 5], or "none"`
	b := [2]float64{math.Inf(-1), math.Inf(1)}
	if string(c.options["range"]) == `"none"` {
		delete(c.options, "range")
		return &b
	}
	given := option[[]*float64](c, "range", nil, want)
	if given == nil {
		return nil
	}
	for side, x := range given[:min(2, len(given))] {
		if x != nil {
			b[side] = *x
		}
	}
	if len(given) != 2 || b[0] >= b[1] {
		c.fail(Usagef("range must be %s", want))
	}
	return &b
}

// data takes the matrix to complete. If it is symmetric, its columns have the rows' names.
func (c *call) data(symmetric bool) (d *complete.Data, isTable bool) {
	m := c.matrix("data")
	list := c.known(m)
	d = &complete.Data{Rows: c.distinctNames("row", m.rows), Row: list.row, Col: list.col, Values: list.values}
	d.Cols = d.Rows
	if symmetric {
		c.needSquare(m)
	} else {
		d.Cols = c.distinctNames("col", m.cols)
	}
	return d, m.isTable
}

func (c *call) distinctNames(axis string, n int) []string {
	given := c.has(axis + "_names")
	names := c.names(axis+"_names", n)
	if !given {
		return names
	}
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if seen[name] {
			c.fail(fmt.Errorf("two %s are named %s", map[string]string{"row": "rows", "col": "columns"}[axis], text.Quote(name)))
			break
		}
		seen[name] = true
	}
	return names
}

// keep makes m the job's model, and describes it.
func (c *call) keep(m *complete.Model) {
	info := m.Info()
	c.model = m
	c.keys["rows"] = len(info.Rows)
	c.keys["cols"] = len(info.Cols)
	if len(info.Range) > 0 {
		c.keys["range"] = info.Range
	}
}

// putFilled puts the table of d, in which a cell is the mean of its entries that are not
// dropped, or in a symmetric table else that of its mirror image, or else the prediction.
func (c *call) putFilled(d *complete.Data, dropped []bool, symmetric bool) error {
	x, err := newTable(len(d.Rows), len(d.Cols))
	if err != nil {
		return err
	}
	threads := c.common.Threads
	type source struct {
		lines *sparse.Pattern
		other []int32
	}
	sources := []source{{sparse.New(threads, len(d.Rows), d.Row, d.Col), d.Col}}
	if symmetric {
		sources = append(sources, source{sparse.New(threads, len(d.Cols), d.Col, d.Row), d.Row})
	}
	const grain = 16
	par.Range(threads, x.Rows, grain, func(_, lo, hi int) {
		count, from := make([]float64, x.Rank), make([]int, x.Rank)
		for i := lo; i < hi; i++ {
			row := x.Row(i)
			clear(count)
			for n, s := range sources {
				for _, k := range s.lines.Source[s.lines.Start[i]:s.lines.Start[i+1]] {
					if j := s.other[k]; !dropped[k] && (count[j] == 0 || from[j] == n) {
						count[j], from[j] = count[j]+1, n
						row[j] += d.Values[k]/count[j] - row[j]/count[j]
					}
				}
			}
			for j := range row {
				if count[j] == 0 {
					row[j] = c.model.Value(d.Rows[i], d.Cols[j])
				}
			}
		}
	})
	put(c, "filled", x.Data, x.Rows, x.Rank)
	return nil
}

func runFoldIn(c *call) error {
	info := c.modelInfo()
	named := c.has("col_names")
	d, isTable := c.data(false)
	if !named && len(d.Cols) != len(info.Cols) {
		c.fail(fmt.Errorf("the new rows have %s, but the model has %d", text.Count(len(d.Cols), "column"), len(info.Cols)))
	} else if !named {
		d.Cols = slices.Clone(info.Cols)
	}
	fill := c.flag("fill", isTable)
	if err := c.ready(); err != nil {
		return err
	}
	m, ignored, err := c.model.FoldIn(d, c.common.Threads)
	if err != nil {
		return err
	}
	if len(ignored) > 0 {
		c.warnings = append(c.warnings, fmt.Sprintf("left out %s that the model does not have", text.List("column", ignored)))
	}
	c.describe(m)
	if !fill {
		return nil
	}
	return c.putFilled(d, make([]bool, len(d.Values)), false)
}
