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
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	mostSweeps = 20_000
	// β is 1 − pace/sweeps, and at least leastBeta.
	leastBeta, pace = 0.7, 8.0
	// firstTry is the gradient, in allowances on the gap, at which a certificate becomes likely.
	firstTry = 8
	// A gradient this many times under the allowance, with no certificate, marks a saddle.
	saddle = 20
	// sweepFlops is how many dense flops take the time of one multiplication in a sweep.
	sweepFlops = 10

	// From this mean degree on, a certificate that fails costs more than a few spare columns.
	wellLinked = 10

	// From Large rows on, growing the rank by trial costs too much. It starts near
	// 0.8·n^0.4, which is what random graphs need, but V is held to mostBytes. At that
	// limit the run ends once 16 sweeps gain under the share lastGain.
	Large, mostBytes, lastGain = 100_000, 1_030_000_000, 2e-5
)

// Solve runs from start, or from a random point if that is nil.
func Solve(ctx context.Context, p *prepared.Problem, start *problem.Solution) (prepared.Answer, error) {
	g, lead := leadRows(p)
	if g == nil {
		return prepared.Answer{}, errors.New("mixing takes only constraints that fix the diagonal; use alm or ipm")
	}
	g.link(lead)
	rng := rand.New(rand.NewPCG(p.Options.Seed, 0x6d6978))
	rank := p.FirstRank()
	widest := max(rank, mostBytes/8/g.Rows()/8*8)
	if g.Rows() >= Large && p.Rank == 0 {
		rank = max(rank, min(widest, 8*int(0.1*math.Pow(float64(g.Rows()), 0.4))))
	} else if g.entries >= wellLinked*g.Rows() && p.Rank == 0 {
		rank = max(rank, 8*int(math.Ceil(0.11*math.Pow(float64(g.Rows()), 0.4))))
	}
	if err := p.Group.Agree(mem.Check(fmt.Sprintf("a relaxation of rank %d", rank), 8*float64(rank)*float64(g.Rows())+60*float64(len(g.Index)))); err != nil {
		return prepared.Answer{}, err
	}
	goal, sweeps := math.Inf(1), 0 // the gradient at which to try the certificate next
	if at := p.Resuming("mixing", 2); at != nil {
		sweeps = at.Iterations
		g.age = int(at.Pace[0])
		rank = max(1, min(int(at.Pace[1]), widest))
	}
	v := g.first(rng, rank, start)
	pause := int(p.DualCost() / float64(sweepFlops*rank*(g.entries+4*g.Rows())))
	before := math.Inf(-1)
	wait := pause
	for limit := cmp.Or(p.Options.MaxIterations, mostSweeps); sweeps < limit && ctx.Err() == nil; {
		if p.Store != nil && p.Group.Any(p.Store.Due()) {
			y, _ := g.multipliers(v)
			p.Save(prepared.Position{Method: "mixing", Answer: g.answer(slices.Clone(v), y, sweeps, false)})
		}
		sweeps, g.age = sweeps+1, g.age+1
		beta := max(leastBeta, 1-pace/float64(g.age))
		gradient := math.Sqrt(max(0, g.sweep(v, rank, beta)) * float64(g.Rows()))
		if sweeps&(sweeps-1) == 0 || sweeps%256 == 0 || g.Rows() >= Large && sweeps%16 == 0 {
			_, objective := g.multipliers(v)
			goal = min(goal, firstTry*p.Allowance(objective))
			if rank == widest && g.Rows() >= Large && objective-before < lastGain*math.Abs(objective) {
				return g.settle(v, sweeps, true), nil
			}
			before = objective
			p.Options.Report(method.Progress{Iteration: sweeps, Rank: rank, Objective: objective, Remaining: max(1, gradient/goal)})
		}
		// A try can cost as much as hundreds of sweeps, so sweeps get at least as much time.
		wait--
		if gradient > goal || sweeps == 1 || wait > 0 && gradient > goal/firstTry/saddle {
			continue
		}
		wait = pause
		y, objective := g.multipliers(v)
		p.Lift(&g.spheres, y, p.Allowance(objective))
		if p.DualWithin(y, 0) {
			return g.answer(v, y, sweeps, true), nil
		}
		goal = gradient / 2
		if gradient < p.Allowance(objective)/saddle { // a saddle: the rank is too low
			if p.Rank > 0 || rank >= min(widest, 2*g.Rows()) {
				return g.settle(v, sweeps, true), nil
			}
			v = g.widen(rng, v, rank, rank+8)
			rank = rank + 8
			goal = p.Allowance(objective)
			g.age = 0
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
	const grain = 4096
	rank, y := len(v)/g.Rows(), make([]float64, g.Rows())
	objective = par.Sum(g.p.Options.Threads, g.Rows(), grain, func(lo, hi int) (sum float64) {
		pull := make([]float64, rank)
		for at := lo; at < hi; at++ {
			clear(pull)
			simd.For[float64]().Gather(pull, v, rank, g.Row(at), g.weight[g.Start[at]:])
			share := linalg.Dot(pull, v[at*rank:])
			k := g.spheres.Of[g.source[at]]
			if g.p.Group.Rank() == 0 {
				share += g.diagonal[at]
			}
			y[k], sum = share/g.p.Values[k], sum+share
		}
		return sum
	})
	return cluster.Sum(g.p.Group, y), cluster.Total(g.p.Group, objective)
}

// sweep moves every row once. Rows of one colour share no edge, so on a large graph
// they move in parallel, with the same result.
func (g *graph) sweep(v []float64, rank int, beta float64) (across float64) {
	const grain, manyRows, manyEntries = 256, 1 << 12, 1 << 17
	group := g.p.Group
	if g.Rows() < manyRows && g.entries < manyEntries && group == nil {
		return simd.Mix(v, rank, 0, g.Start, g.Index, g.weight, beta)
	}
	for runs := g.runs; len(runs) > 1; runs = runs[group.Size():] {
		first := runs[group.Rank()]
		across += par.Sum(g.p.Options.Threads, runs[group.Rank()+1]-first, grain, func(lo, hi int) float64 {
			return simd.Mix(v, rank, first+lo, g.Start[first+lo:first+hi+1], g.Index, g.weight, beta)
		})
		cluster.Spread(group, func(p int) []float64 { return v[runs[p]*rank : runs[p+1]*rank] })
	}
	return cluster.Total(group, across)
}

// settle ends a run that has no certificate, with a dual point that still gives a bound.
func (g *graph) settle(v []float64, sweeps int, stationary bool) prepared.Answer {
	y, objective := g.multipliers(v)
	g.Index, g.weight = nil, nil // to make room for the eigenvalue's work
	g.p.MakeFeasible(&g.spheres, y, objective)
	return g.answer(v, y, sweeps, stationary)
}

func (g *graph) answer(v, y []float64, sweeps int, stationary bool) prepared.Answer {
	rank := len(v) / g.Rows()
	stacked := append(v, make([]float64, (g.p.N-g.Rows())*rank)...) // slack rows are zero
	// V can be most of the memory, so its rows are swapped into place.
	home := slices.Concat(g.source, slices.Repeat([]int{-1}, g.p.N-g.Rows()))
	spare := make([]float64, rank)
	for at := range home {
		for i := home[at]; i >= 0 && i != at; i = home[at] {
			copy(spare, stacked[i*rank:])
			copy(stacked[i*rank:][:rank], stacked[at*rank:])
			copy(stacked[at*rank:], spare)
			home[at], home[i] = home[i], i
		}
	}
	for i, unit := range g.spheres.Unit {
		floats.Scale(unit, stacked[i*rank:][:rank])
	}
	return prepared.Answer{Solution: problem.Solution{Y: y, X: g.p.Unstacked(stacked)}, Iterations: sweeps, Stationary: stationary,
		Pace: []float64{float64(g.age), float64(rank)}}
}
