package timeaxis

import (
	"slices"

	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/problem"
)

// OfTimeline returns the axis of a table that has its Timeline already. If that has times but
// no units, the keys of a panel are found as they are in a file.
func OfTimeline(t *problem.Table, o Options) *Axis {
	line := t.Timeline
	if line.Times == nil || line.Units != nil {
		return &Axis{Table: t}
	}
	// Times that are in no column stand before them all, as labels do.
	column := labels
	for j, c := range slices.Backward(t.Columns) {
		if c.Kind == problem.Date && slices.Equal(c.Values, line.Times) {
			column = j
		}
	}
	a := &Axis{Table: t, file: &matrix.Matrix{}, times: &times{columns: []int{column}, values: line.Times}}
	a.arrange(line, o)
	a.markColumns()
	return &Axis{Table: t, Keys: a.Keys}
}
