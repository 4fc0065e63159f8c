package complete

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// hintAtSeries warns if most columns of numbers are predicted far better by the neighbouring rows than by the fit.
func (f *filling) hintAtSeries(res *Result) {
	const (
		farBetter = 0.6
		minGain   = 0.1 // It is in the column's deviations.
	)
	m := f.model
	neighbourErrors := map[int]float64{}
	// In a sorted table, the neighbours give away the key where it is blank. That share of the fit's error is not about time.
	blankKeys := 0.0
	for _, j := range m.numberColumns() {
		values := m.Cells[j].Values
		switch ratio, isKey := neighbourError(values); {
		case isKey:
			blankKeys = max(blankKeys, float64(floats.Count(math.IsNaN, values))/float64(len(values)))
		case isGiven(ratio):
			neighbourErrors[j] = ratio
		}
	}
	better := 0
	for j, neighbours := range neighbourErrors {
		check, known := f.checks[j]
		if !known {
			check = res.CheckError
		}
		check = math.Sqrt(max(0, min(check*check, 1)-2*blankKeys))
		if neighbours < farBetter*check && neighbours < check-minGain {
			better++
		}
	}
	if 2*better > len(neighbourErrors) {
		res.Warnings = append(res.Warnings,
			"neighbouring rows predict each other far better than this fit does; if the rows are in order of time, pass --series")
	}
}

// neighbourError returns the error of the mean of the cells above and below, over that of the column's
// mean. It is NaN for a short or a constant column. isKey says that the table is sorted by the column.
func neighbourError(values []float64) (ratio float64, isKey bool) {
	const (
		minCells = 30
		maxCells = 2000
	)
	var cells, misses []float64
	for _, i := range local.EvenSample(max(len(values)-2, 0), maxCells) {
		if miss := values[i]/2 + values[i+2]/2 - values[i+1]; isGiven(miss) {
			cells = append(cells, values[i+1])
			misses = append(misses, miss)
		}
	}
	if len(cells) < minCells {
		return math.NaN(), false
	}
	var rises, falls bool
	for n, x := range cells[1:] {
		rises = rises || x > cells[n]
		falls = falls || x < cells[n]
	}
	return stats.RMS(misses) / stat.StdDev(cells, nil), rises != falls
}
