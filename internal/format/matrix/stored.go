package matrix

import (
	"github.com/lowrank/lowrank/internal/format/parquet"
	"github.com/lowrank/lowrank/internal/format/xlsx"
)

// Stored is what a workbook or a Parquet file says of its cells beyond their text, so that an output can say it too.
type Stored struct {
	// Types holds a type for each of the file's columns. It is nil for other formats.
	Types []StoredType
	// Parquet is the file, if it was of that format.
	Parquet *parquet.File
}

// A StoredType is how a file stores a column.
type StoredType int

// The stored types. Truth values are spelt 0 and 1, and times as in ISO 8601.
const (
	Untyped StoredType = iota
	Numbers
	Truths
	Times
	Strings
)

func parquetTypes(f *parquet.File) []StoredType {
	types := make([]StoredType, len(f.Columns))
	for j := range f.Columns {
		switch c := &f.Columns[j]; {
		case c.IsTruth():
			types[j] = Truths
		case c.Number:
			types[j] = Numbers
		case c.IsTime():
			types[j] = Times
		default:
			types[j] = Strings
		}
	}
	return types
}

// workbookTypes gives each column from left to right the commonest type of its cells. Text counts
// only where there is nothing else, since titles, headers and missing values are text in any column.
// The first row does not count, since a header may be a number.
func workbookTypes(cells []xlsx.Cell, left, right int32) []StoredType {
	counts := make([][Strings]int, right-left+1)
	for _, c := range cells {
		switch {
		case c.Row == cells[0].Row:
		case c.Type == xlsx.Number:
			counts[c.Col-left][Numbers]++
		case c.Type == xlsx.Truth:
			counts[c.Col-left][Truths]++
		case c.Type != xlsx.Text:
			counts[c.Col-left][Times]++
		}
	}
	types := make([]StoredType, len(counts))
	for j := range counts {
		types[j] = Strings
		most := 0
		for t, count := range counts[j] {
			if count > most {
				most = count
				types[j] = StoredType(t)
			}
		}
	}
	return types
}
