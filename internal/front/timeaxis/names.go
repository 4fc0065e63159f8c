package timeaxis

import (
	"maps"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/format/text"
)

// Stamp returns the time of a row as the file spells it, or else the row's name.
func (a *Axis) Stamp(row int) string {
	if a.times == nil {
		return text.Name(a.Table.Rows, row)
	}
	return a.times.word(row)
}

// IsNamed reports whether the rows have names, and are not just numbered in the order of the file.
func (a *Axis) IsNamed() bool { return a.named }

// nameRows names the rows of a table that has no labels by their times and keys, if those tell them apart.
// It also does so if a few new rows took just a part of the earlier rows' names for their labels.
func (a *Axis) nameRows(earlier []string) {
	a.named = a.file.Labels || a.file.IndexColumns > 0
	partly := a.file.Labels && len(earlier) > 0 && strings.Contains(earlier[0], betweenKeys)
	if a.named && !partly {
		return
	}
	names := make([]string, a.Table.Height())
	taken := make(map[string]bool, len(names))
	for i := range names {
		names[i] = nameOf(a.indexCells(a.times.words[i], i))
		if taken[names[i]] {
			return
		}
		taken[names[i]] = true
	}
	a.Table.Rows, a.file.Rows = names, names
	a.named = true
}

// nameOf joins the cells that indexCells returns, as in "Oslo / 2024-01-05".
func nameOf(cells map[int]string) string {
	var parts []string
	for _, j := range slices.Sorted(maps.Keys(cells)) {
		parts = append(parts, cells[j])
	}
	return strings.Join(parts, betweenKeys)
}
