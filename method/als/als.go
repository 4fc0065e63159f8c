// Package als completes a matrix from some of its entries by variational
// alternating least squares, with nothing to tune. docs/model.md writes out the
// model and its updates.
//
// A fit is made of four parts, each a package under internal/fit:
//
//   - beliefs holds a Gaussian belief about the factors and offset of each row and column.
//   - likelihood holds the noise, and weights each entry by the probability that it is not
//     a gross error. A named loss replaces that by reweighting.
//   - prior is learnt for each side from its beliefs, which sets the regulariser and lets
//     unneeded rank die.
//   - schedule decides when to anneal, change the rank, change the precision and stop.
//
// This package joins them; fit.go has the main loop and the sweep. A sweep costs
// O(nnz·r² + n·r³). Memory is O(nnz + n·r²), or O(nnz + n·r) for a large problem,
// whose lines share a covariance.
//
// The variational updates follow Lim and Teh, "Variational Bayesian approach to
// movie rating prediction", 2007.
package als

import (
	"cmp"
	"context"
	"errors"
	"runtime/debug"

	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/schedule"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Solve fits a checked problem whose operator is *problem.Entries.
//
// With o.Start it begins from that answer's factors and offsets, which may have any rank.
// A start that is no closer to the values than a constant is set aside.
//
// o.MaxIterations, if set, limits the sweeps of all runs together, a second opinion included.
func Solve(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	if _, ok := p.Operator.(*problem.Entries); !ok {
		return method.Result{}, errors.New("als takes only entries of a matrix; use newton")
	}
	if p.Smooth != nil || p.Cost != nil || p.Lambda > 0 {
		return method.Result{}, errors.New("als takes no cost, smooth term or lambda; use auto")
	}
	if p.HasFeatures() && (o.Resources.Group != nil || o.Resources.Checkpoint != nil) {
		return method.Result{}, errors.New("a fit with features runs in one process, and keeps no checkpoint")
	}
	rows, _ := p.Shape()
	share := o.Resources.ShareOf(rows, len(p.Values))
	if err := share.Agree(checkStart(p, o.Start)); err != nil {
		return method.Result{}, err
	}
	if err := share.Agree(regimeFor(p, share).checkMemory(p)); err != nil {
		return method.Result{}, err
	}
	limit := o.MaxIterations
	o.MaxIterations = cmp.Or(o.MaxIterations, schedule.MaxSweeps)

	first := newRun(p, share, o, likelihood.Strict)
	res, err := first.solveOrResume(ctx)
	if err != nil {
		return res, err
	}
	left := newBudget(limit, res.Iterations)
	if left.sweeps > 0 && ctx.Err() == nil && first.outliersLookLikeSignal(&res) {
		o.Start = nil // It may have seen the entries that cross-validation holds out.
		res = secondOpinion(ctx, p, share, o, left, res)
	}
	checked := checkErrors(p, o, &res, first.outliers)
	res.CheckError = checked.Overall
	res.ColumnCheckErrors = checked.Columns
	if first.regime.returnMemory {
		debug.FreeOSMemory()
	}
	return res, nil
}
