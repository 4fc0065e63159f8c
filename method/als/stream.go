package als

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A pooled fit streams through a line's entries once, in blocks that stay in the cache: it
// finds their residuals, weighs them, and adds them to the normal equations. These are in
// terms of residuals, so float32 resolves far less noise than it does with moments.

const (
	block     = 128
	fullTrust = math.MaxUint8
)

var allTrusted = slices.Repeat([]uint8{fullTrust}, 1<<12)

// A trustTable holds the weight of an entry by the leading bits of its squared residual, in deviations.
type trustTable [1 << 14]uint8

const trustShift = 31 - 14

func (t *trustTable) at(squared float32) uint8 {
	return t[math.Float32bits(squared)>>trustShift%uint32(len(t))]
}

// The matrices of a stream, each laid out as an Inverter's.
const (
	ownGram    = iota // Σ w g gᵀ
	otherCov          // the other side's covariance of g, for a spread of 1
	ownPrior          // P
	otherPower        // the other side's E[g gᵀ]
	matrices
)

var matrixOrder = linalg.Iota(matrices)

// A stream is the part of a workspace that only a pooled fit has.
type stream[T simd.Float] struct {
	matrices []T
	gram     simd.Gram[T]
	cov      []T // the other side's, of the whole z
	wide     []int32
	c, pulls []T // one number for each entry of a block, and for each of z
	notes    [block]note[T]
	totals   lineTotals[T]
	coef     [matrices]T
	trust    *trustTable // or nil, to leave the weights as they are
	catch    *catch[T]   // or nil
}

// lineTotals are sums over a line's entries: of w r², w, w times the other line's spread, and the trust.
type lineTotals[T simd.Float] struct{ squares, weight, spread, trusted T }

func (f *fit[T]) newStream() *stream[T] {
	p := f.unknowns()
	width := f.rank + 2
	st := &stream[T]{matrices: simd.Scratch[T](matrices * p * simd.Pad[T](p)), wide: linalg.Iota(width),
		c: simd.Scratch[T](block), pulls: simd.Scratch[T](width)}
	st.gram = f.NewGram(st.matrices, p)
	return st
}

// prepareStreams readies every workspace to solve lines of s, and to weigh their entries if asked.
func (f *fit[T]) prepareStreams(s *side[T], weigh bool) {
	o := s.other
	p := f.unknowns()
	for j := range o.pool.notes {
		o.pool.notes[j] = note[T]{o.precision[j], o.pool.spread[j]}
	}
	var trust *trustTable
	if weigh && f.weighing == byMixture {
		trust = new(trustTable)
		const farthest = 1600 // see Mixture.Trust
		for k := range math.Float32bits(farthest) >> trustShift {
			squared := float64(math.Float32frombits(k<<trustShift + 1<<(trustShift-1)))
			trust[k] = uint8(math.Round(fullTrust * f.gross.Trust(math.Sqrt(squared*f.variance), f.variance)))
		}
	}
	cov := linalg.Convert[T](o.pool.cov[asSeen])
	for _, w := range f.work {
		w.trust, w.cov = trust, cov
		size := len(w.gram.A)
		for a := range p {
			for b := range p {
				at := w.matrices[a*w.gram.Stride+b:]
				at[otherCov*size], at[ownPrior*size], at[otherPower*size] =
					cov[a*o.width+b], T(s.prior.precision[a*p+b]), T(o.pool.moment[linalg.PackedAt(a, b)])
			}
		}
	}
}

// facing sets w.z to (f, o, 1) of line i, whose product with a z of the other side is the fit.
func (f *fit[T]) facing(w *workspace[T], s *side[T], i int) {
	r := f.rank
	copy(w.z, s.z(i))
	w.z[r], w.z[r+1] = w.z[r+1], w.z[r]
}

// streamLine leaves Σ w g gᵀ in w.gram, Σ w r g in w.rhs, and the rest in w.totals.
func (f *fit[T]) streamLine(w *workspace[T], s *side[T], i int) {
	o := s.other
	f.facing(w, s, i)
	clear(w.gram.A)
	clear(w.rhs)
	w.totals = lineTotals[T]{}
	admitted := false
	for at, end := s.Start[i], s.Start[i+1]; at < end; at += block {
		index := s.Index[at:min(at+block, end)]
		ahead := s.Index[min(at+len(index), len(s.Index)-len(index)):]
		f.Dots(w.a, w.z, o.mean, o.width, index)
		f.weighBlock(w, s, i, at, index, &admitted)
		w.gram.Add(o.mean, o.width, index, ahead, w.c)
		f.Gather(w.rhs, o.mean, o.width, index, w.b)
		if s == f.rows && w.catch != nil {
			f.tallyBlock(w, i, at, len(index))
		}
	}
}

// fetch returns the notes of a block's lines. In a loop this short, their cache misses overlap.
func (st *stream[T]) fetch(all []note[T], index []int32) []note[T] {
	notes := st.notes[:len(index)]
	for k, j := range index {
		notes[k] = all[j]
	}
	return notes
}

// weighBlock turns the fitted values in w.a into weights in w.c and weighted residuals in w.b.
//
// As in weighRow, an entry is judged by the residual that it would have if left out, but only
// out of this line: the other has its own turn.
func (f *fit[T]) weighBlock(w *workspace[T], s *side[T], i, at int, index []int32, admitted *bool) {
	n := len(index)
	notes := w.fetch(s.other.pool.notes, index)
	value := s.value[at:][:n]
	trust := s.pool.trust[at:][:n]
	fitted := w.a[:n]
	pull := w.b[:n]
	weight := w.c[:n]
	unit := s.precision[i] / T(f.variance)
	if table := w.trust; table != nil {
		const mostPull = 9 // see posterior.HeldOut
		doubt := T(s.doubt[i]) * unit
		if f.steady > commitAfter {
			doubt = 0
		}
		least, most := f.tolerated()
		lo := T(least)
		hi := T(most)
		careful := doubt > blind
		own := min(doubt, mostPull) / fullTrust
		scale := unit / (1 + doubt)
		for k, other := range notes {
			y, was := value[k], trust[k]
			r := (y - fitted[k]) * (1 + own*T(was))
			now := table.at(float32(r * r * scale * other.precision))
			if lo <= y && y <= hi {
				now = fullTrust
			} else if careful && now>>7 > was>>7 {
				if *admitted {
					now = was
				}
				*admitted = true
			}
			trust[k] = now
		}
	}
	var squares, sum, spread T
	trusted := 0
	unit /= fullTrust
	for k, other := range notes {
		r := value[k] - fitted[k]
		c := unit * other.precision * T(trust[k])
		weight[k], pull[k] = c, c*r
		squares = squares + c*r*r
		sum = sum + c
		spread = spread + c*other.spread
		trusted = trusted + int(trust[k])
	}
	t := &w.totals
	*t = lineTotals[T]{t.squares + squares, t.weight + sum, t.spread + spread, t.trusted + T(trusted)/fullTrust}
}

// tallyBlock counts the gross errors in a sample of a row's block.
func (f *fit[T]) tallyBlock(w *workspace[T], i, at, n int) {
	const every = 16
	s, t := f.rows, w.catch
	for k := (f.share.FirstRow + i) % every; k < n; k += every {
		t.looked++
		if s.pool.trust[at+k] < fullTrust {
			t.gross.add(1-float64(s.pool.trust[at+k])/fullTrust, float64(s.value[at+k]-w.a[k]), f.sigma())
		}
	}
}

// pooledSlope is momentSlope for a pooled fit.
func (f *fit[T]) pooledSlope(w *workspace[T], s *side[T], i int, sums []T) (cost float64) {
	if sums == nil {
		f.streamLine(w, s, i)
	} else {
		f.facing(w, s, i)
		w.takeStream(sums)
	}
	w.gram.Mirror()
	s.trusted[i] = float64(w.totals.trusted)
	f.pooledPrecision(w, 0)
	f.Dots(w.pulls, w.z, w.cov, len(w.z), w.wide)
	for a := range w.rhs {
		w.rhs[a] -= w.totals.spread * w.pulls[a]
	}
	return float64(w.totals.squares) + float64(w.totals.spread)*dot(w.z, w.pulls)
}

// pooledPrecision is fillPrecision for a pooled fit.
func (f *fit[T]) pooledPrecision(w *workspace[T], lift T) {
	clear(w.h.A)
	w.coef = [matrices]T{ownGram: 1, otherCov: w.totals.spread, ownPrior: 1}
	f.Gather(w.h.A, w.matrices, len(w.h.A), matrixOrder[:otherPower], w.coef[:])
	for a := 0; lift > 0 && a < len(w.x); a++ {
		w.h.A[a*w.h.Stride+a] *= 1 + lift
	}
}

// storePooled is storeMoment for a pooled fit.
func (f *fit[T]) storePooled(w *workspace[T], s *side[T], i int) (shrunk float64) {
	f.Dots(w.coef[:], w.h.A, w.matrices, len(w.h.A), matrixOrder[ownPrior:])
	shrunk, doubt := float64(w.coef[0]), max(w.coef[1], 0)
	spread := doubt
	if settled := T(max(0, float64(len(w.x))-shrunk)); settled < spread*w.totals.weight {
		spread = settled / w.totals.weight
	}
	s.doubt[i] = float32(doubt)
	s.pool.spread[i] = spread
	if c := w.catch; c != nil && doubt > 0 {
		lines := s.pool.share[overLines][i]
		entries := s.pool.share[overEntries][i]
		w.coef = [matrices]T{overLines: lines, overEntries: entries, asSeen: entries * spread / doubt}
		for a, cov := range c.cov {
			f.Gather(cov, w.h.A, 0, linalg.OneRow, w.coef[a:])
		}
		c.spread += float64(entries * spread)
	}
	return shrunk
}

// streamLength is the length of a line's sums as one array.
func streamLength(unknowns int) int { return linalg.Packed(unknowns) + unknowns + 4 }

// putStream packs what streamLine left into dst.
func (w *workspace[T]) putStream(dst []T) {
	for a := range w.x {
		dst = dst[copy(dst, w.gram.A[a*w.gram.Stride:][:a+1]):]
	}
	t := w.totals
	copy(dst[copy(dst, w.rhs):], []T{t.squares, t.weight, t.spread, t.trusted})
}

// takeStream is the inverse of putStream.
func (w *workspace[T]) takeStream(src []T) {
	for a := range w.x {
		for b, x := range src[:a+1] {
			w.gram.A[a*w.gram.Stride+b], w.gram.A[b*w.gram.Stride+a] = x, x
		}
		src = src[a+1:]
	}
	src = src[copy(w.rhs, src):]
	w.totals = lineTotals[T]{src[0], src[1], src[2], src[3]}
}
