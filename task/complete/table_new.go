package complete

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/problem"
)

// table returns a list as a table, in which a repeated entry counts as its mean.
func (d *Data) table() (*problem.Table, error) {
	if err := d.checkNew(); err != nil {
		return nil, err
	}
	if err := mem.Check("the new rows as a table", 8*float64(len(d.Rows))*float64(len(d.Cols))); err != nil {
		return nil, err
	}
	t := &problem.Table{Rows: d.Rows}
	for _, name := range d.Cols {
		t.Columns = append(t.Columns, problem.Column{Name: name, Values: slices.Repeat([]float64{math.NaN()}, len(d.Rows))})
	}
	repeats := map[[2]int32]float64{}
	for k, x := range d.Values {
		cell := &t.Columns[d.Col[k]].Values[d.Row[k]]
		if math.IsNaN(*cell) {
			*cell = x
			continue
		}
		pair := [2]int32{d.Row[k], d.Col[k]}
		repeats[pair]++
		*cell += x/(repeats[pair]+1) - *cell/(repeats[pair]+1)
	}
	return t, nil
}

// match returns a filling whose model has t's rows in m's columns, but not yet their low-rank
// fit. It also lists the columns of t that m lacks.
func (m *tableModel) match(t *problem.Table) (f *filling, ignored []string, err error) {
	fresh := *m.Table
	fresh.Rows = rowNames(t)
	fresh.Fitted = nil
	fresh.Cells = make(local.Table, len(m.Columns))
	f = &filling{model: &tableModel{Table: &fresh}, table: t, sources: slices.Repeat([]int{-1}, len(m.Columns))}
	for source, c := range t.Columns {
		j, known := m.colIndex[c.Name]
		if !known {
			if !slices.Contains(m.Listed, c.Name) {
				ignored = append(ignored, c.Name)
			}
			f.kinds = append(f.kinds, problem.Ignore)
			continue
		}
		f.kinds = append(f.kinds, m.Columns[j].Kind)
		f.sources[j] = source
		if fresh.Cells[j], err = f.recode(&c, &m.Columns[j]); err != nil {
			return nil, nil, err
		}
	}
	blank := slices.Repeat([]float64{math.NaN()}, t.Height())
	for j, c := range m.Columns {
		cells := &fresh.Cells[j]
		if f.sources[j] < 0 {
			cells.Values = blank
		}
		cells.Levels, cells.Lo, cells.Hi = c.Levels(), c.Lo, c.Hi
	}
	f.model.index()
	return f, ignored, nil
}

// recode returns a new column's cells as the model's column has them. A level that the model has not seen says nothing, so it is blank there.
func (f *filling) recode(c *problem.Column, known *model.Column) (local.Input, error) {
	hasValues := slices.ContainsFunc(c.Values, isGiven)
	switch {
	case known.Levels() == 0 && c.Levels != nil && hasValues:
		return local.Input{}, fmt.Errorf("column %s holds words, but the model's holds numbers", text.Quote(c.Name))
	case known.Words != nil && c.Levels == nil && hasValues:
		return local.Input{}, fmt.Errorf("column %s holds numbers, but the model's holds words such as %s",
			text.Quote(c.Name), text.Quote(known.Words[0]))
	case known.Levels() == 0:
		return local.Input{Values: c.Values, Censored: c.Censored}, nil
	case known.Words == nil && c.Levels != nil && hasValues:
		return local.Input{}, fmt.Errorf("column %s holds words, but the model's levels are numbers", text.Quote(c.Name))
	}
	levels := levelsOf(c.Values, known.Numbers)
	if known.Words != nil {
		index := indicesOfWords(known.Words, c.Levels)
		for i, x := range c.Values {
			if isGiven(x) && index[int(x)] >= 0 {
				levels[i] = float64(index[int(x)])
			}
		}
	}
	if unseen := floats.Count(isGiven, c.Values) - floats.Count(isGiven, levels); unseen > 0 {
		f.warnf("column %s has %s of a level that the model has not seen; they are kept, but inform no fill",
			text.Quote(c.Name), text.Count(unseen, "cell"))
	}
	return local.Input{Values: levels}, nil
}

// indicesOfWords returns the index in all of each of words, or −1.
func indicesOfWords(all, words []string) []int {
	index := make(map[string]int, len(all))
	for at, word := range all {
		index[word] = at
	}
	return places(index, words)
}

// foldIn returns a filling whose model has only t's rows.
func (m *tableModel) foldIn(t *problem.Table, o TableOptions) (f *filling, ignored []string, err error) {
	if f, ignored, err = m.match(t); err != nil {
		return nil, nil, err
	}
	f.options = o
	switch {
	case o.History && m.isLowRank():
		var updated Updated
		f.model.lowRank, updated, err = m.lowRank.FoldInWithHistory(f.model.numbers(nil), o.Threads)
		f.warnings = append(f.warnings, updated.Warnings()...)
	case m.lowRank != nil:
		f.model.lowRank, _, err = m.lowRank.FoldIn(f.model.numbers(nil), o.Threads)
	}
	if m.Series != nil {
		err = m.continueSeries(f)
	}
	return f, ignored, err
}

func (m *tableModel) foldInData(d *Data, threads int, history bool) (*Model, []string, error) {
	t, err := d.table()
	if err != nil {
		return nil, nil, err
	}
	o := TableOptions{History: history}
	o.Threads = threads
	f, ignored, err := m.foldIn(t, o)
	if err != nil {
		return nil, nil, err
	}
	return f.model.public(), ignored, nil
}

// add takes in t's rows, which must be new to the model.
func (m *tableModel) add(t *problem.Table, threads int) (ignored []string, err error) {
	f, ignored, err := m.match(t)
	if err != nil {
		return nil, err
	}
	fresh := f.model
	if m.Series != nil && t.Rows == nil { // The numbering of the rows goes on, as their steps do.
		for i := range fresh.Rows {
			fresh.Rows[i] = strconv.Itoa(len(m.Rows) + i + 1)
		}
	}
	rowIndex := m.rowIndex()
	for i, name := range fresh.Rows {
		_, known := rowIndex[name]
		if known && m.Series != nil {
			return nil, fmt.Errorf("the model already has a row %s; pass only the rows that it has not seen, or fit again on all the data", text.Quote(name))
		}
		if known || fresh.rowIndex()[name] != i {
			return nil, errRowIsKnown(name)
		}
	}
	if m.lowRank != nil {
		if _, err := m.lowRank.AddRows(fresh.numbers(nil), threads); err != nil {
			return nil, err
		}
	}
	if m.Series != nil {
		f.options.Threads = threads
		if err := m.continueSeries(f); err != nil {
			return nil, err
		}
		m.extendHistory(fresh)
	}
	appendRows(m.Cells, fresh.Cells)
	for _, name := range fresh.Rows {
		rowIndex[name] = len(m.Rows)
		m.Rows = append(m.Rows, name)
	}
	m.index()
	m.rowIndex = func() map[string]int { return rowIndex } // So the cost does not grow with the rows that m had.
	return ignored, nil
}

// appendRows puts the rows of more below those of t.
func appendRows(t, more local.Table) {
	for j, added := range more {
		cells := &t[j]
		for _, cell := range added.Censored {
			cell.Row += len(cells.Values)
			cells.Censored = append(cells.Censored, cell)
		}
		cells.Values = append(cells.Values, added.Values...)
	}
}

func errRowIsKnown(name string) error {
	return fmt.Errorf("the model already has a row %s; rename the new one, or fit again on all the data", text.Quote(name))
}
