package loss

import (
	"math"
	"math/rand/v2"
	"testing"
)

// forAll tries every built-in loss at seeded random widths and points.
func forAll(t *testing.T, check func(t *testing.T, l Loss, x, y float64)) {
	for _, b := range builtins {
		t.Run(b.String(), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 1))
			for range 300 {
				check(t, Tune(b, math.Exp(rng.NormFloat64())/4), 5*rng.NormFloat64(), 5*rng.NormFloat64())
			}
		})
	}
}

func TestDerivativeMatchesFiniteDifferences(t *testing.T) {
	forAll(t, func(t *testing.T, l Loss, r, _ float64) {
		const h = 1e-6
		if want := (l.Value(r+h) - l.Value(r-h)) / (2 * h); math.Abs(l.Derivative(r)-want) > 1e-6 {
			t.Fatalf("%#v at %v: derivative %v, finite difference %v", l, r, l.Derivative(r), want)
		}
		if l.Value(0) != 0 || l.Value(r) != l.Value(-r) {
			t.Fatalf("%#v is not even, or not zero at zero", l)
		}
	})
}

func TestWeightedParabolaDominatesLoss(t *testing.T) {
	forAll(t, func(t *testing.T, l Loss, r, x float64) {
		if bound := l.Value(r) + Weight(l, r)*(x*x-r*r)/2; bound < l.Value(x)-1e-12 {
			t.Fatalf("%#v: the parabola from %v is %v at %v, under %v", l, r, bound, x, l.Value(x))
		}
	})
}

func TestProxIsNoWorseThanBruteForce(t *testing.T) {
	forAll(t, func(t *testing.T, l Loss, v, step float64) {
		step = math.Abs(step)
		cost := func(x float64) float64 { return l.Value(x) + (x-v)*(x-v)/(2*step) }
		got := cost(Prox(l, v, step))
		for k := -100; k <= 1100; k++ {
			if x := v * float64(k) / 1000; cost(x) < got-1e-10 {
				t.Fatalf("%#v: Prox(%v, %v) costs %v, but %v costs %v", l, v, step, got, x, cost(x))
			}
		}
	})
}

func TestNamesRoundTrip(t *testing.T) {
	for _, name := range Names() {
		if l, err := ByName(name); err != nil || Name(l) != name {
			t.Errorf("ByName(%s) = %v, %v", name, l, err)
		}
	}
	if _, err := ByName("l3"); err == nil {
		t.Error("an unknown name gave no error")
	}
}

func TestTuneKeepsAGivenWidth(t *testing.T) {
	if got := Tune(Huber{Width: 2}, 100); got != (Huber{Width: 2}) {
		t.Errorf("got %#v", got)
	}
}
