package delimited

import (
	"fmt"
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
	// oneColumn says that the lines have no separators, so an empty line is such a record.
	oneColumn bool
	// size is the bytes that the blocks hold, and firstRows has the number of rows above each block.
	size      int
	firstRows []int
	// skipped counts the lines of the file above the blocks.
	skipped int
}

// each calls do on every record but the header, with its line in the blocks, and
// stops at the first error.
func (t *tableText) each(do func(s *scanner, line int) error) error {
	above := 0
	for block := range t.blocks {
		lines, err := t.eachIn(block, func(s *scanner) error { return do(s, above+s.line) })
		if err != nil {
			return err
		}
		above += lines
	}
	return nil
}

// eachIn is each for one block. It returns the number of lines in the block.
func (t *tableText) eachIn(block int, do func(s *scanner) error) (lines int, err error) {
	s := newScanner(t.blocks[block], t.separator)
	if t.header && block == 0 {
		s.next()
	}
	s.keepEmpty = t.oneColumn
	for s.next() {
		empty := s.width() == 0 && !s.unclosed
		if empty && (t.dense || len(s.cells) < t.columns) {
			continue
		}
		if t.labels && saysNothing(s.cells) {
			continue
		}
		if err := do(s); err != nil {
			return 0, err
		}
	}
	return s.lines, nil
}

// readTable reads the rest of the file into m as a table, and keeps its text.
func (src *source) readTable(m *Matrix, o Options) error {
	m.table = &tableText{
		separator: src.separator,
		point:     src.point,
		header:    m.Header,
		labels:    m.Labels,
		dense:     m.Labels || o.Full,
		skipped:   src.skipped,
	}
	for !src.done || len(src.rest) > 0 {
		block, err := src.next(nil)
		if err != nil {
			return err
		}
		m.table.blocks = append(m.table.blocks, block)
		m.table.size += cap(block)
		if err := text.Fits(src.file.Name, m.table.size, "bytes", 1); err != nil {
			return err
		}
	}
	if src.guessedIDs {
		m.confirmIDs()
		m.NumbersAsNames = m.Labels
		m.table.labels = m.Labels
		m.table.dense = m.Labels || o.Full
	}
	m.table.oneColumn = src.width == 1 && !m.Labels
	src.widen(m, o.PreferSquare)
	if o.Timed {
		return src.readMixedInTime(m, o)
	}
	if o.Mixed {
		return src.readMixed(m, o)
	}
	if err := src.nameColumns(m, o.Text); err != nil {
		return err
	}
	return src.readRows(m, o, func(s *scanner, line int) error { return src.addValues(m, s.cells, line, o.Full) })
}

// addValues appends the numbers in the cells of the next row to m.
func (src *source) addValues(m *Matrix, cells [][]byte, line int, full bool) error {
	for place, field := range m.Fields {
		if field.Col < 0 {
			continue
		}
		x, k := src.value(cells[place])
		switch {
		case k == words:
			return text.Errorf(src.file.Name, line, "%s", notATableValue(cells[place], place, src.point))
		case k == missing && full:
			return text.Errorf(src.file.Name, line, "%s", noValue(place))
		case k == numeric:
			m.Row = append(m.Row, int32(len(m.Rows)))
			m.Col = append(m.Col, int32(field.Col))
			m.Values = append(m.Values, x)
			bytesEach := valueBytes + float64(m.table.size)/float64(len(m.Values))
			if err := text.Room(src.file.Name, len(m.Values), "values", bytesEach); err != nil {
				return err
			}
		}
	}
	return nil
}

func noValue(place int) string {
	return fmt.Sprintf("column %d has no value; this file needs a number in every cell", place+1)
}

// readRows checks the width of each row, calls do on it, and then adds its name to m.Rows.
func (src *source) readRows(m *Matrix, o Options, do func(s *scanner, line int) error) error {
	width := len(m.Fields)
	m.table.columns = width
	lineOf := map[string]int{}
	above := src.skipped // lines above the block
	typed := 0           // rows up to the last that has anything in it
	readRow := func(s *scanner) error {
		line := above + s.line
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
			before, repeated := lineOf[name]
			switch {
			case name == "" && o.Labels != nil:
				return fail("this row has no label; give it one")
			case name == "":
				return labelError{fail("this row has no label; give it one, or pass --labels=false if the first column holds values")}
			case repeated && o.Labels != nil:
				return fail("the row label %s is also on line %d; rename one, or remove it", text.Quote(name), before)
			case repeated:
				return labelError{fail("the row label %s is also on line %d; rename one, or pass --labels=false to number the rows",
					text.Quote(name), before)}
			}
			lineOf[name] = line
		}
		if err := do(s, line); err != nil {
			return err
		}
		m.Rows = append(m.Rows, name)
		if s.width() > 0 || m.table.oneColumn && s.hasQuote() { // pandas writes a lone blank as "".
			typed = len(m.Rows)
		}
		return text.Room(src.file.Name, len(m.Rows), "rows", nameBytes)
	}
	for block := range m.table.blocks {
		m.table.firstRows = append(m.table.firstRows, len(m.Rows))
		lines, err := m.table.eachIn(block, readRow)
		if err != nil {
			return err
		}
		above += lines
	}
	// Spreadsheets leave rows of bare separators below the data. They are kept only to make a table square.
	columns := len(m.Cols)
	if o.Mixed {
		columns = m.Fields[width-1].Col + 1
	}
	if !o.PreferSquare || len(m.Rows) != columns {
		m.Rows = m.Rows[:typed]
	}
	return nil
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

// fieldNames returns the cells of the first line, one for each field of the table.
func (src *source) fieldNames(m *Matrix) []string {
	names := src.sample[0]
	// R writes no cell above the row labels, so its header is one cell short.
	oneShort := len(src.sample) > 1 && len(src.sample[1]) == len(names)+1
	if m.Header && m.Labels && oneShort && src.column(len(names)).blank < len(src.sample)-1 {
		names = append([]string{""}, names...)
	}
	for m.Header && len(names) > 1 && names[len(names)-1] == "" {
		names = names[:len(names)-1] // trailing separators
	}
	return names
}

// askedAsText reports whether Options.Text names the field at a place.
func askedAsText(textual []string, header bool, name string, place int) bool {
	return slices.ContainsFunc(textual, func(want string) bool {
		return want == strconv.Itoa(place+1) || header && want != "" && strings.EqualFold(want, name)
	})
}

// sameName is the error for two fields that have one name.
func (src *source) sameName(before, place int, name string) error {
	return text.Errorf(src.file.Name, src.firstLine,
		"columns %d and %d are both named %s; rename one, or pass --header=false if this line holds values",
		before+1, place+1, text.Quote(name))
}

// nameColumns sets m.Fields and m.Cols.
func (src *source) nameColumns(m *Matrix, textual []string) error {
	placeOf := map[string]int{}
	for place, name := range src.fieldNames(m) {
		field := Field{Name: string(unescape([]byte(name))), Col: -1}
		asked := askedAsText(textual, m.Header, name, place)
		if place == 0 && m.Labels || asked || src.column(place).mostlyWords() {
			m.Fields = append(m.Fields, field)
			continue
		}
		field.Col = len(m.Cols)
		if !m.Header || name == "" {
			field.Name = strconv.Itoa(len(m.Cols) + 1)
		}
		if before, ok := placeOf[field.Name]; ok {
			return src.sameName(before, place, name)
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
	added, err := m.eachAdded(m.Added, 0, do)
	if err != nil {
		return err
	}
	typed := 0
	next := func() int { return typed + len(m.Added) - len(added) }
	return m.table.each(func(s *scanner, _ int) (err error) {
		if next() >= len(m.Rows) {
			return nil
		}
		for place, field := range m.Fields {
			if field.Col < 0 || m.Table != nil && m.Table.Columns[field.Col].Levels != nil {
				s.cells[place] = unescape(s.cells[place])
			}
		}
		if err := do(next(), s.cells[:len(m.Fields)]); err != nil {
			return err
		}
		typed++
		added, err = m.eachAdded(added, next(), do)
		return err
	})
}
