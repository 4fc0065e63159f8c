package complete

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Some of an orchard's columns.
const (
	healthColumn = 3
	ageColumn    = 4
	girthColumn  = 5
	yieldColumn  = 7
	changeColumn = 9
)

func fitTable(t testing.TB, table *problem.Table, o TableOptions) *TableResult {
	t.Helper()
	res, err := FitTable(context.Background(), table, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func orchard(rows int, seed uint64) (recorded, truth *problem.Table) {
	recorded, truth, _ = planted.Orchard{Rows: rows, Missing: 0.15, Seed: seed}.Draw()
	return recorded, truth
}

// sharedFit is one fit of an orchard, for the tests that do not change it.
var sharedFit = sync.OnceValues(func() (*TableResult, error) {
	recorded, _ := orchard(400, 1)
	return FitTable(context.Background(), recorded, TableOptions{Stderr: true})
})

func fittedOrchard(t *testing.T) (res *TableResult, recorded, truth *problem.Table) {
	res, err := sharedFit()
	if err != nil {
		t.Fatal(err)
	}
	recorded, truth = orchard(400, 1)
	return res, recorded, truth
}

// tableOf returns a table of numbers, whose rows come from next.
func tableOf(rows int, next func() []float64) *problem.Table {
	table := &problem.Table{}
	for i := range rows {
		for j, x := range next() {
			if i == 0 {
				table.Columns = append(table.Columns, problem.Column{Name: "c" + strconv.Itoa(j)})
			}
			table.Columns[j].Values = append(table.Columns[j].Values, x)
		}
	}
	return table
}

func cloneTable(table *problem.Table) *problem.Table {
	clone := &problem.Table{Rows: slices.Clone(table.Rows), Columns: slices.Clone(table.Columns), Timeline: table.Timeline}
	for j, c := range clone.Columns {
		clone.Columns[j].Values = slices.Clone(c.Values)
	}
	return clone
}

func withBlanks(truth *problem.Table, share float64, rng *rand.Rand) *problem.Table {
	table := cloneTable(truth)
	for _, c := range table.Columns {
		for i := range c.Values {
			if rng.Float64() < share {
				c.Values[i] = math.NaN()
			}
		}
	}
	return table
}

func blankRows(c problem.Column) []int {
	rows, _ := floats.Find(nil, math.IsNaN, c.Values, -1)
	return rows
}

// columnErrors returns the squared errors on a column's blanks, in its deviations, of the fills
// and of the mean. For words it counts the wrong fills, and the misses of the commonest word.
func columnErrors(filled []float64, recorded, truth problem.Column) (ours, trivial float64) {
	given := slices.DeleteFunc(slices.Clone(recorded.Values), math.IsNaN)
	guess := stat.Mean(given, nil)
	variance := stat.PopVariance(truth.Values, nil)
	loss := func(miss float64) float64 { return miss * miss / variance }
	if truth.Levels != nil {
		guess, _ = stat.Mode(given, nil)
		loss = func(miss float64) float64 { return min(math.Abs(miss), 1) }
	}
	for _, i := range blankRows(recorded) {
		ours += loss(filled[i] - truth.Values[i])
		trivial += loss(guess - truth.Values[i])
	}
	return ours, trivial
}

// relativeError is the root mean square error of the filled numbers, over that of the column means.
func relativeError(filled [][]float64, recorded, truth *problem.Table) float64 {
	var ours, trivial float64
	for j, c := range recorded.Columns {
		if c.Levels == nil {
			a, b := columnErrors(filled[j], c, truth.Columns[j])
			ours += a
			trivial += b
		}
	}
	return math.Sqrt(ours / trivial)
}

func sameCells(a, b [][]float64) bool { return slices.EqualFunc(a, b, floats.Same) }

func warns(res *TableResult, words string) bool {
	return slices.ContainsFunc(res.Warnings, func(w string) bool { return strings.Contains(w, words) })
}

func TestEveryColumnOfAnOrchardIsFilledBetterThanByItsMean(t *testing.T) {
	res, recorded, truth := fittedOrchard(t)
	for j, c := range recorded.Columns {
		if ours, trivial := columnErrors(res.Filled[j], c, truth.Columns[j]); !(ours < 0.9*trivial) {
			t.Errorf("%s has the loss %v, and %v with its mean", c.Name, ours, trivial)
		}
	}
	got := relativeError(res.Filled, recorded, truth)
	if !(got < 0.55 && math.Abs(res.CheckError-got) < 0.08) {
		t.Errorf("the error is %v of the means', and the fit's own check says %v", got, res.CheckError)
	}
}

func TestIntervalsCoverTheTrueCells(t *testing.T) {
	res, recorded, truth := fittedOrchard(t)
	var covered, cells float64
	for j := healthColumn; j < len(recorded.Columns); j++ {
		rows := blankRows(recorded.Columns[j])
		inside := 0.0
		for _, i := range rows {
			if math.Abs(res.Filled[j][i]-truth.Columns[j].Values[i]) <= 1.96*res.Stderr[j][i] {
				inside++
			}
		}
		if inside < 0.85*float64(len(rows)) {
			t.Errorf("%s: %v of %d cells are covered", recorded.Columns[j].Name, inside, len(rows))
		}
		covered += inside
		cells += float64(len(rows))
	}
	if share := covered / cells; !(0.92 <= share && share <= 0.98) {
		t.Errorf("95%% intervals cover %v", share)
	}
}

func TestPlantedSlipsComeFirstAndAreNamed(t *testing.T) {
	recorded, _, slips := planted.Orchard{Rows: 500, Missing: 0.1, Slips: 0.02, Seed: 2}.Draw()
	res := fitTable(t, recorded, TableOptions{})
	var found, named float64
	for _, o := range res.Outliers[:min(len(slips), len(res.Outliers))] {
		at := slices.IndexFunc(slips, func(s planted.Slip) bool { return s.Row == int(o.Row) && s.Col == int(o.Col) })
		if at < 0 {
			continue
		}
		found++
		if o.Slip() == strings.NewReplacer("over", "divided by", "ten", "10").Replace(slips[at].Kind) {
			named++
		} else {
			t.Logf("%+v is named %q", slips[at], o.Slip())
		}
	}
	// A slip in a change of nearly zero cannot be seen.
	if found < 0.8*float64(len(slips)) || named < 0.85*found || len(res.Outliers) > len(slips)+5 {
		t.Errorf("of %d slips, %v lead the %d suspects, and %v are named", len(slips), found, len(res.Outliers), named)
	}
}

func TestARareLevelIsNotASuspect(t *testing.T) {
	recorded, _ := orchard(300, 3)
	rare := func(name string, levels []string, values ...float64) problem.Column {
		c := problem.Column{Name: name, Levels: levels, Values: make([]float64, 300)}
		for n, x := range values {
			c.Values[7+23*n+len(name)] = x
		}
		return c
	}
	recorded.Columns = append(recorded.Columns,
		rare("felled", nil, 1, 1, 1),
		rare("grafts", nil, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3),
		rare("pest", []string{"none", "moth"}, 1, 1))
	for _, o := range fitTable(t, recorded, TableOptions{}).Outliers {
		if o.Col >= planted.OrchardCols {
			t.Errorf("%v in %s is flagged", o.Given, recorded.Columns[o.Col].Name)
		}
	}
}

func TestFillsKeepToLimitsBoundsAndLevels(t *testing.T) {
	recorded, _, _ := planted.Orchard{Rows: 150, Missing: 0.3, Seed: 4}.Draw()
	for _, round := range []bool{false, true} {
		res := fitTable(t, recorded, TableOptions{Round: round, Bounds: map[string][2]float64{"girth_cm": {40, 60}}})
		limits := map[int][2]float64{healthColumn: {1, 5}, ageColumn: {0, 200}, girthColumn: {40, 60}, yieldColumn: {0, 1000}}
		for j, limit := range limits {
			fractional := false
			for _, i := range blankRows(recorded.Columns[j]) {
				x := res.Filled[j][i]
				fractional = fractional || x != math.Round(x)
				if !(limit[0] <= x && x <= limit[1]) {
					t.Errorf("%s is filled with %v", recorded.Columns[j].Name, x)
				}
			}
			if wantWhole := round && j <= ageColumn; fractional == wantWhole {
				t.Errorf("with Round %v, %s has fractions: %v", round, recorded.Columns[j].Name, fractional)
			}
		}
	}
}

func TestCensoredCellsLandNearTheirTruth(t *testing.T) {
	for _, above := range []bool{false, true} {
		rng := rand.New(rand.NewPCG(5, 0))
		truth := tableOf(300, func() []float64 {
			z := rng.NormFloat64()
			return []float64{math.Exp(0.5*z + 0.05*rng.NormFloat64()), z + 0.1*rng.NormFloat64(), -z + 0.1*rng.NormFloat64()}
		})
		table := cloneTable(truth)
		c := &table.Columns[0]
		limit := 0.65
		if above {
			limit = 1.5
		}
		for i, x := range c.Values {
			if (x > limit) == above {
				c.Values[i] = limit
				c.Censored = append(c.Censored, problem.Censoring{Row: i, Above: above})
			}
		}
		filled := fitTable(t, table, TableOptions{}).Filled[0]
		var ours, atLimit float64
		for _, cell := range c.Censored {
			x, want := filled[cell.Row], truth.Columns[0].Values[cell.Row]
			if x < 0 || (x-limit)*(want-limit) < 0 {
				t.Errorf("%v is filled with %v, across the limit %v", want, x, limit)
			}
			ours += math.Abs(x - want)
			atLimit += math.Abs(limit - want)
		}
		// A long tail beyond every value that was seen is the harder side.
		if !(ours < 0.7*atLimit) {
			t.Errorf("above %v: the fills miss by %v, and the limit itself by %v", above, ours, atLimit)
		}
	}
}

func TestAnExactLinearLawIsFilledNearlyExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 0))
	truth := tableOf(200, func() []float64 {
		a, b := 10+8*rng.NormFloat64(), 5*rng.ExpFloat64()
		return []float64{a, b, 32 + 1.8*a - 3*b}
	})
	table := cloneTable(truth)
	for i := range 45 {
		table.Columns[i%3].Values[i] = math.NaN()
	}
	if got := relativeError(fitTable(t, table, TableOptions{}).Filled, table, truth); !(got < 0.02) {
		t.Errorf("the error is %v of the means'", got)
	}
}

func noiseTable(rows, cols int, rng *rand.Rand) *problem.Table {
	return tableOf(rows, func() (row []float64) {
		for j := range cols {
			row = append(row, math.Pow10(j)*(3+rng.NormFloat64()))
		}
		return row
	})
}

func checkSmallTables(t *testing.T, draws uint64) {
	families := map[string]func(rows int, rng *rand.Rand) *problem.Table{
		"noise": func(rows int, rng *rand.Rand) *problem.Table { return noiseTable(rows, 6, rng) },
		"orchard": func(rows int, rng *rand.Rand) *problem.Table {
			_, truth := orchard(rows, rng.Uint64())
			return truth
		},
	}
	for name, draw := range families {
		var ratios []float64
		for seed := range draws {
			rng := rand.New(rand.NewPCG(seed, 7))
			truth := draw(10+rng.IntN(21), rng)
			table := withBlanks(truth, 0.2, rng)
			ratios = append(ratios, relativeError(fitTable(t, table, TableOptions{}).Filled, table, truth))
		}
		if mean, worst := stat.Mean(ratios, nil), slices.Max(ratios); !(mean < 1.06 && worst < 1.5) {
			t.Errorf("%s: the error is %v of the means' on average, and %v at worst", name, mean, worst)
		}
	}
}

func TestSmallTablesAreNeverMuchWorseThanTheMeans(t *testing.T) { checkSmallTables(t, 4) }

func TestAHundredSmallTablesAreNeverMuchWorseThanTheMeans(t *testing.T) {
	long.Test(t, "it fits 200 tables")
	checkSmallTables(t, 100)
}

func TestPureNoiseGetsTheWarningOfNoGain(t *testing.T) {
	const warning = "no better than the column means"
	var unwarned []float64
	for seed, rows := range []int{12, 30, 60, 100, 300} {
		rng := rand.New(rand.NewPCG(uint64(seed), 8))
		res := fitTable(t, withBlanks(noiseTable(rows, 5, rng), 0.1, rng), TableOptions{})
		if !warns(res, warning) {
			unwarned = append(unwarned, res.CheckError)
		}
	}
	if len(unwarned) > 1 { // Now and then a small table of noise shows a pattern by chance.
		t.Errorf("tables of noise get no warning, with the check errors %v", unwarned)
	}
	if res, _, _ := fittedOrchard(t); warns(res, warning) {
		t.Error("an orchard gets the warning")
	}
}

func TestAColumnsUnitsChangeNoOtherColumnsFills(t *testing.T) {
	recorded, truth := orchard(150, 9)
	want := fitTable(t, recorded, TableOptions{}).Filled
	for _, change := range []struct {
		column        int
		factor, shift float64
	}{{girthColumn, 1 / 2.54, 0}, {yieldColumn, 1e6, 0}, {changeColumn, 1.8, 3.2}, {changeColumn, 1.8, 273}, {girthColumn, 1.8, 32}} {
		table := cloneTable(recorded)
		floats.Scale(change.factor, table.Columns[change.column].Values)
		floats.AddConst(change.shift, table.Columns[change.column].Values)
		worst := 0.0
		for j, got := range fitTable(t, table, TableOptions{}).Filled {
			if j != change.column {
				worst = max(worst, floats.Distance(got, want[j], math.Inf(1))/stat.StdDev(truth.Columns[j].Values, nil))
			}
		}
		if !(worst < 1e-6) {
			t.Errorf("%+v moves another column's fill by %v deviations", change, worst)
		}
	}
}

func TestATablesAnswerIsTheSameAtAnyThreadCount(t *testing.T) {
	recorded, _, _ := planted.Orchard{Rows: 150, Missing: 0.15, Slips: 0.02, Seed: 10}.Draw()
	o := TableOptions{Stderr: true}
	o.Threads = 1
	one := fitTable(t, recorded, o)
	o.Threads = 3
	three := fitTable(t, recorded, o)
	if !sameCells(one.Filled, three.Filled) || !sameCells(one.Stderr, three.Stderr) || !slices.Equal(one.Outliers, three.Outliers) {
		t.Error("the fits differ")
	}
	if !sameCells(one.Draw(0), three.Draw(0)) {
		t.Error("the draws differ")
	}
}

// lowRankTable returns a table of rank 2 with slight noise.
func lowRankTable(rows, cols int, rng *rand.Rand) *problem.Table {
	var loadings [][2]float64
	for range cols {
		loadings = append(loadings, [2]float64{rng.NormFloat64(), rng.NormFloat64()})
	}
	return tableOf(rows, func() (row []float64) {
		a, b := rng.NormFloat64(), rng.NormFloat64()
		for _, v := range loadings {
			row = append(row, a*v[0]+b*v[1]+0.01*rng.NormFloat64())
		}
		return row
	})
}

func TestALowRankTableGetsTheLowRankFitsOwnAnswer(t *testing.T) {
	for _, gross := range []float64{0, 0.05} {
		rng := rand.New(rand.NewPCG(11, 0))
		truth := lowRankTable(120, 30, rng)
		table := withBlanks(truth, 0.2, rng)
		d := &Data{Rows: names(120)}
		for _, c := range table.Columns {
			d.Cols = append(d.Cols, c.Name)
		}
		for i := range d.Rows {
			for j, c := range table.Columns {
				if rng.Float64() < gross {
					c.Values[i] += 20 * rng.NormFloat64()
				}
				if isGiven(c.Values[i]) {
					d.add(int32(i), int32(j), c.Values[i])
				}
			}
		}
		res, want := fitTable(t, table, TableOptions{}), fit(t, d, Options{})
		for j, c := range table.Columns {
			for _, i := range blankRows(c) {
				if got, want := res.Filled[j][i], want.Value(d.Rows[i], c.Name); got != want {
					t.Fatalf("with %v gross errors, %s fills %v, and the low-rank fit %v", gross, res.Info().Method, got, want)
				}
			}
		}
		if got := relativeError(res.Filled, table, truth); !(got < 0.05) || len(res.Outliers) != len(want.Outliers) {
			t.Errorf("with %v gross errors: error %v, and %d outliers against %d", gross, got, len(res.Outliers), len(want.Outliers))
		}
	}
}

func TestAWideTableIsFilledBetterThanByTheMeans(t *testing.T) {
	recorded, truth, _ := planted.Orchard{Rows: 80, Cols: 180, Missing: 0.15, Seed: 12}.Draw()
	res := fitTable(t, recorded, TableOptions{})
	if got := relativeError(res.Filled, recorded, truth); !(got < 0.5) {
		t.Errorf("the error is %v of the means'", got)
	}
	if ours, trivial := columnErrors(res.Filled[0], recorded.Columns[0], truth.Columns[0]); !(ours < trivial/3) {
		t.Errorf("%v varieties are wrong, and %v with the commonest", ours, trivial)
	}
}

func TestACancelledFitGivesAWholeTableAndSaysStopped(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	small, _ := orchard(200, 13)
	tall, _ := orchard(3000, 13)
	rng := rand.New(rand.NewPCG(13, 0))
	for _, table := range []*problem.Table{small, tall, withBlanks(lowRankTable(100, 30, rng), 0.2, rng)} {
		res, err := FitTable(ctx, table, TableOptions{Stderr: true})
		if err != nil {
			t.Fatal(err)
		}
		if status := res.Info().Status; status != method.Stopped {
			t.Errorf("%d rows end as %s", table.Height(), status)
		}
		checkWhole(t, table, res)
	}
}
