// Package lowrank finds the low-rank matrix behind measurements that are
// incomplete and partly wrong.
//
// State a problem.Problem and call Solve. The rank, the loss, the noise level and
// the method are chosen from the data unless you set them. Package task/complete
// does the same for tables with named rows and columns. SolveSDP solves
// semidefinite programs, and Verify judges anyone's solution of one.
package lowrank

import (
	"context"
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/fit"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

type (
	// Options steer a solve. The zero value is the default.
	Options = method.Options
	// A Result is the matrix that was found, and how far to trust it.
	Result = method.Result
)

// Methods lists what Options.Method accepts.
func Methods() []string { return fit.Methods() }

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
	if err := checkStart(p, o.Start); err != nil {
		return Result{}, err
	}
	if o.Method != "auto" && slices.Contains(SDPMethods(), o.Method) {
		return Result{}, fmt.Errorf("%s takes only an SDP; for measurements use auto", o.Method)
	}
	return fit.Solve(ctx, p, o)
}

// checkStart refuses a start that does not have p's shape.
func checkStart(p *problem.Problem, start *Result) error {
	if start == nil {
		return nil
	}
	rows, cols := p.Shape()
	if start.U.Rows != rows || start.V.Rows != cols || start.U.Rank != start.V.Rank {
		return fmt.Errorf("the start's factors do not make a %d by %d matrix", rows, cols)
	}
	return nil
}
