package locate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
)

// A run is what all the fits of one solve share.
type run struct {
	ctx        context.Context
	options    lowrank.Options
	rng        *rand.Rand
	unit       float64 // the median distance, in the user's units
	iterations int
	cg         linalg.CG
}

func (r *run) halted() bool {
	return r.ctx.Err() != nil || r.options.MaxIterations > 0 && r.iterations >= r.options.MaxIterations
}

// A fit is a layout of a network, and what it says of the errors.
type fit struct {
	*run
	*network
	noise
	dim     int
	x       []float64 // coordinates, by points
	fixed   []bool
	free    int     // the network's freedom
	damping float64 // Levenberg's, relative to a point's total weight
	settled bool    // the last descent converged
	// confirmed says that two starts led to this layout.
	confirmed bool

	// For each edge: its fitted length and direction, its weight, and the chance that it is sound.
	length, u, w, trust []float64
}

const (
	firstDamping = 1e-3
	minDamping   = 1e-9
	grain        = 4096 // edges in a piece of parallel work
)

func (r *run) newFit(g *network, dim int, x []float64) *fit {
	m := len(g.d)
	f := &fit{
		run:     r,
		network: g,
		dim:     dim,
		x:       x,
		fixed:   make([]bool, g.n),
		free:    g.freedom(dim),
		damping: firstDamping,
		noise:   noise{sigma: 1, share: firstShare},
		length:  make([]float64, m),
		u:       make([]float64, m*dim),
		w:       make([]float64, m),
		trust:   slices.Repeat([]float64{1}, m),
	}
	f.measure()
	return f
}

// on returns a copy of the layout and its noise, for other edges between the same points.
func (f *fit) on(g *network) *fit {
	c := f.newFit(g, f.dim, slices.Clone(f.x))
	c.noise, c.confirmed = f.noise, f.confirmed
	copy(c.fixed, f.fixed)
	return c
}

func (f *fit) at(i int32) []float64 { return f.x[int(i)*f.dim:][:f.dim] }

func (f *fit) residual(k int) float64 { return f.d[k] - f.length[k] }

func (f *fit) trusted(k int) bool { return f.trust[k] >= 0.5 }

func (f *fit) centre(points []int32) []float64 {
	centre := make([]float64, f.dim)
	for _, i := range points {
		for a, x := range f.at(i) {
			centre[a] += x / float64(len(points))
		}
	}
	return centre
}

func (f *fit) eachEdge(do func(k int)) {
	par.Range(f.options.Threads, len(f.d), grain, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			do(k)
		}
	})
}

func (f *fit) sumEdges(term func(k int) float64) float64 {
	return par.Sum(f.options.Threads, len(f.d), grain, func(lo, hi int) (sum float64) {
		for k := lo; k < hi; k++ {
			sum += term(k)
		}
		return sum
	})
}

// measure brings the lengths and directions up to date with x.
func (f *fit) measure() {
	f.eachEdge(func(k int) {
		a := f.at(f.from[k])
		b := f.at(f.to[k])
		u := f.u[k*f.dim:][:f.dim]
		f.length[k] = apart(a, b)
		if f.length[k] == 0 {
			clear(u)
			u[k%f.dim] = 1 // any direction parts two points that coincide
			return
		}
		for c := range u {
			u[c] = (a[c] - b[c]) / f.length[k]
		}
	})
}

// pull returns Σₖ force(k)·aₖ, where aₖ is the gradient of edge k's length.
func (f *fit) pull(force func(k int) float64) []float64 {
	sum := make([]float64, len(f.x))
	dim := f.dim
	for k := range f.d {
		i := int(f.from[k]) * dim
		j := int(f.to[k]) * dim
		size := force(k)
		for a, u := range f.u[k*dim:][:dim] {
			sum[i+a] += size * u
			sum[j+a] -= size * u
		}
	}
	return sum
}

// step lowers Σ w·residual² by one damped Gauss–Newton step, and returns the fall.
func (f *fit) step() float64 {
	const (
		tol         = 0.1
		maxProducts = 100
		halvings    = 12
		prior       = 1e-12 // holds a point that has no weight at all
	)
	stress := func() float64 {
		return f.sumEdges(func(k int) float64 { return f.w[k] * f.residual(k) * f.residual(k) })
	}
	before := stress()
	start := slices.Clone(f.x)
	force := f.pull(func(k int) float64 { return f.w[k] * f.residual(k) })
	move := newSystem(f, f.damping, prior).addClumps().solve(force, tol, maxProducts)
	f.damping = max(f.damping/4, minDamping)
	for try := range halvings {
		linalg.Axpy(f.x, math.Ldexp(1, -try), move)
		f.measure()
		if stress() <= before {
			return before - stress()
		}
		copy(f.x, start)
		f.damping = min(max(16*f.damping, 1e-6), 1)
	}
	f.measure()
	return 0
}

// descend alternates weigh, which sets w, with steps, until a step gains less than
// tol for each edge. Weights are inverse variances, so the gain has no units.
func (f *fit) descend(maxSteps int, tol float64, weigh func()) {
	const steady = 0.9 // if the noise falls below this share in one step, the descent is not over
	f.settled = false
	for n := 0; n < maxSteps && !f.settled && !f.halted(); n++ {
		last := f.sigma
		weigh()
		remaining := f.step() / (tol * float64(max(len(f.d), 1)))
		f.settled = remaining <= 1 && f.sigma > steady*last && f.ctx.Err() == nil
		f.iterations++
		f.options.Report(method.Progress{
			Iteration: f.iterations,
			Rank:      f.dim,
			Noise:     f.sigma * f.unit,
			Remaining: remaining,
		})
	}
}

// weighSoftly sets the weights of Cauchy's loss, which never lets go of an edge.
func (f *fit) weighSoftly() {
	const width = 1.5 // standard deviations
	f.eachEdge(func(k int) {
		r := f.residual(k) / width
		f.w[k] = 1 / (f.variance(f.length[k]) + r*r)
	})
}

// anneal descends on Cauchy's loss, whose width follows the residuals down.
func (f *fit) anneal() {
	const (
		maxSteps = 60
		tol      = 2e-3
	)
	f.descend(maxSteps, tol, func() {
		f.sigma = max(f.medianNoise(), f.sigma/2)
		f.weighSoftly()
	})
}

// medianNoise estimates sigma from the residuals, less as many of the smallest as
// the layout could have made zero.
func (f *fit) medianNoise() float64 {
	const quartile = 0.6745 // of the normal distribution
	sizes := make([]float64, len(f.d))
	f.eachEdge(func(k int) { sizes[k] = math.Abs(f.residual(k)) / math.Sqrt(f.shape(f.length[k])) })
	middle := (1 + float64(f.free)/float64(len(f.d))) / 2
	return max(stats.Quantile(stats.Sample(sizes), middle)/quartile, minNoise)
}

// settle maximises the likelihood of the layout and of the noise, by expectation–maximisation.
func (f *fit) settle(maxSteps int, tol float64) {
	f.judge()
	f.descend(maxSteps, tol, func() {
		f.learn()
		f.judge()
	})
	f.judge()
}

// minimise descends on the sum of l over the residuals, each taken as if at the median distance.
func (f *fit) minimise(l loss.Loss) {
	const (
		maxSteps = 500
		tol      = 1e-6
		kink     = 1e-3 // a corner in the loss is rounded within this many standard deviations
	)
	curvature := loss.Weight(l, f.sigma*f.unit) * f.sigma * f.sigma
	if !(curvature > 0) {
		curvature = 1
	}
	shapes := make([]float64, len(f.d))
	f.eachEdge(func(k int) { shapes[k] = f.shape(f.length[k]) })
	f.descend(maxSteps, tol, func() {
		f.eachEdge(func(k int) {
			r := max(math.Abs(f.residual(k))/math.Sqrt(shapes[k]), kink*f.sigma)
			f.w[k] = loss.Weight(l, r*f.unit) / curvature / shapes[k]
		})
	})
}
