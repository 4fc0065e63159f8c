package delimited

import (
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// A Layout is how a file arranges a matrix.
type Layout string

// The layouts. A line of Triples holds a row, a column and a value; of Pairs, a row and a column; of Names, a row.
const (
	Triples Layout = "triples"
	Table   Layout = "table"
	Pairs   Layout = "pairs"
	Names   Layout = "names"
)

// Options settle what would otherwise be guessed. The zero value guesses everything.
type Options struct {
	Layout Layout
	// Header and Labels say whether the first line, and a table's first column, hold names.
	Header, Labels *bool
	// Columns names the row, column and value columns, by header or by number from 1.
	Columns [3]string
	// Like is how a related file was arranged; it guides the search for columns.
	Like *Arrangement
	// Full says that a table must have no missing value.
	Full bool
	// Text names a table's columns that hold text even if it looks like numbers, by
	// header or by number from 1. Those that the table lacks are ignored. With Mixed, a
	// column is named only by its exact name in Cols, since a header may be a number.
	Text []string
	// Numbers names the columns of a mixed table in which a leading zero does not mark a code, by their names in Cols.
	Numbers []string
	// Mixed says that a table is read into Matrix.Table, with its words, dates and limits. A list is read as without it.
	Mixed bool
	// Timed says that a mixed table may be a series, whose stamps may repeat.
	Timed bool
	// Missing lists further words or numbers that stand for a missing value.
	Missing []string
	// Choices says that the file tells who chose what, so that a list with no column of values is read as Pairs.
	Choices bool
	// Bare says that such a list is read as Pairs even if it has values.
	Bare bool
	// PreferSquare says that a file which could be a square table is one.
	PreferSquare bool
	// Decimal is the decimal mark: '.' or ','.
	Decimal byte
	// Separator is the byte between cells; a space stands for any run of spaces and tabs.
	Separator byte
	// Skip is the number of lines above the header or the data.
	Skip    *int
	Threads int
	// Warn, if not nil, is told of a part of the file that was left out.
	Warn func(string)
}

// An Arrangement is how a file was read.
type Arrangement struct {
	Layout Layout
	// Ambiguous says that the file would also have read as the other of Triples and Table.
	Ambiguous      bool
	Header, Labels bool
	// NumbersAsNames says that a header or labels made of numbers were a guess.
	NumbersAsNames bool
	// For a list, the place from 0 and the header of the row, column and value
	// columns.
	Places [3]int
	Names  [3]string
}

// A Matrix is the content of a file. Entry k is Values[k], at Rows[Row[k]] and
// Cols[Col[k]]. Names are in order of appearance; a table without any has "1", "2", ….
type Matrix struct {
	Arrangement
	Rows, Cols []string
	Row, Col   []int32
	Values     []float64
	// Blank counts the triples that were left out because their value is missing.
	Blank int

	// Table holds a table that was read with Options.Mixed. Row, Col and Values are then empty.
	Table *problem.Table
	// IndexColumns is the number of leading columns of Table that together name the rows.
	IndexColumns int
	// Fields describes each cell of a table's lines.
	Fields []Field
	// DateWords holds, with Options.Timed, the cells of each of Table's columns of dates as they were typed.
	DateWords map[int][]string
	// Added lists the rows that have been put into Table since it was read, in order.
	Added []AddedRow

	table *tableText
}

// A Field is a column of a table as it was typed.
type Field struct {
	Name string
	// Col is its place in Cols, or −1 for the labels. Without Options.Mixed, it is −1 for other columns of text too.
	Col int
}

// Read reads a whole file.
func Read(f *text.File, o Options) (*Matrix, error) {
	src, err := newSource(f, o)
	if err != nil {
		return nil, err
	}
	m := &Matrix{}
	arrange := src.arrange
	if o.Choices {
		arrange = src.arrangeChoices
	}
	if m.Arrangement, err = arrange(o); err != nil {
		return nil, err
	}
	if m.Layout == Table {
		err = src.readTable(m, o)
	} else {
		err = src.readList(m, o.Threads)
	}
	if err != nil {
		return nil, err
	}
	return m, m.finish(src, len(m.Row), o)
}

// finish refuses a file with no entries, and otherwise gives the warnings about it.
func (m *Matrix) finish(src *source, entries int, o Options) error {
	hasValues := entries > 0 || m.Table != nil && hasCell(m.Table)
	if !hasValues && m.Layout != Names {
		return text.Errorf(src.file.Name, src.firstLine,
			"the file has no values; it needs (row, column, value) lines or a table of numbers")
	}
	if o.Warn == nil {
		return nil
	}
	if m.Layout == Triples && o.Like == nil && !o.Choices {
		src.warnOfDropped(m.Arrangement, o.Warn)
	}
	if m.Layout != Table && o.Like == nil && o.Choices {
		src.warnOfChoices(m.Arrangement, o)
	}
	if m.Table == nil { // The totals of a mixed table are found with its kinds.
		m.remark(src.file.Name, o.Warn)
	}
	return nil
}

// remark warns of things that are valid but seldom meant: names that are nearly the same, and a row of totals.
func (m *Matrix) remark(name string, warn func(string)) {
	if m.Layout != Table {
		text.WarnOfTwins(name, m.Rows, warn)
		text.WarnOfTwins(name, m.Cols, warn)
		return
	}
	last := m.Rows[len(m.Rows)-1]
	if slices.Contains([]string{"total", "totals", "grandtotal", "sum"}, headerKey(last)) {
		warn(fmt.Sprintf("%s: the last row, %s, is read as data; remove it if it sums the others", name, text.Quote(last)))
	}
}

// ReadFile opens path and reads it.
func ReadFile(path string, o Options) (*Matrix, error) {
	return text.With(path, func(f *text.File) (*Matrix, error) { return Read(f, o) })
}
