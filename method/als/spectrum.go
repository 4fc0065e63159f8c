package als

import (
	"math"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// A guard says how gross errors are kept out of a matrix of residuals.
type guard int

const (
	byClipping  guard = iota // before any fit, when large values may be signal
	byWeight                 // once the weights are known
	bySignsLost              // as byWeight, with random signs: noise of the same sizes
)

// A spectrum is the leading components of the residuals, as factors for each side.
type spectrum[T simd.Float] struct {
	size    []float64
	factors [][]T
}

// first keeps the k leading components.
func (sp spectrum[T]) first(k int) spectrum[T] {
	for which, factor := range sp.factors {
		if k < len(sp.size) {
			sp.factors[which] = linalg.Columns(factor, len(sp.size), 0, k)
		}
	}
	sp.size = sp.size[:k]
	return sp
}

// leadingResiduals returns the k leading components of the residuals.
//
// Row i and column j, with dᵢ and dⱼ of the N entries, meet with chance about
// dᵢdⱼ/N. So D^-½ R D^-½ is near D^½ X D^½/N, and its spectrum is not ruled by
// the fullest rows. Counts are raised by their mean to calm the emptiest, which
// about halves the spectrum.
func (f *fit[T]) leadingResiduals(k int, g guard) spectrum[T] {
	if k == 0 {
		return spectrum[T]{factors: make([][]T, 2)}
	}
	rounds := 5 // of subspace iteration; a start can be rougher than a test
	if g == byClipping {
		rounds = 3
	}
	rowScale := f.rows.damping()
	colScale := f.cols.damping()
	mul, mulT := f.residualProducts(g, rowScale, colScale)
	var sp spectrum[T]
	if f.PSD {
		size, v := linalg.TopEigen(f.threads, f.rng, mul, f.rows.Rows(), k, rounds)
		sp = spectrum[T]{size, [][]T{v}}
	} else {
		summed := func(dst, x []T, width int) {
			mulT(dst, x, width)
			cluster.Sum(f.cols.split, dst)
		}
		u, size, v := linalg.TopSingularOfPart(f.threads, f.rng, mul, summed, f.rows.Rows(), f.cols.Rows(), k, rounds,
			f.pooled && f.cols.lines > 10*float64(k), func(x []float64) []float64 { return cluster.Sum(f.rows.across, x) })
		sp = spectrum[T]{size, [][]T{u, v}}
	}
	for which, scale := range [][]T{rowScale, colScale}[:len(sp.factors)] {
		root := make([]float64, k)
		for c, size := range sp.size {
			root[c] = math.Sqrt(math.Abs(size) * f.rows.entries * 2)
		}
		linalg.ScaleColumns(sp.factors[which], root)
		for at := range sp.factors[which] {
			sp.factors[which][at] *= scale[at/k]
		}
	}
	return sp
}

// damping returns D^-½.
func (s *side[T]) damping() []T {
	scale := make([]T, s.Rows())
	average := s.entries / s.lines
	for i := range scale {
		scale[i] = T(1 / math.Sqrt(float64(s.counts[i])+average))
	}
	return scale
}

// residualProducts returns the products with the scaled residuals of this process, and with their transpose.
func (f *fit[T]) residualProducts(g guard, rowScale, colScale []T) (mul, mulT linalg.Product[T]) {
	salt := f.rng.Uint32()
	if f.pooled {
		return f.streamedResiduals(f.rows, g, rowScale, colScale, salt), f.streamedResiduals(f.cols, g, colScale, rowScale, salt)
	}
	byRow := f.residualMatrix(g, rowScale, colScale, salt)
	byCol := []T(nil)
	if !f.PSD {
		byCol = mem.Make[T](len(byRow))
		sparse.Arrange(f.threads, f.cols.Pattern, byCol, byRow)
	}
	return func(dst, x []T, width int) { sparse.Mul(f.threads, f.rows.Pattern, byRow, dst, x, width) },
		func(dst, x []T, width int) { sparse.Mul(f.threads, f.cols.Pattern, byCol, dst, x, width) }
}

// clip returns the largest residual that byClipping leaves alone.
func (f *fit[T]) clip() T {
	clip := T(2.5 * f.sigma()) // all but 1% of Gaussian values are smaller
	if f.weighing == evenly {
		return math.MaxFloat32
	} else if f.temper != strict {
		return 4 * clip
	}
	return clip
}

// residualMatrix returns the scaled residuals in the order of the rows.
func (f *fit[T]) residualMatrix(g guard, rowScale, colScale []T, salt uint32) []T {
	s := f.rows
	clip := f.clip()
	out := mem.Make[T](len(f.rows.value))
	s.EachRow(f.threads, func(worker, i int) {
		at := s.Start[i]
		index := s.Row(i)
		for k, x := range f.fittedRow(f.work[worker], i) {
			r := s.value[at+k] - x
			switch {
			case g != byClipping:
				r *= min(1, s.weight[at+k]*s.precision[i]*f.cols.precision[index[k]])
			case r > clip:
				r = clip
			case r < -clip:
				r = -clip
			}
			if g == bySignsLost && toss(uint32(f.share.Place(int(s.Source[at+k])))^salt) == 1 {
				r = -r
			}
			out[at+k] = r * rowScale[i] * colScale[index[k]]
		}
	})
	return out
}

// toss is a fair pseudo-random bit that depends on x alone.
func toss(x uint32) uint32 {
	x *= 0x9e3779b1
	x ^= x >> 15
	return x * 0x85ebca6b >> 31
}

// streamedResiduals returns the product with the matrix that residualMatrix would give, or with
// its transpose if s is the columns. It keeps no copy of the residuals.
func (f *fit[T]) streamedResiduals(s *side[T], g guard, scale, otherScale []T, salt uint32) linalg.Product[T] {
	o := s.other
	clip := f.clip()
	onlyOffsets := f.rank == 0 && g == byClipping                                  // the notes then carry them, in place of the precision
	own, other := [2]uint32{uint32(f.share.FirstRow), 0x632be5ab}, [2]uint32{0, 1} // a line's first number, and its weight in the hash
	if s != f.rows {
		own, other = other, own
	}
	return func(dst, x []T, width int) {
		notes := o.pool.notes
		for j := range notes {
			notes[j] = (note[T]{o.precision[j], otherScale[j]})
			if onlyOffsets {
				notes[j].precision = o.z(j)[1]
			}
		}
		s.EachRow(f.threads, func(worker, i int) {
			w, out := f.work[worker], dst[i*width:][:width]
			f.facing(w, s, i)
			clear(out)
			unit := s.precision[i] / fullTrust
			scale := scale[i]
			hash := (own[0]+uint32(i))*own[1] + other[0]*other[1]
			for at, end := s.Start[i], s.Start[i+1]; at < end; at += block {
				index := s.Index[at:min(at+block, end)]
				value := s.value[at:][:len(index)]
				trust := s.pool.trust[at:][:len(index)]
				fitted := w.a[:len(index)]
				if onlyOffsets {
					for k, offset := 0, w.z[0]; k < len(index); k++ {
						seen := notes[index[k]]
						r := value[k] - offset - seen.precision
						if r*r > clip*clip {
							r = T(math.Copysign(float64(clip), float64(r)))
						}
						fitted[k] = r * scale * seen.spread
					}
					f.Gather(out, x, width, index, fitted)
					continue
				}
				f.Dots(fitted, w.z, o.mean, o.width, index)
				for k, seen := range w.fetch(notes, index) {
					r := value[k] - fitted[k]
					if g != byClipping {
						r *= min(1, T(trust[k])*unit*seen.precision)
					} else {
						r = max(-clip, min(r, clip))
					}
					if g == bySignsLost {
						r *= T(1 - 2*int32(toss((hash+uint32(index[k])*other[1])^salt)))
					}
					fitted[k] = r * scale * seen.spread
				}
				f.Gather(out, x, width, index, fitted)
			}
		})
	}
}
