// Package metric learns a Mahalanobis distance from rows with class labels, or with
// must-link and cannot-link pairs, some of them wrong.
//
// The answer is a linear map M. The learned distance between rows a and b is the
// Euclidean distance between a·M and b·M, so it applies to new rows too.
package metric

import (
	"context"
	"errors"
	"fmt"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Data is a table, and what is known of its rows. It needs Labels or Links. With
// both, the map is learned from the links, and the labels only score it.
type Data struct {
	X      problem.Factor // one row for each thing
	Labels []string       // each row's class, empty where it is unknown
	Links  []Link
	Names  []string // of the rows, for messages; optional
}

// A Link says that rows A and B, counted from zero, belong together or apart.
type Link struct {
	A, B int32
	Must bool // together
}

// Options steer Solve. The zero value is the default.
type Options struct {
	// Options.Method is "auto", or "hybrid" for the convex problem of Xing et al.
	lowrank.Options
	// Loss is nil to distrust wrong labels and links. loss.Square trusts them all,
	// and means the same as the method "hybrid".
	Loss loss.Loss
	// Rank bounds the number of columns in the map. Zero chooses it.
	Rank int
	// SkipHeldOut saves the up to five further fits that Result.HeldOut takes.
	SkipHeldOut bool
}

// A Result is a learned distance. The inputs of its Fit are the links if there are
// any, and otherwise the rows. A residual is one less the probability that the map
// gives to the stated link or label, and zero for a row with no label. The method
// "hybrid" has no residuals.
type Result struct {
	method.Fit
	// Map has a row for each column of the table. Its columns give uncorrelated
	// coordinates, in order of falling variance.
	Map problem.Factor
	// Expected holds the label that its neighbours suggest for each distrusted row.
	Expected map[int]string
	// HeldOut is nil if it was skipped, if ctx ended, or if there is too little data.
	HeldOut *HeldOut
}

// Solve learns a map from all of d, and scores the same procedure on held-out parts
// of it. When ctx ends it returns the best map so far, with the status Stopped.
func Solve(ctx context.Context, d Data, o Options) (*Result, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	if err := d.check(); err != nil {
		return nil, err
	}
	const (
		perCell = 56 // bytes, as measured
		perRow  = 4000
	)
	bytes := perCell*float64(len(d.X.Data)) + perRow*float64(d.X.Rows)
	if err := mem.Check("a metric on "+text.Count(d.X.Rows, "row"), bytes); err != nil {
		return nil, err
	}
	res, err := fit(ctx, d, o)
	if err != nil || o.SkipHeldOut {
		return res, err
	}
	res.HeldOut, err = holdOut(ctx, d, o, res.Iterations)
	switch h := res.HeldOut; {
	case ctx.Err() != nil:
		res.Status = method.Stopped
		res.HeldOut = nil
	case err != nil:
		res.Warnings = append(res.Warnings, "there is no held-out score: "+err.Error())
	case h.Learned < max(h.Raw, h.Standardised):
		res.Warnings = append(res.Warnings, fmt.Sprintf(
			"on held-out data the map scores %.1f%%, and a plain distance scores %.1f%%; it may not help here",
			100*h.Learned, 100*max(h.Raw, h.Standardised)))
	}
	return res, nil
}

// Apply returns the rows of x under the map m, such as Result.Map.
func Apply(x, m problem.Factor) (problem.Factor, error) {
	if err := errors.Join(checkShape("table", x), checkShape("map", m)); err != nil {
		return problem.Factor{}, err
	}
	if x.Rank != m.Rows {
		return problem.Factor{}, fmt.Errorf("the table has %d columns, but the map is for %d", x.Rank, m.Rows)
	}
	z := times(0, x, m)
	for i := range z.Rows {
		if !linalg.Finite(z.Row(i)) {
			return problem.Factor{}, fmt.Errorf("row %d is not finite under the map; "+
				"check that it is in the units that the map was learned in", i+1)
		}
	}
	return z, nil
}

func (o Options) convex() bool { return o.Method == "hybrid" || o.Loss != nil }

func (o Options) check() error {
	switch {
	case o.Method != "" && o.Method != "auto" && o.Method != "hybrid":
		return fmt.Errorf("%s cannot learn a metric; use auto, or hybrid for the problem of Xing et al", o.Method)
	case o.Loss != nil && loss.Name(o.Loss) != "square":
		return fmt.Errorf("labels and links have no size for the %s loss to measure; use auto, which is robust, or square",
			loss.Name(o.Loss))
	case o.Rank < 0:
		return fmt.Errorf("the rank is %d; use zero to choose it from the data", o.Rank)
	}
	return nil
}

// fit learns a map from checked data.
func fit(ctx context.Context, d Data, o Options) (*Result, error) {
	e, err := d.evidence()
	if err != nil {
		return nil, err
	}
	x := factored.Pick(d.X, e.rows)
	s := scalingOf(x)
	if len(s.cols) == 0 {
		return nil, errors.New("every column is constant over the labelled or linked rows, so no map can tell them apart")
	}
	solve := learn
	if o.convex() {
		solve = solveConvex
	}
	res, err := solve(ctx, s.apply(x), e, o)
	if err != nil {
		return nil, err
	}
	res.Rank = res.Map.Rank
	if res.Rank == 0 {
		return nil, errors.New("no column tells the rows apart as the labels or links ask")
	}
	res.Map = s.undo(res.Map, x.Rank)
	if e.class != nil && res.Residuals != nil {
		res.renumber(e.rows, d.X.Rows)
	}
	return res, nil
}

// renumber turns places among the labelled rows into places among all n.
func (r *Result) renumber(rows []int32, n int) {
	residuals := make([]float64, n)
	expected := map[int]string{}
	for k, i := range rows {
		residuals[i] = r.Residuals[k]
	}
	for at, k := range r.Outliers {
		r.Outliers[at] = int(rows[k])
		expected[int(rows[k])] = r.Expected[k]
	}
	r.Residuals, r.Expected = residuals, expected
}
