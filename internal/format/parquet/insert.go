package parquet

import (
	"math"
	"strconv"

	"github.com/parquet-go/parquet-go/format"

	"github.com/lowrank/lowrank/internal/format/stamp"
)

// An insertedRow has its place among all the rows, and a plain value or nil for each of File.Columns.
type insertedRow struct {
	at    int
	cells [][]byte
}

// WithRows returns a view of f to which Rewrite adds rows, at the given rising places. cell spells what
// row n has in a column, or is empty for a null. It returns nil if a column's type cannot hold its cell.
func (f *File) WithRows(places []int, cell func(n, column int) string) *File {
	longer := *f
	for n, at := range places {
		row := insertedRow{at, make([][]byte, len(f.Columns))}
		for j := range f.Columns {
			c, spelt := &f.Columns[j], cell(n, j)
			if spelt == "" || c.schema == nil {
				continue
			}
			plain, fits := c.unspell(spelt)
			if !fits {
				return nil
			}
			row.cells[j] = plain
		}
		longer.inserted = append(longer.inserted, row)
	}
	return &longer
}

// unspell returns the plain value that is spelt so, if the column has one.
func (c *Column) unspell(spelt string) (plain []byte, fits bool) {
	if c.Number {
		if n, err := strconv.ParseInt(spelt, 10, 64); err == nil && c.schema.Type.V == format.Int64 && logicalType(c.schema) == nil {
			return appendWhole(nil, c.schema, uint64(n)), true // A float64 might round it.
		}
		x := parse(spelt)
		if math.IsNaN(x) {
			return nil, false
		}
		return appendPlain(nil, c.schema, x)
	}
	if !c.IsTime() {
		return []byte(spelt), c.schema.Type.V == format.ByteArray
	}
	readings := stamp.Read([]string{spelt}, nil, 0)
	if readings == nil {
		return nil, false
	}
	seconds := readings[0].Seconds[0]
	var perSecond int64
	switch t := logicalType(c.schema).(type) {
	case *format.DateType:
		return appendWhole(nil, c.schema, uint64(int64(math.Floor(seconds/secondsPerDay)))), true
	case *format.TimestampType:
		perSecond = ticks(t.Unit)
	case *format.TimeType:
		perSecond = ticks(t.Unit)
	default:
		return nil, false
	}
	microseconds := int64(math.Round(seconds * 1e6))
	if perSecond > 1e6 {
		return appendWhole(nil, c.schema, uint64(microseconds*(perSecond/1e6))), true
	}
	return appendWhole(nil, c.schema, uint64(microseconds/(1e6/perSecond))), true
}
