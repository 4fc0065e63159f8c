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
func TestHeavyTailsDoNotSetOffEndlessRepairs(t *testing.T) {
	const maxAllocations = 1e6 // With futile repairs, each of these fits makes several million.
	for _, shape := range []struct {
		rows, cols int
		spread     float64
	}{{60, 2, 8}, {25, 4, 8}, {40, 3, 3}} {
		rng := rand.New(rand.NewPCG(3, 4))
		p := tableOf(t, rng, shape.rows, shape.cols, 0.8, func(int, int) float64 { return math.Exp(shape.spread * rng.NormFloat64()) })
		allocations := testing.AllocsPerRun(1, func() {
			if _, err := als.Solve(context.Background(), p, method.Options{Threads: 1}); err != nil {
				t.Fatal(err)
			}
		})
		t.Log(allocations)
		if allocations > maxAllocations {
			t.Errorf("a fit of %+v makes %.0f allocations", shape, allocations)
		}
	}
}
