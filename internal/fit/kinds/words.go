package kinds

import (
	"slices"
	"strings"

	"github.com/lowrank/lowrank/problem"
)

// truthWords are the pairs of words that mean yes and no.
var truthWords = [][]string{{"true", "false"}, {"yes", "no"}, {"y", "n"}, {"t", "f"}, {"on", "off"}, {"ja", "nein"}, {"oui", "non"}}

// kindOfWords returns Truth, Category or Text for a column of words with the given known cells.
func kindOfWords(c *problem.Column, cells []float64) problem.Kind {
	const (
		fewLevels   = 10 // So few levels are a category if any of them repeats.
		minDistinct = 5  // Fewer words than this may all differ by chance.
	)
	used := usedLevels(c, cells)
	neverRepeat := len(used) == len(cells) && len(used) >= minDistinct
	seldomRepeat := len(used) > fewLevels && 2*len(used) > len(cells)
	switch {
	case neverRepeat || seldomRepeat:
		return problem.Text
	case meanYesAndNo(used):
		return problem.Truth
	}
	return problem.Category
}

func meanYesAndNo(levels []string) bool {
	if len(levels) != 2 {
		return false
	}
	a, b := strings.ToLower(levels[0]), strings.ToLower(levels[1])
	return a != b && slices.ContainsFunc(truthWords, func(pair []string) bool {
		return slices.Contains(pair, a) && slices.Contains(pair, b)
	})
}

// usedLevels returns the words that occur among cells.
func usedLevels(c *problem.Column, cells []float64) []string {
	seen := make([]bool, len(c.Levels))
	var used []string
	for _, x := range cells {
		if !seen[int(x)] {
			seen[int(x)] = true
			used = append(used, c.Levels[int(x)])
		}
	}
	return used
}
