package output

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// Filled is a table that was read from a file, with new values for its cells.
type Filled struct {
	// Source is the table as it was read. For an array format, Source.Format is set and there is no typed text.
	Source *matrix.Matrix
	// Table holds its cells.
	Table *problem.Table
	// Values holds the cells to write, by column of Table. NaN stays as it was typed, or blank.
	Values [][]float64
	// Levels holds, by column, the words that Values index, or nil for numbers.
	Levels [][]string
	// Suspects lists the row and the column of each suspect cell.
	Suspects [][2]int
	// Index lists the columns of Table that say when and where a row of a series was measured.
	Index []int
}

// Filled writes a table in the shape that it was read in. A cell that has not changed stays as it was typed.
func (f *Files) Filled(path string, t Filled) {
	if IsArray(path) {
		f.numberColumns(path, &t, func(i, j int) float64 {
			if math.IsNaN(t.value(i, j)) {
				return t.Table.Columns[j].Values[i]
			}
			return t.value(i, j)
		})
		return
	}
	if source := t.parquetSource(path); source != nil {
		f.Write(path, func(w io.Writer) error { return source.Rewrite(w, t.edits()) })
		return
	}
	s := t.sheet(t.filledCell)
	s.stored = t.Source.Stored
	s.suspects = t.suspectsByField()
	f.writeSheet(path, s)
}

// Beside writes a table of numbers in the same shape, with the header and the row names but no other text. NaN is blank.
func (f *Files) Beside(path string, t Filled) {
	if IsArray(path) {
		f.numberColumns(path, &t, t.value)
		return
	}
	s := t.sheet(func(i, j int, typed []byte) cell {
		if t.isIndex(j) {
			return t.typedCell(i, j, typed)
		}
		return computed(t.value(i, j))
	})
	s.stored.Types = make([]matrix.StoredType, len(s.names))
	for place, field := range t.fields() {
		if t.isIndex(field.Col) && place < len(t.Source.Stored.Types) {
			s.stored.Types[place] = t.Source.Stored.Types[place]
		}
	}
	f.writeSheet(path, s)
}

// isIndex reports whether column j helps to name the rows, as the labels do.
func (t *Filled) isIndex(j int) bool { return j < t.Source.IndexColumns || slices.Contains(t.Index, j) }

// suspectsByField returns the set of suspect cells, with columns counted as in the file.
func (t *Filled) suspectsByField() map[[2]int]bool {
	placeOf := map[int]int{}
	for place, field := range t.fields() {
		placeOf[field.Col] = place
	}
	suspects := make(map[[2]int]bool, len(t.Suspects))
	for _, at := range t.Suspects {
		suspects[[2]int{at[0], placeOf[at[1]]}] = true
	}
	return suspects
}

// numberColumns writes the columns of numbers as an array, and warns of the others.
func (f *Files) numberColumns(path string, t *Filled, at func(i, j int) float64) {
	var kept []int
	var leftOut []string
	for j, c := range t.Table.Columns {
		if c.Levels == nil && t.levels(j) == nil && c.Kind != problem.Date {
			kept = append(kept, j)
		} else {
			leftOut = append(leftOut, c.Name)
		}
	}
	if len(kept) == 0 {
		f.Write(path, func(io.Writer) error {
			return fmt.Errorf("%s holds only numbers, and the table has no column of them; use .csv, .xlsx or .parquet", FormatOf(path))
		})
		return
	}
	if len(leftOut) > 0 {
		f.Warn(fmt.Sprintf("%s holds only numbers, so it lacks %s; to keep everything, use .csv, .xlsx or .parquet",
			path, text.List("column", leftOut)))
	}
	f.array(path, Labels{}, t.Table.Height(), len(kept), ByCell(func(i, k int) float64 { return at(i, kept[k]) }))
}

// value returns the new value of a cell, or NaN if it has none.
func (t *Filled) value(i, j int) float64 {
	if t.Values[j] == nil {
		return math.NaN()
	}
	return t.Values[j][i]
}

func (t *Filled) levels(j int) []string {
	if t.Levels == nil {
		return nil
	}
	return t.Levels[j]
}

func (t *Filled) isArray() bool { return t.Source.Format != "" }

// fields returns the columns of the file, in its order.
func (t *Filled) fields() []delimited.Field {
	if !t.isArray() {
		return t.Source.Fields
	}
	fields := make([]delimited.Field, len(t.Table.Columns))
	for j, c := range t.Table.Columns {
		fields[j] = delimited.Field{Name: c.Name, Col: j}
	}
	return fields
}

// eachTypedRow calls do with the text of each row. The cells of an array have none.
func (t *Filled) eachTypedRow(do func(i int, typed [][]byte) error) error {
	if !t.isArray() {
		return t.Source.EachTypedRow(do)
	}
	typed := make([][]byte, len(t.Table.Columns))
	for i := range t.Table.Height() {
		if err := do(i, typed); err != nil {
			return err
		}
	}
	return nil
}

// sheet returns the table with its row names as they were typed. at gives the cell in row i and column j of t.Table.
func (t *Filled) sheet(at func(i, j int, typed []byte) cell) *sheet {
	fields := t.fields()
	s := &sheet{header: t.Source.Header, height: t.Table.Height()}
	for _, field := range fields {
		switch {
		case s.header:
			s.names = append(s.names, field.Name)
		case field.Col >= 0:
			s.names = append(s.names, t.Table.Columns[field.Col].Name)
		default:
			s.names = append(s.names, "")
		}
	}
	hadIndex := t.Source.Stored.Parquet != nil && t.Source.Stored.Parquet.Index > 0
	s.indexed = fields[0].Col < 0 && (s.names[0] == "" || hadIndex)
	s.eachRow = func(do func(int, []cell) error) error {
		cells := make([]cell, len(fields))
		return t.eachTypedRow(func(i int, typed [][]byte) error {
			for place, field := range fields {
				if field.Col < 0 {
					cells[place] = cell{kind: wordCell, text: typed[place]}
				} else {
					cells[place] = at(i, field.Col, typed[place])
				}
			}
			return do(i, cells)
		})
	}
	return s
}

// computed returns the cell for a number that nobody typed.
func computed(x float64) cell {
	if math.IsNaN(x) {
		return cell{kind: blankCell}
	}
	return cell{kind: realCell, value: x}
}

// filledCell returns a cell's new content, or what was typed if that has not changed.
func (t *Filled) filledCell(i, j int, typed []byte) cell {
	switch x := t.value(i, j); {
	case !t.changes(i, j):
		return t.typedCell(i, j, typed)
	case t.levels(j) != nil:
		return cell{kind: wordCell, text: []byte(t.levels(j)[int(x)]), changed: true}
	default:
		return cell{kind: numberCell, value: x, changed: true}
	}
}

// changes reports whether a cell gets other content than it had.
func (t *Filled) changes(i, j int) bool {
	column := &t.Table.Columns[j]
	before, after := column.Values[i], t.value(i, j)
	switch {
	case math.IsNaN(after):
		return false
	case math.IsNaN(before), (column.Levels == nil) != (t.levels(j) == nil):
		return true
	case column.Levels != nil:
		return column.Levels[int(before)] != t.levels(j)[int(after)]
	}
	return before != after || isCensored(column, i)
}

// typedCell returns a cell as the input had it.
func (t *Filled) typedCell(i, j int, typed []byte) cell {
	column := &t.Table.Columns[j]
	x := column.Values[i]
	c := cell{kind: wordCell, text: typed, value: x}
	switch {
	case math.IsNaN(x) && delimited.SpellsMissing(typed):
		c.kind = blankCell
	case t.isArray():
		c.kind = numberCell
	case math.IsNaN(x): // It is the user's own code for a missing value.
		if code, ok := text.Number(typed, '.'); ok {
			c.kind = numberCell
			c.value = code
		}
	case column.Levels != nil, isCensored(column, i): // A limit stays text, like a word.
	case t.Source.Spells(typed, x):
		c.kind = numberCell
	case column.Kind == problem.Date:
		c.kind = dateCell
	default:
		c.kind = quantityCell
	}
	return c
}

func isCensored(column *problem.Column, row int) bool {
	if len(column.Censored) == 0 {
		return false
	}
	_, found := slices.BinarySearchFunc(column.Censored, row, func(c problem.Censoring, row int) int { return c.Row - row })
	return found
}
