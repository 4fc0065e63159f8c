package kinds

import (
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/problem"
)

// checkGiven refuses a kind that does not exist, or that the column's known cells contradict.
func checkGiven(c *problem.Column, cells []float64, kind problem.Kind) error {
	cause := ""
	switch kind {
	case problem.Text, problem.Ignore:
	case problem.Number, problem.Positive, problem.Count, problem.Date, problem.Ordinal, problem.Truth, problem.Category:
		if c.Levels != nil {
			cause = wordsContradict(c, cells, kind)
		} else {
			cause = numbersContradict(c, cells, kind)
		}
	default:
		return fmt.Errorf("column %q cannot be of the kind %q; the kinds are "+
			"number, positive, count, ordinal, truth, category, date, text and ignore", c.Name, kind)
	}
	if cause == "" {
		return nil
	}
	return fmt.Errorf("column %q cannot be of the kind %s: %s", c.Name, kind, cause)
}

// wordsContradict says why a column of words cannot be of a kind, or returns "".
func wordsContradict(c *problem.Column, cells []float64, kind problem.Kind) string {
	used := usedLevels(c, cells)
	switch {
	case kind == problem.Category || len(used) == 0:
	case kind == problem.Truth:
		if len(used) > 2 {
			return fmt.Sprintf("it holds %d different words; make it a category", len(used))
		}
	case kind == problem.Ordinal:
		if c.Kind != problem.Ordinal { // A column that comes as ordinal has its levels in order.
			return "its words have no known order; make it a category, or replace the words by numbers"
		}
	default:
		return fmt.Sprintf("it holds words such as %q; make it a category, or list the words that mean a blank in --missing", used[0])
	}
	return ""
}

// numbersContradict says why a column of numbers cannot be of a kind, or returns "". A few gross errors are no contradiction.
func numbersContradict(c *problem.Column, cells []float64, kind problem.Kind) string {
	hasLevels := kind == problem.Truth || kind == problem.Category || kind == problem.Ordinal
	if hasLevels && len(c.Censored) > 0 {
		return "some of its cells are only limits; make it a number"
	}
	cells = withoutCodes(cells)
	var wrong func(x float64) bool
	switch kind {
	case problem.Positive:
		wrong = isNegative
	case problem.Count:
		wrong = func(x float64) bool { return isNegative(x) || isFractional(x) }
	case problem.Truth:
		wrong = func(x float64) bool { return x != 0 && x != 1 }
	default:
		return ""
	}
	n := count(cells, wrong)
	if n <= maxErrors(len(cells)) {
		return ""
	}
	return fmt.Sprintf("that rules out %d of its %d values, such as %g; choose another kind, or list codes for a blank in --missing",
		n, len(cells), cells[slices.IndexFunc(cells, wrong)])
}
