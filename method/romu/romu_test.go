package romu_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/romu"
	"github.com/lowrank/lowrank/problem"
)

type solver func(context.Context, *problem.Problem, method.Options) (method.Result, error)

var solvers = map[string]solver{"romu1": romu.Solve1, "romu2": romu.Solve2}

func run(t *testing.T, solve solver, p *problem.Problem, o method.Options) *method.Result {
	t.Helper()
	res, err := solve(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return &res
}

// whole returns the least-squares problem of a matrix that is seen whole.
func whole(t *testing.T, psd bool, values ...float64) (*problem.Problem, planted.SingularVectors) {
	t.Helper()
	vectors := planted.NewSingularVectors(12, 9, psd, 1)
	p, err := vectors.Problem(values...)
	if err != nil {
		t.Fatal(err)
	}
	p.Loss = loss.Square{}
	return p, vectors
}

func traceNorm(t *testing.T, u, v problem.Factor) float64 {
	t.Helper()
	var x mat.Dense
	x.Mul(mat.NewDense(u.Rows, u.Rank, u.Data), mat.NewDense(v.Rows, v.Rank, v.Data).T())
	var svd mat.SVD
	if !svd.Factorize(&x, mat.SVDNone) {
		t.Fatal("the matrix has no singular values")
	}
	return floats.Sum(svd.Values(nil))
}

// Each step's singular pair is rough, so the closed forms hold to about this much.
const rough = 0.02

func TestRomu1TakesTheSingularPairsOfAWholeMatrixInOrder(t *testing.T) {
	values := []float64{27, 9, 3, 1}
	for _, psd := range []bool{false, true} {
		for rank := 1; rank < len(values); rank++ {
			p, vectors := whole(t, psd, values...)
			p.Rank = rank
			res := run(t, romu.Solve1, p, method.Options{})
			if miss := vectors.Error(res.At, values[:rank]...); !(miss < rough) || res.Rank() != rank {
				t.Errorf("PSD %v, rank %d: the relative error is %.2g at rank %d", psd, rank, miss, res.Rank())
			}
		}
	}
}

func TestRomu1ShrinksTheSingularValuesByLambda(t *testing.T) {
	for _, psd := range []bool{false, true} {
		p, vectors := whole(t, psd, 27, 9, 3, 1)
		p.Lambda = 4
		res := run(t, romu.Solve1, p, method.Options{})
		if miss := vectors.Error(res.At, 23, 5); !(miss < rough) || res.Status != method.Converged {
			t.Errorf("PSD %v: the relative error is %.2g, and the status %s", psd, miss, res.Status)
		}
	}
}

func TestRomu2ProjectsAWholeMatrixOntoItsBall(t *testing.T) {
	for name, c := range map[string]struct {
		psd          bool
		radius       float64
		values, want []float64
	}{
		"the ball binds":           {false, 28, []float64{27, 9, 3, 1}, []float64{23, 5}},
		"the ball does not bind":   {false, 50, []float64{27, 9}, []float64{27, 9}},
		"PSD, and the ball binds":  {true, 28, []float64{27, 9, 3, -20}, []float64{23, 5}},
		"PSD, and it has no limit": {true, 50, []float64{27, 9, -20}, []float64{27, 9}},
	} {
		p, vectors := whole(t, c.psd, c.values...)
		p.TraceBound = c.radius
		res := run(t, romu.Solve2, p, method.Options{})
		if miss := vectors.Error(res.At, c.want...); !(miss < rough) {
			t.Errorf("%s: the relative error is %.2g", name, miss)
		}
		if norm := traceNorm(t, res.U, res.V); norm > c.radius*(1+1e-9) {
			t.Errorf("%s: the trace norm is %v, outside the ball", name, norm)
		}
	}
}

func TestWelschsLossWithstandsGrossErrorsAndTheObjectiveNeverRises(t *testing.T) {
	in := planted.Spec{Rows: 30, Cols: 25, Rank: 2, Observed: 0.9, Outliers: 0.05, Size: 20, Extreme: true, Seed: 2}.Draw()
	p, err := in.Problem()
	if err != nil {
		t.Fatal(err)
	}
	p.Offsets = false
	p.TraceBound = traceNorm(t, in.U, in.V)
	for name, solve := range solvers {
		p.Loss = loss.Square{}
		_, square := in.Error(run(t, solve, p, method.Options{MaxIterations: 20}).At)

		p.Loss = loss.Welsch{Width: 1}
		last := math.Inf(1)
		res := run(t, solve, p, method.Options{MaxIterations: 150, Progress: func(at method.Progress) {
			if at.Objective > last*(1+1e-12) {
				t.Errorf("%s: the objective rose from %v to %v", name, last, at.Objective)
			}
			last = at.Objective
		}})
		if _, welsch := in.Error(res.At); !(welsch < 0.25 && square > 0.75) {
			t.Errorf("%s: the relative error is %.2g under Welsch's loss and %.2g under the square", name, welsch, square)
		}
		if res.Loss != p.Loss {
			t.Errorf("%s: the loss ended as %#v", name, res.Loss)
		}
	}
}

func TestALimitOrACancellationGivesStopped(t *testing.T) {
	p, _ := whole(t, false, 27, 9, 3, 1)
	p.TraceBound = 40
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, solve := range solvers {
		if res := run(t, solve, p, method.Options{MaxIterations: 2}); res.Status != method.Stopped || res.Iterations != 2 {
			t.Errorf("%s with a limit of 2: %s after %d steps", name, res.Status, res.Iterations)
		}
		if res, err := solve(ctx, p, method.Options{}); err != nil || res.Status != method.Stopped || res.Iterations != 0 {
			t.Errorf("%s, cancelled: %s after %d steps, %v", name, res.Status, res.Iterations, err)
		}
	}
}

func TestWhatTheMethodsCannotTakeIsRefusedByName(t *testing.T) {
	for word, change := range map[string]func(*problem.Problem, *method.Options){
		"trace bound": func(p *problem.Problem, _ *method.Options) { p.TraceBound = 0 },
		"lambda":      func(p *problem.Problem, _ *method.Options) { p.Lambda = 1 },
		"loss":        func(p *problem.Problem, _ *method.Options) { p.Loss = loss.L1{} },
		"cost":        func(p *problem.Problem, _ *method.Options) { p.Cost = problem.FromGonum(mat.NewDense(12, 9, nil)) },
		"start":       func(_ *problem.Problem, o *method.Options) { o.Start = &method.Result{} },
	} {
		p, _ := whole(t, false, 1)
		p.TraceBound = 1
		var o method.Options
		change(p, &o)
		if _, err := romu.Solve2(t.Context(), p, o); err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("the error is %v, and should name the %s", err, word)
		}
	}
}
