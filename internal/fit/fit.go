// Package fit is the engine behind lowrank.Solve. It picks a method for a problem, fills in
// the parameters that the method does not choose itself, and recomputes what is reported
// from the answer and the original data.
package fit

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/fit/check"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/als"
	"github.com/lowrank/lowrank/method/dc"
	"github.com/lowrank/lowrank/method/hybrid"
	"github.com/lowrank/lowrank/method/mm"
	"github.com/lowrank/lowrank/method/newton"
	"github.com/lowrank/lowrank/method/romu"
	"github.com/lowrank/lowrank/problem"
)

// A solver is the Solve function of a method.
type solver func(context.Context, *problem.Problem, method.Options) (method.Result, error)

type namedSolver struct {
	name  string
	solve solver
}

// methods returns the table of methods. It cannot be a variable, because a planned method
// calls Solve, which reads the table.
func methods() []namedSolver {
	return []namedSolver{
		{"als", warnIfUnderdetermined(als.Solve)},
		{"newton", warnIfUnderdetermined(newton.Solve)},
		{"mm-admm", planned(forMM, mm.SolveADMM)},
		{"mm-apg", planned(forMM, mm.SolveAPG)},
		{"hybrid", planned(forHybrid, hybrid.Solve)},
		{"dc", planned(forDC, dc.Solve)},
		{"romu1", planned(forRomu1, romu.Solve1)},
		{"romu2", planned(forRomu2, romu.Solve2)},
	}
}

// Methods lists what Options.Method accepts.
func Methods() []string {
	names := []string{"auto"}
	for _, m := range methods() {
		names = append(names, m.name)
	}
	return names
}

// Solve fits a checked problem by the method that o names, or else by the one that suits it.
func Solve(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
	if o.Method != "" && o.Method != "auto" {
		return run(ctx, o.Method, p, o)
	}
	res, err := run(ctx, route(p, o), p, o)
	if err == nil && res.Method == "als" {
		res = retryIfScarce(ctx, p, o, res)
	}
	return res, err
}

// run solves by the named method and certifies its answer.
func run(ctx context.Context, name string, p *problem.Problem, o method.Options) (method.Result, error) {
	table := methods()
	at := slices.IndexFunc(table, func(m namedSolver) bool { return m.name == name })
	if at < 0 {
		return method.Result{}, fmt.Errorf("unknown method %q; use one of %s", name, strings.Join(Methods(), ", "))
	}
	if p.HasFeatures() && name != "als" {
		return method.Result{}, fmt.Errorf("features enter through the prior of als, and %s has none; use the default method, without lambda", name)
	}
	if err := checkMemory(name, p); err != nil {
		return method.Result{}, err
	}
	res, err := table[at].solve(ctx, p, o)
	if err != nil {
		return method.Result{}, err
	}
	res.Method = name
	if res.Posterior == nil {
		res.Posterior = plainPosterior(p, &res, res.Rank())
	}
	if err := certify(p, &res, o); err != nil {
		return res, err
	}
	_, entries := p.Operator.(*problem.Entries)
	if entries && name != "als" { // als checks itself.
		checked := check.New(p, o, &res, res.Outliers).FromFactors()
		res.CheckError = checked.Overall
		res.ColumnCheckErrors = checked.Columns
	}
	return res, nil
}

// checkMemory refuses a problem that is too large for a method that holds a few dozen copies
// of the factors. That is every method but als, which makes its own estimate.
func checkMemory(name string, p *problem.Problem) error {
	const (
		bytesPerFactorEntry = 200
		bytesPerValue       = 80
		usualRank           = 10
	)
	if name == "als" {
		return nil
	}
	rows, cols := p.Shape()
	rank := cmp.Or(p.Rank, usualRank)
	bytes := bytesPerFactorEntry*float64(rows+cols)*float64(rank) + bytesPerValue*float64(len(p.Values))
	return mem.Check(fmt.Sprintf("%s on a %d by %d matrix", name, rows, cols), bytes)
}
