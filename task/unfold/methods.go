package unfold

import (
	"cmp"
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/numeric/layout"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/mm"
	"github.com/lowrank/lowrank/problem"
)

// Methods lists what Options.Method accepts.
func Methods() []string { return []string{"auto", ownMethod, "mm-admm", "mm-apg"} }

// usualMisfit is the noise, in squared median edges, that sets the widths of the losses.
const usualMisfit = 0.2

// fit runs the method that the options ask for, and leaves its answer in t.now.
func fit(ctx context.Context, t *net, edges []edge, o Options) (f method.Fit, err error) {
	corner := o.Loss != nil && o.Loss.Derivative(0) != 0
	if o.Method == "" || o.Method == "auto" {
		o.Method = ownMethod
		if corner {
			o.Method = "mm-admm"
		}
	}
	switch {
	case o.Method == ownMethod && corner:
		return f, fmt.Errorf("%s needs a smooth loss; for %s use mm-admm", ownMethod, loss.Name(o.Loss))
	case o.Method != ownMethod && o.Loss != nil && !corner:
		return f, fmt.Errorf("%s needs a loss with a corner, such as l1 or mcp; for %s use %s",
			o.Method, loss.Name(o.Loss), ownMethod)
	case o.Method != ownMethod:
		f, err = majorise(ctx, t, edges, o)
	default:
		const gentler = 10 // a loss that is not the square bears only so much tension
		if o.Loss != nil && loss.Name(o.Loss) != "square" {
			t.loss = loss.Tune(o.Loss, usualMisfit)
			t.gamma /= gentler
		}
		f = t.settle(ctx, o.Options)
	}
	if err == nil && f.Loss != "square" && !holds(t.now, edges) {
		err = fmt.Errorf("the %s loss let the points fly apart; use the default, or l1", f.Loss)
	}
	return f, err
}

// holds reports whether the edges that are near their lengths still connect the
// points. A loss that levels off can give up on all those between two pieces.
func holds(l placing, edges []edge) bool {
	const torn = 1e3 * 1e3 // an edge is torn once its squared length has grown by this factor
	p := layout.NewSets(l.y.Rows)
	for _, e := range edges {
		if l.squared(e.i, e.j) < torn*max(e.d, 1) {
			p.Join(e.i, e.j)
		}
	}
	_, count := p.Number()
	return count == 1
}

// majorise minimises Σ φ(D − d) − γ·variance, as Yao et al. do, from the net's own
// answer. It calls mm directly: lowrank.Solve would first fit a pilot, at length,
// for parameters that are all known here.
func majorise(ctx context.Context, t *net, edges []edge, o Options) (method.Fit, error) {
	t.settle(ctx, lowrank.Options{Seed: o.Seed})
	from, to := ends(edges)
	op, err := problem.NewDistances(t.Rows(), from, to)
	if err != nil {
		return method.Fit{}, err
	}
	p := &problem.Problem{
		Operator: op,
		PSD:      true,
		Rank:     t.rank,
		Lambda:   -1,
		Loss:     loss.Tune(cmp.Or[loss.Loss](o.Loss, loss.MCP{}), usualMisfit),
	}
	for _, e := range edges {
		p.Values = append(p.Values, e.d)
	}
	// The net's tensions balance its pull. A loss that can bear the largest of them
	// holds the net together, so the pull is scaled to half of that.
	y := t.now.y
	cy := problem.NewFactor(t.Rows(), t.rank)
	t.spread.Mul(cy, y)
	pull := t.gamma / linalg.Dot(y.Data, cy.Data)
	p.Cost = cost{t.spread, -pull * p.Loss.Derivative(usualMisfit) / (2 * floats.Max(t.tension))}
	solve := mm.SolveADMM
	if o.Method == "mm-apg" {
		solve = mm.SolveAPG
	}
	o.Start = &lowrank.Result{U: y, V: y}
	res, err := solve(ctx, p, o.Options)
	if err != nil {
		return method.Fit{}, err
	}
	t.now = placing{res.V, make([]float64, y.Rows)}
	p.Cost.Mul(cy, res.V)
	objective := linalg.Dot(res.V.Data, cy.Data)
	for _, e := range edges {
		objective += p.Loss.Value(t.now.squared(e.i, e.j) - e.d)
	}
	return method.Fit{
		Status:     res.Status,
		Method:     o.Method,
		Iterations: res.Iterations,
		Objective:  objective,
		Loss:       loss.Name(p.Loss),
	}, nil
}

// A cost is a multiple of a spread.
type cost struct {
	spread *spread
	scale  float64
}

func (c cost) Mul(dst, x problem.Factor) {
	c.spread.Mul(dst, x)
	floats.Scale(c.scale, dst.Data)
}

func (c cost) MulT(dst, x problem.Factor) { c.Mul(dst, x) }
