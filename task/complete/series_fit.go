package complete

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/series"
	"github.com/lowrank/lowrank/internal/fit/timeline"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// fitSeries fits the series model. If that does not suit the table, it warns and returns nil.
func (f *filling) fitSeries(ctx context.Context) *Result {
	m, o, line := f.model, f.options, f.table.Timeline
	survey := timeline.Find(line, len(m.Rows))
	s := &model.Series{Grid: survey.Grid, Places: survey.Places, Units: []string{""}, Panel: line.Units != nil}
	if s.Panel {
		s.Units = line.UnitNames
	}
	s.Columns = m.seriesColumns(s.Places, len(s.Units))
	w := newWindow(s, m.Columns, m.Cells, s.Places)
	if obstacle := w.obstacle(survey); obstacle != "" {
		f.warnf("%s, so the rows were fitted as a table, without their order", obstacle)
		return nil
	}
	w.gather()
	fit := series.Fit(ctx, w.data, series.Options{Period: f.periodInTicks(&s.Grid), Seed: o.Seed, Threads: o.Threads})
	if !f.orderHelps(ctx, w, fit) {
		f.warnf("the order of the rows did not help, so they were fitted as a table")
		return nil
	}
	s.Engine = fit.Model
	m.Series = s
	m.Rank = fit.Rank
	m.Info = model.Info{Status: string(method.Converged), Method: "series", Loss: "auto", Iterations: fit.Rounds}
	w.smooth(ctx, o.Threads)
	if fit.Stopped || w.smoothed.Stopped {
		m.Status = string(method.Stopped)
	}
	m.history = m.newHistory(func() *window { return w })
	f.describeSeries(survey)
	if s.Grid.Uneven {
		f.warnf("the times are not evenly spaced; each row was put at the nearest step of a finer grid")
	}
	f.warnOfEmptyTracks()
	res := &Result{Model: m.public()}
	f.summariseHeldOut(w, fit.HeldOut, res)
	return res
}

func (f *filling) periodInTicks(g *timeline.Grid) int {
	if f.options.Period <= 1 {
		return f.options.Period
	}
	return min(f.options.Period, math.MaxInt32) * g.Fineness()
}

// obstacle says why the window cannot be fitted as a series, or is empty.
func (w *window) obstacle(survey *timeline.Survey) string {
	const (
		maxRepeated = 0.4 // Two rows for every stamp make it a half.
		minGiven    = 0.05
		// A panel's sensors are related through their common steps, so few steps cannot relate very many.
		manyUnits         = 50
		maxSensorsPerStep = 10
	)
	sensors, steps := float64(w.Sensors()), float64(len(w.layout.Clock))
	given := 0.0
	for j, c := range w.Columns {
		for i, x := range w.cells[j].Values {
			if track := &c.Tracks[w.places[i].Unit]; isGiven(x) {
				given += float64(track.End - track.First)
			}
		}
	}
	shared, _, _ := survey.Shared()
	switch {
	case sensors == 0:
		return "no column changes over time"
	case float64(shared) > maxRepeated*float64(len(w.places)):
		return "the time stamps mostly repeat"
	case len(w.Units) >= manyUnits && sensors > maxSensorsPerStep*steps:
		return fmt.Sprintf("the panel has %s and only %s", text.Count(len(w.Units), "unit"), text.Count(int(steps), "step"))
	case given < minGiven*sensors*steps:
		return "most sensors have no value at most steps"
	}
	if err := w.checkMemory(); err != nil {
		return err.Error()
	}
	return ""
}

// describeSeries starts the summary of a series, and warns of rows that share a step.
func (f *filling) describeSeries(survey *timeline.Survey) {
	g := &survey.Grid
	f.series = &SeriesSummary{Step: g.Step(), Absent: survey.Absent(), LineError: math.NaN()}
	for _, period := range f.model.Series.Engine.Periods {
		f.series.Periods = append(f.series.Periods, (period+g.Fineness()/2)/g.Fineness())
	}
	shared, repeated, first := survey.Shared()
	if repeated > 0 || shared > 0 && !g.Uneven {
		f.warnf("found %s at the same step as another, such as %s; the mean of a step's values informs the fills",
			text.Count(shared, "row"), text.Quote(f.model.Rows[first]))
	}
}

// warnOfEmptyTracks names the columns that have no values, at all or for some unit.
func (f *filling) warnOfEmptyTracks() {
	m := f.model
	var empty, partly []string
	for j, c := range m.Series.Columns {
		lacksUnit := func(p timeline.Place) bool { return isEmptyTrack(c.Tracks[p.Unit]) }
		switch {
		case m.Columns[j].Kind == problem.Date:
		case m.isEmpty(j):
			empty = append(empty, m.Columns[j].Name)
		case m.Series.Panel && slices.ContainsFunc(m.Series.Places, lacksUnit):
			partly = append(partly, m.Columns[j].Name)
		}
	}
	if len(empty) > 0 {
		f.warnf("no values in %s; filled in as a typical column", text.List("column", empty))
	}
	if len(partly) > 0 {
		f.warnf("some units have no values in %s; filled in from the other units", text.List("column", partly))
	}
}

func isEmptyTrack(t model.Track) bool { return t.End == t.First && t.Levels == nil }

// misses holds the errors on held-out cells of the model, the mean and linear interpolation.
type misses struct{ model, mean, line []float64 }

// summariseHeldOut turns the errors on held-out cells into the result's figures and warnings.
func (f *filling) summariseHeldOut(w *window, heldOut []series.HeldOut, res *Result) {
	m := f.model
	columns := make([]misses, len(m.Columns))
	for _, cell := range heldOut {
		from := w.sources[cell.Sensor]
		// The sensors of a category with three levels or more give each other away.
		if track := w.Columns[from.column].Tracks[from.unit]; track.End-track.First == 1 {
			c := &columns[from.column]
			c.model = append(c.model, cell.Miss)
			c.mean = append(c.mean, cell.MeanMiss)
			c.line = append(c.line, cell.LineMiss)
		}
	}
	// Each column of numbers counts in its own deviations.
	var cells, squares, lineSquares, wrong, trivialWrong float64
	var noise []float64
	isWrong := func(miss float64) bool { return math.Abs(miss) > 0.5 }
	for j, c := range columns {
		count := float64(len(c.model))
		switch {
		case count == 0 || stats.RMS(c.mean) == 0:
		case m.Columns[j].Levels() == 0:
			f.checks[j] = stats.RMS(c.model) / stats.RMS(c.mean)
			cells += count
			squares += count * f.checks[j] * f.checks[j]
			lineSquares += count * math.Pow(stats.RMS(c.line)/stats.RMS(c.mean), 2)
			noise = append(noise, stats.RMS(c.model))
		case slices.ContainsFunc(c.mean, isWrong):
			ours, trivial := float64(floats.Count(isWrong, c.model)), float64(floats.Count(isWrong, c.mean))
			f.checks[j] = ours / trivial
			wrong += ours
			trivialWrong += trivial
		}
	}
	m.Objective = squares + wrong
	res.Noise = stats.Median(noise)
	res.CheckError = math.Sqrt(squares / cells)
	trivial := columnMeans
	if cells == 0 {
		trivial = commonestValues
		res.CheckError = wrong / trivialWrong
	}
	res.Warnings = noGainWarnings(res.CheckError, trivial, method.Status(m.Status))
	if lineSquares > 0 {
		f.series.LineError = math.Sqrt(squares / lineSquares)
	}
	const (
		clearlyWorse = 1.2
		minCells     = 100
	)
	if f.series.LineError > clearlyWorse && cells >= minCells {
		res.Warnings = append(res.Warnings, fmt.Sprintf(
			"the fit is worse than linear interpolation: on values that it did not see, its error is %.2f times as large; interpolate short gaps instead",
			f.series.LineError))
	}
}
