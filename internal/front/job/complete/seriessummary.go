package complete

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report"
	task "github.com/lowrank/lowrank/task/complete"
)

// seriesMethod is the method of a model that uses the order of time.
const seriesMethod = "series"

var interpolation = baseline{"linear interpolation", "less error"}

// describeSeries adds the keys of a series, which is nil if the order of time was not used.
func describeSeries(r *report.Report, series *task.SeriesSummary) {
	r.Keys["series"] = series != nil
	if series == nil {
		return
	}
	r.Keys["step"] = series.Step
	r.Keys["periods"] = append([]int{}, series.Periods...)
	r.Keys["absent_stamps"] = series.Absent
	r.Keys["faults"] = len(series.Faults)
	r.Keys["line_error"] = series.LineError
}

// summariseTimes says what was found of the times of a table's rows, if they have any.
func (t *table) summariseTimes() {
	r, series := t.Report, t.answer.Series
	describeSeries(r, series)
	if series != nil {
		r.Say("Series", "%s", t.paceInWords())
	}
	if t.series.insert {
		r.Keys["inserted_stamps"] = t.inserted
	}
	switch {
	case t.series.insert && t.inserted == 0:
		r.Say("Stamps", "found none to insert")
	case t.series.insert:
		r.Say("Stamps", "inserted %s that the file lacks", text.Count(t.inserted, "row"))
	case series != nil && series.Absent > 0:
		r.Say("Stamps", "the file lacks %s; --insert-stamps adds the rows", text.Count(series.Absent, "stamp"))
	}
}

// paceInWords gives the units, the step and the cycles of a series, as in "a step of 1 hour; a cycle of 24 steps (1 day)".
func (t *table) paceInWords() string {
	line, series := t.data.Timeline, t.answer.Series
	words := "the rows in order, at even steps"
	if line.Times != nil {
		words = "a step of " + lengthInWords(series.Step, line.Dated)
	}
	if len(line.UnitNames) > 1 {
		words = fmt.Sprintf("one for each %s, %d in all; %s", shortName(strings.Join(line.Keys, " and ")), len(line.UnitNames), words)
	}
	var cycles []string
	for _, period := range series.Periods {
		cycle := text.Count(period, "step")
		if line.Times != nil && (line.Dated || series.Step != 1) {
			cycle += " (" + lengthInWords(float64(period)*series.Step, line.Dated) + ")"
		}
		cycles = append(cycles, cycle)
	}
	switch len(cycles) {
	case 0:
		return words + "; no cycle"
	case 1:
		return words + "; a cycle of " + cycles[0]
	}
	return words + "; cycles of " + strings.Join(cycles, " and ")
}

// roleOf says what column c does in a series, if it is no sensor.
func (t *table) roleOf(c int) string {
	switch {
	case t.answer.Series == nil:
	case slices.Contains(t.axis.Keys, c):
		return "tells the series apart"
	case slices.Contains(t.axis.Index(), c):
		return "gives the time"
	}
	return ""
}

// timeUnits are in seconds, the longest first. A length may miss a whole number of them by slack, as a share of one.
var timeUnits = []struct {
	name           string
	seconds, slack float64
}{
	{"year", 365.25 * 86400, 0.02},
	{"week", 7 * 86400, 1e-6},
	{"month", 30.4375 * 86400, 0.06},
	{"day", 86400, 1e-6},
	{"hour", 3600, 1e-6},
	{"minute", 60, 1e-6},
	{"second", 1, 1e-6},
}

// lengthInWords words a length of time, which is in seconds if it is dated.
func lengthInWords(length float64, dated bool) string {
	if !dated {
		return fmt.Sprintf("%.6g", length)
	}
	for _, unit := range timeUnits {
		count := math.Round(length / unit.seconds)
		if count >= 1 && math.Abs(length/unit.seconds-count) <= unit.slack {
			return text.Count(int(count), unit.name)
		}
	}
	return fmt.Sprintf("%.4g seconds", length)
}

// compareWithLine goes on from the check against the means.
func (t *table) compareWithLine() {
	if series := t.answer.Series; series != nil && !math.IsNaN(series.LineError) {
		t.Report.Say("", "%s", interpolation.compare(series.LineError))
	}
}
