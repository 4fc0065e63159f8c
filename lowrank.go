// Package lowrank finds the low-rank matrix behind measurements that are
// incomplete and partly wrong.
//
// State a problem.Problem and call Solve. The rank, the loss, the noise level and
// the method are chosen from the data unless you set them. Package task/complete
// does the same for tables with named rows and columns. SolveSDP solves
// semidefinite programs, and Verify judges anyone's solution of one.
package lowrank

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/als"
	"github.com/lowrank/lowrank/method/dc"
	"github.com/lowrank/lowrank/method/hybrid"
	"github.com/lowrank/lowrank/method/mm"
	"github.com/lowrank/lowrank/method/newton"
	"github.com/lowrank/lowrank/method/romu"
	"github.com/lowrank/lowrank/problem"
)

type (
	// Options steer a solve. The zero value is the default.
	Options = method.Options
	// A Result is the matrix that was found, and how far to trust it.
	Result = method.Result
)

type solver func(context.Context, *problem.Problem, Options) (Result, error)

type namedSolver struct {
	name  string
	solve solver
}

func methods() []namedSolver {
	return []namedSolver{
		{"als", counted(als.Solve)},
		{"newton", counted(newton.Solve)},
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

// Solve checks p, runs a method on it, and computes the residuals and the
// objective afresh from the factors that it returns. When ctx ends, it returns
// the best answer so far with the status Stopped, and no error.
func Solve(ctx context.Context, p *problem.Problem, o Options) (Result, error) {
	if _, err := simd.Path(); err != nil {
		return Result{}, err
	}
	if err := p.Check(); err != nil {
		return Result{}, err
	}
	if rows, cols := p.Shape(); o.Start != nil && (o.Start.U.Rows != rows || o.Start.V.Rows != cols || o.Start.U.Rank != o.Start.V.Rank) {
		return Result{}, fmt.Errorf("the start's factors do not make a %d by %d matrix", rows, cols)
	}
	if o.Method != "" && o.Method != "auto" {
		return run(ctx, o.Method, p, o)
	}
	res, err := run(ctx, route(p, o), p, o)
	if err == nil && res.Method == "als" {
		res = finishIfScarce(ctx, p, o, res)
	}
	return res, err
}

// checkMemory covers the methods that hold a few dozen copies of the factors. als makes its own estimate.
func checkMemory(name string, p *problem.Problem) error {
	const perFactor, perValue, usualRank = 200, 80, 10 // bytes
	if name == "als" {
		return nil
	}
	rows, cols := p.Shape()
	return mem.Check(fmt.Sprintf("%s on a %d by %d matrix", name, rows, cols),
		perFactor*float64(rows+cols)*float64(cmp.Or(p.Rank, usualRank))+perValue*float64(len(p.Values)))
}

// run solves by the named method and certifies its answer.
func run(ctx context.Context, name string, p *problem.Problem, o Options) (Result, error) {
	for _, m := range methods() {
		if m.name != name {
			continue
		}
		if err := checkMemory(name, p); err != nil {
			return Result{}, err
		}
		res, err := m.solve(ctx, p, o)
		if err != nil {
			return Result{}, err
		}
		res.Method = name
		if res.Posterior == nil {
			res.Posterior = plainPosterior(p, &res, res.Rank())
		}
		return res, certify(p, &res, o)
	}
	if slices.Contains(SDPMethods(), name) {
		return Result{}, fmt.Errorf("%s takes only an SDP; for measurements use auto", name)
	}
	return Result{}, fmt.Errorf("unknown method %q; use one of %s", name, strings.Join(Methods(), ", "))
}
