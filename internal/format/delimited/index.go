package delimited

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/problem"
)

// These headers mark whole numbers that say when or where a row was taken, as headerKey returns them.
var (
	periodHeaders = []string{"year", "quarter", "month", "week", "day", "hour", "period", "wave", "visit", "trial", "time", "t"}
	placeHeaders  = []string{"site", "station", "sensor", "store", "firm", "plot", "block", "group", "device", "meter", "channel"}
)

// maxIndexColumns is the most columns that name the rows together.
const maxIndexColumns = 3

// nameRowsByIndex names the rows after the first two or three columns, as in "Oslo / 2024",
// if those are index columns that tell the rows apart only together.
func (t *mixedTable) nameRowsByIndex() {
	height := len(t.m.Rows)
	group := make([]int32, height) // Rows that agree in the columns so far share a group.
	for j := range min(maxIndexColumns, len(t.columns)-1) {
		if !t.isIndex(j) {
			return
		}
		type key struct {
			group int32
			value float64
		}
		groupOf := map[key]int32{}
		for i, x := range t.columns[j].Values {
			k := key{group[i], x}
			g, seen := groupOf[k]
			if !seen {
				g = int32(len(groupOf))
				groupOf[k] = g
			}
			group[i] = g
		}
		if len(groupOf) == height {
			if j > 0 {
				t.joinNames(t.columns[:j+1])
			}
			return
		}
	}
}

// isIndex reports whether column j has no blank, and holds words, or whole numbers under a header of ids, periods or places.
func (t *mixedTable) isIndex(j int) bool {
	c := &t.columns[j]
	header := t.m.Fields[j].Name
	marked := header == "" || IsKeyHeader(header) || slices.Contains(periodHeaders, headerKey(header))
	notWhole := func(x float64) bool { return x != math.Trunc(x) } // A blank is not whole either.
	return (c.Levels != nil || marked) && len(c.Censored) == 0 && !slices.ContainsFunc(c.Values, notWhole)
}

// joinNames names each row by its cells in the index, unless two names would then be the same.
func (t *mixedTable) joinNames(index []problem.Column) {
	const between = " / "
	names := make([]string, len(t.m.Rows))
	parts := make([]string, len(index))
	mayClash := false
	for i := range names {
		for j, c := range index {
			if c.Levels != nil {
				parts[j] = c.Levels[int(c.Values[i])]
			} else {
				parts[j] = strconv.FormatFloat(c.Values[i], 'f', -1, 64)
			}
			mayClash = mayClash || strings.Contains(parts[j], "/")
		}
		names[i] = strings.Join(parts, between)
	}
	if !mayClash || len(slices.Compact(slices.Sorted(slices.Values(names)))) == len(names) {
		t.m.Rows = names
		t.m.IndexColumns = len(index)
	}
}

// confirmIDs withdraws the guess that a first column of ids names the rows, if one is blank or repeated below the sample.
func (m *Matrix) confirmIDs() {
	seen := map[string]bool{}
	m.table.each(func(s *scanner, _ int) error {
		id := string(s.cells[0])
		m.Labels = m.Labels && id != "" && !seen[id]
		if m.Labels {
			seen[id] = true
		}
		return nil
	})
}
