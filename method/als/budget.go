package als

import (
	"context"
	"math"

	"github.com/lowrank/lowrank/method"
)

// A budget holds the sweeps that are left for the runs that follow the first. A limit that
// the caller sets covers all runs together.
type budget struct{ sweeps int }

// newBudget returns what is left of the caller's limit, which is zero if there is none.
func newBudget(limit, spent int) *budget {
	if limit <= 0 {
		return &budget{sweeps: math.MaxInt}
	}
	return &budget{sweeps: limit - spent}
}

// solve makes a run and pays for its sweeps. It fails if the budget or the context cuts the run short.
func (b *budget) solve(ctx context.Context, r *run) (res method.Result, ok bool) {
	if b.sweeps <= 0 {
		return res, false
	}
	affordable := r.options.MaxIterations <= b.sweeps
	r.options.MaxIterations = min(r.options.MaxIterations, b.sweeps)
	res = r.solve(ctx)
	b.sweeps -= res.Iterations
	return res, ctx.Err() == nil && (affordable || res.Status == method.Converged)
}
