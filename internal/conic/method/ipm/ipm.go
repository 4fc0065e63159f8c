// Package ipm solves an SDP by a primal-dual interior-point method.
//
// It follows the path X Z = μI from an infeasible start, along the direction of
// Helmberg, Rendl, Vanderbei and Wolkowicz, with Mehrotra's predictor and corrector.
// With A(X) the traces tr(Fᵢ X), A*(y) = Σ yᵢFᵢ and R = F₀ + Z − A*(y), a step solves
//
//	M dy = A(H + Z⁻¹R X) − c,  dZ = A*(dy) − R,  dX = H − X − Z⁻¹dZ X,
//
// where Mᵢⱼ = tr(Fᵢ Z⁻¹ Fⱼ X), and H is σμZ⁻¹ less the predictor's Z⁻¹dZ dX. An
// iteration costs O(m³ + n³) and memory is O(m² + n²). It takes some twenty whatever
// the conditioning, so it is the method for small and hard problems.
package ipm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	mostIterations = 150
	patience       = 15 // iterations without a better point
	// aim is the share of the tolerance to reach if possible, for the objective's last digit.
	aim = 0.1
)

// A solver holds each block-diagonal matrix as one slice; see space.
type solver struct {
	*space
	y, dy, rhs, target     []float64
	x, z, dx, dz           []float64
	r, h, zInverse         []float64
	xFactor, zFactor       []float64
	t1, t2                 []float64 // scratch
	schur                  *schur
	mu, primal, dual       float64
	primalError, dualError float64
	bestX, bestZ           []float64
	widest                 float64 // the gap when it last doubled
	factored               bool    // xFactor and zFactor are current, as they are after a step
}

// Solve ignores its start: a point near the boundary is a poor one for this method.
func Solve(ctx context.Context, p *prepared.Problem, _ *problem.Solution) (prepared.Answer, error) {
	if p.Rank > 0 {
		return prepared.Answer{}, errors.New("ipm cannot bound the rank; use alm")
	}
	if _, bytes := Cost(p); !Fits(bytes) {
		return prepared.Answer{}, fmt.Errorf("ipm would need %s, past the limit of %s; use alm", mem.Size(bytes), mem.Size(min(mostBytes, mem.Limit())))
	}
	s := newSolver(p)
	first := s.resume(p.Resuming("ipm", 0))
	best := s.answer(nil)
	bestError := math.Inf(1)
	idle := 0
	for k := first; ; k++ {
		worst := s.measure()
		p.Options.Report(method.Progress{Iteration: k, Rank: p.N, Objective: s.primal, Remaining: worst / (aim * p.Tolerance)})
		idle++
		if worst < bestError {
			if worst < 0.9*bestError {
				idle = 0
			}
			best = s.answer(best)
			bestError = worst
		}
		if s.hasRay() {
			best = s.answer(best)
			bestError = 0
		}
		best.Iterations = k
		if p.Store.Due() {
			p.Save(prepared.Position{Method: "ipm", Answer: prepared.Answer{Solution: problem.Solution{Y: s.y, X: s.blocks(s.x), Z: s.blocks(s.z)}, Iterations: k}})
		}
		if gap := math.Abs(s.primal - s.dual); gap > 2*s.widest {
			s.widest, idle = gap, 0 // the objectives are running apart, perhaps along a ray
		}
		settled := bestError <= aim*p.Tolerance || bestError <= p.Tolerance/2 && idle > 1
		if settled || idle > patience || k >= cmp.Or(p.Options.MaxIterations, mostIterations) || ctx.Err() != nil || !s.factor() {
			return *best, nil
		}
		if k == 0 {
			if ray := s.schur.contradiction(); ray != nil {
				best.Y = ray
				return *best, nil
			}
		}
		s.step()
	}
}

// newSolver starts at multiples of the identity that are large against the data.
func newSolver(p *prepared.Problem) *solver {
	sp := newSpace(p)
	m := len(p.Values)
	s := &solver{space: sp, schur: newSchur(sp), y: make([]float64, m), dy: make([]float64, m), rhs: make([]float64, m), target: make([]float64, m)}
	for _, matrix := range []*[]float64{&s.x, &s.z, &s.dx, &s.dz, &s.r, &s.h, &s.zInverse, &s.xFactor, &s.zFactor, &s.t1, &s.t2} {
		*matrix = simd.Aligned[float64](sp.length)
	}
	xSize := 1.0
	zSize := 1 + slices.Max(p.Norm)
	for i, c := range p.Values {
		xSize = max(xSize, (1+math.Abs(c))/(1+p.Norm[i+1]))
	}
	s.addIdentity(s.x, float64(p.N)*xSize)
	s.addIdentity(s.z, 10*max(1, zSize/math.Sqrt(float64(p.N))))
	return s
}

// resume moves to a point of this method's own, if there is one, and returns its iteration.
func (s *solver) resume(at *prepared.Position) int {
	if at == nil || at.Z == nil {
		return 0
	}
	copy(s.y, at.Y)
	for b := range s.Blocks {
		copy(s.block(s.x, b), slices.Concat(at.X[b].Dense, at.X[b].Diagonal))
		copy(s.block(s.z, b), slices.Concat(at.Z[b].Dense, at.Z[b].Diagonal))
	}
	return at.Iterations
}

// measure sets R and the objectives, and returns the worst DIMACS error.
func (s *solver) measure() float64 {
	s.primal = s.traces(s.rhs, s.x)
	s.dual = floats.Dot(s.Values, s.y)
	floats.Sub(s.rhs, s.Values)
	copy(s.r, s.z)
	s.addCombination(s.r, 1, -1, s.y)
	product := linalg.Dot(s.x, s.z)
	size := 1 + math.Abs(s.primal) + math.Abs(s.dual)
	s.mu = product / float64(s.N)
	s.primalError = floats.Norm(s.rhs, 2) / s.ValueScale
	s.dualError = 0
	for b := range s.Blocks {
		s.dualError += linalg.Norm(s.block(s.r, b)) / s.CostScale
	}
	return max(s.primalError, s.dualError, math.Abs(s.dual-s.primal)/size, product/size)
}

// hasRay reports whether y shows the problem infeasible, or X shows a ray of ascent.
// The checker is asked only once one objective has run far past the other.
func (s *solver) hasRay() bool {
	const far = 1e4
	return -s.dual > far*(1+math.Abs(s.primal)) && s.ProvesInfeasible(s.y) ||
		s.primal > far*(1+math.Abs(s.dual)) && s.primal*check.RayTolerance*far > s.Norm[0]*floats.Norm(s.Values, 2)/slices.Max(s.Norm) &&
			s.ProvesImproving(s.blocks(s.x))
}

// answer copies the current point, into old's memory if there is one.
func (s *solver) answer(old *prepared.Answer) *prepared.Answer {
	if old == nil {
		s.bestX = mem.Make[float64](s.length)
		s.bestZ = mem.Make[float64](s.length)
		old = &prepared.Answer{Solution: problem.Solution{X: s.blocks(s.bestX), Z: s.blocks(s.bestZ)}}
	}
	copy(s.bestX, s.x)
	copy(s.bestZ, s.z)
	old.Y = slices.Clone(s.y)
	return old
}

// factor prepares Z⁻¹ and M. It reports false if rounding has left the cone.
func (s *solver) factor() bool {
	if !s.factored && !(s.cholesky(s.xFactor, s.x) && s.cholesky(s.zFactor, s.z)) {
		return false
	}
	s.invert(s.zInverse, s.zFactor, s.t1)
	return s.schur.factor(s.x, s.zInverse, s.factored)
}

func (s *solver) step() {
	// The part of the right side that the two directions share.
	shared := floats.ScaleTo(make([]float64, len(s.y)), -1, s.Values)
	if s.dualError > 1e-3*check.RayTolerance {
		s.sandwich(s.t2, s.r, s.x)
		s.traces(s.rhs, s.t2)
		floats.Add(shared, s.rhs)
	}
	clear(s.h)
	s.direction(shared)
	primalStep := min(1, s.reach(s.x, s.xFactor, s.dx))
	dualStep := min(1, s.reach(s.z, s.zFactor, s.dz))
	reached := linalg.Dot(s.x, s.z) + primalStep*linalg.Dot(s.dx, s.z) + dualStep*(linalg.Dot(s.x, s.dz)+primalStep*linalg.Dot(s.dx, s.dz))
	// Short steps call for more centring, and for staying further from the boundary,
	// by the rule of Toh, Todd and Tütüncü.
	short := min(primalStep, dualStep)
	sigma := math.Pow(max(0, min(reached/float64(s.N)/s.mu, 1)), max(1, 3*short*short))
	caution := 0.9 + 0.09*short

	s.sandwich(s.t2, s.dz, s.dx)
	floats.ScaleTo(s.h, sigma*s.mu, s.zInverse)
	linalg.Axpy(s.h, -1, s.t2)
	s.traces(s.rhs, s.h)
	floats.Add(shared, s.rhs)
	// The infeasibility is cut only as fast as μ. Where no X is strictly feasible, a
	// faster cut would send y to infinity and drown the last digits.
	const leastKept = 0.05
	s.traces(s.target, s.x)
	floats.Sub(s.target, s.Values)
	floats.Scale(max(sigma, leastKept), s.target)
	floats.Sub(shared, s.target)
	floats.Add(s.target, s.Values)
	s.direction(shared)
	s.refine()

	_, xInside := s.advance(s.x, s.xFactor, s.dx, caution)
	dualStep, zInside := s.advance(s.z, s.zFactor, s.dz, caution)
	linalg.Axpy(s.y, dualStep, s.dy)
	s.factored = xInside && zInside
}

// sandwich sets dst to Z⁻¹·a·b, where a has Z's pattern.
func (s *solver) sandwich(dst, a, b []float64) {
	s.mul(s.t1, a, b, true)
	s.mul(dst, s.zInverse, s.t1, false)
}

// direction sets dy, dZ and dX from the right side and H.
func (s *solver) direction(rhs []float64) {
	copy(s.dy, rhs)
	s.schur.solve(s.dy)
	floats.ScaleTo(s.dz, -1, s.r)
	s.addCombination(s.dz, 0, 1, s.dy)
	s.sandwich(s.t2, s.dz, s.x)
	floats.SubTo(s.dx, s.h, s.x)
	linalg.Axpy(s.dx, -1, s.t2)
	s.symmetrise(s.dx)
}

// refine corrects the direction while A(X + dX) misses its target by enough to matter. Near
// the end M is so ill-conditioned that one solve does not suffice.
func (s *solver) refine() {
	miss := func(dx []float64) float64 {
		s.traces(s.rhs, floats.AddTo(s.t1, s.x, dx))
		floats.Sub(s.rhs, s.target)
		return floats.Norm(s.rhs, 2) / s.ValueScale
	}
	const rounds = 4
	now := miss(s.dx)
	for n := 0; n < rounds && now > max(s.primalError/100, aim*s.Tolerance*1e-3); n++ {
		change := slices.Clone(s.rhs)
		s.schur.solve(change)
		clear(s.h)
		s.addCombination(s.h, 0, 1, change)
		s.sandwich(s.t2, s.h, s.x)
		s.symmetrise(s.t2)
		next := miss(floats.SubTo(s.t2, s.dx, s.t2))
		if !(next < now) {
			return
		}
		copy(s.dx, s.t2)
		floats.Add(s.dz, s.h)
		floats.Add(s.dy, change)
		now = next
	}
}

// advance moves a along d, the share caution of the way to the boundary at most, and
// factors it. It returns the step, and whether the new point is inside the cone.
func (s *solver) advance(a, factor, d []float64, caution float64) (step float64, inside bool) {
	const mostTrials = 30
	step = min(1, caution*s.reach(a, factor, d))
	for range mostTrials {
		if s.cholesky(factor, floats.AddScaledTo(s.t1, a, step, d)) {
			copy(a, s.t1)
			return step, true
		}
		step *= 0.8
	}
	return 0, false
}
