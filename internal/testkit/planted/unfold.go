package planted

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/neighbours"
	"github.com/lowrank/lowrank/problem"
)

// A Roll is a swiss roll: a sheet of about 89 by 21, wound one and a half times
// into three dimensions, with its layers 2π apart.
type Roll struct {
	X, Flat problem.Factor // each point in space, and on the sheet
	Stray   []bool
}

// NewRoll draws points evenly on the sheet, and adds Gaussian noise. It moves the
// given share of them off it, by a quarter to three quarters of the way to the next layer.
func NewRoll(points int, noise, strays float64, seed uint64) Roll {
	const (
		first  = 1.5 * math.Pi // the angles at which the sheet starts and ends
		last   = 4.5 * math.Pi
		height = 21
	)
	rng := rand.New(rand.NewPCG(seed, 0))
	r := Roll{problem.NewFactor(points, 3), problem.NewFactor(points, 2), make([]bool, points)}
	for _, i := range rng.Perm(points)[:int(strays*float64(points))] {
		r.Stray[i] = true
	}
	arc := func(t float64) float64 { return (t*math.Hypot(1, t) + math.Asinh(t)) / 2 }
	for i := range points {
		t := math.Sqrt(first*first + rng.Float64()*(last*last-first*first))
		z := height * rng.Float64()
		radius := t
		if r.Stray[i] {
			radius += math.Pi * (0.5 + rng.Float64())
		}
		copy(r.Flat.Row(i), []float64{arc(t) - arc(first), z})
		for c, x := range []float64{radius * math.Cos(t), radius * math.Sin(t), z} {
			r.X.Row(i)[c] = x + noise*rng.NormFloat64()
		}
	}
	return r
}

// Miss returns how far points in the plane lie from the sheet after the best rigid
// motion, relative to the sheet's own spread. Strays are left out.
func (r Roll) Miss(points problem.Factor) float64 {
	var got, want []float64
	for i, stray := range r.Stray {
		if !stray {
			got = append(got, points.Row(i)[:2]...)
			want = append(want, r.Flat.Row(i)...)
		}
	}
	for _, x := range [][]float64{got, want} {
		for c := range 2 {
			mean := stat.Mean(linalg.Columns(x, 2, c, c+1), nil)
			for at := c; at < len(x); at += 2 {
				x[at] -= mean
			}
		}
	}
	m := linalg.Cross(1, got, want, 2, 2, nil)
	rotated := math.Hypot(m[0]+m[3], m[1]-m[2])
	reflected := math.Hypot(m[0]-m[3], m[1]+m[2])
	aligned := max(rotated, reflected)
	return math.Sqrt(max(0, floats.Dot(got, got)+floats.Dot(want, want)-2*aligned) / floats.Dot(want, want))
}

// A PairSplit holds neighbour pairs of a clean table: 60% to train on and 20% to
// test on, as in the unfolding experiment of Yao et al. No pair is in both, in either order.
type PairSplit struct {
	From, To []int32
	test     [][2]int32
	clean    problem.Factor
}

// NewPairSplit pairs each row of x with its k nearest, and splits the pairs.
func NewPairSplit(x problem.Factor, k int, seed uint64) PairSplit {
	index, _ := neighbours.Nearest(context.Background(), 0, x.Data, x.Rank, k)
	var pairs [][2]int32
	for at, j := range index {
		i := int32(at / k)
		if i < j || !slices.Contains(index[int(j)*k:][:k], i) { // Mutual neighbours make one pair.
			pairs = append(pairs, [2]int32{i, j})
		}
	}
	rand.New(rand.NewPCG(seed, 0)).Shuffle(len(pairs), func(a, b int) { pairs[a], pairs[b] = pairs[b], pairs[a] })
	s := PairSplit{test: pairs[len(pairs)*4/5:], clean: x}
	for _, p := range pairs[:len(pairs)*3/5] {
		s.From = append(s.From, p[0])
		s.To = append(s.To, p[1])
	}
	return s
}

// RMSE returns the error of the squares of distance on the test pairs, in units of
// their mean clean squared distance.
func (s PairSplit) RMSE(distance func(i, j int) float64) float64 {
	var sum, misses float64
	for _, p := range s.test {
		want := floats.Distance(s.clean.Row(int(p[0])), s.clean.Row(int(p[1])), 2)
		got := distance(int(p[0]), int(p[1]))
		sum += want * want
		misses += math.Pow(got*got-want*want, 2)
	}
	return math.Sqrt(misses*float64(len(s.test))) / sum
}

// SpoilRows returns x with the noise of that experiment, and the rows that it ruins.
// With a share of zero every feature gets noise of 1% of its variance. Otherwise that
// share of the rows gets noise whose variance is 5 times the feature's largest size.
func SpoilRows(x problem.Factor, share float64, seed uint64) (spoilt problem.Factor, ruined []int) {
	rng := rand.New(rand.NewPCG(seed, 1))
	spoilt = problem.Factor{Rows: x.Rows, Rank: x.Rank, Data: slices.Clone(x.Data)}
	rows := rng.Perm(x.Rows)
	ruined = rows[:int(share*float64(x.Rows))]
	if share > 0 {
		rows = ruined
	}
	for c := range x.Rank {
		column := linalg.Columns(x.Data, x.Rank, c, c+1)
		variance := 0.01 * stat.Variance(column, nil)
		if share > 0 {
			variance = 5 * floats.Norm(column, math.Inf(1))
		}
		for _, i := range rows {
			spoilt.Row(i)[c] += math.Sqrt(variance) * rng.NormFloat64()
		}
	}
	slices.Sort(ruined)
	return spoilt, ruined
}
