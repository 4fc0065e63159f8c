package lowrank

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
)

// A plan is a problem whose open parameters are being filled in for one of the
// papers' methods, which choose none themselves. They come from a pilot: the
// default's fit of the same measurements.
type plan struct {
	problem.Problem
	options Options
	pilot   *Result // nil if there are no measurements
}

// planned returns a solver that fills in the parameters, then runs solve. The
// method makes its own start; it sees the pilot only through those parameters and
// through the offsets, which are taken off the values unless a rank is given.
func planned(fill func(*plan), solve solver) solver {
	return func(ctx context.Context, p *problem.Problem, o Options) (Result, error) {
		pl := &plan{Problem: *p, options: o}
		if p.Operator != nil {
			pilot, err := Solve(ctx, &problem.Problem{Operator: p.Operator, Values: p.Values, PSD: p.PSD, Rank: p.Rank,
				Offsets: p.Offsets && p.Rank == 0}, Options{Seed: o.Seed, Threads: o.Threads, Resources: o.Resources})
			if err != nil {
				return Result{}, err
			}
			pl.pilot = &pilot
			pl.takeOffOffsets()
			fill(pl)
			pl.Loss = loss.Tune(pl.Loss, pilot.Noise)
		}
		res, err := solve(ctx, &pl.Problem, o)
		if err == nil && pl.pilot != nil {
			res.RowOffset = pl.pilot.RowOffset
			res.ColOffset = pl.pilot.ColOffset
			res.Warnings = pl.pilot.Warnings
			res.Noise = math.Hypot(pl.pilot.Noise, pl.disagreement(&res))
			res.Posterior = plainPosterior(p, &res, pl.pilot.Rank())
		}
		return res, err
	}
}

func (pl *plan) takeOffOffsets() {
	pl.Offsets = false
	if pl.pilot.RowOffset == nil {
		return
	}
	row, col := pl.Operator.(*problem.Entries).Indices()
	pl.Values = slices.Clone(pl.Values)
	for k := range pl.Values {
		pl.Values[k] -= pl.pilot.RowOffset[row[k]] + pl.pilot.ColOffset[col[k]]
	}
}

// disagreement returns how far res's fitted values typically lie from the pilot's.
func (pl *plan) disagreement(res *Result) float64 {
	ours := make([]float64, len(pl.Values))
	pilots := make([]float64, len(pl.Values))
	pl.Operator.Measure(ours, res.U, res.V, pl.options.Threads)
	pl.Operator.Measure(pilots, pl.pilot.U, pl.pilot.V, pl.options.Threads)
	for k, x := range pilots {
		ours[k] -= x
	}
	return stats.Sigma(ours)
}

func (pl *plan) openLambda() bool { return pl.Lambda == 0 && pl.Cost == nil && pl.Smooth == nil }

// fixRank takes the pilot's rank, or 1 if that is zero, and the λ that suits a known rank.
func (pl *plan) fixRank() {
	if pl.Rank == 0 {
		pl.Rank = max(1, pl.pilot.Rank())
	}
	if pl.openLambda() {
		pl.Lambda = pl.priorLambda()
	}
}

// smoothLoss chooses least squares unless the pilot met gross errors.
func (pl *plan) smoothLoss() {
	if len(pl.pilot.Outliers) > 0 {
		pl.defaultLoss(loss.Huber{})
	}
	pl.defaultLoss(loss.Square{})
}

func (pl *plan) defaultLoss(l loss.Loss) {
	if pl.Loss == nil {
		pl.Loss = l
	}
}

// pilotSize returns the pilot's trace norm, and the mean square of its balanced factors.
func (pl *plan) pilotSize() (trace, variance float64) {
	f := factored.New(&pl.Problem, pl.options)
	w := f.Balance(f.Join(pl.pilot.U, pl.pilot.V), pl.pilot.Rank())
	return f.Trace(w), math.Pow(stats.RMS(w), 2)
}

// priorLambda returns the λ that a Gaussian prior of the pilot's size amounts to.
func (pl *plan) priorLambda() float64 {
	sigma := pl.pilot.Noise
	_, variance := pl.pilotSize()
	return sigma * loss.Tune(pl.Loss, sigma).Derivative(sigma) / max(variance, sigma) / factored.New(&pl.Problem, pl.options).Sharing()
}

func forMM(pl *plan) {
	pl.defaultLoss(loss.MCP{})
	pl.fixRank()
}

func forDC(pl *plan) {
	pl.smoothLoss()
	pl.fixRank()
}

func forHybrid(pl *plan) {
	pl.smoothLoss()
	pl.lambdaAboveNoise()
}

// lambdaAboveNoise sets λ near the level at which noise alone would give the zero
// matrix. That suits a method that finds its own rank.
func (pl *plan) lambdaAboveNoise() {
	if !pl.openLambda() {
		return
	}
	const (
		share = 0.7  // of that level; the fullest rows set it, and the rest want less
		least = 1e-4 // of the level for the data itself; a smaller λ takes very long to certify
	)
	f := factored.New(&pl.Problem, pl.options)
	l := loss.Tune(pl.Loss, pl.pilot.Noise)
	level := func(y []float64, random bool) float64 {
		rng := rand.New(rand.NewPCG(pl.options.Seed, 0))
		slopes := make([]float64, len(y))
		for k, r := range y {
			slopes[k] = -l.Derivative(r)
			if random && rng.IntN(2) == 0 {
				slopes[k] = -slopes[k]
			}
		}
		return math.Abs(f.Steepest(f.Adjoint(slopes), 0, 0.01, 0).Value) / f.Sharing()
	}
	pl.Lambda = max(share*level(pl.pilot.Residuals, true), least*level(pl.Values, false), math.SmallestNonzeroFloat32)
}

func forRomu1(pl *plan) {
	pl.defaultLoss(loss.Welsch{})
	pl.lambdaAboveNoise()
}

func forRomu2(pl *plan) {
	pl.defaultLoss(loss.Welsch{})
	if trace, _ := pl.pilotSize(); pl.TraceBound == 0 {
		pl.TraceBound = max(trace, pl.pilot.Noise)
	}
}
