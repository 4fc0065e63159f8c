package beliefs

import (
	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// This file is the pooled store's lineSolver. side.Shape and the comment at the top of update.go
// define the symbols, and r is an entry's residual at the means.
//
// The store streams through a line's entries once, in blocks that stay in the cache. It finds
// their residuals, has them weighed, and adds them to the normal equations. Since those are in
// terms of residuals, float32 resolves far less noise than it does with moments.

// block is the most entries that are handled at a time.
const block = 128

// A stream has four matrices over the unknowns, each laid out as an Inverter's. They stand in
// one array, so that one kernel call can add them up or multiply them.
const (
	gramMatrix        = iota // Σ w E[g] E[g]ᵀ
	otherCovMatrix           // the other side's shared covariance of g
	priorMatrix              // P
	otherMomentMatrix        // the other side's average of E[g gᵀ]
	matrixCount
)

var matrixOrder = linalg.Iota(matrixCount)

// A stream is one thread's scratch space in the pooled store.
type stream[T simd.Float] struct {
	matrices  []T
	gram      simd.Gram[T] // writes the first of them
	coef      [matrixCount]T
	precision []T // of each entry in a block
	notes     [block]side.Note[T]
	covZ      []T     // the other side's shared covariance times the line's (f, o, 1)
	slots     []int32 // 0, 1, … for the elements of z
	totals    lineTotals[T]
	partial   *partialPool[T] // what the line is added to, or nil
}

// lineTotals are sums over the entries of a line.
type lineTotals[T simd.Float] struct {
	squares   T // Σ w r²
	precision T // Σ w
	scale     T // Σ w times the scale of the other line's covariance
	trusted   T // the sum of the weights
}

func (p *pooled[T]) makeScratch() (entries int) {
	n := p.Unknowns()
	p.streams = make([]*stream[T], p.data.Threads)
	for thread := range p.streams {
		st := &stream[T]{
			matrices:  simd.Scratch[T](matrixCount * n * simd.Pad[T](n)),
			precision: simd.Scratch[T](block),
			covZ:      simd.Scratch[T](p.Width()),
			slots:     linalg.Iota(p.Width()),
		}
		st.gram = p.kernels.NewGram(st.matrices, n)
		p.streams[thread] = st
	}
	return block
}

func (p *pooled[T]) prepare(u *update[T], reweigh bool) {
	other := p.pools[u.other.id]
	for j := range other.notes {
		other.notes[j] = side.Note[T]{Precision: u.otherNoise.Precision[j], Scale: other.scale[j]}
	}
	p.weigher = nil
	if reweigh {
		p.weigher = u.Likelihood.BlockWeigher(u.Phase)
	}
	p.otherCov = linalg.Convert[T](other.cov[shared])
	n := p.Unknowns()
	for _, st := range p.streams {
		size := len(st.gram.A)
		for a := range n {
			for b := range n {
				at := st.matrices[a*st.gram.Stride+b:]
				at[otherCovMatrix*size] = p.otherCov[a*u.other.width+b]
				at[priorMatrix*size] = u.priorPrecision[a*n+b]
				at[otherMomentMatrix*size] = T(other.moment[linalg.PackedAt(a, b)])
			}
		}
	}
}

func (*pooled[T]) beliefOf(s *lines[T], i int) belief[T] { return belief[T]{z: s.z(i)} }

func (p *pooled[T]) normalEquations(w *workspace[T], u *update[T], i int, sums []T) (cost float64) {
	st := p.streams[w.thread]
	if sums == nil {
		p.sumEntries(w, u, i)
	} else {
		p.readSums(w, u, i, sums)
	}
	st.gram.Mirror()
	u.noise.Trusted[i] = float64(st.totals.trusted)
	p.fillPrecision(w, u, 0)

	// The sums are at the other side's means. Its covariance adds a term to the slope and the cost.
	p.kernels.Dots(st.covZ, w.z, p.otherCov, len(w.z), st.slots)
	for a := range w.rhs {
		w.rhs[a] -= st.totals.scale * st.covZ[a]
	}
	return float64(st.totals.squares) + float64(st.totals.scale)*dot(w.z, st.covZ)
}

// sumEntries adds up the entries of line i in this process. It leaves the line's (f, o, 1) in
// w.z, Σ w r E[g] in w.rhs, and the other sums in the thread's stream.
func (p *pooled[T]) sumEntries(w *workspace[T], u *update[T], i int) {
	s := u.own
	other := u.other
	st := p.streams[w.thread]
	weights := p.pools[s.id].weight
	notes := p.pools[other.id].notes
	p.facing(w, s, i)
	clear(st.gram.A)
	clear(w.rhs)
	st.totals = lineTotals[T]{}
	line := likelihood.Line[T]{Precision: u.noise.Precision[i] / u.noiseVariance, Variance: T(s.variance[i])}
	for at, end := s.Start[i], s.Start[i+1]; at < end; at += block {
		index := s.Index[at:min(at+block, end)]
		value := s.value[at:][:len(index)]
		weight := weights[at:][:len(index)]
		fitted := w.fitted[:len(index)]
		p.kernels.Dots(fitted, w.z, other.mean, other.width, index)
		others := st.fetch(notes, index)
		if p.weigher != nil {
			p.weigher.Weigh(&line, value, fitted, weight, others)
		}
		st.addBlock(w.weighted, line.Precision, value, fitted, weight, others)
		prefetch := s.Index[min(at+len(index), len(s.Index)-len(index)):]
		st.gram.Add(other.mean, other.width, index, prefetch, st.precision)
		p.kernels.Gather(w.rhs, other.mean, other.width, index, w.weighted)
		if s.id == side.Rows && st.partial != nil {
			st.partial.sampleGross(p.data.Share.FirstRow+i, value, fitted, weight, u.Likelihood.Model)
		}
	}
}

// fetch returns the notes of a block's other lines. In a loop this short, their cache misses overlap.
func (st *stream[T]) fetch(all []side.Note[T], index []int32) []side.Note[T] {
	notes := st.notes[:len(index)]
	for k, j := range index {
		notes[k] = all[j]
	}
	return notes
}

// addBlock writes each entry's w to st.precision and its w r to weighted, and adds to the totals.
func (st *stream[T]) addBlock(weighted []T, linePrecision T, value, fitted []T, weight []uint8, others []side.Note[T]) {
	n := len(others)
	value = value[:n]
	fitted = fitted[:n]
	weight = weight[:n]
	weighted = weighted[:n]
	precision := st.precision[:n]
	unit := linePrecision / likelihood.FullWeight
	var squares, sum, scale T
	trusted := 0
	for k, other := range others {
		r := value[k] - fitted[k]
		w := unit * other.Precision * T(weight[k])
		precision[k] = w
		weighted[k] = w * r
		squares += w * r * r
		sum += w
		scale += w * other.Scale
		trusted += int(weight[k])
	}
	st.totals.squares += squares
	st.totals.precision += sum
	st.totals.scale += scale
	st.totals.trusted += T(trusted) / likelihood.FullWeight
}

func (p *pooled[T]) fillPrecision(w *workspace[T], _ *update[T], lift T) {
	st := p.streams[w.thread]
	clear(w.h.A)
	st.coef = [matrixCount]T{gramMatrix: 1, otherCovMatrix: st.totals.scale, priorMatrix: 1}
	p.kernels.Gather(w.h.A, st.matrices, len(w.h.A), matrixOrder[:otherMomentMatrix], st.coef[:])
	if lift > 0 {
		for a := range w.x {
			w.h.A[a*w.h.Stride+a] *= 1 + lift
		}
	}
}

// keepCovariance reduces the covariance to two numbers, and adds it to the side's averages.
func (p *pooled[T]) keepCovariance(w *workspace[T], u *update[T], i int, _ belief[T]) (fromPrior float64) {
	st := p.streams[w.thread]
	pool := p.pools[u.own.id]
	p.kernels.Dots(st.coef[:], w.h.A, st.matrices, len(w.h.A), matrixOrder[priorMatrix:])
	fromPrior = float64(st.coef[0]) // tr(C P)
	variance := max(st.coef[1], 0)  // tr(C E[g gᵀ]), the variance of a typical fitted value

	// On the line's own entries, Σ w times the variance is the number of unknowns that they settle.
	scale := variance
	fromData := T(max(0, float64(len(w.x))-fromPrior))
	if fromData < scale*st.totals.precision {
		scale = fromData / st.totals.precision
	}
	u.own.variance[i] = float32(variance)
	pool.scale[i] = scale

	if st.partial != nil && variance > 0 {
		ofEntries := pool.share[overEntries][i]
		st.coef = [matrixCount]T{
			overLines:   pool.share[overLines][i],
			overEntries: ofEntries,
			shared:      ofEntries * scale / variance,
		}
		for over, cov := range st.partial.cov {
			p.kernels.Gather(cov, w.h.A, 0, linalg.OneRow, st.coef[over:])
		}
		st.partial.scale += float64(ofEntries * scale)
	}
	return fromPrior
}

// A line's sums are the lower triangle of its Gram matrix, Σ w r E[g], and the four totals.
func (p *pooled[T]) sumsLength() int { return linalg.Packed(p.Unknowns()) + p.Unknowns() + 4 }

func (p *pooled[T]) writeSums(w *workspace[T], u *update[T], i int, dst []T) {
	p.sumEntries(w, u, i)
	st := p.streams[w.thread]
	for a := range w.x {
		dst = dst[copy(dst, st.gram.A[a*st.gram.Stride:][:a+1]):]
	}
	dst = dst[copy(dst, w.rhs):]
	copy(dst, []T{st.totals.squares, st.totals.precision, st.totals.scale, st.totals.trusted})
}

// readSums has the effect of sumEntries, from what writeSums wrote.
func (p *pooled[T]) readSums(w *workspace[T], u *update[T], i int, src []T) {
	p.facing(w, u.own, i)
	st := p.streams[w.thread]
	for a := range w.x {
		for b, x := range src[:a+1] {
			st.gram.A[a*st.gram.Stride+b] = x
			st.gram.A[b*st.gram.Stride+a] = x
		}
		src = src[a+1:]
	}
	src = src[copy(w.rhs, src):]
	st.totals = lineTotals[T]{squares: src[0], precision: src[1], scale: src[2], trusted: src[3]}
}

func (p *pooled[T]) spreadCovariances(s *lines[T]) { spread(s.Split, s.Rows(), p.pools[s.id].scale) }
