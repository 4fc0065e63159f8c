package forest

import (
	"math"
	"math/rand/v2"
	"testing"
)

// checkers returns points whose class is their square's colour on a board of 2 by 2, beside a feature of noise.
func checkers(rng *rand.Rand, count int) Examples {
	e := Examples{Width: 3, Classes: 2}
	for range count {
		x, y := rng.Float32(), rng.Float32()
		e.Features = append(e.Features, x, y, rng.Float32())
		e.Class = append(e.Class, int32(int(2*x)^int(2*y)))
	}
	return e
}

func TestAForestLearnsWhatNoLineCanSplit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	f, _ := Fit(checkers(rng, 500), 40, rng)
	fresh, right := checkers(rng, 500), 0
	for i, class := range fresh.Class {
		shares := make([]float64, 2)
		f.AddVotes(shares, 1, fresh.Features[3*i:][:3])
		if shares[class] > 0.5 {
			right++
		}
	}
	if right < 470 || !f.Sound(3, 2) || f.Sound(1, 2) {
		t.Errorf("%d of 500 are right; sound: %t, and for too narrow a row: %t", right, f.Sound(3, 2), f.Sound(1, 2))
	}
}

func TestUnseenVotesKnowNothingOfRandomClasses(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	e := checkers(rng, 1000)
	for i := range e.Class {
		e.Class[i] = rng.Int32N(2)
	}
	_, votes := Fit(e, 40, rng)
	mean := 0.0
	for i, class := range e.Class {
		mean += votes[2*i+int(class)] / 1000
	}
	if math.Abs(mean-0.5) > 0.03 {
		t.Errorf("the true class gets %.3f of the votes", mean)
	}
}
