package als_test

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/als"
)

// Each step of a repair's search allocates, so allocations count the work without a clock.
func TestFutileRepairsAreNotRepeatedInEveryFold(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	p := tableOf(t, rng, 25, 4, 0.8, func(_, j int) float64 {
		if j == 0 {
			return 7
		}
		return math.Exp(8 * rng.NormFloat64())
	})
	work := func(limit int) (allocations float64, sweeps int) {
		o := method.Options{MaxIterations: limit, Threads: 1, Progress: func(method.Progress) { sweeps++ }}
		allocations = testing.AllocsPerRun(1, func() {
			sweeps = 0
			if _, err := als.Solve(context.Background(), p, o); err != nil {
				t.Fatal(err)
			}
		})
		return allocations, sweeps
	}
	all, sweeps := work(0)
	withoutFolds, _ := work(sweeps)
	t.Logf("%.0f allocations with cross-validation, and %.0f without", all, withoutFolds)
	if all == withoutFolds || all > 4*withoutFolds {
		t.Errorf("cross-validation multiplies the work by %.1f", all/withoutFolds)
	}
}
