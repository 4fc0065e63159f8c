package delimited

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
)

// valueBytes is what a value of a table takes while their list grows.
const valueBytes = 32

// tableText keeps a table as it was typed, so that its cells can be written back unchanged.
type tableText struct {
	blocks           [][]byte
	separator, point byte
	header, labels   bool
	// dense says that a record of bare separators is skipped. Otherwise such a record is a row of
	// missing values, provided that it has a cell for each of the columns.
	dense   bool
	columns int
}

// each calls do on every record but the header, with its line in the blocks, and
// stops at the first error.
func (t *tableText) each(do func(s *scanner, line int) error) error {
	lines := 0
	atHeader := t.header
	for _, block := range t.blocks {
		s := newScanner(block, t.separator)
		for s.next() {
			if atHeader {
				atHeader = false
				continue
			}
			empty := s.width() == 0 && !s.unclosed
			if empty && (t.dense || len(s.cells) < t.columns) {
				continue
			}
			if t.labels && saysNothing(s.cells) {
				continue
			}
			if err := do(s, lines+s.line); err != nil {
				return err
			}
		}
		lines += s.lines
	}
	return nil
}

// readTable reads the rest of the file into m as a table, and keeps its text.
func (src *source) readTable(m *Matrix, o Options) error {
	m.table = &tableText{
		separator: src.separator,
		point:     src.point,
		header:    m.Header,
		labels:    m.Labels,
		dense:     m.Labels || o.Full,
	}
	held := 0 // bytes of text
	for !src.done || len(src.rest) > 0 {
		block, err := src.next(nil)
		if err != nil {
			return err
		}
		m.table.blocks = append(m.table.blocks, block)
		held += cap(block)
		if err := text.Fits(src.file.Name, held, "bytes", 1); err != nil {
			return err
		}
	}
	src.widen(m, o.PreferSquare)
	if err := src.nameColumns(m, o.Text); err != nil {
		return err
	}
	width := len(m.Fields)
	lineOf := map[string]int{}
	m.table.columns = width
	typed := 0 // rows up to the last that has anything in it
	err := m.table.each(func(s *scanner, line int) error {
		line += src.skipped
		fail := func(format string, args ...any) error { return text.Errorf(src.file.Name, line, format, args...) }
		if s.unclosed {
			return fail("%s", unclosedQuote)
		}
		if len(s.cells) < width || s.width() > width {
			return fail("%s", wrongWidth(len(s.cells), width))
		}
		name := strconv.Itoa(len(m.Rows) + 1)
		if m.Labels {
			name = string(unescape(s.cells[0]))
			if name == "" {
				return fail("this row has no label; give it one, or pass --labels=false if the first column holds values")
			}
			if before, ok := lineOf[name]; ok {
				return fail("the row label %s is also on line %d; rename one, or pass --labels=false to number the rows",
					text.Quote(name), before)
			}
			lineOf[name] = line
		}
		for place, cell := range s.cells[:width] {
			j := m.Fields[place].Col
			if j < 0 {
				continue
			}
			switch x, k := parseCell(cell, src.point); k {
			case words:
				return fail("%s", notANumber(cell, place, src.point))
			case missing:
				if o.Full {
					return fail("column %d has no value; this file needs a number in every cell", place+1)
				}
			case numeric:
				m.Row = append(m.Row, int32(len(m.Rows)))
				m.Col = append(m.Col, int32(j))
				m.Values = append(m.Values, x)
				bytesEach := valueBytes + float64(held)/float64(len(m.Values))
				if err := text.Room(src.file.Name, len(m.Values), "values", bytesEach); err != nil {
					return err
				}
			}
		}
		m.Rows = append(m.Rows, name)
		if s.width() > 0 {
			typed = len(m.Rows)
		}
		return text.Room(src.file.Name, len(m.Rows), "rows", nameBytes)
	})
	// Spreadsheets leave rows of bare separators below the data. They are kept only to make a table square.
	if !o.PreferSquare || len(m.Rows) != len(m.Cols) {
		m.Rows = m.Rows[:typed]
	}
	return err
}

// widen restores the last columns of a table without a header, which takeSample dropped as blank.
// It does so if a later line uses them, or if a square table is preferred and they make it square.
func (src *source) widen(m *Matrix, square bool) {
	used := len(src.sample[0])
	rows := 0
	if m.Header || used == src.width {
		return
	}
	m.table.each(func(s *scanner, _ int) error {
		used = max(used, min(s.width(), src.width))
		rows++
		return nil
	})
	if square && rows == src.width && !m.table.dense {
		used = rows
	}
	src.sample[0] = append(src.sample[0], make([]string, used-len(src.sample[0]))...)
}

// nameColumns sets m.Fields and m.Cols.
func (src *source) nameColumns(m *Matrix, textual []string) error {
	names := src.sample[0]
	// R writes no cell above the row labels, so its header is one cell short.
	oneShort := len(src.sample) > 1 && len(src.sample[1]) == len(names)+1
	if m.Header && m.Labels && oneShort && src.column(len(names)).blank < len(src.sample)-1 {
		names = append([]string{""}, names...)
	}
	for m.Header && len(names) > 1 && names[len(names)-1] == "" {
		names = names[:len(names)-1] // trailing separators
	}
	placeOf := map[string]int{}
	for place, name := range names {
		field := Field{Name: string(unescape([]byte(name))), Col: -1}
		asked := slices.ContainsFunc(textual, func(want string) bool {
			return want == strconv.Itoa(place+1) || m.Header && want != "" && strings.EqualFold(want, name)
		})
		if place == 0 && m.Labels || asked || src.column(place).mostlyWords() {
			m.Fields = append(m.Fields, field)
			continue
		}
		field.Col = len(m.Cols)
		if !m.Header || name == "" {
			field.Name = strconv.Itoa(len(m.Cols) + 1)
		}
		if before, ok := placeOf[field.Name]; ok {
			return text.Errorf(src.file.Name, src.firstLine,
				"columns %d and %d are both named %s; rename one, or pass --header=false if this line holds values",
				before+1, place+1, text.Quote(name))
		}
		placeOf[field.Name] = place
		m.Cols = append(m.Cols, field.Name)
		m.Fields = append(m.Fields, field)
	}
	return nil
}

// Spells reports whether a typed cell of a table is the number x.
func (m *Matrix) Spells(cell []byte, x float64) bool {
	typed, k := parseCell(cell, m.table.point)
	return k == numeric && typed == x
}

// EachTypedRow calls do with the cells of each row of a table as they were typed,
// one for each of m.Fields.
func (m *Matrix) EachTypedRow(do func(i int, cells [][]byte) error) error {
	i := -1
	return m.table.each(func(s *scanner, _ int) error {
		i++
		if i >= len(m.Rows) {
			return nil
		}
		for place, field := range m.Fields {
			if field.Col < 0 {
				s.cells[place] = unescape(s.cells[place])
			}
		}
		return do(i, s.cells[:len(m.Fields)])
	})
}
