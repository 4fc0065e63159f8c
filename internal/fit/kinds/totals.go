package kinds

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/problem"
)

// The labels of a sum, and the further ones of any total, with their words joined.
var (
	sumLabels   = []string{"total", "totals", "grandtotal", "rowtotal", "columntotal", "sum", "rowsum", "summe", "gesamt"}
	otherLabels = []string{"all", "overall", "mean", "rowmean", "average", "avg"}
)

// labelledAs reports whether label is one of some labels, in any case and spacing.
func labelledAs(label string, labels []string) bool {
	const maxLength = 16
	// These cheap tests spare most of a million row names the splitting.
	if len(label) > maxLength || label == "" || label[len(label)-1]-'0' <= 9 {
		return false
	}
	return slices.Contains(labels, strings.Join(wordsOf(label), ""))
}

// IsTotalLabel reports whether a label, such as "Total" or "Mean", marks a summary of other rows or columns.
func IsTotalLabel(label string) bool {
	return labelledAs(label, sumLabels) || labelledAs(label, otherLabels)
}

// A spread is the mean and the variance of some cells.
type spread struct{ mean, variance float64 }

func spreadOf(cells []float64) (s spread) {
	for _, x := range cells {
		s.mean += x / float64(len(cells))
	}
	for _, x := range cells {
		s.variance += (x - s.mean) * (x - s.mean) / float64(len(cells))
	}
	return s
}

// A sum adds up cells of which some may be blank.
type sum struct {
	known  float64 // the sum of the known cells
	size   float64 // the sum of their absolute values
	terms  int     // their number
	blanks int
	hidden spread // of the sum of the blank cells
}

// add adds x, which comes from a column with the given spread.
func (s *sum) add(x float64, column spread) {
	if math.IsNaN(x) {
		s.blanks++
		s.hidden.mean += column.mean
		s.hidden.variance += column.variance
		return
	}
	s.known += x
	s.size += math.Abs(x)
	s.terms++
}

// matches reports whether total is about the sum or the mean. It may have been taken before or after the blanks were made.
func (s *sum) matches(total float64) bool {
	const (
		rounding   = 0.01
		deviations = 3
	)
	near := func(want, slack float64, terms int) bool {
		slack += rounding * s.size
		return math.Abs(total-want) <= slack || math.Abs(total*float64(terms)-want) <= slack
	}
	ofKnown := s.terms > 0 && near(s.known, 0, s.terms)
	return ofKnown || near(s.known+s.hidden.mean, deviations*math.Sqrt(s.hidden.variance), s.terms+s.blanks)
}

// labelledRows returns the rows whose name, or whose cell in the first column, is the label of a total.
func labelledRows(t *problem.Table) (rows []int, labels []string) {
	first := &t.Columns[0]
	isTotal := make([]bool, len(first.Levels))
	for level, word := range first.Levels {
		isTotal[level] = IsTotalLabel(word)
	}
	for i, x := range first.Values {
		switch {
		case t.Rows != nil && IsTotalLabel(t.Rows[i]):
			rows = append(rows, i)
			labels = append(labels, t.Rows[i])
		case first.Levels != nil && !math.IsNaN(x) && isTotal[int(x)]:
			rows = append(rows, i)
			labels = append(labels, first.Levels[int(x)])
		}
	}
	return rows, labels
}

// findTotalRows returns the rows that are labelled as totals and match the other rows in most columns.
func findTotalRows(t *problem.Table) (totals []int, warnings []string) {
	const (
		minOthers   = 2
		maxLabelled = 10 // A label on more rows than this is a level of a category.
	)
	rows, labels := labelledRows(t)
	if len(rows) == 0 || len(rows) > maxLabelled || t.Height()-len(rows) < minOthers {
		return nil, nil
	}
	tested := make([]int, len(rows))
	matched := make([]int, len(rows))
	var cells []float64
	for j := range t.Columns {
		c := &t.Columns[j]
		if c.Levels != nil || c.Kind == problem.Date {
			continue
		}
		cells = knownCells(cells, c, rows)
		column := spreadOf(cells)
		var others sum
		for _, x := range cells {
			others.add(x, column)
		}
		for range t.Height() - len(rows) - len(cells) {
			others.add(math.NaN(), column)
		}
		for k, i := range rows {
			if math.IsNaN(c.Values[i]) {
				continue
			}
			tested[k]++
			if others.matches(c.Values[i]) {
				matched[k]++
			}
		}
	}
	var names []string
	for k, i := range rows {
		name := strconv.Itoa(i + 1)
		if t.Rows != nil {
			name = t.Rows[i]
		}
		if 2*matched[k] > tested[k] {
			totals = append(totals, i)
			names = append(names, name)
		} else if labelledAs(labels[k], sumLabels) {
			warnings = append(warnings, fmt.Sprintf("the row %q is not the sum of the others, and is fitted as data; remove it if it is a total", name))
		}
	}
	if len(totals) > 0 {
		warnings = append(warnings, fmt.Sprintf("left %s out of the fit, as totals of the other rows; if that is wrong, change the label",
			listed("row", names)))
	}
	return totals, warnings
}

// isTotalColumn reports whether column j is labelled as a total, and in most rows
// matches a run of the columns of numbers next to it, on its left or on its right.
func isTotalColumn(t *problem.Table, j int, found Found) bool {
	const (
		maxTested = 500
		minShare  = 0.8
	)
	total := &t.Columns[j]
	if total.Levels != nil || !IsTotalLabel(total.Name) {
		return false
	}
	var rows []int
	for i, x := range total.Values {
		if len(rows) < maxTested && !math.IsNaN(x) && !slices.Contains(found.TotalRows, i) {
			rows = append(rows, i)
		}
	}
	var cells []float64
	for _, direction := range []int{-1, 1} {
		sums := make([]sum, len(rows))
		terms := 0
		for k := j + direction; k >= 0 && k < len(t.Columns); k += direction {
			c := &t.Columns[k]
			isTerm := c.Levels == nil && found.Kinds[k] != problem.Date && found.Kinds[k] != problem.Ignore
			if !isTerm || IsTotalLabel(c.Name) {
				continue
			}
			terms++
			cells = knownCells(cells, c, found.TotalRows)
			column := spreadOf(cells)
			matched := 0
			for n, i := range rows {
				sums[n].add(c.Values[i], column)
				if sums[n].matches(total.Values[i]) {
					matched++
				}
			}
			if terms > 1 && matched > 0 && float64(matched) >= minShare*float64(len(rows)) {
				return true
			}
		}
	}
	return false
}
