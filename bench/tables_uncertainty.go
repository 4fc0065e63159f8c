package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
)

func tableIntervals(p *page) []goal {
	p.section("Intervals")
	tables := p.realTables()
	if len(tables) == 0 {
		return nil
	}
	p.text("The share of the numbers hidden at random that lie within 1.96 times `--stderr` of their fill. A cell with no\n" +
		"standard error counts as a miss.")
	scores := make([]intervalCoverage, len(tables))
	inParallel(len(tables), func(t int) { scores[t] = p.coverage(tables[t]) })
	p.table("Table | Covered | Worst column | Covered there | Cells with no standard error")
	var tableMisses, columnMisses []string
	for t, s := range scores {
		name := tables[t].name
		p.row("%s | %s | `%s` | %s | %d", name, percent(s.overall), s.worstColumn, percent(s.worst), s.withoutStderr)
		if s.overall < 0.92 || s.overall > 0.97 {
			tableMisses = append(tableMisses, fmt.Sprintf("%s (%s)", name, percent(s.overall)))
		}
		if s.worst < 0.85 {
			columnMisses = append(columnMisses, fmt.Sprintf("%s (%s)", name, percent(s.worst)))
		}
	}
	return []goal{
		everywhere("95% intervals cover 92 to 97% on each table", tableMisses),
		everywhere("95% intervals cover at least 85% in each column", columnMisses),
	}
}

// coverage fills a table's gaps, and scores their intervals.
func (p *page) coverage(table realTable, flags ...string) intervalCoverage {
	w := p.workspace()
	r := p.complete(w, table.gaps, append([]string{"--stderr", w.file("stderr.csv")}, flags...)...)
	filled := r.output(w.file("filled.csv"), table.truth)
	stderr := r.output(w.file("stderr.csv"), table.truth)
	return scoreIntervals(filled, stderr, table.gaps, table.truth)
}

// plantedSlope is the coefficient of x in plantedRegression.
const plantedSlope = 0.5

// plantedRegression draws the columns y, u, v and x. Whether x is hidden depends on y, which
// biases a fit to the complete rows.
func plantedRegression(rows int, seed uint64) (gaps, truth sheet) {
	rng := rand.New(rand.NewPCG(seed, 2))
	truth.header = []string{"y", "u", "v", "x"}
	gaps.header = truth.header
	for range rows {
		shared := rng.NormFloat64()
		predictor := func() float64 { return (shared + rng.NormFloat64()) / math.Sqrt2 }
		u, v, x := predictor(), predictor(), predictor()
		y := 0.3*u - 0.4*v + plantedSlope*x + 0.8*rng.NormFloat64()
		chances := []float64{0, 0.2, 0.2, 0.1}
		if y > 0 {
			chances[3] = 0.4
		}
		var whole, holed []string
		for col, value := range []float64{y, u, v, x} {
			text := strconv.FormatFloat(value, 'f', 4, 64)
			whole = append(whole, text)
			if rng.Float64() < chances[col] {
				text = ""
			}
			holed = append(holed, text)
		}
		truth.rows = append(truth.rows, whole)
		gaps.rows = append(gaps.rows, holed)
	}
	return gaps, truth
}

// lastSlope regresses a table's first column on the others, and returns the coefficient of the last.
func lastSlope(table sheet) coefficient {
	columns := make([][]float64, len(table.header))
	for col := range columns {
		for row := range table.rows {
			columns[col] = append(columns[col], table.number(row, col))
		}
	}
	return regress(columns[0], columns[1:]...)
}

func tableDraws(p *page) []goal {
	const problems, rows, draws = 200, 200, 10
	p.section("Multiple imputation")
	p.text("Each of %d seeded problems has %d rows of y = 0.3 u − 0.4 v + %v x, plus noise of deviation 0.8. The predictors are\n"+
		"standard normal, with correlations of 0.5. A fifth of u and v is hidden, and x is hidden 40%% of the time where y is\n"+
		"positive and 10%% elsewhere. The coefficient of x is fitted to each table of `--draws %d`, and pooled by Rubin's rules\n"+
		"with Barnard and Rubin's degrees of freedom. Chance alone moves the coverage by about 1.5 points.",
		problems, rows, plantedSlope, draws)
	pooled := make([]coefficient, problems)
	whole := make([]coefficient, problems)
	inParallel(problems, func(n int) {
		gaps, truth := plantedRegression(rows, uint64(n+1))
		w := p.workspace()
		r := p.complete(w, gaps, "--draws", strconv.Itoa(draws), "--seed", strconv.Itoa(n+1))
		var fits []coefficient
		for d := range draws {
			fits = append(fits, lastSlope(r.output(w.file(fmt.Sprintf("filled-%d.csv", d+1)), truth)))
		}
		pooled[n] = poolByRubin(fits)
		whole[n] = lastSlope(truth)
	})
	p.table("Fitted to | 95% intervals that cover | Mean estimate | Mean half-width")
	covered := slopeRow(p, "The draws", pooled)
	slopeRow(p, "The table with nothing hidden", whole)
	const target = "Pooled draws cover a planted coefficient 92 to 98% of the time"
	return []goal{{target, percent(covered), covered >= 0.92 && covered <= 0.98}}
}

// slopeRow prints how some fits bear on the planted slope, and returns the share that cover it.
func slopeRow(p *page, name string, fits []coefficient) float64 {
	var estimates, margins []float64
	held := 0
	for _, fit := range fits {
		estimates = append(estimates, fit.estimate)
		margins = append(margins, fit.margin())
		if math.Abs(fit.estimate-plantedSlope) <= fit.margin() {
			held++
		}
	}
	covered := float64(held) / float64(len(fits))
	p.row("%s | %s | %.3f | %.3f", name, percent(covered), average(estimates), average(margins))
	return covered
}
