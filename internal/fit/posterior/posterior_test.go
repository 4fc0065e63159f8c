package posterior

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

func TestStderrMatchesSimulation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const p = 3
	belief := func() (Belief, func() []float64) {
		mean := linalg.Gaussian[float64](rng, p)
		root := linalg.Gaussian[float64](rng, p*p)
		return Belief{mean, pack(linalg.Cross(1, root, root, p, p, nil), p), 2, 0}, func() []float64 {
			return floats.AddTo(make([]float64, p), mean, linalg.Mul(1, linalg.Gaussian[float64](rng, p), root, 1, p, p))
		}
	}
	row, drawRow := belief()
	col, drawCol := belief()
	m := &Model{Centre: 7, Scale: 3, Rank: p - 1, Variance: 0.5, Rows: &Side{Cov: row.Cov}}
	samples := make([]float64, 100_000)
	for i := range samples {
		samples[i] = m.Value(Belief{Mean: drawRow()}, Belief{Mean: drawCol()}) + 3*math.Sqrt(0.5*2*2)*rng.NormFloat64()
	}
	mean, deviation := stat.MeanStdDev(samples, nil)
	if math.Abs(mean-m.Value(row, col)) > 0.02*deviation || math.Abs(m.Stderr(row, col)/deviation-1) > 0.02 {
		t.Errorf("%v ± %v, but the simulation gives %v ± %v", m.Value(row, col), m.Stderr(row, col), mean, deviation)
	}
}

func TestMixtureLossMatchesItsDerivativeAndTrust(t *testing.T) {
	l := Loss{Mixture{Share: 0.1, Width: 8}, 0.5}
	for r := -6.0; r < 6; r += 0.13 {
		if want := (l.Value(r+1e-6) - l.Value(r-1e-6)) / 2e-6; math.Abs(l.Derivative(r)-want) > 1e-6 {
			t.Fatalf("derivative at %v is %v, want %v", r, l.Derivative(r), want)
		}
		if gaussian, gross, _ := l.densities(r); math.Abs(l.Trust(r, 0.25)-gaussian/(gaussian+gross)) > 0.1 {
			t.Fatalf("trust at %v is %v, want %v", r, l.Trust(r, 0.25), gaussian/(gaussian+gross))
		}
	}
	if v := l.Value(1e300); math.IsInf(v, 0) || l.Trust(1e300, 1) > 1e-50 {
		t.Errorf("a huge residual has loss %v and trust %v", v, l.Trust(1e300, 1))
	}
}

func TestSearchFindsALineThroughLeveragedErrors(t *testing.T) {
	g := &Regression{PriorMean: []float64{0, 0}, PriorPrecision: []float64{0.01, 0, 0, 0.01}, Gross: Mixture{0.05, 10}}
	for k, x := range []float64{-2, -1, 0, 1, 2, 3, 4, 5, 20, 21} {
		y := 2*x + 1
		if k >= 8 {
			y = -5
		}
		g.Features = append(g.Features, x, 1)
		g.Target = append(g.Target, y)
		g.Variance = append(g.Variance, 1e-6)
	}
	if x, _ := g.Fit(g.Search(rand.New(rand.NewPCG(1, 1)), math.Inf(-1))); !floats.EqualApprox(x, []float64{2, 1}, 1e-6) {
		t.Errorf("got %v, want slope 2 and intercept 1", x)
	}
}

func TestSumIsTheSumOfTheValues(t *testing.T) {
	residuals := []float64{0, 1e-9, 0.3, -2, 40, 1e300, -1e300, 1e20, 0.01}
	for _, share := range []float64{0, 1e-9, 0.05, 0.6} {
		l, want := Loss{Mixture{share, 10}, 1e-6}, 0.0
		if share == 0 {
			l.Sigma = 1e299
		}
		for _, r := range residuals {
			want += l.Value(r)
		}
		if got := l.Sum(residuals); !(math.Abs(got/want-1) < 1e-12) {
			t.Errorf("share %g: %g, want %g", share, got, want)
		}
	}
}

func TestDecayIsTheExponential(t *testing.T) {
	for x := 0.0; x < 20; x += 0.0013 {
		if got, want := decay(x), math.Exp(-x); math.Abs(got/want-1) > 1e-15 {
			t.Fatalf("at %g: %g, want %g", x, got, want)
		}
	}
}
