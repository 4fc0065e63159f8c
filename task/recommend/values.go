package recommend

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A Meaning says what the values of some choices are.
type Meaning string

const (
	// Choices have no values that matter. A repeated pair is chosen more than once.
	Choices Meaning = "choices"
	// Counts say how often or how much a user chose an item. Repeated pairs add up, and zero is no choice.
	Counts Meaning = "counts"
	// Ratings say how well a user liked an item that they chose. Of a repeated pair, the last one counts.
	Ratings Meaning = "ratings"
)

// A scale says how to read the values.
type scale struct {
	Values Meaning `json:"values"`
	// Ratings run from Lowest to Highest, and are liked from Liked up. Cut lies between Liked and the rating below it.
	Lowest  float64 `json:"lowest"`
	Highest float64 `json:"highest"`
	Liked   float64 `json:"liked"`
	Cut     float64 `json:"cut"`
}

func (s *scale) readScale(d *Data, o Options) error {
	sample := stats.Sample(d.Values)
	slices.Sort(sample)
	s.Values = o.Values
	switch {
	case o.Values == "" && o.Liked != nil:
		s.Values = Ratings
	case o.Values == "":
		s.Values = meaningOf(d.Headers[2], sample)
	case o.Values != Choices && o.Values != Counts && o.Values != Ratings:
		return fmt.Errorf("the values can be choices, counts or ratings, but not %q", o.Values)
	case o.Values != Ratings && o.Liked != nil:
		return fmt.Errorf("only ratings have a level that is liked, but the values are %s", o.Values)
	}
	if s.Values != Ratings {
		return nil
	}
	if len(sample) == 0 {
		return fmt.Errorf("the data has no ratings; give each line a third column")
	}
	const likedShare = 0.75
	s.Lowest, s.Highest = rangeOf(sample)
	s.Liked = s.Lowest + likedShare*(s.Highest-s.Lowest)
	highest := slices.Max(d.Values)
	s.Liked = min(s.Liked, highest)
	if o.Liked != nil {
		s.Liked = *o.Liked
	}
	if !(s.Liked <= highest) || math.IsInf(s.Liked, 0) {
		return fmt.Errorf("no rating is as high as %v, so none is liked; the highest is %v", s.Liked, highest)
	}
	s.Cut = s.Liked
	if n, _ := slices.BinarySearch(sample, s.Liked); n > 0 && n < len(sample) {
		s.Cut = sample[n-1]/2 + sample[n]/2
	}
	return nil
}

// rangeOf returns the ends of a rating scale from sorted ratings, less any strays.
func rangeOf(sorted []float64) (lowest, highest float64) {
	if lowest, highest, ok := stats.RatingScale(slices.Clone(sorted)); ok {
		return lowest, highest
	}
	const strayShare = 1000
	strays := len(sorted) / strayShare
	lowest, highest = sorted[strays], sorted[len(sorted)-1-strays]
	reach := (highest - lowest) / 10
	first, _ := slices.BinarySearch(sorted, lowest-reach)
	end, _ := slices.BinarySearch(sorted, math.Nextafter(highest+reach, math.Inf(1)))
	lowest, highest = sorted[first], sorted[end-1]
	if lowest == highest {
		return lowest, highest
	}
	// A fine scale has round ends, which may never have been given.
	step := math.Pow(10, math.Floor(math.Log10((highest-lowest)/5)))
	return step * math.Floor(lowest/step), step * math.Ceil(highest/step)
}

// The words in a header that say what its values are.
var (
	ratingWords = []string{"rating", "ratings", "stars", "score", "grade", "vote"}
	countWords  = []string{"count", "counts", "quantity", "qty", "plays", "playcount", "clicks", "views", "visits", "purchases", "times", "frequency", "seconds", "minutes"}
)

// meaningOf guesses from the values' header, or else from their sorted sample.
// Counts thin out from the smallest, or have a long tail, as ratings never do.
func meaningOf(header string, sorted []float64) Meaning {
	const (
		minOnes  = 0.4 // The share of the positive values.
		longTail = 4   // The upper tail, in the lower one.
		maxBelow = 0.2 // The share of negative values, such as returns, among what looks like counts.
	)
	if len(sorted) == 0 || sorted[0] == sorted[len(sorted)-1] && sorted[0] > 0 {
		return Choices
	}
	for _, word := range slices.Backward(strings.FieldsFunc(strings.ToLower(header), func(r rune) bool { return !unicode.IsLetter(r) })) {
		if slices.Contains(ratingWords, word) {
			return Ratings
		} else if slices.Contains(countWords, word) {
			return Counts
		}
	}
	below := func(x float64) int { n, _ := slices.BinarySearch(sorted, x); return n }
	if float64(below(0)) > maxBelow*float64(len(sorted)) {
		return Ratings
	}
	positive := sorted[below(math.SmallestNonzeroFloat64):]
	if len(positive) == 0 {
		return Counts
	}
	at := func(share float64) float64 { return positive[int(share*float64(len(positive)-1))] }
	ones, twos := below(1.5)-below(1), below(2.5)-below(2)
	isBinary := at(1) == 1 && at(0) == 1
	thinsOut := at(0) == 1 && float64(ones) >= minOnes*float64(len(positive)) && twos > 0 && below(at(1)) > len(sorted)-twos-1
	switch {
	case isBinary && sorted[0] < 0: // Thumbs up and down.
		return Ratings
	case isBinary || thinsOut || at(0.99)-at(0.5) > longTail*(at(0.5)-at(0)) && at(0.99) > longTail*at(0.5):
		return Counts
	}
	return Ratings
}

// valueOf returns the value of entry k as a history keeps it.
func (s scale) valueOf(d *Data, k int) (float32, error) {
	switch {
	case d.Values == nil && s.Values == Ratings:
		return 0, fmt.Errorf("the model is of ratings, so each line needs one in a third column")
	case d.Values == nil || s.Values == Choices:
		return 1, nil
	case s.Values == Counts && d.Values[k] < 0:
		return 0, fmt.Errorf("%s is %v, but a count cannot be negative; leave such lines out, or say that the values are ratings, or choices",
			describe(d, k), d.Values[k])
	}
	return float32(d.Values[k]), nil
}

// isChoice reports whether a value means that the user chose the item.
func (s scale) isChoice(value float32) bool { return s.Values == Ratings || value > 0 }

// isLiked reports whether a list should have had an item with this value.
func (s scale) isLiked(value float32) bool {
	if s.Values == Ratings {
		return value >= float32(s.Liked)
	}
	return value > 0
}

// keenness returns a positive number that rises with a value.
func (s scale) keenness(value float32) float64 {
	if s.Values != Ratings {
		return math.Log2(1 + float64(value))
	}
	const least = 0.2
	if s.Highest <= s.Lowest {
		return 1
	}
	return least + max(0, min((float64(value)-s.Lowest)/(s.Highest-s.Lowest), 1))
}
