package lowrank_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// operators returns one small noisy problem for each operator, with the clean values.
func operators(t *testing.T, seed uint64) (map[string]*problem.Problem, map[string][]float64) {
	spec := planted.Spec{Rows: 14, Cols: 14, Rank: 2, Observed: 0.9, Seed: seed}
	psd := spec
	psd.PSD = true
	in := spec.Draw()
	points := psd.Draw()
	problems := map[string]*problem.Problem{"entries": stated(t, in), "psd entries": stated(t, points),
		"distances": stated(t, points), "sparse": stated(t, spec.Draw())}
	var errs [4]error
	problems["dense"], errs[0] = spec.Sense("gaussian", 200).Problem()
	problems["rank-one"], errs[1] = psd.Sense("rank-one", 200).Problem()
	problems["distances"].Operator, errs[2] = problem.NewDistances(14, points.Row, points.Col)
	rng := rand.New(rand.NewPCG(seed, 1))
	var which, row, col []int32
	var coef []float64
	for e := range int32(3 * len(in.Values)) {
		which = append(which, e/3)
		row = append(row, rng.Int32N(14))
		col = append(col, rng.Int32N(14))
		coef = append(coef, rng.NormFloat64())
	}
	problems["sparse"].Operator, errs[3] = problem.NewSparse(14, 14, len(in.Values), which, row, col, coef)
	if errs != [4]error{} {
		t.Fatal(errs)
	}
	clean := map[string][]float64{}
	for name, p := range problems {
		truth := in
		noise := rand.New(rand.NewPCG(seed, 2))
		if p.PSD {
			truth = points
		}
		p.Offsets = false
		p.Values = make([]float64, p.Operator.Len())
		p.Operator.Measure(p.Values, truth.U, truth.V, 1)
		clean[name] = append(clean[name], p.Values...)
		for k := range p.Values {
			p.Values[k] += 0.01 * noise.NormFloat64()
		}
	}
	return problems, clean
}

func TestEveryMethodFitsEveryOperatorAndNeverRises(t *testing.T) {
	for seed := range uint64(2) {
		problems, clean := operators(t, seed)
		for name, p := range problems {
			for _, m := range lowrank.Methods()[2:] {
				t.Run(fmt.Sprint(name, "/", m, "/", seed), func(t *testing.T) {
					if seed > 0 {
						long.Test(t, "it repeats every fit with another seed")
					}
					last := math.Inf(1)
					res := solve(t, p, lowrank.Options{Method: m, Progress: func(at method.Progress) {
						if at.Objective > last*(1+1e-12) {
							t.Fatalf("the objective rose from %v to %v at iteration %d", last, at.Objective, at.Iteration)
						}
						last = at.Objective
					}})
					fitted := floats.SubTo(make([]float64, len(p.Values)), p.Values, res.Residuals)
					most := 0.01
					if m[:2] == "ro" { // rank-one updates gain only the first digit or two
						most = 0.4
					}
					if miss := floats.Distance(fitted, clean[name], 2) / floats.Norm(clean[name], 2); !(miss < most) {
						t.Errorf("relative error %.2g at rank %d, %s", miss, res.Rank(), res.Status)
					}
				})
			}
		}
	}
}

func TestEveryMethodIsDeterministicAndSaysStoppedWhenCutShort(t *testing.T) {
	p := stated(t, dirty.Draw())
	for _, m := range lowrank.Methods() {
		one := solve(t, p, lowrank.Options{Method: m, MaxIterations: 2, Threads: 1})
		if many := solve(t, p, lowrank.Options{Method: m, MaxIterations: 2, Threads: 3}); one.Status != method.Stopped || !reflect.DeepEqual(one, many) {
			t.Errorf("%s is %s, or depends on the thread count", m, one.Status)
		}
	}
}

func TestEveryMethodSurvivesDegenerateValues(t *testing.T) {
	for _, value := range []func(k int) float64{
		func(int) float64 { return 0 },
		func(int) float64 { return -3 },
		func(k int) float64 { return 1e-8 * float64(k%5) },
		func(k int) float64 { return map[bool]float64{true: 1e30, false: float64(k % 3)}[k == 4] },
	} {
		problems, _ := operators(t, 1)
		for _, name := range []string{"entries", "psd entries", "rank-one"} {
			p := problems[name]
			for k := range p.Values {
				p.Values[k] = value(k)
			}
			for _, m := range lowrank.Methods()[2:] {
				res, err := lowrank.Solve(t.Context(), p, lowrank.Options{Method: m, MaxIterations: 20})
				if err != nil || math.IsNaN(res.Objective+res.Noise) {
					t.Errorf("%s on %s starting %v: objective %v, %v", m, name, p.Values[:5], res.Objective, err)
				}
			}
		}
	}
}

func TestMMMeetsThePapersFigures(t *testing.T) {
	long.Test(t, "it repeats the paper's experiment at its full size")
	for _, c := range []struct {
		loss  loss.Loss
		paper float64
	}{{loss.L1{}, 0.246}, {loss.MCP{}, 0.126}} {
		in := planted.PSDTask(500, 2, 3).Draw()
		p := stated(t, in)
		p.Loss = c.loss
		admm, _ := in.Error(solve(t, p, lowrank.Options{Method: "mm-admm"}).At)
		apg, _ := in.Error(solve(t, p, lowrank.Options{Method: "mm-apg"}).At)
		if admm > 1.05*c.paper || math.Abs(apg/admm-1) > 0.005 {
			t.Errorf("%v: ADMM %.4f, APG %.4f, paper %v", c.loss, admm, apg, c.paper)
		}
	}
}

func TestScarceEntriesAreCompleted(t *testing.T) {
	long.Test(t, "it makes sixty fits to barely enough entries")
	for _, spec := range []planted.Spec{{Rows: 40, Rank: 9, Observed: 0.5}, {Rows: 100, Rank: 7, Observed: 0.2}, {Rows: 100, Rank: 12, Observed: 0.3}} {
		var byDefault, byDC int
		for draws := 0; draws < 10; spec.Seed++ {
			spec.Cols, spec.Exactly = spec.Rows, true
			in := spec.Draw()
			if !in.Determined() {
				continue
			}
			draws++
			p := stated(t, in)
			if _, relative := in.Error(solve(t, p, lowrank.Options{}).At); relative < 1e-3 {
				byDefault++
			}
			p.Rank = spec.Rank
			if _, relative := in.Error(solve(t, p, lowrank.Options{Method: "dc"}).At); relative < 1e-3 {
				byDC++
			}
		}
		if byDefault < 9 || byDC < 6 {
			t.Errorf("rank %d: the default recovers %d of 10 and dc %d", spec.Rank, byDefault, byDC)
		}
	}
}

func TestRecoveryReachesSixtyDecibels(t *testing.T) {
	long.Test(t, "it makes five fits to about a thousand dense measurements each")
	for n, ensemble := range append(planted.Ensembles[:4:4], "gaussian") {
		spec := planted.Spec{Rows: 46, Cols: 81, Rank: 5, Seed: 50 + uint64(n)}
		count := 800
		if n == 4 {
			spec.Outliers, spec.Size, count = 0.1, 20, 1200
		}
		in := spec.Sense(ensemble, count)
		p, err := in.Problem()
		if err != nil {
			t.Fatal(err)
		}
		if _, relative := in.Error(solve(t, p, lowrank.Options{}).At); relative > 1e-3 {
			t.Errorf("%d %s measurements: relative error %v", count, ensemble, relative)
		}
	}
}
