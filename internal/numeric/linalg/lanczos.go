package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A Ritz pair approximates an eigenpair: some eigenvalue lies within Residual of
// Value. The smallest lies at or below Value, so Value alone bounds nothing.
type Ritz struct {
	Value, Residual float64
	Vector          []float64
}

// Lowest estimates the smallest eigenvalue of a symmetric matrix by Lanczos's
// method from start, with full reorthogonalisation and restarts. It stops when
// good accepts the estimate, or after about maxProducts products with the matrix.
func Lowest(mul func(dst, x []float64), start []float64, maxProducts int, good func(Ritz) bool) Ritz {
	const (
		longest = 160 // steps before a restart
		between = 4   // steps between tests of the estimate
	)
	n := len(start)
	k := simd.For[float64]()
	size := min(n, longest, maxProducts)
	basis := make([]float64, (size+1)*n)
	index := Iota(size)
	overlap := make([]float64, size)
	best := Ritz{Vector: slices.Clone(start)}
	for done := false; !done; {
		floats.ScaleTo(basis[:n], 1/Norm(best.Vector), best.Vector)
		var alpha, beta, y []float64
		for j := 0; j < size && !done; j++ {
			q, next := basis[j*n:][:n], basis[(j+1)*n:][:n]
			mul(next, q)
			alpha = append(alpha, Dot(q, next))
			before := Norm(next)
			Axpy(next, -alpha[j], q)
			if j > 0 {
				Axpy(next, -beta[j-1], basis[(j-1)*n:])
			}
			k.Dots(overlap, next, basis, n, index[:j+1])
			floats.Scale(-1, overlap)
			k.Gather(next, basis, n, index[:j+1], overlap)
			beta = append(beta, Norm(next))
			maxProducts--
			invariant := j+1 == n || !(beta[j] > 1e-13*before) // the Krylov space cannot grow
			done = maxProducts <= 0 || invariant
			floats.Scale(1/beta[j], next)
			if done || (j+1)%between == 0 || j+1 == size {
				best.Value, y = lowestTridiagonal(alpha, beta[:j])
				best.Residual = beta[j] * math.Abs(y[j])
				done = done || good(best)
			}
		}
		clear(best.Vector)
		k.Gather(best.Vector, basis, n, index[:len(y)], y)
	}
	return best
}

// LowestValue is Lowest without the vector. It keeps three vectors and does not
// reorthogonalise, which only repeats eigenvalues. It overwrites start.
func LowestValue(mul func(dst, x []float64), start []float64, maxProducts int, good func(steps int, r Ritz) bool) (r Ritz) {
	const between = 10
	q := start
	last := make([]float64, len(start))
	next := make([]float64, len(start))
	floats.Scale(1/Norm(q), q)
	var alpha, beta []float64
	for j := 0; ; j++ {
		mul(next, q)
		before := Norm(next)
		if j > 0 {
			Axpy(next, -beta[j-1], last)
		}
		alpha = append(alpha, Dot(q, next))
		Axpy(next, -alpha[j], q)
		beta = append(beta, Norm(next))
		done := j+1 == maxProducts || !(beta[j] > 1e-13*before)
		if done || (j+1)%between == 0 {
			value, y := lowestTridiagonal(alpha, beta[:j])
			r = Ritz{Value: value, Residual: beta[j] * math.Abs(y[j])}
			if done || good(j+1, r) {
				return r
			}
		}
		floats.Scale(1/beta[j], next)
		last, q, next = q, next, last
	}
}

// lowestTridiagonal returns the smallest eigenpair of the symmetric tridiagonal
// matrix with diagonal a and off-diagonal b, by bisection and inverse iteration.
func lowestTridiagonal(a, b []float64) (value float64, vector []float64) {
	n := len(a)
	pivots := make([]float64, len(a))
	definite := func(shift float64) bool {
		for i := range a {
			pivots[i] = a[i] - shift
			if i > 0 {
				pivots[i] -= b[i-1] * (b[i-1] / pivots[i-1])
			}
			if !(pivots[i] > 0) {
				return false
			}
		}
		return true
	}
	size := floats.Norm(a, math.Inf(1)) + 2*floats.Norm(b, math.Inf(1)) + 1e-290
	lo := -2 * size
	hi := slices.Min(a)
	for range 54 {
		if mid := (lo + hi) / 2; definite(mid) {
			lo = mid
		} else {
			hi = mid
		}
	}
	definite(lo - 1e-15*size)
	vector = make([]float64, n)
	for i := range vector {
		vector[i] = float64(1-2*(i%2)) * size // the lowest vector alternates, as b is positive
	}
	for range 2 {
		for i := 1; i < n; i++ {
			vector[i] -= b[i-1] / pivots[i-1] * vector[i-1]
		}
		vector[n-1] /= pivots[n-1]
		for i := n - 2; i >= 0; i-- {
			vector[i] = (vector[i] - b[i]*vector[i+1]) / pivots[i]
		}
		floats.Scale(size/floats.Norm(vector, 2), vector)
	}
	floats.Scale(1/size, vector)
	return hi, vector
}
