package maxcut

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/lowrank/lowrank/internal/conic/method/cut"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// search rounds the relaxation's factor v and improves on that, in the way that o asks for.
// side is the cut to beat, and no cut can beat one whose value is enough.
func search(ctx context.Context, g *cut.Graph, v problem.Factor, side []float64, enough float64, o Options) []float64 {
	var found []float64
	switch {
	case o.Method == "dc":
		return g.Penalise(ctx, o.Threads, v)
	case g.Value(side) >= enough:
		return side
	case o.BoundOnly:
		found = g.Round(rand.New(rand.NewPCG(o.Seed, 0)), v)
	default:
		return anneal(ctx, g, v, side, enough, o)
	}
	if g.Value(found) > g.Value(side) {
		return found
	}
	return side
}

// A record is the best cut of a search, and the time spent on it before and since any checkpoint.
type record struct {
	sync.Mutex
	side    []float64
	value   float64
	started time.Time
}

// offer keeps side if it is the best so far.
func (r *record) offer(side []float64, value float64) {
	r.Lock()
	defer r.Unlock()
	if value > r.value {
		r.side, r.value = side, value
	}
}

func (r *record) state() checkpoint.State {
	r.Lock()
	defer r.Unlock()
	return checkpoint.State{"side": r.side, "seconds": []float64{time.Since(r.started).Seconds()}}
}

// anneal searches for a better cut than side. A checkpoint keeps the best so far, and
// how much of the time is used.
func anneal(ctx context.Context, g *cut.Graph, v problem.Factor, side []float64, enough float64, o Options) []float64 {
	best := &record{side: side, value: g.Value(side), started: time.Now()}
	budget := o.Time
	store, saved := o.Resources.Checkpoint.Claim("search")
	kept := checkpoint.Get[float64](saved, "side")
	seconds := checkpoint.Get[float64](saved, "seconds")
	if len(kept) == len(side) && len(seconds) == 1 && allSigns(kept) {
		spent := time.Duration(seconds[0] * float64(time.Second))
		best.offer(kept, g.Value(kept))
		best.started = best.started.Add(-spent)
		budget = o.Time - spent
		if o.Time > 0 && budget <= 0 {
			return best.side
		}
		o.Seed += uint64(spent) // With the old seed the search would repeat itself.
	}
	progress := func(share float64) {
		o.Report(method.Progress{Searched: min(max(share, 1e-9), 1)}) // Zero would not mean a search.
		if store.Due() {
			store.Save(best.state())
		}
	}
	found := g.Anneal(ctx, v, cut.Search{
		Seed:     o.Seed,
		Threads:  o.Threads,
		Time:     max(budget, 0),
		Enough:   enough,
		Progress: progress,
		Found:    best.offer,
	})
	if g.Value(found) >= best.value { // Among equal cuts, this one does not depend on the threads' timing.
		best.side = found
	}
	store.Save(best.state())
	return best.side
}

// allSigns reports whether every number in x is 1 or −1.
func allSigns(x []float64) bool {
	return !slices.ContainsFunc(x, func(s float64) bool { return s != 1 && s != -1 })
}
