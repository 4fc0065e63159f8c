// Package stamp reads dates and times in their usual spellings, and spells further ones alike.
package stamp

import (
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A field is a part of a stamp.
type field int

const (
	year field = iota
	month
	monthName
	day
	suffix // the "th" of "5th"
	weekday
	front  // the first of two numbers that are the day and the month in either order
	middle // the second of them
	quarter
	week
	dayOfWeek
	hour
	minute
	second
	fraction
	meridiem
	zone
	fields
)

// groupNames are the names of the fields in the patterns.
var groupNames = [fields]string{
	"year", "month", "monthName", "day", "suffix", "weekday", "front", "middle", "quarter", "week", "dayOfWeek",
	"hour", "minute", "second", "fraction", "meridiem", "zone",
}

// Between joins the cells of a stamp that a table spreads over several columns.
const Between = "\t"

// The patterns match a stamp's shape, in which every digit is a zero.
const (
	namedMonth = `(?P<monthName>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?|` +
		`sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?`
	namedDay   = `(?:(?P<weekday>(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?)\.?,? +)?`
	dayNumber  = `(?P<day>00?)(?P<suffix>st|nd|rd|th)?`
	longYear   = `(?P<year>0000)`
	anyYear    = `(?P<year>0000|00)`
	mark       = `(?:[-/.\t]|\. )`
	gap        = `[-/., \t]*`
	halfOfDay  = `(?:[ \x{a0}\x{202f}]?(?P<meridiem>[ap]\.?m\.?))?`
	zoneOfTime = `(?: ?(?P<zone>(?:utc|gmt)?[-+]00?(?::?00)?|z|utc|gmt|[cew]es?t|bst|[cemp][sd]t))?(?: utc)?`
	seconds    = `(?P<second>00)(?:[.,](?P<fraction>0+))?`
	clock      = `(?P<hour>00?):(?P<minute>00)(?::` + seconds + `)?` + halfOfDay + zoneOfTime
	// After a date, a time may also have points or no marks, or be a bare hour.
	laterClock = `(?P<hour>00?)(?:[:.\t]?(?P<minute>00)(?:[:.\t]?` + seconds + `)?)?` + halfOfDay + zoneOfTime
	anyTime    = `(?:(?:[t_]|,?[ \t]+(?:at )?)` + laterClock + `)?`
)

var patterns = sync.OnceValue(func() (compiled []*regexp.Regexp) {
	for _, pattern := range []string{
		namedDay + longYear + mark + `(?P<month>00?)` + mark + `(?P<day>00?)` + anyTime,
		namedDay + `(?P<front>00?)` + mark + `(?P<middle>00?)` + mark + anyYear + anyTime,
		namedDay + dayNumber + gap + namedMonth + gap + anyYear + anyTime,
		namedDay + namedMonth + gap + dayNumber + `[-/, ]+` + anyYear + anyTime,
		namedDay + namedMonth + ` +` + dayNumber + ` ` + clock + ` ` + longYear,
		longYear + gap + namedMonth + `(?:` + gap + dayNumber + anyTime + `)?`,
		longYear + `(?P<month>00)(?P<day>00)(?:[t_ \t]?(?P<hour>00):?(?:(?P<minute>00):?(?:` + seconds + `)?)?` + zoneOfTime + `)?`,
		longYear + `[-/m\t](?P<month>00?)`,
		`(?P<month>00?)[-/]` + longYear,
		namedMonth + gap + longYear,
		namedMonth + `-(?P<year>00)`,
		longYear + `[-/ \t]?q(?P<quarter>0)`,
		`q(?P<quarter>0)[-/ ]` + longYear,
		longYear + `[- \t]?w(?P<week>00?)(?:-(?P<dayOfWeek>0))?`,
		clock,
	} {
		compiled = append(compiled, regexp.MustCompile(`(?i)^`+pattern+`$`))
	}
	return compiled
})

// A layout says where each field starts and ends in the stamps of one shape.
type layout [fields]struct{ start, end int }

func (l *layout) has(f field) bool { return l[f].end > 0 }

func (l *layout) text(word string, f field) string { return word[l[f].start:l[f].end] }

// number returns a field of digits, or otherwise if the layout lacks it.
func (l *layout) number(word string, f field, otherwise int) int {
	if !l.has(f) {
		return otherwise
	}
	n := 0
	for _, digit := range l.text(word, f) {
		n = 10*n + int(digit-'0')
	}
	return n
}

// layouts remembers the layout of each shape, so that a column is matched against the patterns only a few times.
type layouts map[string]*layout

// of returns the layout of a word, or nil if it has none of a stamp.
func (known layouts) of(word string) *layout {
	const maxLength = 64
	if len(word) > maxLength || !strings.ContainsAny(word, "0123456789") {
		return nil
	}
	shape := append(make([]byte, 0, maxLength), word...)
	for k, c := range shape {
		if c >= '1' && c <= '9' {
			shape[k] = '0'
		}
	}
	l, seen := known[string(shape)]
	if !seen {
		l = match(string(shape))
		known[string(shape)] = l
	}
	return l
}

func match(shape string) *layout {
	for _, pattern := range patterns() {
		spans := pattern.FindStringSubmatchIndex(shape)
		if spans == nil {
			continue
		}
		l := &layout{}
		for group, name := range pattern.SubexpNames() {
			if f := slices.Index(groupNames[:], name); f >= 0 && spans[2*group] >= 0 {
				l[f].start, l[f].end = spans[2*group], spans[2*group+1]
			}
		}
		return l
	}
	return nil
}
