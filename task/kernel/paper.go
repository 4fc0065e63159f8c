package kernel

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/dc"
	"github.com/lowrank/lowrank/method/hybrid"
	"github.com/lowrank/lowrank/method/mm"
	"github.com/lowrank/lowrank/problem"
)

// Methods lists what Options.Method accepts.
func Methods() []string { return []string{"auto", "mm-admm", "mm-apg", "hybrid", "dc"} }

func (o Options) byMethod() bool { return o.Method != "" && o.Method != "auto" }
func (o Options) byLoss() bool   { return o.Loss != nil || o.byMethod() }

// A formulation is the paper's objective in a factor V of the kernel:
// Σ φ(Vₐ·V_b − value) + ⟨C, V Vᵀ⟩ + λ|V|², where C is the scaled Laplacian.
type formulation struct {
	Links
	loss   loss.Loss
	cost   *graph
	lambda float64
}

// minimiseLoss replaces r by the answer to the paper's problem. It starts from r, which
// also sets the rank: the paper's start, zero, is a stationary point.
func (r *Result) minimiseLoss(ctx context.Context, g *graph, links Links, o Options) error {
	const (
		usualGamma  = 2
		usualLambda = 0.01
		noise       = 0.2 // sets a loss's width, so that a flip counts as gross
	)
	if o.Loss == nil && (o.Method == "hybrid" || o.Method == "dc") {
		o.Loss = loss.Huber{}
	} else if o.Loss == nil {
		o.Loss = loss.MCP{}
	}
	g.scale = cmp.Or(o.Gamma, usualGamma) / 2
	f := formulation{links, loss.Tune(o.Loss, noise), g, cmp.Or(o.Lambda, usualLambda)}
	v := widened(r.Embedding, min(o.Rank, g.Rows()), o.Seed)
	r.Embedding = v
	r.Fit = f.descend(ctx, v, o)
	if !o.byMethod() || ctx.Err() != nil {
		return nil
	}
	entries, err := problem.NewEntries(v.Rows, v.Rows, links.A, links.B)
	if err != nil {
		return err
	}
	o.Start = &lowrank.Result{U: v, V: v}
	p := &problem.Problem{
		Operator: entries,
		Values:   links.Values,
		PSD:      true,
		Cost:     g,
		Rank:     v.Rank,
		Loss:     f.loss,
		Lambda:   f.lambda,
	}
	// lowrank.Solve would first spend seconds on a pilot fit, for parameters that are all set.
	solve := mm.SolveADMM
	switch o.Method {
	case "mm-apg":
		solve = mm.SolveAPG
	case "dc":
		solve = dc.Solve
	case "hybrid":
		// No term is negative, so λ·tr Z at the optimum is at most any objective.
		solve = hybrid.Solve
		p.Rank = o.Rank
		p.TraceBound = r.Objective / f.lambda
	}
	res, err := solve(ctx, p, o.Options)
	if err != nil {
		return err
	}
	res.Method, res.Loss = o.Method, f.loss
	res.Objective = f.evaluate(res.V, problem.NewFactor(v.Rows, res.Rank()), 0)
	r.Fit = res.Fit()
	r.Embedding = res.V
	return nil
}

// evaluate returns the objective, with each |r| rounded to √(r² + δ²), and writes its gradient.
func (f formulation) evaluate(v, gradient problem.Factor, delta float64) float64 {
	f.cost.Mul(gradient, v)
	linalg.Axpy(gradient.Data, f.lambda, v.Data)
	sum := linalg.Dot(gradient.Data, v.Data)
	floats.Scale(2, gradient.Data)
	for k, value := range f.Values {
		a, b := int(f.A[k]), int(f.B[k])
		r := linalg.Dot(v.Row(a), v.Row(b)) - value
		size := math.Sqrt(r*r + delta*delta)
		sum += f.loss.Value(size)
		slope := loss.Weight(f.loss, size) * r
		linalg.Axpy(gradient.Row(a), slope, v.Row(b))
		linalg.Axpy(gradient.Row(b), slope, v.Row(a))
	}
	return sum
}

// descend lowers the objective from v, in place, by L-BFGS. A corner in the loss is
// rounded less and less.
func (f formulation) descend(ctx context.Context, v problem.Factor, o Options) method.Fit {
	const (
		window    = 20 // steps over which the fall is judged
		usualFall = 1e-5
		maxSteps  = 10_000
	)
	roundings := []float64{0}
	tolerance := cmp.Or(o.Tolerance, usualFall)
	if f.loss.Derivative(0) != 0 {
		roundings = []float64{0.1, 0.01, 0.001}
	}
	shaped := func(x []float64) problem.Factor { return problem.Factor{Rows: v.Rows, Rank: v.Rank, Data: x} }
	fit := method.Fit{Status: method.Converged, Method: "lbfgs", Rank: v.Rank, Loss: loss.Name(f.loss)}
	for _, delta := range roundings {
		before := math.MaxFloat64
		remaining := 1 / tolerance
		linalg.LBFGS(v.Data, func(x, gradient []float64) float64 { return f.evaluate(shaped(x), shaped(gradient), delta) },
			func(step int, value float64, _ []float64) bool {
				if step%window == 0 {
					remaining = min(1, (before-value)/value) / tolerance
					before = value
				}
				if ctx.Err() != nil || fit.Iterations == cmp.Or(o.MaxIterations, maxSteps) {
					fit.Status = method.Stopped
					return true
				}
				fit.Iterations++
				o.Report(method.Progress{Iteration: fit.Iterations, Rank: v.Rank, Objective: value, Remaining: remaining})
				return remaining < 1
			})
	}
	fit.Objective = f.evaluate(v, problem.NewFactor(v.Rows, v.Rank), 0)
	return fit
}

// widened returns v with small random columns added, up to the given rank.
func widened(v problem.Factor, rank int, seed uint64) problem.Factor {
	const small = 0.01
	if rank <= v.Rank {
		return v
	}
	extra := linalg.Gaussian[float64](rand.New(rand.NewPCG(seed, 1)), v.Rows*(rank-v.Rank))
	floats.Scale(small, extra)
	return problem.Factor{Rows: v.Rows, Rank: rank, Data: linalg.Beside(nil, v.Data, extra, v.Rows)}
}
