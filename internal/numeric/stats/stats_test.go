package stats

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestQuantileMatchesSorting(t *testing.T) {
	for seed := range 300 {
		rng := rand.New(rand.NewPCG(uint64(seed), 0))
		x := make([]float64, 1+rng.IntN(40))
		for i := range x {
			x[i] = float64(rng.IntN(11))
		}
		q := float64(seed) / 300
		if want := slices.Sorted(slices.Values(x))[int(q*float64(len(x)))]; Quantile(x, q) != want {
			t.Fatalf("quantile %v of %v is not %v", q, x, want)
		}
	}
}

func TestRatingScaleIgnoresStraysAndCodes(t *testing.T) {
	stars := slices.Repeat([]float64{1, 2, 3, 4, 5, 4, 3}, 20)
	if lo, hi, ok := RatingScale(append(stars, 99, 99, 99, -7.25)); !ok || lo != 1 || hi != 5 {
		t.Errorf("got %v to %v, %v", lo, hi, ok)
	}
	for i := range stars {
		stars[i] += float64(i) / 1000
	}
	if _, _, ok := RatingScale(stars); ok {
		t.Error("continuous values were taken for ratings")
	}
}

func TestRMSDoesNotOverflow(t *testing.T) {
	if got := RMS([]float64{3e300, -4e300}); math.Abs(got/(5e300/math.Sqrt2)-1) > 1e-15 {
		t.Errorf("got %v", got)
	}
}
