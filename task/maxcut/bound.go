package maxcut

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/conic/method/cut"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// relax maximises tr(L X)/4 over PSD X with a unit diagonal, where L is the graph's
// Laplacian. It lowers res.Bound, fills in the rest of what it learns, and returns X's factor.
func relax(ctx context.Context, g *cut.Graph, o Options, res *Result) (problem.Factor, error) {
	n := g.Rows()
	tolerance := cmp.Or(o.Tolerance, 1e-4)
	group := o.Resources.Group
	if o.BoundOnly {
		tolerance = cmp.Or(o.Tolerance, 1e-6)
	}
	// With the trivial bound scaled to about n, the DIMACS gap's added 1 does not count.
	// That gap is over twice the value.
	unit := math.Exp2(math.Round(math.Log2(res.Bound / float64(n+100))))
	p, largest := cut.Relaxation(g, unit)
	const small, tight = 100, 1e-8 // a small graph gets more digits for nothing
	o.Tolerance = tolerance / 2
	if n <= small {
		o.Tolerance = min(o.Tolerance, tight)
	}
	if o.Method == "dc" {
		o.Method = ""
	}
	if report := o.Progress; report != nil {
		o.Progress = func(at method.Progress) { at.Objective *= unit; report(at) }
	}
	solved, err := lowrank.SolveSDP(ctx, p, o.Options)
	if err != nil {
		return problem.Factor{}, err
	}
	// Raising every multiplier by what Z lacks of being PSD makes the dual point feasible.
	lack := (solved.Errors[2] + solved.Errors[3]) * (1 + group.Max(largest))
	if bound := unit * (solved.Dual + float64(n)*lack); bound < res.Bound {
		res.Bound = bound
	}
	v := solved.X[0].Factor
	if solved.X[0].Dense != nil {
		v = prepared.Principal(&solved.X[0], n, o.Threads)
	}
	for i := range n {
		floats.Scale(1/max(linalg.Norm(v.Row(i)), math.SmallestNonzeroFloat32), v.Row(i))
	}
	res.Relaxation = max(res.Relaxation, cluster.Total(group, g.RelaxedValue(o.Threads, v)))
	res.Method = solved.Method
	res.Iterations = solved.Iterations
	res.Rank = solved.Rank
	res.Warnings = append(res.Warnings, solved.Warnings...)
	// A value far below the weights is known only to a share of those.
	if res.Bound-res.Relaxation > tolerance*max(res.Bound, unit) {
		res.Status = method.Stopped
	}
	return v, nil
}
