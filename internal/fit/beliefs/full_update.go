package beliefs

import (
	"slices"

	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// This file is the full store's lineSolver. side.Shape defines x and z, and the comment at the
// top of update.go defines w, y, g, t, H and P.

func (f *full[T]) makeScratch() (entries int) {
	f.sums = make([][]T, f.data.Threads)
	for thread := range f.sums {
		f.sums[thread] = simd.Scratch[T](f.moments[side.Rows].stride)
	}
	return max(f.sides[side.Rows].Longest, f.sides[side.Cols].Longest)
}

// prepare has nothing to do, since Reweigh has set the weights.
func (*full[T]) prepare(*update[T], bool) {}

func (f *full[T]) beliefOf(s *lines[T], i int) belief[T] {
	return belief[T]{z: s.z(i), moment: f.moments[s.id].of(i)}
}

func (f *full[T]) solveLines(u *update[T], first, end int, sums lineSums[T]) {
	const grain = 32
	s := u.own
	switch {
	case f.data.PSD:
		f.solveSymmetric(u)
	case s.Split == nil:
		// A line's work follows its entries, so the layout divides the lines among the threads.
		s.EachRow(f.data.Threads, func(worker, i int) {
			f.solveLine(f.work[worker], u, i, nil, f.beliefOf(s, i))
		})
	default:
		par.Range(f.data.Threads, end-first, grain, func(worker, lo, hi int) {
			for i := first + lo; i < first+hi; i++ {
				f.solveLine(f.work[worker], u, i, sums.of(i), f.beliefOf(s, i))
			}
		})
	}
}

// solveSymmetric solves the rows of a PSD matrix, which depend on each other. It takes them
// in a few random groups. The rows of a group are solved in parallel from the same state,
// and few of them share an entry.
func (f *full[T]) solveSymmetric(u *update[T]) {
	const (
		groups = 16
		grain  = 8
	)
	s := u.own
	size := (s.Rows() + groups - 1) / groups
	nextMeans := newMeans[T](size, f.Shape)
	nextMoments := newMoments[T](size, s.width)
	for group := range slices.Chunk(f.data.Rand.Perm(s.Rows()), size) {
		par.Range(f.data.Threads, len(group), grain, func(worker, lo, hi int) {
			for k := lo; k < hi; k++ {
				f.solveLine(f.work[worker], u, group[k], nil, belief[T]{z: nextMeans.z(k), moment: nextMoments.of(k)})
			}
		})
		for k, i := range group {
			copy(s.z(i), nextMeans.z(k))
			copy(f.moments[s.id].of(i), nextMoments.of(k))
		}
	}
}

func (f *full[T]) normalEquations(w *workspace[T], u *update[T], i int, sums []T) (cost float64) {
	if !f.data.PSD {
		simd.Claim(f.moments[u.own.id].of(i)) // keepCovariance will write to it.
	}
	var valueSquares float64
	if sums == nil {
		valueSquares = f.sumEntries(w, u, i)
	} else {
		valueSquares = f.readSums(w, u, i, sums)
	}

	// The other side's offsets turn values into targets, and give the slope and the cost at x = 0.
	offset := f.OffsetSlot()
	timesOffset := f.sums[w.thread][linalg.Packed(offset):]
	for a := range w.rhs {
		w.rhs[a] = w.valueSum[a] - timesOffset[a]
	}
	cost = valueSquares + float64(timesOffset[offset]) - 2*float64(w.valueSum[offset])

	// Both then move to the present x, by Σ w E[g gᵀ] x = H x − P x.
	f.fillPrecision(w, u, 0)
	f.kernels.Dots(w.px, w.x, u.priorPrecision, len(w.x), w.unknowns)
	f.kernels.Dots(w.hx, w.x, w.h.A, w.h.Stride, w.unknowns)
	for a, x := range w.x {
		gramX := w.hx[a] - w.px[a]
		cost += float64(x) * float64(gramX-2*w.rhs[a])
		w.rhs[a] -= gramX
	}
	return cost
}

// sumEntries adds up the entries of line i in this process, over the other side's z. It leaves
// Σ w E[z zᵀ] in the thread's sum and Σ w y z in w.valueSum, and returns Σ w y².
func (f *full[T]) sumEntries(w *workspace[T], u *update[T], i int) (valueSquares float64) {
	s := u.own
	index := s.Row(i)
	value := s.value[s.Start[i]:][:len(index)]
	weight := f.weight[s.id][s.Start[i]:][:len(index)]
	precision := w.precision[:len(index)]
	weighted := w.weighted[:len(index)]
	linePrecision := u.noise.Precision[i] / u.noiseVariance
	otherPrecision := u.otherNoise.Precision
	trusted := T(0)
	for k, j := range index {
		c := linePrecision * weight[k] * otherPrecision[j]
		precision[k] = c
		weighted[k] = c * value[k]
		trusted += weight[k]
	}
	u.noise.Trusted[i] = float64(trusted)
	f.kernels.Dots(w.product, weighted, value, 0, linalg.OneRow)
	valueSquares = float64(w.product[0])

	sum := f.sums[w.thread]
	clear(sum)
	clear(w.valueSum)
	if f.data.PSD {
		valueSquares += f.lineariseDiagonal(w, s, i)
	}
	others := f.moments[u.other.id]
	f.kernels.Gather(sum, others.all, others.stride, index, precision)
	f.kernels.Gather(w.valueSum, u.other.mean, u.other.width, index, weighted)
	return valueSquares
}

// lineariseDiagonal rewrites the diagonal entries of row i within sumEntries. Near the current
// x₀, y = |x|² is an entry with the feature 2x₀ and the target y + |x₀|². It returns what that
// adds to Σ w t².
func (f *full[T]) lineariseDiagonal(w *workspace[T], s *lines[T], i int) (added float64) {
	for k, j := range s.Row(i) {
		if int(j) != i {
			continue
		}
		precision := w.precision[k]
		y := s.value[s.Start[i]+k]
		target := y + T(dot(w.x, w.x))
		w.precision[k] = 0
		w.weighted[k] = 2 * precision * target
		sum := f.sums[w.thread]
		for a, xa := range w.x {
			for b, xb := range w.x[:a+1] {
				sum[linalg.Packed(a)+b] += 4 * precision * xa * xb
			}
		}
		added += float64(precision) * (float64(target)*float64(target) - float64(y)*float64(y))
	}
	return added
}

func (f *full[T]) fillPrecision(w *workspace[T], u *update[T], lift T) {
	p := len(w.x)
	h := w.h.A
	stride := w.h.Stride
	sum := f.sums[w.thread]
	for a := range p {
		row := h[a*stride:][:a+1]
		prior := u.priorPrecision[a*p:][:a+1]
		for b, x := range sum[linalg.Packed(a):][:a+1] {
			x += prior[b]
			row[b] = x
			h[b*stride+a] = x
		}
		row[a] *= 1 + lift
	}
}

func (f *full[T]) keepCovariance(w *workspace[T], u *update[T], i int, to belief[T]) (fromPrior float64) {
	shape := f.Shape
	p := len(w.x)
	var trace T
	variance := 0.0
	for a := range p {
		moment := to.moment[linalg.Packed(shape.Slot(a)):][:a+1]
		cov := w.h.A[a*w.h.Stride:][:a+1]
		prior := u.priorPrecision[a*p:][:a+1]
		x := w.x[:a+1]
		xa := x[a]
		row := T(0)
		for b, c := range cov {
			moment[b] = c + xa*x[b]
			row += c * prior[b]
		}
		trace += 2*row - cov[a]*prior[a]
		variance += float64(cov[a]) * u.other.power[a]
	}
	u.own.variance[i] = float32(variance)

	// The constant in z has its row of the moment, and a place before the offset's square.
	one, offset := shape.OneSlot(), shape.OffsetSlot()
	copy(to.moment[linalg.Packed(one):], to.z[:one+1])
	if shape.Offsets {
		offsetRow := to.moment[linalg.Packed(offset):]
		offsetRow[offset] = offsetRow[one] // The loop above left the offset's square one place early.
		offsetRow[one] = to.z[offset]
	}
	return float64(trace)
}

// A line's sums are Σ w E[z zᵀ], Σ w y z, Σ w y², and the sum of its weights.
func (f *full[T]) sumsLength() int { return f.moments[side.Rows].stride + f.Width() + 2 }

func (f *full[T]) writeSums(w *workspace[T], u *update[T], i int, dst []T) {
	valueSquares := f.sumEntries(w, u, i)
	dst = dst[copy(dst, f.sums[w.thread]):]
	dst = dst[copy(dst, w.valueSum):]
	dst[0] = T(valueSquares)
	dst[1] = T(u.noise.Trusted[i])
}

// readSums has the effect of sumEntries, from what writeSums wrote.
func (f *full[T]) readSums(w *workspace[T], u *update[T], i int, src []T) (valueSquares float64) {
	src = src[copy(f.sums[w.thread], src):]
	src = src[copy(w.valueSum, src):]
	u.noise.Trusted[i] = float64(src[1])
	return float64(src[0])
}

func (f *full[T]) spreadCovariances(s *lines[T]) { spread(s.Split, s.Rows(), f.moments[s.id].all) }
