package delimited

import (
	"math"
	"slices"
	"strings"
	"time"
)

// dateLayouts are the spellings of a date or a time that mean the same everywhere.
var dateLayouts = slices.Concat(
	withTimes("2006-1-2", "2006/1/2", "2.1.2006", "2 Jan 2006", "2-Jan-2006", "2 January 2006", "Jan 2, 2006", "January 2, 2006"),
	[]string{
		"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", "2006-01-02T15:04Z07:00", "2006-01-02T15:04",
		"2006-01-02 15:04:05Z07:00", "2006-01-02 15:04:05Z07", "2006-01-02 15:04:05 UTC", "2006-01", "Jan 2006", "January 2006",
	},
)

// The spellings of a time of day, and those of a date with slashes, which differ between countries.
var (
	clockLayouts      = []string{"15:04:05", "15:04", "3:04:05 PM", "3:04 PM"}
	dayFirstLayouts   = withTimes("2/1/2006")
	monthFirstLayouts = withTimes("1/2/2006")
)

// withTimes returns each layout of a date alone, and followed by a time of day.
func withTimes(dates ...string) (layouts []string) {
	for _, date := range dates {
		layouts = append(layouts, date)
		for _, clock := range clockLayouts {
			layouts = append(layouts, date+" "+clock)
		}
	}
	return layouts
}

// parseDates reads words as seconds since 1970, or since midnight for times of day. Up to maxStrays
// words may be something else, and are returned. If the words are no dates, or could have
// either the day or the month first, it returns nil.
func parseDates(words []string, maxStrays int) (seconds []float64, strays []string) {
	for _, layouts := range [][]string{dateLayouts, clockLayouts} {
		seconds, strays = parseDatesAs(layouts, words, maxStrays)
		if seconds != nil {
			return seconds, strays
		}
	}
	dayFirst, dayStrays := parseDatesAs(dayFirstLayouts, words, maxStrays)
	monthFirst, monthStrays := parseDatesAs(monthFirstLayouts, words, maxStrays)
	switch {
	case monthFirst == nil || dayFirst != nil && len(dayStrays) < len(monthStrays):
		return dayFirst, dayStrays
	case dayFirst == nil || len(monthStrays) < len(dayStrays):
		return monthFirst, monthStrays
	}
	return nil, nil
}

// parseDatesAs is parseDates for one family of layouts. A spelling of a missing value gives NaN.
func parseDatesAs(layouts, words []string, maxStrays int) (seconds []float64, strays []string) {
	dates := 0
	last := 0 // The layout that fitted the last word is tried first.
	for _, word := range words {
		x := math.NaN()
		for n := 0; n < len(layouts) && strings.ContainsAny(word, "0123456789"); n++ {
			k := (last + n) % len(layouts)
			when, err := time.Parse(layouts[k], word)
			if err != nil {
				continue
			}
			if slices.Contains(clockLayouts, layouts[k]) {
				when = when.AddDate(1970, 0, 0)
			}
			x = float64(when.Unix()) + float64(when.Nanosecond())/1e9
			last = k
			dates++
			break
		}
		seconds = append(seconds, x)
		_, k := parseCell([]byte(word), '.')
		if math.IsNaN(x) && k != missing && word != "NaT" {
			strays = append(strays, word)
		}
		if len(strays) > maxStrays {
			return nil, nil
		}
	}
	if dates == 0 {
		return nil, nil
	}
	return seconds, strays
}
