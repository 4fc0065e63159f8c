package output

import (
	"io"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/parquet"
)

// writeParquet writes a new Parquet file, whose types are found from the cells.
func (s *sheet) writeParquet(out io.Writer) error {
	const microsecondsPerDay = 86_400_000_000
	found, err := s.types()
	if err != nil {
		return err
	}
	types := make([]parquet.Type, len(found))
	for j, t := range found {
		types[j] = parquetType(t)
	}
	w := parquet.NewWriter(out, s.fieldNames(), types, s.indexed)
	err = s.eachRow(func(_ int, cells []cell) error {
		for j := range cells {
			switch v := cells[j].typed(s.storedType(j)); {
			case v.is == 0:
				w.Null()
			case types[j] == parquet.Text:
				w.Bytes(cells[j].spelling())
			case types[j] == parquet.Real:
				w.Float(v.number)
			case types[j] == parquet.Day:
				w.Int(v.exact / microsecondsPerDay)
			default:
				w.Int(v.exact)
			}
		}
		return w.End()
	})
	if err != nil {
		return err
	}
	return w.Close()
}

func parquetType(t valueType) parquet.Type {
	switch t {
	case whole:
		return parquet.Whole
	case fractional:
		return parquet.Real
	case truth:
		return parquet.Truth
	case day:
		return parquet.Day
	case instant:
		return parquet.Instant
	case zoned:
		return parquet.InstantUTC
	}
	return parquet.Text
}

// fieldNames returns names that are distinct and not empty, as Parquet's readers need them.
func (s *sheet) fieldNames() []string {
	names := make([]string, len(s.names))
	taken := map[string]bool{}
	for j := len(names) - 1; j >= 0; j-- { // The names of the rows, which come first, give way to the data's.
		name := s.names[j]
		if name == "" && j == 0 && s.indexed {
			name = parquet.UnnamedIndex
		} else if name == "" {
			name = strconv.Itoa(j + 1)
		}
		for taken[name] {
			name += "_"
		}
		taken[name] = true
		names[j] = name
	}
	return names
}

// parquetSource returns the Parquet file that t was read from, with any added rows, if
// path is one too and each of the file's cells is one of t's.
func (t *Filled) parquetSource(path string) *parquet.File {
	file, added := t.Source.Stored.Parquet, t.Source.Added
	if file == nil || FormatOf(path) != parquetFormat {
		return nil
	}
	if file.Height()+len(added) != t.Table.Height() || len(file.Columns) != len(t.Source.Fields) {
		return nil
	}
	var places []int
	for _, row := range added {
		places = append(places, row.Row)
	}
	return file.WithRows(places, func(n, place int) string { return added[n].Cells[t.Source.Fields[place].Col] })
}

// edits returns the changes to each column of the input.
func (t *Filled) edits() []parquet.Edits {
	edits := make([]parquet.Edits, len(t.Source.Fields))
	for place, field := range t.Source.Fields {
		if field.Col >= 0 {
			edits[place].Words = t.levels(field.Col)
			edits[place].At = func(i int) (float64, bool) { return t.value(i, field.Col), t.changes(i, field.Col) }
		}
	}
	return edits
}
