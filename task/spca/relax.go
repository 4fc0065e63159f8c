package spca

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/mm"
	"github.com/lowrank/lowrank/problem"
)

// maxRelaxed bounds the columns for the papers' methods, whose X is d by d.
const maxRelaxed = 2000

// relax solves the papers' relaxation, from d'Aspremont, El Ghaoui, Jordan and Lanckriet,
//
//	minimise ρ Σ|Xᵢⱼ| − ⟨S, X⟩ over PSD X of trace 1,
//
// and returns the best component on the largest entries of X's leading eigenvector.
// The default's answer, pilot, gives only their number and, unless that is set, ρ.
func (s *search) relax(dense, pilot component, open bool) (component, error) {
	k := len(pilot.support)
	top := dense.variance
	rho := s.o.Penalty / s.unit / s.unit
	if rho == 0 { // x xᵀ is stationary only if |S x| ≤ ρ‖x‖₁ off its support
		y := s.times(pilot)
		for _, j := range pilot.support {
			y[j] = 0
		}
		rho = floats.Norm(y, math.Inf(1)) / floats.Norm(pilot.x, 1)
	}
	// From the largest variance up, X is one column's; ρ must be below that, and not zero.
	rho = max(1e-6*top, min(rho, 0.99*floats.Max(s.diagonal)))
	a := make([]float64, 0, s.d*s.d) // S, scaled to a largest eigenvalue of 1
	for j := range s.d {
		a = append(a, s.times(component{support: s.all[j : j+1], x: []float64{1 / top}})...)
	}
	solve := s.byMM
	s.fit.Method = s.o.Method
	if s.o.Method == "hybrid" {
		solve = s.byHybrid
	}
	res, err := solve(a, rho/top, dense, k)
	if err != nil {
		return component{}, err
	}
	s.fit.Iterations += res.Iterations
	if res.Status == method.Stopped {
		s.fit.Status = method.Stopped
	}
	x := dense.x // stands in if the method was stopped at X = 0
	if linalg.Norm(res.U.Data) > 0 {
		basis, _ := linalg.Orthonormal(1, res.U.Data, res.Rank())
		x = linalg.Columns(basis, res.Rank(), 0, 1)
	}
	if open && s.o.Penalty > 0 {
		const zero = 0.01 // of the largest loading; the methods reach zero only roughly
		least := zero * floats.Norm(x, math.Inf(1))
		k = floats.Count(func(v float64) bool { return math.Abs(v) >= least }, x)
	}
	c := truncate(x, k)
	return s.settle(c.support, c.x), nil
}

func (s *search) byHybrid(a []float64, rho float64, _ component, k int) (method.Result, error) {
	const (
		width     = 1e-3 // of Huber's loss, over a typical nonzero of X
		tolerance = 1e-2 // rounding needs only the support
	)
	o := s.o.Options
	o.Tolerance = cmp.Or(o.Tolerance, tolerance)
	o.Start = nil
	objective := smoothed{square: square{a, s.d, o.Threads}, rho: rho, width: width / float64(k)}
	return lowrank.Solve(s.ctx, &problem.Problem{PSD: true, TraceBound: 1, Smooth: objective}, o)
}

// byMM lowers Yao, Yang, Hu and Kwok's Σ φ(Xᵢⱼ) − γ⟨S, X⟩ + λ tr X, with X = x xᵀ. For a
// fixed λ that is unbounded or least at zero. So every few steps x returns to length 1, and
// λ becomes the trace's multiplier there.
func (s *search) byMM(a []float64, rho float64, dense component, k int) (res method.Result, err error) {
	const (
		steps     = 5
		maxRounds = 400
		tolerance = 1e-4
	)
	row := make([]int32, len(a))
	col := make([]int32, len(a))
	for at := range a {
		row[at], col[at] = int32(at/s.d), int32(at%s.d)
	}
	entries, err := problem.NewEntries(s.d, s.d, row, col)
	if err != nil {
		return res, err
	}
	floats.Scale(-1/rho, a)
	p := &problem.Problem{
		Operator: entries,
		Values:   make([]float64, len(a)),
		PSD:      true,
		Rank:     1,
		Loss:     loss.L1{},
		Cost:     square{a, s.d, s.o.Threads},
	}
	if s.o.Loss != nil && s.o.Loss.Derivative(0) != 0 {
		p.Loss = loss.Tune(s.o.Loss, 1/float64(k))
	}
	solve := mm.SolveADMM
	x := problem.Factor{Rows: s.d, Rank: 1, Data: dense.x}
	if s.o.Method == "mm-apg" {
		solve = mm.SolveAPG
	}
	res = method.Result{Status: method.Stopped, U: x, V: x}
	for res.Iterations < cmp.Or(s.o.MaxIterations, steps*maxRounds) && s.ctx.Err() == nil {
		x := res.U.Data
		slope := 0.0
		for at, cost := range a {
			entry := x[row[at]] * x[col[at]]
			slope += cost*entry + p.Loss.Derivative(entry)*entry
		}
		for j := range s.d {
			a[j*(s.d+1)] -= slope
		}
		next, err := solve(s.ctx, p, method.Options{Seed: s.o.Seed, Threads: s.o.Threads, MaxIterations: steps, Start: &res})
		if err != nil {
			return res, err
		}
		floats.Scale(math.Copysign(1/linalg.Norm(next.U.Data), linalg.Dot(x, next.U.Data)), next.U.Data)
		moved := floats.Distance(x, next.U.Data, 2)
		res.U = next.U
		res.V = next.U
		res.Iterations += next.Iterations
		s.o.Report(method.Progress{
			Iteration: res.Iterations,
			Rank:      s.fit.Rank + 1,
			Objective: slope,
			Remaining: moved / tolerance,
		})
		if moved <= tolerance && s.ctx.Err() == nil {
			res.Status = method.Converged
			break
		}
	}
	return res, nil
}

// A square is a symmetric d by d problem.Matrix.
type square struct {
	a          []float64
	d, threads int
}

func (m square) Mul(dst, x problem.Factor) {
	product := linalg.Mul(m.threads, linalg.Transpose(x.Data, m.d, x.Rank), m.a, x.Rank, m.d, m.d)
	copy(dst.Data, linalg.Transpose(product, x.Rank, m.d))
}

func (m square) MulT(dst, x problem.Factor) { m.Mul(dst, x) }

// smoothed is ρ Σ h(Xᵢⱼ) − ⟨A, X⟩ + (tr X)²/2, where h is |·| rounded off within width
// of zero. The first two terms scale with X, so the least X is a multiple of the
// relaxation's. Laue divides by the trace instead, which is not convex.
type smoothed struct {
	square
	rho, width float64
}

func (f smoothed) Shape() (rows, cols int) { return f.d, f.d }

func (f smoothed) Evaluate(u, v problem.Factor) (value float64, gradient problem.Matrix) {
	g := make([]float64, f.d*f.d)
	trace := linalg.Dot(u.Data, v.Data)
	if u.Rank > 0 {
		g = linalg.Mul(f.threads, u.Data, linalg.Transpose(v.Data, f.d, v.Rank), f.d, u.Rank, f.d)
	}
	for at, x := range g {
		slope := max(-1, min(x/f.width, 1))
		value += f.rho*slope*(x-slope*f.width/2) - f.a[at]*x
		g[at] = f.rho*slope - f.a[at]
	}
	for j := range f.d {
		g[j*(f.d+1)] += trace
	}
	return value + trace*trace/2, square{g, f.d, f.threads}
}
