package timeaxis

import (
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/problem"
)

// maxKeys is the most columns that are tried as the keys of a panel.
const maxKeys = 4

// arrange finds the units of line, and reports whether the table is a series. It may always be one if it is asked to be.
func (a *Axis) arrange(line *problem.Timeline, o Options) bool {
	// try gives line the units of some keys, and returns the spacing of their readings.
	read := line.Times
	try := func(keys []int) spacing {
		a.Keys = keys
		line.Units, line.UnitNames = unitsOf(a.Table, keys)
		if a.times.isClock() {
			line.Times = passMidnight(read, line.Units)
		}
		return spacingOf(line.Times, line.Units)
	}
	if o.Earlier != nil {
		try(columnsNamed(a.Table, o.Keys))
		return true
	}
	alone := try(nil)
	// The times of day of one unit after another would pass for several days of one unit.
	if alone.isRegular() && (!a.times.isClock() || spacingOf(read, nil).seldomRepeats()) {
		return true
	}
	sets := a.keySets()
	for _, keys := range sets {
		if try(keys).isRegularPanel(len(read)) {
			return true
		}
	}
	if o.Asked && !alone.seldomRepeats() {
		for _, keys := range sets {
			if try(keys).seldomRepeats() {
				return true
			}
		}
	}
	try(nil)
	leads := a.times.columns[0] == labels || a.times.columns[0] == 0 && !a.file.Labels
	return o.Asked || alone.isRegular() || leads && 2*alone.repeated < alone.steps
}

// columnsNamed returns the columns that have the names, or nil if one is lacking.
func columnsNamed(t *problem.Table, names []string) (columns []int) {
	for _, name := range names {
		j := slices.IndexFunc(t.Columns, func(c problem.Column) bool { return c.Name == name })
		if j < 0 {
			return nil
		}
		columns = append(columns, j)
	}
	return columns
}

// keySets returns the sets of columns that may be the keys, the smallest first.
func (a *Axis) keySets() (sets [][]int) {
	sets = [][]int{nil}
	for j := 0; j < len(a.Table.Columns) && len(sets) < 1<<maxKeys; j++ {
		if slices.Contains(a.times.columns, j) || !mayBeKey(&a.Table.Columns[j], j < a.times.columns[0]) {
			continue
		}
		for _, set := range sets {
			sets = append(sets, append(slices.Clone(set), j))
		}
	}
	// Whole numbers just after the time may be ids under any header.
	next := slices.Max(a.times.columns) + 1
	if next < len(a.Table.Columns)-1 && mayBeKey(&a.Table.Columns[next], true) {
		sets = append(sets, []int{next})
	}
	slices.SortStableFunc(sets, func(x, y []int) int { return len(x) - len(y) })
	return sets[1:]
}

// mayBeKey reports whether a column has no blank, and holds words, or else whole numbers that its header or its place marks as ids.
func mayBeKey(c *problem.Column, placed bool) bool {
	notWhole := func(x float64) bool { return x != math.Trunc(x) } // A blank is not whole either.
	marked := c.Levels != nil || placed || delimited.IsKeyHeader(c.Name)
	return marked && c.Kind != problem.Date && len(c.Censored) == 0 && !slices.ContainsFunc(c.Values, notWhole)
}

// betweenKeys stands between the parts of a name, as in "Oslo / roof".
const betweenKeys = " / "

// unitsOf numbers the different values of the keys in order of appearance, and names them.
func unitsOf(t *problem.Table, keys []int) (units []int32, names []string) {
	if keys == nil {
		return nil, nil
	}
	unitNamed := map[string]int32{}
	units = make([]int32, t.Height())
	parts := make([]string, len(keys))
	for i := range units {
		for k, j := range keys {
			parts[k] = wordAt(&t.Columns[j], i)
		}
		name := strings.Join(parts, betweenKeys)
		unit, seen := unitNamed[name]
		if !seen {
			unit = int32(len(names))
			unitNamed[name] = unit
			names = append(names, name)
		}
		units[i] = unit
	}
	return units, names
}
