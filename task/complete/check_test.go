package complete

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/problem"
)

func TestOnlyAFitThatIsNoBetterThanTheMeansSaysSo(t *testing.T) {
	for _, signal := range []float64{0, 3} {
		rng := rand.New(rand.NewPCG(1, 2))
		d := &Data{}
		for j := range 30 {
			d.Cols = append(d.Cols, strconv.Itoa(j))
		}
		for i := range 200 {
			d.Rows = append(d.Rows, strconv.Itoa(i))
			level := signal * rng.NormFloat64()
			for j := range d.Cols {
				d.Row = append(d.Row, int32(i))
				d.Col = append(d.Col, int32(j))
				d.Values = append(d.Values, level+rng.NormFloat64())
			}
		}
		var o Options
		o.Method = "als"
		res, err := Fit(context.Background(), d, o)
		if err != nil {
			t.Fatal(err)
		}
		warned := strings.Contains(strings.Join(res.Warnings, "\n"), "no better than the column means")
		if warned != (signal == 0) {
			t.Errorf("with a signal of %g the check error is %.3f, and the warnings are %q", signal, res.CheckError, res.Warnings)
		}
	}
}

// A fifth of the cells are hidden, and give each column's true figure. The columns differ in their
// noise and their units, and a column of words stands before them.
func TestTheSingleFitChecksEachColumnAsHiddenCellsDo(t *testing.T) {
	const rows, cols, rank = 350, 14, 2
	for _, method := range []string{"als", "newton"} {
		rng := rand.New(rand.NewPCG(3, 4))
		table := &problem.Table{Columns: []problem.Column{{Name: "word", Levels: []string{"a", "b"}}}}
		factors := make([][rank]float64, rows)
		for i := range factors {
			factors[i] = [rank]float64{rng.NormFloat64(), rng.NormFloat64()}
			table.Columns[0].Values = append(table.Columns[0].Values, float64(i%2))
		}
		truth := make([][]float64, cols)
		for j := range truth {
			sin, cos := math.Sincos(float64(j))
			noise := []float64{0.2, 0.4, 0.8}[j%3]
			unit := math.Pow10(j % 4)
			column := problem.Column{Name: "x" + strconv.Itoa(j)}
			for _, u := range factors {
				x := unit * (sin*u[0] + cos*u[1] + noise*rng.NormFloat64())
				truth[j] = append(truth[j], x)
				if rng.Float64() < 0.2 {
					x = math.NaN()
				}
				column.Values = append(column.Values, x)
			}
			table.Columns = append(table.Columns, column)
		}
		var o TableOptions
		o.Method = method
		o.Rank = rank
		res, err := FitTable(context.Background(), table, o)
		if err != nil {
			t.Fatal(err)
		}
		if check := res.Columns[0].CheckError; !math.IsNaN(check) {
			t.Errorf("%s: the words are not fitted, but have the check error %v", method, check)
		}

		var meanLog float64
		for j := range truth {
			got := res.Columns[j+1].CheckError
			want := errorOnBlanks(table.Columns[j+1].Values, res.Filled[j+1], truth[j])
			meanLog += math.Log(got/want) / cols
			// About 70 hidden cells fix the true figure to 12%.
			if !(math.Abs(math.Log(got/want)) < 0.36) {
				t.Errorf("%s: column %d has the check error %.3f, and its hidden cells give %.3f", method, j, got, want)
			}
			t.Logf("%s: column %d: %.3f against %.3f", method, j, got, want)
		}
		if !(math.Abs(meanLog) < 0.1) {
			t.Errorf("%s: the check errors are typically %.2f times the true ones", method, math.Exp(meanLog))
		}
	}
}

// errorOnBlanks returns the error of a column's fills over that of the mean of its given cells.
func errorOnBlanks(given, filled, truth []float64) float64 {
	mean := stat.Mean(slices.DeleteFunc(slices.Clone(given), math.IsNaN), nil)
	var ofFills, ofMean float64
	for i, x := range truth {
		if math.IsNaN(given[i]) {
			ofFills = math.Hypot(ofFills, filled[i]-x)
			ofMean = math.Hypot(ofMean, mean-x)
		}
	}
	return ofFills / ofMean
}

func TestAnEmptyColumnGetsOneWarningWhenBothModelsAreFitted(t *testing.T) {
	const rows, cols, rank = 80, 40, 8
	rng := rand.New(rand.NewPCG(3, 4))
	table := &problem.Table{Columns: []problem.Column{
		{Name: "empty", Values: slices.Repeat([]float64{math.NaN()}, rows)},
		{Name: "side", Values: slices.Repeat([]float64{0, 1}, rows/2), Levels: []string{"left", "right"}},
	}}
	factors := make([]float64, rows*rank)
	for k := range factors {
		factors[k] = rng.NormFloat64()
	}
	for j := range cols {
		values := make([]float64, rows)
		for k := range rank {
			loading := rng.NormFloat64()
			for i := range values {
				values[i] += loading*factors[i*rank+k] + 1e-3*rng.NormFloat64()
			}
		}
		table.Columns = append(table.Columns, problem.Column{Name: strconv.Itoa(j), Values: values})
	}
	res, err := FitTable(context.Background(), table, TableOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if res.Info().Method == "local" {
		t.Fatal("the low-rank fit did not replace the local one")
	}
	if n := strings.Count(strings.Join(res.Warnings, "\n"), `no values in column "empty"`); n != 1 {
		t.Errorf("%d warnings name the column: %q", n, res.Warnings)
	}
}
