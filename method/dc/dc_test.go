package dc_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/dc"
	"github.com/lowrank/lowrank/problem"
)

// stated returns the instance as a problem of its true rank.
func stated(t *testing.T, in *planted.Instance, l loss.Loss) *problem.Problem {
	t.Helper()
	p, err := in.Problem()
	if err != nil {
		t.Fatal(err)
	}
	p.Offsets = false
	p.Rank = in.Rank
	p.Loss = l
	return p
}

func converge(t *testing.T, p *problem.Problem, o method.Options) *method.Result {
	t.Helper()
	res, err := dc.Solve(t.Context(), p, o)
	if err != nil || res.Status != method.Converged {
		t.Fatalf("the status is %q after %d iterations: %v", res.Status, res.Iterations, err)
	}
	return &res
}

func TestAWholeMatrixHasItsSpectrumTruncatedAndShrunk(t *testing.T) {
	for name, c := range map[string]struct {
		psd          bool
		rank         int
		lambda       float64
		values, want []float64
	}{
		"the rank binds":                  {false, 2, 0, []float64{9, 5, 2, 1}, []float64{9, 5}},
		"the rank and lambda bind":        {false, 2, 1.5, []float64{9, 5, 2, 1}, []float64{7.5, 3.5}},
		"lambda leaves rank to spare":     {false, 4, 3, []float64{9, 5, 2, 1}, []float64{6, 2}},
		"PSD, with a large negative part": {true, 2, 0, []float64{9, 5, 2, -7}, []float64{9, 5}},
		"PSD, with lambda":                {true, 3, 3, []float64{9, 5, 2, -7}, []float64{6, 2}},
	} {
		t.Run(name, func(t *testing.T) {
			vectors := planted.NewSingularVectors(12, 9, c.psd, 1)
			p, err := vectors.Problem(c.values...)
			if err != nil {
				t.Fatal(err)
			}
			p.Rank = c.rank
			p.Lambda = c.lambda
			p.Loss = loss.Square{}
			res := converge(t, p, method.Options{})
			if miss := vectors.Error(res.At, c.want...); !(miss < 1e-6) || res.Rank() != len(c.want) {
				t.Errorf("the relative error is %.2g at rank %d", miss, res.Rank())
			}
		})
	}
}

func TestAPlantedMatrixIsCompletedAndTheObjectiveNeverRises(t *testing.T) {
	for seed := range uint64(4) {
		in := planted.Spec{Rows: 30, Cols: 30, Rank: 3, PSD: seed%2 == 0, Observed: 0.5, Seed: seed}.Draw()
		last := math.Inf(1)
		res := converge(t, stated(t, in, loss.Square{}), method.Options{Progress: func(at method.Progress) {
			if at.Objective > last {
				t.Errorf("seed %d: the objective rose from %v to %v", seed, last, at.Objective)
			}
			last = at.Objective
		}})
		if _, miss := in.Error(res.At); !(miss < 1e-5) {
			t.Errorf("seed %d: the relative error is %.2g", seed, miss)
		}
	}
}

func TestHubersLossWithstandsGrossErrorsThatRuinLeastSquares(t *testing.T) {
	in := planted.Spec{Rows: 30, Cols: 25, Rank: 2, Observed: 0.8, Outliers: 0.05, Size: 10, Seed: 5}.Draw()
	_, square := in.Error(converge(t, stated(t, in, loss.Square{}), method.Options{}).At)
	_, huber := in.Error(converge(t, stated(t, in, loss.Huber{Width: 0.05}), method.Options{}).At)
	if !(huber < 0.02 && square > 0.2) {
		t.Errorf("the relative error is %.2g under Huber's loss and %.2g under the square", huber, square)
	}
}

// A distance is the smooth term ½‖X − target‖².
type distance struct{ target *mat.Dense }

func (d distance) Shape() (rows, cols int) { return d.target.Dims() }

func (d distance) Evaluate(u, v problem.Factor) (float64, problem.Matrix) {
	x := method.Result{U: u, V: v}
	var gradient mat.Dense
	gradient.Apply(func(i, j int, target float64) float64 { return x.At(i, j) - target }, d.target)
	norm := mat.Norm(&gradient, 2)
	return norm * norm / 2, problem.FromGonum(&gradient)
}

func TestASmoothTermAndACostNeedNoMeasurements(t *testing.T) {
	// Up to a constant, ½‖X − A‖² + ⟨C, X⟩ is ½‖X − (A − C)‖².
	vectors := planted.NewSingularVectors(8, 11, false, 2)
	p := &problem.Problem{
		Smooth: distance{vectors.Matrix(9, 5, 4)},
		Cost:   problem.FromGonum(vectors.Matrix(1, 3, 0)),
		Rank:   2,
	}
	if miss := vectors.Error(converge(t, p, method.Options{}).At, 8, 0, 4); !(miss < 1e-6) {
		t.Errorf("the relative error is %.2g", miss)
	}
}

func TestAStartAtTheAnswerEndsAtOnce(t *testing.T) {
	in := planted.Spec{Rows: 20, Cols: 15, Rank: 2, Observed: 0.6, Seed: 6}.Draw()
	res := converge(t, stated(t, in, loss.Square{}), method.Options{Start: &method.Result{U: in.U, V: in.V}})
	if _, miss := in.Error(res.At); !(miss < 1e-10) || res.Iterations > 1 {
		t.Errorf("the relative error is %.2g after %d iterations", miss, res.Iterations)
	}
}

func TestALimitOrACancellationGivesStopped(t *testing.T) {
	p := stated(t, planted.Spec{Rows: 20, Cols: 15, Rank: 2, Observed: 0.6}.Draw(), loss.Square{})
	res, err := dc.Solve(t.Context(), p, method.Options{MaxIterations: 3})
	if err != nil || res.Status != method.Stopped || res.Iterations != 3 {
		t.Errorf("with a limit of 3: %s after %d iterations, %v", res.Status, res.Iterations, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	res, err = dc.Solve(ctx, p, method.Options{})
	if err != nil || res.Status != method.Stopped || res.Iterations > 1 {
		t.Errorf("cancelled: %s after %d iterations, %v", res.Status, res.Iterations, err)
	}
}

func TestAMissingRankOrAKinkedLossIsRefused(t *testing.T) {
	in := planted.Spec{Rows: 6, Cols: 5, Rank: 1, Observed: 0.9}.Draw()
	noRank := stated(t, in, loss.Square{})
	noRank.Rank = 0
	for p, word := range map[*problem.Problem]string{noRank: "rank", stated(t, in, loss.L1{}): "loss", stated(t, in, nil): "loss"} {
		if _, err := dc.Solve(t.Context(), p, method.Options{}); err == nil || !strings.Contains(err.Error(), word) {
			t.Errorf("the error is %v, and should name the %s", err, word)
		}
	}
}
