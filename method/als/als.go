// Package als completes a matrix from some of its entries by variational
// alternating least squares, with nothing to tune.
//
// Each row and each column keeps a Gaussian belief about its factors and offset.
// A sweep updates every row given the columns, then every column given the rows.
// The prior of each side is re-estimated from its beliefs, which sets the
// regulariser and lets unneeded rank die. Noise is Gaussian, with a level for each
// row and column, plus a share of gross errors; every entry is weighted by the
// probability that it is not one. A named loss replaces that by reweighting.
//
// A sweep costs O(nnz·r² + n·r³). Memory is O(nnz + n·r²), or O(nnz + n·r) for a large
// problem, whose lines share a covariance.
//
// The variational updates follow Lim and Teh, "Variational Bayesian approach to
// movie rating prediction", 2007.
package als

import (
	"cmp"
	"context"
	"errors"
	"runtime/debug"

	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	// tolerance ends the run: a sweep moved the fit by less than this many
	// deviations of the noise.
	tolerance = 4e-3
	// mostSweeps is the default limit. Runs that converge take under a hundred or two.
	mostSweeps = 500
	// singleFrom is the entry count from which float32 saves noticeable time.
	singleFrom = 50_000
)

// Solve fits a checked problem whose operator is *problem.Entries.
func Solve(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	if _, ok := p.Operator.(*problem.Entries); !ok {
		return method.Result{}, errors.New("als takes only entries of a matrix; use newton")
	}
	if p.Smooth != nil || p.Cost != nil || p.Lambda > 0 || o.Start != nil {
		return method.Result{}, errors.New("als takes no cost, smooth term, lambda or start; use auto")
	}
	rows, _ := p.Shape()
	share := o.Resources.ShareOf(rows, len(p.Values))
	if err := share.Agree(checkMemory(p, pools(p, share))); err != nil {
		return method.Result{}, err
	}
	limited := o.MaxIterations > 0
	o.MaxIterations = cmp.Or(o.MaxIterations, mostSweeps)
	first := newRun(p, share, o, strict)
	var saved checkpoint.State
	var res method.Result
	var err error
	first.store, saved = o.Resources.Checkpoint.Claim("als")
	if saved == nil {
		res = fitOnce(ctx, first)
	} else if res, err = resume(ctx, first, saved); err != nil {
		return res, err
	}
	if (!limited || res.Status == method.Converged) && ctx.Err() == nil && first.doubts(&res) {
		res = secondOpinion(ctx, p, share, o, res)
	}
	if first.pooled {
		debug.FreeOSMemory() // or the caller's arrays would come on top of the fit's
	}
	return res, nil
}

func fitOnce(ctx context.Context, r *run) method.Result {
	if r.share.Entries < singleFrom {
		return finish(ctx, start[float64](r))
	}
	return fromSingle(ctx, start[float32](r))
}

func fromSingle(ctx context.Context, single *fit[float32]) method.Result {
	if status := single.iterate(ctx); status != tooCoarse {
		return single.result(status)
	}
	return finish(ctx, promote(single))
}

func finish[T simd.Float](ctx context.Context, f *fit[T]) method.Result {
	return f.result(f.iterate(ctx))
}

// tooCoarse says that the noise has fallen to where float32 cannot resolve it.
const tooCoarse method.Status = ""

func (f *fit[T]) iterate(ctx context.Context) method.Status {
	for !f.converged && f.sweeps < f.options.MaxIterations && ctx.Err() == nil {
		if f.store != nil && f.share.Any(f.store.Due()) {
			f.save()
		}
		if f.needsDouble() {
			return tooCoarse
		}
		f.sweep()
		moved := f.movement()
		f.options.Report(method.Progress{
			Iteration: f.sweeps, Rank: f.rank, Noise: f.scale * f.sigma(), Remaining: moved / tolerance})
		changed := f.adaptRank(moved) || f.repairIfDue()
		f.converged = !changed && moved < tolerance && f.sweeps > warmSweeps && !f.switchToLoss()
	}
	f.save()
	if f.converged {
		return method.Converged
	}
	return method.Stopped
}

func (f *fit[T]) sweep() {
	f.reweigh()
	if f.PSD {
		f.updateSymmetric()
		f.estimatePrior(f.rows)
		f.estimateNoise(f.rows)
	} else {
		for _, s := range f.sides() {
			f.update(s)
			f.estimatePrior(s)
			f.estimateNoise(s)
		}
	}
	f.sweeps++
}
