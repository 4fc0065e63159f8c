package delimited

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/kinds"
)

func isYear(x float64) bool { return x == math.Trunc(x) && x >= 1700 && x <= 2200 }

// headerOfYears reports whether the first line holds years in order, perhaps after a corner, above cells that are mostly not years.
func (src *source) headerOfYears() bool {
	const minUneven = 4 // Fewer years than this must be evenly spaced.
	from := 0
	if _, corner := parseCell([]byte(src.sample[0][0]), src.point); corner != numeric {
		from = 1
	}
	var years []float64
	for _, cell := range src.sample[0][from:] {
		x, k := parseCell([]byte(cell), src.point)
		if k != numeric || !isYear(x) {
			return false
		}
		years = append(years, x)
	}
	if len(years) < 2 {
		return false
	}
	step := years[1] - years[0]
	for k := 1; k < len(years); k++ {
		gap := years[k] - years[k-1]
		if gap*step <= 0 || gap != step && len(years) < minUneven {
			return false
		}
	}
	numbers, alike := 0, 0
	for _, record := range src.sample[1:] {
		for _, cell := range record[min(from, len(record)):] {
			x, k := parseCell([]byte(cell), src.point)
			if k == numeric {
				numbers++
			}
			if k == numeric && isYear(x) {
				alike++
			}
		}
	}
	return 2*alike < numbers
}

// namesMirror reports whether a blank corner has the same names to its right as below it. A symmetric matrix
// whose first value is missing looks the same, so unless it must be full, the names must be unlike the values.
func (src *source) namesMirror(full bool) bool {
	first := src.sample[0]
	body := src.sample[1:]
	wholeSide := len(body) == len(first)-1 || len(body) < len(first)-1 && (!src.done || len(src.sample) == maxRecords)
	if first[0] != "" || len(body) == 0 || !wholeSide {
		return false
	}
	var diagonal []string
	for i, record := range body {
		if len(record) != len(first) || record[0] != first[i+1] {
			return false
		}
		diagonal = append(diagonal, record[i+1])
	}
	names := src.profile(first[1:])
	if !names.allDistinct() || names.missing > 0 {
		return false
	}
	onDiagonal := src.profile(diagonal)
	unitDiagonal := onDiagonal.whole == len(body) && onDiagonal.distinct == 1 && onDiagonal.first == 1
	fractions := slices.ContainsFunc(body, func(record []string) bool { return src.profile(record[1:]).fractional > 0 })
	return full || names.fractional == 0 && onDiagonal.missing == 0 && (unitDiagonal || fractions)
}

// headerOverWords reports whether the first line names columns that hold only words: its cells differ, and none recurs in its column.
func (src *source) headerOverWords() bool {
	first := src.sample[0]
	names := first
	if first[0] == "" {
		names = first[1:]
	}
	top := src.profile(names)
	if len(src.sample) < 2 || top.words < top.cells || !top.allDistinct() {
		return false
	}
	for _, record := range src.sample[1:] {
		for j := range min(len(first), len(record)) {
			if first[j] != "" && record[j] == first[j] {
				return false
			}
		}
	}
	dates, _ := parseDates(first[len(first)-1:], 0)
	return dates == nil
}

// onlyWordsAreTotals reports whether the first column has words below the first line, and all are labels such as "Total".
func (src *source) onlyWordsAreTotals() bool {
	found := false
	for _, record := range src.sample[1:] {
		if _, k := src.value([]byte(record[0])); k != words {
			continue
		}
		if !kinds.IsTotalLabel(record[0]) {
			return false
		}
		found = true
	}
	return found
}
