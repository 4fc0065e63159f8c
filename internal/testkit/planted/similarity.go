package planted

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/problem"
)

// Similarity is the symmetric NMF experiment of Yao, Yang, Hu and Kwok: PSDTask with
// a nonnegative factor, and gross errors that are all +10. The factor is the one-hot
// matrix of classes, or, if that is nil, has the given rank and exponential entries.
func Similarity(m, rank int, classes []int, seed uint64) *Instance {
	s := PSDTask(m, 2, seed)
	s.Observed = min(1, s.Observed*float64(rank)/float64(s.Rank))
	s.Rank = rank
	return s.DrawNonnegative(classes)
}

// DrawNonnegative is Draw with the factor that Similarity describes, and gross errors that are all +Size.
func (s Spec) DrawNonnegative(classes []int) *Instance {
	in := s.Draw()
	rng := rand.New(rand.NewPCG(s.Seed, 1))
	for k := range in.U.Data {
		in.U.Data[k] = rng.ExpFloat64()
		if classes != nil {
			in.U.Data[k] = 0
			if classes[k/s.Rank] == k%s.Rank {
				in.U.Data[k] = 1
			}
		}
	}
	for k, i := range in.Row {
		in.Values[k] = in.At(int(i), int(in.Col[k])) + s.Noise*rng.NormFloat64()
		if in.Wrong[k] {
			in.Values[k] += s.Size
		}
	}
	return in
}

// Correlations returns a valid n by n correlation matrix with the given number of
// common factors, and a symmetric copy with Gaussian noise, which is seldom valid.
func Correlations(n, factors int, noise float64, seed uint64) (valid, noisy problem.Factor) {
	rng := rand.New(rand.NewPCG(seed, 2))
	v := problem.NewFactor(n, factors)
	for i := range n {
		length := 0.1 + rng.Float64() // of the variable's own part
		for j := range v.Row(i) {
			v.Row(i)[j] = rng.NormFloat64()
			length = math.Hypot(length, v.Row(i)[j])
		}
		for j := range v.Row(i) {
			v.Row(i)[j] /= length
		}
	}
	in := Instance{U: v, V: v}
	valid = problem.NewFactor(n, n)
	noisy = problem.NewFactor(n, n)
	for i := range n {
		valid.Row(i)[i] = 1
		noisy.Row(i)[i] = 1
		for j := range i {
			clean := in.At(i, j)
			x := max(-1, min(clean+noise*rng.NormFloat64(), 1))
			valid.Row(i)[j], valid.Row(j)[i] = clean, clean
			noisy.Row(i)[j], noisy.Row(j)[i] = x, x
		}
	}
	return valid, noisy
}
