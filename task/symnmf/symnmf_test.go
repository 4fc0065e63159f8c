package symnmf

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
	"github.com/lowrank/lowrank/internal/numeric/neighbours"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
)

func solve(t *testing.T, d *Data, o Options) *Result {
	t.Helper()
	res, err := Solve(t.Context(), d, o)
	if err != nil {
		t.Fatal(err)
	}
	if !(slices.Min(res.H.Data) >= 0) || res.Status != method.Converged {
		t.Errorf("%s, with a least factor of %v", res.Status, slices.Min(res.H.Data))
	}
	return res
}

func (d *Data) add(i, j int, x float64) {
	d.Row = append(d.Row, int32(i))
	d.Col = append(d.Col, int32(j))
	d.Values = append(d.Values, x)
}

// purity is the share of rows whose cluster's commonest class is their own.
func purity(res *Result, class func(i int) int) (share float64) {
	counts, best := map[[2]int]float64{}, map[int]float64{}
	for i, c := range res.Cluster {
		counts[[2]int{c, class(i)}]++
		best[c] = max(best[c], counts[[2]int{c, class(i)}])
	}
	for _, count := range best {
		share += count / float64(len(res.Cluster))
	}
	return share
}

func TestPlantedFactorsBeatThePaper(t *testing.T) {
	classes := make([]int, 1000)
	for i := range classes {
		classes[i] = i % 10
	}
	for want, in := range map[float64]*planted.Instance{0.119: planted.Similarity(1000, 5, nil, 1), 0.194: planted.Similarity(1000, 10, classes, 1)} {
		res := solve(t, &Data{Size: in.Rows, Row: in.Row, Col: in.Col, Values: in.Values}, Options{})
		rmse, _ := in.Error(func(i, j int) float64 { return linalg.Dot(res.H.Row(i), res.H.Row(j)) })
		wrong := slices.DeleteFunc(linalg.Iota(len(in.Wrong)), func(k int32) bool { return !in.Wrong[k] })
		t.Log(rmse, res.Iterations)
		if rmse > want || res.Rank != in.Rank || res.Graph || len(res.Outliers) > len(wrong)+3 || len(res.Outliers) < len(wrong) {
			t.Errorf("RMSE %v at rank %d, with %d of %d outliers", rmse, res.Rank, len(res.Outliers), len(wrong))
		}
	}
}

func TestAPositiveSampleIsNotAGraphAtAnyScale(t *testing.T) {
	in := planted.Spec{Rows: 200, Cols: 200, Rank: 3, PSD: true, Observed: 0.15, Seed: 2}.DrawNonnegative(nil)
	for _, scale := range []float64{1e-100, 1, 1e100} {
		for _, o := range []Options{{}, {Loss: loss.Huber{}}} {
			res := solve(t, &Data{Size: 200, Row: in.Row, Col: in.Col, Values: floats.ScaleTo(slices.Clone(in.Values), scale, in.Values)}, o)
			if _, relative := in.Error(func(i, j int) float64 { return linalg.Dot(res.H.Row(i), res.H.Row(j)) / scale }); res.Graph || relative > 1e-3 {
				t.Errorf("scale %g, %s: error %v, graph %v", scale, res.Method, relative, res.Graph)
			}
		}
	}
}

func TestThePapersMethodIsReachable(t *testing.T) {
	in := planted.Similarity(150, 3, nil, 5)
	res := solve(t, &Data{Size: 150, Row: in.Row, Col: in.Col, Values: in.Values}, Options{Loss: loss.MCP{}, Options: lowrank.Options{Method: "mm-admm"}})
	if rmse, _ := in.Error(func(i, j int) float64 { return linalg.Dot(res.H.Row(i), res.H.Row(j)) }); rmse > 0.2 || res.Method != "mm-admm" {
		t.Errorf("%s has RMSE %v", res.Method, rmse)
	}
}

func TestFindsTheCommunitiesOfAGraph(t *testing.T) {
	const n, groups = 600, 4
	rng := rand.New(rand.NewPCG(3, 0))
	d := &Data{Size: n + 1}
	for i := range n {
		for j := range i {
			if rng.Float64() < map[bool]float64{true: 0.12, false: 0.008}[i%groups == j%groups] {
				d.add(i, j, 1+rng.Float64())
			}
		}
	}
	d.add(0, 1, 1e6)
	res := solve(t, d, Options{})
	if share := purity(res, func(i int) int { return i % groups }); !res.Graph || res.Rank != groups || share < 0.99 {
		t.Errorf("graph %v, %d clusters, purity %v", res.Graph, res.Rank, share)
	}
	if !slices.Equal(res.Outliers, []int{len(d.Values) - 1}) || res.Cluster[n] != -1 || !strings.Contains(res.Warnings[0], `"601"`) {
		t.Errorf("outliers %v, warnings %v", res.Outliers, res.Warnings)
	}
}

func TestClustersBlobsFromAKernelAndFromNeighbours(t *testing.T) {
	long.Test(t, "it searches for the rank of a dense kernel of 300 rows")
	const n, groups, k = 300, 5, 10
	x := linalg.Gaussian[float64](rand.New(rand.NewPCG(4, 0)), 2*n)
	for i := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(i%groups) / groups)
		x[2*i], x[2*i+1] = x[2*i]+6*sin, x[2*i+1]+6*cos
	}
	kernel, graph := &Data{Size: n}, &Data{Size: n}
	near, _ := neighbours.Nearest(t.Context(), 0, x, 2, k)
	for i := range n {
		for j := range n {
			kernel.add(i, j, math.Exp(-math.Pow(floats.Distance(x[2*i:][:2], x[2*j:][:2], 2), 2)/8))
		}
		for _, j := range near[i*k:][:k] {
			graph.add(i, int(j), 1)
		}
	}
	for _, d := range []*Data{kernel, graph} {
		res := solve(t, d, Options{})
		if share := purity(res, func(i int) int { return i % groups }); res.Rank != groups || share < 0.98 || len(res.Outliers) > 0 {
			t.Errorf("graph %v: %d clusters, purity %v, %d outliers", res.Graph, res.Rank, share, len(res.Outliers))
		}
	}
}

func TestStopsAndRefuses(t *testing.T) {
	d := &Data{Size: 3, Names: []string{"a", "b", "c"}}
	d.add(0, 1, 1)
	d.add(1, 2, 1)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	for _, graph := range []bool{false, true} {
		if res, err := Solve(ended, d, Options{Graph: &graph}); err != nil || res.Status != method.Stopped || !linalg.Finite(res.H.Data) {
			t.Errorf("%+v, %v", res, err)
		}
	}
	d.add(0, 2, -1)
	if _, err := Solve(t.Context(), d, Options{Graph: new(true)}); err == nil || !strings.Contains(err.Error(), `"a" to "c"`) {
		t.Error(err)
	}
}
