package problem

import (
	"errors"
	"fmt"
	"math"
)

// A Table is a spreadsheet of unlike columns, with a cell of each for every row.
type Table struct {
	// Rows holds a distinct name for each row. If it is nil, the rows are named "1", "2", ….
	Rows []string
	// Columns have distinct names and the same length.
	Columns []Column
	// Timeline, if it is set, says that the table is a series, and when each row was measured.
	Timeline *Timeline
}

// A Timeline places the rows of a table in time. They may be in any order, and times may repeat.
type Timeline struct {
	// Times holds a finite time for each row. If it is nil, the rows are at even steps, in order.
	Times []float64
	// Dated says that Times are seconds since 1970. Otherwise they are in any unit.
	Dated bool
	// Offsets holds the seconds by which each row's local clock is ahead of its time. It is nil if the times have no zone.
	Offsets []int32
	// Units holds, for a panel, the index of the station or person that each row is about. It is nil if there is only one.
	Units []int32
	// UnitNames names those indices.
	UnitNames []string
	// Keys optionally names the columns that the units come from. A model keeps it, so that new rows can be read alike.
	Keys []string
}

// A Column holds numbers, or words if it has Levels.
type Column struct {
	// Name is the column's header.
	Name string
	// Kind says what the cells mean. If it is empty, it is found from the data.
	Kind Kind
	// Values holds a cell for each row, with NaN for a blank. A word is its index in
	// Levels, and a date is the seconds since 1970.
	Values []float64
	// Levels lists the different words of a column of words.
	Levels []string
	// Censored lists the cells of which only a limit is known, such as "<0.01", by rising row.
	Censored []Censoring
}

// A Censoring says that a cell is not the value in its column, but lies beyond it.
type Censoring struct {
	// Row is the cell's row.
	Row int
	// Above says that the cell is above the value. Otherwise it is below.
	Above bool
}

// A Kind says what a column's cells mean, and so which values may fill its blanks.
type Kind string

const (
	// Number is any number.
	Number Kind = "number"
	// Positive is a number that is not negative, such as a weight or a price.
	Positive Kind = "positive"
	// Count is a whole number that is not negative.
	Count Kind = "count"
	// Ordinal is one of a few levels that have an order, such as a rating from 1 to 5.
	Ordinal Kind = "ordinal"
	// Truth is one of two levels that mean yes and no, as words or as 0 and 1.
	Truth Kind = "truth"
	// Category is one of some levels that have no order. They may be words or numbers.
	Category Kind = "category"
	// Date is a point in time. It informs a fit, and is not filled.
	Date Kind = "date"
	// Text is words that seldom repeat. It is neither fitted nor filled.
	Text Kind = "text"
	// Ignore is a column that is not data, such as ids or totals. It is neither fitted nor filled.
	Ignore Kind = "ignore"
)

// Height returns the number of rows.
func (t *Table) Height() int {
	if len(t.Columns) == 0 {
		return len(t.Rows)
	}
	return len(t.Columns[0].Values)
}

// Check reports the first way in which t is unsound.
func (t *Table) Check() error {
	height := t.Height()
	if height == 0 || len(t.Columns) == 0 {
		return fmt.Errorf("the table is empty: %d by %d", height, len(t.Columns))
	}
	if t.Rows != nil && len(t.Rows) != height {
		return fmt.Errorf("the table has %d rows, but %d names for them", height, len(t.Rows))
	}
	named := make(map[string]bool, len(t.Columns))
	for _, c := range t.Columns {
		if named[c.Name] {
			return fmt.Errorf("two columns are named %q", c.Name)
		}
		named[c.Name] = true
		if err := c.check(height); err != nil {
			return fmt.Errorf("column %q: %w", c.Name, err)
		}
	}
	if t.Timeline != nil {
		return t.Timeline.check(height)
	}
	return nil
}

func (t *Timeline) check(height int) error {
	const (
		day = 24 * 3600
		// A date beyond the year 30,000 is most likely counted in milliseconds.
		maxDate = 1e12
	)
	switch {
	case t.Times != nil && len(t.Times) != height:
		return fmt.Errorf("the table has %d rows, but %d times for them", height, len(t.Times))
	case t.Units != nil && len(t.Units) != height:
		return fmt.Errorf("the table has %d rows, but %d units for them", height, len(t.Units))
	case t.Offsets != nil && (t.Times == nil || !t.Dated):
		return errors.New("the timeline has offsets, but no dates")
	case t.Offsets != nil && len(t.Offsets) != height:
		return fmt.Errorf("the table has %d rows, but %d offsets for them", height, len(t.Offsets))
	}
	for i, x := range t.Times {
		switch {
		case math.IsNaN(x) || math.IsInf(x, 0):
			return fmt.Errorf("the time of row %d is %g; give every row a finite time", i, x)
		case t.Dated && math.Abs(x) > maxDate:
			return fmt.Errorf("the date of row %d is %g, which is too far from 1970; count dates in seconds", i, x)
		}
	}
	for i, offset := range t.Offsets {
		if offset < -day || offset > day {
			return fmt.Errorf("the offset of row %d is %d seconds, which is more than a day", i, offset)
		}
	}
	for i, unit := range t.Units {
		if unit < 0 || int(unit) >= len(t.UnitNames) {
			return fmt.Errorf("the unit of row %d is %d, which is not the index of one of the %d names", i, unit, len(t.UnitNames))
		}
	}
	named := make(map[string]bool, len(t.UnitNames))
	for _, name := range t.UnitNames {
		if named[name] {
			return fmt.Errorf("two units are named %q", name)
		}
		named[name] = true
	}
	return nil
}

func (c *Column) check(height int) error {
	if len(c.Values) != height {
		return fmt.Errorf("it has %d cells, but the table has %d rows", len(c.Values), height)
	}
	for i, x := range c.Values {
		isLevel := x == math.Trunc(x) && x >= 0 && x < float64(len(c.Levels))
		switch {
		case math.IsInf(x, 0):
			return fmt.Errorf("cell %d is infinite; use NaN for a missing value", i)
		case c.Levels != nil && !isLevel && !math.IsNaN(x):
			return fmt.Errorf("cell %d is %g, which is not the index of one of its %d levels", i, x, len(c.Levels))
		}
	}
	previous := -1
	for _, cell := range c.Censored {
		if c.Levels != nil || cell.Row <= previous || cell.Row >= height || math.IsNaN(c.Values[cell.Row]) {
			return errors.New("its censored cells must be numbers, listed by rising row")
		}
		previous = cell.Row
	}
	return nil
}
