package timeaxis

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/stamp"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// A side is the rows or the columns of a list: their header, their names, and the one that each entry has.
type side struct {
	header string
	names  []string
	of     []int32
}

// ofList turns (time, sensor, value) lines into a table with a row for each time.
func ofList(m *matrix.Matrix, o Options) (*Axis, error) {
	const (
		maxCellsEach = 100 // A table of more cells for each line is nearly all blank.
		cellBytes    = 8
	)
	cells := len(m.Rows) * len(m.Cols)
	if !o.Asked && (m.Sparse || cells > maxCellsEach*len(m.Values)) {
		return nil, nil
	}
	when := side{m.Names[0], m.Rows, m.Row}
	sensors := side{m.Names[1], m.Cols, m.Col}
	a := &Axis{Long: true, name: o.File, file: m, named: !m.Sparse}
	a.times, a.Turned = timesOfList(when, sensors, o)
	if a.Turned {
		when, sensors = sensors, when
	}
	if !o.Asked && (a.times == nil || !a.times.spacingOfLines(when, sensors).isRegularPanel(len(m.Values))) {
		return nil, nil
	}
	line := &problem.Timeline{}
	if a.times != nil {
		if err := a.times.check(a.blame); err != nil {
			return nil, err
		}
		a.times.columns = []int{labels}
		a.Note = a.times.note
		line = a.times.timeline()
		if a.times.isClock() {
			line.Times = passMidnight(line.Times, nil)
		}
	}
	if err := text.Fits(o.File, cells, "cells", cellBytes); err != nil {
		return nil, err
	}
	a.Table = &problem.Table{Rows: when.names, Timeline: line}
	a.Headers = [3]string{when.header, sensors.header, m.Names[2]}
	a.spread(when, sensors, m.Values)
	return a, nil
}

// timesOfList returns the times of a list, or nil, and whether it is the columns that hold them.
func timesOfList(rows, cols side, o Options) (t *times, turned bool) {
	if t := namedStamps(rows.names, rows.header, o); t != nil {
		return t, false
	}
	if t := namedStamps(cols.names, cols.header, o); t != nil {
		return t, true
	}
	if !o.Asked {
		return nil, false
	}
	byRow, byCol := readNumbers(rows.names), readNumbers(cols.names)
	if byCol != nil && !stamp.IsHeader(rows.header) && (byRow == nil || stamp.IsHeader(cols.header)) {
		return byCol, true
	}
	return byRow, false
}

// spacingOfLines returns the spacing of each sensor's readings.
func (t *times) spacingOfLines(when, sensors side) spacing {
	times := make([]float64, len(when.of))
	for k, i := range when.of {
		times[k] = t.values[i]
	}
	return spacingOf(times, sensors.of)
}

// spread gives the table a column for each sensor. A cell that has several values gets their mean.
func (a *Axis) spread(when, sensors side, values []float64) {
	for _, name := range sensors.names {
		blanks := slices.Repeat([]float64{math.NaN()}, len(when.names))
		a.Table.Columns = append(a.Table.Columns, problem.Column{Name: name, Values: blanks})
	}
	repeats := map[*float64]float64{}
	for k, x := range values {
		cell := &a.Table.Columns[sensors.of[k]].Values[when.of[k]]
		if math.IsNaN(*cell) {
			*cell = x
			continue
		}
		a.Repeats++
		repeats[cell]++
		count := repeats[cell] + 1
		*cell += x/count - *cell/count // Their sum could overflow.
	}
}
