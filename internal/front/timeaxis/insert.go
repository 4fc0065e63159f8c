package timeaxis

import (
	"cmp"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/stamp"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/complete"
)

// A newRow is one that the file lacks.
type newRow struct {
	complete.Stamp
	// word is its time as the file would spell it, and cells holds that and its keys by column.
	word  string
	cells map[int]string
	// neighbour is a row of the same unit, and before is the row of the file that it goes above.
	neighbour, before int
}

// Insert adds a blank row, in its place in time, for each absent stamp whose row's name is wanted. It returns how many it added.
func (a *Axis) Insert(wanted func(name string) bool) (int, error) {
	if a.times == nil {
		return 0, nil
	}
	absent, err := complete.AbsentStamps(a.Table)
	if err != nil {
		return 0, text.Fail(a.name, err)
	}
	taken := make(map[string]bool, len(a.Table.Rows))
	for _, name := range a.Table.Rows {
		taken[name] = true
	}
	rows := slices.DeleteFunc(a.newRows(absent), func(r newRow) bool {
		name := nameOf(r.cells)
		skip := a.named && taken[name] || !wanted(name) // A time of day may come round again.
		taken[name] = true
		return skip
	})
	if len(rows) > 0 {
		a.insert(rows)
	}
	return len(rows), nil
}

// newRows spells and places the absent stamps. In a file that is sorted by time, forwards or backwards,
// they go in that order. Otherwise each goes beside the reading before it of the same unit.
func (a *Axis) newRows(absent []complete.Stamp) []newRow {
	line := a.Table.Timeline
	order := inOrder(line.Times, line.Units)
	way := float64(cmp.Or(direction(line.Times, line.Units), 1))
	isSorted := slices.IsSortedFunc(line.Times, func(x, y float64) int { return cmp.Compare(way*x, way*y) })
	rows := make([]newRow, len(absent))
	for n, s := range absent {
		r := newRow{Stamp: s, word: a.times.spell(s.Time, s.Offset)}
		later := sort.Search(len(order), func(k int) bool {
			i := int(order[k])
			return cmp.Or(cmp.Compare(unitOf(line.Units, i), s.Unit), cmp.Compare(line.Times[i], s.Time)) > 0
		})
		if later > 0 && unitOf(line.Units, int(order[later-1])) == s.Unit {
			later--
		}
		r.neighbour = int(order[later])
		r.before = r.neighbour
		if isSorted {
			r.before = sort.Search(len(line.Times), func(i int) bool {
				return cmp.Or(cmp.Compare(way*line.Times[i], way*s.Time), cmp.Compare(unitOf(line.Units, i), s.Unit)) > 0
			})
		} else if way*s.Time > way*line.Times[r.neighbour] {
			r.before++
		}
		r.cells = a.indexCells(r.word, r.neighbour)
		rows[n] = r
	}
	slices.SortFunc(rows, func(p, q newRow) int {
		return cmp.Or(cmp.Compare(p.before, q.before), cmp.Compare(way*p.Time, way*q.Time), cmp.Compare(p.Unit, q.Unit))
	})
	return rows
}

// indexCells returns by column the parts of a spelt time, and the keys of a row.
func (a *Axis) indexCells(time string, row int) map[int]string {
	cells := map[int]string{}
	for k, part := range strings.SplitN(time, stamp.Between, len(a.times.columns)) {
		j := a.times.columns[k]
		cells[j] = strings.TrimPrefix(part, letterBefore(a.file, j))
	}
	for _, j := range a.Keys {
		cells[j] = wordAt(&a.Table.Columns[j], row)
	}
	return cells
}

// insert puts rows, which are in order, into the table and into the text of the file.
func (a *Axis) insert(rows []newRow) {
	t, line := a.Table, a.Table.Timeline
	for j := range t.Columns {
		a.insertCells(j, rows)
	}
	t.Rows = merged(t.Rows, rows, func(r newRow) string { return nameOf(r.cells) })
	if !a.named {
		t.Rows = matrix.Numbered(len(t.Rows), 1)
	}
	a.times.words = merged(a.times.words, rows, func(r newRow) string { return r.word })
	line.Times = merged(line.Times, rows, func(r newRow) float64 { return r.Time })
	line.Offsets = merged(line.Offsets, rows, func(r newRow) int32 { return r.Offset })
	line.Units = merged(line.Units, rows, func(r newRow) int32 { return r.Unit })
	if a.Long {
		return
	}
	a.file.Rows = t.Rows
	for n, r := range rows {
		r.cells[labels] = cmp.Or(r.cells[labels], t.Rows[r.before+n])
		a.file.Added = append(a.file.Added, delimited.AddedRow{Row: r.before + n, Cells: r.cells})
	}
}

// insertCells gives column j a cell for each of the rows, which is blank unless it is a key or a part of the time.
func (a *Axis) insertCells(j int, rows []newRow) {
	c := &a.Table.Columns[j]
	isKey := slices.Contains(a.Keys, j)
	levelOf := map[string]float64{}
	if slices.Contains(a.times.columns, j) {
		for level, word := range c.Levels {
			levelOf[word] = float64(level)
		}
	}
	c.Values = merged(c.Values, rows, func(r newRow) float64 {
		word, isIndex := r.cells[j]
		switch {
		case !isIndex:
			return math.NaN()
		case isKey:
			return c.Values[r.neighbour]
		case c.Kind == problem.Date:
			return a.times.stamps.Alike([]string{word})[0]
		case c.Levels == nil:
			x, _ := strconv.ParseFloat(word, 64)
			return x
		}
		if _, seen := levelOf[word]; !seen {
			levelOf[word] = float64(len(c.Levels))
			c.Levels = append(c.Levels, word)
		}
		return levelOf[word]
	})
	for k := range c.Censored {
		cell := &c.Censored[k]
		cell.Row += sort.Search(len(rows), func(n int) bool { return rows[n].before > cell.Row })
	}
}

// merged returns the old cells with a new one in the place of each of the rows. Nil stays nil.
func merged[T any](old []T, rows []newRow, cellOf func(newRow) T) []T {
	if old == nil {
		return nil
	}
	all := make([]T, 0, len(old)+len(rows))
	from := 0
	for _, r := range rows {
		all = append(append(all, old[from:r.before]...), cellOf(r))
		from = r.before
	}
	return append(all, old[from:]...)
}
