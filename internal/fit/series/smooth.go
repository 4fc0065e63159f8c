package series

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/par"
)

// Smoothed holds a prediction of every cell, by sensor and then by step. That of a trusted cell
// is made from the other cells. A sensor that had no values in the fit has NaN throughout.
type Smoothed struct {
	Expected [][]float64
	Stderr   [][]float32
	// Faults has the surest first. Their cells inform no prediction.
	Faults []Fault
	// Repeats lists the stretches in which the sensors all repeat their last values, as when a logger pads a break. They are not faults.
	Repeats []Stretch
	// Stopped says that the context ended, so that some predictions are rough.
	Stopped bool
}

// Smooth predicts the cells of d, and finds its faults. d has the sensors of the fit, in the same order, over any steps.
func (m *Model) Smooth(ctx context.Context, d Data, threads int) *Smoothed {
	screened := screen(d, threads)
	s := &Smoothed{Repeats: screened.repeats}
	for _, u := range m.units {
		stderr := float32(0)
		if math.IsNaN(u.Centre) {
			stderr = float32(math.NaN())
		}
		s.Expected = append(s.Expected, slices.Repeat([]float64{u.Centre}, d.steps()))
		s.Stderr = append(s.Stderr, slices.Repeat([]float32{stderr}, d.steps()))
	}
	faults := make([][]Fault, len(m.groups)*len(m.spans(d.steps())))
	m.eachWindow(d, screened.states, threads, func(piece int, g group, w *window, span Stretch, threads int) {
		p := newPanel(w, w.roughFill(m.firstPeriod()))
		for _, f := range m.judge(ctx, p, g, threads) {
			f.Sensor, f.First, f.Last = g.sensors[f.Sensor], w.First+f.First, w.First+f.Last
			if span.First <= f.First && f.First <= span.Last {
				faults[piece] = append(faults[piece], f)
			}
		}
		forecasts := p.forecaster(g)
		for n, j := range g.sensors {
			for t := span.First; t <= span.Last; t++ {
				value, stderr := m.predict(j, d.Sensors[j], forecasts(n*w.steps()+t-w.First))
				s.Expected[j][t] = value
				s.Stderr[j][t] = float32(max(math.SmallestNonzeroFloat32, min(stderr, math.MaxFloat32)))
			}
		}
	})
	s.Faults = withoutOverlaps(append(screened.faults, slices.Concat(faults...)...))
	slices.SortStableFunc(s.Faults, surestFirst)
	s.Stopped = ctx.Err() != nil
	return s
}

// eachWindow calls do on each group over each span. The window has the span and its margins, and do may use so many threads.
func (m *Model) eachWindow(d Data, states [][]state, threads int, do func(piece int, g group, w *window, span Stretch, threads int)) {
	spans := m.spans(d.steps())
	pieces := len(m.groups) * len(spans)
	par.For(threads, pieces, func(_, piece int) {
		g, span := m.groups[piece/len(spans)], spans[piece%len(spans)]
		do(piece, g, m.newWindow(d, states, g.sensors, m.padded(span, d.steps())), span, max(1, par.Threads(threads)/pieces))
	})
}

// judge finds a window's shifts and spikes, and leaves it predicted without them.
func (m *Model) judge(ctx context.Context, p *panel, g group, threads int) []Fault {
	// A large window always has a few cells that a further round would change, and they hardly matter to the rest.
	const (
		maxRounds      = 4
		cellsPerChange = 10_000
	)
	tails := make([]float64, len(g.sensors))
	for n, j := range g.sensors {
		tails[n] = m.blends[j].Tail
	}
	for round := 0; round < maxRounds && ctx.Err() == nil; round++ {
		p.predict(ctx, g, roughTolerance, threads)
		p.score()
		if p.setAsideFaults(ctx, g, tails, threads)*cellsPerChange < len(p.states) {
			break
		}
	}
	p.predict(ctx, g, fineTolerance, threads)
	p.score()
	return append(p.shifts, p.spikes(tails)...)
}

// withoutOverlaps drops each fault that starts inside another, as one may where two windows meet.
func withoutOverlaps(faults []Fault) (kept []Fault) {
	slices.SortStableFunc(faults, func(a, b Fault) int { return cmp.Or(a.Sensor-b.Sensor, a.First-b.First) })
	for _, f := range faults {
		if last := len(kept) - 1; last < 0 || kept[last].Sensor != f.Sensor || kept[last].Last < f.First {
			kept = append(kept, f)
		}
	}
	return kept
}

// Draw returns a plausible path of each sensor, given what Smooth made of d. Blank and faulty
// cells are drawn together, within the sensor's bounds. The other cells are as given.
func (m *Model) Draw(d Data, s *Smoothed, rng *rand.Rand, threads int) [][]float64 {
	states := make([][]state, len(d.Sensors))
	for j, sensor := range d.Sensors {
		states[j] = blanksOf(sensor.Values)
	}
	for _, f := range s.Faults {
		markFaulty(states[f.Sensor], f.Stretch)
	}
	paths := make([][]float64, len(d.Sensors))
	for j, sensor := range d.Sensors {
		paths[j] = slices.Clone(sensor.Values)
		eachGap(states[j], func(first, end int) { copy(paths[j][first:end], s.Expected[j][first:]) })
	}
	seed := rng.Uint64()
	m.eachWindow(d, states, threads, func(_ int, g group, w *window, span Stretch, threads int) {
		p := newPanel(w, w.given)
		for n, solver := range p.solvers {
			solver.use(g.members[n])
		}
		deviations, gaps := p.deviations(context.Background(), seed+members*uint64(g.sensors[0]), threads), w.gaps()
		for n, j := range g.sensors {
			u := m.units[j]
			for t := span.First; t <= span.Last; t++ {
				if at := n*w.steps() + t - w.First; w.states[at] != trusted {
					scale := m.drawScale[gaps[at].kind] * m.blends[j].Inflation[gaps[at].kind]
					paths[j][t] = d.Sensors[j].bounded(u.value(u.standard(paths[j][t]) + scale*deviations[at]))
				}
			}
		}
	})
	return paths
}
