// Package kinds finds what the columns of a table mean, and which of its rows and columns are not data.
package kinds

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/problem"
)

// Found is what Find learned about a table.
type Found struct {
	// Kinds has a kind for each column.
	Kinds []problem.Kind
	// TotalRows lists, in rising order, the rows that sum or average the others.
	TotalRows []int
	// Warnings name whatever is left out without the user having asked.
	Warnings []string
}

// Find gives each column of t a kind, and does not change t. A kind in given, which is keyed by
// the column's name, comes first. The column's own Kind comes next, and then the data decide.
func Find(t *problem.Table, given map[string]problem.Kind) (Found, error) {
	if err := t.Check(); err != nil {
		return Found{}, err
	}
	for _, name := range slices.Sorted(maps.Keys(given)) {
		if !slices.ContainsFunc(t.Columns, func(c problem.Column) bool { return c.Name == name }) {
			return Found{}, fmt.Errorf("a type is given for %q, but the table has only %s", name, listed("column", namesOf(t)))
		}
	}
	totalRows, rowWarnings := findTotalRows(t)
	found := Found{Kinds: make([]problem.Kind, len(t.Columns)), TotalRows: totalRows}
	settled := make([]bool, len(t.Columns))
	faults := make([]error, len(t.Columns))
	scratch := make([][]float64, par.Threads(0))
	par.For(len(scratch), len(t.Columns), func(worker, j int) {
		c := &t.Columns[j]
		cells := knownCells(scratch[worker], c, totalRows)
		scratch[worker] = cells
		asked := given[c.Name]
		settled[j] = asked != "" || c.Kind != ""
		switch {
		case asked != "":
			found.Kinds[j] = asked
			faults[j] = checkGiven(c, cells, asked)
		case c.Kind != "":
			found.Kinds[j] = c.Kind
			faults[j] = checkGiven(c, cells, c.Kind)
		case holdsIDs(c, cells):
			found.Kinds[j] = problem.Ignore
		case c.Levels != nil:
			found.Kinds[j] = kindOfWords(c, cells)
		default:
			found.Kinds[j] = kindOfNumbers(cells, len(c.Censored) > 0)
		}
	})
	for _, err := range faults {
		if err != nil {
			return Found{}, err
		}
	}

	var ids, texts, totals []string
	for j, c := range t.Columns {
		switch {
		case settled[j]:
		case found.Kinds[j] == problem.Ignore:
			ids = append(ids, c.Name)
		case found.Kinds[j] == problem.Text:
			texts = append(texts, c.Name)
		case isTotalColumn(t, j, found):
			found.Kinds[j] = problem.Ignore
			totals = append(totals, c.Name)
		}
	}
	found.leftOut(ids, "ids", problem.Category)
	found.leftOut(texts, "free text", problem.Category)
	found.leftOut(totals, "totals of other columns", problem.Number)
	found.Warnings = append(found.Warnings, rowWarnings...)
	return found, nil
}

// leftOut warns of the named columns, if there are any. other is the kind to suggest for them.
func (f *Found) leftOut(names []string, taken string, other problem.Kind) {
	if len(names) == 0 {
		return
	}
	override := names[0] + "=" + string(other)
	if strings.ContainsFunc(override, func(r rune) bool { return r != '=' && r != '_' && !isLetterOrDigit(r) }) {
		override = fmt.Sprintf("%q", override)
	}
	f.Warnings = append(f.Warnings, fmt.Sprintf("left %s out of the fit, as %s; if that is wrong, pass --types %s or another kind",
		listed("column", names), taken, override))
}

// knownCells returns the cells of c that are neither blank nor in the skipped rows. It uses buffer's memory.
func knownCells(buffer []float64, c *problem.Column, skipped []int) []float64 {
	cells := slices.Grow(buffer[:0], len(c.Values))
	for i, x := range c.Values {
		if len(skipped) > 0 && skipped[0] == i {
			skipped = skipped[1:]
		} else if !math.IsNaN(x) {
			cells = append(cells, x)
		}
	}
	return cells
}

func namesOf(t *problem.Table) []string {
	names := make([]string, len(t.Columns))
	for j, c := range t.Columns {
		names[j] = c.Name
	}
	return names
}

// listed names some things: `the row "a"`, or `the rows "a", "b" and 12 more`.
func listed(thing string, names []string) string {
	const maxShown = 30
	if len(names) == 1 {
		return fmt.Sprintf("the %s %q", thing, names[0])
	}
	var shown []string
	for _, name := range names[:min(maxShown, len(names))] {
		shown = append(shown, fmt.Sprintf("%q", name))
	}
	list := fmt.Sprintf("the %ss %s", thing, strings.Join(shown, ", "))
	if len(names) > maxShown {
		list += fmt.Sprintf(" and %d more", len(names)-maxShown)
	}
	return list
}
