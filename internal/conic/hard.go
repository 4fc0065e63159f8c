package conic

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// solveHard solves a problem from WithSlacks whose constraints must all hold.
func solveHard(ctx context.Context, p *problem.SDP, o method.Options) (Result, error) {
	if p.Rank > 0 {
		return solveCapped(ctx, p, o)
	}
	checker := check.New(p, o.Tolerance, o.Threads).Among(o.Resources.Group)
	return runStages(ctx, prepared.New(checker, o), nil)
}

// solveCapped solves a problem with a bound on the rank. It first solves without the bound.
// That may settle the matter, and otherwise gives a bound and a far better start than chance.
func solveCapped(ctx context.Context, p *problem.SDP, o method.Options) (Result, error) {
	if o.Method == ipmStage.name {
		return Result{}, errors.New("ipm cannot bound the rank; use alm")
	}
	free := *p
	free.Rank = 0
	relaxed, err := solveHard(ctx, &free, o)
	if err != nil || relaxed.Status == method.Infeasible {
		return relaxed, err
	}
	capped := prepared.New(check.New(p, o.Tolerance, o.Threads), o)
	res, err := runStages(ctx, capped, &relaxed.Solution)
	res.Iterations += relaxed.Iterations
	if err != nil || res.Status == method.Optimal || relaxed.Status != method.Optimal {
		return res, err
	}
	// The relaxation's dual point is the best bound there is.
	bounded := judge(capped.Checker, &problem.Solution{Y: relaxed.Y, X: res.X})
	bounded.Method = res.Method
	bounded.Iterations = res.Iterations
	if bounded.Status != method.Optimal {
		bounded.Status = res.Status
	}
	return bounded, nil
}

// runStages gives each method its turn, from the best answer so far, until one earns a
// status other than Stopped.
func runStages(ctx context.Context, p *prepared.Problem, start *problem.Solution) (best Result, err error) {
	stages, err := stagesFor(p)
	if err != nil {
		return best, err
	}
	if p.Group == nil { // Several processes would not see the end at the same step.
		p.Hurried = func() bool { return ctx.Err() != nil }
	}
	if err := p.ClaimCheckpoint(); err != nil {
		return best, err
	}
	if p.Saved != nil {
		start = &p.Saved.Solution
		stages = stages[max(0, indexOf(stages, p.Saved.Method)):]
	}
	iterations := 0
	for _, stage := range stages {
		answer, err := stage.solve(ctx, p, start)
		if err != nil {
			return best, err
		}
		iterations += answer.Iterations
		if p.Store != nil && linalg.Finite(answer.Y) {
			p.Save(prepared.Position{Method: stage.name, Answer: answer})
		}
		res := judge(p.Checker, &answer.Solution)
		res.Method = stage.name
		if res.Status != method.Optimal && p.Group == nil {
			res.Status = statusWithoutOptimum(ctx, p, &res, answer.Stationary)
		}
		first := best.Method == ""
		if first || res.Status != method.Stopped || res.worstError() < best.worstError() {
			best = res
			start = &answer.Solution
		}
		if best.Status != method.Stopped || ctx.Err() != nil || p.Options.MaxIterations > 0 {
			break
		}
	}
	best.Iterations = iterations
	return best, nil
}

// statusWithoutOptimum returns what can be proven from an answer that is not optimal. It
// leaves any proof of infeasibility in res.Y.
func statusWithoutOptimum(ctx context.Context, p *prepared.Problem, res *Result, stationary bool) method.Status {
	for i, c := range p.Values {
		if p.Norm[i+1] == 0 && c != 0 { // The constraint reads 0 = c, which is a proof by itself.
			res.Y = make([]float64, len(p.Values))
			res.Y[i] = -math.Copysign(1, c)
			break
		}
	}
	switch {
	case p.ProvesInfeasible(res.Y):
		res.Z = nil
		res.DualFeasible = false
		return method.Infeasible
	case p.Rank > 0 && stationary && res.Errors[check.PrimalInfeasibility] <= p.Tolerance:
		return method.Converged
	case p.Norm[0] == 0 || !p.ProvesImproving(res.X):
		return method.Stopped
	}
	return statusWithRay(ctx, p, res)
}

// statusWithRay is for an answer that is a ray of ascent. Such a ray means nothing unless
// some X is feasible, so it solves the problem again without its objective.
func statusWithRay(ctx context.Context, p *prepared.Problem, res *Result) method.Status {
	feasibility := *p.SDP
	feasibility.Terms = slices.DeleteFunc(slices.Clone(p.Terms), func(t problem.Term) bool { return t.Matrix == 0 })
	o := p.Options
	o.Progress = nil
	found, err := solveHard(ctx, &feasibility, o)
	switch {
	case err != nil:
		return method.Stopped
	case found.Status == method.Infeasible:
		res.Y = found.Y
		res.Z = nil
		return method.Infeasible
	case max(found.Errors[check.PrimalInfeasibility], found.Errors[check.PrimalCone]) <= p.Tolerance:
		return method.Unbounded
	}
	return method.Stopped
}
