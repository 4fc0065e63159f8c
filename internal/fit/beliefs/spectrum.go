package beliefs

import (
	"math"

	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A Guard says how gross errors are kept out of a matrix of residuals.
type Guard int

const (
	// Clipped cuts large residuals down. It is for a start, when they may be signal.
	Clipped Guard = iota
	// Weighted multiplies each residual by its weight.
	Weighted
	// RandomSigns is Weighted with a random sign on each, which makes noise of the same sizes.
	RandomSigns
)

// A Spectrum is the leading components of a matrix.
type Spectrum[T simd.Float] struct {
	// Values holds their singular values, or for a PSD fit their eigenvalues, largest first.
	Values []float64
	// Factors holds a thin matrix for each side, with a column for each component. For a PSD
	// fit, only the rows have one.
	Factors [2][]T
}

// First keeps the k leading components.
func (sp Spectrum[T]) First(k int) Spectrum[T] {
	for id, factor := range sp.Factors {
		if factor != nil && k < len(sp.Values) {
			sp.Factors[id] = linalg.Columns(factor, len(sp.Values), 0, k)
		}
	}
	sp.Values = sp.Values[:k]
	return sp
}

// residuals describes a matrix of residuals to a store.
type residuals[T simd.Float] struct {
	guard Guard
	noise [2]*likelihood.Side[T]
	scale [2][]T // multiplies each row and each column
	clip  T      // for Clipped
	salt  uint32 // for RandomSigns
}

// LeadingResiduals returns the k leading components of the residuals. shift allows a faster
// iteration for matrices with far more columns than k; see linalg.TopSingularOfPart.
//
// Row i and column j, with dᵢ and dⱼ of the N entries, meet with a chance of about dᵢdⱼ/N. So
// for residuals R that are a sample of a matrix X, D^-½ R D^-½ is near D^½ X D^½/N, and its
// spectrum is not ruled by the fullest lines. The counts are raised by their mean to calm the
// emptiest lines, which about halves the spectrum.
func (b *Beliefs[T]) LeadingResiduals(k int, guard Guard, l *likelihood.Likelihood[T], shift bool) Spectrum[T] {
	var sp Spectrum[T]
	if k == 0 {
		return sp
	}
	rounds := 5 // of subspace iteration
	if guard == Clipped {
		rounds = 3 // A start can be rougher than a test.
	}
	rows := b.sides[side.Rows]
	cols := b.sides[side.Cols]
	r := residuals[T]{
		guard: guard,
		noise: l.Sides,
		scale: [2][]T{rows.damping(), cols.damping()},
		clip:  T(l.Clip()),
		salt:  b.data.Rand.Uint32(),
	}
	mul, mulT := b.store.residualProducts(r)
	if b.data.PSD {
		sp.Values, sp.Factors[side.Rows] = linalg.TopEigen(b.data.Threads, b.data.Rand, mul, rows.Rows(), k, rounds)
	} else {
		wholeMulT := func(dst, x []T, width int) {
			mulT(dst, x, width)
			cluster.Sum(cols.Split, dst)
		}
		sumOverRows := func(x []float64) []float64 { return cluster.Sum(rows.Across, x) }
		shift = shift && cols.Lines > 10*float64(k)
		sp.Factors[side.Rows], sp.Values, sp.Factors[side.Cols] = linalg.TopSingularOfPart(
			b.data.Threads, b.data.Rand, mul, wholeMulT, rows.Rows(), cols.Rows(), k, rounds, shift, sumOverRows)
	}

	// Undoing the scaling gives factors of X.
	root := make([]float64, k)
	for c, value := range sp.Values {
		root[c] = math.Sqrt(math.Abs(value) * rows.Entries * 2)
	}
	for _, s := range b.distinctSides() {
		factor := sp.Factors[s.id]
		scale := r.scale[s.id]
		linalg.ScaleColumns(factor, root)
		for at := range factor {
			factor[at] *= scale[at/k]
		}
	}
	return sp
}

// damping returns the diagonal of D^-½.
func (s *lines[T]) damping() []T {
	scale := make([]T, s.Rows())
	meanCount := s.Entries / s.Lines
	for i := range scale {
		scale[i] = T(1 / math.Sqrt(float64(s.Counts[i])+meanCount))
	}
	return scale
}

// randomBit is a fair pseudo-random bit that depends on x alone.
func randomBit(x uint32) uint32 {
	x *= 0x9e3779b1
	x ^= x >> 15
	return x * 0x85ebca6b >> 31
}
