// Package timeaxis finds out whether a file is a series, and when and where each of its rows was measured.
package timeaxis

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/stamp"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// Options say what the user knows of a file.
type Options struct {
	// File is its name, for messages.
	File string
	// Asked says that it is a series. Numbers may then be times, and a fault in the times is an error and not a warning.
	Asked bool
	// DayFirst says how to read a date such as 01/02/2024. If it is nil, the dates must show that.
	DayFirst *bool
	// StepsOnly says that only the steps between the dates matter, and not the dates themselves.
	StepsOnly bool
	// Earlier names the rows of a model that these go on from, and Keys its keys. Its dates may show how to read the new ones.
	Earlier, Keys []string
	Warn          func(string)
}

// An Axis is a table whose rows are in time.
type Axis struct {
	// Table has a Timeline.
	Table *problem.Table
	// Keys lists the columns that tell the units of a panel apart.
	Keys []int
	// Long says that the file lists a reading on each line, and Turned that it has the sensor for its row and the time for its column.
	Long, Turned bool
	// Headers are those of such a list's times, sensors and values.
	Headers [3]string
	// Repeats counts the lines of such a list that have the time and the sensor of an earlier one.
	Repeats int
	// Note says how an ambiguous date was read, or is empty.
	Note string

	name  string
	file  *matrix.Matrix
	named bool
	times *times // It is nil if the rows are at even steps, in order.
}

// labels stands for the names of the rows in a list of columns.
const labels = -1

// Find returns the axis of a file, or nil if it is not a series.
func Find(m *matrix.Matrix, o Options) (*Axis, error) {
	find := ofList
	if m.Table != nil {
		find = ofTable
	}
	a, err := find(m, o)
	if err != nil && !o.Asked {
		o.Warn(err.Error() + "; until then the order of time is not used")
		return nil, nil
	}
	return a, err
}

func ofTable(m *matrix.Matrix, o Options) (*Axis, error) {
	a := &Axis{Table: m.Table, name: o.File, file: m, named: m.Labels}
	a.times = findTimes(m, o)
	if a.times == nil {
		if !o.Asked {
			return nil, nil
		}
		if leading := leadingColumns(m); leading != nil && m.Header && stamp.IsHeader(headerOf(m, leading[0])) {
			o.Warn(fmt.Sprintf("%s: found no times in column %s, so the rows are taken in the file's order; write them like 2024-03-31 14:05",
				o.File, text.Quote(headerOf(m, leading[0]))))
		}
		a.Table.Timeline = &problem.Timeline{}
		return a, nil
	}
	line := a.times.timeline()
	if !a.arrange(line, o) {
		return nil, nil
	}
	if err := a.times.check(a.blame); err != nil {
		return nil, err
	}
	a.Note = a.times.note
	a.Table.Timeline = line
	a.markColumns()
	a.nameRows(o.Earlier)
	return a, nil
}

// markColumns keeps the times and the keys from being taken for sensors.
func (a *Axis) markColumns() {
	// The reader leaves dates such as 01/02/2024 as words if they do not show their order.
	if s, j := a.times.stamps, a.times.columns[0]; j != labels && s != nil && s.HasOrder() && !s.Terse {
		c := &a.Table.Columns[j]
		*c = problem.Column{Name: c.Name, Kind: problem.Date, Values: s.Alike(wordsIn(a.file, j))}
	}
	for _, j := range a.times.columns {
		if j != labels && a.Table.Columns[j].Kind == "" {
			a.Table.Columns[j].Kind = problem.Ignore
		}
	}
	for _, j := range a.Keys {
		a.Table.Columns[j].Kind = problem.Category
		a.Table.Timeline.Keys = append(a.Table.Timeline.Keys, a.Table.Columns[j].Name)
	}
}

// Index returns the columns of the table that say when and where a row was measured.
func (a *Axis) Index() []int {
	if a.times == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Concat(a.times.columns, a.Keys), func(j int) bool { return j == labels })
}

// wordsIn returns the cells of a column, or the labels, as text.
func wordsIn(m *matrix.Matrix, j int) []string {
	switch {
	case j == labels:
		return m.Rows
	case m.DateWords[j] != nil:
		return m.DateWords[j]
	case m.Table.Columns[j].Levels != nil:
		return delimited.WordsOf(&m.Table.Columns[j])
	}
	words := make([]string, m.Table.Height())
	for i := range words {
		words[i] = wordAt(&m.Table.Columns[j], i)
	}
	return words
}

// wordAt returns a cell of words or of numbers as text.
func wordAt(c *problem.Column, i int) string {
	switch x := c.Values[i]; {
	case math.IsNaN(x):
		return ""
	case c.Levels != nil:
		return c.Levels[int(x)]
	default:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
}

// headerOf returns the header of a column or of the labels.
func headerOf(m *matrix.Matrix, j int) string {
	if j == labels {
		return m.Fields[0].Name
	}
	return m.Table.Columns[j].Name
}
