package capi

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/kernel"
	"github.com/lowrank/lowrank/task/metric"
	"github.com/lowrank/lowrank/task/spca"
	"github.com/lowrank/lowrank/task/unfold"
)

// features takes a table with a row for each thing.
func (c *call) features() problem.Factor {
	x := c.table("data")
	c.keys["rows"], c.keys["cols"] = x.Rows, x.Rank
	return x
}

// labels takes each row's class, as a place in label_names or −1. It returns nil if there are none.
func (c *call) labels(rows int) (labels, names []string) {
	if !c.has("labels") {
		return nil, nil
	}
	class := c.places("labels", rows, -1, rows)
	if c.fault != nil {
		return nil, nil
	}
	names = c.names("label_names", int(slices.Max(class))+1)
	labels = make([]string, rows)
	for i := 0; i < rows && c.fault == nil; i++ {
		if class[i] >= 0 {
			labels[i] = names[class[i]]
		}
	}
	return labels, names
}

// links takes pairs of rows, with 1 for a must-link and 0 for a cannot-link, or 1 and −1.
func (c *call) links(rows int) matrix {
	m := matrix{rows: rows, cols: rows}
	m.row, m.col = c.pairs("links", rows)
	m.values = vector[float64](c, "links", len(m.row))
	if !slices.ContainsFunc(m.values, func(x float64) bool { return math.Abs(x) != 1 }) {
		for k, x := range m.values {
			m.values[k] = max(x, 0)
		}
	}
	return m
}

func runSPCA(c *call) error {
	o := spca.Options{Options: c.solver("hybrid", "mm-admm", "mm-apg"), Loss: c.loss("auto"), Penalty: c.positive("penalty"),
		Covariance: c.flag("covariance", false), Standardise: c.flag("standardise", false),
		Components: c.count("components", math.MaxInt32), Nonzeros: option[[]int](c, "nonzeros", nil, "a list of whole numbers")}
	if share := option[*float64](c, "sparsity", nil, "a number from 0 to below 1"); share != nil {
		o.Sparsity = cmp.Or(*share, math.SmallestNonzeroFloat64) // to the task, zero is not given
	}
	x := c.features()
	o.Names = c.names("col_names", x.Rank)
	if err := c.ready(); err != nil {
		return err
	}
	res, err := spca.Solve(c.ctx, x, o)
	if err != nil {
		return err
	}
	c.fitted(res.Fit)
	c.keys["variances"] = res.Variance
	c.keys["shares"] = res.Share
	c.keys["nonzeros"] = res.Nonzeros
	c.keys["variance"] = -res.Objective
	c.keys["explained"] = floats.Sum(res.Share)
	c.putSuspects(res.Fit, cells(x).entry)
	c.putFactor("loadings", res.Loadings)
	if !o.Covariance {
		c.putFactor("scores", res.Scores)
		put(c, "centre", res.Centre)
		put(c, "scale", res.Scale)
	}
	return nil
}

func runKernel(c *call) error {
	const mostRank, mostNeighbours = 4096, 1000 // as in the command
	o := kernel.Options{Options: c.solver(kernel.Methods()...), Loss: c.loss("auto"), Gamma: c.positive("gamma"), Lambda: c.positive("lambda"),
		Rank: c.count("rank", mostRank), Neighbours: c.count("neighbours", mostNeighbours), Raw: c.flag("raw", false)}
	x := c.features()
	o.Names = c.names("row_names", x.Rows)
	links := c.links(x.Rows)
	var a, b []int32
	if c.has("pairs.row") {
		a, b = c.pairs("pairs", x.Rows)
	}
	if err := c.ready(); err != nil {
		return err
	}
	res, err := kernel.Solve(c.ctx, x, kernel.Links{A: links.row, B: links.col, Values: links.values}, o)
	if err != nil {
		return err
	}
	c.fitted(res.Fit)
	c.keys["links"] = len(links.row)
	c.keys["unlinked"] = res.Unlinked
	c.keys["flip_rate"] = res.FlipRate
	c.putSuspects(res.Fit, links.entry)
	c.putFactor("embedding", res.Embedding)
	scores := make([]float64, len(a))
	for k := range scores {
		scores[k] = res.Score(int(a[k]), int(b[k]))
	}
	put(c, "scores", scores)
	return nil
}

func runUnfold(c *call) error {
	o := unfold.Options{Options: c.solver(unfold.Methods()...), Loss: c.loss("auto"), Rank: c.rank(),
		Dim: cmp.Or(c.count("dim", math.MaxInt32), 2), Neighbours: c.count("neighbours", math.MaxInt32)}
	x := c.features()
	o.Names = c.names("row_names", x.Rows)
	o.Labels, _ = c.labels(x.Rows)
	if c.has("pairs.row") {
		o.From, o.To = c.pairs("pairs", x.Rows)
		if len(o.From) == 0 {
			c.fail(fmt.Errorf("the list of pairs is empty; leave it out to use the nearest neighbours"))
		}
	}
	if err := c.ready(); err != nil {
		return err
	}
	res, err := unfold.Solve(c.ctx, x, o)
	if err != nil {
		return err
	}
	c.fitted(res.Fit)
	c.keys["pairs"] = len(res.From)
	c.keys["joins"] = res.Joins
	c.keys["duplicates"] = res.Duplicates
	c.keys["classes"] = res.Classes
	c.keys["variance_shares"] = res.Shares
	c.putSuspects(res.Fit, matrix{row: res.From, col: res.To, values: res.Lengths}.entry)
	put(c, "points", linalg.Columns(res.Points.Data, res.Rank, 0, o.Dim), x.Rows, o.Dim)
	put(c, "strays", int32s(res.Strays))
	return nil
}

func runMetric(c *call) error {
	o := metric.Options{Options: c.solver("hybrid"), Loss: c.loss("auto"), Rank: c.rank(), SkipHeldOut: !c.flag("held_out", true)}
	d := metric.Data{X: c.features()}
	d.Names = c.names("row_names", d.X.Rows)
	var classes []string
	d.Labels, classes = c.labels(d.X.Rows)
	if c.has("links") {
		links := c.links(d.X.Rows)
		for k := 0; k < len(links.values) && c.fault == nil; k++ {
			if x := links.values[k]; x != 0 && x != 1 {
				c.fail(fmt.Errorf("links[%d] is %g; use 1 for must-link and 0 for cannot-link", k, x))
			}
			d.Links = append(d.Links, metric.Link{A: links.row[k], B: links.col[k], Must: links.values[k] == 1})
		}
	}
	if err := c.ready(); err != nil {
		return err
	}
	res, err := metric.Solve(c.ctx, d, o)
	if err != nil {
		return err
	}
	points, err := metric.Apply(d.X, res.Map)
	if err != nil {
		return err
	}
	c.fitted(res.Fit)
	if res.HeldOut != nil {
		h := res.HeldOut
		key := map[bool]string{true: "accuracy", false: "order"}[h.OfRows]
		c.keys["held_out"] = h.Tested
		c.keys[key+"_raw"] = h.Raw
		c.keys[key+"_standardised"] = h.Standardised
		c.keys[key+"_learned"] = h.Learned
	}
	order := worstFirst(res.Fit)
	c.putOutliers(len(order), func(n int) outlier {
		k := order[n]
		if len(d.Links) > 0 {
			l := d.Links[k]
			return outlier{l.A, l.B, float64(bit(l.Must)), float64(bit(!l.Must))}
		}
		return outlier{int32(k), -1, float64(slices.Index(classes, d.Labels[k])), float64(slices.Index(classes, res.Expected[k]))}
	})
	c.putFactor("map", res.Map)
	c.putFactor("points", points)
	return nil
}

func runApply(c *call) error {
	x := c.features()
	m := c.table("map")
	if err := c.ready(); err != nil {
		return err
	}
	points, err := metric.Apply(x, m)
	if err == nil {
		c.putFactor("points", points)
	}
	return err
}
