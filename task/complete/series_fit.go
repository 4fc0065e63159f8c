package complete

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/series"
	"github.com/lowrank/lowrank/internal/fit/timeline"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// fitSeries fits the series model. If that does not suit the table, it warns and returns nil.
func (f *filling) fitSeries(ctx context.Context) *Result {
	m, o := f.model, f.options
	survey := timeline.Find(f.table.Timeline, len(m.Rows))
	w, err := m.asSeries(f.table.Timeline, survey)
	if err != nil {
		f.warnf("%v, so the rows were fitted as a table, without their order", err)
		return nil
	}
	s := w.Series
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
	if o.Period > 1 && len(fit.Periods) == 0 {
		f.warnf("the series is too short for a period of %s, so it was fitted without one", text.Count(o.Period, "step"))
	}
	f.warnOfEmptyTracks()
	res := &Result{Model: m.public()}
	f.summariseHeldOut(w, fit.HeldOut, res)
	return res
}

// asSeries returns a window on all the model's rows, or the reason why they make no series.
func (m *tableModel) asSeries(line *problem.Timeline, survey *timeline.Survey) (*window, error) {
	const (
		maxShared = 0.4 // Two rows for every stamp make it a half.
		minGiven  = 0.05
		// A panel's sensors are related through their common steps, so few steps cannot relate very many.
		manyUnits         = 50
		maxSensorsPerStep = 10
	)
	s := &model.Series{Grid: survey.Grid, Places: survey.Places, Units: []string{""}, Panel: line.Units != nil}
	if s.Panel {
		s.Units = line.UnitNames
	}
	w := newWindow(s, m.Columns, m.Cells, s.Places)
	units, steps := len(s.Units), len(w.layout.Clock)
	if shared, _, _ := survey.Shared(); float64(shared) > maxShared*float64(len(m.Rows)) {
		return nil, errors.New("the time stamps mostly repeat, or nearly so")
	}
	if units >= manyUnits && units*len(m.Columns) > maxSensorsPerStep*steps {
		return nil, fmt.Errorf("the panel has %s and only %s", text.Count(units, "unit"), text.Count(steps, "step"))
	}
	s.Columns = m.seriesColumns(s.Places, units)
	switch {
	case s.Sensors() == 0:
		return nil, errors.New("no column changes over time")
	case w.givenShare() < minGiven:
		return nil, errors.New("most sensors have no value at most steps")
	}
	return w, w.checkMemory()
}

// givenShare returns the share of the sensors' steps that have a value, if no rows share one.
func (w *window) givenShare() float64 {
	given := 0
	for j, c := range w.Columns {
		for i, x := range w.cells[j].Values {
			if track := &c.Tracks[w.places[i].Unit]; isGiven(x) {
				given += track.End - track.First
			}
		}
	}
	return float64(given) / float64(w.Sensors()) / float64(len(w.layout.Clock))
}

func (f *filling) periodInTicks(g *timeline.Grid) int {
	if f.options.Period <= 1 {
		return f.options.Period
	}
	return min(f.options.Period, math.MaxInt32) * g.Fineness()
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
