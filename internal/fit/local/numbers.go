package local

import (
	"math"

	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// Numbers describes a column of numbers. The model works on their standard form, (x − Centre)/Scale.
type Numbers struct {
	Centre float64 `json:"centre"`
	Scale  float64 `json:"scale"`
	// Warps holds one warp of the standard form for each WarpKind.
	Warps [warpKinds]Warp `json:"warps"`
	// Lo and Hi bound the predictions. They are finite.
	Lo float64 `json:"lo"`
	Hi float64 `json:"hi"`
	// Empty says that the column had no values.
	Empty bool `json:"empty"`
	// Discrete says that the column takes only a few values, and Binary that it takes two.
	Discrete bool `json:"discrete"`
	Binary   bool `json:"binary"`
	// Common lists the values that fill so much of the column that none of them is an error.
	Common []float64 `json:"common"`
	// Codes lists the values that stand for a blank.
	Codes []float64 `json:"codes"`
}

// maxStandard bounds a standard value, so that its square and its sums stay finite.
const maxStandard = 1e50

// standard halves before it subtracts, which cannot overflow.
func (c *Numbers) standard(x float64) float64 {
	u := (x/2 - c.Centre/2) / c.Scale * 2
	if math.Abs(u) > maxStandard {
		return math.Copysign(maxStandard, u)
	}
	return u
}

// value is the inverse of standard, kept within the bounds.
func (c *Numbers) value(u float64) float64 { return max(c.Lo, min(2*(c.Centre/2+c.Scale/2*u), c.Hi)) }

// encode returns x as it enters a member. A wild value is cut down, so that it cannot spoil the arithmetic.
func (c *Numbers) encode(x float64, kind WarpKind) float64 {
	const maxWarped = 1e3
	z, _ := c.Warps[kind].at(c.standard(x))
	if math.Abs(z) > maxWarped {
		return math.Copysign(maxWarped, z)
	}
	return z
}

// newNumbers describes a column by its sorted values, of which there may be none, and its bounds.
func newNumbers(sorted []float64, lo, hi float64) *Numbers {
	const (
		maxDiscrete = 12   // A column with no more different values than this is discrete, if they recur.
		commonShare = 0.05 // A value that fills this share of a column is common.
		minCommon   = 3
	)
	c := &Numbers{Scale: 1, Lo: max(lo, -math.MaxFloat64), Hi: min(hi, math.MaxFloat64)}
	distinct := 0
	for first, end := 0, 0; first < len(sorted); first = end {
		for end < len(sorted) && sorted[end] == sorted[first] {
			end++
		}
		distinct++
		if count := end - first; count >= minCommon && float64(count) >= commonShare*float64(len(sorted)) {
			c.Common = append(c.Common, sorted[first])
		}
	}
	c.Empty = distinct == 0
	c.Discrete = distinct <= maxDiscrete && len(sorted) >= minCommon*distinct
	c.Binary = c.Discrete && distinct == 2
	if distinct > 0 {
		c.Centre = sorted[len(sorted)/2]
	}
	if distinct == 1 || c.Binary {
		c.Lo = max(c.Lo, min(sorted[0], c.Hi))
		c.Hi = min(c.Hi, max(sorted[len(sorted)-1], c.Lo))
	}
	c.fitWarps(sorted)
	return c
}

func (c *Numbers) fitWarps(sorted []float64) {
	u := make([]float64, len(sorted))
	for i, x := range sorted {
		u[i] = x/2 - c.Centre/2
	}
	if spread := stats.RMS(u); spread > 0 {
		c.Scale = min(2*spread, math.MaxFloat64)
		for i := range u {
			u[i] = c.standard(sorted[i])
		}
	} else {
		c.Scale = max(math.Abs(c.Centre), 1) * 1e-9 // A constant column has only rounding to go by.
		u = []float64{-1, 1}
	}
	for kind := range warpKinds {
		c.Warps[kind] = newWarp(kind, u)
	}
}
