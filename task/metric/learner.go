package metric

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A model says how likely each statement, a label or a link, is at the mapped rows z.
type model interface {
	// evaluate fills in b.fit and returns the sum of b.surprise. It sets pull, which
	// starts at zero, to the gradient in z, and returns the slope in the model's own
	// parameter.
	evaluate(b *beliefs, z, pull problem.Factor, own float64) (value, slope float64)
}

// A penalty is sparse·Σⱼ|Vⱼ| + even·|VᵀV|². The first term switches columns off, and
// the second spreads the weight over many directions.
type penalty struct{ sparse, even float64 }

// A learner lowers the surprise of the statements plus a penalty over the map V.
// Writing row Vⱼ as gⱼ·Uⱼ, with (gⱼ² + |Uⱼ|²)/2 in place of |Vⱼ|, makes that smooth
// and leaves the minimum as it is.
type learner struct {
	model
	beliefs
	penalty
	Options
	ctx        context.Context
	x, v       problem.Factor
	w, start   []float64 // U, then g, then the model's own parameter
	iterations int
}

func newLearner(ctx context.Context, x problem.Factor, e evidence, o Options) *learner {
	// With labels the map has two directions for each class, within these limits.
	const (
		minDirections = 16
		maxDirections = 48
	)
	rng := rand.New(rand.NewPCG(o.Seed, 1))
	l := &learner{beliefs: newBeliefs(e.kinds()), Options: o, ctx: ctx, x: x}
	rank := maxDirections
	if e.class != nil {
		l.model = newVotes(rng, e.class, o.Threads)
		rank = min(max(minDirections, 2*len(e.names)), rank)
	} else {
		l.model = &links{
			pairs:   distances(x.Rows, e.from, e.to),
			must:    e.must,
			slopes:  make([]float64, len(e.must)),
			threads: o.Threads,
		}
	}
	l.v = problem.NewFactor(x.Rank, min(cmp.Or(o.Rank, rank), x.Rank))
	// The start is a random map under which squared distances, like the threshold, are about 2.
	l.start = linalg.Gaussian[float64](rng, len(l.v.Data)+x.Rank+1)
	u, g, own := l.split(l.start)
	for j := range g {
		g[j] = math.Pow(float64(x.Rank), -0.25)
		floats.Scale(g[j]/linalg.Norm(u.Row(j)), u.Row(j))
	}
	*own = 2
	return l
}

func (l *learner) split(w []float64) (u problem.Factor, g []float64, own *float64) {
	n := len(l.v.Data)
	return problem.Factor{Rows: l.v.Rows, Rank: l.v.Rank, Data: w[:n]}, w[n : len(w)-1], &w[len(w)-1]
}

// restart goes back to the start, with some statements hidden. The penalty is given
// for 200 statements, and grows as the noise in their gradient does.
func (l *learner) restart(p penalty, hide func(k int) bool) {
	l.w = append(l.w[:0], l.start...)
	seen := 0
	for k := range l.hidden {
		l.hidden[k] = hide(k)
		l.trust[k] = 0
		if !l.hidden[k] {
			l.trust[k] = 1
			seen++
		}
	}
	grown := math.Sqrt(float64(seen) / 200)
	l.penalty = penalty{grown * p.sparse, grown * p.even}
}

// expand sets l.v from w.
func (l *learner) expand(w []float64) {
	u, g, _ := l.split(w)
	for j, gain := range g {
		floats.ScaleTo(l.v.Row(j), gain, u.Row(j))
	}
}

// price sets l.fit, and returns the objective less its sparse term, with its
// gradient in v and its slope in own.
func (l *learner) price(v problem.Factor, own float64) (value float64, gradient problem.Factor, slope float64) {
	pull := problem.NewFactor(l.x.Rows, v.Rank)
	value, slope = l.evaluate(&l.beliefs, times(l.Threads, l.x, v), pull, own)
	gradient = cross(l.Threads, l.x, pull)
	gram := cross(l.Threads, v, v)
	linalg.Axpy(gradient.Data, 4*l.even, times(l.Threads, v, gram).Data)
	return value + l.even*linalg.Dot(gram.Data, gram.Data), gradient, slope
}

// objective returns the value at w, and writes its gradient.
func (l *learner) objective(w, gradient []float64) float64 {
	u, g, own := l.split(w)
	du, dg, dOwn := l.split(gradient)
	l.expand(w)
	value, dv, slope := l.price(l.v, *own)
	for j, gain := range g {
		dg[j] = linalg.Dot(dv.Row(j), u.Row(j)) + l.sparse*gain
		floats.ScaleTo(du.Row(j), gain, dv.Row(j))
	}
	linalg.Axpy(du.Data, l.sparse, u.Data)
	*dOwn = slope
	return value + l.sparse*(linalg.Dot(u.Data, u.Data)+linalg.Dot(g, g))/2
}

func (l *learner) halted() bool {
	const maxIterations = 5000
	return l.ctx.Err() != nil || l.iterations >= cmp.Or(l.MaxIterations, maxIterations)
}

// descend takes at most the given steps of L-BFGS, and then revises the trust. It
// reports whether the objective had stopped falling.
func (l *learner) descend(steps int) (settled bool) {
	const (
		window           = 10   // steps over which the fall is judged
		defaultTolerance = 1e-4 // the mean fall for each step and statement
	)
	enough := cmp.Or(l.Tolerance, defaultTolerance) * float64(len(l.fit)) * window
	var values []float64
	settled = true // also if rounding ends the descent
	linalg.LBFGS(l.w, l.objective, func(step int, value float64, _ []float64) bool {
		values = append(values, value)
		fall := values[max(0, step-window)] - value
		if step > 0 {
			l.iterations++
			l.Report(method.Progress{Iteration: l.iterations, Rank: l.v.Rank, Objective: value, Remaining: fall / enough})
		}
		if step >= window && fall <= enough {
			return true
		}
		settled = step < steps && !l.halted()
		return !settled
	})
	l.expand(l.w)
	l.revise()
	return settled
}
