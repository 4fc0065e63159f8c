package lowrank_test

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

func stated(t *testing.T, in *planted.Instance) *problem.Problem {
	t.Helper()
	p, err := in.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func solve(t *testing.T, p *problem.Problem, o lowrank.Options) *lowrank.Result {
	t.Helper()
	res, err := lowrank.Solve(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return &res
}

func TestPSDTaskComesWithinThreePercentOfTheOracle(t *testing.T) {
	for _, m := range []int{500, 2000} {
		for _, s := range []float64{1, 2, 4} {
			t.Run(fmt.Sprintf("m=%d,s=%v", m, s), func(t *testing.T) {
				if m > 500 {
					long.Test(t, "it fits five matrices of 2,000 rows")
				}
				t.Parallel()
				var ours, oracle float64
				for seed := range uint64(5) {
					in := planted.PSDTask(m, s, 100+seed).Draw()
					res := solve(t, stated(t, in), lowrank.Options{})
					if res.Rank() != 5 || res.Status != method.Converged {
						t.Errorf("seed %d: rank %d, %s", seed, res.Rank(), res.Status)
					}
					a, _ := in.Error(res.At)
					b, _ := in.Error(in.Oracle())
					ours, oracle = ours+a/5, oracle+b/5
				}
				t.Logf("RMSE %.4f, oracle %.4f", ours, oracle)
				if ours > 1.03*oracle {
					t.Fail()
				}
			})
		}
	}
}

func TestExactDataIsRecoveredThroughGrossErrors(t *testing.T) {
	for _, c := range []struct{ observed, outliers float64 }{{0.5, 0.2}, {0.2, 0.2}, {0.1, 0.2}, {0.2, 0.4}} {
		in := planted.Spec{Rows: 500, Cols: 500, Rank: 10, Observed: c.observed, Outliers: c.outliers, Size: 10, Seed: 77}.Draw()
		res := solve(t, stated(t, in), lowrank.Options{})
		if _, relative := in.Error(res.At); relative > 1e-6 || res.Rank() != 10 || res.Status != method.Converged {
			t.Errorf("%+v: relative error %.2g, rank %d, %s", c, relative, res.Rank(), res.Status)
		}
		for k, x := range in.Values {
			_, flagged := slices.BinarySearch(res.Outliers, k)
			if miss := math.Abs(x - in.At(int(in.Row[k]), int(in.Col[k]))); flagged != in.Wrong[k] && (miss == 0 || miss > 1e-3) {
				t.Fatalf("%+v: entry %d is off by %v, and flagged is %v", c, k, miss, flagged)
			}
		}
	}
}

var dirty = planted.Spec{Rows: 150, Cols: 90, Rank: 3, Observed: 0.4, Noise: 0.1, Outliers: 0.1, Size: 20, Seed: 5}

func TestRankGrowsPastTheFirstGuess(t *testing.T) {
	in := planted.Spec{Rows: 200, Cols: 200, Rank: 34, Observed: 0.8, Noise: 0.1, Seed: 3}.Draw()
	res := solve(t, stated(t, in), lowrank.Options{})
	if res.Rank() != 34 || math.Abs(res.Noise-0.1) > 0.005 {
		t.Errorf("rank %d, noise %v; want 34 and 0.1", res.Rank(), res.Noise)
	}
}

func TestWeakComponentsAreFoundUnderStrongOnes(t *testing.T) {
	in := planted.Spec{Rows: 200, Cols: 150, Rank: 3, Observed: 0.4, Seed: 3}.Draw()
	for i := range in.Rows {
		in.U.Row(i)[1] *= 1e-2
		in.U.Row(i)[2] *= 1e-4
	}
	for k := range in.Values {
		in.Values[k] = in.At(int(in.Row[k]), int(in.Col[k]))
	}
	res := solve(t, stated(t, in), lowrank.Options{})
	if _, relative := in.Error(res.At); res.Rank() != 3 || relative > 1e-6 {
		t.Errorf("rank %d, relative error %.2g", res.Rank(), relative)
	}
}

func TestEveryRobustLossBeatsLeastSquares(t *testing.T) {
	in := dirty.Draw()
	for _, name := range loss.Names() {
		p := stated(t, in)
		p.Loss, _ = loss.ByName(name)
		res := solve(t, p, lowrank.Options{})
		rmse, _ := in.Error(res.At)
		if robust := name != "square"; robust != (rmse < 0.08) || loss.Name(res.Loss) != name || res.Status != method.Converged {
			t.Errorf("%s: RMSE %.3f, loss %s, %s", name, rmse, loss.Name(res.Loss), res.Status)
		}
	}
}

func TestObjectiveAndResidualsBelongToTheReturnedMatrix(t *testing.T) {
	in := dirty.Draw()
	p := stated(t, in)
	p.Loss = loss.L1{}
	res := solve(t, p, lowrank.Options{MaxIterations: 2})
	sum := 0.0
	for k, x := range in.Values {
		r := x - res.At(int(in.Row[k]), int(in.Col[k]))
		sum += math.Abs(r)
		if math.Abs(r-res.Residuals[k]) > 1e-12 {
			t.Fatalf("residual %d is %v, want %v", k, res.Residuals[k], r)
		}
	}
	if math.Abs(res.Objective/sum-1) > 1e-12 || res.Status != method.Stopped || res.Iterations != 2 {
		t.Errorf("objective %v, want %v; %s after %d", res.Objective, sum, res.Status, res.Iterations)
	}
}

func TestAnswerIsTheSameAtAnyThreadCount(t *testing.T) {
	large := planted.Spec{Rows: 900, Cols: 400, Rank: 4, Observed: 0.2, Noise: 0.3, Outliers: 0.1, Size: 10}
	for _, spec := range []planted.Spec{large, planted.PSDTask(500, 2, 1)} {
		p := stated(t, spec.Draw())
		if !reflect.DeepEqual(solve(t, p, lowrank.Options{Threads: 1}), solve(t, p, lowrank.Options{Threads: 5})) {
			t.Errorf("PSD=%v: one thread and five disagree", spec.PSD)
		}
	}
}

func TestCancelledSolveReturnsAnAnswerAsStopped(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	res, err := lowrank.Solve(ctx, stated(t, dirty.Draw()), lowrank.Options{})
	if err != nil || res.Status != method.Stopped || res.U.Rows != dirty.Rows {
		t.Errorf("%s, %d rows, %v", res.Status, res.U.Rows, err)
	}
}

func TestTooFewMeasurementsGiveAWarningWithBothNumbers(t *testing.T) {
	p := stated(t, planted.Spec{Rows: 30, Cols: 30, Rank: 8, Observed: 0.2}.Draw())
	p.Rank, p.Loss = 8, loss.Square{}
	warnings := strings.Join(solve(t, p, lowrank.Options{}).Warnings, "\n")
	if !strings.Contains(warnings, fmt.Sprint(len(p.Values))) || !strings.Contains(warnings, "416") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestFaultyProblemsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*problem.Problem){
		"no operator":      func(p *problem.Problem) { p.Operator = nil },
		"there are 3":      func(p *problem.Problem) { p.Values = p.Values[:3] },
		"is square":        func(p *problem.Problem) { p.PSD = true },
		"cannot have rank": func(p *problem.Problem) { p.Rank = 91 },
		"is NaN":           func(p *problem.Problem) { p.Values[7] = math.NaN() },
	} {
		p := stated(t, dirty.Draw())
		spoil(p)
		if _, err := lowrank.Solve(t.Context(), p, lowrank.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := problem.NewEntries(2, 2, []int32{0}, []int32{2}); err == nil {
		t.Error("an entry outside the matrix was accepted")
	}
}
