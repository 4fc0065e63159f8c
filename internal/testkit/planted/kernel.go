package planted

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/problem"
)

// Links are pairs of rows, with 1 where they share a class and 0 where they do not.
type Links struct {
	A, B   []int32
	Values []float64
}

// DrawLinks draws count distinct pairs of the labelled rows, or all if there are fewer.
func DrawLinks[T comparable](rng *rand.Rand, labels []T, count int) (l Links) {
	n := len(labels)
	seen := map[[2]int]bool{}
	for len(l.A) < min(count, n*(n-1)/2) {
		a, b := rng.IntN(n), rng.IntN(n)
		pair := [2]int{min(a, b), max(a, b)}
		if a != b && !seen[pair] {
			seen[pair] = true
			l.A = append(l.A, int32(a))
			l.B = append(l.B, int32(b))
			l.Values = append(l.Values, 0)
			if labels[a] == labels[b] {
				l.Values[len(l.Values)-1] = 1
			}
		}
	}
	return l
}

// Part returns the links from lo up to hi.
func (l Links) Part(lo, hi int) Links { return Links{l.A[lo:hi], l.B[lo:hi], l.Values[lo:hi]} }

// Flipped returns l with a share of its values reversed.
func (l Links) Flipped(rng *rand.Rand, share float64) Links {
	return l.spoilt(rng, share, func(v float64) float64 { return 1 - v })
}

// Noisy returns l with Gaussian noise added to a share of its values.
func (l Links) Noisy(rng *rand.Rand, share, variance float64) Links {
	return l.spoilt(rng, share, func(v float64) float64 { return v + math.Sqrt(variance)*rng.NormFloat64() })
}

func (l Links) spoilt(rng *rand.Rand, share float64, spoil func(float64) float64) Links {
	l.Values = slices.Clone(l.Values)
	for _, k := range rng.Perm(len(l.A))[:int(math.Round(share*float64(len(l.A))))] {
		l.Values[k] = spoil(l.Values[k])
	}
	return l
}

// RMSE returns the error of score against the links' values.
func (l Links) RMSE(score func(i, j int) float64) float64 {
	sum := 0.0
	for k, v := range l.Values {
		sum += math.Pow(score(int(l.A[k]), int(l.B[k]))-v, 2)
	}
	return math.Sqrt(sum / float64(len(l.A)))
}

// Rings returns points on concentric circles, one for each class. No line separates the
// classes, but a neighbour graph does.
func Rings(rng *rand.Rand, rows, classes int) (x problem.Factor, labels []int) {
	const blur = 0.1 // of the distance between rings
	x = problem.NewFactor(rows, 2)
	for i := range rows {
		labels = append(labels, rng.IntN(classes))
		radius := float64(labels[i]+1) + blur*rng.NormFloat64()
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		x.Row(i)[0], x.Row(i)[1] = radius*cos, radius*sin
	}
	return x, labels
}
