package dc

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// A target is the matrix z − gradient/rho.
type target struct {
	z        point
	gradient problem.Matrix
	rho      float64
	threads  int
}

// times returns U Vᵀ x.
func times(threads int, u, v, x problem.Factor) []float64 {
	vtx := linalg.Cross(threads, v.Data, x.Data, v.Rank, x.Rank, nil)
	return linalg.Mul(threads, u.Data, vtx, u.Rows, u.Rank, x.Rank)
}

// mul returns the target, or its transpose, times the thin matrix x.
func (t target) mul(x []float64, transposed bool) []float64 {
	u, v := t.z.u, t.z.v
	pull := t.gradient.Mul
	if transposed {
		u, v = v, u
		pull = t.gradient.MulT
	}
	thin := problem.Factor{Rows: v.Rows, Rank: len(x) / v.Rows, Data: x}
	pulled := problem.NewFactor(u.Rows, thin.Rank)
	sum := times(t.threads, u, v, thin)
	pull(pulled, thin)
	linalg.Axpy(sum, -1/t.rho, pulled.Data)
	return sum
}

// project returns a rank-k approximation of t that is at least as good as any with
// Y's row space, by one round of subspace iteration from that space. Random
// vectors stand in for the components that Y lacks.
func (s *solver) project(t target) []float64 {
	k := s.Rank
	threads := s.Options.Threads
	shrink := (s.Lambda + s.extraLambda) / s.rho
	_, v := s.Split(s.w)
	basis := orthonormal(threads, v.Data, s.Cols)
	basis = linalg.Beside(nil, basis, linalg.Gaussian[float64](s.Rand, s.Cols*(k-v.Rank)), s.Cols)
	if s.PSD {
		return s.projectPSD(t, basis, shrink)
	}
	if v.Rank < k {
		const rounds = 3 // A new component needs several rounds to show its size.
		for range rounds {
			left := orthonormal(threads, t.mul(basis, false), s.Rows)
			basis = orthonormal(threads, t.mul(left, true), s.Cols)
		}
	}
	left := orthonormal(threads, t.mul(basis, false), s.Rows)
	return s.softThreshold(s.Balance(slices.Concat(left, t.mul(left, true)), k), shrink)
}

// softThreshold takes shrink off each singular value of a balanced w, and drops those that vanish.
func (s *solver) softThreshold(w []float64, shrink float64) []float64 {
	r := s.RankOf(w)
	scale := make([]float64, r)
	for at, x := range w {
		scale[at%r] += x * x / 2 // A balanced column's squared length is twice its singular value.
	}
	kept := 0
	for ; kept < r && scale[kept] > shrink; kept++ {
		scale[kept] = math.Sqrt(1 - shrink/scale[kept])
	}
	w = linalg.Columns(w, r, 0, kept)
	linalg.ScaleColumns(w, scale[:kept])
	return w
}

// projectPSD keeps the largest positive Ritz values of t on the span of the basis and its image.
func (s *solver) projectPSD(t target, basis []float64, shrink float64) []float64 {
	k := s.Rank
	threads := s.Options.Threads
	// mul multiplies by the symmetric part of t.
	mul := func(x []float64) []float64 {
		sum := t.mul(x, false)
		floats.Add(sum, t.mul(x, true))
		floats.Scale(0.5, sum)
		return sum
	}
	basis = orthonormal(threads, basis, s.N)
	image := mul(basis)
	// Only the part of the image outside the basis is kept. A second pass removes the rounding of the first.
	for range 2 {
		overlap := linalg.Cross(threads, basis, image, k, k, nil)
		floats.Sub(image, linalg.Mul(threads, basis, overlap, s.N, k, k))
		image = orthonormal(threads, image, s.N)
	}
	span := orthonormal(threads, linalg.Beside(nil, basis, image, s.N), s.N)
	values, vectors := linalg.Eigen(linalg.Cross(threads, span, mul(span), 2*k, 2*k, nil), 2*k)
	kept := 0
	for ; kept < k && values[kept] > shrink; kept++ {
		values[kept] = math.Sqrt(values[kept] - shrink)
	}
	vectors = linalg.Columns(vectors, 2*k, 0, kept)
	linalg.ScaleColumns(vectors, values[:kept])
	return linalg.Mul(threads, span, vectors, s.N, 2*k, kept)
}

// orthonormal returns a basis of a's columns. It evens out their lengths first, so
// that a weak component is not lost in rounding.
func orthonormal(threads int, a []float64, rows int) []float64 {
	a = slices.Clone(a)
	scale := make([]float64, len(a)/rows)
	for at, x := range a {
		scale[at%len(scale)] += x * x
	}
	for c, squared := range scale {
		scale[c] = 1 / math.Sqrt(max(squared, math.SmallestNonzeroFloat64))
	}
	linalg.ScaleColumns(a, scale)
	basis, _ := linalg.Orthonormal(threads, a, len(scale))
	return basis
}
