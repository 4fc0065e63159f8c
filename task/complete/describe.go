package complete

import (
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/sparse"
)

// countRepeats returns how many entries have a pair that occurred before.
func countRepeats(d *Data, threads int) (repeats int) {
	lastRow := make([]int32, len(d.Cols))
	visit := func(i, j int32) {
		if lastRow[j] == i+1 {
			repeats++
		}
		lastRow[j] = i + 1
	}
	if slices.IsSorted(d.Row) {
		for k, i := range d.Row {
			visit(i, d.Col[k])
		}
		return repeats
	}
	byRow := sparse.New(threads, len(d.Rows), d.Row, d.Col)
	for i := range d.Rows {
		for _, j := range byRow.Row(i) {
			visit(int32(i), j)
		}
	}
	return repeats
}

// describe returns warnings about what is odd in the data.
func describe(d *Data, file *model.File, repeats int, psd bool) (warnings []string) {
	rowSeen, colSeen := make([]bool, len(d.Rows)), make([]bool, len(d.Cols))
	if psd {
		colSeen = rowSeen
	}
	for k, i := range d.Row {
		rowSeen[i], colSeen[d.Col[k]] = true, true
	}
	for _, axis := range []struct {
		word string
		*model.Axis
		seen []bool
	}{{"row", &file.Rows, rowSeen}, {"column", &file.Cols, colSeen}} {
		var empty []string
		for i, name := range axis.Names {
			if !axis.seen[i] {
				empty = append(empty, name)
			}
		}
		if len(empty) > 0 && !(psd && axis.word == "column") {
			warnings = append(warnings, fmt.Sprintf("no values in %s; filled in as a typical %s", text.List(axis.word, empty), axis.word))
		}
		if axis.Scale != nil {
			warnings = append(warnings, fmt.Sprintf("the %ss seem to have different units, so each was fitted on its own scale", axis.word))
		}
	}
	if repeats > 0 {
		warnings = append(warnings, fmt.Sprintf("%s repeated an earlier row and column; each counts as one more measurement",
			text.Count(repeats, "value")))
	}
	return warnings
}
