// Package slip names the ways in which people record a number wrongly.
package slip

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
)

// A Slip is one such way.
type Slip uint8

// The slips that are not a factor. Those follow Code.
const (
	Unjudged Slip = iota
	None
	Bounds
	Code
)

// A factor is a slip that multiplies the true value.
type factor struct {
	name  string
	by    float64
	share float64 // That of all errors. The shares are a judgement, not a count.
}

var factors = []factor{
	{"times 10", 10, 0.15},
	{"divided by 10", 0.1, 0.15},
	{"sign", -1, 0.05},
	{"times 100", 100, 0.02},
	{"divided by 100", 0.01, 0.02},
	{"times 1000", 1000, 0.02},
	{"divided by 1000", 0.001, 0.02},
}

// wildShare is the share of errors that are none of the factors.
const wildShare = 0.57

func (s Slip) String() string {
	switch {
	case s > Code:
		return factors[s-Code-1].name
	case s == Bounds:
		return "outside the bounds"
	case s == Code:
		return "missing-value code"
	}
	return ""
}

// Explain returns the density of x as an error, and the slip that explains most of it.
// asTrue is the density of a true value, and asWild that of x as an error of no known kind.
func Explain(x float64, asTrue func(float64) float64, asWild float64) (density float64, likeliest Slip) {
	density = wildShare * asWild
	best := density
	likeliest = None
	for n, f := range factors {
		part := f.share * asTrue(x/f.by) / math.Abs(f.by)
		density += part
		if part > best && x != 0 {
			best = part
			likeliest = Code + 1 + Slip(n)
		}
	}
	// A small code, such as −1, could as well be a lost sign.
	if LooksLikeCode(x) && (likeliest == None || x < -99) {
		likeliest = Code
	}
	return density, likeliest
}

// Near returns the slip that leads from a Gaussian prediction to x.
func Near(x, expected, stderr float64) Slip {
	asTrue := distuv.Normal{Mu: expected, Sigma: stderr}.Prob
	// A slip must fit ten times as well as a value that could have been anywhere as far out.
	_, likeliest := Explain(x, asTrue, 10*factors[0].share/(2*math.Abs(x-expected)))
	return likeliest
}

// LooksLikeCode reports whether x is of the kind that people write for a blank, such as −999, 9999 or −1.
func LooksLikeCode(x float64) bool {
	if math.Abs(x) < 99 {
		return x == -1 || x == -9
	}
	digits := strings.Replace(strconv.FormatFloat(math.Abs(x), 'f', -1, 64), ".", "", 1)
	return strings.Trim(digits, "9") == "" || x < 0 && strings.Trim(digits, "8") == ""
}
