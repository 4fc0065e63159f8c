package series

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// The shortest and the longest stretch that can be found shifted.
const (
	minShiftSteps = 4
	maxShiftSteps = 256
)

// A shift needs so high a score, and so large a size in the sensor's deviations.
const (
	minShiftScore = 10
	minShift      = 0.7
)

// A shift is a stretch of one sensor, and the constant that it seems to have gained.
type shift struct {
	Stretch
	size, score float64
}

// proposeShifts sets aside the stretches that both members see as shifted. It returns their number.
func (p *panel) proposeShifts(tails []float64) int {
	var faults []Fault
	var candidates []Fault
	for j, tail := range tails {
		if p.discrete[j] {
			continue
		}
		proposer, judge := p.solvers[bySensor].shiftTest(j, tail), p.solvers[byComponent].shiftTest(j, tail)
		for _, s := range proposer.search() {
			if second := judge.at(s.Stretch); second.score > minShiftScore/2 && second.size*s.size > 0 {
				candidates = append(candidates, Fault{j, s.Stretch, Shifted, s.score})
			}
		}
	}
	slices.SortStableFunc(candidates, surestFirst)
	for _, f := range candidates {
		// A shift makes the sensors that follow it seem shifted the other way, until it is set aside.
		isEcho := slices.ContainsFunc(faults, func(surer Fault) bool { return sharesAnEnd(surer.Stretch, f.Stretch) })
		wasTried := slices.ContainsFunc(p.refuted, func(old Fault) bool { return old.Sensor == f.Sensor && sharesAnEnd(old.Stretch, f.Stretch) })
		states := rowOf(p.states, f.Sensor, p.steps())
		if stretch, ok := trimmed(f.Stretch, states); ok && !isEcho && !wasTried {
			f.Stretch = stretch
			markFaulty(states, stretch)
			faults = append(faults, f)
		}
	}
	p.shifts = append(p.shifts, faults...)
	return len(faults)
}

// refuteShifts trusts again the stretches that seem shifted no more, now that the members have filled
// the window without them. Two spikes can pass for the ends of a shift. It returns their number.
func (p *panel) refuteShifts() (count int) {
	var kept []Fault
	for _, f := range p.shifts {
		var cells []int
		for at := f.Sensor*p.steps() + f.First; at <= f.Sensor*p.steps()+f.Last; at++ {
			if p.states[at] == faulty {
				cells = append(cells, at)
			}
		}
		refutes := func(s *solver) bool {
			misses := make([]float64, len(cells))
			for n, at := range cells {
				misses[n] = p.given[at] - s.x[at]
			}
			return math.Abs(stats.Median(misses)) < 0.5*minShift
		}
		if !slices.ContainsFunc(p.solvers[:], refutes) {
			kept = append(kept, f)
			continue
		}
		for _, at := range cells {
			p.states[at] = trusted
		}
		p.refuted = append(p.refuted, f)
		count++
	}
	p.shifts = kept
	return count
}

func sharesAnEnd(a, b Stretch) bool {
	const near = 3
	return max(a.First-b.First, b.First-a.First) <= near || max(a.Last-b.Last, b.Last-a.Last) <= near
}

// trimmed cuts the blanks off the ends of a stretch, and takes in the suspects beside it. It
// reports whether enough readings are left, and none of them belongs to another fault.
func trimmed(s Stretch, states []state) (_ Stretch, ok bool) {
	for s.First > 0 && states[s.First-1] == suspect {
		s.First--
	}
	for s.Last+1 < len(states) && states[s.Last+1] == suspect {
		s.Last++
	}
	var given []int
	for t := s.First; t <= s.Last; t++ {
		if states[t] == faulty {
			return s, false
		} else if states[t] == trusted || states[t] == suspect {
			given = append(given, t)
		}
	}
	if len(given) < minShiftSteps {
		return s, false
	}
	return Stretch{given[0], given[len(given)-1]}, true
}

// A shiftTest is the likelihood ratio test for a constant added to a stretch of one sensor.
type shiftTest struct {
	sums    []float64 // sums[t] is that of the gradient before step t.
	states  []state
	band    band
	weights []float64
	tail    float64
}

func (s *solver) shiftTest(j int, tail float64) shiftTest {
	sums := make([]float64, s.steps()+1)
	floats.CumSum(sums[1:], rowOf(s.gradient, j, s.steps()))
	return shiftTest{sums, slices.Clone(rowOf(s.states, j, s.steps())), s.bands[j], s.weights, tail}
}

// with returns the shift of a stretch whose constant has the given precision, before the steps' weights.
func (test shiftTest) with(s Stretch, precision float64) shift {
	first, last := test.weights[s.First], test.weights[s.Last]
	precision = test.band.pivot(precision) * (first*first + last*last) / 2
	sum := test.sums[s.Last+1] - test.sums[s.First]
	return shift{s, sum / precision, math.Abs(sum) / math.Sqrt(precision) / test.tail}
}

// candidates returns the likeliest stretches from each turn of the running sum. That has a trough at one end
// of a shift and a peak at the other. They are tested as if there were no blanks, which understates the evidence.
func (test shiftTest) candidates() (shifts []shift) {
	const minScore = 3
	var precisions, inverseStderrs [maxShiftSteps + 1]float64
	for steps := minShiftSteps; steps <= maxShiftSteps; steps++ {
		b, n := test.band, float64(steps)
		precisions[steps] = b.pivot(n*b[0] + 2*(n-1)*b[1] + 2*(n-2)*b[2])
		inverseStderrs[steps] = 1 / math.Sqrt(precisions[steps])
	}
	turns := test.turns()
	for n, first := range turns {
		// The best two are kept, since the steps' weights are left out here.
		var lengths [2]int
		scores := [2]float64{minScore * test.tail, minScore * test.tail}
		for _, end := range turns[n+1:] {
			steps := end - first
			if steps > maxShiftSteps {
				break
			}
			score := math.Abs(test.sums[end]-test.sums[first]) * inverseStderrs[steps]
			if score > scores[0] {
				lengths, scores = [2]int{steps, lengths[0]}, [2]float64{score, scores[0]}
			} else if score > scores[1] {
				lengths[1], scores[1] = steps, score
			}
		}
		for _, steps := range lengths {
			if steps > 0 {
				shifts = append(shifts, test.with(Stretch{first, first + steps - 1}, precisions[steps]))
			}
		}
	}
	return shifts
}

// at tests a stretch, with the blanks in and near it free to follow the shift.
func (test shiftTest) at(s Stretch) shift {
	const near = 16
	isShifted := func(t int) bool { return s.First <= t && t <= s.Last && test.states[t] == trusted }
	precision := 0.0
	var blanks []int32
	var pulls []float64
	for t := max(s.First-near, 0); t <= min(s.Last+near, len(test.states)-1); t++ {
		pull := 0.0
		for other := t - 2; other <= t+2; other++ {
			if isShifted(other) {
				pull += test.band[max(t-other, other-t)]
			}
		}
		if isShifted(t) {
			precision += pull
		} else if test.states[t] != trusted {
			blanks = append(blanks, int32(t))
			pulls = append(pulls, pull)
		}
	}
	moves := slices.Clone(pulls)
	bandFactor{}.extended(test.band, blanks).solve(moves)
	return test.with(s, precision-floats.Dot(pulls, moves))
}

// search returns the stretches that pass the test, best first.
func (test shiftTest) search() (shifts []shift) {
	const maxCandidates = 24
	byScore := func(a, b shift) int { return cmp.Compare(b.score, a.score) }
	candidates := test.candidates()
	slices.SortFunc(candidates, byScore)
	for _, c := range candidates[:min(len(candidates), maxCandidates)] {
		if s := test.at(c.Stretch); s.score > minShiftScore && math.Abs(s.size) > minShift && test.hasBothEnds(s) {
			shifts = append(shifts, s)
		}
	}
	slices.SortFunc(shifts, byScore)
	return shifts
}

// turns returns the steps at which the running sum is the least or the greatest of those nearby.
func (test shiftTest) turns() (steps []int) {
	const near = 4
	for t, sum := range test.sums {
		above, below := false, false
		for _, other := range test.sums[max(t-near, 0):min(t+near+1, len(test.sums))] {
			above = above || other > sum
			below = below || other < sum
		}
		if above != below {
			steps = append(steps, t)
		}
	}
	return steps
}

// hasBothEnds reports whether a shift has far more evidence than the stretches that share only one
// of its ends. At a lasting change of level they all have the same.
func (test shiftTest) hasBothEnds(s shift) bool {
	// Of a true shift's evidence, a stretch twice as long has up to 0.71, and one beside it up to half.
	const maxLonger, maxBeside = 0.85, 0.7
	earlier := max(s.First-s.steps(), 0)
	later := min(s.Last+s.steps(), len(test.states)-1)
	if earlier == s.First || later == s.Last {
		return false
	}
	longer := max(test.at(Stretch{earlier, s.Last}).score, test.at(Stretch{s.First, later}).score)
	beside := max(test.at(Stretch{earlier, s.First - 1}).score, test.at(Stretch{s.Last + 1, later}).score)
	return longer < maxLonger*s.score && beside < maxBeside*s.score
}
