package slip

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestASlipIsNamedForTheFactorThatLeadsToIt(t *testing.T) {
	for x, want := range map[float64]string{
		502:    "times 10",
		5.02:   "divided by 10",
		-50.2:  "sign",
		5020:   "times 100",
		0.502:  "divided by 100",
		50_200: "times 1000",
		0.0502: "divided by 1000",
		-999:   "missing-value code",
		9999:   "missing-value code",
		-1:     "missing-value code",
		170:    "",
		0:      "",
	} {
		if got := Near(x, 50, 0.5).String(); got != want {
			t.Errorf("%v in the place of 50 is named %q, want %q", x, got, want)
		}
	}
}

func TestOnlyTheUsualCodesLookLikeCodes(t *testing.T) {
	for _, x := range []float64{-1, -9, -99, 99, 999.9, -9999, -888} {
		if !LooksLikeCode(x) {
			t.Errorf("%v is not taken for a code", x)
		}
	}
	for _, x := range []float64{0, 1, 9, 9.9, 888, 990, -998, 1e300, math.NaN()} {
		if LooksLikeCode(x) {
			t.Errorf("%v is taken for a code", x)
		}
	}
}

func TestTheDensityOfAnErrorIntegratesToOne(t *testing.T) {
	const step = 0.001 // This is a step in the logarithm of |x|.
	asTrue := distuv.Normal{Mu: 50, Sigma: 3}.Prob
	asWild := distuv.Normal{Sigma: 200}.Prob
	total := 0.0
	for logSize := -15.0; logSize < 15; logSize += step {
		size := math.Exp(logSize)
		for _, x := range []float64{-size, size} {
			density, _ := Explain(x, asTrue, asWild(x))
			total += density * size * step
		}
	}
	if !(math.Abs(total-1) < 1e-6) {
		t.Errorf("the integral is %v", total)
	}
}
