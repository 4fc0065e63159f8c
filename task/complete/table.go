package complete

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/problem"
)

// TableOptions override what would be chosen from a table.
type TableOptions struct {
	// Options are those of the single low-rank fit. A Rank, a Loss, a Method, a Lambda or
	// NoOffsets asks for that fit. Range bounds every column of numbers. PSD must not be set.
	Options
	// LowRank asks for the single low-rank fit. That fits only the numbers, and keeps words as they are.
	LowRank bool
	// Kinds gives the kinds of some columns, by name.
	Kinds map[string]problem.Kind
	// Bounds holds the least and greatest fill of some columns, by name. Either may be infinite.
	Bounds map[string][2]float64
	// Missing lists the numbers and words that stand for a blank, such as "-999".
	Missing []string
	// Round fills a column only with values of its own kind: whole numbers, or its levels.
	Round bool
	// ReplaceOutliers fills the distrusted cells too.
	ReplaceOutliers bool
	// Stderr asks for the standard errors of the fills.
	Stderr bool
	// History makes FillTable take a row that a single low-rank fit knows by name as FoldInWithHistory does.
	History bool
	// Period is the number of steps in a cycle of a series. Zero finds it, and 1 says that there is none.
	Period int
	// Unordered says that the rows are not in time, so that no warning suggests a series. It has no effect on a table with a Timeline.
	Unordered bool
	// Headers is as in Data, for a table that was made from a list.
	Headers [3]string
}

func (o TableOptions) asksForLowRank() bool {
	named := o.Method != "" && o.Method != "auto"
	return o.LowRank || named || o.Rank > 0 || o.Loss != nil || o.Lambda > 0 || o.NoOffsets || o.Start != nil
}

// A TableResult is a filled table. The Row and Col of its Outliers are those of the table.
type TableResult struct {
	*Result
	// Columns describes each column of the table.
	Columns []ColumnSummary
	// Filled holds each column's cells. A blank stays NaN in a column or a row that is not fitted, and in a date.
	Filled [][]float64
	// Stderr, if it was asked for, holds the standard error of each fill and zero for a cell that
	// was given. For a category it holds the probability that the fill is wrong. It is NaN where nothing is fitted.
	Stderr [][]float64
	// Series is set if the order of time was used.
	Series *SeriesSummary

	filling *filling
}

// A ColumnSummary says what was found about a column.
type ColumnSummary struct {
	// Name and Kind are the column's.
	Name string
	Kind problem.Kind
	// Levels lists the words that the filled column indexes, starting with the column's own. It is nil for numbers.
	Levels []string
	// Blanks counts the cells that were filled.
	Blanks int
	// CheckError is Result.CheckError for this column alone. For a category it compares the
	// number of wrong labels with that of the commonest level. It is NaN if it is not known.
	CheckError float64
}

// FitTable fills in a table of unlike columns, and lists the cells not to trust. It fits an
// average of local models or else one low-rank model, whichever predicts held-out cells better.
// A table with a Timeline gets the model for series, unless the order of its rows does not help.
// When ctx ends it returns the best answer so far. The model shares t's cells, so leave them unchanged.
func FitTable(ctx context.Context, t *problem.Table, o TableOptions) (*TableResult, error) {
	if o.PSD || o.Resources.Group != nil {
		return nil, errors.New("a table of unlike columns is fitted by one process, and not as a PSD matrix; use Fit")
	}
	if o.hasFeatures() {
		return nil, errors.New("a table of unlike columns takes no features; add them to it as columns, or use Fit")
	}
	if o.Period < 0 {
		return nil, fmt.Errorf("the period is %d steps; give a positive number, or zero to have it found", o.Period)
	}
	if err := t.Check(); err != nil {
		return nil, err
	}
	t = withoutCodes(t, o.Missing)
	found, err := kinds.Find(t, o.Kinds)
	if err != nil {
		return nil, err
	}
	f, err := newFilling(t, found, o)
	if err != nil {
		return nil, err
	}
	f.model.Headers = o.Headers
	if t.Timeline != nil {
		f.model.Keys = t.Timeline.Keys
	}
	res, err := f.fit(ctx)
	if err != nil {
		return nil, err
	}
	res.Warnings = slices.Concat(found.Warnings, f.warnings, res.Warnings)
	return f.fill(ctx, res), nil
}

// FillTable fills new rows without refitting, and leaves m as it is. Columns are matched by
// name, and words by their text. A row's answer does not depend on the other rows. The result's
// Model knows only the new rows. Of the options it reads Missing, Round, ReplaceOutliers, Stderr, History, Seed and Threads.
//
// The rows of a series do inform each other, and so do the model's rows near them in time.
// Without a Timeline they are the steps that follow the model's last row.
func (m *Model) FillTable(t *problem.Table, o TableOptions) (*TableResult, error) {
	if err := t.Check(); err != nil {
		return nil, err
	}
	f, ignored, err := m.asTable().foldIn(withoutCodes(t, o.Missing), o)
	if err != nil {
		return nil, err
	}
	res := &Result{Model: f.model.public(), CheckError: math.NaN(), Warnings: f.warnings}
	res.Warnings = append(res.Warnings, Updated{Ignored: ignored}.Warnings()...)
	return f.fill(context.Background(), res), nil
}

// AddTable is AddRows for a table.
func (m *Model) AddTable(t *problem.Table, threads int) (ignored []string, err error) {
	if err := t.Check(); err != nil {
		return nil, err
	}
	return m.asTable().add(t, threads)
}

// Levels returns the words of a column, or nil if it holds numbers. The Value of a
// Prediction in a column of words is an index in them, and its Stderr is the probability
// that this word is wrong.
func (m *Model) Levels(col string) []string {
	if m.table == nil {
		return nil
	}
	if j, ok := m.table.colIndex[col]; ok {
		return m.table.Columns[j].Words
	}
	return nil
}

// withoutCodes returns t with a blank in the place of each code. It copies only the columns that have one.
func withoutCodes(t *problem.Table, codes []string) *problem.Table {
	if len(codes) == 0 {
		return t
	}
	var numbers []float64
	for _, code := range codes {
		if x, err := strconv.ParseFloat(code, 64); err == nil {
			numbers = append(numbers, x)
		}
	}
	cleared := &problem.Table{Rows: t.Rows, Columns: slices.Clone(t.Columns), Timeline: t.Timeline}
	for j := range cleared.Columns {
		c := &cleared.Columns[j]
		isCode := func(x float64) bool {
			if c.Levels == nil {
				return c.Kind != problem.Date && slices.Contains(numbers, x)
			}
			return !math.IsNaN(x) && slices.Contains(codes, c.Levels[int(x)])
		}
		if !slices.ContainsFunc(c.Values, isCode) {
			continue
		}
		values := slices.Clone(c.Values)
		for i, x := range values {
			if isCode(x) {
				values[i] = math.NaN()
			}
		}
		for _, cell := range c.Censored { // A limit is no code.
			values[cell.Row] = c.Values[cell.Row]
		}
		c.Values = values
	}
	return cleared
}
