package output

import (
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
)

// A sheet is a table on its way to a file of any format.
type sheet struct {
	// names holds a name for each column. They are written as a first line if header is set.
	names  []string
	header bool
	height int
	// indexed says that pandas should take the first column for the names of the rows.
	indexed bool
	// stored is what the input's format said of its types.
	stored matrix.Stored
	// suspects holds the row and the column of each suspect cell. It is nil if no cell can have a mark.
	suspects map[[2]int]bool
	// eachRow calls do with each row, whose cells are valid only during the call.
	eachRow func(do func(i int, cells []cell) error) error
}

// A cell is one value of a sheet.
type cell struct {
	kind cellKind
	// text is the cell as it was typed, or a word. It is empty for a computed number.
	text []byte
	// value is a number, or a date as the seconds since 1970.
	value float64
	// changed says that the input had something else here.
	changed bool
}

// A cellKind says which fields of a cell hold its content.
type cellKind uint8

const (
	blankCell    cellKind = iota // The text, if any, is a word for a missing value.
	numberCell                   // The text, if any, is the value's digits.
	realCell                     // The value has no text, and is no integer even if it happens to be whole.
	quantityCell                 // The text is the value in some other notation.
	dateCell
	wordCell
)

// isComputed reports whether the cell is a number that has no text.
func (c *cell) isComputed() bool {
	return c.kind == realCell || c.kind == numberCell && len(c.text) == 0
}

// writeSheet writes any format but an array.
func (f *Files) writeSheet(path string, s *sheet) {
	switch FormatOf(path) {
	case workbookFormat:
		f.Write(path, s.writeWorkbook)
	case parquetFormat:
		f.Write(path, s.writeParquet)
	default:
		f.Cells(path, s.writeText)
	}
}

// writeText writes CSV or TSV.
func (s *sheet) writeText(w *delimited.Writer) error {
	if s.header {
		w.Label(s.names...).End() // The next End reports any error.
	}
	return s.eachRow(func(_ int, cells []cell) error {
		for k := range cells {
			switch c := &cells[k]; {
			case c.isComputed():
				w.Number(c.value)
			case c.kind == blankCell && len(c.text) == 0 && len(cells) == 1:
				w.Label("NA") // Readers pass over an empty line.
			case c.kind == numberCell, c.kind == blankCell:
				w.Digits(c.text)
			default:
				w.Label(string(c.text))
			}
		}
		return w.End()
	})
}
