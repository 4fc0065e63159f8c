package capi

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/task/locate"
	"github.com/lowrank/lowrank/task/nearcorr"
	"github.com/lowrank/lowrank/task/symnmf"
)

// square takes the known entries of data, whose rows and columns are the same things, and their names.
func (c *call) square() (list matrix, names []string, isTable bool) {
	m := c.matrix("data")
	c.needSquare(m)
	list = c.known(m)
	c.keys["rows"] = m.rows
	c.keys["entries"] = len(list.values)
	return list, c.names("row_names", m.rows), m.isTable
}

func runNearcorr(c *call) error {
	o := nearcorr.Options{Options: c.solver(), Rank: c.rank(), Loss: c.loss("square")}
	if o.Loss == nil { // auto asks for robustness
		o.Loss = loss.L1{}
	}
	m, names, _ := c.square()
	d := &nearcorr.Data{Size: m.rows, Row: m.row, Col: m.col, Values: m.values, Names: names}
	if c.has("weights") {
		d.Weights = c.weights(m)
	}
	fill := c.flag("fill", true)
	if fill {
		c.fail(checkTable(m.rows, m.rows))
	}
	if err := c.ready(); err != nil {
		return err
	}
	res, err := nearcorr.Solve(c.ctx, d, o)
	if err != nil {
		return err
	}
	c.fitted(res.Fit)
	c.keys["distance"] = res.Distance
	c.putSuspects(res.Fit, m.entry)
	c.putFactor("factor", res.V)
	if !fill {
		return nil
	}
	return c.putTable("matrix", m.rows, m.rows, res.At)
}

// weights takes a weight for each entry of m: its own, or its mirror image's, or 1.
func (c *call) weights(m matrix) []float64 {
	w := c.matrix("weights").only(func(x float64) bool { return !math.IsNaN(x) })
	if w.rows != m.rows || w.cols != m.cols {
		c.fail(fmt.Errorf("the weights are %d by %d, but the matrix has %s", w.rows, w.cols, text.Count(m.rows, "variable")))
	}
	given := make(map[[2]int32]float64, len(w.values))
	weights := make([]float64, len(m.values))
	for k, x := range w.values {
		given[[2]int32{w.row[k], w.col[k]}] = x
	}
	for k, i := range m.row {
		if x, ok := given[[2]int32{i, m.col[k]}]; ok {
			weights[k] = x
		} else if weights[k], ok = given[[2]int32{m.col[k], i}]; !ok {
			weights[k] = 1
		}
	}
	return weights
}

func runSymnmf(c *call) error {
	o := symnmf.Options{Options: c.solver(lowrank.Methods()...), Rank: c.rank(), Loss: c.loss("auto")}
	m, names, isTable := c.square()
	if unlisted := c.choice("unlisted", "auto", "zero", "missing"); unlisted != "auto" {
		o.Graph = new(unlisted == "zero")
	} else if isTable && len(m.values) < m.rows*(m.rows-1)/2 {
		o.Graph = new(false)
	}
	if err := c.ready(); err != nil {
		return err
	}
	res, err := symnmf.Solve(c.ctx, &symnmf.Data{Size: m.rows, Row: m.row, Col: m.col, Values: m.values, Names: names}, o)
	if err != nil {
		return err
	}
	c.fitted(res.Fit)
	c.keys["unlisted"] = map[bool]string{true: "zero", false: "missing"}[res.Graph]
	c.putSuspects(res.Fit, m.entry)
	c.putFactor("factor", res.H)
	put(c, "cluster", int32s(res.Cluster))
	return nil
}

func runLocate(c *call) error {
	o := locate.Options{Options: c.solver(locate.Methods()...), Dim: c.count("dim", math.MaxInt32), Loss: c.loss("auto")}
	m, names, _ := c.square()
	if c.has("anchors") || c.has("places") {
		o.Places = c.table("places")
		o.Anchors = c.places("anchors", o.Places.Rows, 0, m.rows)
	}
	if err := c.ready(); err != nil {
		return err
	}
	m.row, m.col, m.values = sparse.Unmirrored(m.row, m.col, m.values)
	res, err := locate.Solve(c.ctx, locate.Distances{Points: m.rows, From: m.row, To: m.col, Values: m.values, Names: names}, o)
	if err != nil {
		return err
	}
	c.fitted(res.Fit)
	c.keys["dim"] = res.Rank
	c.keys["relative_noise"] = res.RelativeNoise
	c.keys["distances"] = len(m.values)
	c.putSuspects(res.Fit, m.entry)
	c.putFactor("coordinates", res.Coordinates)
	doubts := make([]string, m.rows)
	for i, why := range res.Doubts {
		doubts[i] = string(why)
	}
	return c.putWords("doubts", doubts)
}
