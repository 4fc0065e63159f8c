package delimited

import (
	"io"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/format/stamp"
)

// stampsIn returns a reading of a column of the sample, below the first line, or nil if it does not hold dates or times.
func (src *source) stampsIn(j int) *stamp.Column {
	var cells []string
	for _, record := range src.sample[1:] {
		if j < len(record) && record[j] != "" {
			cells = append(cells, record[j])
		}
	}
	if !src.column(j).mostlyWords() && !stamp.IsHeader(src.sample[0][j]) {
		return nil
	}
	readings := stamp.Read(cells, nil, len(cells)/2)
	if readings == nil {
		return nil
	}
	return readings[0]
}

// timesRefuteList reports whether the stamps of a would-be list show a table: either a date
// and a time of day stand for its ids, or each line has a new stamp and several numbers.
func (src *source) timesRefuteList(list Arrangement) bool {
	rows := src.stampsIn(list.Places[rowRole])
	if rows == nil {
		return false
	}
	if cols := src.stampsIn(list.Places[colRole]); cols != nil {
		return rows.Clock != cols.Clock
	}
	stamps := src.column(list.Places[rowRole])
	cols := src.column(list.Places[colRole])
	mayBeMeasured := !cols.mostlyWords() && cols.distinct > 1 && !IsKeyHeader(list.Names[colRole])
	return mayBeMeasured && 10*stamps.distinct > 9*stamps.cells
}

// namesKnownColumn reports whether the new rows of a series have one of its model's columns in place j of their first line.
// A few rows do not otherwise show that they are a table, or that a key is no label.
func (src *source) namesKnownColumn(j int, o Options) bool {
	name := src.sample[0][j]
	_, k := parseCell([]byte(name), src.point)
	return o.Timed && o.Like != nil && k == words && (slices.Contains(o.Numbers, name) || slices.Contains(o.Text, name))
}

// IsKeyHeader reports whether a header announces whole numbers that say what or where a row is about.
func IsKeyHeader(header string) bool {
	return kinds.IsIDHeader(header) || slices.Contains(placeHeaders, headerKey(header))
}

// leadsWithStamps reports whether one of a table's first columns holds dates or times.
func (src *source) leadsWithStamps() bool {
	for j := range min(maxIndexColumns, len(src.sample[0])) {
		if src.stampsIn(j) != nil {
			return true
		}
	}
	return false
}

// A labelError says that a row's label is blank, or is that of an earlier row.
type labelError struct{ error }

func (e labelError) Unwrap() error { return e.error }

// readMixedInTime is readMixed for a table that may be a series. If times were taken for its
// labels, and turn out below the sample to repeat or to be blank, they become its first column.
func (src *source) readMixedInTime(m *Matrix, o Options) error {
	m.table.dense = m.table.dense || src.width > 1 && src.leadsWithStamps()
	err := src.readMixed(m, o)
	_, badLabel := err.(labelError)
	if !badLabel || o.Labels != nil || src.stampsIn(0) == nil && !stamp.IsHeader(src.sample[0][0]) {
		return err
	}
	m.Labels = false
	m.NumbersAsNames = false
	m.table.labels = false
	m.Rows, m.Fields, m.table.firstRows = nil, nil, nil
	return src.readMixed(m, o)
}

// LineOf returns the line of the file that holds a row of a table, as it was read.
func (m *Matrix) LineOf(row int) (line int) {
	m.table.each(func(_ *scanner, at int) error {
		line = m.table.skipped + at
		row--
		if row < 0 {
			return io.EOF
		}
		return nil
	})
	return line
}

// An AddedRow is a row of a table that its file lacks.
type AddedRow struct {
	// Row is its place among all the rows.
	Row int
	// Cells holds the text of those that are not blank, by their Col in Fields.
	Cells map[int]string
}

// eachAdded calls do on the first of added while they follow on from row i, and returns the others.
func (m *Matrix) eachAdded(added []AddedRow, i int, do func(i int, cells [][]byte) error) (rest []AddedRow, err error) {
	for ; len(added) > 0 && added[0].Row == i && err == nil; i++ {
		cells := make([][]byte, len(m.Fields))
		for place, field := range m.Fields {
			cells[place] = []byte(added[0].Cells[field.Col])
		}
		err = do(i, cells)
		added = added[1:]
	}
	return added, err
}
