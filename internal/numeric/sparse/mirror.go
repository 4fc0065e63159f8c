package sparse

import (
	"cmp"
	"slices"
)

// Unmirrored drops from a list of distances the zero diagonal, and each entry that only
// mirrors another: a copy is no second measurement, and would make a wrong value look confirmed.
func Unmirrored(row, col []int32, values []float64) (from, to []int32, kept []float64) {
	type entry struct {
		i, j int32
		d    float64
	}
	compare := func(a, b entry) int {
		return cmp.Or(int(a.i-b.i), int(a.j-b.j), cmp.Compare(a.d, b.d))
	}
	var upper []entry
	for k, i := range row {
		if i < col[k] {
			upper = append(upper, entry{i, col[k], values[k]})
		}
	}
	slices.SortFunc(upper, compare)
	for k, d := range values {
		a, b := row[k], col[k]
		copied := a == b && d == 0
		if a > b {
			_, copied = slices.BinarySearchFunc(upper, entry{b, a, d}, compare)
		}
		if !copied {
			from = append(from, a)
			to = append(to, b)
			kept = append(kept, d)
		}
	}
	return from, to, kept
}
