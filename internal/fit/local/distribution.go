package local

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// An atom is one component's Gaussian for a warped number, with its weight in the average.
type atom struct {
	warp                    WarpKind
	weight, mean, deviation float64
}

// A distribution is the average's belief about one number, given the rest of its row.
type distribution struct {
	*Numbers
	atoms []atom
}

// distribution returns that of column j. The next call overwrites it.
func (r *Reader) distribution(j int) distribution {
	const minAtom = 1e-4
	c := &r.Columns[j]
	r.atoms = r.atoms[:0]
	for n, share := range r.weights(j) {
		for k, weight := range r.predictors[n].Weights(j) {
			if share*weight > minAtom {
				mean, variance := r.predictors[n].At(k, r.groups[j].First)
				r.atoms = append(r.atoms, atom{r.Members[n].Warp, share * weight, mean, c.Inflation * math.Sqrt(variance)})
			}
		}
	}
	return distribution{c.Numbers, r.atoms}
}

// warped returns x, and the slope there, under each warp.
func (d distribution) warped(x float64) (z, slope [warpKinds]float64) {
	u := d.standard(x)
	for kind := range warpKinds {
		z[kind], slope[kind] = d.Warps[kind].at(u)
	}
	return z, slope
}

// density returns the density of the standard form at x. Real errors have heavier tails than
// a Gaussian's, so each atom counts as Student's law.
func (d distribution) density(x float64) (density float64) {
	z, slope := d.warped(x)
	for _, a := range d.atoms {
		t := (z[a.warp] - a.mean) / a.deviation
		density += a.weight * student(t) * slope[a.warp] / a.deviation
	}
	return density
}

// student is the density of Student's law with seven degrees of freedom.
func student(t float64) float64 {
	const peak = 0.385
	base := 1 + t*t/7
	return peak / (base * base * base * base)
}

// surprise returns how many deviations x is from the atoms: the distance at which a single
// Gaussian would be as low, relative to its peak, as they are together.
func (d distribution) surprise(x float64) float64 {
	z, _ := d.warped(x)
	height, nearest := 0.0, math.Inf(1)
	for _, a := range d.atoms {
		t := math.Abs(z[a.warp]-a.mean) / a.deviation
		height += a.weight * math.Exp(-t*t/2)
		nearest = min(nearest, t)
	}
	if height == 0 {
		return nearest
	}
	return math.Sqrt(max(-2*math.Log(height), 0))
}

// meanBeyond returns the expected value, given that it lies above or else below a limit.
func (d distribution) meanBeyond(limit float64, above bool) float64 {
	const nodes = 8 // Each atom's tail is cut into so many pieces of equal probability.
	z, _ := d.warped(limit)
	sign := 1.0
	lo, hi := min(d.Lo, limit), limit
	if above {
		sign = -1
		lo, hi = limit, max(d.Hi, limit)
	}
	var b blend
	for _, a := range d.atoms {
		tail := max(distuv.UnitNormal.CDF(sign*(z[a.warp]-a.mean)/a.deviation), 1e-200)
		for node := range nodes {
			t := sign * distuv.UnitNormal.Quantile(tail*(float64(node)+0.5)/nodes)
			x := d.value(d.Warps[a.warp].extended(a.mean + t*a.deviation))
			b.add(a.weight*tail, d.standard(max(lo, min(x, hi))), 0)
		}
	}
	// The limit itself is ruled out, and so is a floor such as zero, so the value keeps clear of both.
	margin := min((hi/2-lo/2)/10, d.Scale/100)
	return max(lo+margin, min(d.value(b.mean), hi-margin))
}
