package complete

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/problem"
)

// The check errors that are put into different words.
const (
	nearlyExact = 0.005 // A smaller one would round to a gain of 100%.
	noGain      = 0.98  // It is the least that counts as no gain on a trivial fill.
	clearLoss   = 1.1
)

// A baseline is a trivial fill that the check compares a fit with, and the words for doing better.
type baseline struct{ fill, gain string }

// The baselines of all the data, and of one column.
var (
	columnMeans     = baseline{"the column means", "less error"}
	commonestValues = baseline{"the commonest values", "fewer mistakes"}
	columnMean      = baseline{"the mean", "less error"}
	commonestValue  = baseline{"the commonest value", "fewer mistakes"}
)

// outcome puts into words the ratio of a fit's error to that of the baseline, as in "31% less error".
func (b baseline) outcome(ratio float64) string {
	switch {
	case ratio < nearlyExact:
		return "over 99% " + b.gain
	case ratio < noGain:
		return fmt.Sprintf("%.0f%% %s", 100*(1-ratio), b.gain)
	case ratio < clearLoss:
		return "no better"
	}
	return "worse"
}

// compare is outcome with the baseline's name.
func (b baseline) compare(ratio float64) string { return b.outcome(ratio) + " than " + b.fill }

// hasLevels reports whether a column is filled with one of its levels, and so is scored by its mistakes.
func (c column) hasLevels() bool { return c.Kind == problem.Category || c.Levels != nil }

// baseline returns what the check of the whole table compares with. It counts mistakes only if no column of numbers has a check.
func (t *table) baseline() baseline {
	checkedNumbers := t.columnsThat(func(c column) bool { return !c.hasLevels() && !math.IsNaN(c.CheckError) })
	if t.res.Info().Method == localMethod && len(checkedNumbers) == 0 {
		return commonestValues
	}
	return columnMeans
}

// usesDates reports whether dates inform any fill. Only the local model takes
// them, and it still fills the words when a low-rank fit fills the numbers.
func (t *table) usesDates() bool {
	fittedWords := t.columnsThat(func(c column) bool { return c.fitted && c.hasLevels() })
	return t.res.Info().Method == localMethod || len(fittedWords) > 0
}

// checkInWords says how well a column is filled, or why it is not.
func checkInWords(column column, usesDates bool) string {
	switch {
	case column.role != "":
		return column.role
	case column.Kind == problem.Date && usesDates:
		return "informs the fit, and is not filled"
	case !column.fitted || column.Kind == problem.Ignore:
		return "kept as it is, and not fitted"
	case math.IsNaN(column.CheckError):
		return "not checked"
	case column.hasLevels():
		return commonestValue.compare(column.CheckError)
	}
	return columnMean.compare(column.CheckError)
}
