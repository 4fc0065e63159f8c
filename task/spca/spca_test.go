package spca

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
)

func solve(t *testing.T, x problem.Factor, o Options) *Result {
	t.Helper()
	res, err := Solve(context.Background(), x, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func spikes(seed uint64) planted.Spikes {
	return planted.Spikes{Rows: 150, Cols: 200, Components: 3, Nonzeros: 8, Strength: 10, Seed: seed}
}

func covarianceOf(x problem.Factor) problem.Factor {
	var s mat.SymDense
	stat.CovarianceMatrix(&s, mat.NewDense(x.Rows, x.Rank, x.Data), nil)
	return problem.Factor{Rows: x.Rank, Rank: x.Rank, Data: mat.DenseCopyOf(&s).RawMatrix().Data}
}

// supports returns each component's columns, in an order that ignores the components'.
func supports(loadings problem.Factor) [][]int {
	sets := make([][]int, loadings.Rank)
	for at, v := range loadings.Data {
		if v != 0 {
			sets[at%loadings.Rank] = append(sets[at%loadings.Rank], at/loadings.Rank)
		}
	}
	slices.SortFunc(sets, slices.Compare)
	return sets
}

func sameSupports(a, b problem.Factor) bool {
	return slices.EqualFunc(supports(a), supports(b), slices.Equal)
}

func TestMatchesBruteForce(t *testing.T) {
	const d = 12
	for seed := range uint64(60) {
		k := 1 + int(seed%5)
		x, _, _ := planted.Spikes{Rows: 6 + int(seed), Cols: d, Components: 2, Nonzeros: 4, Strength: float64(seed % 3), Seed: seed}.Draw()
		s := covarianceOf(x)
		best := 0.0
		for set := range uint(1 << d) {
			if bits.OnesCount(set) != k {
				continue
			}
			var part []float64
			for at, v := range s.Data {
				if set>>(at/d)&(set>>(at%d))&1 == 1 {
					part = append(part, v)
				}
			}
			values, _ := linalg.Eigen(part, k)
			best = max(best, values[0])
		}
		if got := solve(t, x, Options{Components: 1, Nonzeros: []int{k}, Loss: loss.Square{}}).Variance[0]; math.Abs(got-best) > 1e-9*best {
			t.Errorf("seed %d: variance %v, but brute force finds %v", seed, got, best)
		}
	}
}

func TestVarianceIsTheSquaredDiagonalOfTheScoresQR(t *testing.T) {
	for _, rows := range []int{20, 100} {
		x, _, _ := planted.Spikes{Rows: rows, Cols: 30, Components: 2, Nonzeros: 10, Strength: 5}.Draw()
		res := solve(t, x, Options{Nonzeros: []int{4, 12, 7, 30}})
		var qr mat.QR
		var r mat.Dense
		qr.Factorize(mat.NewDense(rows, 4, res.Scores.Data))
		qr.RTo(&r)
		s := covarianceOf(x)
		for c, got := range res.Variance {
			want := r.At(c, c) * r.At(c, c) / float64(rows-1)
			if math.Abs(got-want) > 1e-9 || math.Abs(res.Share[c]-want/mat.Trace(mat.NewDense(30, 30, s.Data))) > 1e-9 {
				t.Errorf("component %d: variance %v and share %v, want variance %v", c, got, res.Share[c], want)
			}
		}
		same := solve(t, s, Options{Nonzeros: []int{4, 12, 7, 30}, Covariance: true})
		if !slices.Equal(res.Nonzeros, []int{4, 12, 7, 30}) || !floats.EqualApprox(same.Loadings.Data, res.Loadings.Data, 1e-6) {
			t.Errorf("nonzeros %v; the covariance gives %v, and the table %v", res.Nonzeros, same.Variance, res.Variance)
		}
	}
}

func TestFindsThePlantedColumnsAndGrossCellsUntold(t *testing.T) {
	for seed := range uint64(4) {
		spec := spikes(seed)
		spec.Outliers = 0.02 * float64(seed%2)
		x, truth, wrong := spec.Draw()
		res := solve(t, x, Options{})
		if !sameSupports(res.Loadings, truth) || !slices.Equal(res.Outliers, wrong) {
			t.Errorf("seed %d: found %v, want %v; %d cells distrusted, want %d", seed, supports(res.Loadings), supports(truth), len(res.Outliers), len(wrong))
		}
		if plain := solve(t, x, Options{Loss: loss.Square{}}); plain.Outliers != nil || sameSupports(plain.Loadings, truth) != (wrong == nil) {
			t.Errorf("seed %d: the square loss found %v", seed, supports(plain.Loadings))
		}
	}
}

func TestARareGroupIsNoError(t *testing.T) {
	x := problem.Factor{Rows: 200, Rank: 60, Data: linalg.Gaussian[float64](rand.New(rand.NewPCG(1, 1)), 200*60)}
	for i := range 12 {
		floats.AddConst(12, x.Row(i)[:10])
	}
	if res := solve(t, x, Options{Components: 1}); len(res.Outliers) > 0 || !slices.Equal(supports(res.Loadings)[0], []int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9}) {
		t.Errorf("%d cells distrusted, and columns %v", len(res.Outliers), supports(res.Loadings))
	}
}

func TestALongUnbrokenTailIsNoError(t *testing.T) {
	x := problem.NewFactor(1000, 5)
	rng := rand.New(rand.NewPCG(1, 1))
	for at := range x.Data {
		x.Data[at] = math.Pow(rng.Float64(), 6)
	}
	if res := solve(t, x, Options{}); len(res.Outliers) > 0 {
		t.Errorf("%d cells distrusted", len(res.Outliers))
	}
}

func TestUnitsAndThreadsChangeNothing(t *testing.T) {
	spec := spikes(9)
	spec.Outliers = 0.01
	x, _, _ := spec.Draw()
	want := solve(t, x, Options{Options: lowrank.Options{Threads: 1}})
	if got := solve(t, x, Options{Options: lowrank.Options{Threads: 3}}); !slices.Equal(got.Loadings.Data, want.Loadings.Data) {
		t.Error("threads change the loadings")
	}
	for _, unit := range []float64{1e-100, 1e100} {
		got := solve(t, problem.Factor{Rows: x.Rows, Rank: x.Rank, Data: floats.ScaleTo(make([]float64, len(x.Data)), unit, x.Data)}, Options{})
		if !floats.EqualApprox(got.Loadings.Data, want.Loadings.Data, 1e-4) || math.Abs(got.Objective/unit/unit/want.Objective-1) > 1e-4 {
			t.Errorf("times %g: variances %v, want %v", unit, got.Variance, want.Variance)
		}
	}
}

func TestThePapersMethodsFindThePlantedColumns(t *testing.T) {
	x, truth, _ := planted.Spikes{Rows: 100, Cols: 30, Components: 2, Nonzeros: 5, Strength: 8}.Draw()
	for _, o := range []Options{{Options: lowrank.Options{Method: "hybrid"}}, {Options: lowrank.Options{Method: "hybrid"}, Penalty: 0.6},
		{Options: lowrank.Options{Method: "mm-admm"}}, {Options: lowrank.Options{Method: "mm-apg"}, Loss: loss.MCP{}}} {
		o.Components = 2
		if res := solve(t, x, o); !sameSupports(res.Loadings, truth) || res.Status != "converged" || res.Method != o.Method {
			t.Errorf("%s: %s at %v, want %v", o.Method, res.Status, supports(res.Loadings), supports(truth))
		}
	}
}

func TestAWideTableFormsNoSquare(t *testing.T) {
	const d = 20_000
	x, _, _ := planted.Spikes{Rows: 20, Cols: d, Components: 1, Nonzeros: 10, Strength: 100}.Draw()
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	solve(t, x, Options{Components: 1, Nonzeros: []int{10}, Loss: loss.Square{}})
	runtime.ReadMemStats(&after)
	if after.TotalAlloc-before.TotalAlloc > d*d {
		t.Errorf("allocated %d bytes", after.TotalAlloc-before.TotalAlloc)
	}
}

func TestCopiedAndConstantColumnsEndTheComponentsEarly(t *testing.T) {
	x := problem.Factor{Rows: 3, Rank: 3, Data: []float64{1, 1, 0.1, 2, 2, 0.1, 3, 3, 0.1}}
	res := solve(t, x, Options{Components: 3, Nonzeros: []int{3}})
	if res.Rank != 1 || math.Abs(res.Variance[0]-2) > 1e-12 || len(res.Warnings) != 1 {
		t.Errorf("variances %v, warnings %q", res.Variance, res.Warnings)
	}
}

func TestCancellingKeepsAComponent(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	spec := spikes(1)
	spec.Outliers = 0.01
	x, _, _ := spec.Draw()
	for _, name := range []string{"auto", "hybrid", "mm-admm"} {
		res, err := Solve(ctx, x, Options{Options: lowrank.Options{Method: name}, Nonzeros: []int{5}})
		if err != nil || res.Status != "stopped" || math.Abs(linalg.Norm(res.Loadings.Data)-1) > 1e-9 {
			t.Errorf("%s: %v, %v", name, res, err)
		}
	}
}

func TestBadInputIsNamed(t *testing.T) {
	square := func(data ...float64) problem.Factor {
		d := int(math.Sqrt(float64(len(data))))
		return problem.Factor{Rows: d, Rank: d, Data: data}
	}
	for want, c := range map[string]struct {
		x problem.Factor
		o Options
	}{
		`row 2, column "b" is NaN`:  {square(1, 2, 3, math.NaN()), Options{Names: []string{"a", "b"}}},
		"size at most 1e+150":       {square(1, 2, 3, 1e200), Options{}},
		"every column is constant":  {square(1, 2, 1, 2), Options{}},
		"from 1 to the number":      {square(1, 2, 3, 5), Options{Nonzeros: []int{3}}},
		"given as both 0.5 and 0.1": {square(1, 0.5, 0.1, 1), Options{Covariance: true}},
		"negative eigenvalue":       {square(1, 0.9, -0.9, 0.9, 1, 0.9, -0.9, 0.9, 1), Options{Covariance: true}},
		"use one of auto, hybrid":   {square(1, 2, 3, 5), Options{Options: lowrank.Options{Method: "dc"}}},
	} {
		if _, err := Solve(context.Background(), c.x, c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
