package stamp

import (
	"math"
	"slices"
	"strings"
)

// A Column is one reading of some stamps.
type Column struct {
	// Seconds holds each word as the seconds since 1970, or NaN if it is no stamp.
	Seconds []float64
	// Offsets holds the seconds by which each word's zone is ahead of UTC. It is nil if none has a zone.
	Offsets []int32
	// Unread counts the words that are no stamps.
	Unread int
	// Clock says that the stamps are times of day, so that Seconds count from midnight.
	Clock bool
	// Terse says that some stamp could also be a code, as 2024Q1, 1.2.10 and 20240105 could.
	Terse bool
	Order Order

	// example is the stamp with the most detail, and layout is its layout.
	example string
	layout  *layout
	// padded and bare say of each field whether it was seen with a leading zero, and with one digit.
	padded, bare [fields]bool
	// either is a stamp whose day and month could be swapped, or "".
	either string
}

// Read returns the readings that leave the fewest words unread, or nil if that is more than maxUnread or all.
// There are two if the day and the month cannot be told apart, and dayFirst is nil. The one with the day first then leads.
func Read(words []string, dayFirst *bool, maxUnread int) []*Column {
	known := layouts{}
	readings := []*Column{read(words, DayFirst, known, maxUnread)}
	if readings[0].either != "" {
		readings = otherOrders(readings[0], words, dayFirst, known, maxUnread)
	}
	if readings[0].Unread > min(maxUnread, len(words)-1) {
		return nil
	}
	return readings
}

// otherOrders is Read for dates such as 01/02/2024, given their reading with the day first.
func otherOrders(byDay *Column, words []string, dayFirst *bool, known layouts, maxUnread int) []*Column {
	if dayFirst != nil && *dayFirst {
		return []*Column{byDay}
	}
	byMonth := read(words, MonthFirst, known, maxUnread)
	if dayFirst != nil {
		return []*Column{byMonth}
	}
	l := known.of(byDay.either)
	dotted := byDay.either[l[front].end] == '.' // Those who write points put the day first.
	readings := []*Column{byDay, byMonth}
	switch {
	case byMonth.Unread < byDay.Unread:
		readings = readings[1:]
	case byDay.Unread < byMonth.Unread || dotted || slices.Equal(byDay.Seconds, byMonth.Seconds):
		readings = readings[:1]
	}
	if !l.hasShortYear() {
		return readings
	}
	byYear := read(words, YearFirst, known, maxUnread)
	asGood := func(c *Column) bool {
		return c.Unread < byYear.Unread || c.Unread == byYear.Unread && c.turns() <= byYear.turns()
	}
	if slices.ContainsFunc(readings, asGood) {
		return readings
	}
	return []*Column{byYear}
}

// read reads words in one order. It stops when more than maxUnread are no stamps.
func read(words []string, order Order, known layouts, maxUnread int) *Column {
	c := &Column{Order: order}
	for i, word := range words {
		word = strings.TrimSpace(word)
		c.Seconds = append(c.Seconds, math.NaN())
		l := known.of(word)
		if l != nil && l.has(front) {
			c.either = word
		}
		if l == nil || !c.add(i, word, l, len(words)) {
			c.Unread++
		}
		if c.Unread > maxUnread {
			break
		}
	}
	return c
}

// add reads word i of n, and reports whether it is a stamp. Times of day do not mix with dates.
func (c *Column) add(i int, word string, l *layout, n int) bool {
	seconds, offset, ok := l.parse(word, c.Order)
	if !ok || c.layout != nil && c.Clock == l.has(year) {
		return false
	}
	c.Seconds[i] = seconds
	c.Clock = !l.has(year)
	if l.has(zone) {
		if c.Offsets == nil {
			c.Offsets = make([]int32, n)
		}
		c.Offsets[i] = offset
	}
	c.Terse = c.Terse || l.isTerse(word)
	if l != c.layout && (c.layout == nil || l.detail() > c.layout.detail()) {
		c.example, c.layout = word, l
	}
	for _, f := range [...]field{month, day, front, middle, week, hour} {
		digits := l.text(word, f)
		c.bare[f] = c.bare[f] || len(digits) == 1
		c.padded[f] = c.padded[f] || len(digits) == 2 && digits[0] == '0'
	}
	return true
}

func (l *layout) isTerse(word string) bool {
	if l.has(month) && !l.has(day) {
		return len(word) != len("2024-01") || word[4] != '-'
	}
	unmarked := l.has(month) && l[year].end == l[month].start
	return unmarked || l.hasShortYear() || l.has(quarter) || l.has(week)
}

// detail grows with the number of fields, and then with the length of the fraction and of the month's name.
func (l *layout) detail() (detail int) {
	const eachField = 100
	for f := range fields {
		if l.has(f) {
			detail += eachField
		}
	}
	return detail + l[fraction].end - l[fraction].start + l[monthName].end - l[monthName].start
}

// Alike reads other words in the order of the column, and returns their Seconds.
func (c *Column) Alike(words []string) []float64 {
	return read(words, c.Order, layouts{}, len(words)).Seconds
}

// HasOrder reports whether the stamps are of a kind that Order bears on.
func (c *Column) HasOrder() bool { return c.either != "" }

// turns counts the steps that go against the usual direction of time in the column.
func (c *Column) turns() int {
	forward, back := 0, 0
	for i := 1; i < len(c.Seconds); i++ {
		if c.Seconds[i] > c.Seconds[i-1] {
			forward++
		} else if c.Seconds[i] < c.Seconds[i-1] {
			back++
		}
	}
	return min(forward, back)
}
