// Package mixing solves SDPs whose only constraints fix the diagonal of X.
//
// With X = V Vᵀ each row of V is a unit vector, and the best row given the others
// is their weighted sum, normalised. So a sweep costs O(nnz·r) and needs no step
// size. Each row overshoots its best point by a share β, which rises towards 1 as
// the run lasts: slow problems need it close to 1, and quick ones end before it is.
// Package alm takes any other constraint, and finishes a run that crawls.
//
// Wang, Chang and Kolter, "The Mixing method".
package mixing

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/conic"
	"github.com/lowrank/lowrank/internal/linalg"
	"github.com/lowrank/lowrank/internal/simd"
	"github.com/lowrank/lowrank/internal/sparse"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	mostSweeps = 20_000
	// β is 1 − pace/sweeps, and at least leastBeta.
	leastBeta, pace = 0.7, 8.0
	// firstTry is the gradient, in allowances on the gap, at which a certificate becomes likely.
	firstTry = 8
)

// Solve runs from start, or from a random point if that is nil.
func Solve(ctx context.Context, p *conic.Problem, start *problem.Solution) (conic.Answer, error) {
	g := newGraph(p)
	if g == nil {
		return conic.Answer{}, errors.New("mixing takes only constraints that fix the diagonal; use alm or ipm")
	}
	rng, rank := rand.New(rand.NewPCG(p.Options.Seed, 0x6d6978)), p.FirstRank()
	v := g.first(rng, rank, start)
	goal, sweeps, age := math.Inf(1), 0, 0 // the gradient at which to try the certificate next
	for limit := cmp.Or(p.Options.MaxIterations, mostSweeps); sweeps < limit && ctx.Err() == nil; {
		sweeps, age = sweeps+1, age+1
		beta := max(leastBeta, 1-pace/float64(age))
		gradient := math.Sqrt(max(0, simd.Mix(v, rank, g.Start, g.Index, g.weight, beta)) * float64(g.Rows()))
		if sweeps&(sweeps-1) == 0 || sweeps%256 == 0 {
			_, objective := g.multipliers(v)
			goal = min(goal, firstTry*p.Allowance(objective))
			p.Options.Report(method.Progress{Iteration: sweeps, Rank: rank, Objective: objective, Remaining: max(1, gradient/goal)})
		}
		if gradient > goal || sweeps == 1 {
			continue
		}
		y, objective := g.multipliers(v)
		if p.Lift(&g.spheres, y, p.Allowance(objective)); p.DualWithin(y, 0) {
			return g.answer(v, y, sweeps, true), nil
		}
		if goal = gradient / 2; gradient < p.Allowance(objective)/100 { // a saddle: the rank is too low
			if p.Rank > 0 || rank > 2*g.Rows()+8 {
				return g.settle(v, sweeps, true), nil
			}
			v, rank, goal, age = g.widen(rng, v, rank, rank+8), rank+8, p.Allowance(objective), 0
		}
	}
	return g.settle(v, sweeps, false), nil
}

// first returns unit rows: the start's, or random ones.
func (g *graph) first(rng *rand.Rand, rank int, start *problem.Solution) []float64 {
	v := linalg.Gaussian[float64](rng, g.Rows()*rank)
	if start != nil {
		stacked := g.p.Stacked(start.X, rank)
		for at, i := range g.source {
			if row := stacked[i*rank:][:rank]; linalg.Norm(row) > 0 {
				copy(v[at*rank:], row)
			}
		}
	}
	return normalise(v, rank)
}

// widen adds small random columns.
func (g *graph) widen(rng *rand.Rand, v []float64, old, rank int) []float64 {
	extra := linalg.Gaussian[float64](rng, g.Rows()*(rank-old))
	floats.Scale(0.01, extra)
	return normalise(linalg.Beside(simd.Aligned[float64](g.Rows()*rank), v, extra, g.Rows()), rank)
}

func normalise(v []float64, rank int) []float64 {
	for row := range slices.Chunk(v, rank) {
		floats.Scale(1/linalg.Norm(row), row)
	}
	return v
}

// multipliers returns the y for which Z·V is least, and the objective, which equals c·y.
func (g *graph) multipliers(v []float64) (y []float64, objective float64) {
	rank, pull := len(v)/g.Rows(), make([]float64, len(v))
	sparse.Mul(1, g.Pattern, g.weight, pull, normalise(v, rank), rank)
	y = make([]float64, g.Rows())
	for at, i := range g.source {
		share, k := g.diagonal[at]+linalg.Dot(pull[at*rank:][:rank], v[at*rank:]), g.spheres.Of[i]
		y[k], objective = share/g.p.Values[k], objective+share
	}
	return y, objective
}

// settle ends a run that has no certificate, with a dual point that still gives a bound.
func (g *graph) settle(v []float64, sweeps int, stationary bool) conic.Answer {
	y, objective := g.multipliers(v)
	g.p.LiftUntilFeasible(&g.spheres, y, g.p.Allowance(objective))
	return g.answer(v, y, sweeps, stationary)
}

func (g *graph) answer(v, y []float64, sweeps int, stationary bool) conic.Answer {
	rank := len(v) / g.Rows()
	stacked := make([]float64, g.p.N*rank)
	for at, i := range g.source {
		floats.ScaleTo(stacked[i*rank:][:rank], g.spheres.Unit[i], v[at*rank:][:rank])
	}
	return conic.Answer{Solution: problem.Solution{Y: y, X: g.p.Unstacked(stacked)}, Iterations: sweeps, Stationary: stationary}
}
