package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/layout"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// These are the limits of settle while searching, and for the answer.
const (
	roughSteps = 12
	roughTol   = 1e-3
	finalSteps = 300
	finalTol   = 1e-6
)

// search lays g out from several starts, until two agree, and returns the likeliest.
// A start scales shortest paths, or grows from a patch of the best layout so far.
func (r *run) search(g *network, dim, starts int) (best *fit) {
	const braceRange = 100 // braces run to some of this many nearest points
	for try := 0; best == nil || try < starts && !best.confirmed && !r.halted(); try++ {
		var f *fit
		switch try {
		case 0:
			f = r.start(g.local().consistent(), dim, 0).on(g)
		case 1, 5:
			f = best.on(g)
			f.x = f.grow(best.seed()).x
			f.measure()
		case 2: // in a sparse network, local also cuts true edges across gaps
			f = r.start(g.consistent().braced(braceRange), dim, 1).on(g)
		default:
			f = r.start(g.local().consistent().braced(braceRange*(try-2)), dim, 1).on(g)
		}
		f.improve()
		agreed := best != nil && f.agrees(best)
		if best == nil || f.evidence() > best.evidence() {
			best = f
		}
		best.confirmed = agreed
	}
	return best.resample()
}

func (f *fit) improve() {
	f.anneal()
	f.settle(roughSteps, roughTol)
	f.repair()
}

func (f *fit) asLikelyAs(other *fit) bool {
	const slack = 0.01 // log-likelihood for each edge
	return f.evidence() > other.evidence()-slack*float64(len(f.d))
}

// agrees reports whether two fits of a network are as likely as each other, or have the same shape.
func (f *fit) agrees(other *fit) bool {
	const (
		tie  = 0.001 // log-likelihood for each edge
		near = 0.1   // median distances
	)
	if math.Abs(f.evidence()-other.evidence()) < 1+tie*float64(len(f.d)) {
		return true
	}
	moved := *f
	part := f.parts(every)[0]
	moved.x = slices.Clone(f.x)
	moved.align(part, part, other.rows(part))
	return floats.Distance(moved.rows(part), other.rows(part), 2) < near*math.Sqrt(float64(len(part)))
}

// resample tries random parts of a small network, where one gross error can bend the
// whole layout enough to pass for noise, and returns the likeliest fit.
func (f *fit) resample() *fit {
	const (
		maxEdges = 120
		tries    = 24
		kept     = 0.75
		narrow   = 4
	)
	best := f
	small := len(f.d) <= maxEdges && len(f.d) > f.free
	for try := 0; try < tries && small && !f.halted(); try++ {
		part := f.only(func(int) bool { return f.rng.Float64() < kept })
		if len(part.d) == 0 {
			continue
		}
		g := f.start(part, f.dim, try%2).on(f.network)
		for range 2 {
			g.sigma = max(g.medianNoise()/narrow, minNoise)
			g.descend(relaxSteps, roughTol, g.weighSoftly)
		}
		g.improve()
		if g.evidence() > best.evidence() {
			best = g
		}
		best.confirmed = true
	}
	return best
}

// start scales the shortest paths, then relaxes the edges under a convex loss. With
// spare dimensions, which are squeezed out by degrees, parts can pass each other.
func (r *run) start(g *network, dim, spare int) *fit {
	const (
		landmarks = 40
		jitter    = 1e-3 // lifts the layout out of any subspace, which a descent would never leave
		stretch   = 1.2  // a layout that starts too small buckles
	)
	wide := dim + spare
	x := layout.New(g.n, g.from, g.to, g.d).Scale(r.ctx, r.options.Threads, r.rng, wide, landmarks+2*wide)
	linalg.Axpy(x, jitter, linalg.Gaussian[float64](r.rng, len(x)))
	f := r.newFit(g, wide, x)
	floats.Scale(stretch*max(1, stats.Median(g.d)/max(stats.Median(f.length), jitter)), f.x)
	f.measure()
	squeezes := []float64{0}
	steps := 40
	if spare > 0 {
		squeezes = []float64{0, 1e-4, 1e-3, 1e-2, 0.1}
		steps = 80
	}
	for _, squeeze := range squeezes {
		width := f.medianNoise()/2 + jitter
		squeeze *= float64(len(g.d)) / float64(g.n)
		f.turn(linalg.Iota(g.n))
		linalg.LBFGS(slices.Clone(f.x), func(x, gradient []float64) (value float64) {
			copy(f.x, x)
			f.measure()
			copy(gradient, f.pull(func(k int) float64 {
				z := f.residual(k) / width
				root := math.Sqrt(1 + z*z)
				value += width * width * root
				return -f.residual(k) / root
			}))
			for at, v := range x {
				if at%wide >= dim {
					value += squeeze * v * v / 2
					gradient[at] += squeeze * v
				}
			}
			return value
		}, func(step int, _ float64, _ []float64) bool { return step >= steps || r.halted() })
	}
	f = r.newFit(g, dim, linalg.Columns(f.x, wide, 0, dim))
	f.sigma = f.medianNoise()
	return f
}

// chooseDim raises the dimension of a patch of g while the evidence rises, and returns that fit.
func (r *run) chooseDim(g *network) (best *fit) {
	const (
		size   = 150
		starts = 3
	)
	patch := g.patch(r.rng, size)
	for dim := 1; dim <= maxFoundDim && (best == nil || !r.halted() && best.sigma > minNoise); dim++ {
		f := r.search(patch, dim, starts)
		if best == nil || f.evidence() > best.evidence() {
			best = f
		} else if dim > best.dim+1 || best.sigma < tightNoise {
			break
		}
	}
	return best
}

// strainedBeside reports whether f has clearly more noise or errors than the fit of a
// small patch. The whole may then be curved, and need another dimension.
func (f *fit) strainedBeside(patch *fit) bool {
	const (
		factor = 1.3
		slack  = 0.02 // a share of the edges
	)
	noisier := f.sigma > min(factor*patch.sigma, tightNoise)
	return noisier || f.nearMisses() > factor*patch.nearMisses()+slack
}

// nearMisses returns the share of edges that are distrusted, but for those whose ends lie
// far beyond the measured distance. No extra dimension mends these, and a patch holds few.
func (f *fit) nearMisses() float64 {
	const far = 3 // times the measured distance
	return f.sumEdges(func(k int) float64 {
		if f.length[k] > far*f.d[k] {
			return 0
		}
		return 1 - f.trust[k]
	}) / float64(len(f.d))
}

// tightNoise is a noise so low that a missing dimension does not explain it.
const tightNoise = 0.05
