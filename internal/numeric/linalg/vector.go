package linalg

import (
	"math"

	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// OneRow is the index that has a kernel take a vector as a table of one row.
var OneRow = []int32{0}

// Dot returns x·y.
func Dot(x, y []float64) float64 {
	var sum [1]float64
	simd.For[float64]().Dots(sum[:], x, y[:len(x)], 0, OneRow)
	return sum[0]
}

// Norm returns the Euclidean length of x.
func Norm(x []float64) float64 { return math.Sqrt(Dot(x, x)) }

// Axpy adds a·x to y.
func Axpy(y []float64, a float64, x []float64) {
	simd.For[float64]().Gather(y, x[:len(y)], 0, OneRow, []float64{a})
}

// SquaredDistance returns |a − b|², for vectors so short that a kernel call would not pay.
func SquaredDistance(a, b []float64) (sum float64) {
	for c, x := range a {
		sum += (x - b[c]) * (x - b[c])
	}
	return sum
}

// Beside returns the thin matrix [a b], for a and b with the given number of rows.
func Beside(dst, a, b []float64, rows int) []float64 {
	p, q := len(a)/rows, len(b)/rows
	dst = dst[:0]
	for i := range rows {
		dst = append(append(dst, a[i*p:][:p]...), b[i*q:][:q]...)
	}
	return dst
}
