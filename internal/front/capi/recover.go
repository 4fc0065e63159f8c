package capi

import (
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/task/recovery"
)

func runRecover(c *call) error {
	o := recovery.Options{Options: c.solver(lowrank.Methods()...), Rank: c.rank(), Loss: c.loss("auto"), Lambda: c.positive("lambda"),
		ByColumns: c.flag("by_columns", false), RankOne: c.flag("rank_one", false), PSD: c.flag("psd", false)}
	o.PSD = o.PSD || o.RankOne
	shape := option[[]int32](c, "shape", nil, "two whole numbers")
	if len(shape) == 2 && slices.Min(shape) > 0 {
		o.Rows, o.Cols = int(shape[0]), int(shape[1])
	} else if shape != nil {
		c.fail(Usagef("shape is %v; use two whole numbers above zero", shape))
	}
	if a := c.inputs["measurements"]; len(a.Shape) == 3 { // a stack of matrices carries its own shape and order
		if shape != nil && (o.Rows != a.Shape[1] || o.Cols != a.Shape[2]) || o.ByColumns || o.RankOne {
			c.fail(Usagef("the measurements are a stack of %dx%d matrices; leave out shape, by_columns and rank_one", a.Shape[1], a.Shape[2]))
		}
		o.Rows = a.Shape[1]
		o.Cols = a.Shape[2]
		a.Shape = []int{a.Shape[0], a.Shape[1] * a.Shape[2]}
		c.inputs["measurements"] = a
	}
	m := c.matrix("measurements")
	b := vector[float64](c, "values", -1)
	fill := c.flag("fill", true)
	c.needAll("measurements", m)
	if o.Rows == 0 && !o.PSD {
		c.fail(Usagef("give the shape of the matrix to recover, where rows times columns is %d", m.cols))
	}
	if k := slices.IndexFunc(b, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }); k >= 0 {
		c.fail(fmt.Errorf("values[%d] is %v; leave that measurement out", k, b[k]))
	}
	if err := c.ready(); err != nil {
		return err
	}
	res, err := recovery.Solve(c.ctx, &recovery.Matrix{Rows: m.rows, Cols: m.cols, Row: m.row, Col: m.col, Values: m.values}, b, o)
	if err != nil {
		return err
	}
	fit := res.Fit()
	c.fitted(fit)
	c.keys["rows"] = res.U.Rows
	c.keys["cols"] = res.V.Rows
	c.keys["entries"] = len(b)
	c.putSuspects(fit, func(k int) (int32, int32, float64) { return int32(k), -1, b[k] })
	c.putFactor("U", res.U)
	c.putFactor("V", res.V)
	if !fill {
		return nil
	}
	return c.putTable("matrix", res.U.Rows, res.V.Rows, res.At)
}
