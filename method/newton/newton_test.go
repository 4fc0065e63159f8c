package newton_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/newton"
	"github.com/lowrank/lowrank/problem"
)

func stated(t *testing.T, in *planted.Sensed) *problem.Problem {
	t.Helper()
	p, err := in.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func converge(t *testing.T, p *problem.Problem, o method.Options) *method.Result {
	t.Helper()
	res, err := newton.Solve(t.Context(), p, o)
	if err != nil || res.Status != method.Converged {
		t.Fatalf("the status is %q after %d steps: %v", res.Status, res.Iterations, err)
	}
	return &res
}

func TestTwiceAsManyMeasurementsAsUnknownsGiveTheMatrixAndItsRank(t *testing.T) {
	for seed, ensemble := range planted.Ensembles {
		t.Run(ensemble, func(t *testing.T) {
			spec := planted.Spec{Rows: 12, Cols: 16, Rank: 3, Seed: uint64(seed)}
			unknowns := 3 * (12 + 16 - 3)
			if ensemble == "rank-one" {
				spec = planted.Spec{Rows: 20, Cols: 20, Rank: 3, PSD: true}
				unknowns = 20 + 19 + 18
			}
			in := spec.Sense(ensemble, 2*unknowns)
			res := converge(t, stated(t, in), method.Options{})
			if _, miss := in.Error(res.At); !(miss < 1e-6) || res.Rank() != 3 || len(res.Outliers) > 0 {
				t.Errorf("the relative error is %.2g at rank %d, with %d outliers", miss, res.Rank(), len(res.Outliers))
			}
		})
	}
}

func TestGrossErrorsAreNamedAndDoNoHarm(t *testing.T) {
	for seed := range uint64(3) {
		in := planted.Spec{Rows: 10, Cols: 12, Rank: 2, Outliers: 0.1, Size: 8, Extreme: true, Seed: seed}.Sense("gaussian", 200)
		var wrong []int
		for k, isWrong := range in.Wrong {
			if isWrong {
				wrong = append(wrong, k)
			}
		}
		res := converge(t, stated(t, in), method.Options{})
		if _, miss := in.Error(res.At); !(miss < 1e-6) || res.Rank() != 2 {
			t.Errorf("seed %d: the relative error is %.2g at rank %d", seed, miss, res.Rank())
		}
		if !slices.Equal(res.Outliers, wrong) {
			t.Errorf("seed %d: the outliers are %v, want %v", seed, res.Outliers, wrong)
		}
	}
}

func TestTheNoiseIsEstimatedAndTheErrorIsWhatTheoryGives(t *testing.T) {
	const (
		noise    = 0.1
		count    = 150
		unknowns = 2 * (10 + 12 - 2)
		draws    = 8
	)
	var estimate, squaredError float64
	for seed := range uint64(draws) {
		in := planted.Spec{Rows: 10, Cols: 12, Rank: 2, Noise: noise, Seed: seed}.Sense("gaussian", count)
		p := stated(t, in)
		p.Rank = 2
		res := converge(t, p, method.Options{})
		rmse, _ := in.Error(res.At)
		estimate += res.Noise / draws
		squaredError += rmse * rmse / draws
	}
	// This is the mean squared error of least squares on a Gaussian design.
	theory := noise * noise * unknowns / (count - unknowns - 1)
	if math.Abs(estimate/noise-1) > 0.07 || !(squaredError < 1.25*theory) {
		t.Errorf("the noise is put at %.3g, and the squared error is %.2f of the theory's", estimate, squaredError/theory)
	}
}

func TestTheRankIsFoundThroughNoiseInNearlyEveryDraw(t *testing.T) {
	// Noise buys one rank too many in about 3 draws of 100.
	const draws = 12
	var ranks []int
	right := 0
	for seed := range uint64(draws) {
		in := planted.Spec{Rows: 10, Cols: 12, Rank: 2, Noise: 0.1, Seed: seed}.Sense("gaussian", 150)
		rank := converge(t, stated(t, in), method.Options{}).Rank()
		ranks = append(ranks, rank)
		if rank == 2 {
			right++
		}
	}
	if right < draws-2 || slices.Min(ranks) < 2 {
		t.Errorf("the ranks are %v", ranks)
	}
}

func TestANamedLossWithstandsGrossErrorsThatRuinLeastSquares(t *testing.T) {
	in := planted.Spec{Rows: 10, Cols: 12, Rank: 2, Noise: 0.01, Outliers: 0.1, Size: 8, Seed: 4}.Sense("gaussian", 200)
	for _, l := range []loss.Loss{loss.Square{}, loss.L1{}, loss.Huber{}, loss.Welsch{}} {
		p := stated(t, in)
		p.Rank = 2
		p.Loss = l
		res := converge(t, p, method.Options{})
		_, miss := in.Error(res.At)
		asExpected := miss < 0.01
		if l == (loss.Square{}) {
			asExpected = miss > 0.2
		}
		if !asExpected || loss.Name(res.Loss) != loss.Name(l) {
			t.Errorf("%v: the relative error is %.2g under %v", l, miss, res.Loss)
		}
	}
}

func TestAGivenRankKeepsTheLeadingSingularPairsOfAWholeMatrix(t *testing.T) {
	vectors := planted.NewSingularVectors(12, 9, false, 1)
	p, err := vectors.Problem(90, 50, 2, 1)
	if err != nil {
		t.Fatal(err)
	}
	p.Rank = 2
	p.Loss = loss.Square{}
	res := converge(t, p, method.Options{})
	// The method's ridge shrinks the values a little.
	if miss := vectors.Error(res.At, 90, 50); !(miss < 1e-3) || res.Rank() != 2 {
		t.Errorf("the relative error is %.2g at rank %d", miss, res.Rank())
	}
}

func TestTheFitFollowsAChangeOfUnits(t *testing.T) {
	in := planted.Spec{Rows: 8, Cols: 9, Rank: 2, Seed: 5}.Sense("gaussian", 90)
	for _, unit := range []float64{1e-20, 1e20} {
		p := stated(t, in)
		p.Values = floats.ScaleTo(make([]float64, len(in.Values)), unit, in.Values)
		res := converge(t, p, method.Options{})
		if _, miss := in.Error(func(i, j int) float64 { return res.At(i, j) / unit }); !(miss < 1e-6) {
			t.Errorf("in units of %v the relative error is %.2g", unit, miss)
		}
	}
}

func TestAStartAtTheAnswerEndsAtOnce(t *testing.T) {
	in := planted.Spec{Rows: 8, Cols: 9, Rank: 2, Seed: 6}.Sense("gaussian", 60)
	res := converge(t, stated(t, in), method.Options{Start: &method.Result{U: in.U, V: in.V}})
	if _, miss := in.Error(res.At); !(miss < 1e-10) || res.Iterations > 1 {
		t.Errorf("the relative error is %.2g after %d steps", miss, res.Iterations)
	}
}

func TestALimitOrACancellationGivesStopped(t *testing.T) {
	p := stated(t, planted.Spec{Rows: 8, Cols: 9, Rank: 2}.Sense("gaussian", 60))
	res, err := newton.Solve(t.Context(), p, method.Options{MaxIterations: 3})
	if err != nil || res.Status != method.Stopped || res.Iterations != 3 {
		t.Errorf("with a limit of 3: %s after %d steps, %v", res.Status, res.Iterations, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	res, err = newton.Solve(ctx, p, method.Options{})
	if err != nil || res.Status != method.Stopped || res.Iterations != 0 {
		t.Errorf("cancelled: %s after %d steps, %v", res.Status, res.Iterations, err)
	}
}

func TestALambdaOrACostIsRefused(t *testing.T) {
	in := planted.Spec{Rows: 3, Cols: 4, Rank: 1}.Sense("gaussian", 12)
	withLambda := stated(t, in)
	withLambda.Lambda = 1
	withCost := stated(t, in)
	withCost.Cost = problem.FromGonum(mat.NewDense(3, 4, nil))
	for name, p := range map[string]*problem.Problem{"lambda": withLambda, "cost": withCost} {
		if _, err := newton.Solve(t.Context(), p, method.Options{}); err == nil {
			t.Errorf("a %s is accepted", name)
		}
	}
}
