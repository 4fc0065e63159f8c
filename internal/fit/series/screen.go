package series

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A screening holds what can be told about the cells with no model.
type screening struct {
	states  [][]state // By sensor and then by step.
	faults  []Fault
	repeats []Stretch
}

// screen finds impossible values and stuck stretches, and marks as suspects the cells that stand far from their neighbours.
func screen(d Data, threads int) screening {
	s := screening{states: make([][]state, len(d.Sensors))}
	var repeated []bool
	s.repeats, repeated = repeatedRows(d)
	faults := make([][]Fault, len(d.Sensors))
	par.For(threads, len(d.Sensors), func(_, j int) {
		sensor := d.Sensors[j]
		states := blanksOf(sensor.Values)
		faults[j] = runFaults(sensor, repeated)
		for n := range faults[j] {
			faults[j][n].Sensor = j
			markFaulty(states, faults[j][n].Stretch)
		}
		if !sensor.Discrete {
			suspectJumps(sensor.Values, states)
		}
		s.states[j] = states
	})
	s.faults = slices.Concat(faults...)
	return s
}

func blanksOf(values []float64) []state {
	states := make([]state, len(values))
	for t, x := range values {
		if math.IsNaN(x) {
			states[t] = blank
		}
	}
	return states
}

func markFaulty(states []state, s Stretch) {
	for t := s.First; t <= s.Last; t++ {
		if states[t] != blank {
			states[t] = faulty
		}
	}
}

// repeatedRows returns the stretches in which several sensors that usually move all keep their values, and marks their steps.
func repeatedRows(d Data) (stretches []Stretch, repeated []bool) {
	const (
		minSensors = 3
		minSteps   = 4
		maxRepeats = 0.5 // A sensor moves if it repeats itself less often than this.
	)
	kept, moved := make([]int32, d.steps()), make([]bool, d.steps())
	for _, sensor := range d.Sensors {
		runs := runsOf(sensor.Values)
		cells := 0
		for _, r := range runs {
			cells += r.cells
			moved[r.First] = true
		}
		for _, r := range runs {
			for t := r.First + 1; t <= r.Last && r.value != 0 && float64(len(runs)) > maxRepeats*float64(cells); t++ {
				kept[t]++
			}
		}
	}
	// A sensor that was blank as the stretch began seems to move at its first reading in it.
	isRepeat := func(t int) bool { return kept[t] >= minSensors && (!moved[t] || 2*int(kept[t]) > len(d.Sensors)) }
	repeated = make([]bool, d.steps())
	for t := 1; t < len(kept); t++ {
		first := t
		for t < len(kept) && isRepeat(t) {
			t++
		}
		if t-first >= minSteps {
			stretches = append(stretches, Stretch{first, t - 1})
			copy(repeated[first:t], slices.Repeat([]bool{true}, t-first))
		}
	}
	return stretches, repeated
}

// suspectJumps marks the cells that lie far beyond the middle two of the four readings around them. The cells at
// a change of level do not, which leaves the ends of a shift in sight.
func suspectJumps(values []float64, states []state) {
	const (
		side    = 2
		bulk    = 0.9
		maxJump = 4 // In the size that the bulk of the jumps stay below.
	)
	var steps []int
	for t, s := range states {
		if s == trusted {
			steps = append(steps, t)
		}
	}
	if len(steps) <= 2*side {
		return
	}
	jumps, excesses := make([]float64, len(steps)), make([]float64, len(steps))
	for n, t := range steps {
		first := max(0, min(n-side, len(steps)-2*side-1))
		var around [2 * side]float64
		for k := range around {
			if first+k == n {
				first++
			}
			around[k] = values[steps[first+k]]
		}
		lower := max(min(around[0], around[1]), min(around[2], around[3]))
		upper := min(max(around[0], around[1]), max(around[2], around[3]))
		jumps[n] = math.Abs(values[t]/2 - lower/4 - upper/4)
		excesses[n] = jumps[n] - math.Abs(upper/4-lower/4)
	}
	limit := maxJump * stats.Quantile(stats.Sample(jumps), bulk)
	for n, t := range steps {
		if excesses[n] > limit && limit > 0 {
			states[t] = suspect
		}
	}
}
