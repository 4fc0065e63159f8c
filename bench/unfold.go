package main

import (
	"context"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/unfold"
)

const unfoldSeeds = 3

func unfoldPage(p *page) {
	p.title("Unfolding")
	p.text("After the first table, each figure is the median of %d seeds.", unfoldSeeds)
	unfoldSizes(p) // first, while this process is small: a child's peak memory starts at its parent's
	unfoldRolls(p)
	unfoldDigits(p)
}

func timedUnfold(x problem.Factor, o unfold.Options) (*unfold.Result, float64) {
	start := time.Now()
	return must(unfold.Solve(context.Background(), x, o)), time.Since(start).Seconds()
}

// unfoldMedians returns the median over the seeds of each figure.
func unfoldMedians(figures func(seed uint64) []float64) (medians []any) {
	var runs [unfoldSeeds][]float64
	for seed := range runs {
		runs[seed] = figures(uint64(seed))
	}
	for c := range runs[0] {
		var column []float64
		for _, r := range runs {
			column = append(column, r[c])
		}
		medians = append(medians, median(column))
	}
	return medians
}

func unfoldDigits(p *page) {
	p.section("USPS digits")
	clean, labels, ok := p.learning("usps-test")
	if !ok {
		return
	}
	p.text(`The coloured experiment of Yao, Yang, Hu and Kwok, "Efficient low-rank semidefinite programming with robust loss
functions", on the 2,007 test digits of USPS (Hull; LeCun et al.). Neighbours come from the clean table. The fit gets 60%% of
the distinct pairs, with lengths from the spoilt table, and is scored on another 20%% against their clean squared distances.
Small noise has 1%% of each feature's variance. An outlier is a row with noise of variance 5 on features from −1 to 1.

The paper leaves two things open. It gives no unit, so the RMSE here is in units of the mean clean squared distance of the
test pairs, and its figures may not be comparable. And it gives both 401,400 pairs, which is 200 neighbours a row, and 1%% of
the rows, which is 20; both are shown. With 20, too few pairs are kept to hold the rest, which the unfolding stretches.

"Constant" answers the median training length. "Features" measures the spoilt table and unfolds nothing, which is hard to
beat unless rows are ruined.`)
	p.table("Neighbours | Noise | Paper | RMSE | `--loss square` | Constant | Features | Ruined rows found | " +
		"Others called strays | Seconds")
	for _, k := range []int{200, 20} {
		var splits [unfoldSeeds]planted.PairSplit
		for seed := range splits {
			splits[seed] = planted.NewPairSplit(clean, k, uint64(seed))
		}
		for _, c := range []struct {
			name         string
			share, paper float64
		}{{"small", 0, 0.25}, {"5% outliers", 0.05, 0.29}, {"10% outliers", 0.1, 0.30}} {
			figures := unfoldMedians(func(seed uint64) []float64 {
				x, ruined := planted.SpoilRows(clean, c.share, seed)
				s := splits[seed]
				o := unfold.Options{Labels: labels, From: splits[seed].From, To: splits[seed].To}
				res, seconds := timedUnfold(x, o)
				o.Loss = loss.Square{}
				square, _ := timedUnfold(x, o)
				usual := median(res.Lengths)
				isRuined := func(i int) bool { return slices.Contains(ruined, i) }
				others := len(slices.DeleteFunc(slices.Clone(res.Strays), isRuined))
				return []float64{s.RMSE(res.Distance), s.RMSE(square.Distance), s.RMSE(func(int, int) float64 { return usual }),
					s.RMSE(func(i, j int) float64 { return floats.Distance(x.Row(i), x.Row(j), 2) }),
					float64(len(res.Strays) - others), float64(len(ruined)), float64(others), seconds}
			})
			p.row("%d | %s | %.2f | %.3f | %.3f | %.3f | %.3f | %.0f of %.0f | %.0f | %.2f",
				append([]any{k, c.name, c.paper}, figures...)...)
		}
	}
}

func unfoldRolls(p *page) {
	p.section("Swiss roll")
	p.text("2,000 points from `generate roll`, without labels. The error is the distance from the true sheet after the best\n" +
		"rigid motion, over the sheet's spread, for the points that were not moved. The baseline keeps the first two\n" +
		"features.")
	p.table("Noise | Points moved | Error | `--loss square` | Baseline | Pairs distrusted | " +
		"Of them, between unmoved points | Seconds")
	for _, c := range [][2]float64{{0, 0}, {0.5, 0}, {0.1, 0.01}, {0.1, 0.05}, {0.1, 0.1}, {0.1, 0.2}} {
		figures := unfoldMedians(func(seed uint64) []float64 {
			roll := planted.NewRoll(2000, c[0], c[1], seed)
			res, seconds := timedUnfold(roll.X, unfold.Options{})
			square, _ := timedUnfold(roll.X, unfold.Options{Loss: loss.Square{}})
			hasStray := func(k int) bool { return roll.Stray[res.From[k]] || roll.Stray[res.To[k]] }
			good := slices.DeleteFunc(slices.Clone(res.Outliers), hasStray)
			return []float64{roll.Miss(res.Points), roll.Miss(square.Points), roll.Miss(roll.X),
				float64(len(res.Outliers)), float64(len(good)), seconds}
		})
		p.row("%g | %g%% | %.3f | %.3f | %.3f | %.0f | %.0f | %.2f", append([]any{c[0], math.Round(100 * c[1])}, figures...)...)
	}
}

func unfoldSizes(p *page) {
	p.section("Size")
	p.text("One run of the whole command on a roll with 1%% of its points moved. A 20,000 by 20,000 array would take 3,200\n" +
		"MB. The error is as in the next section.")
	p.table("Points | Status | Error | Seconds | Peak MB")
	for _, n := range []int{2000, 20_000} {
		roll := planted.NewRoll(n, 0, 0.01, 0)
		file := p.file("roll.csv")
		execute(time.Minute, p.lowrank, "generate", "roll", "--rows", strconv.Itoa(n), "-o", file)
		whole := execute(time.Minute, p.lowrank, "unfold", file, "--plain", "--json", "-o", p.file("flat.csv"))
		var r report
		check(json.Unmarshal(whole.stdout, &r))
		res, _ := timedUnfold(roll.X, unfold.Options{})
		p.row("%d | %s | %.3f | %.2f | %.0f", n, r.Status, roll.Miss(res.Points), whole.seconds, whole.megabytes)
	}
}
