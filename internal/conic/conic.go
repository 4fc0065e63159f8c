// Package conic is the engine behind lowrank.SolveSDP and lowrank.Verify. It turns
// inequalities and soft constraints into equations, tries the methods that suit the problem
// in turn, and takes the status of every answer from package check.
package conic

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/definite"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// defaultTolerance is the DIMACS error within which a solution is optimal.
const defaultTolerance = 1e-6

// A Result converts to lowrank.SDPResult, where the fields are documented.
type Result struct {
	problem.Solution
	Status     method.Status
	Method     string
	Iterations int
	Rank       int

	Objective, Dual float64
	DualFeasible    bool
	Errors          [6]float64
	Residuals       []float64

	Violated []int
	Penalty  float64
	Warnings []string
}

// Solve checks p and solves it. When ctx ends it returns the best answer so far.
func Solve(ctx context.Context, p *problem.SDP, o method.Options) (Result, error) {
	if err := checkProblem(p); err != nil {
		return Result{}, err
	}
	o.Tolerance = cmp.Or(o.Tolerance, defaultTolerance)
	solve := solveHard
	if p.Loss != nil {
		solve = solveSoft
	}
	res, err := solve(ctx, WithSlacks(p), o)
	if err != nil {
		return Result{}, err
	}
	res.keepBlocks(len(p.Blocks))
	res.Rank = prepared.RankOf(p.Blocks, res.X, o.Threads)
	return res, nil
}

// Verify judges anyone's solution of p.
func Verify(p *problem.SDP, s *problem.Solution, o method.Options) (Result, error) {
	if err := checkProblem(p); err != nil {
		return Result{}, err
	}
	if err := check.Fits(p, s); err != nil {
		return Result{}, err
	}
	c := check.New(WithSlacks(p), cmp.Or(o.Tolerance, defaultTolerance), o.Threads)
	full := *s
	if len(c.Blocks) > len(p.Blocks) {
		full = addSlackValues(c, p.Relations, s)
	}
	res := judge(c, &full)
	res.Method = "verify"
	res.Solution = *s
	res.Rank = prepared.RankOf(p.Blocks, s.X, o.Threads)
	return res, nil
}

// checkProblem refuses a problem that is unsound, or too large for its answer to be checked.
// Each method checks its own needs.
func checkProblem(p *problem.SDP) error {
	if err := p.Check(); err != nil {
		return err
	}
	const bytesPerRow = 150 // This is the checker's memory, as measured.
	rows := 0
	for _, n := range p.Blocks {
		rows += max(n, -n)
	}
	return mem.Check(fmt.Sprintf("an SDP of %d rows", rows), bytesPerRow*float64(rows))
}

// judge returns the result that a solution earns. Its status is Optimal or Stopped.
func judge(c *check.Checker, s *problem.Solution) Result {
	v := c.Judge(s)
	res := Result{
		Solution:     *s,
		Status:       method.Stopped,
		Objective:    v.Primal,
		Dual:         v.Dual,
		DualFeasible: max(v.Errors[check.DualInfeasibility], v.Errors[check.DualCone]) <= c.Tolerance,
		Errors:       v.Errors,
		Residuals:    v.Residuals,
	}
	for n, e := range res.Errors {
		if math.IsNaN(e) || math.IsInf(e, 0) {
			res.Errors[n] = math.MaxFloat64
		}
	}
	if res.worstError() <= c.Tolerance {
		res.Status = method.Optimal
	}
	if v.Probabilistic {
		res.Warnings = append(res.Warnings, definite.ProbabilisticWarning)
	}
	return res
}

// worstError returns the largest size of the six DIMACS errors, some of which have a sign.
func (r *Result) worstError() float64 {
	return max(slices.Max(r.Errors[:]), -slices.Min(r.Errors[:]))
}

// keepBlocks keeps the first n blocks, and so drops those that were added to the user's problem.
func (r *Result) keepBlocks(n int) {
	r.X = r.X[:n:n]
	if r.Z != nil {
		r.Z = r.Z[:n:n]
	}
}
