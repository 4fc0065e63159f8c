package complete

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/output"
	task "github.com/lowrank/lowrank/task/complete"
)

// faults returns the stretches of a series. If the rows were fitted as a table, each outlier in a column of numbers is a spike.
func (t *table) faults() (faults []task.Fault) {
	if t.answer.Series != nil {
		return t.answer.Series.Faults
	}
	for n, o := range t.answer.Outliers {
		if !t.columns[o.Col].hasLevels() {
			faults = append(faults, task.Fault{Kind: "spike", Col: int(o.Col), First: int(o.Row), Last: int(o.Row), Outliers: []int{n}})
		}
	}
	return faults
}

// levelsOf returns the means of a fault's readings, and of what was expected in their place.
func (t *table) levelsOf(f task.Fault) (given, expected float64) {
	for _, n := range f.Outliers {
		given += t.answer.Outliers[n].Given
		expected += t.answer.Outliers[n].Value
	}
	cells := float64(len(f.Outliers))
	if f.Kind == "stuck" { // A mean of equal readings could differ from them by rounding.
		return t.answer.Outliers[f.Outliers[0]].Given, expected / cells
	}
	return given / cells, expected / cells
}

// summariseFaults adds the worst faults of a series to the report. The data has so many values.
func (t *table) summariseFaults(values int) {
	const shownOfEachKind = 2 // So spikes, which are the surest, do not hide the stretches.
	r, faults := t.Report, t.faults()
	r.Keys["outliers"] = len(t.answer.Outliers)
	cells := 0
	for _, f := range faults {
		cells += len(f.Outliers)
	}
	if len(faults) == 0 {
		r.Say("Faults", "none")
	} else {
		r.Say("Faults", "%d, in %s (%.2g%%); the worst of each kind:", len(faults), text.Count(cells, "value"), 100*float64(cells)/float64(values))
	}
	seen := map[string]int{}
	for _, f := range faults {
		seen[f.Kind]++
		if seen[f.Kind] <= shownOfEachKind {
			r.Say("", "%s", t.faultInWords(f))
		}
	}
	if others := len(t.answer.Outliers) - cells; others > 0 {
		r.Say("Outliers", "%s distrusted; --outliers lists them", text.Count(others, "other value"))
	}
}

func (t *table) faultInWords(f task.Fault) string {
	name := text.Quote(t.data.Columns[f.Col].Name)
	if line := t.data.Timeline; len(line.UnitNames) > 1 {
		name += " at " + text.Quote(line.UnitNames[line.Units[f.First]])
	}
	start, end := shortName(t.axis.Stamp(f.First)), shortName(t.axis.Stamp(f.Last))
	given, expected := t.levelsOf(f)
	switch f.Kind {
	case "spike":
		p := t.answer.Outliers[f.Outliers[0]].Prediction
		return fmt.Sprintf("%s spikes to %.10g at %s, expected %.*g ± %.2g", name, given, start, usefulDigits(p), p.Value, p.Stderr)
	case "stuck":
		return fmt.Sprintf("%s is stuck at %.10g from %s to %s", name, given, start, end)
	}
	side := "high"
	if given < expected {
		side = "low"
	}
	return fmt.Sprintf("%s is about %.3g too %s from %s to %s", name, math.Abs(given-expected), side, start, end)
}

// writeFaults writes a line for each stretch.
func (t *table) writeFaults(out *output.Files) {
	header := []string{"col", "start", "end", "fault", "cells", "value", "expected"}
	line := t.data.Timeline
	if line.Units != nil {
		header = append(header, "unit")
	}
	faults := t.faults()
	out.List(t.files.faults, header, len(faults), func(w *delimited.Writer, n int) {
		f := faults[n]
		w.Label(t.data.Columns[f.Col].Name, t.axis.Stamp(f.First), t.axis.Stamp(f.Last), f.Kind, strconv.Itoa(len(f.Outliers)))
		w.Number(t.levelsOf(f))
		if line.Units != nil {
			w.Label(line.UnitNames[line.Units[f.First]])
		}
	})
}

// writeSuspects writes the outliers, and for rows that are in time the faults too.
func (t *table) writeSuspects(out *output.Files) {
	if t.axis == nil {
		t.writeOutliers(out, nil, nil)
		return
	}
	stretches := slices.Repeat([][]string{{"", "", ""}}, len(t.answer.Outliers))
	for _, f := range t.faults() {
		stretch := []string{f.Kind, t.axis.Stamp(f.First), t.axis.Stamp(f.Last)}
		for _, n := range f.Outliers {
			stretches[n] = stretch
		}
	}
	t.writeOutliers(out, []string{"fault", "start", "end"}, stretches)
	t.writeFaults(out)
}

// putFaults puts the stretches of a series, of which a table has none.
func putFaults(out *named.Outputs, series *task.SeriesSummary) {
	var cols, firsts, lasts []int
	var kinds []string
	if series != nil {
		for _, f := range series.Faults {
			cols = append(cols, f.Col)
			firsts = append(firsts, f.First)
			lasts = append(lasts, f.Last)
			kinds = append(kinds, f.Kind)
		}
	}
	out.Indices("faults.col", cols)
	out.Indices("faults.first", firsts)
	out.Indices("faults.last", lasts)
	out.Words("faults.kind", kinds)
}
