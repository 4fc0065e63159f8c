package beliefs

import (
	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/prior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// The update of a line is a Bayesian regression on the other side. Each of the line's
// entries has a value y and a precision w, and its other line gives it the features
// g = (f, 1) and the target t = y − o. With the prior N(μ, P⁻¹), the new belief about
// the unknowns x has
//
//	precision H = P + Σ w E[g gᵀ]   and   mean H⁻¹(P μ + Σ w E[t g]).

// Given is what the other parts of a fit contribute to the update of a side.
type Given[T simd.Float] struct {
	// Prior is that of the side.
	Prior      *prior.Prior
	Likelihood *likelihood.Likelihood[T]
	Phase      likelihood.Phase
	// Relaxation multiplies each line's step towards its best mean.
	Relaxation float64
}

// An update is everything that the lines of one side are solved from.
type update[T simd.Float] struct {
	Given[T]
	own, other        *lines[T]
	noise, otherNoise *likelihood.Side[T]
	priorPrecision    []T // P
	noiseVariance     T
}

func (b *Beliefs[T]) newUpdate(id side.ID, given Given[T]) *update[T] {
	return &update[T]{
		Given:          given,
		own:            b.sides[id],
		other:          b.sides[id.Other()],
		noise:          given.Likelihood.Sides[id],
		otherNoise:     given.Likelihood.Sides[id.Other()],
		priorPrecision: linalg.Convert[T](given.Prior.Precision),
		noiseVariance:  T(given.Likelihood.Variance),
	}
}

// A lineSolver is the part of a store that an update uses.
type lineSolver[T simd.Float] interface {
	// makeScratch makes the store's scratch space for the current rank, and returns the most
	// entries that it handles at a time.
	makeScratch() (entries int)
	// prepare comes before any line is solved. reweigh allows the store to weigh entries as it goes.
	prepare(u *update[T], reweigh bool)
	// solveLines calls solveLine for the lines from first to end − 1, in parallel.
	solveLines(u *update[T], first, end int, sums lineSums[T])
	// beliefOf returns where the belief of line i is kept.
	beliefOf(s *lines[T], i int) belief[T]

	// normalEquations leaves H in w.h and Σ w E[(t − g·x) g] in w.rhs, and returns
	// Σ w E[(t − g·x)²], for the x in w.x. It starts from sums, unless they are nil.
	normalEquations(w *workspace[T], u *update[T], i int, sums []T) (cost float64)
	// fillPrecision writes H to w.h again, with its diagonal raised by the share lift.
	fillPrecision(w *workspace[T], u *update[T], lift T)
	// keepCovariance stores the covariance C that is in w.h. It returns tr(C P), which is how
	// many of the unknowns the prior has settled, and not the data.
	keepCovariance(w *workspace[T], u *update[T], i int, to belief[T]) (fromPrior float64)

	// writeSums writes this process's terms of line i's sums to dst, which has sumsLength numbers.
	writeSums(w *workspace[T], u *update[T], i int, dst []T)
	sumsLength() int
	// spreadCovariances tells the other processes what solveLines has stored.
	spreadCovariances(s *lines[T])
}

// A belief is the place to which a line's update is written.
type belief[T simd.Float] struct {
	z      []T
	moment []T // E[z zᵀ], packed, if the store keeps one for each line
}

// A workspace is one thread's scratch space for one line.
type workspace[T simd.Float] struct {
	thread int

	// These have one number for each entry.
	fitted, variance []T // the fitted value and its posterior variance
	precision        []T // w
	weighted         []T // w times the value, or in the pooled store w times the residual

	// These have the length of z.
	z        []T // the line's (f, o, 1); see facing
	valueSum []T // Σ w y E[z] over the other side, in the full store

	// These have one number for each unknown.
	x          []T // the line's mean
	priorMean  []T // μ
	rhs        []T // the slope of the log posterior at x
	step       []T // H⁻¹ times that slope
	toPrior    []T // μ − x
	priorSlope []T // P(μ − x), the prior's part of the slope
	hx, px     []T // H x and P x, in the full store

	product  []T               // receives a single dot product
	h        *simd.Inverter[T] // H, and then its inverse
	unknowns []int32           // 0, 1, …, for a dense product by a sparse kernel
}

// allocate makes the scratch space for the current rank.
func (b *Beliefs[T]) allocate() {
	entries := b.store.makeScratch()
	p := b.Unknowns()
	b.work = make([]*workspace[T], b.data.Threads)
	for thread := range b.work {
		w := &workspace[T]{
			thread:     thread,
			fitted:     simd.Scratch[T](entries),
			variance:   simd.Scratch[T](entries),
			z:          simd.Scratch[T](b.Width()),
			valueSum:   simd.Scratch[T](b.Width()),
			x:          simd.Scratch[T](p),
			priorMean:  simd.Scratch[T](p),
			rhs:        simd.Scratch[T](p),
			step:       simd.Scratch[T](p),
			toPrior:    simd.Scratch[T](p),
			priorSlope: simd.Scratch[T](p),
			hx:         simd.Scratch[T](p),
			px:         simd.Scratch[T](p),
			product:    simd.Scratch[T](1),
			h:          b.kernels.NewInverter(p),
			unknowns:   linalg.Iota(p),
		}
		// A line may have millions of entries, so these share the memory of two that are never
		// in use with them. The pooled store keeps its precisions in its stream.
		w.precision = w.fitted
		w.weighted = w.variance
		b.work[thread] = w
	}
}

// Update replaces the belief of every line of a side by the best one given the other side.
// It leaves each line's misfit with the likelihood, which estimates the noise from it.
func (b *Beliefs[T]) Update(id side.ID, given Given[T]) {
	u := b.newUpdate(id, given)
	b.store.prepare(u, true)
	if u.own.Split != nil {
		b.updateSplit(u)
		return
	}
	b.store.solveLines(u, 0, u.own.Rows(), lineSums[T]{})
}

// solveLine writes the new belief of line i. If sums is not nil, it holds the sums over the
// line's entries in all processes.
//
// The mean is found as a step from the old one, which keeps its rounding error in proportion
// to the step.
func (b *Beliefs[T]) solveLine(w *workspace[T], u *update[T], i int, sums []T, to belief[T]) {
	shape := b.Shape
	p := shape.Unknowns()
	old := u.own.z(i)
	x := w.x[:p]
	priorMean := w.priorMean[:p]
	toPrior := w.toPrior[:p]
	step := w.step[:p]
	for a := range x {
		x[a] = old[shape.Slot(a)]
		priorMean[a] = T(u.Prior.MeanOf(i, a))
	}

	// The data and the prior each add to the slope, in w.rhs, and to the cost at the old mean.
	cost := b.store.normalEquations(w, u, i, sums)
	for a := range x {
		toPrior[a] = priorMean[a] - x[a]
	}
	b.kernels.Dots(w.priorSlope, toPrior, u.priorPrecision, p, w.unknowns)
	cost += dot(toPrior, w.priorSlope)
	for a, slope := range w.priorSlope {
		w.rhs[a] += slope
	}

	// The covariance is H⁻¹. If rounding has made H indefinite, its diagonal is raised until it is not.
	for lift := 16 * linalg.Epsilon[T](); !w.h.Invert() && lift < 1; lift *= 16 {
		b.store.fillPrecision(w, u, T(lift))
	}

	// The mean moves along H⁻¹ times the slope, and the cost falls as a quadratic does.
	b.kernels.Dots(step, w.rhs, w.h.A, w.h.Stride, w.unknowns)
	relaxation := u.Relaxation
	cost -= relaxation * (2 - relaxation) * dot(step, w.rhs)
	to.z[shape.OneSlot()] = 1
	to.z[shape.OffsetSlot()] = 0
	for a := range x {
		x[a] += T(relaxation) * step[a]
		to.z[shape.Slot(a)] = x[a]
		toPrior[a] = priorMean[a] - x[a]
	}

	// The misfit is the cost less the prior's part, plus what the line's own uncertainty adds:
	// tr(C Σ w E[g gᵀ]) = p − tr(C P).
	b.kernels.Dots(w.priorSlope, toPrior, u.priorPrecision, p, w.unknowns)
	fromPrior := b.store.keepCovariance(w, u, i, to)
	u.noise.Misfit[i] = max(0, cost-dot(toPrior, w.priorSlope)+float64(p)-fromPrior)
}
