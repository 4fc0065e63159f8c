// Package alm solves an SDP whose solution has low rank, without forming X.
//
// With X = V Vᵀ and r = A(X) − c, it minimises the augmented Lagrangian
//
//	−tr(F₀ X) + y·r + ρ/2·|r|²
//
// over V by trust-region Newton steps, moves y to y + ρr, and raises ρ when r falls
// too slowly. Constraints that fix diagonal entries or a trace are kept exactly, as
// spheres. Where the dual slack Z has a negative eigenvalue, V is a saddle: it
// leaves along that eigenvector, in a spare column or a new one. All blocks share
// one V, and a step costs O(nnz·r). A large problem with no spheres takes preconditioned
// L-BFGS steps in place of Newton's.
//
// Burer and Monteiro, "A nonlinear programming algorithm for solving semidefinite
// programs via low-rank factorization".
package alm

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	mostIterations = 500
	patience       = 40 // iterations without halving the error
	mostRho        = 1e10
	// ρ is multiplied by raise unless the infeasibility has fallen to the share
	// enoughFall of what it was, or of the inner solve's error.
	enoughFall, raise = 0.3, 3
	tighten           = 0.7 // the least by which the inner tolerance falls each iteration
)

type solver struct {
	*model
	ctx    context.Context
	rng    *rand.Rand
	y      []float64 // over matrices; y[0] is unused
	rho    float64
	at     *point
	trust  trustRegion
	flops  float64
	budget float64
}

// Solve runs from start, or from a random point if that is nil.
func Solve(ctx context.Context, p *prepared.Problem, start *problem.Solution) (prepared.Answer, error) {
	return SolveWithin(ctx, p, start, math.Inf(1))
}

// SolveWithin is Solve that gives up after work that takes about as long as budget dense flops.
func SolveWithin(ctx context.Context, p *prepared.Problem, start *problem.Solution, budget float64) (prepared.Answer, error) {
	const vectors = 12
	if err := mem.Check("alm", 8*vectors*float64(p.N)*float64(p.FirstRank())); err != nil {
		return prepared.Answer{}, fmt.Errorf("%w; give a lower rank", err)
	}
	s := &solver{model: newModel(p), ctx: ctx, rng: rand.New(rand.NewPCG(p.Options.Seed, 0x616c6d)), budget: budget}
	s.begin(start)
	level, lastMiss, record, idle := 0.1, math.Inf(1), math.Inf(1), 0 // level is the accuracy asked of the inner solve
	k, stationary := 0, false
	minimise := s.minimise
	loose := 1.0
	share := gapShare
	if s.free() { // its steps are cheap beside what the inner solve's last digit costs, and y is not lifted
		minimise, loose, share = s.descend, 10, 0.9
	}
	if at := p.Resuming("alm", 3); at != nil {
		k = at.Iterations
		s.rho = at.Pace[0]
		level = at.Pace[1]
		lastMiss = at.Pace[2]
		s.moveTo(s.at.v)
	}
	current := func() prepared.Answer {
		answer := s.answer(k)
		answer.Pace = []float64{s.rho, level, min(lastMiss, math.MaxFloat64)}
		return answer
	}
	for k < cmp.Or(p.Options.MaxIterations, mostIterations) && idle < patience && s.going() && !stationary {
		k++
		minimise(loose * level * s.size())
		miss, gap, slope := s.errors()
		worst := max(miss, gap, slope)
		p.Options.Report(method.Progress{Iteration: k, Rank: s.rank(), Objective: s.objective(), Remaining: max(1, worst/p.Tolerance)})
		feasible := miss <= p.Tolerance && gap <= share*p.Tolerance
		if feasible && slope < 10*p.Tolerance {
			if answer := current(); s.dualFeasible(answer.Y) {
				return answer, nil
			}
		}
		if p.Store.Due() {
			p.Save(prepared.Position{Method: "alm", Answer: current()})
		}
		escaped := s.escape(max(worst, p.Tolerance) * s.size())
		stationary = p.Rank > 0 && !escaped && worst < gapShare*p.Tolerance
		idle++
		if worst < record/2 {
			record, idle = worst, 0
		}
		copy(s.y, s.at.slack.weights)
		infeasibility := max(miss, gap)
		if infeasibility > enoughFall*lastMiss && infeasibility > enoughFall*slope/loose && !escaped && !(feasible && s.free()) {
			s.rho = min(raise*s.rho, mostRho)
		}
		lastMiss = infeasibility
		level = max(min(level*tighten, enoughFall*max(infeasibility, level/10)), 1e-3*p.Tolerance)
	}
	answer := current()
	answer.Stationary = stationary
	if s.spheres.Cover && linalg.Finite(answer.Y) {
		p.MakeFeasible(&s.spheres, answer.Y, s.objective())
	}
	return answer, nil
}

// gapShare is the part of the tolerance that the lift of y leaves to the gap.
const gapShare = 0.15

func (s *solver) begin(start *problem.Solution) {
	rank := s.FirstRank()
	if start != nil && s.Rank == 0 {
		for _, x := range start.X {
			rank = max(rank, x.Factor.Rank)
		}
	}
	v := linalg.Gaussian[float64](s.rng, s.N*rank)
	floats.Scale(1/math.Sqrt(float64(rank)), v)
	s.y = make([]float64, len(s.scale))
	s.rho = 1 / math.Sqrt(float64(s.N))
	if s.spheres.Cover {
		s.rho = 1 / math.Sqrt(float64(len(slices.DeleteFunc(slices.Clone(s.spheres.Is), func(is bool) bool { return !is }))))
	}
	if start != nil {
		const jitter = 1e-6 // so that no row or column starts at exactly zero
		for at, x := range s.Stacked(start.X, rank) {
			v[at] = jitter*v[at] + x/s.unit[at/rank]
		}
		for i, y := range start.Y {
			if !s.spheres.Is[i] {
				s.y[i+1] = y * s.scale[i+1] / s.scale[0]
			}
		}
	}
	s.moveTo(v)
}

func (s *solver) going() bool {
	const diverged = 1e100
	return s.ctx.Err() == nil && s.flops < s.budget && math.Abs(s.at.value) < diverged
}

func (s *solver) rank() int { return len(s.at.v) / s.N }

func (s *solver) objective() float64 { return s.at.misfit[0] * s.scale[0] }

// size is the denominator of the relative gap, in the scaled objective's units.
func (s *solver) size() float64 { return (1 + 2*math.Abs(s.objective())) / s.scale[0] }

// errors returns the first and fifth DIMACS errors, and the gradient on the gap's scale.
func (s *solver) errors() (miss, gap, slope float64) {
	for k := 1; k < len(s.scale); k++ {
		miss = miss + math.Pow(s.at.misfit[k]*s.scale[k], 2)
		gap = gap + s.at.misfit[k]*s.at.slack.weights[k]
	}
	product := linalg.Dot(s.at.gradient, s.at.v)
	return math.Sqrt(miss) / s.ValueScale, max(math.Abs(product-gap), math.Abs(product)) / s.size(), s.at.slope() / s.size()
}

// answer returns the point in the problem's units.
func (s *solver) answer(iterations int) prepared.Answer {
	v := slices.Clone(s.at.v)
	y := make([]float64, len(s.Values))
	rank := s.rank()
	for i, unit := range s.unit {
		floats.Scale(unit, v[i*rank:][:rank])
	}
	for i, c := range s.Values {
		y[i] = s.at.slack.weights[i+1] * s.scale[0] / s.scale[i+1]
		if s.spheres.Is[i] {
			y[i] = s.at.mu[i] * s.scale[0] / c
		}
	}
	if s.spheres.Cover {
		s.Lift(&s.spheres, y, s.Allowance(s.objective()))
	}
	return prepared.Answer{Solution: problem.Solution{Y: y, X: s.Unstacked(v)}, Iterations: iterations}
}

// dualFeasible asks for a Z that is PSD if y could be lifted, and otherwise nearly so.
func (s *solver) dualFeasible(y []float64) bool {
	if s.spheres.Cover {
		return s.DualWithin(y, 0)
	}
	trace := 0.0
	for i, unit := range s.unit {
		trace += unit * unit * math.Pow(linalg.Norm(s.at.v[i*s.rank():][:s.rank()]), 2)
	}
	return s.DualWithin(y, min(s.Tolerance*s.CostScale/2, 10*s.Allowance(s.objective())/trace))
}

// escape leaves a saddle. It acts if Z has an eigenvalue so negative that the
// objective could still gain more than worth, and reports whether it moved.
func (s *solver) escape(worth float64) bool {
	const products, spare = 100, 1e-2 // the last: a column this much weaker than the first is free
	v := s.at.v
	rank := s.rank()
	threshold := worth / max(linalg.Dot(v, v), 1)
	values, q := linalg.Eigen(linalg.Cross(s.Options.Threads, v, v, rank, rank, nil), rank)
	free := values[rank-1] <= spare*spare*values[0]
	if !free && (s.Rank > 0 || rank*(rank+1)/2 > len(s.Values)+len(s.Blocks) || rank > slices.Max(s.Blocks)) {
		return false
	}
	lowest := linalg.Lowest(func(dst, x []float64) {
		s.mul(dst, s.at.slack, x)
		s.addPerSphere(dst, 1, s.at.mu, x)
		s.flops += s.stepCost(1)
	}, linalg.Gaussian[float64](s.rng, s.N), products, func(r linalg.Ritz) bool { return r.Residual < max(threshold, math.Abs(r.Value))/4 })
	if lowest.Value > -3*threshold {
		return false
	}
	v = linalg.Mul(s.Options.Threads, v, q, s.N, rank, rank)
	if !free {
		const growth = 8
		extra := linalg.Gaussian[float64](s.rng, s.N*growth)
		floats.Scale(1e-4*linalg.Norm(v)/linalg.Norm(extra), extra)
		v = linalg.Beside(nil, v, extra, s.N)
		rank = rank + growth
	}
	before := s.at
	for length := linalg.Norm(v) / 4; length > 1e-6*linalg.Norm(v); length /= 4 {
		trial := slices.Clone(v)
		for i, x := range lowest.Vector {
			trial[i*rank+rank-1] += length * x
		}
		s.moveTo(trial)
		if s.at.value < before.value {
			return true
		}
	}
	s.moveTo(before.v)
	return false
}
