package unfold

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
)

func solve(t *testing.T, x problem.Factor, o Options) *Result {
	t.Helper()
	res, err := Solve(t.Context(), x, o)
	if err != nil {
		t.Fatal(err)
	}
	if !linalg.Finite(slices.Concat(res.Points.Data, res.Offsets, res.Shares, res.Residuals, []float64{res.Objective, res.Noise})) {
		t.Fatalf("the answer is not finite: %+v", res.Fit)
	}
	return res
}

func table(cols int, data ...float64) problem.Factor {
	return problem.Factor{Rows: len(data) / cols, Rank: cols, Data: data}
}

func gaussian(rows, cols int, seed uint64) problem.Factor {
	return table(cols, linalg.Gaussian[float64](rand.New(rand.NewPCG(seed, 0)), rows*cols)...)
}

func TestRollIsUnrolledDespiteStrays(t *testing.T) {
	for seed := range uint64(3) {
		roll := planted.NewRoll(1500, 0.1, 0.02, 10+seed)
		res := solve(t, roll.X, Options{})
		if miss := roll.Miss(res.Points); miss > 0.05 || res.Status != method.Converged || len(res.Outliers) == 0 {
			t.Errorf("seed %d: %s, miss %g, %d outliers", seed, res.Status, miss, len(res.Outliers))
		}
		for _, k := range res.Outliers {
			if i, j := res.From[k], res.To[k]; !roll.Stray[i] && !roll.Stray[j] {
				t.Errorf("seed %d: the good pair %d, %d is distrusted", seed, i, j)
			}
		}
		if miss := roll.Miss(solve(t, roll.X, Options{Loss: loss.Square{}}).Points); miss < 0.3 {
			t.Errorf("seed %d: the squared loss misses by only %g, so the strays test nothing", seed, miss)
		}
	}
}

func TestPlantedShortCircuitIsTheOnlyOutlier(t *testing.T) {
	roll := planted.NewRoll(1000, 0, 0, 4)
	from, to := nearestPairs(t.Context(), 0, roll.X, 10)
	along := linalg.Columns(roll.Flat.Data, 2, 0, 1)
	ends := []int32{int32(floats.MinIdx(along)), int32(floats.MaxIdx(along))}
	slices.Sort(ends)
	res := solve(t, roll.X, Options{From: append(from, ends[0]), To: append(to, ends[1])})
	if k := res.Outliers; len(k) != 1 || res.From[k[0]] != ends[0] || res.To[k[0]] != ends[1] || roll.Miss(res.Points) > 0.05 {
		t.Errorf("outliers %v, miss %g", k, roll.Miss(res.Points))
	}
}

func TestChainBecomesStraight(t *testing.T) {
	const n = 30
	x := gaussian(n, 3, 1)
	length := 0.0
	for i := range n - 1 {
		length += floats.Distance(x.Row(i), x.Row(i+1), 2)
	}
	for _, o := range []Options{{Loss: loss.Square{}}, {Loss: loss.Huber{}}, {Loss: loss.Welsch{}}, {Loss: loss.L1{}},
		{Loss: loss.MCP{}, Options: lowrank.Options{Method: "mm-apg"}}} {
		o.From = linalg.Iota(n - 1)
		o.To = linalg.Iota(n)[1:]
		res := solve(t, x, o)
		if got := res.Distance(0, n-1); math.Abs(got/length-1) > 0.015 || res.Shares[0] < 0.999 || res.Loss != loss.Name(o.Loss) {
			t.Errorf("%s, %s: length %g, want %g; shares %v", res.Method, res.Loss, got, length, res.Shares)
		}
	}
}

func TestBentRingBecomesACircleUncut(t *testing.T) {
	const n = 200
	x := problem.NewFactor(n, 3)
	length := 0.0
	for i := range n {
		a := 2 * math.Pi * float64(i) / n
		copy(x.Row(i), []float64{math.Cos(a), math.Sin(a), 0.4 * math.Sin(2*a)})
	}
	for i := range n {
		length += floats.Distance(x.Row(i), x.Row((i+1)%n), 2)
	}
	res := solve(t, x, Options{Neighbours: 4})
	for i := range n {
		if radius := linalg.Norm(res.Points.Row(i)[:2]); math.Abs(2*math.Pi*radius/length-1) > 0.02 || res.Outliers != nil {
			t.Fatalf("radius %g, want %g; outliers %v", radius, length/2/math.Pi, res.Outliers)
		}
	}
}

func TestLoopsInASheetAreNotCut(t *testing.T) {
	for seed := range uint64(5) {
		roll := planted.NewRoll(1700, 0, 0, 50+seed)
		holed := problem.Factor{Rank: 3}
		for i := range roll.X.Rows {
			if at := roll.Flat.Row(i); math.Abs(at[0]-40) > 15 || math.Abs(at[1]-10.5) > 3.5 {
				holed.Rows = holed.Rows + 1
				holed.Data = append(holed.Data, roll.X.Row(i)...)
			}
		}
		ring := gaussian(600, 2, seed)
		for i := range ring.Rows {
			floats.Scale(0.02+1/linalg.Norm(ring.Row(i)), ring.Row(i))
		}
		for _, x := range []problem.Factor{holed, ring} {
			from, to := nearestPairs(t.Context(), 0, x, 10)
			if _, cut := cutShortCircuits(t.Context(), x, measure(x, from, to)); cut != nil {
				t.Errorf("seed %d, %d rows: %d pairs were cut", seed, x.Rows, len(cut))
			}
		}
	}
}

// No centred kernel with the answer's edge lengths has more variance.
func TestVarianceMatchesTheSemidefiniteProgram(t *testing.T) {
	const n = 16
	labels := slices.Repeat([]string{"a", "b"}, n/2)
	for _, labels := range [][]string{nil, labels} {
		res := solve(t, gaussian(n, 3, 2), Options{Neighbours: 3, Rank: 6, Labels: labels, Loss: loss.Square{}, Options: lowrank.Options{Tolerance: 1e-8}})
		p, got := &problem.SDP{Blocks: []int{n - 1}}, 0.0 // the last point is held at the origin
		term := func(matrix, i, j int, value float64) {
			if j < n-1 {
				p.Terms = append(p.Terms, problem.Term{Matrix: int32(matrix), Row: int32(i), Col: int32(j), Value: value})
			}
		}
		for i := range n {
			for j := i; j < n; j++ {
				c := map[bool]float64{true: 1}[i == j] - 1.0/n
				if labels != nil {
					c = 0.1*c + map[bool]float64{true: 2.0 / n}[labels[i] == labels[j]] - 1.0/n
				}
				term(0, i, j, c)
				got -= c * math.Pow(res.Distance(i, j), 2)
			}
		}
		for k := range res.From {
			i := int(min(res.From[k], res.To[k]))
			j := int(max(res.From[k], res.To[k]))
			p.Values = append(p.Values, math.Pow(res.Distance(i, j), 2))
			term(k+1, i, i, 1)
			term(k+1, j, j, 1)
			term(k+1, i, j, -1)
		}
		want, err := lowrank.SolveSDP(t.Context(), p, lowrank.Options{})
		if err != nil || math.Abs(got/want.Objective-1) > 1e-4 {
			t.Errorf("labels %v: variance %g, want %g (%v)", labels, got, want.Objective, err)
		}
	}
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	x := gaussian(9, 3, 3)
	from, to := nearestPairs(t.Context(), 1, x, 3)
	s := newSpread(9, append(linalg.Iota(9), 0, 0), []int32{0, 1, 2, -1, 0, 1, 2, 0, 1, 0, 1})
	for _, l := range []loss.Loss{nil, loss.Huber{Width: 1}} {
		net := newNet(newGraph(9, measure(x, from, to)), s, 2, 1)
		net.loss = l
		v := gaussian(9, 3, 4).Data
		gradient := make([]float64, 27)
		scratch := make([]float64, 27)
		net.energy(v, gradient)
		for at, was := range v {
			const h = 1e-6
			v[at] = was + h
			above := net.energy(v, scratch)
			v[at] = was - h
			slope := (above - net.energy(v, scratch)) / (2 * h)
			v[at] = was
			if math.Abs(slope-gradient[at]) > 1e-6 {
				t.Errorf("variable %d: %g, want %g", at, gradient[at], slope)
			}
		}
	}
}

func TestDuplicatesShareAPoint(t *testing.T) {
	roll := planted.NewRoll(800, 0, 0, 5)
	x := table(3, slices.Concat(slices.Repeat(roll.X.Data, 12), slices.Repeat(roll.X.Row(7), 50))...)
	for at := range 800 * 3 { // one copy has been through single precision
		x.Data[at] = float64(float32(x.Data[at]))
	}
	res := solve(t, x, Options{})
	if res.Duplicates < x.Rows-820 || res.Joins != 0 || roll.Miss(res.Points) > 0.05 ||
		!slices.Equal(res.Points.Row(7), res.Points.Row(x.Rows-1)) || res.Distance(7, 807) != 0 {
		t.Errorf("%d duplicates, %d joins, miss %g", res.Duplicates, res.Joins, roll.Miss(res.Points))
	}
}

func TestPiecesAreJoinedByTheShortestTree(t *testing.T) {
	const clumps, size = 7, 12
	x := gaussian(clumps*size, 2, 6)
	centres := gaussian(clumps, 2, 7)
	for i := range x.Rows {
		linalg.Axpy(x.Row(i), 100, centres.Row(i/size))
	}
	want := 0.0
	for inside := map[int]bool{0: true}; len(inside) < clumps; { // Prim's method, by brute force
		best := math.Inf(1)
		next := 0
		for i := range x.Rows {
			for j := range x.Rows {
				if d := floats.Distance(x.Row(i), x.Row(j), 2); inside[i/size] && !inside[j/size] && d < best {
					best, next = d, j/size
				}
			}
		}
		want, inside[next] = want+best, true
	}
	res := solve(t, x, Options{Loss: loss.Square{}})
	if got := floats.Sum(res.Lengths[len(res.Lengths)-res.Joins:]); res.Joins != clumps-1 || math.Abs(got/want-1) > 1e-12 ||
		len(res.Warnings) != 1 || !strings.Contains(res.Warnings[0], "7 pieces") {
		t.Errorf("%d joins of length %g, want %g; %q", res.Joins, got, want, res.Warnings)
	}
}

func TestAnswerIgnoresUnitsAndThreads(t *testing.T) {
	roll := planted.NewRoll(700, 0, 0.01, 8)
	want := solve(t, roll.X, Options{Options: lowrank.Options{Threads: 1}})
	for _, scale := range []float64{1, 0x1p-600, 0x1p600} {
		x := table(3, floats.ScaleTo(make([]float64, len(roll.X.Data)), scale, roll.X.Data)...)
		got := solve(t, x, Options{Options: lowrank.Options{Threads: 3}})
		floats.Scale(1/scale, got.Points.Data)
		if !slices.Equal(got.Points.Data, want.Points.Data) || !slices.Equal(got.Outliers, want.Outliers) {
			t.Errorf("the answer differs at scale %g", scale)
		}
	}
}

func TestSmallAndDegenerateTablesKeepTheirDistances(t *testing.T) {
	for _, x := range []problem.Factor{table(1, 0, 1), table(2, 0, 5, 1, 5, 2, 5), table(1, 1, 1, 1, 2), table(2, 0, 0, 3, 0, 0, 4), table(1, 0, 1e-200, 1, 2)} {
		res := solve(t, x, Options{})
		if got, want := res.Distance(0, x.Rows-1), floats.Distance(x.Row(0), x.Row(x.Rows-1), 2); math.Abs(got/want-1) > 0.02 {
			t.Errorf("%v: distance %g, want %g", x.Data, got, want)
		}
	}
}

func TestCancelledRunReturnsAnAnswer(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	res, err := Solve(ctx, planted.NewRoll(500, 0, 0.02, 9).X, Options{})
	if err != nil || res.Status != method.Stopped || res.Points.Rows != 500 || !linalg.Finite(res.Points.Data) {
		t.Errorf("%v, %+v", err, res)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	x := table(1, 1, 2, 4)
	for want, c := range map[string]struct {
		x problem.Factor
		o Options
	}{
		"at least two rows":           {table(2, 1, 2), Options{}},
		"all rows are the same":       {table(1, 3, 3), Options{}},
		`feature 1 of row "b" is NaN`: {table(1, 1, math.NaN()), Options{Names: []string{"a", "b"}}},
		"row 4 lies 1e+300":           {table(1, 1, 2, 3, 1e300), Options{}},
		"3 rows but 1 labels":         {x, Options{Labels: []string{"a"}}},
		"pair 1 is (0, 3)":            {x, Options{From: []int32{0}, To: []int32{3}}},
		"ask for at most 3":           {x, Options{Dim: 4}},
		"rank 1 cannot give 2":        {x, Options{Rank: 1}},
		"als cannot unfold":           {x, Options{Options: lowrank.Options{Method: "als"}}},
		"for l1 use mm-admm":          {x, Options{Loss: loss.L1{}, Options: lowrank.Options{Method: "lbfgs"}}},
		"for huber use lbfgs":         {x, Options{Loss: loss.Huber{}, Options: lowrank.Options{Method: "mm-apg"}}},
		"fly apart":                   {x, Options{Loss: loss.Welsch{Width: 1e-4}}},
	} {
		if _, err := Solve(t.Context(), c.x, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDigitsWithRuinedRowsMeetThePapersFigure(t *testing.T) {
	data, dim, labels := shareddata.Learning(t, "usps-test")
	split := planted.NewPairSplit(table(dim, data...), 200, 1)
	x, ruined := planted.SpoilRows(table(dim, data...), 0.1, 1)
	res := solve(t, x, Options{From: split.From, To: split.To, Labels: labels})
	if rmse := split.RMSE(res.Distance); rmse > 0.2 || !slices.Equal(res.Strays, ruined) {
		t.Errorf("RMSE %g; %d strays, want %d", rmse, len(res.Strays), len(ruined))
	}
}
