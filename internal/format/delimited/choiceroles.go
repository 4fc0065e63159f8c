package delimited

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/lowrank/lowrank/internal/fit/kinds"
	"github.com/lowrank/lowrank/internal/format/stamp"
	"github.com/lowrank/lowrank/internal/format/text"
)

// moneyWords mark a column of money, wherever they stand in its header.
var moneyWords = []string{"price", "amount", "cost", "revenue", "paid", "payment", "discount", "subtotal", "usd", "gbp"}

// isMoneyHeader reports whether a header, such as "UnitPrice" or "price (net)", announces money.
func isMoneyHeader(header string) bool {
	lower := strings.ToLower(header)
	mentions := func(word string) bool { return strings.Contains(lower, word) }
	return strings.ContainsAny(header, "$€£¥") || slices.ContainsFunc(moneyWords, mentions)
}

// holdsTimes reports whether a column of a list of choices says when they were made.
func (src *source) holdsTimes(j int, hasHeader bool) bool {
	header := src.sample[0][j]
	reading := src.stampsIn(j)
	if len(src.sample) == 1 && !hasHeader {
		if readings := stamp.Read([]string{header}, nil, 0); readings != nil {
			reading = readings[0]
		}
	}
	switch {
	case reading != nil && !reading.Terse:
		return true
	case hasHeader && kinds.IsIDHeader(header):
		return false
	case hasHeader && slices.Contains(timeHeaders, headerKey(header)):
		return true
	case hasHeader && stamp.IsHeader(header):
		return reading != nil || !src.column(j).mostlyWords()
	}
	return len(src.sample[0]) > Pairs.roles() && src.holdsNumberedTimes(j)
}

// holdsNumberedTimes reports whether a column has only dates such as 20240105, or only seconds
// or milliseconds since 1970. Long ids can look like the latter, but they recur.
func (src *source) holdsNumberedTimes(j int) bool {
	const (
		earliest = 6e8   // in 1989
		latest   = 2.2e9 // in 2039
	)
	var dates []string
	instants := 0
	for _, record := range src.sample[1:] {
		if j >= len(record) {
			continue
		}
		switch x, k := parseCell([]byte(record[j]), src.point); {
		case k != numeric:
			return false
		case len(record[j]) == len("20240105"):
			dates = append(dates, record[j])
		case x >= earliest && x < latest || x >= 1000*earliest && x < 1000*latest:
			instants++
		}
	}
	p := src.column(j)
	if len(dates) == p.cells {
		return stamp.Read(dates, nil, 0) != nil
	}
	return instants == p.cells && 10*p.distinct > 9*p.cells
}

// headsChoices reports whether the first line is a header. Users and items recur, and their headers do not.
func (src *source) headsChoices(o Options) bool {
	if !src.firstLineStandsApart() {
		return false
	}
	known := slices.Concat(choiceHeaders[:]...)
	for j, cell := range src.sample[0] {
		_, k := parseCell([]byte(cell), src.point)
		familiar := len(cell) > 1 && isUsualHeader(cell) || slices.Contains(known, headerKey(cell)) || kinds.IsIDHeader(cell)
		below := src.column(j)
		aboveNumbers := below.words == 0 && below.missing < below.cells
		if familiar || k == words && (aboveNumbers || src.holdsTimes(j, false)) {
			return true
		}
	}
	// A related file may well start with a new user and a new item, and a name such as "u17" is no header.
	if o.Like != nil || strings.ContainsFunc(strings.Join(src.sample[0], ""), unicode.IsDigit) {
		return false
	}
	const unlikely = 0.05
	return len(src.sample) > 1 && src.chanceOfLoneLine() < unlikely
}

// firstLineStandsApart reports whether the first line has no number, no time, and no word that recurs in its column.
func (src *source) firstLineStandsApart() bool {
	for j, cell := range src.sample[0] {
		_, k := parseCell([]byte(cell), src.point)
		recurs := slices.ContainsFunc(src.sample[1:], func(record []string) bool { return j < len(record) && record[j] == cell })
		if k == numeric || k == words && (recurs || stamp.Read([]string{cell}, nil, 0) != nil) {
			return false
		}
	}
	return true
}

// chanceOfLoneLine estimates the chance that none of the cells of a line of data recurs in its column.
func (src *source) chanceOfLoneLine() float64 {
	body := src.sample[1:]
	chance := 1.0
	for j := range src.sample[0] {
		counts := map[string]int{}
		for _, record := range body {
			if j < len(record) {
				counts[record[j]]++
			}
		}
		lone := 0
		for _, count := range counts {
			if count == 1 {
				lone++
			}
		}
		if src.sample[0][j] != "" {
			chance *= float64(max(lone, 1)) / float64(len(body)) // A few lines prove little, even if all recur.
		}
	}
	return chance
}

// warnOfChoices tells of a first line that may be a header, and of the columns of words or money that a list leaves out.
func (src *source) warnOfChoices(a Arrangement, o Options) {
	warn := func(format string, args ...any) { o.Warn(src.file.Name + ": " + fmt.Sprintf(format, args...)) }
	first := src.sample[0]
	if !a.Header && o.Header == nil && src.firstLineStandsApart() {
		warn("the first line, %s, is read as a choice; pass --header if it names the columns", text.Quote(strings.Join(first, ",")))
	}
	for j, header := range first {
		name := strconv.Itoa(j + 1)
		if a.Header && header != "" {
			name = text.Quote(header)
		}
		switch {
		case slices.Contains(a.Places[:], j) || src.holdsTimes(j, a.Header):
		case src.column(j).mostlyWords():
			warn("column %s is left out; if it holds the users or the items, name it with --row-column or --col-column", name)
		case a.Header && a.Layout == Pairs && !o.Bare && isMoneyHeader(header):
			warn("column %s is left out, since money is no rating or count; to use it, name it with --value-column", name)
		}
	}
}
