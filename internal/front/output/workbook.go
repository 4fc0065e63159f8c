package output

import (
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/format/xlsx"
	"github.com/lowrank/lowrank/problem"
)

// CheckSize refuses a table that the format of path cannot hold, so that a job can do so
// before its work. rows includes any header, and cols any names of rows.
func CheckSize(path string, rows, cols int) error {
	if FormatOf(path) != workbookFormat {
		return nil
	}
	if err := xlsx.CheckSize(rows, cols); err != nil {
		return text.Fail("cannot write "+path, err)
	}
	return nil
}

// CheckFilled is CheckSize for Files.Filled and Files.Beside. It also refuses words that are too long.
func CheckFilled(path string, source *matrix.Matrix, table *problem.Table) error {
	if FormatOf(path) != workbookFormat {
		return nil
	}
	for _, c := range table.Columns {
		for _, level := range c.Levels {
			if err := xlsx.CheckText(level); err != nil {
				return text.Fail("cannot write "+path, fmt.Errorf("column %s: %w", text.Quote(c.Name), err))
			}
		}
	}
	rows := table.Height()
	if source.Header {
		rows++
	}
	return CheckSize(path, rows, max(len(source.Fields), len(table.Columns)))
}

// writeWorkbook writes .xlsx, with a mark on each changed or suspect cell.
func (s *sheet) writeWorkbook(out io.Writer) error {
	book := xlsx.Sheet{Height: s.height, Header: s.header, Legend: s.suspects != nil}
	if s.header {
		book.Height++
	}
	if err := xlsx.CheckSize(book.Height, len(s.names)); err != nil {
		return err
	}
	types, err := s.types()
	if err != nil {
		return err
	}
	for j, name := range s.names {
		book.Widths = append(book.Widths, columnWidth(name, types[j]))
	}
	values := make([]xlsx.Value, len(s.names))
	book.EachRow = func(add func([]xlsx.Value) error) error {
		if s.header {
			for j, name := range s.names {
				values[j] = xlsx.Value{Type: xlsx.Text, Mark: xlsx.Heading, Text: []byte(name)}
			}
			if err := add(values); err != nil {
				return err
			}
		}
		return s.eachRow(func(i int, cells []cell) error {
			for j := range cells {
				values[j] = workbookValue(&cells[j], types[j], s.storedType(j))
				if s.suspects[[2]int{i, j}] {
					values[j].Mark = xlsx.Suspect
				} else if cells[j].changed {
					values[j].Mark = xlsx.Filled
				}
			}
			return add(values)
		})
	}
	return xlsx.Write(out, book)
}

// columnWidth leaves room for the header, and for a date, which a narrow column would show as ####.
func columnWidth(name string, column valueType) int {
	const (
		narrowest = 12
		forTime   = 20
		widest    = 40
	)
	width := max(narrowest, min(widest, utf8.RuneCountInString(name)+3))
	if column&(instant|zoned|word|code) != 0 {
		return max(width, forTime)
	}
	return width
}

// workbookValue returns a cell of a column of the given type. What Excel would spoil is written as text.
func workbookValue(c *cell, column valueType, stored matrix.StoredType) xlsx.Value {
	const maxExact = 999_999_999_999_999 // Excel keeps 15 digits.
	v := c.typed(stored)
	// A column of words or codes is all text, unless it came from a workbook that mixed types in it.
	// Numbers and dates stay what they are beside a stray word, such as a limit that was not filled.
	amongWords := column == word && c.kind == wordCell && stored == matrix.Untyped
	if v.is != 0 && (amongWords || column == code) {
		v.is = word
	}
	out := xlsx.Value{Number: v.number}
	switch {
	case v.is == 0:
	case v.is == fractional, v.is == whole && v.exact >= -maxExact && v.exact <= maxExact:
		out.Type = xlsx.Number
	case v.is&(whole|code) != 0 && column == fractional:
		out.Type = xlsx.Number
	case v.is == truth:
		out.Type = xlsx.Truth
	case v.is == clock:
		out.Type = xlsx.Clock
	case v.is == day && column&(instant|zoned) == 0 && xlsx.HoldsDate(v.number):
		out.Type = xlsx.Day
	case v.is&(day|instant|zoned) != 0 && xlsx.HoldsDate(v.number):
		out.Type = xlsx.Instant
	default:
		out.Type = xlsx.Text
		out.Text = c.spelling()
	}
	return out
}
