package delimited

import (
	"math"

	"github.com/lowrank/lowrank/internal/format/stamp"
)

// parseDates reads words as seconds since 1970, or since midnight for times of day. A spelling of a
// missing value gives NaN. Up to maxStrays words may be something else, and are returned. If the words
// are no dates, could be codes, or could have either the day or the month first, it returns nil.
func parseDates(words []string, maxStrays int) (seconds []float64, strays []string) {
	isMissing := func(word string) bool { return word == "NaT" || SpellsMissing([]byte(word)) }
	maxUnread := maxStrays
	for _, word := range words {
		if isMissing(word) {
			maxUnread++
		}
	}
	readings := stamp.Read(words, nil, maxUnread)
	if len(readings) != 1 || readings[0].Terse {
		return nil, nil
	}
	for i, x := range readings[0].Seconds {
		if math.IsNaN(x) && !isMissing(words[i]) {
			strays = append(strays, words[i])
		}
	}
	return readings[0].Seconds, strays
}
