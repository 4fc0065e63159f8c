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
	group := o.Resources.Group
	tolerance := cmp.Or(o.Tolerance, 1e-4)
	if o.BoundOnly {
		tolerance = cmp.Or(o.Tolerance, 1e-6)
	}
	// The DIMACS gap is divided by 1 + |primal| + |dual|. The unit brings the trivial bound to
	// about n, so that the 1 does not count. The rest is twice the value, so the tolerance is halved.
	unit := math.Exp2(math.Round(math.Log2(res.Bound / float64(n+100))))
	p, largest := cut.Relaxation(g, unit)
	const small, tight = 100, 1e-8 // A small graph gets more digits for nothing.
	o.Tolerance = tolerance / 2
	if n <= small {
		o.Tolerance = min(o.Tolerance, tight)
	}
	if o.Method == "dc" {
		o.Method = ""
	}
	if report := o.Progress; report != nil {
		o.Progress = func(at method.Progress) {
			at.Objective *= unit
			report(at)
		}
	}
	solved, err := lowrank.SolveSDP(ctx, p, o.Options)
	if err != nil {
		return problem.Factor{}, err
	}
	// Raising every multiplier by what Z lacks of being PSD makes the dual point feasible.
	dualInfeasibility, dualCone := solved.Errors[2], solved.Errors[3]
	lack := (dualInfeasibility + dualCone) * (1 + group.Max(largest))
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
	// A bound far below the weights can be accurate only relative to them.
	if res.Bound-res.Relaxation > tolerance*max(res.Bound, unit) {
		res.Status = method.Stopped
	}
	return v, nil
}

// rounding is the relative error allowed in a sum of weights.
const rounding = 1e-11

// commonStep returns the greatest common divisor of the weights, which every cut is a
// multiple of, if they have at most six decimals. Otherwise it returns zero.
func commonStep(group *cluster.Group, weights []float64) float64 {
	const unit = 1e6
	var divisor int64
	take := func(n int64) { // This is Euclid's algorithm.
		for n != 0 {
			divisor, n = n, divisor%n
		}
	}
	whole := true
	for _, w := range weights {
		steps := math.Round(math.Abs(w) * unit)
		whole = steps <= 1e15 && math.Abs(steps-math.Abs(w)*unit) <= 1e-14*steps
		if !whole {
			break
		}
		take(int64(steps))
	}
	if group.Any(!whole) {
		return 0
	}
	for _, theirs := range cluster.All(group, []uint64{uint64(divisor)}) {
		take(int64(theirs))
	}
	return float64(divisor) / unit
}

// provenAt returns the value from which a cut is the best there is.
func provenAt(bound, step float64) float64 {
	if step == 0 {
		return bound * (1 - rounding)
	}
	return step * (math.Floor(bound*(1+rounding)/step) - 0.5)
}
