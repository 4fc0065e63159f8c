package stamp

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"
)

// Spell writes a time as the column's stamps are written. offset is the seconds by which its zone is ahead of UTC.
func (c *Column) Spell(seconds float64, offset int32) string {
	l := c.layout
	// A float64 holds today's times to a microsecond.
	digits := min(len(l.text(c.example, fraction)), 6)
	whole := math.Floor(seconds)
	t := time.Unix(int64(whole)+int64(offset), int64((seconds-whole)*1e9)).UTC().Round(time.Duration(math.Pow10(9 - digits)))

	var present []field
	for f := range fields {
		if l.has(f) {
			present = append(present, f)
		}
	}
	slices.SortFunc(present, func(f, g field) int { return cmp.Compare(l[f].start, l[g].start) })
	var b strings.Builder
	end := 0
	for _, f := range present {
		b.WriteString(c.example[end:l[f].start])
		b.WriteString(c.spellField(f, t, offset))
		end = l[f].end
	}
	return b.String() + c.example[end:]
}

func (c *Column) spellField(f field, t time.Time, offset int32) string {
	l := c.layout
	typed := l.text(c.example, f)
	isoYear, isoWeek := t.ISOWeek()
	yearAt, monthAt, dayAt := l.places(c.Order)
	switch f {
	case yearAt:
		if l.has(week) {
			return fmt.Sprintf("%04d", isoYear)
		}
		if l.hasShortYear() {
			return t.Format("06")
		}
		return t.Format("2006")
	case monthAt:
		return c.pad(int(t.Month()), f, dayAt)
	case dayAt:
		return c.pad(t.Day(), f, monthAt)
	case monthName:
		return nameLike(typed, t.Month().String())
	case weekday:
		return nameLike(typed, t.Weekday().String())
	case suffix:
		return suffixOf(t.Day())
	case quarter:
		return fmt.Sprint(int(t.Month()+2) / 3)
	case week:
		return c.pad(isoWeek, f, f)
	case dayOfWeek:
		return fmt.Sprint(isoDay(t))
	case hour:
		if l.has(meridiem) {
			return c.pad((t.Hour()+11)%12+1, f, dayAt)
		}
		return c.pad(t.Hour(), f, dayAt)
	case minute:
		return t.Format("04")
	case second:
		return t.Format("05")
	case fraction:
		return fmt.Sprintf("%09d%s", t.Nanosecond(), strings.Repeat("0", len(typed)))[:len(typed)]
	case meridiem:
		return caseLike(typed, t.Format("pm")[:1]) + typed[1:]
	}
	return zoneLike(typed, offset)
}

// pad writes n as field f is written, or as the field like it if the column does not show whether f has leading zeros.
func (c *Column) pad(n int, f, like field) string {
	if !c.padded[f] && (c.bare[f] || c.bare[like]) {
		return fmt.Sprint(n)
	}
	return fmt.Sprintf("%02d", n)
}

// nameLike returns the name of a month or a day, in full or cut short as typed is.
func nameLike(typed, name string) string {
	const short = 3
	if len(typed) == short || strings.EqualFold(typed, "sept") {
		name = name[:short]
	}
	return caseLike(typed, name)
}

func caseLike(typed, word string) string {
	switch typed {
	case strings.ToUpper(typed):
		return strings.ToUpper(word)
	case strings.ToLower(typed):
		return strings.ToLower(word)
	}
	return word
}

func suffixOf(day int) string {
	if day/10 == 1 || day%10 > 3 {
		return "th"
	}
	return [...]string{"th", "st", "nd", "rd"}[day%10]
}

// zoneLike names the zone with an offset in the way of typed.
func zoneLike(typed string, offset int32) string {
	if offsetOf(typed) == offset {
		return typed
	}
	for _, name := range slices.Sorted(maps.Keys(zoneHours)) {
		if name[0] == typed[0] && offsetOf(name) == offset { // It is the same place in the other season.
			return name
		}
	}
	sign := strings.IndexAny(typed, "+-")
	form := "-07:00"
	switch {
	case sign < 0 || strings.Contains(typed, ":"):
	case len(typed[sign:]) <= len("+00") && offset%3600 == 0:
		form = "-07"
	default:
		form = "-0700"
	}
	return typed[:max(0, sign)] + time.Unix(0, 0).In(time.FixedZone("", int(offset))).Format(form)
}
