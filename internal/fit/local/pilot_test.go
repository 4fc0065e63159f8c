package local

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lowrank/lowrank/method"
)

func TestAWildValueDoesNotHideALesserOne(t *testing.T) {
	const rows, columns = 180, 5
	rng := rand.New(rand.NewPCG(1, 2))
	table := make(Table, columns)
	for range rows {
		factor := rng.NormFloat64()
		for j := range table {
			table[j].Values = append(table[j].Values, 13+factor+0.5*rng.NormFloat64())
			table[j].Lo, table[j].Hi = math.Inf(-1), math.Inf(1)
		}
	}
	spoilt := map[int]float64{5: 1420, 40: 31, 60: 0}
	for i, x := range spoilt {
		table[0].Values[i] = x
	}

	fitted := Fit(t.Context(), table, method.Options{Threads: 1})

	for i, x := range spoilt {
		if !math.IsNaN(fitted.Training[i][0]) {
			t.Errorf("row %d: the value %g was fitted; want it set aside", i, x)
		}
	}
}
