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

// Temperatures are shares of the typical field on a node, which is the root of the sum of
// its squared weights. A spin glass begins to freeze near a half.
const (
	hottest = 0.42
	coldest = 0.05
	// A run of fewer than shortRun sweeps cannot build order from scratch. It starts at the
	// cooler temperature warm, to keep the order that the rounding found.
	warm     = 0.3
	shortRun = 300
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

// A chain is a series of annealing runs on one goroutine, and the best sides among them.
type chain struct {
	*Graph
	ctx context.Context
	rng *rand.Rand
	// thresholds holds exponential random numbers. Each sweep takes a random window of them
	// for its Metropolis tests, which is far cheaper than drawing new ones.
	thresholds []float64
	field      float64 // the unit of temperature
	best       []float64
	value      float64 // of best
	report     func()  // called between sweeps
	found      func(side []float64, value float64)
}

// Anneal rounds v and improves on that, many times over, and returns the best sides.
func (g *Graph) Anneal(ctx context.Context, v problem.Factor, s Search) []float64 {
	count, sweeps := g.fixedBudget()
	if s.Time > 0 {
		count = par.Threads(s.Threads)
	}
	chains := make([]*chain, count)
	field := g.typicalField()
	started := time.Now()
	var solved atomic.Bool
	par.For(s.Threads, len(chains), func(worker, k int) {
		c := g.newChain(ctx, s, k, field)
		chains[k] = c
		if s.Time == 0 {
			c.run(v, sweeps, 0)
			if worker == 0 {
				s.Progress(float64(k+1) / float64(len(chains)))
			}
			return
		}
		if worker == 0 {
			c.report = func() { s.Progress(time.Since(started).Seconds() / s.Time.Seconds()) }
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

// fixedBudget returns the number of runs, and the sweeps in each, for a search with no time limit.
func (g *Graph) fixedBudget() (runs, sweeps int) {
	const (
		maxWork              = 3e9 // This counts the nodes and edges visited, as if every node moved.
		minRuns, maxRuns     = 2, 8
		minSweeps, maxSweeps = 20, 4000
	)
	affordable := int(maxWork / float64(g.Rows()+len(g.Index)))
	runs = max(minRuns, min(affordable/maxSweeps, maxRuns))
	sweeps = max(minSweeps, min(affordable/minRuns, maxSweeps))
	return runs, sweeps
}

// typicalField returns the mean norm of a node's weights, over the nodes that have edges.
func (g *Graph) typicalField() float64 {
	sum := 0.0
	linked := 0
	for i := range g.Rows() {
		if g.Count(i) > 0 {
			sum += linalg.Norm(g.weightsOf(i))
			linked++
		}
	}
	return sum / float64(max(linked, 1))
}

// newChain returns chain number k of a search.
func (g *Graph) newChain(ctx context.Context, s Search, k int, field float64) *chain {
	const windows = 1 << 13 // A sweep's thresholds can start at this many places.
	c := &chain{
		Graph:      g,
		ctx:        ctx,
		rng:        rand.New(rand.NewPCG(s.Seed, uint64(k))),
		thresholds: make([]float64, g.Rows()+windows),
		field:      field,
		report:     func() {},
		found:      s.Found,
	}
	for i := range c.thresholds {
		c.thresholds[i] = c.rng.ExpFloat64()
	}
	return c
}

// runUntil divides the time into equal runs, after a short one that times a sweep.
func (c *chain) runUntil(v problem.Factor, end time.Time, solved func() bool) {
	const (
		trialSweeps = 20
		// Past this many sweeps for each node, two runs beat one of twice the length.
		sweepsPerNode = 15
	)
	started := time.Now()
	c.run(v, trialSweeps, 0)
	perSweep := time.Since(started) / trialSweeps
	for !solved() && c.ctx.Err() == nil && time.Until(end) > trialSweeps*perSweep {
		left := time.Until(end)
		idealRun := max(1, perSweep*sweepsPerNode*time.Duration(c.Rows()))
		duration := left / max(1, left/idealRun)
		done := c.run(v, int(duration/max(1, perSweep)), duration)
		perSweep = duration / time.Duration(done)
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
	// The temperature falls, and the clock is read, after each batch of sweeps. A batch is
	// at most a hundredth of the run.
	const workPerBatch = 1 << 16
	batch := min(1+workPerBatch/(len(side)+len(c.Index)), max(sweeps/100, 1))
	spent := 0.0
	for spent < 1 && c.ctx.Err() == nil {
		temperature := c.field * (first + (coldest-first)*spent)
		for range batch {
			window := c.rng.IntN(len(c.thresholds) - len(side))
			c.sweep(side, gain, c.thresholds[window:], temperature)
			done++
		}
		spent = float64(done) / float64(sweeps)
		if duration > 0 {
			spent = float64(time.Since(started)) / float64(duration)
		}
		c.report()
	}
	c.Descend(side)
	c.keep(side)
	return max(done, 1)
}

// keep records side if it is the chain's best so far.
func (c *chain) keep(side []float64) {
	if value := c.Value(side); c.best == nil || value > c.value {
		c.best = slices.Clone(side)
		c.value = value
		c.found(c.best, value)
	}
}
