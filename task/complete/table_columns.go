package complete

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/fit/slip"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// newFilling decides which of a table's columns are fitted, and how.
func newFilling(t *problem.Table, found kinds.Found, o TableOptions) (*filling, error) {
	if err := checkBounds(t, found.Kinds, o); err != nil {
		return nil, err
	}
	m := &tableModel{Table: &model.Table{Rows: rowNames(t)}}
	f := &filling{model: m, table: t, kinds: found.Kinds, skipped: found.TotalRows, options: o, checks: map[int]float64{}}
	var unfitted, empty []string
	for j, kind := range found.Kinds {
		c := &t.Columns[j]
		isCategory := c.Levels != nil || kind == problem.Category
		before := len(m.Columns)
		switch {
		case kind == problem.Text || kind == problem.Ignore:
		case o.asksForLowRank() && (isCategory || kind == problem.Date):
			unfitted = append(unfitted, c.Name)
		case (isCategory || kind == problem.Truth) && !slices.ContainsFunc(c.Values, isGiven):
			empty = append(empty, c.Name)
		default:
			column, cells := describeColumn(c, kind, found.TotalRows, o)
			m.Columns = append(m.Columns, column)
			m.Cells = append(m.Cells, cells)
			f.sources = append(f.sources, j)
		}
		if kind != problem.Date && (c.Levels == nil || len(m.Columns) > before) {
			m.Listed = append(m.Listed, c.Name)
		}
	}
	if len(unfitted) > 0 {
		f.warnf("the text in %s is kept as it is, and not fitted", text.List("column", unfitted))
	}
	if len(empty) > 0 {
		f.warnf("no values in %s; left blank", text.List("column", empty))
	}
	hasValue := func(cells local.Input) bool { return slices.ContainsFunc(cells.Values, isGiven) }
	if !slices.ContainsFunc(m.Cells, hasValue) {
		return nil, errors.New("the table has no values to fit; it needs a column of numbers, or of words that repeat")
	}
	m.index()
	return f, nil
}

func isGiven(x float64) bool { return !math.IsNaN(x) }

func rowNames(t *problem.Table) []string {
	if t.Rows != nil {
		return slices.Clip(t.Rows)
	}
	names := make([]string, t.Height())
	for i := range names {
		names[i] = strconv.Itoa(i + 1)
	}
	return names
}

func checkBounds(t *problem.Table, kinds []problem.Kind, o TableOptions) error {
	if o.Range != nil && !(o.Range[0] <= o.Range[1]) {
		return fmt.Errorf("the range %v to %v is empty", o.Range[0], o.Range[1])
	}
	for _, name := range slices.Sorted(maps.Keys(o.Bounds)) {
		j := slices.IndexFunc(t.Columns, func(c problem.Column) bool { return c.Name == name })
		switch bounds := o.Bounds[name]; {
		case j < 0:
			return fmt.Errorf("there is no column %s to bound", text.Quote(name))
		case t.Columns[j].Levels != nil || kinds[j] == problem.Category:
			return fmt.Errorf("column %s is a category, so it cannot have bounds", text.Quote(name))
		case !(bounds[0] <= bounds[1]):
			return fmt.Errorf("the bounds of column %s, %v to %v, are empty", text.Quote(name), bounds[0], bounds[1])
		}
	}
	return nil
}

// describeColumn returns a column as the model keeps it, with the skipped rows blank.
func describeColumn(c *problem.Column, kind problem.Kind, skipped []int, o TableOptions) (model.Column, local.Input) {
	column := model.Column{Name: c.Name, Kind: kind, Words: c.Levels}
	cells := local.Input{Values: slices.Clip(c.Values), Censored: slices.Clip(c.Censored)}
	if len(skipped) > 0 {
		cells.Values = slices.Clone(c.Values)
		for _, i := range skipped {
			cells.Values[i] = math.NaN()
		}
		cells.Censored = slices.DeleteFunc(slices.Clone(c.Censored), func(cell problem.Censoring) bool {
			return slices.Contains(skipped, cell.Row)
		})
	}
	switch {
	case c.Levels != nil:
	case kind == problem.Category:
		column.Numbers = distinct(cells.Values)
		cells = local.Input{Values: levelsOf(cells.Values, column.Numbers)}
	case kind == problem.Ordinal || kind == problem.Truth:
		column.Numbers = scaleOf(cells.Values)
	default:
		fractional := slices.ContainsFunc(cells.Values, func(x float64) bool { return isGiven(x) && x != math.Trunc(x) })
		column.Whole = kind == problem.Count || !fractional
	}
	column.Lo, column.Hi = boundsOf(column, o)
	cells.Lo, cells.Hi = column.Lo, column.Hi
	cells.Levels = column.Levels()
	return column, cells
}

// distinct returns the different values that are not blank, in rising order.
func distinct(values []float64) []float64 {
	seen := map[float64]bool{}
	for _, x := range values {
		if isGiven(x) {
			seen[x] = true
		}
	}
	return slices.Sorted(maps.Keys(seen))
}

// levelsOf returns the index of each value among the sorted levels, or NaN if it is not there.
func levelsOf(values, levels []float64) []float64 {
	indices := make([]float64, len(values))
	for i, x := range values {
		indices[i] = math.NaN()
		if at, found := slices.BinarySearch(levels, x); found {
			indices[i] = float64(at)
		}
	}
	return indices
}

// scaleOf returns the levels of an ordinal column, less any strays at its ends. A stray lies
// much farther from the next level than the rest of the scale is long, and is rare or looks like a code.
func scaleOf(values []float64) []float64 {
	const (
		farther   = 2
		rareShare = 0.02
	)
	given := floats.Count(isGiven, values)
	isStray := func(level, next, farEnd float64) bool {
		if math.Abs(level-next) <= farther*math.Abs(next-farEnd) {
			return false
		}
		count := floats.Count(func(x float64) bool { return x == level }, values)
		return float64(count) <= rareShare*float64(given) || slip.LooksLikeCode(level)
	}
	levels := distinct(values)
	for len(levels) > 2 {
		switch last := len(levels) - 1; {
		case isStray(levels[0], levels[1], levels[last]):
			levels = levels[1:]
		case isStray(levels[last], levels[last-1], levels[0]):
			levels = levels[:last]
		default:
			return levels
		}
	}
	return levels
}

// boundsOf returns a column's limits: the user's, or else those of its kind. A call for the
// low-rank fit gets the limits of a kind only if it names the kind.
func boundsOf(c model.Column, o TableOptions) (lo, hi float64) {
	lo, hi = math.Inf(-1), math.Inf(1)
	_, kindNamed := o.Kinds[c.Name]
	bounds, bounded := o.Bounds[c.Name]
	switch {
	case bounded:
		lo, hi = bounds[0], bounds[1]
	case c.Kind == problem.Date || c.Levels() > 0:
	case o.Range != nil:
		lo, hi = o.Range[0], o.Range[1]
	case o.asksForLowRank() && !kindNamed:
	case c.Kind == problem.Positive || c.Kind == problem.Count:
		lo = 0
	case len(c.Numbers) > 0:
		lo, hi = c.Numbers[0], c.Numbers[len(c.Numbers)-1]
	}
	return max(lo, -math.MaxFloat64), min(hi, math.MaxFloat64)
}

// rounded returns the value of the column's own kind that is nearest to x, within its bounds.
func rounded(c *model.Column, x float64) float64 {
	if c.Whole && math.Ceil(c.Lo) <= c.Hi {
		return max(math.Ceil(c.Lo), min(math.Round(x), math.Floor(c.Hi))) + 0 // Adding zero turns −0 into 0.
	}
	nearest, distance := x, math.Inf(1)
	for _, level := range c.Numbers {
		if c.Lo <= level && level <= c.Hi && math.Abs(level-x) < distance {
			nearest, distance = level, math.Abs(level-x)
		}
	}
	return nearest
}
