package plot

import (
	"math"
	"slices"
)

// A Trace is one sensor over time. It stretches to the width of its page, which sets the labels as text.
type Trace struct {
	// Samples are in order of time, and there is at least one.
	Samples []Sample
	// Step is the usual time between two samples. No line crosses a break of several steps.
	Step float64
	// Dated says that the times are seconds.
	Dated bool
	// Stamp spells the time of a sample's row, as its user does.
	Stamp func(row int) string
}

// A Sample is a sensor at one time.
type Sample struct {
	Row int
	// Time places the sample, and Clock is the same on the local clock.
	Time, Clock float64
	// Value is the reading, or the fill that stands for a blank or a fault.
	Value float64
	// Margin is half the width of a fill's band.
	Margin float64
	IsFill bool
	// Distrusted is the reading that was given, if IsFault.
	Distrusted float64
	IsFault    bool
	// InStretch says that the sample is in a faulty stretch, even if it is blank.
	InStretch bool
}

// A Drawing is a trace that is laid out in a box of traceWidth by traceHeight.
type Drawing struct {
	Grid, Stretches, Bands           Path
	Readings, Fills, Faults          Path // These are lines.
	ReadingDots, FillDots, FaultDots Path
	Levels, Times                    []Label
}

// A Label stands at a percentage of the height from the top, or of the width from the left.
type Label struct {
	At   float64
	Text string
	// Minor says that a narrow page has no room for it.
	Minor bool
}

// The size of a Drawing, which the page's template has too.
const traceWidth, traceHeight = 1000, 150

// MaxSamples is the most that a trace shows without thinning.
const MaxSamples = 1200

// Draw lays the trace out.
func (t Trace) Draw() Drawing {
	across := axis{lo: t.Samples[0].Time, hi: t.Samples[len(t.Samples)-1].Time, to: traceWidth}
	across.widen(1.01 * max(across.hi-across.lo, t.Step))
	samples, step := t.Samples, t.Step
	if len(samples) > MaxSamples {
		slice := (across.hi - across.lo) / thinnedSlices
		samples = thin(samples, slice)
		step = max(step, slice)
	}
	up := levelsOf(samples)

	var d Drawing
	for _, mark := range up.ticks() {
		d.Grid.line(point{0, mark.at}, point{traceWidth, mark.at})
		d.Levels = append(d.Levels, Label{At: tenths(100 * mark.at / traceHeight), Text: mark.label})
	}
	for n, s := range t.marks(across.hi - across.lo) {
		x := across.place(s.Time)
		d.Grid.line(point{x, 0}, point{x, traceHeight})
		at := tenths(100 * x / traceWidth)
		if at <= 100*(1-labelShare) {
			d.Times = append(d.Times, Label{At: at, Text: t.Stamp(s.Row), Minor: n%2 == 1 || at > 100*(1-2*labelShare)})
		}
	}

	const breakSteps = 3
	pen := tracer{&d, across, up}
	start := 0
	for n, s := range samples {
		if n+1 == len(samples) || samples[n+1].Time-s.Time > breakSteps*step {
			pen.trace(samples[start : n+1])
			start = n + 1
		}
	}
	return d
}

func tenths(x float64) float64 { return math.Round(10*x) / 10 }

// levelsOf returns an upright axis that holds the values and their bands. A fault that is far
// beyond them is drawn at the edge, so that it does not flatten the rest.
func levelsOf(samples []Sample) axis {
	up := axis{lo: huge, hi: -huge, from: traceHeight}
	for _, s := range samples {
		up.include(max(s.Value-s.Margin, -huge))
		up.include(min(s.Value+s.Margin, huge))
	}
	lowest, highest := 2*up.lo-up.hi, 2*up.hi-up.lo
	for _, s := range samples {
		if s.IsFault {
			up.include(min(max(s.Distrusted, lowest), highest))
		}
	}
	up.settle()
	return up
}

// thinnedSlices is the number of slices of time in a thinned trace. Each keeps up to three samples.
const thinnedSlices = MaxSamples / 3

// thin keeps the extremes of each slice of time: its lowest and highest readings, or
// fills if it has no reading, and its worst fault.
func thin(samples []Sample, slice float64) (kept []Sample) {
	for len(samples) > 0 {
		end := 1
		for end < len(samples) && samples[end].Time < samples[0].Time+slice {
			end++
		}
		group := samples[:end]
		samples = samples[end:]

		onlyFills := !slices.ContainsFunc(group, func(s Sample) bool { return !s.IsFill })
		lowest, highest, worst := -1, -1, -1
		for n, s := range group {
			if s.IsFault && (worst < 0 || s.miss() > group[worst].miss()) {
				worst = n
			}
			if s.IsFill != onlyFills {
				continue
			}
			if lowest < 0 || s.Value < group[lowest].Value {
				lowest = n
			}
			if highest < 0 || s.Value > group[highest].Value {
				highest = n
			}
		}
		for n, s := range group {
			if n == lowest || n == highest || n == worst {
				kept = append(kept, s)
			}
		}
	}
	return kept
}

func (s Sample) miss() float64 { return math.Abs(s.Distrusted - s.Value) }

// labelShare is the share of the width that a time's label may take, or twice that on a narrow page.
// The page's style has it too.
const labelShare = 0.12

// marks returns the first sample at or after each of some round times, with room for their labels.
func (t Trace) marks(span float64) (marks []Sample) {
	room := labelShare * span
	step, unit := roundStep(room, t.Dated)
	next := math.Ceil(t.Samples[0].Clock/unit) * unit
	for _, s := range t.Samples {
		if s.Clock >= next && (marks == nil || s.Time-marks[len(marks)-1].Time >= room) {
			marks = append(marks, s)
			next += step * (1 + math.Floor((s.Clock-next)/step))
		}
	}
	if marks == nil {
		return t.Samples[:1]
	}
	return marks
}

// roundStep returns a round length of time that is at least so long, and the unit at a multiple of which the marks start.
func roundStep(least float64, dated bool) (step, unit float64) {
	const minute, hour, day = 60, 3600, 86400
	if !dated || least < 1 {
		step = roundNumber(least)
		return step, step
	}
	for _, step := range []float64{1, 2, 5, 15, 30, minute, 2 * minute, 5 * minute, 15 * minute, 30 * minute, hour, 3 * hour, 6 * hour, 12 * hour} {
		if step >= least {
			return step, step
		}
	}
	return day * math.Ceil(least/day), day
}
