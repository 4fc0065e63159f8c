package metric

import (
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

var once = Options{SkipHeldOut: true}

func solved(t *testing.T, d Data, o Options) *Result {
	t.Helper()
	res, err := Solve(t.Context(), d, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// freshQuality scores m on 200 rows that follow those of c.
func freshQuality(c planted.Corners, m problem.Factor) float64 {
	seen := c.Rows
	c.Rows += 200
	set := c.Draw()
	return planted.Quality(times(1, problem.Factor{Rows: 200, Rank: c.Cols, Data: set.X.Data[seen*c.Cols:]}, m), set.Truth[seen:])
}

// linked joins each row to the next three, and flips every link whose place is a multiple of flip.
func linked(set planted.Labelled, flip int) Data {
	d := Data{X: set.X}
	for i := range set.X.Rows - 3 {
		for j := i + 1; j <= i+3; j++ {
			d.Links = append(d.Links, Link{int32(i), int32(j), (set.Truth[i] == set.Truth[j]) != (len(d.Links)%flip == 0)})
		}
	}
	return d
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	set := planted.Corners{Rows: 20, Cols: 3, Noise: 0.5, WrongShare: 0.2}.Draw()
	set.Stated[0] = "alone"
	set.Stated[1] = "third"
	set.Stated[2] = "third"
	for _, d := range []Data{{X: set.X, Labels: set.Stated}, linked(set, 5)} {
		e, _ := d.evidence()
		l := newLearner(t.Context(), set.X, e, Options{})
		l.restart(penalty{1, 2}, func(k int) bool { return k%7 == 3 })
		l.descend(2)
		got := make([]float64, len(l.w))
		scratch := make([]float64, len(l.w))
		l.objective(l.w, got)
		want := fd.Gradient(nil, func(w []float64) float64 { return l.objective(w, scratch) }, l.w, &fd.Settings{Formula: fd.Central})
		if !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestQualityOnThePapersSets(t *testing.T) {
	for _, cols := range []int{50, 100} {
		c := planted.Corners{Rows: 4 * cols, Cols: cols, Noise: 0.25, Seed: 1}
		set := c.Draw()
		for _, o := range []Options{once, squared} {
			if res := solved(t, Data{X: set.X, Labels: set.Stated}, o); freshQuality(c, res.Map) <= 0.99 || len(res.Outliers) > 0 {
				t.Errorf("%s in %d columns: quality %g, %d outliers", res.Method, cols, freshQuality(c, res.Map), len(res.Outliers))
			}
		}
	}
}

func TestWrongLabelsAreListedAndDoNoHarm(t *testing.T) {
	c := planted.Corners{Rows: 200, Cols: 30, Noise: 0.25, WrongShare: 0.1, Seed: 2}
	set := c.Draw()
	want := map[int]string{}
	for i := range set.Stated {
		if i%9 == 0 {
			set.Stated[i] = ""
		} else if set.Stated[i] != set.Truth[i] {
			want[i] = set.Truth[i]
		}
	}
	res := solved(t, Data{X: set.X, Labels: set.Stated}, once)
	if q := freshQuality(c, res.Map); q <= 0.99 || !reflect.DeepEqual(res.Expected, want) || len(res.Outliers) != len(want) {
		t.Errorf("quality %g; distrusts %v, want %v", q, res.Expected, want)
	}
}

func TestWrongLinksAreListedAndDoNoHarm(t *testing.T) {
	c := planted.Corners{Rows: 200, Cols: 15, Noise: 0.2, Seed: 3}
	d := linked(c.Draw(), 10)
	res := solved(t, d, Options{})
	sound := func(k int) bool { return k%10 != 0 }
	if q := freshQuality(c, res.Map); q <= 0.99 || slices.ContainsFunc(res.Outliers, sound) || len(res.Outliers) < 48 { // of 60
		t.Errorf("quality %g; distrusts %v", q, res.Outliers)
	}
	// A perfect distance orders about 0.89 of the stated links rightly.
	if h := res.HeldOut; h.OfRows || h.Tested != len(d.Links) || math.Abs(h.Learned-0.89) > 0.05 || h.Standardised > 0.75 {
		t.Errorf("held out: %+v", h)
	}
}

func TestHeldOutAccuracyBeatsStandardising(t *testing.T) {
	long.Test(t, "it cross-validates on public data sets")
	for _, name := range []string{"wine", "ionosphere"} {
		data, dim, labels := shareddata.Learning(t, name)
		h := solved(t, Data{X: problem.Factor{Rows: len(labels), Rank: dim, Data: data}, Labels: labels}, Options{}).HeldOut
		if h.Tested != len(labels) || h.Learned <= max(h.Raw, h.Standardised) {
			t.Errorf("%s: %+v", name, h)
		}
	}
}

// With more columns than rows a map can fit any labels, so a leak would show.
func TestHeldOutAccuracyOfRandomLabelsIsChance(t *testing.T) {
	d := Data{X: problem.Factor{Rows: 50, Rank: 60, Data: linalg.Gaussian[float64](rand.New(rand.NewPCG(4, 4)), 3000)}}
	for i := range d.X.Rows {
		d.Labels = append(d.Labels, strconv.Itoa(i%2))
	}
	withLinks := linked(planted.Labelled{X: d.X, Truth: d.Labels}, math.MaxInt)
	withLinks.Labels = d.Labels
	for _, d := range []Data{d, withLinks} {
		for _, o := range []Options{{}, {Loss: loss.Square{}}} {
			if h := solved(t, d, o).HeldOut; !h.OfRows || h.Learned > 0.7 {
				t.Errorf("%+v", h)
			}
		}
	}
}

func TestConstantCopiedAndRescaledColumnsWork(t *testing.T) {
	set := planted.Corners{Rows: 80, Cols: 4, Noise: 0.25, Seed: 5}.Draw()
	odd := problem.Factor{Rows: 80, Rank: 7}
	for i := range odd.Rows {
		r := set.X.Row(i)
		odd.Data = append(odd.Data, 0.1, r[0]*1e100, r[1]*1e-100, r[2]+1e6, r[3], r[0], r[3])
	}
	for _, o := range []Options{once, squared} {
		plain := solved(t, Data{X: set.X, Labels: set.Stated}, o)
		res := solved(t, Data{X: odd, Labels: set.Stated}, o)
		if q := planted.Quality(times(1, odd, res.Map), set.Truth); q <= 0.99 || res.Status != plain.Status || linalg.Norm(res.Map.Row(0)) != 0 {
			t.Errorf("%s is %s, with quality %g and the map %v", res.Method, res.Status, q, res.Map)
		}
		if o.convex() && math.Abs(res.Objective/plain.Objective-1) > 1e-6 {
			t.Errorf("the optimum moved from %g to %g", plain.Objective, res.Objective)
		}
	}
}

func TestThreadsChangeNothing(t *testing.T) {
	set := planted.Corners{Rows: 500, Cols: 3, Noise: 0.4, WrongShare: 0.1}.Draw()
	for _, d := range []Data{{X: set.X, Labels: set.Stated}, linked(set, 10)} {
		one, three := once, once
		one.Threads, three.Threads = 1, 3
		if !reflect.DeepEqual(solved(t, d, one), solved(t, d, three)) {
			t.Error("the answers differ")
		}
	}
}

func TestAnEndedContextStillGivesAMap(t *testing.T) {
	set := planted.Corners{Rows: 60, Cols: 5, Noise: 0.25}.Draw()
	for _, after := range []int{0, 1, 100, 250} {
		for _, o := range []Options{{}, {Loss: loss.Square{}}} {
			ctx, cancel := context.WithCancel(t.Context())
			if after == 0 || o.convex() {
				cancel()
			}
			o.Progress = func(p method.Progress) {
				if p.Iteration >= after {
					cancel()
				}
			}
			res, err := Solve(ctx, Data{X: set.X, Labels: set.Stated}, o)
			cancel()
			if err != nil || res.Status != method.Stopped || res.HeldOut != nil || !linalg.Finite(res.Map.Data) {
				t.Fatalf("after %d: %+v, %v", after, res, err)
			}
			if q := planted.Quality(times(1, set.X, res.Map), set.Truth); after >= 100 && !o.convex() && q < 0.95 {
				t.Errorf("after %d the quality is %g", after, q)
			}
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	column := func(x ...float64) problem.Factor { return problem.Factor{Rows: len(x), Rank: 1, Data: x} }
	x := column(1, 2, 3)
	labels := []string{"a", "a", "b"}
	names := []string{"p", "q", "r"}
	for want, d := range map[string]Data{
		"2 by 2 and holds 3":               {X: problem.Factor{Rows: 2, Rank: 2, Data: x.Data}},
		"2 labels for 3 rows":              {X: x, Labels: labels[:2]},
		`row "q" has NaN in feature 1`:     {X: column(1, math.NaN(), 3), Labels: labels, Names: names},
		"no row has a label":               {X: x},
		`every label is "a"`:               {X: x, Labels: []string{"a", "", "a"}},
		"no two rows have the same label":  {X: x, Labels: names},
		"every column is constant":         {X: column(5, 5, 5), Labels: labels},
		"pair 1 links rows 0 and 3":        {X: x, Links: []Link{{0, 3, true}}},
		`links row "r" to itself`:          {X: x, Links: []Link{{2, 2, false}}, Names: names},
		`1 and 2 make rows "q" and "p"`:    {X: x, Links: []Link{{0, 1, true}, {1, 0, false}}, Names: names},
		"1 must-link and 0 cannot-links":   {X: x, Links: []Link{{0, 1, true}}},
		"every two rows that must differ ": {X: column(1, 2, 2), Links: []Link{{0, 1, true}, {1, 2, false}}},
	} {
		if _, err := Solve(t.Context(), d, squared); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, err := Apply(x, x); err == nil || !strings.Contains(err.Error(), "the map is for 3") {
		t.Error(err)
	}
}

func TestSmallDegenerateTablesGiveAFiniteMapOrAnError(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	maps := 0
	for round := range 120 {
		d := Data{X: problem.NewFactor(4+rng.IntN(9), 1+rng.IntN(3))}
		for k := range d.X.Data {
			d.X.Data[k] = float64(rng.IntN(2))
		}
		for range d.X.Rows {
			d.Labels = append(d.Labels, strconv.Itoa(rng.IntN(3)))
		}
		if round%3 == 0 {
			d = linked(planted.Labelled{X: d.X, Truth: d.Labels}, 4)
		}
		if res, err := Solve(t.Context(), d, []Options{{}, {Loss: loss.Square{}}}[round%2]); err == nil {
			maps++
			if !linalg.Finite(slices.Concat(res.Map.Data, res.Residuals, []float64{res.Objective, res.Noise})) {
				t.Errorf("%+v gives %+v", d, res)
			}
		}
	}
	if maps < 80 { // some have no signal at all
		t.Errorf("only %d tables gave a map", maps)
	}
}
