package als_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/als"
	"github.com/lowrank/lowrank/problem"
)

func problemOf(t *testing.T, in *planted.Instance) *problem.Problem {
	t.Helper()
	p, err := in.Problem()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func solveFrom(t *testing.T, p *problem.Problem, start *method.Result) *method.Result {
	t.Helper()
	res, err := lowrank.Solve(t.Context(), p, method.Options{Method: "als", Start: start})
	if err != nil {
		t.Fatal(err)
	}
	return &res
}

// without returns the problem less the entries that drop picks.
func without(t *testing.T, in *planted.Instance, drop func(e int) bool) *problem.Problem {
	t.Helper()
	part := &planted.Instance{Spec: in.Spec}
	for e, value := range in.Values {
		if !drop(e) {
			part.Row = append(part.Row, in.Row[e])
			part.Col = append(part.Col, in.Col[e])
			part.Values = append(part.Values, value)
		}
	}
	return problemOf(t, part)
}

// matchesCold fails unless the warm answer converged to the planted rank, and is as close to the truth as the cold one.
func matchesCold(t *testing.T, name string, in *planted.Instance, warm, cold *method.Result) {
	t.Helper()
	got, _ := in.Error(warm.At)
	want, _ := in.Error(cold.At)
	t.Logf("%s: RMSE %.4f in %d sweeps; cold, %.4f in %d", name, got, warm.Iterations, want, cold.Iterations)
	if !(got <= 1.03*want+1e-6) || warm.Rank() != in.Rank || warm.Status != method.Converged {
		t.Errorf("%s: %s at rank %d with RMSE %.4f; the cold fit has %.4f", name, warm.Status, warm.Rank(), got, want)
	}
}

func psdSpec() planted.Spec {
	spec := spoilt(250, 250, 4, 0.15)
	spec.PSD = true
	return spec
}

// eachStore runs a test on full beliefs, then on pooled ones.
func eachStore(t *testing.T, test func(t *testing.T)) {
	t.Run("full", test)
	t.Run("pooled", func(t *testing.T) {
		als.PoolEverything(t)
		test(t)
	})
}

func TestWarmStartFromFewerEntriesReachesTheColdAccuracyInFewerSweeps(t *testing.T) {
	exact := spoilt(200, 150, 4, 0.3)
	exact.Noise = 0
	eachStore(t, func(t *testing.T) {
		for name, spec := range map[string]planted.Spec{
			"float64": spoilt(200, 150, 4, 0.3),
			"float32": spoilt(700, 400, 5, 0.2),
			"scarce":  spoilt(600, 300, 4, 0.1),
			"exact":   exact,
			"psd":     psdSpec(),
		} {
			in := spec.Draw()
			earlier := solveFrom(t, without(t, in, func(e int) bool { return e%10 == 0 }), nil)
			cold := solveFrom(t, problemOf(t, in), nil)
			warm := solveFrom(t, problemOf(t, in), earlier)
			matchesCold(t, name, in, warm, cold)
			if warm.Iterations >= cold.Iterations {
				t.Errorf("%s: %d sweeps from the start, and %d without", name, warm.Iterations, cold.Iterations)
			}
		}
	})
}

// imperfectStarts returns starts that each have one fault, made from the planted factors.
func imperfectStarts(in *planted.Instance) map[string]*method.Result {
	rng := rand.New(rand.NewPCG(1, 2))
	each := func(change func(f problem.Factor) []float64) *method.Result {
		remake := func(f problem.Factor) problem.Factor {
			f.Data = slices.Clone(f.Data)
			data := change(f)
			return problem.Factor{Rows: f.Rows, Rank: len(data) / f.Rows, Data: data}
		}
		start := &method.Result{U: remake(in.U), V: remake(in.V)}
		if in.PSD {
			start.V = start.U
		}
		return start
	}
	random := func(n int, size float64) []float64 {
		x := linalg.Gaussian[float64](rng, n)
		floats.Scale(size, x)
		return x
	}
	padded := func(columns int, size float64) *method.Result {
		return each(func(f problem.Factor) []float64 {
			return linalg.Beside(nil, f.Data, random(f.Rows*columns, size), f.Rows)
		})
	}
	unbalanced := each(func(f problem.Factor) []float64 { return f.Data })
	unbalanced.V.Data = slices.Clone(unbalanced.V.Data)
	floats.Scale(1e6, unbalanced.U.Data)
	floats.Scale(1e-6, unbalanced.V.Data)
	return map[string]*method.Result{
		"rank 1":         each(func(f problem.Factor) []float64 { return linalg.Columns(f.Data, f.Rank, 0, 1) }),
		"one rank short": each(func(f problem.Factor) []float64 { return linalg.Columns(f.Data, f.Rank, 0, f.Rank-1) }),
		"rank too high":  padded(6, 0.3),
		"zero columns":   padded(3, 0),
		"unbalanced":     unbalanced,
		"new lines": each(func(f problem.Factor) []float64 {
			clear(f.Data[:f.Rows/10*f.Rank])
			return f.Data
		}),
		"one wild line": each(func(f problem.Factor) []float64 {
			floats.Scale(1e4, f.Row(0))
			return f.Data
		}),
		"zero":   each(func(f problem.Factor) []float64 { return make([]float64, len(f.Data)) }),
		"rank 0": each(func(problem.Factor) []float64 { return nil }),
		"random": each(func(f problem.Factor) []float64 { return random(len(f.Data), 1) }),
		"huge":   each(func(f problem.Factor) []float64 { return random(len(f.Data), 1e200) }),
	}
}

func TestWarmStartCopesWithImperfectFactors(t *testing.T) {
	check := func(t *testing.T, spec planted.Spec) {
		in := spec.Draw()
		for kind, rank := range map[string]int{"open rank": 0, "given rank": spec.Rank} {
			p := problemOf(t, in)
			p.Rank = rank
			cold := solveFrom(t, p, nil)
			for name, start := range imperfectStarts(in) {
				matchesCold(t, kind+", "+name, in, solveFrom(t, p, start), cold)
			}
		}
	}
	eachStore(t, func(t *testing.T) { check(t, spoilt(200, 150, 4, 0.3)) })
	t.Run("psd", func(t *testing.T) { check(t, psdSpec()) })
}

// withOffsets adds row and column offsets to the values, and returns the clean matrix.
func withOffsets(in *planted.Instance) *method.Result {
	rng := rand.New(rand.NewPCG(3, 4))
	truth := &method.Result{
		U:         in.U,
		V:         in.V,
		RowOffset: linalg.Gaussian[float64](rng, in.Rows),
		ColOffset: linalg.Gaussian[float64](rng, in.Cols),
	}
	for e := range in.Values {
		in.Values[e] += truth.RowOffset[in.Row[e]] + truth.ColOffset[in.Col[e]]
	}
	return truth
}

func distance(a, b *method.Result) float64 {
	sum := 0.0
	for i := range a.U.Rows {
		for j := range a.V.Rows {
			sum += math.Pow(a.At(i, j)-b.At(i, j), 2)
		}
	}
	return math.Sqrt(sum / float64(a.U.Rows*a.V.Rows))
}

func TestWarmStartUsesOffsetsWhetherOrNotTheProblemHasThem(t *testing.T) {
	eachStore(t, func(t *testing.T) {
		in := spoilt(200, 150, 3, 0.4).Draw()
		truth := withOffsets(in)
		for _, offsets := range []bool{true, false} {
			p := problemOf(t, in)
			p.Offsets = offsets
			res, err := als.Solve(t.Context(), p, method.Options{Start: truth, MaxIterations: 1})
			if err != nil {
				t.Fatal(err)
			}
			if got := distance(&res, truth); !(got < in.Noise) {
				t.Errorf("offsets %v: one sweep from the truth ends %.3f away from it", offsets, got)
			}
		}
	})
}

func TestWarmStartLearnsOffsetsThatItLacks(t *testing.T) {
	eachStore(t, func(t *testing.T) {
		in := spoilt(200, 150, 3, 0.4).Draw()
		truth := withOffsets(in)
		p := problemOf(t, in)
		p.Rank = in.Rank
		want := distance(solveFrom(t, p, nil), truth)
		got := distance(solveFrom(t, p, &method.Result{U: in.U, V: in.V}), truth)
		if !(got < 1.03*want) {
			t.Errorf("RMSE %.4f; the cold fit has %.4f", got, want)
		}
	})
}

func TestWarmStartTakesANamedLoss(t *testing.T) {
	for _, l := range []loss.Loss{loss.Square{}, loss.Huber{}} {
		spec := spoilt(200, 150, 4, 0.3)
		spec.Size = 0.5
		in := spec.Draw()
		p := problemOf(t, in)
		p.Loss = l
		cold := solveFrom(t, p, nil)
		matchesCold(t, loss.Name(l), in, solveFrom(t, p, cold), cold)
	}
}

func TestWarmStartIsLeftAsItWas(t *testing.T) {
	p := problemOf(t, spoilt(60, 50, 2, 0.6).Draw())
	start := solveFrom(t, p, nil)
	numbers := func() []float64 { return slices.Concat(start.U.Data, start.V.Data, start.RowOffset, start.ColOffset) }
	before := numbers()
	solveFrom(t, p, start)
	if !slices.Equal(numbers(), before) {
		t.Error("the fit wrote to its start")
	}
}

func TestMalformedStartIsRefused(t *testing.T) {
	in := spoilt(30, 20, 2, 0.6).Draw()
	notFinite := problem.NewFactor(30, 2)
	notFinite.Data[7] = math.NaN()
	for want, start := range map[string]*method.Result{
		"do not make a 30 by 20 matrix": {U: in.V, V: in.U},
		"30 row and 0 column offsets":   {U: in.U, V: in.V, RowOffset: make([]float64, 30)},
		"NaN":                           {U: notFinite, V: in.V},
	} {
		_, err := als.Solve(t.Context(), problemOf(t, in), method.Options{Start: start})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestWarmStartIsTheSameInSeveralProcesses(t *testing.T) {
	eachStore(t, func(t *testing.T) {
		in := spoilt(200, 150, 4, 0.3).Draw()
		start := imperfectStarts(in)["rank too high"]
		whole := solveFrom(t, problemOf(t, in), start)
		cluster.Simulate(2, func(g *cluster.Group) {
			// The entries come in order of rows, so each process holds a run of both.
			firstRow, endRow := g.Part(in.Rows, g.Rank())
			first, _ := slices.BinarySearch(in.Row, int32(firstRow))
			end, _ := slices.BinarySearch(in.Row, int32(endRow))
			part := &planted.Instance{Spec: in.Spec, Col: in.Col[first:end], Values: in.Values[first:end]}
			part.Rows = endRow - firstRow
			for _, i := range in.Row[first:end] {
				part.Row = append(part.Row, i-int32(firstRow))
			}
			rank := start.Rank()
			u := problem.Factor{Rows: part.Rows, Rank: rank, Data: start.U.Data[firstRow*rank : endRow*rank]}
			o := method.Options{Start: &method.Result{U: u, V: start.V}}
			o.Resources.Group = g
			o.Resources.Share = &cluster.Share{
				Group:    g,
				FirstRow: firstRow,
				Rows:     in.Rows,
				Entries:  len(in.Values),
				Places:   cluster.Run(first, end-first),
			}
			res, err := als.Solve(t.Context(), problemOf(t, part), o)
			if err != nil {
				t.Error(err)
				return
			}
			if got, want := res.At(3, 5), whole.At(firstRow+3, 5); math.Abs(got-want) > 1e-6 {
				t.Errorf("process %d has %v where one process has %v", g.Rank(), got, want)
			}
		})
	})
}

// ratings reads a file of MovieLens 100K.
func ratings(t *testing.T, name string) *planted.Instance {
	text, err := os.ReadFile(shareddata.File(t, "movielens/"+name))
	if err != nil {
		t.Fatal(err)
	}
	in := &planted.Instance{Spec: planted.Spec{Rows: 943, Cols: 1682}}
	for line := range strings.Lines(string(text)) {
		var user, film int32
		var rating float64
		if _, err := fmt.Sscan(line, &user, &film, &rating); err != nil {
			t.Fatal(err)
		}
		in.Row = append(in.Row, user-1)
		in.Col = append(in.Col, film-1)
		in.Values = append(in.Values, rating)
	}
	return in
}

// Under a prior that is learnt from the start's means alone, half of these components fade.
func TestWarmStartKeepsTheWeakComponentsOfRatings(t *testing.T) {
	p := problemOf(t, ratings(t, "u1.base"))
	test := ratings(t, "u1.test")
	rmse := func(res *method.Result) float64 {
		sum := 0.0
		for e, rating := range test.Values {
			sum += math.Pow(rating-res.At(int(test.Row[e]), int(test.Col[e])), 2)
		}
		return math.Sqrt(sum / float64(len(test.Values)))
	}
	cold := solveFrom(t, p, nil)
	warm := solveFrom(t, p, cold)
	if warm.Rank() < cold.Rank() || !(rmse(warm) < rmse(cold)+0.001) {
		t.Errorf("RMSE %.4f at rank %d; the cold fit has %.4f at rank %d", rmse(warm), warm.Rank(), rmse(cold), cold.Rank())
	}
}
