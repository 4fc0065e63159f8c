package kernel_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/kernel"
)

func solve(t *testing.T, x problem.Factor, links planted.Links, o kernel.Options) *kernel.Result {
	t.Helper()
	res, err := kernel.Solve(t.Context(), x, kernel.Links(links), o)
	if err != nil {
		t.Fatal(err)
	}
	if !linalg.Finite(res.Embedding.Data) || !linalg.Finite([]float64{res.Objective, res.Noise, res.FlipRate}) {
		t.Fatalf("the answer is not finite: %+v", res)
	}
	return res
}

func rings(rows, classes, links int) (x problem.Factor, train, test planted.Links, rng *rand.Rand) {
	rng = rand.New(rand.NewPCG(3, 4))
	x, labels := planted.Rings(rng, rows, classes)
	all := planted.DrawLinks(rng, labels, links+2000)
	return x, all.Part(0, links), all.Part(links, len(all.A)), rng
}

func TestBeatsThePapersOnA1a(t *testing.T) {
	data, dim, labels := shareddata.Learning(t, "a1a")
	rng := rand.New(rand.NewPCG(9, 9))
	n := len(labels)
	all := planted.DrawLinks(rng, labels, 6*n)
	train, test := all.Part(0, 18*n/5), all.Part(24*n/5, 6*n)
	for paper, links := range map[float64]planted.Links{0.19: train.Flipped(rng, 0.05), 0.26: train.Flipped(rng, 0.1), 0.34: train.Noisy(rng, 0.1, 5)} {
		res := solve(t, problem.Factor{Rows: n, Rank: dim, Data: data}, links, kernel.Options{})
		if got := test.RMSE(res.Score); got > 0.7*paper {
			t.Errorf("RMSE %.3f, where the paper has %.2f", got, paper)
		}
	}
}

func TestFindsPlantedClassesAndFlips(t *testing.T) {
	x, clean, test, rng := rings(400, 3, 2000)
	links := clean.Flipped(rng, 0.1)
	res := solve(t, x, links, kernel.Options{})
	misjudged := 0
	for k, v := range links.Values {
		if (v != clean.Values[k]) != slices.Contains(res.Outliers, k) {
			misjudged++
		}
	}
	if rmse := test.RMSE(res.Score); res.Rank != 3 || rmse > 0.05 || math.Abs(res.FlipRate-0.1) > 0.01 || res.Status != method.Converged || res.Warnings != nil {
		t.Errorf("%s, rank %d, RMSE %.3f, flip rate %.3f, warnings %q", res.Status, res.Rank, rmse, res.FlipRate, res.Warnings)
	}
	if misjudged > 4 {
		t.Errorf("%d links are misjudged, beside 200 flips", misjudged)
	}
}

func TestLinksAloneSufficeWhenFeaturesSayNothing(t *testing.T) {
	x, links, test, rng := rings(300, 3, 3000)
	for name, data := range map[string][]float64{"noise": linalg.Gaussian[float64](rng, len(x.Data)), "constant": make([]float64, len(x.Data))} {
		x.Data = data
		if rmse := test.RMSE(solve(t, x, links.Flipped(rng, 0.05), kernel.Options{}).Score); rmse > 0.08 {
			t.Errorf("%s: RMSE %.3f", name, rmse)
		}
	}
}

func TestRowsInNoPairFollowTheFeatureGraph(t *testing.T) {
	const rows, linked = 600, 100
	rng := rand.New(rand.NewPCG(1, 1))
	x, labels := planted.Rings(rng, rows, 2)
	links := planted.DrawLinks(rng, labels[:linked], 400).Flipped(rng, 0.05)
	test := planted.DrawLinks(rng, labels[linked:], 2000)
	for _, l := range []loss.Loss{nil, loss.MCP{}} {
		res := solve(t, x, links, kernel.Options{Loss: l})
		rmse := test.RMSE(func(i, j int) float64 { return res.Score(linked+i, linked+j) })
		if rmse > 0.2 || res.Unlinked != rows-linked {
			t.Errorf("%s: RMSE %.3f among %d unlinked rows", res.Loss, rmse, res.Unlinked)
		}
	}
}

func TestWildValuesAreDistrusted(t *testing.T) {
	x, links, test, rng := rings(200, 2, 1000)
	links = links.Noisy(rng, 1, 0.01)
	links.Values[3], links.Values[7] = 1e40, -6
	res := solve(t, x, links, kernel.Options{})
	if rmse := test.RMSE(res.Score); rmse > 0.05 || !slices.Equal(res.Outliers, []int{3, 7}) || math.Abs(res.Noise-0.1) > 0.02 {
		t.Errorf("RMSE %.3f, outliers %v, noise %.3f", rmse, res.Outliers, res.Noise)
	}
}

func TestThreadsUnitsAndRepeatsChangeNothing(t *testing.T) {
	x, links, test, rng := rings(200, 2, 600)
	links = links.Flipped(rng, 0.1)
	want := solve(t, x, links, kernel.Options{Options: lowrank.Options{Threads: 1}})
	twice := planted.Links{A: slices.Concat(links.A, links.B), B: slices.Concat(links.B, links.A), Values: slices.Repeat(links.Values, 2)}
	if got := solve(t, x, twice, kernel.Options{Options: lowrank.Options{Threads: 5}}); !slices.Equal(got.Embedding.Data, want.Embedding.Data) {
		t.Error("the embedding differs")
	}
	for _, scale := range []float64{1e-100, 1e100} {
		y := problem.NewFactor(x.Rows, x.Rank)
		floats.ScaleTo(y.Data, scale, x.Data)
		for _, raw := range []bool{false, true} {
			if got := test.RMSE(solve(t, y, links, kernel.Options{Raw: raw}).Score); math.Abs(got-test.RMSE(want.Score)) > 0.04 {
				t.Errorf("at scale %g, raw %v: RMSE %.3f, not %.3f", scale, raw, got, test.RMSE(want.Score))
			}
		}
	}
}

func TestEveryMethodLowersTheSameObjective(t *testing.T) {
	x, links, _, rng := rings(60, 2, 300)
	links = links.Flipped(rng, 0.1)
	for name, l := range map[string]loss.Loss{"mm-admm": loss.L1{}, "mm-apg": loss.MCP{}, "hybrid": loss.Square{}, "dc": loss.Huber{}} {
		start := solve(t, x, links, kernel.Options{Loss: l})
		theirs := 0.0
		res := solve(t, x, links, kernel.Options{Loss: l, Options: lowrank.Options{Method: name, MaxIterations: 1000,
			Progress: func(p method.Progress) { theirs = p.Objective }}})
		if res.Method != name || res.Objective > start.Objective*1.001 || math.Abs(res.Objective-theirs) > 1e-3*theirs {
			t.Errorf("%s: objective %g, by its own account %g, from %g", res.Method, res.Objective, theirs, start.Objective)
		}
	}
}

func TestCoinTossesDrawAWarning(t *testing.T) {
	x, links, _, rng := rings(200, 2, 600)
	if res := solve(t, x, links.Flipped(rng, 0.5), kernel.Options{}); !strings.Contains(strings.Join(res.Warnings, ""), "from chance") {
		t.Errorf("warnings %q", res.Warnings)
	}
}

func TestAnEndedContextStillGivesAnAnswer(t *testing.T) {
	x, links, _, _ := rings(200, 2, 600)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, l := range []loss.Loss{nil, loss.L1{}} {
		res, err := kernel.Solve(ctx, x, kernel.Links(links), kernel.Options{Loss: l})
		if err != nil || res.Status != method.Stopped || res.Embedding.Rows != x.Rows || !linalg.Finite(res.Embedding.Data) {
			t.Errorf("%+v, %v", res, err)
		}
	}
}

func TestTinyInputsGiveProbabilities(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 200 {
		x := problem.NewFactor(2+rng.IntN(8), 1+rng.IntN(12))
		links := planted.Links{A: []int32{0}, B: []int32{1}, Values: []float64{0}}
		for k := range x.Data {
			x.Data[k] = float64(rng.IntN(2))
		}
		for range rng.IntN(12) {
			if a, b := rng.Int32N(int32(x.Rows)), rng.Int32N(int32(x.Rows)); a != b {
				links.A = append(links.A, a)
				links.B = append(links.B, b)
				links.Values = append(links.Values, []float64{0, 1, 1, 0.4}[rng.IntN(4)])
			}
		}
		e := solve(t, x, links, kernel.Options{Rank: rng.IntN(4), Neighbours: rng.IntN(3)}).Embedding
		for i := range e.Rows {
			if floats.Min(e.Row(i)) < 0 || math.Abs(floats.Sum(e.Row(i))-1) > 1e-9 {
				t.Fatalf("row %d is %v", i, e.Row(i))
			}
		}
		solve(t, x, links, kernel.Options{Loss: loss.Huber{}, Rank: rng.IntN(12)})
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for want, spoil := range map[string]func(*problem.Factor, *kernel.Links, *kernel.Options){
		"2 numbers do not fill 3 rows":    func(x *problem.Factor, _ *kernel.Links, _ *kernel.Options) { x.Data = x.Data[:2] },
		`"b" has NaN`:                     func(x *problem.Factor, _ *kernel.Links, _ *kernel.Options) { x.Data[1] = math.NaN() },
		"2 second rows and 1 values":      func(_ *problem.Factor, l *kernel.Links, _ *kernel.Options) { l.Values = l.Values[:1] },
		"link 1 joins rows 1 and 3":       func(_ *problem.Factor, l *kernel.Links, _ *kernel.Options) { l.B[1] = 3 },
		`"b" has a cannot-link to itself`: func(_ *problem.Factor, l *kernel.Links, _ *kernel.Options) { l.B[1] = 1 },
		`"a" and "b" has the value +Inf`:  func(_ *problem.Factor, l *kernel.Links, _ *kernel.Options) { l.Values[0] = math.Inf(1) },
		"no pair is a cannot-link":        func(_ *problem.Factor, l *kernel.Links, _ *kernel.Options) { l.Values[1] = 1 },
		"1 names for 3 rows":              func(_ *problem.Factor, _ *kernel.Links, o *kernel.Options) { o.Names = o.Names[:1] },
		"als cannot learn a kernel":       func(_ *problem.Factor, _ *kernel.Links, o *kernel.Options) { o.Method = "als" },
		"gamma and lambda need a loss":    func(_ *problem.Factor, _ *kernel.Links, o *kernel.Options) { o.Gamma = 1 },
	} {
		x := problem.Factor{Rows: 3, Rank: 1, Data: []float64{1, 2, 9}}
		o := kernel.Options{Names: []string{"a", "b", "c"}}
		links := kernel.Links{A: []int32{0, 1}, B: []int32{1, 2}, Values: []float64{1, 0}}
		spoil(&x, &links, &o)
		if _, err := kernel.Solve(t.Context(), x, links, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
}
