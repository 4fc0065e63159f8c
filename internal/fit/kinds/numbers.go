package kinds

import (
	"maps"
	"math"
	"slices"

	"github.com/lowrank/lowrank/problem"
)

// These sizes are rules of thumb.
const (
	minPositiveCells = 10 // Among fewer cells, the lack of a negative one says little.
	minScaleCells    = 20
	minCellsPerLevel = 5
	maxScaleLevels   = 11 // as in a scale from 0 to 10
)

// maxErrors returns how many of n cells may be gross errors without changing a column's kind.
// It is 2%, so that errors at a rate of 1% seldom pass it by chance.
func maxErrors(n int) int {
	if n < minScaleCells {
		return 0
	}
	return (n + 49) / 50
}

// kindOfNumbers returns the kind of a column of numbers with the given known cells, which it overwrites.
func kindOfNumbers(cells []float64, censored bool) problem.Kind {
	cells = withoutCodes(cells)
	if len(cells) == 0 {
		return problem.Number
	}
	if !censored {
		tally := tallyLevels(cells)
		if isTruth(tally, len(cells)) {
			return problem.Truth
		}
		if isScale(tally, len(cells)) {
			return problem.Ordinal
		}
	}
	switch {
	case takesNegatives(cells):
		return problem.Number
	case !censored && count(cells, isFractional) <= maxErrors(len(cells)):
		return problem.Count
	case len(cells) >= minPositiveCells:
		return problem.Positive
	}
	return problem.Number
}

func isNegative(x float64) bool { return x < 0 }

func isFractional(x float64) bool { return x != math.Trunc(x) }

func count(cells []float64, holds func(float64) bool) (n int) {
	for _, x := range cells {
		if holds(x) {
			n++
		}
	}
	return n
}

// isCode reports whether x is a customary code for a missing value.
func isCode(x float64) bool {
	return x <= -99 && slices.Contains([]float64{-99, -99.9, -99.99, -999, -999.9, -999.25, -9999, -99999, -999999}, x)
}

// withoutCodes removes the codes for a missing value, and overwrites cells. Where
// such a number is a real value, other negative values remain to show the kind.
func withoutCodes(cells []float64) []float64 { return slices.DeleteFunc(cells, isCode) }

// takesNegatives reports whether negative values belong to the column, and are not a few gross errors.
// Real ones continue the lower tail across zero. A wrong sign leaves a gap, or mirrors a typical value.
func takesNegatives(cells []float64) bool {
	negatives := count(cells, isNegative)
	if negatives == 0 {
		return false
	}
	if negatives > maxErrors(len(cells)) {
		return true
	}
	const pile = 10 // So many zeros for each negative value show a floor.
	if count(cells, func(x float64) bool { return x == 0 }) >= pile*negatives {
		return false
	}
	slices.Sort(cells)
	below, above := cells[:negatives], cells[negatives:]
	lowest, median := above[0], above[len(above)/2]
	gap := lowest - below[len(below)-1]
	typicalSize := -below[len(below)/2]
	return gap <= median-lowest && typicalSize < median/2
}

// tallyLevels counts the cells at each value. It returns nil if the values are too many for a scale.
func tallyLevels(cells []float64) map[float64]int {
	limit := maxScaleLevels + maxErrors(len(cells))
	tally := map[float64]int{}
	for _, x := range cells {
		tally[x]++
		if len(tally) > limit {
			return nil
		}
	}
	return tally
}

// isTruth reports whether n cells are 0 and 1, but for gross errors. A 2 is no such error: it shows a count.
func isTruth(tally map[float64]int, n int) bool {
	strays := n - tally[0] - tally[1]
	return strays == 0 || strays <= maxErrors(n) && strays < min(tally[0], tally[1]) && tally[2] == 0
}

// isScale reports whether n cells lie on a few common levels, which are whole or evenly
// spaced. The scale may go on through rare levels, as marks do towards their extremes.
func isScale(tally map[float64]int, n int) bool {
	const minCommon = 3
	var common []float64
	for _, level := range slices.Sorted(maps.Keys(tally)) {
		if tally[level] >= max(minCommon, maxErrors(n)+1) {
			common = append(common, level)
		}
	}
	if len(common) < 2 || n < max(minScaleCells, minCellsPerLevel*len(common)) {
		return false
	}
	step := math.Inf(1)
	for k := 1; k < len(common); k++ {
		step = min(step, common[k]-common[k-1])
	}

	// Each level's place is the number of steps from the lowest common one.
	const rounding = 0.04 // Thirds that are written with two decimals are still evenly spaced.
	top := math.Round((common[len(common)-1] - common[0]) / step)
	if slices.ContainsFunc(common, isFractional) {
		step = (common[len(common)-1] - common[0]) / top
	}
	atPlace := map[float64]int{}
	for level, cells := range tally {
		place := (level - common[0]) / step
		_, isCommon := slices.BinarySearch(common, level)
		switch {
		case math.Abs(place-math.Round(place)) <= rounding:
			atPlace[math.Round(place)] += cells
		case isCommon && isFractional(level):
			return false
		case isCommon:
			atPlace[place] += cells
		}
	}
	low, high := 0.0, top
	for atPlace[low-1] > 0 {
		low--
	}
	for k := 0; k < len(atPlace) && atPlace[high+1] > 0; k++ {
		high++
	}
	levels, onScale := 0, 0
	for place, cells := range atPlace {
		if place >= low && place <= high+0.5 {
			levels++
			onScale += cells
		}
	}
	tailOfCount := step == 1 && common[0] >= 0 && common[0]+low <= 0 && high > top
	unevenFractions := slices.ContainsFunc(common, isFractional) && top >= maxScaleLevels
	return levels <= maxScaleLevels && n-onScale <= maxErrors(n) && !tailOfCount && !unevenFractions
}
