package stamp

import (
	"slices"
	"strings"
	"unicode"
)

var (
	// stampWords mark a header as that of times wherever they stand in it.
	stampWords = []string{"timestamp", "datetime", "date", "epoch", "unix", "unixtime", "step", "timestep", "elapsed"}
	// leadingWords mark it if they come first, as in "Time (s)".
	leadingWords = []string{
		"t", "ts", "time", "tick", "frame", "period", "year", "quarter", "month", "week", "day", "hour", "minute", "second",
		"years", "months", "weeks", "days", "hours", "minutes", "seconds", "sec", "ms",
	}
)

// IsHeader reports whether a header, such as "step" or "Time (s)", announces times.
func IsHeader(header string) bool {
	words := strings.FieldsFunc(strings.ToLower(header), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	marks := func(word string) bool { return slices.Contains(stampWords, word) }
	return len(words) > 0 && slices.Contains(leadingWords, words[0]) || slices.ContainsFunc(words, marks)
}
