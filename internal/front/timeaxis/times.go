package timeaxis

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/stamp"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

// The times of some rows are either stamps or numbers.
type times struct {
	// columns are those that hold them. A date comes before its time of day.
	columns []int
	// words holds each as it was typed, and values as it was read, with NaN for one that could not be.
	words  []string
	values []float64

	// stamps is nil for numbers. rival is another reading that is as likely, with the day and the month swapped.
	stamps, rival *stamp.Column
	note          string
	// perSecond is not zero if the numbers count from 1970. It is 1000 for milliseconds.
	perSecond float64
}

// maxUnread is how many of n cells may be something else in a column that is still one of times.
func maxUnread(n int) int { return n / 3 }

// readStamps reads words as dates or times of day, or returns nil.
func readStamps(words []string, o Options) *times {
	readings := stamp.Read(words, o.DayFirst, maxUnread(len(words)))
	if readings == nil {
		return nil
	}
	t := &times{words: words, stamps: readings[0]}
	if len(readings) > 1 {
		t.chooseOrder(readings[0], readings[1], o)
	}
	t.values = t.stamps.Seconds
	return t
}

// orderAmong returns the order of day and month in the names of some rows, if they show it. A name may join
// keys, a date and a time of day, so the parts are tried in twos and then alone.
func orderAmong(names []string) (order stamp.Order, shown bool) {
	for _, width := range []int{2, 1} {
		for k := range maxKeys + 1 {
			var words []string
			for _, name := range names {
				if parts := strings.Split(name, betweenKeys); k+width <= len(parts) {
					words = append(words, strings.Join(parts[k:k+width], stamp.Between))
				}
			}
			if t := readStamps(words, Options{}); t != nil && t.rival == nil && t.stamps.HasOrder() {
				return t.stamps.Order, true
			}
		}
	}
	return 0, false
}

// chooseOrder takes the reading that the earlier rows have, or else the one whose steps are even, if only one is.
func (t *times) chooseOrder(byDay, byMonth *stamp.Column, o Options) {
	const (
		even   = 0.5 // the least coverage of even steps
		margin = 3   // The wrong reading has a jump of a month or a year for every few steps.
	)
	day, month := spacingOf(byDay.Seconds, nil), spacingOf(byMonth.Seconds, nil)
	wins := func(s, other spacing) bool { return s.coverage() >= even && s.coverage() >= margin*other.coverage() }
	earlier, shown := orderAmong(o.Earlier)
	switch {
	case shown && earlier == stamp.MonthFirst:
		t.stamps = byMonth
	case shown: // The day is first already.
	case wins(day, month):
		t.note = "the day is read before the month, as only that gives even steps; --day-first=false says otherwise"
	case wins(month, day):
		t.stamps = byMonth
		t.note = "the month is read before the day, as only that gives even steps; --day-first says otherwise"
	case day != month || !o.StepsOnly:
		t.rival = byMonth
	}
}

// readNumbers reads words as numbers, or returns nil. Those that lie near today as seconds or finer units since 1970 are dates.
func readNumbers(words []string) *times {
	const earliest, latest = 3e8, 4e9 // about 1980 and 2097
	t := &times{words: words, values: make([]float64, len(words))}
	unread := 0
	lo, hi := math.Inf(1), math.Inf(-1)
	for i, word := range words {
		x, ok := text.Number([]byte(strings.Replace(word, ",", ".", 1)), '.')
		t.values[i] = x
		if !ok {
			t.values[i] = math.NaN()
			unread++
			continue
		}
		lo, hi = min(lo, x), max(hi, x)
	}
	if unread > maxUnread(len(words)) {
		return nil
	}
	for _, perSecond := range []float64{1, 1e3, 1e6, 1e9} {
		if lo >= earliest*perSecond && hi <= latest*perSecond {
			t.perSecond = perSecond
			for i := range t.values {
				t.values[i] /= perSecond
			}
		}
	}
	return t
}

func (t *times) isClock() bool { return t.stamps != nil && t.stamps.Clock }

func (t *times) timeline() *problem.Timeline {
	line := &problem.Timeline{Times: t.values, Dated: t.stamps != nil || t.perSecond > 0}
	if t.stamps != nil {
		line.Offsets = t.stamps.Offsets
	}
	return line
}

// check refuses the first time that is blank, unreadable or ambiguous, with the error that blame makes.
func (t *times) check(blame func(i int, cause string) error) error {
	fail := func(i int, format string, args ...any) error { return blame(i, fmt.Sprintf(format, args...)) }
	i := slices.IndexFunc(t.values, math.IsNaN)
	switch {
	case i >= 0 && t.word(i) == "":
		return fail(i, "this row has no time; give it one, or remove it")
	case i >= 0:
		good := slices.IndexFunc(t.values, func(x float64) bool { return !math.IsNaN(x) })
		return fail(i, "%s is not a time like %s; correct it, or remove the row", text.Quote(t.word(i)), text.Quote(t.word(good)))
	case t.rival == nil:
		return nil
	}
	i = 0
	for t.rival.Seconds[i] == t.values[i] {
		i++
	}
	return fail(i, "%s may have the day or the month first; pass --day-first or --day-first=false", text.Quote(t.word(i)))
}

// word returns time i as it was typed, with a space between the cells of several columns.
func (t *times) word(i int) string {
	return strings.TrimSpace(strings.ReplaceAll(t.words[i], stamp.Between, " "))
}

// spell writes a time as the others are written.
func (t *times) spell(time float64, offset int32) string {
	const digits = 14 // A sum of steps such as 0.1 is wrong beyond them.
	switch {
	case t.stamps != nil:
		return t.stamps.Spell(time, offset)
	case t.perSecond > 0:
		time *= t.perSecond
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(time, 'e', digits-1, 64), 64)
	return strconv.FormatFloat(rounded, 'f', -1, 64)
}
