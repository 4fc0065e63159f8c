package local

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// guessCensored gives each censored cell of the training rows a first value: its limit, moved
// as far as the column's tail would reach on average if it went on as a Gaussian's.
func guessCensored(t Table, raw []Row, training [][]float64) {
	type side struct {
		column int
		above  bool
	}
	rowsOf := map[side][]int{}
	for i, row := range raw {
		for _, cell := range row.Censored {
			s := side{cell.Row, cell.Above}
			rowsOf[s] = append(rowsOf[s], i)
		}
	}
	guesses := map[side]float64{}
	for s, rows := range rowsOf {
		guesses[s] = tailReach(sortedColumn(training, s.column), len(rows), s.above)
	}
	for s, rows := range rowsOf {
		c := t[s.column]
		for _, i := range rows {
			x := &training[i][s.column]
			if s.above {
				*x = min(*x+guesses[s], max(*x/2+c.Hi/2, *x))
			} else {
				*x = max(*x-guesses[s], min(*x/2+c.Lo/2, *x))
			}
		}
	}
}

// tailReach returns the mean distance of so many censored values from their limit. They are the
// greatest of the sorted values, or else the least. The quarter of the others that lies next to them sets the slope.
func tailReach(sorted []float64, censored int, above bool) float64 {
	n := len(sorted)
	if censored == n {
		return math.Abs(sorted[0]) / 2
	}
	inner := censored + (n-censored)/4
	span := sorted[inner] - sorted[censored-1]
	if above {
		span = sorted[n-censored] - sorted[n-1-inner]
	}
	share := float64(censored) / float64(n)
	edge := distuv.UnitNormal.Quantile(share)
	deviation := span / (distuv.UnitNormal.Quantile((float64(inner)+0.5)/float64(n)) - edge)
	return min(deviation*(edge+distuv.UnitNormal.Prob(edge)/share), math.MaxFloat64/2)
}

// estimateCensored sets each censored cell to its expected value, given its limit and the cells that are not censored.
func (r *Reader) estimateCensored(row *Row) {
	for _, cell := range row.Censored {
		r.trusted[cell.Row] = math.NaN()
	}
	r.predict(r.trusted, r.fitted)
	for _, cell := range row.Censored {
		j := cell.Row
		r.trusted[j] = r.distribution(j).meanBeyond(row.Cells[j], cell.Above)
	}
}
