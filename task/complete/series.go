package complete

import (
	"errors"
	"fmt"

	"github.com/lowrank/lowrank/internal/fit/timeline"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/problem"
)

// A SeriesSummary says what was found about a table whose rows are in time.
type SeriesSummary struct {
	// Step is the usual time from one reading to the next, in the units of the timeline.
	Step float64
	// Absent counts the stamps between the first and the last that have no row.
	Absent int
	// Periods are the cycles that the model has, in steps, shortest first.
	Periods []int
	// LineError is the error on values that the fit did not see, over that of linear interpolation. It is NaN if it is not known.
	LineError float64
	// Faults has the surest first. Each of their given cells is also among the Outliers.
	Faults []Fault
}

// A Fault is a stretch of one sensor that is not to be trusted.
type Fault struct {
	// Kind is "spike", "stuck" or "shifted".
	Kind string
	// Col is the table's column, and First and Last are the rows at which the stretch starts and ends in time.
	Col, First, Last int
	// Outliers holds the index in Result.Outliers of each given cell, in order of time.
	Outliers []int
}

// A Stamp is the Time, the Offset and the Unit of a row, as in a problem.Timeline.
type Stamp struct {
	// Time is in the units of the timeline.
	Time float64
	// Offset and Unit are zero if the timeline has none.
	Offset, Unit int32
}

// AbsentStamps returns the rows that a series lacks, in order of time. They lie between the first
// and the last row of their unit, at times that the calendar has. Uneven times lack none.
func AbsentStamps(t *problem.Table) ([]Stamp, error) {
	if err := t.Check(); err != nil {
		return nil, err
	}
	if t.Timeline == nil {
		return nil, errors.New("the table is not a series, so it has no stamps; pass --series")
	}
	// So many more stamps than rows point to a mistyped date.
	const (
		maxPerRow = 20
		spare     = 10_000
	)
	survey := timeline.Find(t.Timeline, t.Height())
	absent := survey.Absent()
	if absent > maxPerRow*t.Height()+spare {
		from, to := survey.LongestBreak()
		names := rowNames(t)
		return nil, fmt.Errorf("%s are absent, which is too many to insert among %s; the longest break is from %s to %s, so check those times",
			text.Count(absent, "stamp"), text.Count(t.Height(), "row"), text.Quote(names[from]), text.Quote(names[to]))
	}
	if err := mem.Check("the table with its absent stamps", 8*float64(absent+t.Height())*float64(len(t.Columns))); err != nil {
		return nil, err
	}
	var stamps []Stamp
	for _, stamp := range survey.AbsentStamps() {
		stamps = append(stamps, Stamp(stamp))
	}
	return stamps, nil
}

// Keys returns the Keys of the timeline that the model was fitted to.
func (m *Model) Keys() []string {
	if m.table == nil {
		return nil
	}
	return m.table.Keys
}

// IsSeries reports whether the model uses the order of time. New rows then go on from its last ones.
func (m *Model) IsSeries() bool { return m.table != nil && m.table.Series != nil }
