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
	// tolerance ends the run: a step moved Y by less than this share of its size.
	tolerance     = 1e-8
	maxIterations = 20_000
	// raise multiplies ρ after a step that fails. It is the paper's 1 + τ.
	raise = 2.1
	// The first iterations also shrink the singular values, by a trace penalty that
	// falls by this factor each time. It keeps Y from running off where it is unseen.
	cooling = 0.98
)

type solver struct {
	*factored.Form
	w, last      []float64 // Y, and the one before
	value        float64   // the objective at Y
	rho          float64
	extraLambda  float64 // the trace penalty of the first iterations
	scratch      []float64
	sinceRestart int // iterations since the momentum was last dropped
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
		o.Report(method.Progress{
			Iteration: k,
			Rank:      s.RankOf(s.w),
			Objective: s.penalised(s.value, s.w),
			Remaining: step / tolerance,
		})
		if step <= tolerance && s.extraLambda == 0 {
			return s.Result(s.w, method.Converged, k), nil
		}
		s.cool()
		if k == cmp.Or(o.MaxIterations, maxIterations) || ctx.Err() != nil {
			return s.Result(s.w, method.Stopped, k), nil
		}
	}
}

// penalised adds the passing trace penalty to the objective's value at w.
func (s *solver) penalised(value float64, w []float64) float64 {
	return value + s.extraLambda*s.Trace(w)
}

// cool lowers the passing trace penalty, and ends it once it moves Y by less than the tolerance.
func (s *solver) cool() {
	s.extraLambda *= cooling
	if s.extraLambda*s.Trace(s.w) < tolerance*s.rho*s.squaredSize(s.w) {
		s.extraLambda = 0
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
		s.extraLambda = max(0, steepest/2)
	}
	if s.Options.Start != nil {
		s.w = s.Start(s.Rank)
		s.extraLambda = 0
	}
	s.value, _ = s.Evaluate(s.w, s.scratch)
}

// step moves Y, and returns the length of the move relative to Y. It pushes on
// along the last move, as Nesterov's method does, and drops that if f would rise.
func (s *solver) step() float64 {
	const (
		maxRaises = 400
		// Momentum that fails within this many iterations means that the step is too long.
		early = 5
	)
	for raises := 0; raises < maxRaises; {
		momentum := float64(s.sinceRestart) / float64(s.sinceRestart+3)
		next := s.project(s.extrapolate(momentum))
		value, _ := s.Evaluate(next, s.scratch)
		moved := s.distance(next, s.w)
		switch {
		case s.penalised(value, next) <= s.penalised(s.value, s.w):
			s.last, s.w = s.w, next
			s.value = value
			s.sinceRestart++
			return moved
		case s.sinceRestart > 0:
			if s.sinceRestart < early {
				s.rho *= math.Sqrt(raise)
			}
			s.sinceRestart = 0
		case moved <= tolerance:
			return moved
		default:
			s.rho *= raise
			raises++
		}
	}
	return math.Inf(1)
}

// A point is the matrix U Vᵀ, which after extrapolation need not be PSD.
type point struct{ u, v problem.Factor }

// combine returns a times the matrix of w plus b times that of other.
func (s *solver) combine(a float64, w []float64, b float64, other []float64) point {
	side := func(x, y problem.Factor, a, b float64) problem.Factor {
		f := problem.Factor{Rows: x.Rows, Rank: x.Rank + y.Rank, Data: linalg.Beside(nil, x.Data, y.Data, x.Rows)}
		scale := slices.Concat(slices.Repeat([]float64{a}, x.Rank), slices.Repeat([]float64{b}, y.Rank))
		linalg.ScaleColumns(f.Data, scale)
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
	return target{z: z, gradient: gradient, rho: s.rho, threads: s.Options.Threads}
}

// squaredSize returns the squared Frobenius norm of U Vᵀ, which is ⟨UᵀU, VᵀV⟩.
func (s *solver) squaredSize(w []float64) float64 {
	u, v := s.Split(w)
	gramU := linalg.Cross(1, u.Data, u.Data, u.Rank, u.Rank, nil)
	gramV := linalg.Cross(1, v.Data, v.Data, v.Rank, v.Rank, nil)
	return floats.Dot(gramU, gramV)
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
