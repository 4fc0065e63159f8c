package beliefs

import (
	"slices"

	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// This file holds the full store's weights, and the residuals that they come from.

func (f *full[T]) reweigh(l *likelihood.Likelihood[T], phase likelihood.Phase) {
	rows := f.sides[side.Rows]
	l.Weigh(likelihood.Entries[T]{
		Layout:  rows.Layout,
		Threads: f.data.Threads,
		Value:   rows.value,
		Weight:  f.weight[side.Rows],
		Predict: f.predictRow,
		Changed: f.weightsChanged,
	}, phase)
}

// weightsChanged copies the rows' weights to the columns.
func (f *full[T]) weightsChanged() {
	if !f.data.PSD {
		sparse.Arrange(f.data.Threads, f.sides[side.Cols].Pattern, f.weight[side.Cols], f.weight[side.Rows])
	}
}

func (f *full[T]) weights(s *lines[T], i int) []float64 {
	return linalg.Convert[float64](f.weight[s.id][s.Start[i]:s.Start[i+1]])
}

func (f *full[T]) setWeights(s *lines[T], i int, weights []float64) {
	for k, weight := range weights {
		at := s.Start[i] + k
		f.weight[s.id][at] = T(weight)
		if s.id == side.Cols {
			f.weight[side.Rows][s.Source[at]] = T(weight)
		}
	}
}

func (f *full[T]) distrusted() []int {
	entries := []int{}
	source := f.sides[side.Rows].Source
	for k, weight := range f.weight[side.Rows] {
		if weight < 0.5 {
			entries = append(entries, int(source[k]))
		}
	}
	slices.Sort(entries)
	return slices.Compact(entries) // A PSD matrix lists an entry under both of its rows.
}

// fitRow returns the fitted values of row i's entries, in w.fitted.
func (f *full[T]) fitRow(w *workspace[T], i int) []T {
	rows := f.sides[side.Rows]
	index := rows.Row(i)
	f.facing(w, rows, i)
	f.kernels.Dots(w.fitted, w.z, rows.other.mean, rows.other.width, index)
	return w.fitted[:len(index)]
}

// predictRow returns the fitted values of row i's entries, and their posterior variances.
func (f *full[T]) predictRow(worker, i int) (fitted, variance []T) {
	w := f.work[worker]
	index := f.sides[side.Rows].Row(i)
	fitted = f.fitRow(w, i)
	variance = w.variance[:len(index)]

	// A fitted value is z'·z, where z' is the row's (f, o, 1). Its mean square is the inner
	// product of the two moments, in which the numbers off the diagonal count twice.
	moment := f.sums[worker]
	for a, x := range f.moments[side.Rows].of(i) {
		moment[a] = 2 * x
	}
	// The constant and the offset change places, and the diagonal is halved again.
	one, offset := f.OneSlot(), f.OffsetSlot()
	oneRow := moment[linalg.Packed(one):]
	offsetRow := moment[linalg.Packed(offset):]
	for a := range f.Rank {
		oneRow[a], offsetRow[a] = offsetRow[a], oneRow[a]
		moment[linalg.PackedAt(a, a)] /= 2
	}
	oneRow[one], offsetRow[offset] = offsetRow[offset]/2, oneRow[one]/2
	cols := f.moments[side.Cols]
	f.kernels.Dots(variance, moment, cols.all, cols.stride, index)
	for k, x := range fitted {
		variance[k] -= x * x
		if variance[k] < 0 {
			variance[k] = 0
		}
	}
	return fitted, variance
}

func (f *full[T]) residualProducts(r residuals[T]) (mul, mulT linalg.Product[T]) {
	threads := f.data.Threads
	rows := f.sides[side.Rows].Pattern
	cols := f.sides[side.Cols].Pattern
	byRow := f.residualsByRow(r)
	byCol := byRow
	if !f.data.PSD {
		byCol = mem.Make[T](len(byRow))
		sparse.Arrange(threads, cols, byCol, byRow)
	}
	mul = func(dst, x []T, width int) { sparse.Mul(threads, rows, byRow, dst, x, width) }
	mulT = func(dst, x []T, width int) { sparse.Mul(threads, cols, byCol, dst, x, width) }
	return mul, mulT
}

// residualsByRow returns the guarded and scaled residuals in the order of the rows.
func (f *full[T]) residualsByRow(r residuals[T]) []T {
	s := f.sides[side.Rows]
	out := mem.Make[T](len(s.value))
	s.EachRow(f.data.Threads, func(worker, i int) {
		at := s.Start[i]
		index := s.Row(i)
		weight := f.weight[side.Rows][at:]
		rowPrecision := r.noise[side.Rows].Precision[i]
		colPrecision := r.noise[side.Cols].Precision
		rowScale := r.scale[side.Rows][i]
		colScale := r.scale[side.Cols]
		for k, fitted := range f.fitRow(f.work[worker], i) {
			residual := s.value[at+k] - fitted
			switch {
			case r.guard != Clipped:
				residual *= min(1, weight[k]*rowPrecision*colPrecision[index[k]])
			case residual > r.clip:
				residual = r.clip
			case residual < -r.clip:
				residual = -r.clip
			}
			if r.guard == RandomSigns {
				place := f.data.Share.Place(int(s.Source[at+k]))
				if randomBit(uint32(place)^r.salt) == 1 {
					residual = -residual
				}
			}
			out[at+k] = residual * rowScale * colScale[index[k]]
		}
	})
	return out
}
