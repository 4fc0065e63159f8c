package unfold

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A placing is the kernel Y Yᵀ + diag(h²): each point has coordinates, and stands off
// them by h along an axis of its own. Those axes take up the noise of many
// features, which would otherwise need as high a rank.
type placing struct {
	y problem.Factor
	h []float64
}

func (l placing) squared(i, j int32) float64 {
	return linalg.SquaredDistance(l.y.Row(int(i)), l.y.Row(int(j))) + l.h[i]*l.h[i] + l.h[j]*l.h[j]
}

// A net is the graph as springs, in units in which the median edge has length 1.
// With D an edge's squared length in the layout, its energy is
//
//	½ Σ (D − d)²/max(d, 1) − γ log(variance).
//
// That is convex in the kernel. At its minimum Σ D(D − d)/max(d, 1) = γ, so γ sets
// how far the edges stretch, whatever the shape and size of the graph.
type net struct {
	graph
	spread        *spread
	loss          loss.Loss // a smooth one in place of the square, or nil
	gamma         float64
	rank, threads int

	stiffness, tension []float64 // of each edge, in the graph's order
	step               []float64 // scales each point's variables to a like curvature
	now                placing
	norms              []float64
}

func newNet(g graph, s *spread, rank, threads int) *net {
	const stretch = 0.01 // of a squared length, on average
	n := g.Rows()
	t := &net{
		graph:     g,
		spread:    s,
		rank:      rank,
		threads:   threads,
		stiffness: make([]float64, len(g.d)),
		tension:   make([]float64, len(g.d)),
		step:      make([]float64, n),
		now:       placing{problem.NewFactor(n, rank), make([]float64, n)},
		norms:     make([]float64, n),
	}
	for at, d := range g.d {
		t.stiffness[at] = 1 / max(d, 1)
		t.gamma += stretch * min(d, 1) / 2
	}
	for i := range t.step {
		t.step[i] = 1 / math.Sqrt(float64(g.Count(i)))
	}
	return t
}

// unpack sets t.now from the scaled variables: all of Y, then h.
func (t *net) unpack(x []float64) {
	for i, step := range t.step {
		y := t.now.y.Row(i)
		h := step * x[len(t.now.y.Data)+i]
		t.now.h[i] = h
		t.norms[i] = h * h
		for c := range y {
			y[c] = step * x[i*t.rank+c]
			t.norms[i] += y[c] * y[c]
		}
	}
}

// energy returns the energy at the scaled variables x, and writes its gradient.
func (t *net) energy(x, gradient []float64) float64 {
	const grain = 512
	t.unpack(x)
	y := t.now.y
	h := t.now.h
	kernels := simd.For[float64]()
	gy := problem.Factor{Rows: y.Rows, Rank: y.Rank, Data: gradient[:len(y.Data)]}
	gh := gradient[len(y.Data):]
	t.spread.Mul(gy, y)
	variance := linalg.Dot(gy.Data, y.Data)
	for i, own := range t.spread.diagonal {
		variance += own * h[i] * h[i]
	}
	pull := t.gamma / variance
	return par.Sum(t.threads, y.Rows, grain, func(lo, hi int) (misfit float64) {
		for i := lo; i < hi; i++ {
			next := t.Row(i)
			row := y.Row(i)
			g := gy.Row(i)
			tension := t.tension[t.Start[i]:][:len(next)]
			stiffness := t.stiffness[t.Start[i]:][:len(next)]
			d := t.squares(i)
			kernels.Dots(tension, row, y.Data, y.Rank, next)
			total := 0.0
			for at, j := range next {
				r := t.norms[i] + t.norms[j] - 2*tension[at] - d[at]
				tension[at] = stiffness[at] * r
				price := tension[at] * r / 2
				if t.loss != nil {
					root := math.Sqrt(stiffness[at])
					price = t.loss.Value(root * r)
					tension[at] = root * t.loss.Derivative(root*r)
				}
				total += tension[at]
				misfit += price / 2 // each edge is met twice
			}
			for c := range g {
				g[c] *= pull
			}
			kernels.Gather(g, y.Data, y.Rank, next, tension)
			for c := range g {
				g[c] = 2 * t.step[i] * (total*row[c] - g[c])
			}
			gh[i] = 2 * t.step[i] * h[i] * (total - pull*t.spread.diagonal[i])
		}
		return misfit
	}) - t.gamma*math.Log(variance)
}

// start returns the scaled variables of a layout whose straight distances match those
// along the graph. That is already unrolled, which would take descent from the features
// thousands of steps. It is shaken a little, as an axis that starts at zero would stay there.
func (t *net) start(ctx context.Context, seed uint64) []float64 {
	const (
		shake          = 0.02 // in median edges
		offset         = 0.2  // in median edges
		spareLandmarks = 32   // beyond the rank
	)
	rng := rand.New(rand.NewPCG(seed, 0))
	y := t.withLengths().Unroll(ctx, t.threads, rng, t.rank, t.rank+spareLandmarks)
	x := make([]float64, len(y)+t.Rows())
	for at, v := range y {
		x[at] = (v + shake*rng.NormFloat64()) / t.step[at/t.rank]
	}
	for i, step := range t.step {
		x[len(y)+i] = offset / step
	}
	return x
}

// settle lowers the energy by L-BFGS, and leaves the answer in t.now.
func (t *net) settle(ctx context.Context, o lowrank.Options) method.Fit {
	const (
		window   = 25 // steps over which the fall is judged
		maxSteps = 20_000
	)
	// A fall of γ·ε is worth as much as a relative rise of ε in the variance.
	enough := cmp.Or(o.Tolerance, 1e-3)
	fit := method.Fit{Status: method.Converged, Method: ownMethod, Loss: loss.Name(cmp.Or[loss.Loss](t.loss, loss.Square{}))}
	x := t.start(ctx, o.Seed)
	var values []float64
	linalg.LBFGS(x, t.energy, func(step int, value float64, _ []float64) bool {
		fit.Iterations = step
		values = append(values, value)
		remaining := (values[max(0, step-window)] - value) / (enough * t.gamma)
		if step > 0 {
			o.Report(method.Progress{Iteration: step, Rank: t.rank, Objective: value, Remaining: remaining})
		}
		if step >= window && remaining <= 1 {
			return true
		}
		if ctx.Err() != nil || step >= cmp.Or(o.MaxIterations, maxSteps) {
			fit.Status = method.Stopped
		}
		return fit.Status == method.Stopped
	})
	fit.Objective = t.energy(x, make([]float64, len(x)))
	return fit
}
