package series

import (
	"math"
	"slices"
)

// A state says what is known of a cell.
type state uint8

const (
	trusted state = iota
	blank
	heldOut // It is hidden for the check.
	suspect // It may be a spike, and is judged again after each solve.
	faulty  // It is part of a fault for good.
)

func countTrusted(states []state) (count int) {
	for _, s := range states {
		if s == trusted {
			count++
		}
	}
	return count
}

// A window is a group of sensors over a stretch of steps. Its arrays, and all others of its
// shape, have a row for each sensor, so that time runs along the memory.
type window struct {
	Stretch
	width    int
	clock    []int
	given    []float64 // The cells in standard form.
	states   []state
	discrete []bool
}

// newWindow takes a stretch of some sensors. states holds those of every cell of the data, by sensor.
func (m *Model) newWindow(d Data, states [][]state, sensors []int, span Stretch) *window {
	steps := span.steps()
	w := &window{Stretch: span, width: len(sensors), clock: make([]int, steps), given: make([]float64, 0, len(sensors)*steps)}
	for t := range w.clock {
		w.clock[t] = span.First + t
	}
	if d.Clock != nil {
		copy(w.clock, d.Clock[span.First:])
	}
	for _, j := range sensors {
		for _, x := range d.Sensors[j].Values[span.First:][:steps] {
			w.given = append(w.given, m.units[j].standard(x))
		}
		w.states = append(w.states, states[j][span.First:][:steps]...)
		w.discrete = append(w.discrete, d.Sensors[j].Discrete)
	}
	return w
}

// rowOf returns row j of an array with so many columns.
func rowOf[T any](a []T, j, columns int) []T { return a[j*columns:][:columns] }

// eachGap calls do on each run of cells that are not trusted. The run is from first to before end.
func eachGap(states []state, do func(first, end int)) {
	for t := 0; t < len(states); t++ {
		if states[t] != trusted {
			first := t
			for t < len(states) && states[t] != trusted {
				t++
			}
			do(first, t)
		}
	}
}

// interpolate joins the trusted cells of x by straight lines, and holds it level beyond them. With none, it is zero.
func interpolate(x []float64, states []state) {
	eachGap(states, func(first, end int) {
		before, after := 0.0, 0.0
		switch {
		case first > 0 && end < len(x):
			before, after = x[first-1], x[end]
		case first > 0:
			before, after = x[first-1], x[first-1]
		case end < len(x):
			before, after = x[end], x[end]
		}
		for t := first; t < end; t++ {
			x[t] = before + (after-before)*float64(t-first+1)/float64(end-first+1)
		}
	})
}

// lines returns the window with its gaps filled by linear interpolation.
func (w *window) lines() []float64 {
	x := slices.Clone(w.given)
	for j := range w.width {
		interpolate(rowOf(x, j, w.steps()), rowOf(w.states, j, w.steps()))
	}
	return x
}

// roughFill returns a fill to start from: the mean at the same phase of a period, plus
// interpolated departures from it, which fade towards the middle of a long gap.
func (w *window) roughFill(period int) []float64 {
	const fadeSteps = 3
	steps := w.steps()
	x := slices.Clone(w.given)
	means, counts := make([]float64, period), make([]float64, period)
	departures := make([]float64, steps)
	for j := range w.width {
		row, states := rowOf(x, j, steps), rowOf(w.states, j, steps)
		clear(means)
		clear(counts)
		for t, place := range w.clock {
			if phase := place % period; states[t] == trusted {
				counts[phase]++
				means[phase] += (row[t] - means[phase]) / counts[phase]
			}
		}
		for t, place := range w.clock {
			departures[t] = row[t] - means[place%period]
		}
		interpolate(departures, states)
		eachGap(states, func(first, end int) {
			for t := first; t < end; t++ {
				depth := float64(min(t-first, end-1-t)) / fadeSteps
				row[t] = means[w.clock[t]%period] + departures[t]*math.Exp(-depth*depth)
			}
		})
	}
	return x
}

// A gapKind tells gaps apart by what informs them. Each kind has a blend of its own.
type gapKind uint8

const (
	longGap  gapKind = 1 << iota // The sensor's own readings are far away.
	emptyRow                     // Hardly any other sensor has a reading at that step.

	gapKinds = 4
)

// A gap describes a cell's surroundings, as if it were blank.
type gap struct {
	kind  gapKind
	steps int32
}

// gaps returns the surroundings of every cell.
func (w *window) gaps() []gap {
	const (
		longSteps  = 6
		emptyShare = 0.2
	)
	steps := w.steps()
	readings := make([]int, steps)
	for j := range w.width {
		for t, s := range rowOf(w.states, j, steps) {
			if s == trusted {
				readings[t]++
			}
		}
	}
	gaps := make([]gap, len(w.states))
	for j := range w.width {
		row, states := rowOf(gaps, j, steps), rowOf(w.states, j, steps)
		for t := range row {
			row[t].steps = 1
		}
		eachGap(states, func(first, end int) {
			for t := max(first-1, 0); t <= min(end, steps-1); t++ {
				row[t].steps += int32(end - first)
				if states[t] != trusted {
					row[t].steps--
				}
			}
		})
		for t := range row {
			others := readings[t]
			if states[t] == trusted {
				others--
			}
			if row[t].steps >= longSteps {
				row[t].kind |= longGap
			}
			if float64(others) <= emptyShare*float64(w.width-1) {
				row[t].kind |= emptyRow
			}
		}
	}
	return gaps
}
