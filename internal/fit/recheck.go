package fit

import (
	"context"

	"github.com/lowrank/lowrank/internal/fit/check"
	"github.com/lowrank/lowrank/internal/machine"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// CheckErrors returns the best check errors that can be had cheaply for Solve's answer to a problem
// of entries. Those are the answer's own, unless the problem is so small that they are both
// doubtful and quick to measure by fitting again with values held out.
func CheckErrors(ctx context.Context, p *problem.Problem, o method.Options, res *method.Result) check.Errors {
	derived := check.Errors{Overall: res.CheckError, Columns: res.ColumnCheckErrors}
	if res.CheckError == 0 || !worthRefitting(p, o, res) {
		return derived
	}
	o.Progress = nil
	o.Resources = machine.Resources{}
	o.Start = nil // It may have seen the values that are held out.
	measured, ok := check.New(p, o, res, res.Outliers).ByRefitting(func(train *problem.Problem) (method.Result, bool) {
		if ctx.Err() != nil {
			return method.Result{}, false
		}
		answer, err := run(ctx, res.Method, train, o)
		return answer, err == nil && ctx.Err() == nil
	})
	if !ok || measured.Overall == 0 {
		return derived
	}
	return measured
}

// worthRefitting reports whether values should be held out for real. The limits were set by
// experiment, on planted problems.
func worthRefitting(p *problem.Problem, o method.Options, res *method.Result) bool {
	const (
		// With so few entries the rank and the prior are themselves fitted to chance.
		tiny = 250
		// A method with no prior may run off where it has more than this many unknowns for each entry.
		crowded = 0.5
		small   = 10_000
		// A fit with less error is exact, which no chance explains.
		exact = 1e-4
	)
	if o.MaxIterations > 0 || o.Resources.Group != nil || res.CheckError < exact {
		return false
	}
	entries := len(p.Values)
	if res.Method == "als" {
		return entries <= tiny
	}
	if res.Method != o.Method {
		return false // retryIfScarce chose it, because no entry could be spared.
	}
	return entries <= tiny || entries <= small && float64(p.Freedom(res.Rank())) > crowded*float64(entries)
}
