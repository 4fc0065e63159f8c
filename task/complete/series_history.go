package complete

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"
	"sync"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/fit/timeline"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// A history predicts the rows of a series model. It smooths them when it is first asked.
type history struct {
	// whole has all the rows. recent has those from firstRecent on, which were the last to be added.
	whole, recent func() *window
	firstRecent   int
	// order lists the rows in order of time.
	order []int
}

func (m *tableModel) newHistory(whole func() *window) *history {
	return &history{whole: whole, firstRecent: len(m.Rows), order: timeline.InOrder(m.Series.Places)}
}

// smoothLater returns a function that smooths all the model's rows, once.
func (m *tableModel) smoothLater() func() *window {
	return sync.OnceValue(func() *window {
		return newWindow(m.Series, m.Columns, m.Cells, m.Series.Places).smooth(context.Background(), 0)
	})
}

// moment returns the model's row i. It may be −1.
func (m *tableModel) moment(i int) moment {
	h := m.history
	switch {
	case i < 0:
		return moment{&window{Series: m.Series, columns: m.Columns}, -1}
	case i >= h.firstRecent:
		return moment{h.recent(), h.recent().context + i - h.firstRecent}
	}
	return moment{h.whole(), h.whole().context + i}
}

// continueSeries makes f's model, which has only new rows, a series that goes on from m's rows.
func (m *tableModel) continueSeries(f *filling) error {
	line, err := m.withKnownUnits(f.table.Timeline)
	if err != nil {
		return err
	}
	fresh, known := f.model, m.Series.Places
	survey, err := m.Series.Grid.Extend(line, len(fresh.Rows), known[m.history.order[len(known)-1]])
	if err != nil {
		return err
	}
	s := *m.Series
	s.Grid = survey.Grid
	s.Places = survey.Places
	fresh.Series = &s

	rows := m.rowsAround(s.Places)
	cells := pickRows(m.Cells, rows)
	appendRows(cells, fresh.Cells)
	var places []timeline.Place
	for _, i := range rows {
		places = append(places, known[i])
	}
	w := newWindow(&s, m.Columns, cells, append(places, s.Places...))
	w.context = len(rows)
	if err := w.checkMemory(); err != nil {
		return err
	}
	threads := f.options.Threads
	fresh.history = fresh.newHistory(sync.OnceValue(func() *window { return w.smooth(context.Background(), threads) }))
	f.describeSeries(survey)
	return nil
}

// withKnownUnits returns the timeline of new rows, with its units numbered as the model's are.
func (m *tableModel) withKnownUnits(t *problem.Timeline) (*problem.Timeline, error) {
	var line problem.Timeline
	if t != nil {
		line = *t
	}
	switch s := m.Series; {
	case line.Units == nil && len(s.Units) > 1:
		return nil, fmt.Errorf("the model is of a panel, so each new row must name its unit, such as %s", text.Quote(s.Units[0]))
	case line.Units == nil:
		return &line, nil
	case !s.Panel:
		return nil, errors.New("the new rows are a panel, but the model is of a single series; fit again on all the data")
	}
	index := indicesOfWords(m.Series.Units, line.UnitNames)
	line.Units = slices.Clone(line.Units)
	for i, unit := range line.Units {
		if index[unit] < 0 {
			return nil, fmt.Errorf("the model has no unit %s; fit again on all the data", text.Quote(line.UnitNames[unit]))
		}
		line.Units[i] = int32(index[unit])
	}
	return &line, nil
}

// rowsAround lists the model's rows that inform new ones: those among them, and those within the engine's context on either side.
func (m *tableModel) rowsAround(places []timeline.Place) []int {
	order, context := m.history.order, m.Series.Engine.Context()
	slot := func(n int) int { return m.Series.Places[order[n]].Slot }
	firstAt := func(least int) int { return sort.Search(len(order), func(n int) bool { return slot(n) >= least }) }
	earliest, latest := places[0].Slot, places[0].Slot
	for _, p := range places {
		earliest = min(earliest, p.Slot)
		latest = max(latest, p.Slot)
	}
	// The context is counted from the nearest row, so that a break does not use it up.
	from, to := firstAt(earliest), firstAt(latest+1)
	if from > 0 {
		from = firstAt(slot(from-1) - context + 1)
	}
	if to < len(order) {
		to = firstAt(slot(to) + context)
	}
	return order[from:to]
}

// extendHistory follows the appending of fresh's rows to m's.
func (m *tableModel) extendHistory(fresh *tableModel) {
	s, h := m.Series, m.history
	h.firstRecent = len(s.Places)
	h.recent = fresh.history.whole
	h.whole = m.smoothLater()
	last := s.Places[h.order[len(h.order)-1]]
	s.Grid = fresh.Series.Grid
	s.Places = append(s.Places, fresh.Series.Places...)
	for _, i := range fresh.history.order {
		h.order = append(h.order, h.firstRecent+i)
	}
	if s.Places[h.order[h.firstRecent]].Slot < last.Slot {
		h.order = timeline.InOrder(s.Places)
	}
}

// pickRows returns a copy of some rows of a table.
func pickRows(t local.Table, rows []int) local.Table {
	picked := make(local.Table, len(t))
	for j, cells := range t {
		picked[j] = local.Input{Values: make([]float64, len(rows)), Levels: cells.Levels, Lo: cells.Lo, Hi: cells.Hi}
		for n, i := range rows {
			picked[j].Values[n] = cells.Values[i]
			if at, found := findCensored(cells, i); found {
				picked[j].Censored = append(picked[j].Censored, problem.Censoring{Row: n, Above: cells.Censored[at].Above})
			}
		}
	}
	return picked
}

func findCensored(cells local.Input, i int) (at int, found bool) {
	return slices.BinarySearchFunc(cells.Censored, i, func(cell problem.Censoring, i int) int { return cell.Row - i })
}
