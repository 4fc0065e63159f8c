package metric

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
)

func view(a problem.Factor) dense.View { return dense.Of(a.Data, a.Rank) }

// times returns a·b.
func times(threads int, a, b problem.Factor) problem.Factor {
	c := problem.NewFactor(a.Rows, b.Rank)
	if len(c.Data) > 0 && a.Rank > 0 {
		dense.AddProduct(threads, view(c), 1, view(a), view(b), a.Rows, b.Rank, a.Rank, false)
	}
	return c
}

// cross returns aᵀ·b.
func cross(threads int, a, b problem.Factor) problem.Factor {
	c := problem.NewFactor(a.Rank, b.Rank)
	if len(c.Data) > 0 {
		dense.AddProduct(threads, view(c), 1, view(a).T(), view(b), a.Rank, b.Rank, a.Rows, false)
	}
	return c
}

// axes returns the eigenvalues of the symmetric matrix a that exceed the share least
// of the largest, in falling order, and their vectors.
func axes(a problem.Factor, least float64) ([]float64, problem.Factor) {
	values, vectors := linalg.Eigen(a.Data, a.Rank)
	k := 0
	for k < len(values) && values[k] > least*values[0] {
		k++
	}
	return values[:k], problem.Factor{Rows: a.Rank, Rank: k, Data: linalg.Columns(vectors, a.Rank, 0, k)}
}

// principal turns the map v so that the coordinates of x·v are uncorrelated and fall
// in variance, and drops those with less than the share least of the largest.
func principal(threads int, x, v problem.Factor, least float64) problem.Factor {
	z := times(threads, x, v)
	_, turn := axes(cross(threads, z, z), least)
	return times(threads, v, turn)
}

// A scaling standardises the columns of a table that vary, and drops the others.
type scaling struct {
	cols         []int
	mean, spread []float64
}

func scalingOf(x problem.Factor) (s scaling) {
	const rounding = 1e-14 // of the mean: a column that varies by less is constant
	column := make([]float64, x.Rows)
	for j := range x.Rank {
		first := x.Data[j] // taking it off first leaves a constant column exactly zero
		mean := 0.0
		for i := range column {
			column[i] = x.Data[i*x.Rank+j] - first
			mean += column[i] / float64(x.Rows)
		}
		floats.AddConst(-mean, column)
		if spread := stats.RMS(column); spread > max(rounding*math.Abs(first+mean), 1/largest) {
			s.cols = append(s.cols, j)
			s.mean = append(s.mean, first+mean)
			s.spread = append(s.spread, spread)
		}
	}
	return s
}

func (s scaling) apply(x problem.Factor) problem.Factor {
	y := problem.NewFactor(x.Rows, len(s.cols))
	for i := range x.Rows {
		from := x.Row(i)
		to := y.Row(i)
		for c, j := range s.cols {
			to[c] = (from[j] - s.mean[c]) / s.spread[c]
		}
	}
	return y
}

// undo turns a map of the standardised columns into one of all cols original ones.
// The largest weight of each coordinate is made positive.
func (s scaling) undo(v problem.Factor, cols int) problem.Factor {
	m := problem.NewFactor(cols, v.Rank)
	for k := range v.Rank {
		weights := linalg.Columns(v.Data, v.Rank, k, k+1)
		sign := math.Copysign(1, floats.Max(weights)+floats.Min(weights))
		for c, j := range s.cols {
			if weights[c] != 0 {
				m.Row(j)[k] = sign * weights[c] / s.spread[c]
			}
		}
	}
	return m
}
