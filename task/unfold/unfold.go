// Package unfold flattens data that lies on a curved sheet, by maximum variance
// unfolding: it pulls the points apart as far as it can while neighbours keep their
// distances. With labels it pulls the classes apart. Stray points and short circuits
// are found first, and hold nothing together. A step costs O(pairs·rank).
//
// Weinberger, Sha and Saul, "Learning a kernel matrix for nonlinear dimensionality
// reduction", 2004; Song, Smola, Borgwardt and Gretton, "Colored maximum variance
// unfolding", 2008; Yao, Yang, Hu and Kwok, "Efficient low-rank semidefinite
// programming with robust loss functions". docs/unfold.md lists the departures.
package unfold

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	ownMethod       = "lbfgs"
	usualDim        = 2
	usualNeighbours = 10
	usualRank       = 16 // further axes change the first few very little
	maxRank         = 512
)

// Options override what would be chosen from the data. Tolerance is the relative
// gain in variance over 25 steps that ends the run; zero is 1e-3.
type Options struct {
	lowrank.Options
	// Loss, if not nil, turns off the search for strays and short circuits, and
	// prices the error of every squared distance instead.
	Loss loss.Loss
	// Labels, if not nil, has a class for each row, or "" for none.
	Labels []string
	// Names, if not nil, has a name for each row, for messages.
	Names []string
	// Neighbours is how many nearest rows each row keeps its distance to; zero is 10.
	Neighbours int
	// From and To, if not empty, are the rows of the pairs to keep instead, from zero.
	From, To []int32
	// Dim is how many axes the caller will use; zero is 2. Rank is how many are
	// fitted. Zero leaves room for the sheet to turn in.
	Dim, Rank int
}

// A Result is the unfolded table. Its Residuals belong to the pairs: each is the
// distance in the features less that in the answer. Its Outliers are the short
// circuits and the pairs of the strays.
type Result struct {
	method.Fit
	// Points has Rank coordinates for each row, in the features' units. The axes
	// are the principal ones, widest first, and Shares holds their shares of the variance.
	Points problem.Factor
	Shares []float64
	// Offsets holds how far each row stands off its point, in a direction of its own.
	Offsets []float64
	// From and To are the rows of each pair, and Lengths their distances in the
	// features. The first of several equal rows stands for them all. The last Joins
	// pairs were added to connect the graph.
	From, To []int32
	Lengths  []float64
	Joins    int
	// Strays lists the rows that were left out of the fit, and then placed amid
	// their neighbours.
	Strays []int
	// Duplicates counts the rows that repeat an earlier one, to about five digits, and
	// Classes the classes that were pulled apart.
	Duplicates, Classes int

	point []int32
}

// Distance returns the unfolded distance between two rows, offsets included.
func (r *Result) Distance(i, j int) float64 {
	if r.point[i] == r.point[j] {
		return 0
	}
	d := math.Hypot(r.Offsets[i], r.Offsets[j])
	for c, x := range r.Points.Row(i) {
		d = math.Hypot(d, x-r.Points.Row(j)[c])
	}
	return d
}

// Solve unfolds the rows of x.
func Solve(ctx context.Context, x problem.Factor, o Options) (*Result, error) {
	if _, err := simd.Path(); err != nil {
		return nil, err
	}
	if err := o.check(x); err != nil {
		return nil, err
	}
	pairsAndAxes := min(cmp.Or(o.Neighbours, usualNeighbours), x.Rows) + min(o.Rank, x.Rows)
	perRow := 32*float64(x.Rank) + 200*float64(pairsAndAxes) // bytes, as measured
	if err := mem.Check("unfolding "+text.Count(x.Rows, "row"), perRow*float64(x.Rows)); err != nil {
		return nil, err
	}
	c, err := newCloud(x, &o)
	if err != nil {
		return nil, err
	}
	from, to := lookUp(c.point, o.From), lookUp(c.point, o.To)
	if len(from) == 0 {
		from, to = nearestPairs(ctx, o.Threads, c.x, min(cmp.Or(o.Neighbours, usualNeighbours), c.x.Rows-1))
	}
	s := newSheet(ctx, c, measure(c.x, from, to), &o)
	res := &Result{Duplicates: x.Rows - c.x.Rows, Joins: len(s.joins), point: c.point}

	var class []int32
	class, res.Classes = classes(s.trustedLabels(o.Labels))
	rank := cmp.Or(o.Rank, max(cmp.Or(o.Dim, usualDim)+2, min(x.Rank+1, usualRank)))
	edges, unit := s.springs()
	points := len(s.members)
	t := newNet(newGraph(points, edges), newSpread(points, s.trustedRows(), class), rank, o.Threads)
	if res.Fit, err = fit(ctx, t, edges, o); err != nil {
		return nil, err
	}
	res.place(s.withStrays(ctx, o.Threads, t.now, unit), c.unit, o.Threads)
	res.account(s)
	return res, nil
}

// account lists the pairs, and judges the answer by them.
func (r *Result) account(s *sheet) {
	var trusted []float64
	for k, e := range slices.Concat(s.cut, s.loose, s.kept, s.joins) {
		i := s.first[e.i]
		j := s.first[e.j]
		length := s.unit * math.Sqrt(e.d)
		r.From = append(r.From, i)
		r.To = append(r.To, j)
		r.Lengths = append(r.Lengths, length)
		r.Residuals = append(r.Residuals, length-r.Distance(int(i), int(j)))
		if k < len(s.cut)+len(s.loose) {
			r.Outliers = append(r.Outliers, k)
		} else {
			trusted = append(trusted, r.Residuals[k])
		}
	}
	r.Noise = stats.RMS(trusted)
	r.Rank = r.Points.Rank
	for row, i := range s.point {
		if s.member[i] < 0 {
			r.Strays = append(r.Strays, row)
		}
	}
	if r.Joins > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the neighbour graph was in %d pieces, "+
			"and was joined where they come nearest; their places mean little, and more neighbours may connect them",
			r.Joins+1))
	}
}
