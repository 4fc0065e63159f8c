package als_test

import (
	"context"
	"math/rand/v2"
	"testing"

	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/als"
	"github.com/lowrank/lowrank/problem"
)

// tableOf returns a problem with offsets that holds about the given share of a table's cells.
func tableOf(t *testing.T, rng *rand.Rand, rows, cols int, share float64, value func(i, j int) float64) *problem.Problem {
	t.Helper()
	var row, col []int32
	p := &problem.Problem{Offsets: true}
	for i := range rows {
		for j := range cols {
			if rng.Float64() < share {
				row = append(row, int32(i))
				col = append(col, int32(j))
				p.Values = append(p.Values, value(i, j))
			}
		}
	}
	entries, err := problem.NewEntries(rows, cols, row, col)
	if err != nil {
		t.Fatal(err)
	}
	p.Operator = entries
	return p
}

func TestALimitCoversTheSweepsOfTheSecondOpinion(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	// Mostly zeros call for a second opinion.
	p := tableOf(t, rng, 60, 20, 0.8, func(i, j int) float64 {
		if i%4 != j%4 {
			return 0
		}
		return 5 + rng.NormFloat64()
	})
	sweeps := func(limit int) (all, firstRun int) {
		count := func(progress method.Progress) {
			all++
			if progress.Iteration == all {
				firstRun = all
			}
		}
		if _, err := als.Solve(context.Background(), p, method.Options{MaxIterations: limit, Progress: count}); err != nil {
			t.Fatal(err)
		}
		return all, firstRun
	}
	all, firstRun := sweeps(0)
	if all <= firstRun+2 {
		t.Fatalf("%d of %d sweeps were the first run's, so there was no second opinion", firstRun, all)
	}
	for _, limit := range []int{firstRun - 1, firstRun, firstRun + 2} {
		if spent, _ := sweeps(limit); spent > limit {
			t.Errorf("%d sweeps under a limit of %d", spent, limit)
		}
	}
}
