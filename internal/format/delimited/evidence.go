package delimited

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/format/text"
)

// stampHeaders mark a column that says when a line of a list was written, as headerKey returns them.
var stampHeaders = []string{"", "index", "time", "timestamp", "ts", "t", "date", "datetime", "when", "created", "createdat"}

// refutesList reports whether the sample shows a table, though it has the shape of the given list.
func (src *source) refutesList(list Arrangement) bool {
	marks := func(role int) bool {
		return list.Header && slices.Contains(usualHeaders[role], headerKey(list.Names[role]))
	}
	if marks(rowRole) && marks(colRole) {
		return false
	}
	if src.mixed && src.column(list.Places[valueRole]).mostlyWords() || src.headerOfYears(0) {
		return true
	}
	for j := range src.sample[0] {
		if !slices.Contains(list.Places[:], j) && src.looksLikeData(j, list.Header) {
			return true
		}
	}

	// A list has several lines for a row. A sample from a long list need not show that, unless its rows count up.
	const minLines = 4
	rows := src.column(list.Places[rowRole])
	wholeFile := src.done && len(src.sample) < maxRecords
	if list.Header && rows.cells >= minLines && rows.allDistinct() && (wholeFile || rows.counting) {
		return true
	}

	// Three bare columns are the usual form of a list, so they may repeat more pairs. Both shares are rules of thumb.
	const fewRepeats = 2
	repeats := src.repeatedPairs(list)
	if !list.Header && len(src.sample[0]) == len(roleNames) {
		const longList = 20
		return len(src.sample) >= longList && 4*repeats > 3*len(src.sample)
	}
	return repeats > fewRepeats && 5*repeats > len(src.sample)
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

// repeatedPairs counts the sample's records whose (row, column) pair is that of an earlier one.
func (src *source) repeatedPairs(a Arrangement) int {
	pairs := map[[2]string]bool{}
	repeats := 0
	for _, record := range src.sample {
		if max(a.Places[rowRole], a.Places[colRole]) >= len(record) || filled(record) == 0 {
			continue
		}
		pair := [2]string{record[a.Places[rowRole]], record[a.Places[colRole]]}
		if pairs[pair] {
			repeats++
		}
		pairs[pair] = true
	}
	return repeats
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
