package als

import (
	"context"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/fit/beliefs"
	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/schedule"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A run is one attempt at a problem. It holds what lasts when the fit moves from float32 to float64.
type run struct {
	problem  *problem.Problem
	row, col []int32       // of each entry
	share    cluster.Share // of a larger problem, or the whole
	options  method.Options
	threads  int
	source   *rand.PCG // of rng
	rng      *rand.Rand

	regime     regime
	memoryRank int // the highest for which every process has memory

	noise    *likelihood.Model
	schedule schedule.Schedule
	probe    probe
	// abandoned counts the sweeps of a fit that collapsed before the present one.
	abandoned int
	// noRepairs says that no line is searched afresh, and mended that a search has improved one.
	noRepairs, mended bool

	checkpoint *checkpoint.Section // or nil
	outliers   []int               // the entries that the mixture ended up rejecting
}

func newRun(p *problem.Problem, share cluster.Share, o method.Options, strictness likelihood.Strictness) *run {
	const stream = 0x616c73 // "als"
	r := &run{
		problem: p,
		share:   share,
		options: o,
		threads: par.Threads(o.Threads),
		source:  rand.NewPCG(o.Seed, stream),
		regime:  regimeFor(p, share),
	}
	r.rng = rand.New(r.source)
	r.row, r.col = p.Operator.(*problem.Entries).Indices()
	r.memoryRank = -int(share.Max(-float64(r.regime.memoryRank(p))))
	r.noise = likelihood.NewModel(p, share, strictness)
	r.probe = r.newProbe()
	return r
}

func (r *run) data() beliefs.Data {
	rows, cols := r.problem.Shape()
	return beliefs.Data{
		Rows:    rows,
		Cols:    cols,
		Row:     r.row,
		Col:     r.col,
		Values:  r.problem.Values,
		Centre:  r.noise.Centre,
		Scale:   r.noise.Scale,
		PSD:     r.problem.PSD,
		Share:   r.share,
		Threads: r.threads,
		Rand:    r.rng,
	}
}

// solveOrResume is solve for the run that keeps its state in the checkpoint, if there is one.
func (r *run) solveOrResume(ctx context.Context) (method.Result, error) {
	var saved checkpoint.State
	r.checkpoint, saved = r.options.Resources.Checkpoint.Claim("als")
	if saved != nil {
		return r.resume(ctx, saved)
	}
	return r.solve(ctx), nil
}

// solve makes a fit from start to end.
func (r *run) solve(ctx context.Context) method.Result {
	if schedule.StartsInSingle(r.share.Entries) {
		return finishSingle(ctx, start[float32](r))
	}
	return finishDouble(ctx, start[float64](r))
}

// finishSingle iterates in float32 for as long as that resolves the noise, and then in float64.
func finishSingle(ctx context.Context, f *fit[float32]) method.Result {
	switch f.iterate(ctx) {
	case needsDouble:
		return finishDouble(ctx, promote(f))
	case collapsed:
		return f.restart(ctx)
	}
	return f.result()
}

func finishDouble(ctx context.Context, f *fit[float64]) method.Result {
	if f.iterate(ctx) == collapsed {
		return f.restart(ctx)
	}
	return f.result()
}
