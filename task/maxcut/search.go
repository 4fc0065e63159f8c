package maxcut

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/lowrank/lowrank/internal/conic/method/cut"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A record is the best cut of a search, and the time spent on it over all sittings.
type record struct {
	sync.Mutex
	side    []float64
	value   float64
	started time.Time
}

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
	if len(kept) == len(side) && len(seconds) == 1 && !slices.ContainsFunc(kept, func(s float64) bool { return s != 1 && s != -1 }) {
		spent := time.Duration(seconds[0] * float64(time.Second))
		best.offer(kept, g.Value(kept))
		best.started = best.started.Add(-spent)
		budget = o.Time - spent
		if o.Time > 0 && budget <= 0 {
			return best.side
		}
		o.Seed += uint64(spent) // or the search would repeat itself
	}
	found := g.Anneal(ctx, v, cut.Search{Seed: o.Seed, Threads: o.Threads, Time: max(budget, 0), Enough: enough, Found: best.offer,
		Progress: func(share float64) {
			o.Report(method.Progress{Searched: min(max(share, 1e-9), 1)})
			if store.Due() {
				store.Save(best.state())
			}
		}})
	if g.Value(found) >= best.value { // among equal cuts, this one does not depend on the threads' timing
		best.side = found
	}
	store.Save(best.state())
	return best.side
}
