// Package lowrank finds the low-rank matrix behind measurements that are
// incomplete and partly wrong.
//
// State a problem.Problem and call Solve. The rank, the loss, the noise level and
// the method are chosen from the data unless you set them. Package task/complete
// does the same for tables with named rows and columns.
package lowrank

import (
	"context"
	"fmt"
	"strings"

	"github.com/lowrank/lowrank/internal/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/als"
	"github.com/lowrank/lowrank/problem"
)

type (
	// Options steer a solve. The zero value is the default.
	Options = method.Options
	// A Result is the matrix that was found, and how far to trust it.
	Result = method.Result
)

type solver func(context.Context, *problem.Problem, Options) (Result, error)

var methods = []struct {
	name  string
	solve solver
}{
	{"als", als.Solve},
}

// Methods lists what Options.Method accepts.
func Methods() []string {
	names := []string{"auto"}
	for _, m := range methods {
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
	if o.Method == "" || o.Method == "auto" {
		o.Method = "als"
	}
	for _, m := range methods {
		if m.name != o.Method {
			continue
		}
		res, err := m.solve(ctx, p, o)
		if err != nil {
			return Result{}, err
		}
		res.Method = m.name
		return res, certify(p, &res, o.Threads)
	}
	return Result{}, fmt.Errorf("unknown method %q; use one of %s", o.Method, strings.Join(Methods(), ", "))
}
