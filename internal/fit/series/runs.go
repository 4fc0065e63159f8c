package series

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/slip"
)

// A run is successive readings of the same value, perhaps with blanks between them.
type run struct {
	Stretch
	value float64
	cells int
}

func runsOf(values []float64) []run {
	runs := make([]run, 0, len(values))
	for t, x := range values {
		switch last := len(runs) - 1; {
		case math.IsNaN(x):
		case last >= 0 && runs[last].value == x:
			runs[last].Last = t
			runs[last].cells++
		default:
			runs = append(runs, run{Stretch{t, t}, x, 1})
		}
	}
	return runs
}

// certain is the evidence of a value that cannot be right.
const certain = 1000

// minStuckCells is the fewest readings that make a stretch stuck.
const minStuckCells = 3

// runFaults returns a sensor's impossible values, and the runs that are too long for chance.
func runFaults(sensor Sensor, repeated []bool) (faults []Fault) {
	runs := runsOf(sensor.Values)
	isCode := codesIn(runs, sensor.Discrete)
	habits := habitsOf(runs)
	const minRuns = 10
	hardlyMoves := sensor.Discrete || len(runs) < minRuns
	for n, r := range runs {
		impossible := r.value < sensor.Lo || r.value > sensor.Hi || isCode(r.value)
		switch {
		case impossible && r.cells >= minStuckCells:
			faults = append(faults, Fault{Stretch: r.Stretch, Kind: Stuck, Evidence: certain})
		case impossible:
			for _, t := range slices.Compact([]int{r.First, r.Last}) {
				faults = append(faults, Fault{Stretch: Stretch{t, t}, Kind: Spike, Evidence: certain})
			}
		case r.cells < minStuckCells || hardlyMoves || repeated[(r.First+r.Last+1)/2]:
		default:
			// A sound sensor should have a run flagged once in so many series.
			const falseAlarms = 100
			needed := math.Log(falseAlarms * float64(len(runs)))
			surprise := habits.surprise(r)
			if math.Abs(surprise-needed) < maxJumpEvidence && n+1 < len(runs) {
				surprise += jumpEvidence(sensor.Values, r, runs[n+1])
			}
			if surprise > needed {
				faults = append(faults, Fault{Stretch: r.Stretch, Kind: Stuck, Evidence: math.Sqrt(2 * surprise)})
			}
		}
	}
	return faults
}

// codesIn returns a test for the values that stand for a blank. A code is the least or the
// greatest value, far from the next, and either spelt like a code or the one negative value.
func codesIn(runs []run, discrete bool) func(float64) bool {
	const (
		minValues   = 5
		minDistance = 0.5  // In the range of the other values.
		minNegative = 0.05 // The same, for a negative value that recurs.
	)
	least, greatest := math.Inf(1), math.Inf(-1)
	for _, r := range runs {
		least, greatest = min(least, r.value), max(greatest, r.value)
	}
	lo, hi := math.Inf(1), math.Inf(-1)
	between, atLeast := 0, 0
	for _, r := range runs {
		if r.value == least {
			atLeast += r.cells
		} else if r.value < greatest {
			lo, hi = min(lo, r.value), max(hi, r.value)
			between++
		}
	}
	if discrete || between < minValues {
		return func(float64) bool { return false }
	}
	aloneNegative := least < 0 && lo >= 0 && atLeast >= minStuckCells && lo-least > minNegative*(hi-lo)
	lowCode := aloneNegative || slip.LooksLikeCode(least) && lo-least > minDistance*(hi-lo)
	highCode := slip.LooksLikeCode(greatest) && greatest-hi > minDistance*(hi-lo)
	return func(x float64) bool { return lowCode && x == least || highCode && x == greatest }
}

// habits says how a sensor repeats itself.
type habits struct {
	// repeats is the chance that a run goes on for one more reading.
	repeats float64
	// lengths holds the cells of the runs that are long enough to be stuck, by value.
	lengths map[float64][]int
}

// habitsOf counts runs and not cells, so that a few stuck stretches do not excuse each other.
func habitsOf(runs []run) habits {
	const priorRuns = 20
	h := habits{lengths: map[float64][]int{}}
	var twos, threes float64
	for _, r := range runs {
		if r.cells >= 2 {
			twos++
		}
		if r.cells >= minStuckCells {
			threes++
			h.lengths[r.value] = append(h.lengths[r.value], r.cells)
		}
	}
	first := (twos + 0.5) / float64(len(runs)+1)
	h.repeats = max(first, (threes+priorRuns*first)/(twos+priorRuns))
	for _, lengths := range h.lengths {
		slices.Sort(lengths)
	}
	return h
}

// surprise returns the negated logarithm of the chance of so long a run. A value at which the
// sensor often rests, such as zero at night or a full car park, is no surprise.
func (h habits) surprise(r run) float64 {
	const restingRuns = 3
	lengths := h.lengths[r.value]
	if len(lengths) >= restingRuns && 4*lengths[len(lengths)-restingRuns] >= r.cells {
		return 0
	}
	return -float64(r.cells-1) * math.Log(h.repeats)
}

const maxJumpEvidence = 6

// jumpEvidence returns the logarithm of the odds that the jump from a run to the next one gives
// for the run being stuck. A sensor that comes back catches up with all that it missed, and one that was truly level moves on by a usual step.
func jumpEvidence(values []float64, r, next run) float64 {
	const (
		near  = 500 // In steps.
		alike = 1.5
	)
	jump := math.Abs(next.value - r.value)
	chance := func(lag int) float64 {
		like, all := 0.5, 1.0
		for t := max(r.First-near, lag); t < min(r.First+near, len(values)); t++ {
			size := math.Abs(values[t] - values[t-lag])
			if size > 0 && t != next.First {
				all++
			}
			if size > jump/alike && size < jump*alike && t != next.First {
				like++
			}
		}
		return like / all
	}
	evidence := math.Log(chance(next.First-r.First) / chance(next.First-r.Last))
	return max(-maxJumpEvidence, min(evidence, maxJumpEvidence))
}
