package kernel

import (
	"cmp"
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	minClasses = 2  // one class would call every cannot-link wrong, and score every pair 1
	maxClasses = 64 // unless a rank is given; a sweep's cost is linear in them
	// A candidate is fitted only well enough to be compared.
	roughTolerance = 3e-3
	roughSweeps    = 6 * round
	fineTolerance  = 1e-4
	fineSweeps     = 1000
	// clearGain is the log evidence that a change must win.
	clearGain = 1
)

// A search looks for the classes with the most evidence.
type search struct {
	ctx    context.Context
	o      Options
	blank  model // with no classes yet
	best   *model
	sweeps int
	tries  uint64
}

// findClasses starts from 2, 4, 8, … classes, which merge as they are fitted, while that
// pays. It then tries to split those of the best model, and to do without its smallest,
// and refines the winner.
func findClasses(ctx context.Context, all basis, net *network, o Options) (*model, method.Status) {
	linked := basis{problem.Factor{Rows: len(net.rows), Rank: all.Rank}, all.linear}
	for _, i := range net.rows {
		linked.Data = append(linked.Data, all.Row(int(i))...)
	}
	blank := model{net: net, flip: firstFlip}
	blank.basis = linked
	blank.squares = floats.MulTo(make([]float64, len(linked.Data)), linked.Data, linked.Data)
	blank.variance = [basisKinds]float64{firstVariance, firstVariance, firstVariance}
	s := &search{ctx: ctx, o: o, blank: blank}
	limit := min(cmp.Or(o.Rank, maxClasses), linked.Rows)
	for k := min(minClasses, limit); ; k = min(2*k, limit) {
		s.try(func(rng *rand.Rand, byFeatures bool) *model { return s.blank.start(rng, k, byFeatures) })
		if k == limit || k >= 3*s.best.k || ctx.Err() != nil {
			break
		}
	}
	s.splitClasses(limit)
	s.dropSmallClasses()
	m := s.best
	tolerance := cmp.Or(o.Tolerance, fineTolerance)
	status := method.Stopped
	m.sweeps = s.sweeps
	if m.fit(ctx, tolerance, cmp.Or(o.MaxIterations, fineSweeps), func() { s.report(m.sweeps, m.change/tolerance) }) {
		status = method.Converged
	}
	return m, status
}

// splitClasses tries to split the classes that hold the most cannot-links, up to limit classes.
func (s *search) splitClasses(limit int) {
	const patience = 3 // failed splits in a row
	failed := 0
	for range 2 * limit {
		if failed == patience || s.best.k >= limit || s.ctx.Err() != nil {
			return
		}
		from := s.best
		c := from.byConflict()[failed%from.k]
		failed++
		if s.try(func(rng *rand.Rand, byFeatures bool) *model { return from.split(rng, c, byFeatures) }) {
			failed = 0
		}
	}
}

// dropSmallClasses dissolves the smallest class for as long as that raises the evidence.
func (s *search) dropSmallClasses() {
	for s.best.k > minClasses && s.ctx.Err() == nil {
		if !s.keep(s.fitted(s.best.dissolve())) {
			return
		}
	}
}

func (s *search) report(sweeps int, remaining float64) {
	s.o.Report(method.Progress{Iteration: sweeps, Rank: s.best.k, Objective: -s.best.evidence, Remaining: remaining})
}

// try fits two candidates, one led by the features and one by the links alone, and
// reports whether either is the best so far.
func (s *search) try(candidate func(rng *rand.Rand, byFeatures bool) *model) bool {
	var models [2]*model
	s.tries += 2
	par.For(s.o.Threads, 2, func(_, c int) {
		rng := rand.New(rand.NewPCG(s.o.Seed, s.tries+uint64(c)))
		models[c] = s.fitted(candidate(rng, c == 0))
	})
	return s.keep(models[:]...)
}

func (s *search) fitted(m *model) *model {
	m.fit(s.ctx, roughTolerance, min(roughSweeps, cmp.Or(s.o.MaxIterations, roughSweeps)), func() {})
	return m
}

// keep reports whether any of the models replaced the best.
func (s *search) keep(models ...*model) (better bool) {
	for _, m := range models {
		s.sweeps += m.sweeps
		if s.best == nil || m.evidence > s.best.evidence+clearGain {
			s.best = m
			better = true
		}
	}
	s.report(s.sweeps, 1/fineTolerance)
	return better
}
