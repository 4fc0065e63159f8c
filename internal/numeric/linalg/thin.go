// Package linalg holds the dense algebra that methods share. Matrices are
// slices by rows; a thin one is passed with its width.
package linalg

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// rowGrain is the number of rows in a parallel piece of a thin product.
const rowGrain = 256

// Iota returns 0, 1, …, n−1: the index that makes a sparse kernel dense.
func Iota(n int) []int32 {
	index := make([]int32, n)
	for i := range index {
		index[i] = int32(i)
	}
	return index
}

// Convert copies x at another precision.
func Convert[To, From simd.Float](x []From) []To {
	y := simd.Aligned[To](len(x))
	for i, v := range x {
		y[i] = To(v)
	}
	return y
}

// Gaussian returns n standard normal numbers.
func Gaussian[T simd.Float](rng *rand.Rand, n int) []T {
	x := simd.Aligned[T](n)
	for i := range x {
		x[i] = T(rng.NormFloat64())
	}
	return x
}

// Transpose returns the transpose of the rows by cols matrix a.
func Transpose[T simd.Float](a []T, rows, cols int) []T {
	t := make([]T, len(a))
	for i := range rows {
		for j, v := range a[i*cols:][:cols] {
			t[j*rows+i] = v
		}
	}
	return t
}

// Mul returns a·b, where a is rows by inner and b is inner by cols.
func Mul[T simd.Float](threads int, a, b []T, rows, inner, cols int) []T {
	k := simd.For[T]()
	index := Iota(inner)
	c := simd.Aligned[T](rows * cols)
	par.Range(threads, rows, rowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			k.Gather(c[i*cols:][:cols], b, cols, index, a[i*inner:])
		}
	})
	return c
}

// Cross returns aᵀ diag(weight) b, where a has p columns and b has q. A nil
// weight is all ones.
func Cross[T simd.Float](threads int, a, b []T, p, q int, weight []T) []float64 {
	c := make([]float64, p*q)
	if len(c) == 0 {
		return c
	}
	const maxPieces = 64 // bounds the memory of the partial sums
	k := simd.For[T]()
	index := Iota(rowGrain)
	rows := len(a) / p
	grain := max(rowGrain, rows/maxPieces)
	parts := make([]T, (rows+grain-1)/grain*p*q)
	par.Range(threads, rows, grain, func(_, lo, hi int) {
		part := parts[lo/grain*p*q:]
		column := make([]T, rowGrain)
		for ; lo < hi; lo += rowGrain {
			n := min(rowGrain, hi-lo)
			for j := range p {
				for i := range n {
					column[i] = a[(lo+i)*p+j]
				}
				for i := 0; weight != nil && i < n; i++ {
					column[i] *= weight[lo+i]
				}
				k.Gather(part[j*q:][:q], b[lo*q:], q, index[:n], column)
			}
		}
	})
	for ; len(parts) > 0; parts = parts[len(c):] {
		for i := range c {
			c[i] += float64(parts[i])
		}
	}
	return c
}

// Gram is Cross of a with itself, and several times faster. a comes from simd.Table.
func Gram[T simd.Float](threads int, a []T, width int, weight []T) []float64 {
	if len(a) == 0 {
		return make([]float64, width*width)
	}
	const maxPieces = 64
	index := Iota(rowGrain)
	ones := slices.Repeat([]T{1}, rowGrain)
	rows := len(a) / width
	grain := max(rowGrain, rows/maxPieces)
	parts := make([]float64, (rows+grain-1)/grain*width*width)
	par.Range(threads, rows, grain, func(_, lo, hi int) {
		part := parts[lo/grain*width*width:]
		g := simd.For[T]().NewGram(simd.Aligned[T](width*simd.Pad[T](width)), width)
		for ; lo < hi; lo += rowGrain {
			n := min(rowGrain, hi-lo)
			coef := ones
			clear(g.A)
			if weight != nil {
				coef = weight[lo:]
			}
			g.Add(a[lo*width:], width, index[:n], index, coef)
			for i := range width {
				for j, x := range g.A[i*g.Stride:][:i+1] {
					part[i*width+j] += float64(x)
				}
			}
		}
	})
	c := parts[:width*width]
	for part := range slices.Chunk(parts[len(c):], len(c)) {
		Axpy(c, 1, part)
	}
	for i := range width {
		for j := range i {
			c[j*width+i] = c[i*width+j]
		}
	}
	return c
}

// mulInPlace replaces the thin matrix a by a·b, for a square b.
func mulInPlace[T simd.Float](threads int, a []T, b []float64, width int) {
	k := simd.For[T]()
	index := Iota(width)
	by := Convert[T](b)
	par.Range(threads, len(a)/max(1, width), rowGrain, func(_, lo, hi int) {
		old := slices.Clone(a[lo*width : hi*width])
		clear(a[lo*width : hi*width])
		for i := range hi - lo {
			k.Gather(a[(lo+i)*width:][:width], by, width, index, old[i*width:])
		}
	})
}

// Orthonormal returns a basis of the columns of the thin matrix a, in the order
// of a's singular values, and those values. Columns past a's numerical rank are
// zero. It works on aᵀa, so a singular value is lost below the square root of
// the rounding error of the largest.
func Orthonormal[T simd.Float](threads int, a []T, width int) (basis []T, sigma []float64) {
	if width == 0 {
		return nil, nil
	}
	w, sigma := whiten[T](Cross(threads, a, a, width, width, nil), width)
	return Mul(threads, a, Convert[T](w), len(a)/width, width, width), sigma
}

// whiten returns the w that makes a·w orthonormal, and a's singular values, from aᵀa.
func whiten[T simd.Float](gram []float64, width int) (w, sigma []float64) {
	if width == 0 {
		return nil, nil
	}
	sigma, w = Eigen(gram, width)
	floor := max(0, 8*Epsilon[T]()*sigma[0])
	for j, s := range sigma {
		inverse := 0.0
		sigma[j] = 0
		if s > floor {
			sigma[j] = math.Sqrt(s)
			inverse = 1 / math.Sqrt(s)
		}
		for i := range width {
			w[i*width+j] *= inverse
		}
	}
	return w, sigma
}

// Epsilon returns the relative rounding error of T.
func Epsilon[T simd.Float]() float64 {
	if _, single := any(T(0)).(float32); single {
		return 0x1p-24
	}
	return 0x1p-53
}

// Columns returns the columns lo to hi−1 of a thin matrix.
func Columns[T simd.Float](a []T, width, lo, hi int) []T {
	if lo == hi {
		return nil
	}
	rows := len(a) / width
	b := simd.Aligned[T](rows * (hi - lo))
	for i := range rows {
		copy(b[i*(hi-lo):], a[i*width:][lo:hi])
	}
	return b
}

// ScaleColumns multiplies column j of a thin matrix by scale[j].
func ScaleColumns[T simd.Float](a []T, scale []float64) {
	for ; len(a) > 0; a = a[len(scale):] {
		for j, s := range scale {
			a[j] *= T(s)
		}
	}
}
