package complete

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/problem"
)

// oddColumns are the ways to make a column from standard normal values.
var oddColumns = []struct {
	name string
	make func(c *problem.Column)
}{
	{"plain", func(*problem.Column) {}},
	{"constant", mapped(func(float64) float64 { return 7 })},
	{"zero", mapped(func(float64) float64 { return 0 })},
	{"empty", mapped(func(float64) float64 { return math.NaN() })},
	{"huge", mapped(func(x float64) float64 { return 1e300 * x })},
	{"tiny", mapped(func(x float64) float64 { return 1e-300 * x })},
	{"skewed", mapped(func(x float64) float64 { return math.Exp(8 * x) })},
	{"count", mapped(func(x float64) float64 { return math.Floor(x * x) })},
	{"spike", func(c *problem.Column) { c.Values[0] = 1e300 }},
	{"censored", func(c *problem.Column) {
		for i, x := range c.Values {
			c.Values[i] = 0.01
			c.Censored = append(c.Censored, problem.Censoring{Row: i, Above: x > 1.5})
		}
	}},
	{"level", worded("only")},
	{"words", worded("a", "b", "c")},
}

func mapped(f func(float64) float64) func(*problem.Column) {
	return func(c *problem.Column) {
		for i, x := range c.Values {
			c.Values[i] = f(x)
		}
	}
}

func worded(levels ...string) func(*problem.Column) {
	return func(c *problem.Column) {
		c.Levels = levels
		mapped(func(x float64) float64 { return float64(int(math.Abs(2*x)) % len(levels)) })(c)
	}
}

// oddTable has a column of each of the given ways. Two columns of one way are often duplicates.
func oddTable(ways []int, rng *rand.Rand) *problem.Table {
	rows := []int{1, 2, 3, 8, 25, 60}[rng.IntN(6)]
	blanks := []float64{0, 0.2, 0.2, 0.95}[rng.IntN(4)]
	emptyRow := rng.IntN(2 * rows)
	common := linalg.Gaussian[float64](rng, rows)
	table := &problem.Table{}
	for j, way := range ways {
		c := problem.Column{Name: fmt.Sprint(oddColumns[way].name, j), Values: slices.Clone(common)}
		if rng.IntN(2) == 0 {
			c.Values = linalg.Gaussian[float64](rng, rows)
		}
		oddColumns[way].make(&c)
		for i := range c.Values {
			if i == emptyRow || rng.Float64() < blanks {
				c.Values[i] = math.NaN()
			}
		}
		c.Censored = slices.DeleteFunc(c.Censored, func(cell problem.Censoring) bool { return math.IsNaN(c.Values[cell.Row]) })
		table.Columns = append(table.Columns, c)
	}
	return table
}

func randomOptions(table *problem.Table, rng *rand.Rand) TableOptions {
	sometimes := func() bool { return rng.IntN(3) == 0 }
	o := TableOptions{Round: sometimes(), ReplaceOutliers: sometimes(), Stderr: !sometimes(), LowRank: rng.IntN(5) == 0}
	if sometimes() {
		o.Missing = []string{"7", "b"}
	}
	if c := table.Columns[0]; c.Levels == nil {
		switch rng.IntN(6) {
		case 0:
			o.Bounds = map[string][2]float64{c.Name: {-1, 2}}
		case 1:
			o.Kinds = map[string]problem.Kind{c.Name: problem.Number}
		case 2:
			o.Range = &[2]float64{0, 5}
		}
	}
	return o
}

// checkWhole checks that the fitted columns have no blank left, and that the given cells are kept.
func checkWhole(t *testing.T, table *problem.Table, res *TableResult) {
	t.Helper()
	f := res.filling
	drawn := res.Draw(0)
	for _, j := range f.sources {
		if j < 0 {
			continue
		}
		c := table.Columns[j]
		mayChange := f.options.ReplaceOutliers || f.options.Missing != nil || len(c.Censored) > 0
		for i, x := range res.Filled[j] {
			if slices.Contains(f.skipped, i) {
				continue
			}
			if !linalg.Finite([]float64{x, drawn[j][i]}) || !mayChange && isGiven(c.Values[i]) && x != c.Values[i] {
				t.Fatalf("%v in row %d of %s is filled as %v and drawn as %v", c.Values[i], i, c.Name, x, drawn[j][i])
			}
			if res.Stderr != nil && !(res.Stderr[j][i] >= 0 && res.Stderr[j][i] <= math.MaxFloat64) {
				t.Fatalf("row %d of %s has the standard error %v", i, c.Name, res.Stderr[j][i])
			}
		}
	}
	for _, o := range res.Outliers {
		if !linalg.Finite([]float64{o.Value, o.Stderr, o.Deviations}) {
			t.Fatalf("%s has the suspect %+v", table.Columns[o.Col].Name, o)
		}
	}
	if !linalg.Finite([]float64{res.Noise, res.Info().Objective}) {
		t.Fatalf("the noise is %v, and the objective %v", res.Noise, res.Info().Objective)
	}
}

// checkOddTable fits an odd table, whose rows have the timeline that timed gives them.
func checkOddTable(t *testing.T, rng *rand.Rand, timed func(rows int) *problem.Timeline) {
	var ways []int
	for range 1 + rng.IntN(6) {
		way := rng.IntN(len(oddColumns))
		if len(ways) > 0 && rng.IntN(3) == 0 {
			way = ways[0]
		}
		ways = append(ways, way)
	}
	table := oddTable(ways, rng)
	table.Timeline = timed(table.Height())
	o := randomOptions(table, rng)
	var columns []string
	for _, c := range table.Columns {
		columns = append(columns, c.Name)
	}
	t.Logf("%d rows of %v; LowRank %v, Bounds %v, Range %v", table.Height(), columns, o.LowRank, o.Bounds, o.Range)
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	res, err := FitTable(ctx, table, o)
	if ctx.Err() != nil {
		t.Fatal("the fit does not end")
	}
	if err != nil {
		if !strings.Contains(err.Error(), "no values") {
			t.Fatal(err)
		}
		return
	}
	checkWhole(t, table, res)

	// The new rows have a word that the model has not seen, and may lack columns.
	fresh := oddTable(ways[:1+rng.IntN(len(ways))], rng)
	fresh.Timeline = timed(fresh.Height())
	for j, c := range fresh.Columns {
		if c.Levels != nil {
			fresh.Columns[j].Levels = append([]string{"unseen"}, c.Levels[1:]...)
		}
	}
	filled, err := reloaded(t, res.Model).FillTable(fresh, o)
	if err != nil {
		t.Fatalf("new rows: %v", err)
	}
	t.Logf("%d new rows", fresh.Height())
	checkWhole(t, fresh, filled)
}

func checkOddTables(t *testing.T, first, end uint64) {
	untimed := func(int) *problem.Timeline { return nil }
	for seed := first; seed < end; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkOddTable(t, rand.New(rand.NewPCG(seed, 40)), untimed) })
	}
}

func TestDegenerateTablesAreFilledWithFiniteValues(t *testing.T) { checkOddTables(t, 0, 12) }

func TestOneHugeValueOppositeAColumnsSkewLeavesItsFillsFinite(t *testing.T) {
	for _, sign := range []float64{-1, 1} {
		rng := rand.New(rand.NewPCG(41, 0))
		table := tableOf(120, func() []float64 { return []float64{sign * rng.ExpFloat64(), rng.NormFloat64()} })
		table = withBlanks(table, 0.1, rng)
		table.Columns[0].Values[0] = -sign * 1e300
		checkWhole(t, table, fitTable(t, table, TableOptions{Stderr: true}))
	}
}

func TestALowRankFitOfOnlyLimitsIsRefusedWithTheCause(t *testing.T) {
	limits := problem.Column{Name: "lead", Values: []float64{0.01, 0.02}, Censored: []problem.Censoring{{Row: 0}, {Row: 1}}}
	_, err := FitTable(context.Background(), &problem.Table{Columns: []problem.Column{limits}}, TableOptions{LowRank: true})
	if err == nil || !strings.Contains(err.Error(), "cannot use limits") {
		t.Errorf("the error is %v", err)
	}
}

func TestManyDegenerateTablesAreFilledWithFiniteValues(t *testing.T) {
	long.Test(t, "it fits hundreds of tables")
	checkOddTables(t, 12, 300)
}
