package delimited

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/format/text"
)

// timeHeaders mark a column that says when a line of a list was written, as headerKey returns them.
var timeHeaders = []string{"time", "timestamp", "ts", "t", "date", "datetime", "when", "created", "createdat"}

// stampHeaders mark such a column, or one that numbers the lines.
var stampHeaders = append([]string{"", "index"}, timeHeaders...)

// refutesList reports whether the sample shows a table, though it has the shape of the given list.
func (src *source) refutesList(list Arrangement) bool {
	marks := func(role int) bool {
		return list.Header && slices.Contains(usualHeaders[role], headerKey(list.Names[role]))
	}
	if marks(rowRole) && marks(colRole) {
		return false
	}
	if src.mixed && src.column(list.Places[valueRole]).mostlyWords() || src.headerOfYears() {
		return true
	}
	if src.timed && src.timesRefuteList(list) {
		return true
	}
	for j := range src.sample[0] {
		if !slices.Contains(list.Places[:], j) && src.looksLikeData(j, list.Header) {
			return true
		}
	}

	return list.Header && src.idsSeldomRecur(list) || src.pairsRepeat(list)
}

// idsSeldomRecur reports whether the would-be ids recur too seldom for a list, which has several lines for each row
// and column. The top of a long list need not show that, so a long file counts only if its rows count up.
func (src *source) idsSeldomRecur(list Arrangement) bool {
	const (
		minLines      = 4
		minForNumbers = 12
	)
	rows := src.column(list.Places[rowRole])
	cols := src.column(list.Places[colRole])
	if !src.done || len(src.sample) == maxRecords {
		return rows.counting
	}
	mayBeMeasured := !rows.mostlyWords() && !cols.mostlyWords() && !kinds.IsIDHeader(list.Names[colRole])
	mostlyNew := 3*max(rows.distinct, cols.distinct) > 2*rows.cells
	return rows.cells >= minLines && rows.allDistinct() || rows.cells >= minForNumbers && mayBeMeasured && mostlyNew
}

// pairsRepeat reports whether too many (row, column) pairs repeat for a list. Three bare columns
// are the usual form of a list, so they may repeat more. The shares are rules of thumb.
func (src *source) pairsRepeat(list Arrangement) bool {
	const (
		fewRepeats = 2
		longList   = 20
	)
	repeats, lines := src.repeatedPairs(list)
	if !list.Header && len(src.sample[0]) == len(roleNames) {
		return lines >= longList && 4*repeats > 3*lines
	}
	return repeats > fewRepeats && 4*repeats > lines
}

// looksLikeData reports whether a column that a list would drop holds measurements or
// categories. Time stamps, ids, notes and a constant are what a list may carry along.
func (src *source) looksLikeData(j int, header bool) bool {
	name := src.sample[0][j]
	if header && (slices.Contains(stampHeaders, headerKey(name)) || kinds.IsIDHeader(name)) {
		return false
	}
	var cells []string
	for _, record := range src.sample[min(1, len(src.sample)-1):] {
		if j < len(record) && !src.isBlankWord([]byte(record[j])) {
			cells = append(cells, record[j])
		}
	}
	if !header && !src.isBlankWord([]byte(name)) && len(src.sample) > 1 {
		cells = append(cells, name)
	}
	p := src.profile(cells)
	if p.distinct <= 1 {
		return false
	}
	if p.mostlyWords() {
		seconds, _ := parseDates(cells, 0)
		return seconds == nil && 2*p.distinct <= p.cells
	}
	const earliestStamp = 1e8 // seconds since 1970, which is in 1973
	stamps := 0
	for _, cell := range cells {
		x, _ := parseCell([]byte(cell), src.point)
		if x >= earliestStamp {
			stamps++
		}
	}
	return 2*stamps <= len(cells)
}

// repeatedPairs counts the lines at the top of the file, and those whose (row, column) pair is that of an earlier
// one. It looks further than the sample, since the share of a table's pairs that repeat by chance grows with the lines.
func (src *source) repeatedPairs(a Arrangement) (repeats, lines int) {
	const maxLines = 5000
	pairs := map[[2]string]bool{}
	s := newScanner(src.rest, src.separator)
	for lines < maxLines && s.next() {
		if max(a.Places[rowRole], a.Places[colRole]) >= s.width() {
			continue
		}
		pairs[[2]string{string(s.cells[a.Places[rowRole]]), string(s.cells[a.Places[colRole]])}] = true
		lines++
	}
	return lines - len(pairs), lines
}

// warnOfDropped names the columns of a list that hold something and have no role.
func (src *source) warnOfDropped(a Arrangement, warn func(string)) {
	var dropped []string
	for j, name := range src.sample[0] {
		used := slices.ContainsFunc(src.sample, func(record []string) bool { return j < len(record) && record[j] != "" })
		switch {
		case slices.Contains(a.Places[:], j) || !used:
		case a.Header && name != "":
			dropped = append(dropped, text.Quote(name))
		default:
			dropped = append(dropped, strconv.Itoa(j+1))
		}
	}
	if dropped == nil {
		return
	}
	noun := "column"
	if len(dropped) > 1 {
		noun = "columns"
	}
	warn(fmt.Sprintf("%s: read as (row, column, value) lines, which leaves out %s %s; pass --layout table if the file is a table",
		src.file.Name, noun, strings.Join(dropped, ", ")))
}
