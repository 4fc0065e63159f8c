package local

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/slip"
)

// blankCodes finds each column's codes for a blank, and blanks them in the rows. A code is a
// least or greatest value that looks like one, and that lies far from all the others.
func blankCodes(t Table, rows [][]float64) [][]float64 {
	const far = 3 // The gap must be so many times the range of the other values.
	codes := make([][]float64, len(t))
	for j := range t {
		if t[j].Levels > 0 {
			continue
		}
		distinct := slices.Compact(sortedColumn(rows, j))
		for len(distinct) > 2 {
			last := len(distinct) - 1
			if slip.LooksLikeCode(distinct[0]) && distinct[1]-distinct[0] > far*(distinct[last]-distinct[1]) {
				codes[j] = append(codes[j], distinct[0])
				distinct = distinct[1:]
			} else if slip.LooksLikeCode(distinct[last]) && distinct[last]-distinct[last-1] > far*(distinct[last-1]-distinct[0]) {
				codes[j] = append(codes[j], distinct[last])
				distinct = distinct[:last]
			} else {
				break
			}
		}
		for _, row := range rows {
			if slices.Contains(codes[j], row[j]) {
				row[j] = math.NaN()
			}
		}
	}
	return codes
}
