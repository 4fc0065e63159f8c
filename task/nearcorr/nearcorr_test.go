package nearcorr

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
)

// whole lists a matrix, less its NaNs.
func whole(m ...float64) *Data {
	d := &Data{Size: int(math.Sqrt(float64(len(m))))}
	for k, x := range m {
		if !math.IsNaN(x) {
			d.Row = append(d.Row, int32(k/d.Size))
			d.Col = append(d.Col, int32(k%d.Size))
			d.Values = append(d.Values, x)
		}
	}
	return d
}

// solve checks that the answer is a correlation matrix.
func solve(t *testing.T, ctx context.Context, d *Data, o Options) *Result {
	t.Helper()
	res, err := Solve(ctx, d, o)
	if err != nil {
		t.Fatal(err)
	}
	x := make([]float64, d.Size*d.Size)
	for k := range x {
		x[k] = res.At(k/d.Size, k%d.Size)
	}
	if values, _ := linalg.Eigen(x, d.Size); values[0] < 1 || values[d.Size-1] < -1e-13 {
		t.Errorf("the eigenvalues are %v", values)
	}
	return res
}

func agreesWithHigham(t *testing.T, m []float64) {
	d := whole(m...)
	g := mat.NewDense(d.Size, d.Size, m)
	x := planted.AlternatingProjections(g)
	x.Sub(x, g)
	// One weight a hair apart takes the other method.
	for _, d.Weights = range [][]float64{nil, append([]float64{1, 1 + 1e-12}, slices.Repeat([]float64{1}, len(m)-2)...)} {
		if res := solve(t, t.Context(), d, Options{}); math.Abs(res.Distance/x.Norm(2)-1) > 1e-7 || res.Status != method.Optimal {
			t.Errorf("%s: %s at distance %v, want %v", res.Method, res.Status, res.Distance, x.Norm(2))
		}
	}
}

func TestDistanceEqualsAlternatingProjections(t *testing.T) {
	_, noisy := planted.Correlations(30, 3, 0.2, 1)
	agreesWithHigham(t, noisy.Data)
	for _, name := range []string{"beyu11", "bhwi01", "high02", "tec03"} {
		m, err := delimited.ReadFile(shareddata.File(t, "correlation/"+name+".csv"), delimited.Options{Layout: delimited.Table})
		if err != nil {
			t.Fatal(err)
		}
		agreesWithHigham(t, m.Values)
	}
}

func TestValidEntriesStayAndGapsAssumeIndependence(t *testing.T) {
	gap := math.NaN()
	res := solve(t, t.Context(), whole(1, 0.9, gap, 0.9, 1, -0.7, gap, gap, 1), Options{})
	if res.At(0, 1) != 0.9 || res.At(2, 1) != -0.7 || math.Abs(res.At(0, 2)+0.63) > 1e-4 || res.Status != method.Optimal || res.Distance != 0 {
		t.Errorf("%s: %v, %v, %v", res.Status, res.At(0, 1), res.At(2, 1), res.At(0, 2))
	}
	for _, d := range []*Data{whole(1), whole(1, gap, gap, 1), whole(1, 1, 1, 1)} {
		if res := solve(t, t.Context(), d, Options{}); res.Distance != 0 || res.Status != method.Optimal {
			t.Errorf("%v: %s at %v", d.Values, res.Status, res.Distance)
		}
	}
}

func TestHeavyWeightsHoldTheirEntries(t *testing.T) {
	// With two correlations of 0.9 held, the third is at least 2·0.9² − 1.
	d := &Data{Size: 3, Row: []int32{0, 1, 0}, Col: []int32{1, 2, 2}, Values: []float64{0.9, 0.9, -0.5}, Weights: []float64{1e6, 1e6, 1}}
	if res := solve(t, t.Context(), d, Options{}); math.Abs(res.At(0, 2)-0.62) > 1e-4 || res.Status == method.Stopped {
		t.Errorf("%s: %v", res.Status, res.At(0, 2))
	}
}

func TestRankTwoMatchesASearchOverAngles(t *testing.T) {
	d := whole(1, 0.2, -0.3, 0.2, 1, 0.4, -0.3, 0.4, 1)
	best := math.Inf(1)
	for a := 0.0; a < math.Pi; a += 0.004 {
		for b := -math.Pi; b < math.Pi; b += 0.004 {
			best = min(best, math.Sqrt2*linalg.Norm([]float64{math.Cos(a) - 0.2, math.Cos(b) + 0.3, math.Cos(a-b) - 0.4}))
		}
	}
	if res := solve(t, t.Context(), d, Options{Rank: 2}); math.Abs(res.Distance-best) > 1e-4 || res.Rank != 2 || res.Status != method.Converged {
		t.Errorf("%s at %v, want %v", res.Status, res.Distance, best)
	}
}

func TestRobustLossesBlameTheWrongEntry(t *testing.T) {
	const n = 20
	valid, m := planted.Correlations(n, 2, 0, 3)
	at := n + 2
	for k, x := range m.Data {
		if k/n != k%n && math.Abs(x) > math.Abs(m.Data[at]) {
			at = k
		}
	}
	m.Data[at] = -valid.Data[at]
	m.Data[at%n*n+at/n] = -valid.Data[at]
	for _, l := range []loss.Loss{loss.L1{}, loss.Welsch{}, loss.MCP{}} {
		if res := solve(t, t.Context(), whole(m.Data...), Options{Loss: l}); len(res.Outliers) != 2 || res.Outliers[0] != at || res.Status == method.Stopped {
			t.Errorf("%v: %s, distrusts %v, want %d", l, res.Status, res.Outliers, at)
		}
	}
}

func TestACancelledSolveIsStillValid(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	_, m := planted.Correlations(20, 2, 0.3, 4)
	gappy := slices.Clone(m.Data)
	gappy[1], gappy[20] = math.NaN(), math.NaN()
	for _, d := range []*Data{whole(m.Data...), whole(gappy...)} {
		for _, rank := range []int{0, 3} {
			if res := solve(t, ended, d, Options{Rank: rank}); res.Status != method.Stopped {
				t.Errorf("rank %d: %s", rank, res.Status)
			}
		}
	}
}

func TestOddEntriesAreNamed(t *testing.T) {
	d := whole(4, 0.5, 0.3, 1)
	d.Names = []string{"oil", "gas"}
	res := solve(t, t.Context(), d, Options{})
	if all := strings.Join(res.Warnings, "\n"); res.At(0, 1) != 0.4 || !strings.Contains(all, `4 for "oil"`) || !strings.Contains(all, "0.5 and 0.3") {
		t.Errorf("%v: %s", res.At(0, 1), all)
	}
	d.Values[1] = 1e30
	if _, err := Solve(t.Context(), d, Options{}); err == nil || !strings.Contains(err.Error(), `"oil" and "gas"`) {
		t.Error(err)
	}
}
