package als

import (
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A workspace is one thread's scratch space for one row.
type workspace[T simd.Float] struct {
	a, b         []T // one number for each entry
	sum          []T // a packed moment
	z            []T
	x, step, rhs []T // the unknowns, and two vectors of their size
	start, pull  []T // the prior mean, and the prior precision times something
	h            *simd.Inverter[T]
	all          []int32
	*stream[T]
}

func (f *fit[T]) allocateWork() {
	longest := max(f.rows.Longest, f.cols.Longest)
	p := f.unknowns()
	f.work = f.work[:0]
	if f.pooled {
		longest = block
	}
	for range f.threads {
		vector := func() []T { return simd.Scratch[T](p) }
		f.work = append(f.work, &workspace[T]{
			a: simd.Scratch[T](longest), b: simd.Scratch[T](longest),
			sum: simd.Scratch[T](f.rows.packed), z: simd.Scratch[T](f.rows.width),
			x: vector(), step: vector(), rhs: vector(), start: vector(), pull: vector(),
			h: f.NewInverter(p), all: linalg.Iota(p)})
		if f.pooled {
			f.work[len(f.work)-1].stream = f.newStream()
		}
	}
}

// update solves every row of s given the other side.
func (f *fit[T]) update(s *side[T]) {
	prior := linalg.Convert[T](s.prior.precision)
	solve := func(w *workspace[T], i int) { f.solveRow(w, s, prior, i, nil, s.z(i), s.second(i)) }
	if f.pooled {
		f.prepareStreams(s, true)
	}
	switch {
	case s.split != nil:
		f.updateShared(s, prior)
	case f.pooled:
		f.solveLines(s, 0, s.Rows(), solve)
	default:
		s.EachRow(f.threads, func(worker, i int) { solve(f.work[worker], i) })
	}
}

// updateSymmetric solves the rows of a PSD matrix, which depend on each other. It
// takes them in a few random groups: the rows of a group are solved in parallel
// from the same state, and few of them share an entry.
func (f *fit[T]) updateSymmetric() {
	const groups, grain = 16, 8
	s := f.rows
	prior := linalg.Convert[T](s.prior.precision)
	order := f.rng.Perm(s.Rows())
	size := (len(order) + groups - 1) / groups
	next := f.newTables(size, f.rank)
	for ; len(order) > 0; order = order[min(size, len(order)):] {
		group := order[:min(size, len(order))]
		par.Range(f.threads, len(group), grain, func(worker, lo, hi int) {
			for g := lo; g < hi; g++ {
				f.solveRow(f.work[worker], s, prior, group[g], nil, next.z(g), next.second(g))
			}
		})
		for g, i := range group {
			copy(s.z(i), next.z(g))
			copy(s.second(i), next.second(g))
		}
	}
}

// solveRow writes row i's new belief to z and second. sums, if not nil, is what equations wrote.
//
// With features g = (f, 1) and targets t = y − o from the other side, entry
// precisions w, and the prior N(μ, P⁻¹), the belief has precision
// H = P + Σ w E[g gᵀ] and mean H⁻¹(P μ + Σ w E[t g]).
func (f *fit[T]) solveRow(w *workspace[T], s *side[T], prior []T, i int, sums, z, second []T) {
	p := f.unknowns()
	r := f.rank
	for a := range p {
		w.x[a] = s.z(i)[f.slot(a)]
		w.start[a] = T(s.prior.Mean[a] + s.trend[i]*s.prior.Slope[a])
	}

	// The mean is found as a step from the old one, which keeps its rounding
	// error in proportion to the step. cost is Σ w E(t − g·x)² plus the prior's term.
	var cost float64
	if f.pooled {
		cost = f.pooledSlope(w, s, i, sums)
	} else {
		simd.Claim(second)
		cost = f.momentSlope(w, s, prior, i, sums)
	}
	for a := range p {
		w.step[a] = w.start[a] - w.x[a]
	}
	f.Dots(w.pull, w.step, prior, p, w.all)
	cost += dot(w.step, w.pull)
	for a, pull := range w.pull {
		w.rhs[a] += pull
	}
	for lift := 16 * linalg.Epsilon[T](); !w.h.Invert() && lift < 1; lift *= 16 {
		if f.pooled {
			f.pooledPrecision(w, T(lift))
		} else {
			f.fillPrecision(w, prior, T(lift))
		}
	}
	f.Dots(w.step, w.rhs, w.h.A, w.h.Stride, w.all)
	relax := f.relaxation()
	cost -= relax * (2 - relax) * dot(w.step, w.rhs)

	z[r], z[r+1] = 1, 0
	for a := range p {
		w.x[a] += T(relax) * w.step[a]
		z[f.slot(a)] = w.x[a]
		w.step[a] = w.x[a] - w.start[a]
	}
	f.Dots(w.pull, w.step, prior, p, w.all)
	var shrunk float64
	if f.pooled {
		shrunk = f.storePooled(w, s, i)
	} else {
		shrunk = f.storeMoment(w, prior, z, second)
		doubt := 0.0
		for a := range p {
			doubt += float64(w.h.A[a*w.h.Stride+a]) * s.other.power[a]
		}
		s.doubt[i] = float32(doubt)
	}
	s.misfit[i] = max(0, cost-dot(w.step, w.pull)+float64(p)-shrunk)
}

// momentSlope leaves H in w.h and Σ w E[(t − g·x) g] in w.rhs, and returns Σ w E(t − g·x)².
func (f *fit[T]) momentSlope(w *workspace[T], s *side[T], prior []T, i int, sums []T) (cost float64) {
	cost = f.normalEquations(w, s, i, sums)
	f.fillPrecision(w, prior, 0)
	f.Dots(w.step, w.x, prior, len(w.x), w.all)
	f.Dots(w.z, w.x, w.h.A, w.h.Stride, w.all)
	for a, x := range w.x {
		gx := w.z[a] - w.step[a]
		cost += float64(x) * float64(gx-2*w.rhs[a])
		w.rhs[a] -= gx
	}
	return cost
}

// normalEquations leaves Σ w E[z zᵀ] in w.sum and Σ w E[t g] in w.rhs, and returns Σ w E[t²].
func (f *fit[T]) normalEquations(w *workspace[T], s *side[T], i int, sums []T) (targets float64) {
	if sums == nil {
		targets = f.gather(w, s, i)
	} else {
		targets = w.takeEquations(s, i, sums)
	}
	r := f.rank
	offsets := w.sum[linalg.Packed(f.rank+1):]
	for a := range w.rhs {
		w.rhs[a] = w.z[a] - offsets[a]
	}
	return targets + float64(offsets[r+1]) - 2*float64(w.z[r+1])
}

// gather leaves Σ w E[z zᵀ] in w.sum and Σ w y z in w.z, and returns Σ w y².
func (f *fit[T]) gather(w *workspace[T], s *side[T], i int) (targets float64) {
	o := s.other
	index := s.Row(i)
	value := s.value[s.Start[i]:][:len(index)]
	weight := s.weight[s.Start[i]:][:len(index)]
	a, b := w.a[:len(index)], w.b[:len(index)]
	unit := s.precision[i] / T(f.variance)
	trusted := T(0)
	precision := o.precision
	for k, j := range index {
		c := unit * weight[k] * precision[j]
		a[k], b[k] = c, c*value[k]
		trusted += weight[k]
	}
	f.Dots(w.z, b, value, 0, linalg.OneRow)
	targets = float64(w.z[0])
	s.trusted[i] = float64(trusted)
	clear(w.sum)
	clear(w.z)
	if f.PSD {
		targets += f.lineariseDiagonal(w, s, i)
	}
	f.Gather(w.sum, o.moment, o.packed, index, a)
	f.Gather(w.z, o.mean, o.width, index, b)
	return targets
}

// lineariseDiagonal takes row i's diagonal entries out of the gathered sums. Near
// the current x₀, y = |x|² is an entry with feature 2x₀ and target y + |x₀|². It
// returns what that adds to Σ w t².
func (f *fit[T]) lineariseDiagonal(w *workspace[T], s *side[T], i int) (added float64) {
	for k, j := range s.Row(i) {
		if int(j) != i {
			continue
		}
		c, y := w.a[k], s.value[s.Start[i]+k]
		t := y + T(dot(w.x, w.x))
		w.a[k], w.b[k] = 0, 2*c*t
		for a, xa := range w.x {
			for b, xb := range w.x[:a+1] {
				w.sum[linalg.Packed(a)+b] += 4 * c * xa * xb
			}
		}
		added += float64(c) * (float64(t)*float64(t) - float64(y)*float64(y))
	}
	return added
}

// fillPrecision unpacks H into w.h, with its diagonal raised by the share lift.
func (f *fit[T]) fillPrecision(w *workspace[T], prior []T, lift T) {
	p, h, stride := f.unknowns(), w.h.A, w.h.Stride
	for a := range p {
		sum := w.sum[linalg.Packed(a):][:a+1]
		row := h[a*stride:][:a+1]
		prior := prior[a*p:][:a+1]
		for b, v := range sum {
			v += prior[b]
			row[b], h[b*stride+a] = v, v
		}
		row[a] *= 1 + lift
	}
}

// storeMoment writes E[z zᵀ] from z and the covariance C in w.h. It returns
// tr(C P): how many of the unknowns the prior, not the data, has settled.
func (f *fit[T]) storeMoment(w *workspace[T], prior, z, second []T) float64 {
	p := f.unknowns()
	r := f.rank
	var shrunk T
	for a := range p {
		out := second[linalg.Packed(f.slot(a)):][:a+1]
		cov := w.h.A[a*w.h.Stride:][:a+1]
		prior := prior[a*p:][:a+1]
		x := w.x[:a+1]
		xa := x[a]
		row := T(0)
		for b, c := range cov {
			out[b] = c + xa*x[b]
			row += c * prior[b]
		}
		shrunk += 2*row - cov[a]*prior[a]
	}
	copy(second[linalg.Packed(r):], z[:r+1])
	if f.Offsets {
		last := second[linalg.Packed(r+1):]
		last[r+1], last[r] = last[r], z[r+1]
	}
	return float64(shrunk)
}

// relaxation returns the factor by which a row overshoots its best mean.
func (f *fit[T]) relaxation() float64 {
	if f.sweeps == 0 || f.rank == 0 || f.PSD {
		return 1
	}
	return 1.3 // saves a third of the sweeps on scarce data; more slows the easy cases
}

func dot[T simd.Float](x, y []T) (sum float64) {
	for i, v := range x {
		sum += float64(v) * float64(y[i])
	}
	return sum
}
