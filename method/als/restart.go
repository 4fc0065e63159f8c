package als

import (
	"context"

	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/schedule"
	"github.com/lowrank/lowrank/method"
)

// sweeps counts those of the whole run, abandoned fits included.
func (r *run) sweeps() int { return r.abandoned + r.schedule.Sweeps }

// mustRestart reports whether the fit has collapsed while there are sweeps left for another.
// A second collapse is taken to lie in the data, and gets a warning instead.
func (r *run) mustRestart() bool {
	return r.schedule.Collapsed(r.noise.Sigma()) && r.abandoned == 0 && r.sweeps() < r.options.MaxIterations
}

// restart abandons a fit that has collapsed. The next starts cold, from other random numbers, and
// in float64 in case rounding was the cause. It has the sweeps that are left.
func (r *run) restart(ctx context.Context) method.Result {
	r.abandoned = r.sweeps()
	r.schedule = schedule.Schedule{}
	r.noise = likelihood.NewModel(r.problem, r.share, r.noise.Strictness)
	r.probe = r.newProbe()
	r.outliers = nil
	return finishDouble(ctx, coldStart[float64](r))
}
