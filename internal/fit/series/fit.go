package series

import (
	"context"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/machine/par"
)

// A Fitted is a model, and what its check found.
type Fitted struct {
	*Model
	// HeldOut lists the cells that were hidden from the fit, in gaps shaped like the real ones.
	HeldOut []HeldOut
	// Memory is the share of a typical sensor's variance that its own past explains. It is near zero
	// for shuffled rows. BestMemory is the highest of any sensor that has readings at most steps.
	Memory, BestMemory float64
	// Rounds counts the rounds of fitting, and Stopped says that the context ended before the last.
	Rounds  int
	Stopped bool
}

// Fit learns a model of d, which has at least one sensor and one step. When ctx ends it returns the model so far.
func Fit(ctx context.Context, d Data, o Options) *Fitted {
	states := screen(d, o.Threads).states
	m := &Model{units: unitsOf(d, states, o.Threads), blends: make([]blend, len(d.Sensors))}
	var varying []int
	for j, u := range m.units {
		if u.varies() {
			varying = append(varying, j)
		}
	}
	if o.Period == 0 {
		m.Periods = m.findPeriods(d, states, varying)
	} else if o.Period > 1 && 2*o.Period < d.steps() {
		m.Periods = []int{o.Period}
	}
	m.lags = lagsOf(m.Periods, d.steps())
	standard := func(j, t int) float64 { return m.units[j].standard(d.Sensors[j].Values[t]) }
	for _, sensors := range groupsOf(varying, d.steps(), standard, rand.New(rand.NewPCG(o.Seed, 0))) {
		m.groups = append(m.groups, group{sensors: sensors})
	}

	f := &Fitted{Model: m}
	results := make([]groupResult, len(m.groups))
	par.For(o.Threads, len(m.groups), func(_, n int) {
		t := &trainer{Model: m, group: &m.groups[n], rng: rand.New(rand.NewPCG(o.Seed, uint64(n+1)))}
		t.threads = max(1, par.Threads(o.Threads)/len(m.groups))
		results[n] = t.train(ctx, d, states)
	})
	var trials []trial
	for n, r := range results {
		trials = append(trials, r.trials...)
		for k, memory := range r.memories {
			f.Memory += memory / float64(len(varying))
			// The fills of a sensor with few readings can have a memory of their own making.
			j := m.groups[n].sensors[k]
			if 2*countTrusted(states[j]) > d.steps() {
				f.BestMemory = max(f.BestMemory, memory)
			}
		}
		f.Rounds = max(f.Rounds, r.rounds)
		m.Rank = max(m.Rank, r.rank)
	}
	m.calibrate(trials, states)
	f.HeldOut = m.heldOut(d, states, trials)
	f.Stopped = ctx.Err() != nil
	return f
}

func unitsOf(d Data, states [][]state, threads int) []unit {
	units := make([]unit, len(d.Sensors))
	par.For(threads, len(units), func(_, j int) {
		units[j] = newUnit(trustedValues(d.Sensors[j].Values, states[j]), d.Sensors[j].Discrete)
	})
	return units
}

func trustedValues(values []float64, states []state) []float64 {
	kept := make([]float64, 0, len(values))
	for t, x := range values {
		if states[t] == trusted {
			kept = append(kept, x)
		}
	}
	return kept
}

// findPeriods looks at some of the sensors, over the last steps.
func (m *Model) findPeriods(d Data, states [][]state, sensors []int) []int {
	if len(sensors) == 0 || d.steps() < 2*minCycles {
		return nil
	}
	var series [][]float64
	count := min(len(sensors), searchSensors)
	for n := range count {
		j := sensors[n*len(sensors)/count]
		series = append(series, m.newWindow(d, states, []int{j}, Stretch{max(d.steps()-searchSteps, 0), d.steps() - 1}).lines())
	}
	return periodsIn(series)
}
