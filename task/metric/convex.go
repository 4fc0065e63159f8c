package metric

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// solveConvex solves the problem of Xing, Ng, Jordan and Russell, with d the distance
// under a PSD matrix, S the similar pairs and D the dissimilar ones:
//
//	minimise Σ_S d²  subject to  Σ_D d ≥ 1.
//
// As Laue does, it lowers the Lagrangian Σ_S d² − Σ_D d and rescales. It first changes
// coordinates so that Σ_S d² is the trace, which takes out the data's conditioning.
func solveConvex(ctx context.Context, x problem.Factor, e evidence, o Options) (*Result, error) {
	const (
		maxDense         = 1000 // past this size the eigenvalues take too long
		startRank        = 8
		defaultTolerance = 1e-6
	)
	if min(x.Rows, x.Rank) > maxDense {
		return nil, fmt.Errorf("hybrid takes at most %d rows or at most %[1]d columns; use auto", maxDense)
	}
	rng := rand.New(rand.NewPCG(o.Seed, 4))
	tolerance := cmp.Or(o.Tolerance, defaultTolerance)
	p := pairsOf(rng, e, o.Threads)
	basis, scale, singular := p.whiten(x)
	if scale == 0 {
		return nil, errors.New("every two rows that must differ are equal, so no map can tell them apart")
	}
	f := &lagrangian{pairs: p, y: times(o.Threads, x, basis)}
	floats.Scale(scale, f.y.Data)

	// The slope is infinite at zero, so the start is a random matrix of about the right trace.
	start := problem.Factor{Rows: basis.Rank, Rank: min(basis.Rank, cmp.Or(o.Rank, startRank))}
	start.Data = linalg.Gaussian[float64](rng, start.Rows*start.Rank)
	floats.Scale(0.25/linalg.Norm(start.Data), start.Data)
	o.Method = "hybrid"
	o.Start = &lowrank.Result{U: start, V: start}
	o.Tolerance = tolerance / 10
	found, err := lowrank.Solve(ctx, &problem.Problem{Smooth: f, PSD: true, Rank: min(o.Rank, basis.Rank)}, o.Options)
	if err != nil {
		return nil, err
	}

	const idleDirection = 1e-12 // of the largest variance
	res := &Result{
		Map: principal(o.Threads, x, times(o.Threads, basis, found.U), idleDirection),
		Fit: method.Fit{Status: found.Status, Method: found.Method, Loss: "square", Iterations: found.Iterations},
	}
	if res.Map.Rank == 0 {
		return res, nil
	}
	floats.Scale(1/(p.weight*floats.Sum(p.lengths(times(o.Threads, x, res.Map), 0))), res.Map.Data)
	similar := p.similar(times(o.Threads, x, res.Map))
	for k := range similar.Rows {
		res.Objective += similar.Row(k)[k]
	}
	res.Noise = math.Sqrt(res.Objective / p.similarPairs)
	switch {
	case singular:
		res.Warnings = append(res.Warnings, "some direction puts all similar rows at one point, "+
			"so the optimum is zero and may not carry over to new rows; the default method has no such fault")
	case p.weight > 1:
		res.Warnings = append(res.Warnings, fmt.Sprintf("the objective is an estimate, from a sample of %d dissimilar pairs, "+
			"so there is no bound", p.apart.Len()))
	default:
		bound := min(res.Objective, scale*scale*f.bound(found.U))
		res.Certificate = &method.Certificate{Bound: bound, Gap: 1 - bound/res.Objective}
		if res.Certificate.Gap <= tolerance {
			res.Status = method.Optimal
		}
	}
	return res, nil
}

// A lagrangian is tr B − Σ_D d, as a function of B, for the rows y.
type lagrangian struct {
	*pairs
	y problem.Factor
}

func (f *lagrangian) Shape() (rows, cols int) { return f.y.Rank, f.y.Rank }

// smoothed returns the distances under V Vᵀ, kept off zero, where they have no slope.
// They add up to about a half.
func (f *lagrangian) smoothed(v problem.Factor) []float64 {
	const least = 1e-5 // of a typical distance
	return f.lengths(times(f.threads, f.y, v), least/float64(f.apart.Len()))
}

func (f *lagrangian) Evaluate(v, _ problem.Factor) (float64, problem.Matrix) {
	d := f.smoothed(v)
	value := linalg.Dot(v.Data, v.Data) - floats.Sum(d)
	for k := range d {
		d[k] = -0.5 / d[k]
	}
	return value, gradient{f, f.apart.Adjoint(d, f.threads)}
}

// bound returns a lower bound on tr B′ over all B′ with Σ d′ ≥ 1. For any positive d,
// Cauchy and Schwarz give (Σ d′)² ≤ Σ d · Σ d′²/d ≤ Σ d · λmax(Σ δδᵀ/d) · tr B′, where δ
// is a pair's difference. It is tight when d holds the distances at the optimum.
func (f *lagrangian) bound(v problem.Factor) float64 {
	d := f.smoothed(v)
	sum := floats.Sum(d)
	for k := range d {
		d[k] = 1 / d[k]
	}
	values, _ := linalg.Eigen(scatter(f.threads, f.apart, d, f.y).Data, f.y.Rank)
	return 1 / (sum * values[0])
}

// A gradient is I + yᵀ L y, for a Laplacian L.
type gradient struct {
	*lagrangian
	laplacian problem.Matrix
}

func (g gradient) Mul(dst, x problem.Factor) {
	if x.Rank > 0 {
		pull := problem.NewFactor(g.y.Rows, x.Rank)
		g.laplacian.Mul(pull, times(g.threads, g.y, x))
		floats.AddTo(dst.Data, x.Data, cross(g.threads, g.y, pull).Data)
	}
}

func (g gradient) MulT(dst, x problem.Factor) { g.Mul(dst, x) }
