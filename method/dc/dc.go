// Package dc minimises a smooth function f over matrices of rank at most k, by
// writing the rank constraint as a difference of convex functions.
//
// ρ/2·(|X|² − σ₁² − … − σₖ²) is ρ/2 times the squared distance from X to its best
// rank-k approximation Y. Linearising its concave part leaves f(X) + ρ/2·|X − Y|²
// to minimise. With f linearised too, X = Y − ∇f(Y)/ρ: low rank plus the adjoint
// of the misfits, so it is never formed. ρ is raised whenever a step fails to
// lower f.
//
// Yang, Zhao and Xu, "An efficient method for convex constrained rank minimization
// problems based on DC programming". docs/methods.md lists the departures.
package dc

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	tolerance      = 1e-8 // of the step, relative to Y
	mostIterations = 20_000
	raise          = 2.1 // the paper's 1 + τ
	// The first iterations also shrink the singular values, by an amount that
	// falls by this factor each time. It keeps Y from running off where it is unseen.
	cooling = 0.98
)

type solver struct {
	*factored.Form
	w, last   []float64 // Y, and the one before
	value     float64
	rho       float64
	extra     float64 // the passing trace penalty
	scratch   []float64
	sinceDrop int // iterations since the momentum was last dropped
}

// Solve needs a Rank, and a smooth Loss if there are measurements.
func Solve(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	s := &solver{Form: factored.New(p, o), scratch: make([]float64, len(p.Values))}
	switch {
	case p.Rank == 0:
		return method.Result{}, errors.New("dc needs a rank; give one, or use hybrid")
	case p.Operator != nil && (p.Loss == nil || s.Kinked()):
		return method.Result{}, errors.New("dc needs square, huber or welsch as the loss; for the others use auto or mm-admm")
	}
	s.begin()
	for k := 1; ; k++ {
		step := s.step()
		o.Report(method.Progress{Iteration: k, Rank: s.RankOf(s.w), Objective: s.value + s.extra*s.Trace(s.w), Remaining: step / tolerance})
		if step <= tolerance && s.extra == 0 {
			return s.Result(s.w, method.Converged, k), nil
		}
		s.extra *= cooling
		if s.extra*s.Trace(s.w) < tolerance*s.rho*s.squaredSize(s.w) {
			s.extra = 0
		}
		if k == cmp.Or(o.MaxIterations, mostIterations) || ctx.Err() != nil {
			return s.Result(s.w, method.Stopped, k), nil
		}
	}
}

// begin starts at zero, with a ρ that is too small if anything: the curvature of f
// along a random direction.
func (s *solver) begin() {
	_, gradient := s.Evaluate(nil, s.scratch)
	steepest := -s.Steepest(gradient, 0, 0.1, 0).Value / s.Sharing()
	s.rho = math.SmallestNonzeroFloat32
	if s.Operator != nil {
		probe := linalg.Gaussian[float64](s.Rand, s.N)
		seen := make([]float64, len(s.Values))
		s.Measure(seen, probe)
		s.rho += linalg.Dot(seen, seen) / s.squaredSize(probe) / 2
		s.extra = max(0, steepest/2)
	}
	if s.Options.Start != nil {
		s.w = s.Start(s.Rank)
		s.extra = 0
	}
	s.value, _ = s.Evaluate(s.w, s.scratch)
}

// step moves Y, and returns the length of the move relative to Y. It pushes on
// along the last move, as Nesterov's method does, and drops that if f would rise.
func (s *solver) step() float64 {
	const mostRaises = 400
	for raises := 0; raises < mostRaises; {
		momentum := float64(s.sinceDrop) / float64(s.sinceDrop+3)
		next := s.project(s.extrapolate(momentum))
		value, _ := s.Evaluate(next, s.scratch)
		moved := s.distance(next, s.w)
		switch {
		case value+s.extra*s.Trace(next) <= s.value+s.extra*s.Trace(s.w):
			s.last, s.w, s.value = s.w, next, value
			s.sinceDrop++
			return moved
		case s.sinceDrop > 0:
			if s.sinceDrop < 5 { // momentum that fails so soon means that the step is too long
				s.rho *= math.Sqrt(raise)
			}
			s.sinceDrop = 0
		case moved <= tolerance:
			return moved
		default:
			s.rho, raises = s.rho*raise, raises+1
		}
	}
	return math.Inf(1)
}

// A point is the matrix U Vᵀ, which after extrapolation need not be PSD.
type point struct{ u, v problem.Factor }

func (s *solver) combine(a float64, w []float64, b float64, other []float64) point {
	side := func(x, y problem.Factor, a, b float64) problem.Factor {
		f := problem.Factor{Rows: x.Rows, Rank: x.Rank + y.Rank, Data: linalg.Beside(nil, x.Data, y.Data, x.Rows)}
		linalg.ScaleColumns(f.Data, slices.Concat(slices.Repeat([]float64{a}, x.Rank), slices.Repeat([]float64{b}, y.Rank)))
		return f
	}
	u, v := s.Split(w)
	otherU, otherV := s.Split(other)
	return point{side(u, otherU, a, b), side(v, otherV, 1, 1)}
}

// extrapolate returns X = Z − ∇f(Z)/ρ, for Z = Y + momentum·(Y − the Y before).
func (s *solver) extrapolate(momentum float64) target {
	last := s.last
	if momentum == 0 {
		last = nil
	}
	z := s.combine(1+momentum, s.w, -momentum, last)
	_, gradient := s.EvaluateAt(z.u, z.v, s.scratch)
	return target{z, gradient, s.rho, s.Options.Threads}
}

func (s *solver) squaredSize(w []float64) float64 {
	u, v := s.Split(w)
	return floats.Dot(linalg.Cross(1, u.Data, u.Data, u.Rank, u.Rank, nil), linalg.Cross(1, v.Data, v.Data, v.Rank, v.Rank, nil))
}

// distance estimates |X − X'|/|X| from their products with a few random vectors,
// which unlike a difference of squares keeps its digits when it is small.
func (s *solver) distance(w, other []float64) float64 {
	const probes = 4
	x := problem.Factor{Rows: s.Cols, Rank: probes, Data: linalg.Gaussian[float64](s.Rand, probes*s.Cols)}
	d := s.combine(1, w, -1, other)
	change := linalg.Norm(times(1, d.u, d.v, x)) / math.Sqrt(probes)
	if change == 0 {
		return 0
	}
	return change / math.Sqrt(s.squaredSize(w))
}
