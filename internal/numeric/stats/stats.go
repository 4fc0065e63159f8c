// Package stats holds the robust summaries that set scales and thresholds.
package stats

import (
	"math"
	"math/rand/v2"
	"slices"
)

// madToSigma turns the median absolute value of Gaussian noise into its deviation.
const madToSigma = 1.4826

// sampleSize values pin a median down to about 1% of the spread.
const sampleSize = 1 << 13

// Sample returns a copy of x, or of a fixed pseudo-random part of it if it is long.
func Sample(x []float64) []float64 {
	if len(x) <= sampleSize {
		return slices.Clone(x)
	}
	s := make([]float64, sampleSize)
	for i, place := range SamplePlaces(len(x)) {
		s[i] = x[place]
	}
	return s
}

// SamplePlaces returns the places that Sample takes among n.
func SamplePlaces(n int) []int {
	rng := rand.New(rand.NewPCG(0, 0))
	places := make([]int, min(n, sampleSize))
	for i := range places {
		places[i] = i
		if n > sampleSize {
			places[i] = rng.IntN(n)
		}
	}
	return places
}

// Quantile returns the value that has the share q of x below it. It reorders x,
// and returns 0 if x is empty.
func Quantile(x []float64, q float64) float64 {
	if len(x) == 0 {
		return 0
	}
	k := min(int(q*float64(len(x))), len(x)-1)
	for lo, hi := 0, len(x)-1; lo < hi; {
		pivot := x[k]
		i, j := lo, hi
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for pivot < x[j] {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
	return x[k]
}

// Median returns the median of x, from a sample if x is long.
func Median(x []float64) float64 { return Quantile(Sample(x), 0.5) }

// Sigma estimates the standard deviation of residuals from their median size,
// which gross errors barely move.
func Sigma(residuals []float64) float64 {
	s := Sample(residuals)
	for i, r := range s {
		s[i] = math.Abs(r)
	}
	return madToSigma * Quantile(s, 0.5)
}

// Spread returns a positive robust scale of x about centre. Values equal to the
// centre are left out, so that data made mostly of one value still has a scale.
func Spread(x []float64, centre float64) float64 {
	const strays = 0.05 // fewer departures than this share are errors in constant data
	s := Sample(x)
	moved := s[:0]
	for _, v := range s {
		if v != centre {
			moved = append(moved, min(math.Abs(v-centre), math.MaxFloat64/2))
		}
	}
	switch {
	case float64(len(moved)) > strays*float64(len(s)):
		return madToSigma * Quantile(moved, 0.5)
	case centre != 0:
		return math.Abs(centre)
	}
	return 1
}

// BroadSpread returns a positive scale of x about centre that takes in the tails:
// the root mean square, after the largest 0.5% are cut down to the next size.
func BroadSpread(x []float64, centre float64) float64 {
	s := Sample(x)
	for i, v := range s {
		s[i] = min(math.Abs(v-centre), math.MaxFloat64)
	}
	limit := Quantile(s, min(0.995, 1-1.5/float64(len(s)+1)))
	for i, v := range s {
		s[i] = min(v, limit)
	}
	if rms := RMS(s); rms > 0 {
		return rms
	}
	return Spread(x, centre)
}

// RMS returns the root mean square of x, without overflow.
func RMS(x []float64) float64 {
	var top, sum float64
	for _, v := range x {
		top = max(top, math.Abs(v))
	}
	if top == 0 {
		return 0
	}
	for _, v := range x {
		sum += (v / top) * (v / top)
	}
	return top * math.Sqrt(sum/float64(len(x)))
}

// Cutoff returns how many standard deviations n Gaussian values almost never exceed.
func Cutoff(n int) float64 {
	const falseAlarms = 0.05 // expected among all n
	return math.Sqrt2 * math.Erfcinv(falseAlarms/float64(max(n, 1)))
}

// RatingScale reports whether x, a few strays aside, takes only a few values
// that each recur, as ratings do, and returns the least and greatest of them.
func RatingScale(x []float64) (lo, hi float64, ok bool) {
	const (
		maxLevels = 21    // 0 to 10 in halves
		rare      = 0.002 // a level holds at least this share
		strays    = 0.1   // the share that may lie on no level
		gap       = 3.5   // a value this many steps past the others is a code such as 99
	)
	s := Sample(x)
	slices.Sort(s)
	var levels []float64
	var counts []int
	for i, j := 0, 0; i < len(s); i = j {
		j = i + 1
		for j < len(s) && s[j] == s[i] {
			j++
		}
		if j-i > 1 && float64(j-i) >= rare*float64(len(s)) {
			levels = append(levels, s[i])
			counts = append(counts, j-i)
		}
	}
	if len(levels) < 2 {
		return 0, 0, false
	}
	steps := make([]float64, len(levels)-1)
	for i := range steps {
		steps[i] = levels[i+1] - levels[i]
	}
	step := Quantile(steps, 0.49)
	first := slices.Index(counts, slices.Max(counts))
	last := first
	held := counts[first]
	for ; first > 0 && levels[first]-levels[first-1] < gap*step; first-- {
		held += counts[first-1]
	}
	for ; last+1 < len(levels) && levels[last+1]-levels[last] < gap*step; last++ {
		held += counts[last+1]
	}
	ok = first < last && last-first < maxLevels && float64(held) >= (1-strays)*float64(len(s))
	return levels[first], levels[last], ok
}
