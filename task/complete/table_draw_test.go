package complete

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lowrank/lowrank/internal/testkit/long"
)

func TestADrawIsFixedByItsNumberAndHoldsValuesOfEachKind(t *testing.T) {
	res, recorded, _ := fittedOrchard(t)
	first := res.Draw(0)
	if sameCells(first, res.Draw(1)) || !sameCells(first, res.Draw(0)) {
		t.Error("draws must differ if and only if their numbers do")
	}
	for j, c := range recorded.Columns {
		for i, x := range first[j] {
			isChanged := isGiven(c.Values[i]) && x != c.Values[i]
			if isChanged || j <= ageColumn && x != math.Round(x) || j != changeColumn && !(x >= 0) {
				t.Fatalf("%v in %s is drawn as %v", c.Values[i], c.Name, x)
			}
		}
	}
}

func TestDrawsPooledByRubinsRulesCoverAPlantedSlope(t *testing.T) {
	long.Test(t, "it fits 200 tables")
	const tables, rows, draws, slope = 200, 120, 8, 0.7
	covered := 0.0
	for seed := range uint64(tables) {
		rng := rand.New(rand.NewPCG(seed, 30))
		truth := tableOf(rows, func() []float64 {
			x := rng.NormFloat64()
			return []float64{x, slope*x + rng.NormFloat64(), 0.5*x + rng.NormFloat64()}
		})
		res := fitTable(t, withBlanks(truth, 0.25, rng), TableOptions{})
		var slopes []float64
		within := 0.0
		for n := range draws {
			cells := res.Draw(n)
			x, y := cells[0], cells[1]
			_, b := stat.LinearRegression(x, y, nil, false)
			slopes = append(slopes, b)
			within += (stat.Variance(y, nil)/stat.Variance(x, nil) - b*b) / (rows - 2) / draws
		}
		mean, between := stat.MeanVariance(slopes, nil)
		between *= 1 + 1.0/draws
		freedom := (draws - 1) * math.Pow(1+within/between, 2)
		if math.Abs(mean-slope) <= (distuv.StudentsT{Sigma: math.Sqrt(within + between), Nu: freedom}).Quantile(0.975) {
			covered++
		}
	}
	share := covered / tables
	t.Logf("95%% intervals cover %v", share)
	if share < 0.92 || share > 0.98 {
		t.Error("that is outside 92 to 98%")
	}
}
