package main

import (
	"cmp"
	"math"
	"slices"
)

// fillErrors are the errors on the hidden cells. Each is NaN if there is no such cell, or one was left blank.
type fillErrors struct {
	numbers float64 // The root mean square error, with each cell in its column's true standard deviations.
	labels  float64 // The share of the words that are wrong.
}

// hiddenRows returns the rows in which a column is blank, though its truth is known.
func hiddenRows(gaps, truth sheet, col int) (rows []int) {
	for row := range truth.rows {
		if gaps.rows[row][col] == "" && truth.rows[row][col] != "" {
			rows = append(rows, row)
		}
	}
	return rows
}

func scoreFills(filled, gaps, truth sheet) fillErrors {
	var squares, wrong []float64
	for col := range truth.header {
		values := truth.numbers(col)
		deviation := standardDeviation(values)
		for _, row := range hiddenRows(gaps, truth, col) {
			switch word := filled.rows[row][col]; {
			case values != nil:
				miss := (filled.number(row, col) - truth.number(row, col)) / deviation
				squares = append(squares, miss*miss)
			case word == "":
				wrong = append(wrong, math.NaN())
			case word == truth.rows[row][col]:
				wrong = append(wrong, 0)
			default:
				wrong = append(wrong, 1)
			}
		}
	}
	return fillErrors{math.Sqrt(average(squares)), average(wrong)}
}

// average is NaN for no values.
func average(x []float64) float64 {
	var sum float64
	for _, value := range x {
		sum += value
	}
	return sum / float64(len(x))
}

func meanSquareAbout(x []float64, centre float64) float64 {
	var sum float64
	for _, value := range x {
		sum += (value - centre) * (value - centre)
	}
	return sum / float64(len(x))
}

func standardDeviation(x []float64) float64 { return math.Sqrt(meanSquareAbout(x, average(x))) }

// normal975 is the 97.5% point of the standard normal distribution.
const normal975 = 1.96

// intervalCoverage is how often the 95% intervals hold the hidden numbers.
type intervalCoverage struct {
	overall, worst float64
	worstColumn    string
	withoutStderr  int // These cells count as misses.
}

func scoreIntervals(filled, stderr, gaps, truth sheet) intervalCoverage {
	result := intervalCoverage{worst: math.Inf(1)}
	var allHeld, allHidden int
	for col, name := range truth.header {
		hidden := hiddenRows(gaps, truth, col)
		if truth.numbers(col) == nil || len(hidden) == 0 {
			continue
		}
		held := 0
		for _, row := range hidden {
			margin := normal975 * stderr.number(row, col)
			if math.IsNaN(margin) {
				result.withoutStderr++
			} else if math.Abs(filled.number(row, col)-truth.number(row, col)) <= margin {
				held++
			}
		}
		share := float64(held) / float64(len(hidden))
		if share < result.worst {
			result.worst = share
			result.worstColumn = name
		}
		allHeld += held
		allHidden += len(hidden)
	}
	result.overall = float64(allHeld) / float64(allHidden)
	return result
}

// rankByRobustZ lists the cells of some columns by falling distance from their column's median, in
// scaled median absolute deviations. Where that deviation is zero, the standard deviation stands in.
func rankByRobustZ(table sheet, cols []int) (ranked []cell) {
	const madToDeviation = 1.4826
	z := map[cell]float64{}
	for _, col := range cols {
		values := table.numbers(col)
		centre := median(values)
		var distances []float64
		for _, x := range values {
			distances = append(distances, math.Abs(x-centre))
		}
		scale := cmp.Or(madToDeviation*median(distances), standardDeviation(values))
		for row := range table.rows {
			if table.rows[row][col] != "" {
				z[cell{row, col}] = math.Abs(table.number(row, col)-centre) / scale
				ranked = append(ranked, cell{row, col})
			}
		}
	}
	slices.SortStableFunc(ranked, func(a, b cell) int { return cmp.Compare(z[b], z[a]) })
	return ranked
}

// shareAtTop returns the share of the k wrong cells that are among the first k of a list, which may be shorter.
func shareAtTop(ranked []cell, wrong map[cell]bool) float64 {
	found := 0
	for _, c := range ranked[:min(len(wrong), len(ranked))] {
		if wrong[c] {
			found++
		}
	}
	return float64(found) / float64(len(wrong))
}

// A coefficient is an estimate with its variance and its degrees of freedom.
type coefficient struct{ estimate, variance, freedom float64 }

// regress returns the coefficient of the last predictor in a least-squares fit with an intercept.
// It takes each predictor out of the later columns in turn, which overwrites them and y.
func regress(y []float64, predictors ...[]float64) coefficient {
	inner := func(a, b []float64) (sum float64) {
		for i := range a {
			sum += a[i] * b[i]
		}
		return sum
	}
	columns := slices.Concat([][]float64{slices.Repeat([]float64{1}, len(y))}, predictors, [][]float64{y})
	var slope, squares float64
	for k, x := range columns[:len(columns)-1] {
		squares = inner(x, x)
		for _, later := range columns[k+1:] {
			slope = inner(x, later) / squares
			for i := range later {
				later[i] -= slope * x[i]
			}
		}
	}
	freedom := float64(len(y) - len(predictors) - 1)
	return coefficient{slope, inner(y, y) / freedom / squares, freedom}
}

// poolByRubin combines the estimates from several draws by Rubin's rules. The degrees of freedom are
// those of Barnard and Rubin, "Small-sample degrees of freedom with multiple imputation".
func poolByRubin(draws []coefficient) coefficient {
	var estimates, variances []float64
	for _, d := range draws {
		estimates = append(estimates, d.estimate)
		variances = append(variances, d.variance)
	}
	m := float64(len(draws))
	estimate := average(estimates)
	between := meanSquareAbout(estimates, estimate) * m / (m - 1)
	total := average(variances) + (1+1/m)*between
	missingShare := (1 + 1/m) * between / total
	complete := draws[0].freedom
	observed := (complete + 1) / (complete + 3) * complete * (1 - missingShare)
	return coefficient{estimate, total, 1 / (missingShare*missingShare/(m-1) + 1/observed)}
}

// margin is half the width of the 95% interval. Student's t comes from its expansion about the
// normal point, which is within 0.01 from five degrees of freedom.
func (c coefficient) margin() float64 {
	const (
		z  = normal975
		z3 = z * z * z
		z5 = z3 * z * z
		z7 = z5 * z * z
	)
	n := c.freedom
	t := z + (z3+z)/(4*n) + (5*z5+16*z3+3*z)/(96*n*n) + (3*z7+19*z5+17*z3-15*z)/(384*n*n*n)
	return t * math.Sqrt(c.variance)
}
