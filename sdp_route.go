package lowrank

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/conic/method/alm"
	"github.com/lowrank/lowrank/internal/conic/method/ipm"
	"github.com/lowrank/lowrank/internal/conic/method/mixing"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A stage is one method's turn at an SDP. start is the best answer so far, or nil.
type stage struct {
	name  string
	solve func(ctx context.Context, p *prepared.Problem, start *problem.Solution) (prepared.Answer, error)
}

var (
	almStage    = stage{"alm", alm.Solve}
	mixingStage = stage{"mixing", mixing.Solve}
	ipmStage    = stage{"ipm", ipm.Solve}
	sdpMethods  = []stage{almStage, mixingStage, ipmStage}
)

// SDPMethods lists what Options.Method accepts for an SDP.
func SDPMethods() []string {
	names := []string{"auto"}
	for _, m := range sdpMethods {
		names = append(names, m.name)
	}
	return names
}

// stagesFor lists the methods to try in turn, until one earns a verdict.
func stagesFor(p *prepared.Problem) (stages []stage, err error) {
	if p.Group != nil { // no other method can share its work
		return []stage{mixingStage}, nil
	}
	if name := p.Options.Method; name != "" && name != "auto" {
		if at := slices.IndexFunc(sdpMethods, func(m stage) bool { return m.name == name }); at >= 0 {
			return sdpMethods[at : at+1], nil
		}
		return nil, fmt.Errorf("%s cannot solve an SDP; use one of %s", name, strings.Join(SDPMethods(), ", "))
	}
	const (
		iterations = 20   // of ipm, typically
		quick      = 3e10 // flops: a few tenths of a second
		gamble     = 0.5  // the share of ipm's time that alm may try for
	)
	flops, bytes := ipm.Cost(p)
	if mixing.Takes(p) {
		stages = append(stages, mixingStage)
	}
	switch {
	case stages != nil && (p.Rank > 0 || p.N >= mixing.Large): // alm's vectors would not fit
		return stages, nil
	case p.Rank > 0 || !ipm.Fits(bytes):
		return append(stages, almStage), nil
	case iterations*flops < quick:
		return append(stages, ipmStage, brief(4*quick)), nil
	}
	return append(stages, brief(gamble*iterations*flops), ipmStage), nil
}

// brief is alm with a limit on its work, so that a seed still reproduces the run.
func brief(flops float64) stage {
	return stage{almStage.name, func(ctx context.Context, p *prepared.Problem, start *problem.Solution) (prepared.Answer, error) {
		return alm.SolveWithin(ctx, p, start, flops)
	}}
}

// solveHard solves a problem that withSlacks has prepared.
func solveHard(ctx context.Context, p *problem.SDP, o Options) (SDPResult, error) {
	if p.Rank > 0 {
		return solveCapped(ctx, p, o)
	}
	return runStages(ctx, prepared.New(check.New(p, o.Tolerance, o.Threads).Among(o.Resources.Group), o), nil)
}

// solveCapped first solves with no bound on the rank, which may settle the matter,
// and otherwise gives a far better start than chance, and a bound.
func solveCapped(ctx context.Context, p *problem.SDP, o Options) (SDPResult, error) {
	if o.Method == ipmStage.name {
		return SDPResult{}, errors.New("ipm cannot bound the rank; use alm")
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
	bounded := judged(capped.Checker, &problem.Solution{Y: relaxed.Y, X: res.X})
	bounded.Method, bounded.Iterations = res.Method, res.Iterations
	if bounded.Status != method.Optimal {
		bounded.Status = res.Status
	}
	return bounded, nil
}

func runStages(ctx context.Context, p *prepared.Problem, start *problem.Solution) (best SDPResult, err error) {
	stages, err := stagesFor(p)
	if err != nil {
		return best, err
	}
	if p.Group == nil { // processes would not see the end at the same step
		p.Hurried = func() bool { return ctx.Err() != nil }
	}
	var saved checkpoint.State
	p.Store, saved = p.Options.Resources.Checkpoint.Claim("sdp")
	if saved != nil {
		if p.Saved, err = p.Restore(saved); err != nil {
			return best, err
		}
		start = &p.Saved.Solution
		stages = stages[max(0, slices.IndexFunc(stages, func(s stage) bool { return s.name == p.Saved.Method })):]
	}
	iterations := 0
	for _, stage := range stages {
		answer, err := stage.solve(ctx, p, start)
		if err != nil {
			return best, err
		}
		if p.Store != nil && linalg.Finite(answer.Y) {
			p.Save(prepared.Position{Method: stage.name, Answer: answer})
		}
		res := judged(p.Checker, &answer.Solution)
		res.Method = stage.name
		iterations = iterations + answer.Iterations
		if res.Status != method.Optimal && p.Group == nil {
			res.Status = statusWithoutOptimum(ctx, p, &res, answer.Stationary)
		}
		if best.Method == "" || res.Status != method.Stopped || res.worst() < best.worst() {
			best, start = res, &answer.Solution
		}
		if best.Status != method.Stopped || ctx.Err() != nil || p.Options.MaxIterations > 0 {
			break
		}
	}
	best.Iterations = iterations
	return best, nil
}

// statusWithoutOptimum returns what can be proven from an answer that is not optimal.
func statusWithoutOptimum(ctx context.Context, p *prepared.Problem, res *SDPResult, stationary bool) method.Status {
	for i, c := range p.Values {
		if p.Norm[i+1] == 0 && c != 0 { // the constraint reads 0 = c
			res.Y = make([]float64, len(p.Values))
			res.Y[i] = -math.Copysign(1, c)
			break
		}
	}
	switch {
	case p.ProvesInfeasible(res.Y):
		res.Z, res.DualFeasible = nil, false
		return method.Infeasible
	case p.Rank > 0 && stationary && res.Errors[0] <= p.Tolerance:
		return method.Converged
	case p.Norm[0] == 0 || !p.ProvesImproving(res.X):
		return method.Stopped
	}
	// A ray of ascent means nothing unless some X is feasible.
	feasibility, o := *p.SDP, p.Options
	feasibility.Terms = slices.DeleteFunc(slices.Clone(p.Terms), func(t problem.Term) bool { return t.Matrix == 0 })
	o.Progress = nil
	found, err := solveHard(ctx, &feasibility, o)
	switch {
	case err == nil && found.Status == method.Infeasible:
		res.Y, res.Z = found.Y, nil
		return method.Infeasible
	case err == nil && max(found.Errors[0], found.Errors[1]) <= p.Tolerance:
		return method.Unbounded
	}
	return method.Stopped
}
