package timeaxis

import (
	"cmp"
	"math"
	"slices"
)

// A spacing describes the steps from each reading to the next one of the same unit.
type spacing struct {
	steps int
	// usual is the median of the steps that are not zero.
	usual float64
	// exact, near and repeated count the steps that are just that long, about that long, and zero.
	exact, near, repeated int
	// span is the sum of the steps.
	span float64
}

// inOrder returns the rows that have a time, by unit and then by time. units may be nil.
func inOrder(times []float64, units []int32) []int32 {
	order := make([]int32, 0, len(times))
	for i, x := range times {
		if !math.IsNaN(x) {
			order = append(order, int32(i))
		}
	}
	slices.SortFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(unitOf(units, int(a)), unitOf(units, int(b))), cmp.Compare(times[a], times[b]), cmp.Compare(a, b))
	})
	return order
}

func unitOf(units []int32, row int) int32 {
	if units == nil {
		return 0
	}
	return units[row]
}

func spacingOf(times []float64, units []int32) (s spacing) {
	const (
		rounding  = 1e-6
		tolerance = 0.25 // It allows for months, and for a logger's jitter.
	)
	order := inOrder(times, units)
	steps := make([]float64, 0, len(order))
	for k := 1; k < len(order); k++ {
		before, after := int(order[k-1]), int(order[k])
		if unitOf(units, before) != unitOf(units, after) {
			continue
		}
		s.steps++
		if times[after] > times[before] {
			steps = append(steps, times[after]-times[before])
		}
	}
	s.repeated = s.steps - len(steps)
	slices.Sort(steps)
	for _, step := range steps {
		s.usual = steps[(len(steps)-1)/2]
		s.span += step
		if math.Abs(step-s.usual) <= tolerance*s.usual {
			s.near++
		}
		if math.Abs(step-s.usual) <= rounding*s.usual {
			s.exact++
		}
	}
	return s
}

// seldomRepeats allows for a change of clock, and for some lines that were written twice.
func (s spacing) seldomRepeats() bool { return 5*s.repeated <= s.steps }

// isRegular reports whether the readings come at a steady pace, as a logger's do and events do not.
func (s spacing) isRegular() bool { return s.near > 0 && 2*s.near >= s.steps && s.seldomRepeats() }

// isSteady reports whether the different times come at a steady pace, however often each is repeated.
func (s spacing) isSteady() bool {
	const minSteps = 10
	return s.near >= minSteps && 2*s.near >= s.steps-s.repeated
}

// isRegularPanel also requires of so many rows that a unit has several of them.
func (s spacing) isRegularPanel(rows int) bool {
	const minReadings = 4
	return s.isRegular() && rows >= minReadings*(rows-s.steps)
}

// coverage is the share of the time from first to last that steps of the usual length would take.
func (s spacing) coverage() float64 {
	if s.span == 0 {
		return 1
	}
	return float64(s.steps-s.repeated) * s.usual / s.span
}

// direction returns 1 if the times of each unit nearly always rise from row to row, −1 if they fall, and otherwise 0.
func direction(times []float64, units []int32) int {
	const mostly = 3 // steps one way for each the other way
	last := map[int32]float64{}
	rises, falls := 0, 0
	for i, x := range times {
		before, seen := last[unitOf(units, i)]
		if seen && x > before {
			rises++
		} else if seen && x < before {
			falls++
		}
		last[unitOf(units, i)] = x
	}
	switch {
	case rises >= mostly*falls:
		return 1
	case falls >= mostly*rises:
		return -1
	}
	return 0
}

// passMidnight returns times of day as times that go on, by starting a day wherever
// a unit's times jump back by most of their range. Rows in no order are of one day.
func passMidnight(clock []float64, units []int32) []float64 {
	const day = 86400
	order := inOrder(clock, nil)
	reach := clock[order[len(order)-1]] - clock[order[0]]
	way := float64(direction(clock, units))
	last := map[int32]float64{}
	days := map[int32]float64{}
	times := make([]float64, len(clock))
	for i, x := range clock {
		unit := unitOf(units, i)
		before, seen := last[unit]
		if seen && way*(before-x) > reach/2 {
			days[unit] += way
		}
		last[unit] = x
		times[i] = x + day*days[unit]
	}
	return times
}
