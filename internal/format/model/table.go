package model

import (
	"io"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/machine/arrays"
	"github.com/lowrank/lowrank/problem"
)

// A Table is the model of a table of unlike columns.
type Table struct {
	Info
	// Rank is what the summary reports.
	Rank    int
	Columns []Column
	// Listed names the columns that a caller can number: those that are predicted, and any
	// other columns of numbers, such as ids. So a table of numbers keeps its numbering.
	Listed []string
	// Keys names the columns that tell the units of a panel apart.
	Keys []string
	// Headers are those of the list that the table was made from, if it was.
	Headers [3]string
	// Rows names the rows, and Cells has a column for each of Columns. A row's
	// predictions depend on its cells, so the model keeps them.
	Rows  []string
	Cells local.Table
	// Local predicts the categories, and the numbers unless there is a low-rank model. It may be nil.
	Local *local.Model
	// Fitted lists, in rising order, the rows that Local was fitted to.
	Fitted []int
	// Series, if it is set, predicts every column, and there is no other model.
	Series *Series
}

// A Column is a column that is fitted.
type Column struct {
	Name string
	Kind problem.Kind
	// A category's levels are its Words, or else its Numbers. An ordinal column of numbers has those too.
	Words   []string
	Numbers []float64
	// Whole says that the column's own values are whole numbers.
	Whole bool
	// Lo and Hi bound the predictions. They are finite.
	Lo, Hi float64
}

// Levels returns the number of levels of a category, and zero for any other column.
func (c *Column) Levels() int {
	if c.Kind == problem.Category {
		return len(c.Words) + len(c.Numbers)
	}
	return len(c.Words)
}

type tableHeader struct {
	Info
	Rank    int            `json:"rank"`
	Rows    int            `json:"rows"`
	Listed  int            `json:"listed"`
	Headers [3]string      `json:"headers,omitzero"`
	Keys    []string       `json:"keys,omitempty"`
	Columns []columnHeader `json:"columns"`
	LowRank *header        `json:"low_rank"`
	Local   *localHeader   `json:"local"`
	Series  *seriesHeader  `json:"series,omitempty"`
}

// Names and words need not be UTF-8, so they are among the arrays.
type columnHeader struct {
	Kind     problem.Kind `json:"kind"`
	Words    int          `json:"words"`
	Numbers  []float64    `json:"numbers"`
	Whole    bool         `json:"whole"`
	Lo       float64      `json:"lo"`
	Hi       float64      `json:"hi"`
	Censored int          `json:"censored"`
}

// WriteTable writes a table's model, with the low-rank model of its numbers if it has one.
func WriteTable(w io.Writer, t *Table, lowRank *File) error {
	h := &tableHeader{Info: t.Info, Rank: t.Rank, Rows: len(t.Rows), Listed: len(t.Listed), Keys: t.Keys, Headers: t.Headers}
	for j, c := range t.Columns {
		h.Columns = append(h.Columns, columnHeader{c.Kind, len(c.Words), c.Numbers, c.Whole, c.Lo, c.Hi, len(t.Cells[j].Censored)})
	}
	if lowRank != nil {
		h.LowRank = new(headerOf(lowRank))
	}
	if m := t.Local; m != nil {
		h.Local = &localHeader{Columns: m.Columns, Training: len(m.Training), Fitted: len(t.Fitted)}
		for _, member := range m.Members {
			h.Local.Members = append(h.Local.Members, member.Recipe)
		}
	}
	if s := t.Series; s != nil {
		h.Series = &seriesHeader{s.Grid, len(s.Units), s.Panel, s.Columns}
	}
	e := arrays.NewEncoder(w, magic, tableVersion, map[string]*tableHeader{"table": h})
	if lowRank != nil {
		putFile(e, lowRank)
	}
	arrays.PutNames(e, t.Rows)
	arrays.PutNames(e, t.Listed)
	for j, c := range t.Columns {
		arrays.PutNames(e, append([]string{c.Name}, c.Words...))
		putCells(e, t.Cells[j])
	}
	if t.Local != nil {
		putLocal(e, t)
	}
	if t.Series != nil {
		putSeries(e, t.Series)
	}
	return e.Close()
}

// putCells writes a censored cell as twice its row, plus 1 if it lies above its value.
func putCells(e *arrays.Encoder, cells local.Input) {
	arrays.Put(e, cells.Values)
	censored := make([]uint32, len(cells.Censored))
	for n, cell := range cells.Censored {
		censored[n] = 2 * uint32(cell.Row)
		if cell.Above {
			censored[n]++
		}
	}
	arrays.Put(e, censored)
}

func takeTable(d *arrays.Decoder, h *tableHeader) *Table {
	t := &Table{Info: h.Info, Rank: h.Rank, Rows: arrays.TakeNames(d, h.Rows), Listed: arrays.TakeNames(d, h.Listed), Keys: h.Keys, Headers: h.Headers}
	for _, c := range h.Columns {
		names := arrays.TakeNames(d, 1+c.Words)
		if d.Bad || c.Words < 0 {
			d.Bad = true
			return t
		}
		column := Column{Name: names[0], Kind: c.Kind, Numbers: c.Numbers, Whole: c.Whole, Lo: c.Lo, Hi: c.Hi}
		if c.Words > 0 {
			column.Words = names[1:]
		}
		cells := local.Input{Values: arrays.Take[float64](d, h.Rows), Levels: column.Levels(), Lo: c.Lo, Hi: c.Hi}
		for _, code := range arrays.Take[uint32](d, c.Censored) {
			cells.Censored = append(cells.Censored, problem.Censoring{Row: int(code / 2), Above: code%2 == 1})
		}
		t.Columns = append(t.Columns, column)
		t.Cells = append(t.Cells, cells)
	}
	if h.Local != nil {
		takeLocal(d, h.Local, t)
	}
	if h.Series != nil {
		t.Series = takeSeries(d, h.Series, t)
	}
	return t
}

// sound reports whether every index in t points at something, and every column has a model.
func (t *Table) sound(lowRank *File) bool {
	hasTableModel := lowRank != nil || t.Local != nil
	if len(t.Rows) == 0 || len(t.Columns) == 0 || hasTableModel == (t.Series != nil) {
		return false
	}
	for j, c := range t.Columns {
		cells := problem.Column{Values: t.Cells[j].Values, Censored: t.Cells[j].Censored}
		if c.Levels() > 0 {
			cells.Levels = make([]string, c.Levels())
		}
		lacksModel := c.Levels() > 0 && t.Local == nil && t.Series == nil
		if lacksModel || (&problem.Table{Columns: []problem.Column{cells}}).Check() != nil {
			return false
		}
	}
	return t.Local == nil || t.Local.TrainingFits(t.Cells)
}
