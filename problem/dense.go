package problem

import (
	"fmt"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// Dense holds every Aₖ whole. It forms X, which is no larger than one of them.
type Dense struct {
	rows, cols int
	data       []float64
	all        []int32 // 0, 1, 2, …: the kernels take a list of measurements
}

var _ Operator = (*Dense)(nil)

// NewDense returns the operator whose matrices follow each other in data, each
// stored by rows. It keeps data.
func NewDense(rows, cols int, data []float64) (*Dense, error) {
	if rows < 1 || cols < 1 || len(data)%rows != 0 || len(data)/rows%cols != 0 {
		return nil, fmt.Errorf("%d numbers are not a whole number of %d by %d matrices", len(data), rows, cols)
	}
	count := len(data) / rows / cols
	return &Dense{rows: rows, cols: cols, data: data, all: linalg.Iota(count)}, checkCoefficients(data)
}

// Shape returns the size of X.
func (d *Dense) Shape() (rows, cols int) { return d.rows, d.cols }

// Len returns the number of measurements.
func (d *Dense) Len() int { return len(d.all) }

// Measure sets dst[k] to ⟨Aₖ, U Vᵀ⟩.
func (d *Dense) Measure(dst []float64, u, v Factor, threads int) {
	mustFit(u, d.rows, u.Rank)
	mustFit(v, d.cols, u.Rank)
	const grain = 32
	x := linalg.Mul(threads, u.Data, linalg.Transpose(v.Data, v.Rows, v.Rank), u.Rows, u.Rank, v.Rows)
	par.Range(threads, len(d.all), grain, func(_, lo, hi int) {
		simd.For[float64]().Dots(dst[lo:hi], x, d.data, len(x), d.all[lo:hi])
	})
}

// Adjoint returns Σₖ y[k]·Aₖ.
func (d *Dense) Adjoint(y []float64, threads int) Matrix {
	// Reading a few long stretches at a time suits the prefetcher.
	const grain, batch = 2048, 8
	sum := make([]float64, d.rows*d.cols)
	par.Range(threads, len(sum), grain, func(_, lo, hi int) {
		for k := 0; k < len(d.all); k += batch {
			which := d.all[k:min(k+batch, len(d.all))]
			simd.For[float64]().Gather(sum[lo:hi], d.data[lo:], len(sum), which, y[k:])
		}
	})
	return &denseMatrix{Factor{d.rows, d.cols, sum}, threads}
}

// A denseMatrix is a Matrix that is held whole. Rank is its number of columns.
type denseMatrix struct {
	Factor
	threads int
}

func (m *denseMatrix) Mul(dst, x Factor) {
	mustFit(x, m.Rank, dst.Rank)
	copy(dst.Data, linalg.Mul(m.threads, m.Data, x.Data, m.Rows, m.Rank, x.Rank))
}

func (m *denseMatrix) MulT(dst, x Factor) {
	mustFit(x, m.Rows, dst.Rank)
	copy(dst.Data, linalg.Cross(m.threads, m.Data, x.Data, m.Rank, x.Rank, nil))
}
