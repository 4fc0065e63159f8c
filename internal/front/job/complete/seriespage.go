package complete

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	task "github.com/lowrank/lowrank/task/complete"
)

// A sensor is a column of numbers, in the rows of one unit.
type sensor struct {
	col    int
	unit   int32
	blanks int          // The cells that were filled.
	faults []task.Fault // The surest is first.
	faulty int          // The readings in those faults.
}

func (t *table) drawSeries(p *page.Page) {
	t.listFaults(p)
	t.drawSensors(p)
	drawChecks(p, t.columns)
	t.Report.History = report.History{} // Its steps are those of fits that were only tried.
}

// drawSensors plots the most troubled sensors. If they are too long to show every row, a second panel has a window on each.
func (t *table) drawSensors(p *page.Page) {
	all := t.sensors()
	shown := mostTroubled(all)
	if len(shown) == 0 {
		return
	}
	whole := page.Panel{Title: "The sensors over time", Note: "A shaded stretch is not to be trusted."}
	if len(shown) < len(all) {
		whole.Note = fmt.Sprintf("Of %s, these have the most faults or gaps. %s", text.Count(len(all), "sensor"), whole.Note)
	}
	windows := page.Panel{Title: "A closer look", Note: "Every row around each sensor's surest fault, or else its longest gap."}
	for _, s := range shown {
		trace := t.traceOf(s)
		whole.Traces = append(whole.Traces, page.Trace{Name: t.sensorName(s), Note: s.troubles(), Drawing: trace.Draw()})
		if len(trace.Samples) > plot.MaxSamples {
			trace.Samples = s.window(trace.Samples)
			windows.Traces = append(windows.Traces, page.Trace{Name: t.sensorName(s), Drawing: trace.Draw()})
		}
	}
	if windows.Traces == nil {
		p.Add(whole)
		return
	}
	whole.Note += " A long series is thinned to the highest and lowest readings, the longer gaps and the worst faults of each slice of time."
	p.Add(whole)
	p.Add(windows)
}

// unitOf returns the unit that a row is about, which is 0 unless the table is a panel.
func (t *table) unitOf(row int) int32 {
	if units := t.data.Timeline.Units; units != nil {
		return units[row]
	}
	return 0
}

// sensors returns those that have some value to draw, by column and then by unit.
func (t *table) sensors() (all []sensor) {
	faults := make([][]task.Fault, len(t.columns))
	for _, f := range t.answer.Series.Faults {
		faults[f.Col] = append(faults[f.Col], f)
	}
	for _, col := range t.columnsThat(holdsFittedNumbers) {
		byUnit := make([]sensor, max(len(t.data.Timeline.UnitNames), 1))
		hasValues := make([]bool, len(byUnit))
		for row, x := range t.answer.Filled[col] {
			if math.IsNaN(x) {
				continue
			}
			hasValues[t.unitOf(row)] = true
			if math.IsNaN(t.data.Columns[col].Values[row]) {
				byUnit[t.unitOf(row)].blanks++
			}
		}
		for _, f := range faults[col] {
			s := &byUnit[t.unitOf(f.First)]
			s.faults = append(s.faults, f)
			s.faulty += len(f.Outliers)
		}
		for unit, s := range byUnit {
			if hasValues[unit] {
				s.col, s.unit = col, int32(unit)
				all = append(all, s)
			}
		}
	}
	return all
}

// mostTroubled picks a few sensors: first those with the most faulty readings, and then those with the most blanks.
func mostTroubled(all []sensor) []sensor {
	const maxShown, maxForFaults = 4, 3
	ranked := slices.Clone(all)
	slices.SortStableFunc(ranked, func(a, b sensor) int { return cmp.Compare(b.faulty, a.faulty) })
	forFaults := 0
	for forFaults < min(maxForFaults, len(ranked)) && ranked[forFaults].faulty > 0 {
		forFaults++
	}
	slices.SortStableFunc(ranked[forFaults:], func(a, b sensor) int { return cmp.Compare(b.blanks, a.blanks) })
	return ranked[:min(maxShown, len(ranked))]
}

func (t *table) sensorName(s sensor) string {
	name := t.columns[s.col].Name
	if t.data.Timeline.Units != nil {
		name += " at " + t.data.Timeline.UnitNames[s.unit]
	}
	return name
}

// troubles counts a sensor's blanks, and its faults by kind.
func (s sensor) troubles() string {
	counts := map[string]int{}
	for _, f := range s.faults {
		counts[f.Kind]++
	}
	parts := []string{text.Count(s.blanks, "blank") + " filled"}
	if counts["spike"] > 0 {
		parts = append(parts, text.Count(counts["spike"], "spike"))
	}
	for _, kind := range []string{"stuck", "shifted"} {
		if counts[kind] == 1 {
			parts = append(parts, kind+" once")
		} else if counts[kind] > 1 {
			parts = append(parts, kind+" "+text.Count(counts[kind], "time"))
		}
	}
	return strings.Join(parts, ", ")
}

// traceOf returns all of a sensor's values, in order of time.
func (t *table) traceOf(s sensor) plot.Trace {
	const normal975 = 1.96
	distrusted := map[int]task.Outlier{}
	for _, o := range t.answer.Outliers {
		if int(o.Col) == s.col {
			distrusted[int(o.Row)] = o
		}
	}
	timeline := t.data.Timeline
	trace := plot.Trace{Step: cmp.Or(t.answer.Series.Step, 1), Dated: timeline.Dated, Stamp: t.axis.Stamp}
	for row, x := range t.answer.Filled[s.col] {
		if t.unitOf(row) != s.unit || math.IsNaN(x) {
			continue
		}
		sample := plot.Sample{Row: row, Time: float64(len(trace.Samples) + 1), Value: x}
		if timeline.Times != nil {
			sample.Time = timeline.Times[row]
		}
		sample.Clock = sample.Time
		if timeline.Offsets != nil {
			sample.Clock += float64(timeline.Offsets[row])
		}
		if o, ok := distrusted[row]; ok {
			sample.IsFault, sample.Distrusted = true, o.Given
			sample.IsFill, sample.Value = true, o.Value
			sample.Margin = normal975 * o.Stderr
		} else if x != t.data.Columns[s.col].Values[row] {
			sample.IsFill = true
			sample.Margin = normal975 * t.answer.Stderr[s.col][row]
		}
		if math.IsNaN(sample.Margin) {
			sample.Margin = 0
		}
		trace.Samples = append(trace.Samples, sample)
	}
	slices.SortStableFunc(trace.Samples, func(a, b plot.Sample) int { return cmp.Compare(a.Time, b.Time) })
	s.markStretches(trace.Samples)
	return trace
}

// markStretches marks the samples from the start to the end of each fault that is longer than one row.
func (s sensor) markStretches(samples []plot.Sample) {
	place := make(map[int]int, len(samples))
	for n, sample := range samples {
		place[sample.Row] = n
	}
	for _, f := range s.faults {
		for n := place[f.First]; n <= place[f.Last] && f.First != f.Last; n++ {
			samples[n].InStretch = true
		}
	}
}

// window returns the samples around the sensor's surest fault, or else its longest gap. Of a long one it shows the start.
func (s sensor) window(samples []plot.Sample) []plot.Sample {
	const length = 300
	var from, to int
	if len(s.faults) > 0 {
		from = slices.IndexFunc(samples, func(at plot.Sample) bool { return at.Row == s.faults[0].First })
		to = slices.IndexFunc(samples, func(at plot.Sample) bool { return at.Row == s.faults[0].Last }) + 1
	} else {
		from, to = longestGap(samples)
	}
	lead := max((length-(to-from))/2, length/4)
	start := min(max(from-lead, 0), len(samples)-length)
	return samples[start : start+length]
}

func longestGap(samples []plot.Sample) (from, to int) {
	start := 0
	for n, sample := range samples {
		if !sample.IsFill {
			start = n + 1
		} else if n+1-start > to-from {
			from, to = start, n+1
		}
	}
	return from, to
}

// listFaults lists the surest faults. If there are none, it lists any other cells that are distrusted, such as words.
func (t *table) listFaults(p *page.Page) {
	faults := t.answer.Series.Faults
	if len(faults) == 0 {
		t.listWorst(p)
		return
	}
	report.ListWorst(p, len(faults), "fault", []string{"sensor", "fault", "when"}, []string{"given", "expected"}, func(n int) []string {
		return t.faultCells(faults[n])
	})
	p.Worst.Note = "The surest is first, and each has its reading that is furthest off."
	if len(faults) > report.MaxListed {
		p.Worst.Note += fmt.Sprintf(" --faults FILE lists all %s.", text.Count(len(faults), "fault"))
	}
}

func (t *table) faultCells(f task.Fault) []string {
	when := t.axis.Stamp(f.First)
	if f.Last != f.First {
		when += " to " + t.axis.Stamp(f.Last)
	}
	outliers := t.answer.Outliers
	miss := func(n int) float64 { return math.Abs(outliers[n].Given - outliers[n].Value) }
	o := outliers[slices.MaxFunc(f.Outliers, func(a, b int) int { return cmp.Compare(miss(a), miss(b)) })]
	name := t.sensorName(sensor{col: f.Col, unit: t.unitOf(f.First)})
	expected := fmt.Sprintf("%.*g", min(usefulDigits(o.Prediction), 6), o.Value)
	return []string{name, f.Kind, when, fmt.Sprintf("%.6g", o.Given), expected}
}
