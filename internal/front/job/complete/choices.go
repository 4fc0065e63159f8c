package complete

import (
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/problem"
)

// Clicks and purchases have no values to predict. This file tells them from data that has.

func (j *completion) adviceOnChoices() string {
	if j.Door == option.Command {
		return "if its lines say who chose what, use lowrank recommend"
	}
	return "if they say who chose what, use recommend"
}

// warnOfEqualValues must be called while the list still has its values.
func (l *list) warnOfEqualValues() {
	values := l.data.Values
	isPlainList := !l.isTable && !l.options.PSD && l.Group() == nil
	if isPlainList && len(values) > 1 && !slices.ContainsFunc(values, func(x float64) bool { return x != values[0] }) {
		l.Warn(fmt.Sprintf("every value of the list is %g, so every prediction is too; %s", values[0], l.adviceOnChoices()))
	}
}

// warnOfPairs warns if the command's table is two columns of ids.
func (j *completion) warnOfPairs() {
	if holdsPairs(j.file) {
		j.Warn(fmt.Sprintf("%s has two columns of ids, and no blank to fill; %s", j.Source(), j.adviceOnChoices()))
	}
}

// withAdviceOnPairs adds advice to the command's error, if its file reads as two columns of ids.
func (j *completion) withAdviceOnPairs(err error) error {
	if err == nil || j.Door != option.Command || option.IsUsage(err) || j.Group() != nil || !isRegularFile(j.Source()) {
		return err
	}
	m, unread := matrix.ReadFile(j.Source(), delimited.Options{Layout: delimited.Table, Labels: new(false), Mixed: true})
	if unread != nil || !holdsPairs(m) {
		return err
	}
	return fmt.Errorf("%w; %s", err, j.adviceOnChoices())
}

// isRegularFile reports whether a path can be read a second time.
func isRegularFile(path string) bool {
	info, err := os.Stat(path)
	return path != "-" && err == nil && info.Mode().IsRegular()
}

// holdsPairs reports whether a file is two full columns of words or whole numbers that repeat.
// Under a header, numbers must be named as ids in one column at least.
func holdsPairs(m *matrix.Matrix) bool {
	if m.Table == nil || len(m.Table.Columns) != 2 || len(m.Fields) != 2 {
		return false
	}
	likeIDs := !m.Header
	for _, c := range m.Table.Columns {
		isWhole := !slices.ContainsFunc(c.Values, func(x float64) bool { return x != math.Trunc(x) || x < 0 })
		if c.Kind == problem.Date || !isWhole || len(slices.Compact(slices.Sorted(slices.Values(c.Values)))) == len(c.Values) {
			return false
		}
		likeIDs = likeIDs || c.Levels != nil || kinds.IsIDHeader(c.Name)
	}
	return likeIDs
}
