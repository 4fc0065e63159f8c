package series

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
)

// A HeldOut is a cell that the fit did not see, and its errors in the sensor's units.
type HeldOut struct {
	Sensor, Step int
	// Fold counts the fits from 0. The cells of one fold were hidden together.
	Fold int
	// Miss is the model's prediction less the value. MeanMiss and LineMiss are those of
	// the sensor's mean and of linear interpolation.
	Miss, MeanMiss, LineMiss float64
}

// holdOut hides some cells, in copies of the window's own gaps at other times. Gaps that start
// together are copied together, so that blank rows give blank rows. Single cells make up the rest.
func (w *window) holdOut(rng *rand.Rand) {
	const (
		wantedShare = 0.09
		minSingles  = 0.01
		minLeft     = 2 // Each sensor keeps so many readings, and half of them.
	)
	steps := w.steps()
	isBlank := make([]state, len(w.states))
	blankShare := 0.0
	for at, s := range w.states {
		if s == blank {
			isBlank[at] = blank
			blankShare += 1 / float64(len(w.states))
		}
	}
	copiedShare := min(blankShare, wantedShare-minSingles)
	isCopied := make([]bool, steps)
	for t := range isCopied {
		isCopied[t] = rng.Float64()*blankShare < copiedShare
	}
	offset := steps/4 + rng.IntN(steps/2+1)
	for j := range w.width {
		states := rowOf(w.states, j, steps)
		readings := countTrusted(states)
		spare := min(readings/2, readings-minLeft)
		hide := func(t int) {
			if states[t] == trusted && spare > 0 {
				states[t] = heldOut
				spare--
			}
		}
		eachGap(rowOf(isBlank, j, steps), func(first, end int) {
			for t := first; t < min(end, first+steps/4) && isCopied[first]; t++ {
				hide((t + offset) % steps)
			}
		})
		for t := range steps {
			if rng.Float64() < wantedShare-copiedShare {
				hide(t)
			}
		}
	}
}

// release trusts the held-out cells again.
func (w *window) release() {
	for at, s := range w.states {
		if s == heldOut {
			w.states[at] = trusted
		}
	}
}

// A trial is a held-out cell, and what was predicted of it, in standard form.
type trial struct {
	sensor, step, fold int
	truth              float64
	forecast
	// deviation is that of one draw from its mean.
	deviation float64
}

// tryHeldOut predicts the held-out cells.
func (t *trainer) tryHeldOut(ctx context.Context, fold int) (trials []trial) {
	t.predictAll(ctx, fineTolerance)
	t.group.snapshot = fitSnapshot(ctx, t.panels, t.rng, t.threads)
	for _, p := range t.panels {
		forecasts := p.forecaster(*t.group)
		deviations := p.deviations(ctx, t.rng.Uint64(), t.threads)
		for at, s := range p.states {
			if s == heldOut {
				sensor, step := t.group.sensors[at/p.steps()], p.First+at%p.steps()
				trials = append(trials, trial{sensor, step, fold, p.given[at], forecasts(at), deviations[at]})
			}
		}
	}
	return trials
}

// deviations returns a draw of the blanks less their mean, to which both members add equally.
func (p *panel) deviations(ctx context.Context, seed uint64, threads int) []float64 {
	var draws [members][]float64
	par.For(threads, members, func(_, n int) { draws[n] = p.solvers[n].deviation(ctx, seed+uint64(n)) })
	floats.Add(draws[bySensor], draws[byComponent])
	floats.Scale(math.Sqrt(0.5), draws[bySensor])
	return draws[bySensor]
}

// heldOut returns the trials' errors under the blends.
func (m *Model) heldOut(d Data, states [][]state, trials []trial) []HeldOut {
	means := make([]float64, len(d.Sensors))
	for j, sensor := range d.Sensors {
		for n, x := range trustedValues(sensor.Values, states[j]) {
			means[j] += x/float64(n+1) - means[j]/float64(n+1)
		}
	}
	cells := slices.Grow([]HeldOut(nil), len(trials))
	for _, t := range trials {
		sensor := d.Sensors[t.sensor]
		truth := sensor.Values[t.step]
		value, _ := m.predict(t.sensor, sensor, t.forecast)
		line := m.units[t.sensor].value(t.means[byLine])
		cells = append(cells, HeldOut{t.sensor, t.step, t.fold, value - truth, means[t.sensor] - truth, line - truth})
	}
	return cells
}
