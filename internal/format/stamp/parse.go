package stamp

import (
	"strconv"
	"strings"
	"time"
)

// An Order is one way to read a date such as 01/02/03.
type Order int

// The orders. Only a date with a year of two digits depends on YearFirst.
const (
	DayFirst Order = iota
	MonthFirst
	YearFirst
)

// places returns the fields of l that hold the year, the month and the day.
func (l *layout) places(order Order) (y, m, d field) {
	switch {
	case !l.has(front):
		return year, month, day
	case order == MonthFirst:
		return year, front, middle
	case order == YearFirst && l.hasShortYear():
		return front, middle, year
	}
	return year, middle, front
}

func (l *layout) hasShortYear() bool { return l[year].end-l[year].start == 2 }

// parse returns the seconds since 1970, or since midnight for a time of day, and the seconds by which the zone is ahead of UTC.
func (l *layout) parse(word string, order Order) (seconds float64, offset int32, ok bool) {
	date, isDate := l.date(word, order)
	sinceMidnight, isTime := l.timeOfDay(word)
	offset = offsetOf(l.text(word, zone))
	return float64(date.Unix()-int64(offset)) + sinceMidnight, offset, isDate && isTime
}

// date returns the first day of the time that a word names.
func (l *layout) date(word string, order Order) (date time.Time, ok bool) {
	const firstShortYear = 69 // As in POSIX, 69 is 1969 and 68 is 2068.
	yearAt, monthAt, dayAt := l.places(order)
	y := l.number(word, yearAt, 1970)
	if l.hasShortYear() {
		y = 1900 + firstShortYear + (y+100-firstShortYear)%100
	}
	m := l.number(word, monthAt, 1)
	d := l.number(word, dayAt, 1)
	switch {
	case l.has(monthName):
		m = 1 + strings.Index("jan feb mar apr may jun jul aug sep oct nov dec", strings.ToLower(l.text(word, monthName)[:3]))/4
	case l.has(quarter):
		m = 3*l.number(word, quarter, 1) - 2
	case l.has(week):
		return dateInWeek(y, l.number(word, week, 1), l.number(word, dayOfWeek, 1))
	}
	date = time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	return date, int(date.Month()) == m && date.Day() == d
}

// dateInWeek returns a day of a week of ISO 8601, whose first week holds 4 January and starts on Monday.
func dateInWeek(y, w, d int) (date time.Time, ok bool) {
	fourth := time.Date(y, time.January, 4, 0, 0, 0, 0, time.UTC)
	date = fourth.AddDate(0, 0, 7*(w-1)+d-isoDay(fourth))
	_, found := date.ISOWeek()
	return date, found == w
}

// isoDay numbers the days of the week from 1 for Monday.
func isoDay(t time.Time) int { return (int(t.Weekday())+6)%7 + 1 }

// timeOfDay returns the seconds since midnight. It takes 24:00 for the end of the day.
func (l *layout) timeOfDay(word string) (seconds float64, ok bool) {
	h := l.number(word, hour, 0)
	m := l.number(word, minute, 0)
	s := l.number(word, second, 0)
	ok = m < 60 && s <= 60 && (h < 24 || h == 24 && m+s == 0)
	if l.has(meridiem) {
		ok = ok && h <= 12
		h %= 12
		if strings.EqualFold(l.text(word, meridiem)[:1], "p") {
			h += 12
		}
	}
	seconds = float64(3600*h + 60*m + s)
	if l.has(fraction) {
		part, _ := strconv.ParseFloat("."+l.text(word, fraction), 64)
		seconds += part
	}
	return seconds, ok
}

// zoneHours holds the hours by which the zones of Europe and North America are ahead of UTC.
var zoneHours = map[string]int32{
	"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3,
	"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7,
}

// offsetOf returns the seconds by which a zone, such as "+05:30" or "CET", is ahead of UTC.
func offsetOf(name string) int32 {
	sign := strings.IndexAny(name, "+-")
	if sign < 0 {
		return 3600 * zoneHours[strings.ToUpper(name)]
	}
	digits := strings.Replace(name[sign:], ":", "", 1)
	n, _ := strconv.Atoi(digits)
	if len(digits) <= len("+00") {
		return int32(3600 * n)
	}
	return int32(3600*(n/100) + 60*(n%100))
}
