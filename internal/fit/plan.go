package fit

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A plan is a problem whose open parameters are being filled in, for one of the published
// methods that choose none themselves. The parameters come from a pilot, which is the
// default method's fit of the same measurements.
type plan struct {
	problem.Problem
	options method.Options
	pilot   method.Result
}

// planned returns a solver that fills in the parameters, then runs solve. The
// method makes its own start; it sees the pilot only through those parameters and
// through the offsets, which are taken off the values unless a rank is given.
func planned(fill func(*plan), solve solver) solver {
	return func(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
		if p.Operator == nil { // There are no measurements for a pilot to fit.
			return solve(ctx, p, o)
		}
		pilot, err := fitPilot(ctx, p, o)
		if err != nil {
			return method.Result{}, err
		}
		pl := &plan{Problem: *p, options: o, pilot: pilot}
		pl.takeOffOffsets()
		fill(pl)
		pl.Loss = loss.Tune(pl.Loss, pilot.Noise)
		res, err := solve(ctx, &pl.Problem, o)
		if err != nil {
			return res, err
		}
		res.RowOffset = pilot.RowOffset
		res.ColOffset = pilot.ColOffset
		res.Warnings = pilot.Warnings
		res.Noise = math.Hypot(pilot.Noise, pl.disagreement(&res))
		res.Posterior = plainPosterior(p, &res, pilot.Rank())
		return res, nil
	}
}

// fitPilot fits p's measurements alone by the default method, with none of the caller's limits.
func fitPilot(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	measurements := &problem.Problem{
		Operator: p.Operator,
		Values:   p.Values,
		PSD:      p.PSD,
		Rank:     p.Rank,
		Offsets:  p.Offsets && p.Rank == 0,
	}
	return Solve(ctx, measurements, method.Options{Seed: o.Seed, Threads: o.Threads, Resources: o.Resources})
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

func forRomu1(pl *plan) {
	pl.defaultLoss(loss.Welsch{})
	pl.lambdaAboveNoise()
}

func forRomu2(pl *plan) {
	pl.defaultLoss(loss.Welsch{})
	if pl.TraceBound == 0 {
		trace, _ := pl.pilotSize()
		pl.TraceBound = max(trace, pl.pilot.Noise)
	}
}

// takeOffOffsets subtracts the pilot's offsets from a copy of the values.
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
func (pl *plan) disagreement(res *method.Result) float64 {
	ours := make([]float64, len(pl.Values))
	pilots := make([]float64, len(pl.Values))
	pl.Operator.Measure(ours, res.U, res.V, pl.options.Threads)
	pl.Operator.Measure(pilots, pl.pilot.U, pl.pilot.V, pl.options.Threads)
	for k, x := range pilots {
		ours[k] -= x
	}
	return stats.Sigma(ours)
}

// openLambda reports whether the caller left λ to be chosen.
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

// defaultLoss sets the loss unless one is set already.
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
	slope := loss.Tune(pl.Loss, sigma).Derivative(sigma)
	sharing := factored.New(&pl.Problem, pl.options).Sharing()
	return sigma * slope / max(variance, sigma) / sharing
}

// lambdaAboveNoise sets λ near the threshold at which noise alone would give the zero
// matrix. That suits a method that finds its own rank.
func (pl *plan) lambdaAboveNoise() {
	if !pl.openLambda() {
		return
	}
	const (
		// The fullest rows set the noise's threshold and the others want less, so λ is only this share of it.
		noiseShare = 0.7
		// A λ under this share of the threshold for the data itself takes very long to certify.
		minDataShare = 1e-4
	)
	f := factored.New(&pl.Problem, pl.options)
	l := loss.Tune(pl.Loss, pl.pilot.Noise)
	// threshold returns the least λ at which the fit of y is the zero matrix.
	threshold := func(y []float64, randomSigns bool) float64 {
		rng := rand.New(rand.NewPCG(pl.options.Seed, 0))
		slopes := make([]float64, len(y))
		for k, r := range y {
			slopes[k] = -l.Derivative(r)
			if randomSigns && rng.IntN(2) == 0 {
				slopes[k] = -slopes[k]
			}
		}
		return math.Abs(f.Steepest(f.Adjoint(slopes), 0, 0.01, 0).Value) / f.Sharing()
	}
	ofNoise := threshold(pl.pilot.Residuals, true)
	ofData := threshold(pl.Values, false)
	pl.Lambda = max(noiseShare*ofNoise, minDataShare*ofData, math.SmallestNonzeroFloat32)
}
