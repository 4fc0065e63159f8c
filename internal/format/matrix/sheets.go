package matrix

import (
	"archive/zip"
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/parquet"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/format/xlsx"
)

// fromWorkbook reads the first sheet. Line numbers in messages are the sheet's rows.
func fromWorkbook(name string, z *zip.Reader, o delimited.Options) (*Source, error) {
	book, err := xlsx.Open(z)
	if err != nil {
		return nil, text.Fail(name, err)
	}
	cells, err := book.Cells()
	if err != nil {
		return nil, text.Fail(name, err)
	}
	if len(cells) == 0 {
		return nil, fmt.Errorf("%s: the first sheet, %s, is empty; move the sheet with the data to the front",
			name, text.Quote(book.Sheets[0]))
	}
	if len(book.Sheets) > 1 {
		o.Warn(fmt.Sprintf("%s: read the first sheet, %s, and left out %s",
			name, text.Quote(book.Sheets[0]), text.List("sheet", book.Sheets[1:])))
	}
	left := cells[0].Col
	right := cells[0].Col
	top := cells[0].Row
	bottom := cells[len(cells)-1].Row
	size := 0.0
	for _, c := range cells {
		left = min(left, c.Col)
		right = max(right, c.Col)
		size += float64(len(c.Text))
	}
	// One stray cell far from the rest would make a huge table of blanks, each of which takes a byte.
	const (
		freeBytes = 32e6 // text that any sheet may have
		bytesEach = 1000 // further text for each cell that holds something
	)
	area := float64(bottom-top+1) * float64(right-left+1)
	if size+area > freeBytes+bytesEach*float64(len(cells)) {
		return nil, fmt.Errorf("%s: the sheet reaches row %d and column %d, and is past the limit of size for its %s; "+
			"delete stray or very long cells",
			name, bottom, right, text.Count(len(cells), "value"))
	}
	rows := func(l *lines) error {
		rest := cells
		for row := int32(1); row <= bottom; row++ {
			// The rows above the first cell become empty lines, so that line numbers are row numbers.
			for col := left; col <= right && row >= top; col++ {
				var c xlsx.Cell
				if len(rest) > 0 && rest[0].Row == row && rest[0].Col == col {
					c, rest = rest[0], rest[1:]
				}
				addCell(l, c.Text, c.Type == xlsx.Number || c.Type == xlsx.Truth)
			}
			if err := l.end(); err != nil {
				return err
			}
		}
		return nil
	}
	stored := Stored{Types: workbookTypes(cells, left, right)}
	return &Source{Name: name, Width: int(right - left + 1), rows: rows, stored: stored}, nil
}

// fromParquet reads a table whose header is the names of its columns.
func fromParquet(f *text.File, o delimited.Options) (*Source, error) {
	content, err := f.Whole()
	if err != nil {
		return nil, err
	}
	table, err := parquet.Open(content)
	if err != nil {
		return nil, text.Fail(f.Name, err)
	}
	if len(table.Nested) > 0 {
		o.Warn(fmt.Sprintf("%s: left out the nested values in %s", f.Name, text.List("column", table.Nested)))
	}
	s := &Source{Name: f.Name, Width: len(table.Columns), index: table.Columns[:table.Index]}
	s.stored = Stored{Types: parquetTypes(table), Parquet: table}
	if table.Index == 1 && s.index[0].Name == "" && s.index[0].Number && s.Width > 2 {
		s.Width-- // This index is the row numbers that a data frame kept when rows were selected from it.
	}
	for _, c := range table.Columns {
		s.header = append(s.header, c.Name)
	}
	s.rows = func(l *lines) error {
		return table.EachRow(func(cells [][]byte) error {
			empty := !slices.ContainsFunc(cells, func(cell []byte) bool { return len(cell) > 0 })
			for j, cell := range cells {
				if empty { // A row of nulls counts as a row, but an empty line would be skipped.
					cell = []byte("NA")
				}
				addCell(l, cell, table.Columns[j].Number)
			}
			return l.end()
		})
	}
	return s, nil
}
