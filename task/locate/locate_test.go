package locate

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

func survey(points int) planted.Survey {
	return planted.Survey{Points: points, Dim: 2, Neighbours: 20, Noise: 0.01, Outliers: 0.1, Seed: 11}
}

func distances(g *planted.Network) Distances {
	return Distances{Points: g.Points, From: g.From, To: g.To, Values: g.Values}
}

func solve(t *testing.T, in Distances, o Options) *Result {
	t.Helper()
	o.Threads = max(o.Threads, 1)
	res, err := Solve(t.Context(), in, o)
	if err != nil {
		t.Fatal(err)
	}
	if !linalg.Finite(res.Coordinates.Data) || !linalg.Finite(res.Residuals) || !linalg.Finite([]float64{res.Noise, res.Objective}) {
		t.Fatalf("not finite: %+v", res)
	}
	return res
}

func warns(res *Result, words string) bool {
	return strings.Contains(strings.Join(res.Warnings, "\n"), words)
}

func TestErrorIsCloseToTheOracles(t *testing.T) {
	for name, change := range map[string]func(*planted.Survey){
		"full size":   func(s *planted.Survey) { s.Points = 2000 },
		"long":        func(s *planted.Survey) { s.Fault = "long" },
		"short":       func(s *planted.Survey) { s.Fault = "short" },
		"wild":        func(s *planted.Survey) { s.Fault = "wild" },
		"mislabelled": func(s *planted.Survey) { s.Fault = "mislabelled" },
		"ring":        func(s *planted.Survey) { s.Region = "ring" },
		"space":       func(s *planted.Survey) { s.Dim = 3 },
		"constant":    func(s *planted.Survey) { s.Constant = true },
		"scattered":   func(s *planted.Survey) { s.Scattered = true },
		"table":       func(s *planted.Survey) { s.Points, s.Neighbours, s.Dim = 60, 59, 4 },
	} {
		t.Run(name, func(t *testing.T) {
			s := survey(300)
			change(&s)
			if s.Points > 1000 {
				long.Test(t, "it locates 2,000 points")
			}
			g := s.Draw()
			res := solve(t, distances(g), Options{})
			ratio := planted.AlignedError(res.Coordinates, g.Truth) / planted.AlignedError(g.Oracle(), g.Truth)
			if ratio > 1.5 || res.Rank != s.Dim || res.Status != method.Converged || s.Constant != (res.RelativeNoise == 0) {
				t.Errorf("%s: %.2f times the oracle's error, in %d dimensions, %s, relative noise %g", name, ratio, res.Rank, res.Status, res.RelativeNoise)
			}
			misjudged := 0
			for k, wrong := range g.Wrong {
				if _, listed := slices.BinarySearch(res.Outliers, k); listed != wrong {
					misjudged++
				}
			}
			if misjudged > len(g.Wrong)/100 {
				t.Errorf("%s: %d of %d distances are misjudged", name, misjudged, len(g.Wrong))
			}
		})
	}
}

func TestExactDistancesGiveTheTruthAtAnyScaleAndThreadCount(t *testing.T) {
	s := survey(500)
	s.Noise = 0
	var first []float64
	for n, scale := range []float64{1, 1, 1e-100, 1e100} {
		g := s.Draw()
		o := Options{Dim: 2}
		floats.Scale(scale, g.Values)
		floats.Scale(scale, g.Truth.Data)
		o.Threads = n + 1
		res := solve(t, distances(g), o)
		if miss := planted.AlignedError(res.Coordinates, g.Truth) / scale; miss > 1e-9 || res.Warnings != nil {
			t.Errorf("scale %g: error %g, warnings %q", scale, miss, res.Warnings)
		}
		if n == 0 {
			first = res.Coordinates.Data
		} else if n == 1 && !slices.Equal(first, res.Coordinates.Data) {
			t.Error("the thread count changed the answer")
		}
	}
}

func TestAnchorsFixTheFrameAndAWrongOneIsNamed(t *testing.T) {
	g := survey(400).Draw()
	floats.AddConst(5e6, g.Truth.Data) // as in a national grid
	o := Options{Anchors: linalg.Iota(8), Places: problem.Factor{Rows: 8, Rank: 2, Data: slices.Clone(g.Truth.Data[:16])}}
	check := func(res *Result) {
		t.Helper()
		if miss := floats.Distance(res.Coordinates.Data[2:], g.Truth.Data[2:], 2) / math.Sqrt(400); miss > 0.002 {
			t.Errorf("error %g without alignment", miss)
		}
	}
	res := solve(t, distances(g), o)
	check(res)
	if res.Warnings != nil {
		t.Error(res.Warnings)
	}
	o.Places.Data[0] += 0.3
	res = solve(t, distances(g), o)
	check(res)
	if !warns(res, `contradict anchor "1"`) {
		t.Error(res.Warnings)
	}
	o.Anchors = []int32{1, 2}
	o.Places = problem.Factor{Rows: 2, Rank: 2, Data: g.Truth.Data[2:6]}
	res = solve(t, distances(g), o)
	if !warns(res, "anchors leave the layout free") {
		t.Error(res.Warnings)
	}
}

func TestAnchorsDoNoHarmInAConcaveRegion(t *testing.T) {
	s := survey(600)
	s.Region, s.Neighbours = "c", 12
	g := s.Draw()
	res := solve(t, distances(g), Options{Anchors: linalg.Iota(10), Places: problem.Factor{Rows: 10, Rank: 2, Data: g.Truth.Data[:20]}})
	if ratio := planted.AlignedError(res.Coordinates, g.Truth) / planted.AlignedError(g.Oracle(), g.Truth); ratio > 1.5 {
		t.Errorf("%.2f times the error of an oracle without anchors", ratio)
	}
}

func TestASparseConcaveNetworkIsUnfoldedOrSaidToBeInDoubt(t *testing.T) {
	s := survey(300)
	s.Region, s.Neighbours = "c", 8
	g := s.Draw()
	res := solve(t, distances(g), Options{Dim: 2})
	if miss := planted.AlignedError(res.Coordinates, g.Truth); miss > 0.02 && !warns(res, "may be folded") && !slices.Contains(res.Doubts, Hinged) {
		t.Errorf("error %g, with only %q", miss, res.Warnings)
	}
}

func TestPointsThatMeasureOnlyAnchorsAreFound(t *testing.T) {
	const n, anchors = 60, 6
	truth := problem.Factor{Rows: n, Rank: 2, Data: linalg.Gaussian[float64](rand.New(rand.NewPCG(1, 1)), 2*n)}
	in := Distances{Points: n}
	for i := anchors; i < n; i++ {
		for a := range anchors {
			in.link(truth, i, a)
		}
	}
	in.Values[7] *= 2
	res := solve(t, in, Options{Anchors: linalg.Iota(anchors), Places: problem.Factor{Rows: anchors, Rank: 2, Data: truth.Data[:2*anchors]}})
	if !floats.EqualApprox(res.Coordinates.Data, truth.Data, 1e-7) || !slices.Equal(res.Outliers, []int{7}) || res.Warnings != nil {
		t.Errorf("error %g, outliers %v, warnings %q", floats.Distance(res.Coordinates.Data, truth.Data, 2), res.Outliers, res.Warnings)
	}
}

func (in *Distances) link(x problem.Factor, i, j int) {
	in.From = append(in.From, int32(i))
	in.To = append(in.To, int32(j))
	in.Values = append(in.Values, floats.Distance(x.Row(i), x.Row(j), 2))
}

func TestEachKindOfDoubtIsFoundAndNoOther(t *testing.T) {
	x, in, want := problem.Factor{Rank: 2}, Distances{}, []Doubt{}
	rng := rand.New(rand.NewPCG(5, 5))
	add := func(why Doubt, u, v float64, to ...int) int {
		x.Data, want = append(x.Data, u, v), append(want, why)
		for _, j := range to {
			in.link(x, len(want)-1, j)
		}
		return len(want) - 1
	}
	clique := func(why Doubt, u, v float64, size int, to ...int) (members []int) {
		for range size {
			members = append(members, add(why, u+rng.Float64(), v+rng.Float64(), slices.Concat(to, members)...))
		}
		return members
	}
	body := clique("", 0, 0, 30)
	row := []int{add("", 0, -0.1, body...), add("", 0.5, -0.1, body...), add("", 1, -0.1, body...)}
	add(Flips, 0.4, -0.6, row...)
	add(Few, 2, 2, 0, 1)
	add(Disconnected, 9, 9)
	clique(Disconnected, 5, 5, 5)
	clique(Hinged, 1.5, 0, 6, 2, 3)
	for n, i := range clique(Hinged, -2, 0, 6)[:3] { // three bars: rigid, but in several ways
		in.link(x, i, body[n])
	}
	clique(Loose, 3000, 0, 4, body...) // all its ties point one way
	for k := range in.Values {
		in.Values[k] += 0.002 * rng.NormFloat64()
	}
	in.Points = len(want)
	for _, anchors := range []int{0, 10} {
		res := solve(t, in, Options{Dim: 2, Anchors: linalg.Iota(anchors), Places: problem.Factor{Rows: anchors, Rank: 2, Data: x.Data[:2*anchors]}})
		for i, why := range want {
			if why == Loose && anchors == 0 { // a slight turn of the whole takes up its sway
				why = ""
			}
			if res.Doubts[i] != why {
				t.Errorf("%d anchors, point %d: doubt %q, want %q", anchors, i, res.Doubts[i], why)
			}
		}
		if !warns(res, `point "34": a second place`) || !warns(res, `point "35": trusted distances to fewer than 3`) {
			t.Error(res.Warnings)
		}
	}
}

func TestOneWrongDistanceInASmallTableIsFound(t *testing.T) {
	for seed := range uint64(6) {
		g := planted.Survey{Points: 8, Dim: 2, Neighbours: 7, Noise: 0.002, Seed: seed}.Draw()
		wrong := int(4 * seed)
		g.Values[wrong] *= []float64{0.5, 1.5}[seed%2]
		if res := solve(t, distances(g), Options{}); res.Rank != 2 || !slices.Equal(res.Outliers, []int{wrong}) {
			t.Errorf("seed %d: %d dimensions, outliers %v", seed, res.Rank, res.Outliers)
		}
	}
}

func TestADimensionThatOnlyACornerNeedsIsFound(t *testing.T) {
	s := survey(300)
	rng := rand.New(rand.NewPCG(4, 4))
	g := s.Draw()
	x := problem.NewFactor(s.Points, 3)
	in := Distances{Points: s.Points}
	for i := range x.Rows {
		copy(x.Row(i), g.Truth.Row(i))
		if x.Row(i)[0]+x.Row(i)[1] > 1.3 {
			x.Row(i)[2] = 0.15 * rng.Float64()
		}
	}
	for k, i := range g.From {
		in.link(x, int(i), int(g.To[k]))
	}
	for k := range in.Values {
		in.Values[k] *= 1 + 0.01*rng.NormFloat64()
	}
	if res := solve(t, in, Options{}); res.Rank != 3 {
		t.Errorf("%d dimensions", res.Rank)
	}
}

func TestCutsAgreeWithBruteForce(t *testing.T) {
	const n, need, source = 10, 3, 9
	rng := rand.New(rand.NewPCG(2, 2))
	found := map[bool]int{}
	held := []bool{0: true, 1: true, 2: true, n - 1: false}
	for range 500 {
		links := make([][]int32, n)
		for i := range int32(n) {
			for j := range i {
				if rng.Float64() < 0.4 {
					links[i], links[j] = append(links[i], j), append(links[j], i)
				}
			}
		}
		want := false
		for pair := range source * source {
			seen := map[int32]bool{source: true, int32(pair / source): true, int32(pair % source): true}
			cut := true
			for queue := []int32{source}; len(queue) > 0; queue = queue[1:] {
				for _, j := range links[queue[0]] {
					if !seen[j] {
						seen[j] = true
						queue = append(queue, j)
						cut = cut && !held[j]
					}
				}
			}
			want = want || cut
		}
		found[want]++
		if (behindCut(links, held, need, source) != nil) != want {
			t.Fatalf("%v: a cut of two exists: %v", links, want)
		}
	}
	if min(found[true], found[false]) < 50 {
		t.Errorf("the cases are one-sided: %v", found)
	}
}

func TestSquaredLossIsStationaryAndMisled(t *testing.T) {
	s := survey(150)
	s.Constant = true
	g := s.Draw()
	res := solve(t, distances(g), Options{Dim: 2, Loss: loss.Square{}})
	value := func() (sum float64) {
		for k, d := range g.Values {
			sum += math.Pow(d-floats.Distance(res.Coordinates.Row(int(g.From[k])), res.Coordinates.Row(int(g.To[k])), 2), 2) / 2
		}
		return sum
	}
	if math.Abs(value()-res.Objective) > 1e-9*value() || planted.AlignedError(res.Coordinates, g.Truth) < 5*planted.AlignedError(g.Oracle(), g.Truth) {
		t.Errorf("objective %g, recomputed %g, error %g", res.Objective, value(), planted.AlignedError(res.Coordinates, g.Truth))
	}
	for at := range 30 {
		for _, h := range []float64{1e-3, -1e-3} {
			res.Coordinates.Data[at] += h
			if value() < res.Objective {
				t.Errorf("moving coordinate %d by %g lowers the loss", at, h)
			}
			res.Coordinates.Data[at] -= h
		}
	}
}

func TestSmallAndDegenerateInputsGiveFiniteAnswers(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 60 {
		in := Distances{Points: 2 + rng.IntN(6), From: []int32{0}, To: []int32{1}, Values: []float64{1}}
		o := Options{Dim: rng.IntN(4)}
		for range rng.IntN(15) {
			if i, j := rng.Int32N(int32(in.Points)), rng.Int32N(int32(in.Points)); i != j {
				in.From, in.To = append(in.From, i), append(in.To, j)
				in.Values = append(in.Values, []float64{0, 1, 1, 2, rng.Float64(), 1e-30, 1e200}[rng.IntN(7)])
			}
		}
		if count := rng.IntN(3); o.Dim > 0 {
			o.Anchors = linalg.Iota(count)
			o.Places = problem.NewFactor(count, o.Dim)
		}
		solve(t, in, o)
	}
}

func TestACancelledSolveStopsWithALayout(t *testing.T) {
	g := survey(300).Draw()
	for _, after := range []int{0, 1, 40} {
		ctx, cancel := context.WithCancel(t.Context())
		var o Options
		o.Progress = func(p method.Progress) {
			if p.Iteration >= after {
				cancel()
			}
		}
		if after == 0 {
			cancel()
		}
		res, err := Solve(ctx, distances(g), o)
		cancel()
		if err != nil || res.Status != method.Stopped || res.Iterations != after || res.Coordinates.Rows != 300 || !linalg.Finite(res.Coordinates.Data) {
			t.Errorf("after %d: %v, %s at iteration %d", after, err, res.Status, res.Iterations)
		}
	}
}

func TestFaultsAreNamed(t *testing.T) {
	pair := func(i, j int32, d float64) Distances {
		return Distances{Points: 2, From: []int32{i}, To: []int32{j}, Values: []float64{d}, Names: []string{"a", "b"}}
	}
	for want, c := range map[string]struct {
		Distances
		Options
	}{
		`between "a" and "b" is -1`:  {Distances: pair(0, 1, -1)},
		`between "a" and "b" is NaN`: {Distances: pair(0, 1, math.NaN())},
		`from "b" to itself`:         {Distances: pair(1, 1, 2)},
		"points 0 and 2":             {Distances: pair(0, 2, 1)},
		"nothing to locate":          {},
		`"b" is given twice`:         {pair(0, 1, 1), Options{Anchors: []int32{1, 1}, Places: problem.NewFactor(2, 2)}},
		"but the dimension is 3":     {pair(0, 1, 1), Options{Dim: 3, Anchors: []int32{1}, Places: problem.NewFactor(1, 2)}},
		"there are 1 anchors":        {pair(0, 1, 1), Options{Anchors: []int32{1}}},
	} {
		if _, err := Solve(t.Context(), c.Distances, c.Options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
