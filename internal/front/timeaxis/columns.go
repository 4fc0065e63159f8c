package timeaxis

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/stamp"
	"github.com/lowrank/lowrank/problem"
)

// findTimes returns the times in the leading columns of a table, or nil if it has none.
func findTimes(m *matrix.Matrix, o Options) *times {
	leading := leadingColumns(m)
	for _, j := range leading {
		if t := stampsFrom(m, j, o); t != nil {
			return t
		}
	}
	if !o.Asked || len(leading) == 0 {
		return nil
	}
	for _, j := range leading {
		if !stamp.IsHeader(headerOf(m, j)) {
			continue
		}
		if t := timesUnderHeader(m, j, o); t != nil {
			return t
		}
	}
	return cmp.Or(laterTimes(m, leading[len(leading)-1]+1, o), unmarkedTimes(m, leading[0]))
}

// timesUnderHeader reads a year in column j together with the parts of it that follow, or else the column's numbers.
func timesUnderHeader(m *matrix.Matrix, j int, o Options) *times {
	for _, headers := range [][]string{
		{"year", "month", "day", "hour", "minute", "second"},
		{"year", "quarter"},
		{"year", "week"},
	} {
		if t := joined(m, calendarFrom(m, j, headers...), o); t != nil {
			return t
		}
	}
	return numbersIn(m, j)
}

// laterTimes returns the first times from column j on. They need a steady pace, unless they go on from a model's.
func laterTimes(m *matrix.Matrix, from int, o Options) *times {
	for j := from; j < len(m.Table.Columns) && len(m.Table.Columns) > 1; j++ {
		t := stampsFrom(m, j, o)
		if t == nil && stamp.IsHeader(headerOf(m, j)) {
			t = timesUnderHeader(m, j, o)
		}
		if t != nil && (o.Earlier != nil || spacingOf(t.values, nil).isSteady()) {
			return t
		}
	}
	return nil
}

// leadingColumns returns the labels, and the columns up to the first that cannot be a key. The last column is data.
func leadingColumns(m *matrix.Matrix) (leading []int) {
	if m.Labels {
		leading = append(leading, labels)
	}
	for j := range min(maxKeys+1, len(m.Table.Columns)-1) {
		leading = append(leading, j)
		if !mayBeKey(&m.Table.Columns[j], true) {
			break
		}
	}
	return leading
}

// stampsFrom reads the stamps in column j, together with any date or time of day that follows them.
func stampsFrom(m *matrix.Matrix, j int, o Options) *times {
	t := stampsIn(m, j, o)
	if t == nil || j+2 >= len(m.Table.Columns) {
		return t
	}
	var columns []int
	switch next := stampsIn(m, j+1, o); {
	case next == nil:
		columns = append([]int{j}, calendarFrom(m, j+1, "hour", "minute", "second")...)
	case next.isClock() && !t.isClock():
		columns = []int{j, j + 1}
	case t.isClock() && !next.isClock():
		columns = []int{j + 1, j}
	}
	if both := joined(m, columns, o); both != nil {
		return both
	}
	return t
}

// stampsIn reads the stamps in column j alone. Plain digits, such as 20240105, count only under a header of times.
func stampsIn(m *matrix.Matrix, j int, o Options) *times {
	isNumbers := j != labels && m.Table.Columns[j].Levels == nil && m.Table.Columns[j].Kind != problem.Date
	if isNumbers && !stamp.IsHeader(headerOf(m, j)) {
		return nil
	}
	t := namedStamps(wordsIn(m, j), headerOf(m, j), o)
	if t != nil {
		t.columns = []int{j}
	}
	return t
}

// namedStamps is readStamps for words under a header. It leaves those that are more likely codes.
func namedStamps(words []string, header string, o Options) *times {
	if !stamp.IsHeader(header) && strings.Trim(words[0], "0123456789") == "" && words[0] != "" {
		return nil
	}
	t := readStamps(words, o)
	if t == nil || t.stamps.Terse && kinds.IsIDHeader(header) {
		return nil
	}
	return t
}

// calendarFrom returns the columns from j on for as long as they have the given headers.
func calendarFrom(m *matrix.Matrix, j int, headers ...string) (columns []int) {
	for _, header := range headers {
		if j >= len(m.Table.Columns)-1 || !strings.EqualFold(headerOf(m, j), header) {
			break
		}
		columns = append(columns, j)
		j++
	}
	return columns
}

// joined reads stamps that are spread over several columns. It returns nil if they are none.
func joined(m *matrix.Matrix, columns []int, o Options) *times {
	if len(columns) < 2 {
		return nil
	}
	words := slices.Clone(wordsIn(m, columns[0]))
	for _, j := range columns[1:] {
		header := strings.ToLower(headerOf(m, j))
		letter := letterBefore(m, j)
		for i, word := range wordsIn(m, j) {
			if len(word) == 1 && (header == "minute" || header == "second") {
				word = "0" + word
			}
			if word == "" { // A date alone would be read as midnight.
				word = "?"
			}
			words[i] += stamp.Between + letter + word
		}
	}
	t := readStamps(words, o)
	if t != nil {
		t.columns = columns
	}
	return t
}

// letterBefore returns the letter that tells the numbers of quarters or weeks in column j from months, or "" for any other column.
func letterBefore(m *matrix.Matrix, j int) string {
	if j == labels || m.Table.Columns[j].Levels != nil {
		return ""
	}
	switch strings.ToLower(headerOf(m, j)) {
	case "quarter":
		return "Q"
	case "week":
		return "W"
	}
	return ""
}

func numbersIn(m *matrix.Matrix, j int) *times {
	t := readNumbers(wordsIn(m, j))
	if t != nil {
		t.columns = []int{j}
	}
	return t
}

// unmarkedTimes returns the numbers in a first column whose header says nothing, if they rise as only times would.
func unmarkedTimes(m *matrix.Matrix, j int) *times {
	const minRows = 10 // So long a count is not a measurement.
	t := numbersIn(m, j)
	if t == nil || delimited.IsKeyHeader(headerOf(m, j)) || slices.ContainsFunc(t.values, math.IsNaN) {
		return nil
	}
	s := spacingOf(t.values, nil)
	counts := len(t.values) >= minRows && slices.IsSorted(t.values) && s.repeated == 0 && 5*s.exact >= 4*s.steps
	if counts || j == labels && s.isRegular() {
		return t
	}
	return nil
}
