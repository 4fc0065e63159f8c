package delimited

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/problem"
)

// A mixedTable is a table of unlike columns that is being read.
type mixedTable struct {
	*source
	m       *Matrix
	columns []problem.Column
	first   int      // the place of the first column among the fields
	tallies []tally  // for each column
	asked   []bool   // whether Options.Text makes each column one of words
	numeric []bool   // whether Options.Numbers says that each column holds no codes
	warn    []string // remarks on the columns
}

// readMixed reads the text of a table into m.Table. It goes through the text three times: for the rows
// and their names, for the numbers, and for the columns that turn out to hold words.
func (src *source) readMixed(m *Matrix, o Options) error {
	t := &mixedTable{source: src, m: m}
	if m.Labels {
		t.first = 1
	}
	for place, name := range src.fieldNames(m) {
		m.Fields = append(m.Fields, Field{Name: string(unescape([]byte(name))), Col: place - t.first})
		if place >= t.first {
			shown := m.Fields[place].Name
			if !m.Header || shown == "" {
				shown = strconv.Itoa(place - t.first + 1)
			}
			t.asked = append(t.asked, slices.Contains(o.Text, shown))
			t.numeric = append(t.numeric, slices.Contains(o.Numbers, shown))
		}
	}
	if err := src.readRows(m, o, func(*scanner, int) error { return nil }); err != nil {
		return err
	}
	const cellBytes = 8
	if err := text.Fits(src.file.Name, len(m.Rows)*len(t.asked), "cells", cellBytes); err != nil {
		return err
	}
	t.columns = make([]problem.Column, len(t.asked))
	for j := range t.columns {
		t.columns[j].Values = make([]float64, len(m.Rows))
	}
	t.readNumbers(o.Threads)
	if err := t.nameColumns(); err != nil {
		return err
	}
	if err := t.readWords(o.Full); err != nil {
		return err
	}
	if !m.Labels && m.Header && o.Labels == nil {
		t.nameRowsByIndex()
	}
	m.DateWords = map[int][]string{}
	for j := range t.columns {
		t.settleWords(j)
	}
	m.Table = &problem.Table{Rows: m.Rows, Columns: t.columns}
	for _, remark := range t.warn {
		if o.Warn != nil {
			o.Warn(src.file.Name + ": " + remark)
		}
	}
	return nil
}

// readNumbers reads every column as numbers, a block on each thread, and tallies what the cells hold.
func (t *mixedTable) readNumbers(threads int) {
	table := t.m.table
	tallies := make([][]tally, par.Threads(threads))
	par.For(threads, len(table.blocks), func(worker, block int) {
		if tallies[worker] == nil {
			tallies[worker] = make([]tally, len(t.columns))
		}
		own := tallies[worker]
		i := table.firstRows[block]
		table.eachIn(block, func(s *scanner) error {
			if i >= len(t.m.Rows) {
				return nil
			}
			for j, cell := range s.cells[t.first:len(t.m.Fields)] {
				t.columns[j].Values[i] = own[j].add(t.source, cell, i)
			}
			i++
			return nil
		})
	})
	t.tallies = make([]tally, len(t.columns))
	for _, own := range tallies {
		for j := range own {
			t.tallies[j].merge(&own[j])
		}
	}
	for j := range t.columns {
		codes := t.tallies[j].isCodes() && !t.numeric[j]
		if t.asked[j] || codes || t.tallies[j].isWords() {
			t.columns[j].Levels = []string{}
			continue
		}
		t.columns[j].Censored = t.tallies[j].censored
		slices.SortFunc(t.columns[j].Censored, func(a, b problem.Censoring) int { return cmp.Compare(a.Row, b.Row) })
	}
}

// nameColumns gives the columns distinct names. Only two columns of numbers may not share a header.
func (t *mixedTable) nameColumns() error {
	columnOf := map[string]int{}
	for _, ofWords := range []bool{false, true} {
		for j := range t.columns {
			c := &t.columns[j]
			if (c.Levels != nil) != ofWords {
				continue
			}
			field := &t.m.Fields[t.first+j]
			c.Name = field.Name
			if !t.m.Header || c.Name == "" {
				c.Name = strconv.Itoa(j + 1)
			}
			if !t.m.Header {
				field.Name = c.Name
			}
			for {
				before, taken := columnOf[c.Name]
				if !taken {
					break
				}
				if !ofWords {
					return t.sameName(t.first+before, t.first+j, c.Name)
				}
				c.Name += fmt.Sprintf(" (%d)", t.first+j+1)
			}
			columnOf[c.Name] = j
		}
	}
	for _, c := range t.columns {
		t.m.Cols = append(t.m.Cols, c.Name)
	}
	return nil
}

// readWords reads the columns of words, and refuses the first word in any other column.
// If full is set, it also refuses the first missing number.
func (t *mixedTable) readWords(full bool) error {
	var unread []int
	levelOf := make([]map[string]float64, len(t.columns))
	for j, c := range t.columns {
		if c.Levels != nil {
			levelOf[j] = map[string]float64{}
		}
		if c.Levels != nil || t.tallies[j].words+t.tallies[j].misspelt > 0 || full {
			unread = append(unread, j)
		}
	}
	if unread == nil {
		return nil
	}
	i, levels := -1, 0
	return t.m.table.each(func(s *scanner, line int) error {
		i++
		if i >= len(t.m.Rows) {
			return nil
		}
		for _, j := range unread {
			c := &t.columns[j]
			place := t.first + j
			cell := s.cells[place]
			if c.Levels == nil {
				if cause := t.faultOf(cell, place, c.Values[i], full); cause != "" {
					return text.Errorf(t.file.Name, t.skipped+line, "%s", cause)
				}
				continue
			}
			word := unescape(cell)
			level, seen := levelOf[j][string(word)]
			if !seen {
				level = math.NaN()
				name := string(word)
				if !t.isBlankWord(cell) {
					level = float64(len(c.Levels))
					c.Levels = append(c.Levels, name)
				}
				levelOf[j][name] = level
				levels++
				if err := text.Room(t.file.Name, levels, "different words", float64(nameBytes+len(name))); err != nil {
					return err
				}
			}
			c.Values[i] = level
		}
		return nil
	})
}

// faultOf says what is wrong with a cell that was read as x in a column of numbers, or returns "".
func (t *mixedTable) faultOf(cell []byte, place int, x float64, full bool) string {
	if !math.IsNaN(x) {
		return ""
	}
	_, k := t.value(cell)
	switch {
	case k == words:
		return notATableValue(cell, place, t.point)
	case full:
		return noValue(place)
	}
	return ""
}

// settleWords turns a column of words into dates if that is what they are, and
// remarks on one that would be numbers or dates but for a word or two.
func (t *mixedTable) settleWords(j int) {
	const (
		minLevels = 10
		maxStrays = 2
	)
	c := &t.columns[j]
	if c.Levels == nil || t.asked[j] {
		return
	}
	seconds, strays := parseDates(c.Levels, maxStrays)
	if seconds != nil && len(strays) == 0 {
		if t.timed {
			t.m.DateWords[j] = WordsOf(c)
		}
		for i, level := range c.Values {
			if !math.IsNaN(level) {
				c.Values[i] = seconds[int(level)]
			}
		}
		c.Kind = problem.Date
		c.Levels = nil
		return
	}
	others := "dates"
	if seconds == nil {
		others = "numbers"
		strays = t.tallies[j].examples
	}
	if len(c.Levels) >= minLevels && len(strays) > 0 && len(strays) <= maxStrays {
		t.warn = append(t.warn, fmt.Sprintf("column %s is read as words, though it holds %s but for the %s; list codes for a blank in --missing",
			text.Quote(c.Name), others, text.List("word", strays)))
	}
}

// WordsOf returns the word in each row of a column of words, with "" for a blank.
func WordsOf(c *problem.Column) []string {
	words := make([]string, len(c.Values))
	for i, level := range c.Values {
		if !math.IsNaN(level) {
			words[i] = c.Levels[int(level)]
		}
	}
	return words
}

// hasCell reports whether any cell of a table is not blank.
func hasCell(t *problem.Table) bool {
	return slices.ContainsFunc(t.Columns, func(c problem.Column) bool {
		return slices.ContainsFunc(c.Values, func(x float64) bool { return !math.IsNaN(x) })
	})
}
