package complete

import (
	"cmp"
	"slices"

	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/timeaxis"
	"github.com/lowrank/lowrank/problem"
)

// seriesOptions say whether the rows are in time, and how to read their times.
type seriesOptions struct {
	is, dayFirst  *bool
	insert, dated bool
}

// denied reports whether the user said that the rows are not in time.
func (s *seriesOptions) denied() bool { return s.is != nil && !*s.is }

func (j *completion) seriesOptions() []option.Option {
	s := &j.series
	return []option.Option{
		option.Guess("series", &s.is, "the rows are in order of time (default: if they have dates); --series=false says they are not"),
		option.Count("period", &j.options.Period, option.Unlimited, "steps in a cycle of a series, or 1 for none (default: found from the data)"),
		option.Switch("insert-stamps", &s.insert, "add a row for each time stamp that a series lacks").Only(option.Command),
		option.Output("faults", &j.files.faults, option.List, "write the spikes and the stuck or shifted stretches of a series to this `file`"),
		input.DayFirstOption(&s.dayFirst),
		datedOption(&s.dated),
	}
}

func datedOption(to *bool) option.Option { return option.Switch("dated", to, "").Only(option.C) }

// seriesOption returns the first option in use that says that the data is a series, or "".
func (j *completion) seriesOption() string {
	switch {
	case j.series.is != nil && *j.series.is:
		return "--series"
	case j.options.Period > 0:
		return "--period"
	case j.series.insert:
		return "--insert-stamps"
	case j.files.faults != "":
		return "--faults"
	}
	return ""
}

// lowRankOption returns the first option in use that asks for the single low-rank fit, or "".
func (j *completion) lowRankOption() string {
	switch o := &j.options; {
	case o.LowRank:
		return "--factors"
	case o.Rank > 0:
		return "--rank"
	case o.Loss != nil:
		return "--loss"
	case o.Lambda > 0:
		return "--lambda"
	case o.NoOffsets:
		return "--no-offsets"
	case j.Solver.Method != "" && j.Solver.Method != "auto":
		return "--method"
	}
	return ""
}

// withoutTime returns what keeps this run from using the order of time, or "".
func (j *completion) withoutTime() string {
	if j.series.denied() {
		return "--series=false"
	}
	return cmp.Or(j.listsOnly(), j.lowRankOption())
}

func (j *completion) mayBeSeries() bool { return j.withoutTime() == "" }

func (j *completion) checkSeries() error {
	if j.seriesOption() != "" && !j.mayBeSeries() {
		return option.Usagef("%s does not work with %s, which ignores the order of the rows; leave out one of them",
			j.seriesOption(), j.withoutTime())
	}
	return nil
}

// findAxis returns the times of the command's data, or nil if it is not to be fitted as a series.
func (j *completion) findAxis() (*timeaxis.Axis, error) {
	if !j.mayBeSeries() {
		return nil, nil
	}
	return timeaxis.Find(j.file, timeaxis.Options{
		File:      j.Source(),
		Asked:     j.seriesOption() != "",
		DayFirst:  j.series.dayFirst,
		StepsOnly: j.files.model == "",
		Warn:      j.Warn,
	})
}

// tableInTime returns the form of a file that is a series.
func (j *completion) tableInTime(axis *timeaxis.Axis) (form, error) {
	t := &table{completion: j, data: axis.Table, axis: axis}
	if axis.Note != "" {
		j.Report.Say("", "%s", axis.Note)
	}
	if err := cmp.Or(j.checkColumnNames(t.data), t.insertStamps()); err != nil {
		return nil, err
	}
	if axis.Long {
		j.options.Headers = axis.Headers
		return long{t}, nil
	}
	return t, nil
}

// insertStamps adds the absent rows if that is asked for, or else those that the held-out values are in.
func (t *table) insertStamps() (err error) {
	if !t.series.insert && t.test == nil {
		return nil
	}
	tested := map[string]bool{}
	if t.test != nil {
		for _, name := range slices.Concat(t.test.Rows, t.test.Cols) {
			tested[name] = true
		}
	}
	t.inserted, err = t.axis.Insert(func(name string) bool { return t.series.insert || tested[name] })
	return err
}

// axisOfArrays gives t its times and units, and returns nil if it is not to be fitted as a series.
func (j *completion) axisOfArrays(in *named.Inputs, t *problem.Table) *timeaxis.Axis {
	line := input.TakeTimeline(in, t.Height(), j.series.dated)
	if in.Err() != nil || !j.mayBeSeries() || line == nil && j.seriesOption() == "" {
		return nil
	}
	t.Timeline = cmp.Or(line, &problem.Timeline{})
	return timeaxis.OfTimeline(t, timeaxis.Options{Asked: j.seriesOption() != ""})
}
