package input

import (
	"math"

	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/problem"
)

// HasTable reports whether the input data is a table, and not a list of entries.
func HasTable(in *named.Inputs) bool { return len(in.Shape("data")) == 2 && !in.Has("data.row") }

// TakeTable takes data as a table of unlike columns. After a fault it is empty.
func TakeTable(in *named.Inputs) *problem.Table { return takeTable(in, "data", "") }

// takeTable takes the named cells as a table, with the inputs that describe them, whose names start with prefix.
func takeTable(in *named.Inputs, cells, prefix string) *problem.Table {
	m := in.Matrix(cells)
	if !m.IsTable {
		in.Failf("%s must be a table with NaN for blanks, not a list of entries", cells)
	}
	t := &problem.Table{Rows: TakeDistinctNames(in, prefix+"row_names", "rows", m.Rows)}
	names := TakeDistinctNames(in, prefix+"col_names", "columns", m.Cols)
	in.Fail(named.CheckTable(m.Rows, m.Cols))
	if in.Err() != nil {
		return &problem.Table{}
	}
	t.Columns = make([]problem.Column, m.Cols)
	for c, name := range names {
		t.Columns[c] = problem.Column{Name: name, Values: make([]float64, m.Rows)}
	}
	for i := range m.Rows {
		for c, x := range m.Values[i*m.Cols:][:m.Cols] {
			t.Columns[c].Values[i] = x
		}
	}
	takeKinds(in, prefix, t.Columns)
	takeLevels(in, prefix, t.Columns)
	takeCensored(in, prefix, t)
	in.Fail(t.Check())
	return t
}

// TakeTimeline takes the times of a table's rows, and any offsets and units. It returns nil if there are no times.
func TakeTimeline(in *named.Inputs, height int, dated bool) *problem.Timeline {
	if !in.Has("times") {
		return nil
	}
	line := &problem.Timeline{Times: named.Vector[float64](in, "times", height), Dated: dated}
	for i, x := range line.Times {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			in.Failf("times[%d] is %v, but every row of a series needs a time", i, x)
			break
		}
	}
	if in.Has("offsets") {
		line.Offsets = named.Vector[int32](in, "offsets", height)
	}
	takeUnits(in, line, height)
	return line
}

// takeUnits numbers the units of a panel in order of appearance.
func takeUnits(in *named.Inputs, line *problem.Timeline, height int) {
	unitNamed := map[string]int32{}
	for i, name := range in.Words("units", height) {
		if name == "" {
			in.Failf("units[%d] is empty, but every row of a panel needs a unit", i)
		}
		if _, seen := unitNamed[name]; !seen {
			unitNamed[name] = int32(len(line.UnitNames))
			line.UnitNames = append(line.UnitNames, name)
		}
		line.Units = append(line.Units, unitNamed[name])
	}
}

func takeKinds(in *named.Inputs, prefix string, columns []problem.Column) {
	for c, word := range in.Words(prefix+"col_kinds", len(columns)) {
		if word == "" {
			continue
		}
		kind, err := option.ParseKind(word)
		if err != nil {
			in.Failf("%scol_kinds[%d]: %w", prefix, c, err)
		}
		columns[c].Kind = kind
	}
}

func takeLevels(in *named.Inputs, prefix string, columns []problem.Column) {
	if !in.Has(prefix + "level_counts") {
		return
	}
	counts := in.Indices(prefix+"level_counts", len(columns), -1, math.MaxInt32)
	total := 0
	for _, count := range counts {
		total += max(0, int(count))
	}
	levels := in.Words(prefix+"levels", total)
	if len(levels) != total {
		in.Fail(option.Usagef(`%slevel_counts needs the input "%[1]slevels"`, prefix))
	}
	if in.Err() != nil {
		return
	}
	for c, count := range counts {
		if count >= 0 {
			columns[c].Levels = append([]string{}, levels[:count]...)
			levels = levels[count:]
		}
	}
}

func takeCensored(in *named.Inputs, prefix string, t *problem.Table) {
	if !in.Has(prefix + "censored") {
		return
	}
	sides, shape := named.Take[int32](in, prefix+"censored", 2, 2)
	width := len(t.Columns)
	if shape[0] != t.Height() || shape[1] != width {
		in.Failf("censored must have the shape of data, but its shape is %v", shape)
		return
	}
	for k, side := range sides {
		switch side {
		case 0:
		case -1, 1:
			column := &t.Columns[k%width]
			column.Censored = append(column.Censored, problem.Censoring{Row: k / width, Above: side > 0})
		default:
			in.Failf("censored[%d, %d] is %d, but must be -1, 0 or 1", k/width, k%width, side)
			return
		}
	}
}
