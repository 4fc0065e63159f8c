// Package features turns a table of what is known of some rows or columns into the regressors of their prior.
package features

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// Encode returns the features of a table whose row n is about the line lineOf[n], on a side with
// so many lines. Each column gives one or more groups, whose strengths are learnt apart.
// Columns of the kinds Text and Ignore give none.
func Encode(t *problem.Table, kinds []problem.Kind, lineOf []int32, lines int) (groups []problem.FeatureGroup) {
	add := func(group problem.FeatureGroup) {
		if len(group) > 0 {
			groups = append(groups, group)
		}
	}
	for j, c := range t.Columns {
		if kinds[j] == problem.Text || kinds[j] == problem.Ignore {
			continue
		}
		var given problem.Feature
		var blank []int32
		for n, x := range c.Values {
			if math.IsNaN(x) {
				blank = append(blank, lineOf[n])
			} else {
				given.Lines = append(given.Lines, lineOf[n])
				given.Values = append(given.Values, x)
			}
		}
		sorted := slices.Sorted(slices.Values(given.Values))
		levels := slices.Compact(slices.Clone(sorted))
		switch {
		case len(levels) < 2:
		case len(levels) == 2 && len(given.Lines) == lines:
			add(indicators(given, levels)[1:]) // The other level says the same.
		case c.Levels != nil || kinds[j] == problem.Category:
			add(indicators(given, levels))
		default:
			add(straight(given, sorted))
			if len(levels) > 2 {
				add(indicators(given, bins(sorted, levels)))
			}
		}
		if len(given.Lines) > 0 {
			add(indicator(blank))
		}
	}
	if len(groups) > 0 {
		add(indicator(unlisted(lineOf, lines)))
	}
	return groups
}

// indicators returns a feature for each range of the given values. Range k ends with tops[k].
func indicators(given problem.Feature, tops []float64) problem.FeatureGroup {
	group := make(problem.FeatureGroup, len(tops))
	for n, x := range given.Values {
		k, _ := slices.BinarySearch(tops, x)
		group[k].Lines = append(group[k].Lines, given.Lines[n])
		group[k].Values = append(group[k].Values, 1)
	}
	return group
}

// indicator returns the group of one feature that marks some lines, or nil if there are none.
func indicator(lines []int32) problem.FeatureGroup {
	if len(lines) == 0 {
		return nil
	}
	return problem.FeatureGroup{{Lines: lines, Values: slices.Repeat([]float64{1}, len(lines))}}
}

// bins returns the tops of ranges that hold about as many values each. They let a number have an effect that
// is not straight. A few distinct values may be codes, so each is a range of its own.
func bins(sorted, levels []float64) (tops []float64) {
	const count, fewLevels = 10, 32
	if len(levels) <= fewLevels {
		return levels
	}
	for k := 1; k <= count; k++ {
		tops = append(tops, sorted[k*len(sorted)/count-1])
	}
	return slices.Compact(tops)
}

// straight returns a number as one feature, in which a blank counts as the mean. Values far
// beyond the rest are drawn in, so that a wrong one cannot lead to a wild prediction.
func straight(given problem.Feature, sorted []float64) problem.FeatureGroup {
	const tail = 50 // One value in so many is in each tail.
	lo, hi := sorted[len(sorted)/tail+1], sorted[max(0, len(sorted)-2-len(sorted)/tail)]
	if lo >= hi {
		lo, hi = sorted[0], sorted[len(sorted)-1]
	}
	const margin = 0.5 // of the range between the tails
	values := make([]float64, len(sorted))
	for n, x := range given.Values {
		values[n] = max(-margin, min((x/2-lo/2)/(hi/2-lo/2), 1+margin)) // Halves cannot overflow.
	}
	floats.AddConst(-floats.Sum(values)/float64(len(values)), values)
	if !linalg.Finite(values) {
		return nil
	}
	return problem.FeatureGroup{{Lines: given.Lines, Values: values}}
}

// unlisted returns the lines that the table says nothing of.
func unlisted(lineOf []int32, lines int) (absent []int32) {
	listed := make([]bool, lines)
	for _, i := range lineOf {
		listed[i] = true
	}
	for i := range listed {
		if !listed[i] {
			absent = append(absent, int32(i))
		}
	}
	return absent
}
