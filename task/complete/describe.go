package complete

import (
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// recordSeen groups d's columns by row in file, and returns how many entries have
// a pair that occurred before.
func recordSeen(d *Data, file *model.File, threads int) (repeats int) {
	row, col := d.Row, d.Col
	if file.PSD {
		row, col = slices.Clone(row), slices.Clone(col)
		for k, i := range d.Row {
			if j := d.Col[k]; i != j {
				row, col = append(row, j), append(col, i)
			}
		}
	}
	if slices.IsSorted(row) {
		file.Seen = slices.Clip(col)
		for i := range len(d.Rows) + 1 {
			start, _ := slices.BinarySearch(row, int32(i))
			file.SeenStart = append(file.SeenStart, start)
		}
	} else {
		byRow := sparse.New(threads, len(d.Rows), row, col)
		file.SeenStart, file.Seen = byRow.Start, byRow.Index
	}
	lastRow := make([]int, len(d.Cols))
	for i := range d.Rows {
		for _, j := range file.Seen[file.SeenStart[i]:file.SeenStart[i+1]] {
			if lastRow[j] == i+1 && (!file.PSD || int(j) <= i) {
				repeats++
			}
			lastRow[j] = i + 1
		}
	}
	return repeats
}

// describe returns warnings about what is odd in the data.
func describe(file *model.File, repeats int) (warnings []string) {
	axis := func(word string, a *model.Axis, s *posterior.Side) {
		var empty []string
		for i, name := range a.Names {
			if !s.At(i).Observed() {
				empty = append(empty, name)
			}
		}
		if len(empty) > 0 {
			warnings = append(warnings, fmt.Sprintf("no values in %s; filled in as a typical %s", text.List(word, empty), word))
		}
		if a.Scale != nil {
			warnings = append(warnings, fmt.Sprintf("the %ss seem to have different units, so each was fitted on its own scale", word))
		}
	}
	axis("row", &file.Rows, file.Posterior.Rows)
	if !file.PSD {
		axis("column", &file.Cols, file.Posterior.Cols)
	}
	return append(warnings, repeatWarnings(repeats)...)
}

func repeatWarnings(repeats int) []string {
	if repeats == 0 {
		return nil
	}
	return []string{text.Count(repeats, "value") + " repeated an earlier row and column; each counts as one more measurement"}
}
