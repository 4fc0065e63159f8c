package cut

import (
	"cmp"
	"context"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"time"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// Temperatures are shares of the typical pull on a node: the root of its summed
// squared weights. A spin glass begins to freeze near a half.
const (
	hottest, coldest = 0.42, 0.05
	// A run too short to build order from scratch starts cooler, to keep the rounding's.
	warm, shortRun = 0.3, 300
)

// A Search is a budget for Anneal.
type Search struct {
	Seed    uint64
	Threads int
	// Time is how long to search. Zero is a fixed amount of work, which a seed reproduces.
	Time time.Duration
	// Enough is a value at which to stop, since no cut is heavier.
	Enough float64
	// Progress is told the share of the budget that is spent, by one goroutine.
	Progress func(share float64)
	// Found is told of each chain's better sides, which it may keep, by any goroutine.
	Found func(side []float64, value float64)
}

// A chain is one thread's run after run.
type chain struct {
	*Graph
	ctx   context.Context
	rng   *rand.Rand
	luck  []float64 // exponential numbers, of which each sweep takes a random window
	pull  float64
	best  []float64
	value float64
	tell  func()
	found func(side []float64, value float64)
}

// Anneal rounds v and improves on that, many times over, and returns the best sides.
func (g *Graph) Anneal(ctx context.Context, v problem.Factor, s Search) []float64 {
	const (
		mostWork          = 3e9 // edges and nodes visited without a time budget, if all were to move
		fixedSweeps, runs = 4000, 8
	)
	n := g.Rows()
	pull := 0.0
	linked := 0.0
	for i := range n {
		if g.Count(i) > 0 {
			pull = pull + linalg.Norm(g.Weight[g.Start[i]:g.Start[i+1]])
			linked = linked + 1
		}
	}
	affordable := int(mostWork / float64(n+len(g.Index)))
	chains := make([]*chain, max(2, min(affordable/fixedSweeps, runs)))
	sweeps := max(20, min(affordable/2, fixedSweeps))
	if s.Time > 0 {
		chains = make([]*chain, par.Threads(s.Threads))
	}
	started := time.Now()
	solved := new(atomic.Bool)
	par.For(s.Threads, len(chains), func(worker, k int) {
		c := &chain{Graph: g, ctx: ctx, rng: rand.New(rand.NewPCG(s.Seed, uint64(k))), pull: pull / max(linked, 1), tell: func() {}, found: s.Found}
		for range n + 1<<13 {
			c.luck = append(c.luck, c.rng.ExpFloat64())
		}
		chains[k] = c
		if s.Time == 0 {
			c.run(v, sweeps, 0)
			if worker == 0 {
				s.Progress(float64(k+1) / float64(len(chains)))
			}
			return
		}
		if worker == 0 {
			c.tell = func() { s.Progress(time.Since(started).Seconds() / s.Time.Seconds()) }
		}
		c.runUntil(v, started.Add(s.Time), func() bool {
			if c.value >= s.Enough {
				solved.Store(true)
			}
			return solved.Load()
		})
	})
	return slices.MaxFunc(chains, func(a, b *chain) int { return cmp.Compare(a.value, b.value) }).best
}

// runUntil divides the time into equal runs. Past some length, two runs beat one of twice the length.
func (c *chain) runUntil(v problem.Factor, end time.Time, solved func() bool) {
	const trial, sweepsPerNode = 20, 15
	started := time.Now()
	c.run(v, trial, 0)
	perSweep := time.Since(started) / trial
	for !solved() && c.ctx.Err() == nil && time.Until(end) > trial*perSweep {
		left := time.Until(end)
		share := left / max(1, left/max(1, perSweep*sweepsPerNode*time.Duration(c.Rows())))
		perSweep = share / time.Duration(c.run(v, int(share/max(1, perSweep)), share))
	}
}

// run anneals from a fresh rounding, for the given sweeps or, if it is not zero, for
// the duration. It returns the sweeps that it took.
func (c *chain) run(v problem.Factor, sweeps int, duration time.Duration) (done int) {
	side := c.Round(c.rng, v)
	c.keep(side)
	gain := c.gains(side)
	started := time.Now()
	first := hottest
	if sweeps < shortRun {
		first = warm
	}
	between := 1 + (1<<16)/(len(side)+len(c.Index)) // sweeps between looks at the clock
	for share := 0.0; share < 1 && c.ctx.Err() == nil; c.tell() {
		for range min(between, max(sweeps/100, 1)) {
			c.sweep(side, gain, c.luck[c.rng.IntN(len(c.luck)-len(side)):], c.pull*(first+(coldest-first)*share))
			done++
		}
		share = float64(done) / float64(sweeps)
		if duration > 0 {
			share = float64(time.Since(started)) / float64(duration)
		}
	}
	c.Descend(side)
	c.keep(side)
	return max(done, 1)
}

func (c *chain) keep(side []float64) {
	if value := c.Value(side); c.best == nil || value > c.value {
		c.best = slices.Clone(side)
		c.value = value
		c.found(c.best, value)
	}
}
