package als

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/beliefs"
	"github.com/lowrank/lowrank/internal/fit/schedule"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// checkStart returns an error unless start is nil, or a matrix of the problem's shape.
func checkStart(p *problem.Problem, start *method.Result) error {
	if start == nil {
		return nil
	}
	rows, cols := p.Shape()
	u, v := start.U, start.V
	shaped := u.Rows == rows && v.Rows == cols && u.Rank == v.Rank
	if !shaped || len(u.Data) != rows*u.Rank || len(v.Data) != cols*v.Rank {
		return fmt.Errorf("the start's factors do not make a %d by %d matrix", rows, cols)
	}
	hasOffsets := start.RowOffset != nil || start.ColOffset != nil
	if hasOffsets && (len(start.RowOffset) != rows || len(start.ColOffset) != cols) {
		return fmt.Errorf("the start has %d row and %d column offsets; give %d and %d, or none",
			len(start.RowOffset), len(start.ColOffset), rows, cols)
	}
	for _, numbers := range [][]float64{u.Data, v.Data, start.RowOffset, start.ColOffset} {
		if !linalg.Finite(numbers) {
			return errors.New("the start's factors or offsets hold a NaN or an infinity; replace it, or give no start")
		}
	}
	return nil
}

// warmStart begins a fit from the matrix of an earlier answer. It returns nil if that matrix
// has no factors, or is no closer to the values than a constant: a cold start is then better.
func warmStart[T simd.Float](r *run, earlier *method.Result) *fit[T] {
	f := newFit[T](r, 0)
	spectrum := f.principalComponents(earlier)
	if len(spectrum.Values) == 0 {
		return nil
	}
	if r.problem.Offsets {
		f.setOffsets(earlier)
	}
	f.beliefs.Grow(spectrum)

	// The data's variance is 1. The comparison is written so that it also fails for a NaN.
	residuals := f.probeResiduals()
	bulk := bulkVariance(residuals)
	if !(bulk < 1) {
		return nil
	}
	// Residuals of fitted entries understate the noise, so the earlier estimate counts too.
	f.noise.SetVariance(bulk)
	if stated := math.Pow(earlier.Noise/f.noise.Scale, 2); stated > bulk {
		f.noise.SetVariance(min(stated, 1))
	}
	f.estimatePriors()

	// New components need the warm-up, as in a cold start, or they could take in gross errors.
	gross := f.noise.Gross
	if !f.addMissingRank() {
		f.schedule.SkipWarmUp()
		f.noise.Gross = gross // The search has weighed the entries, which narrows the gross errors.
		f.noise.GuessGrossShare(residuals)
	}
	for _, s := range f.sides() {
		f.priors[s].Widen(f.noise.Variance, f.beliefs.Power(s.Other()))
	}
	return f
}

// setOffsets takes the earlier answer's offsets, or zeros if it has none.
func (f *fit[T]) setOffsets(earlier *method.Result) {
	given := [2][]float64{side.Rows: earlier.RowOffset, side.Cols: earlier.ColOffset}
	centre := [2]float64{side.Rows: f.noise.Centre} // A result's row offsets include it.
	for _, s := range f.sides() {
		offsets := make([]float64, f.beliefs.Layout(s).Rows())
		copy(offsets, given[s])
		for i, offset := range offsets {
			offsets[i] = (offset - centre[s]) / f.noise.Scale
		}
		f.beliefs.SetOffsets(s, offsets)
	}
}

// addMissingRank fills a start up to the problem's rank. If that is open, it adds what stands
// out in the residuals, and leaves the rest to later searches. It reports whether it added any.
func (f *fit[T]) addMissingRank() bool {
	rank := f.beliefs.Rank
	switch {
	case rank == f.maxRank():
		return false
	case f.problem.Rank > 0:
		f.grow(f.leadingResiduals(f.problem.Rank-rank, beliefs.Clipped))
		return true
	}
	f.beliefs.Reweigh(f.likelihood, f.phase())
	return f.growIfSignificant(schedule.SearchCount(rank, f.maxRank()))
}

// principalComponents returns the earlier answer's factors in standard units, as orthogonal
// components of equal size on both sides. It leaves out those beyond the highest rank allowed,
// and those too small to be more than rounding. For a PSD problem they are the positive
// components of the answer's symmetric part.
func (f *fit[T]) principalComponents(earlier *method.Result) (sp beliefs.Spectrum[T]) {
	const (
		rounds     = 3    // of subspace iteration; one is exact unless components are left out
		negligible = 1e-6 // of the largest component
	)
	u, v := earlier.U, earlier.V
	if !f.problem.Offsets && earlier.RowOffset != nil {
		u, v = offsetsAsFactors(earlier)
	}
	k := min(u.Rank, f.maxRank())
	if k == 0 {
		return sp
	}
	var values []float64
	var vectors [2][]float64
	mul := f.productWith(u, v, nil)
	mulT := f.productWith(v, u, f.share.Group)
	if f.problem.PSD {
		symmetric := func(dst, x []float64, width int) {
			transposed := make([]float64, len(dst))
			mul(dst, x, width)
			mulT(transposed, x, width)
			floats.Add(dst, transposed)
			floats.Scale(0.5, dst)
		}
		values, vectors[side.Rows] = linalg.TopEigen(f.threads, f.rng, symmetric, u.Rows, k, rounds)
	} else {
		sumOverRows := func(x []float64) []float64 { return cluster.Sum(f.share.Group, x) }
		vectors[side.Rows], values, vectors[side.Cols] = linalg.TopSingularOfPart(
			f.threads, f.rng, mul, mulT, u.Rows, v.Rows, k, rounds, false, sumOverRows)
	}

	var roots []float64
	for _, value := range values {
		if value > 0 && value > negligible*values[0] {
			sp.Values = append(sp.Values, value/f.noise.Scale)
			roots = append(roots, math.Sqrt(value/f.noise.Scale))
		}
	}
	if len(roots) == 0 {
		return sp
	}
	for _, s := range f.sides() {
		factor := linalg.Columns(vectors[s], k, 0, len(roots))
		linalg.ScaleColumns(factor, roots)
		sp.Factors[s] = linalg.Convert[T](factor)
	}
	return sp
}

// productWith returns the product with the matrix left·rightᵀ. If the processes of a group
// hold the rows of right between them, their terms are added up.
func (r *run) productWith(left, right problem.Factor, group *cluster.Group) linalg.Product[float64] {
	return func(dst, x []float64, width int) {
		inner := cluster.Sum(group, linalg.Cross(r.threads, right.Data, x, right.Rank, width, nil))
		copy(dst, linalg.Mul(r.threads, left.Data, inner, left.Rows, left.Rank, width))
	}
}

// offsetsAsFactors returns factors [U a 1] and [V 1 b] of the whole matrix, where a and b are its offsets.
func offsetsAsFactors(res *method.Result) (u, v problem.Factor) {
	widen := func(f problem.Factor, first, second []float64) problem.Factor {
		pair := linalg.Beside(nil, first, second, f.Rows)
		return problem.Factor{Rows: f.Rows, Rank: f.Rank + 2, Data: linalg.Beside(nil, f.Data, pair, f.Rows)}
	}
	ones := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
	return widen(res.U, res.RowOffset, ones(res.U.Rows)), widen(res.V, ones(res.V.Rows), res.ColOffset)
}
