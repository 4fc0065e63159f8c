package lowrank_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// parse reads SDPA text with a slash for each line break.
func parse(t *testing.T, content string) *problem.SDP {
	t.Helper()
	p, err := lowrank.ReadSDPA("t", strings.NewReader(strings.ReplaceAll(content, "/", "\n")))
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func solveSDP(t *testing.T, p *problem.SDP, o lowrank.Options) *lowrank.SDPResult {
	t.Helper()
	res, err := lowrank.SolveSDP(t.Context(), p, o)
	if err != nil {
		t.Fatal(err)
	}
	return &res
}

const termsOfT = "/0 1 1 2 1/1 1 1 1 1/2 1 2 2 1"

func TestSmallProblemsReachTheirKnownOptimum(t *testing.T) {
	for content, want := range map[string]float64{
		"2/1/2/1 1" + termsOfT:                                              2,
		"3/1/2/1 1 0" + termsOfT:                                            2, // a constraint with no entries
		"3/1/2/1 1 0" + termsOfT + "/3 1 1 2 0":                             2,
		"3/1/2/1 1 1" + termsOfT + "/3 1 1 1 1":                             2, // repeated
		"3/1/2/1 1 -1" + termsOfT + "/3 1 1 1 2/3 1 2 2 -3":                 2, // a combination of the others
		"3/1/2/1 1 1" + termsOfT + "/3 1 1 2 0.5":                           2, // no interior
		"2/1/3/1 0/0 1 1 1 1/0 1 1 2 1/1 1 1 1 1/2 1 3 3 1/0 1 2 2 -1":      2,
		"0/1/3//0 1 1 1 -2":                                                 0,
		"0/1/-3":                                                            0,
		"2/3/-1 2 -1/1 4/0 2 1 2 1/1 1 1 1 1/1 2 1 1 1/2 2 2 2 1/2 3 1 1 1": 4,
		"1/1/-3/6/0 1 1 1 1/0 1 2 2 3/1 1 1 1 1/1 1 2 2 2/1 1 3 3 1":        9, // a linear program
		"2/1/2/1e-6 1/0 1 2 2 -1/1 1 1 1 1/2 1 1 2 0.5":                     -1e6,
		"2/1/2/1e-8 1/0 1 2 2 -1/1 1 1 1 1/2 1 1 2 0.5":                     -1e8,
		"2/1/2/1e6 1e6/0 1 1 2 1e6/1 1 1 1 1e-3/2 1 2 2 1e-3":               2e15,
		"2/1/2/1e8 1e-8/0 1 1 2 1/1 1 1 1 1e8/2 1 2 2 1e-8":                 2,
	} {
		for _, m := range []string{"auto", "ipm", "alm"} {
			res := solveSDP(t, parse(t, content), lowrank.Options{Method: m})
			right := math.Abs(res.Objective-want) <= 3e-6*(1+math.Abs(want))
			if res.Status != method.Optimal || !right {
				t.Errorf("%s by %s: %s at %v, want %v; errors %.1e", content, m, res.Status, res.Objective, want, res.Errors)
			}
		}
	}
}

func TestInfeasibleAndUnboundedAreProven(t *testing.T) {
	for content, want := range map[string]method.Status{
		"1/1/2/-1/1 1 1 1 1":                      method.Infeasible,
		"1/1/-2/-1/1 1 1 1 1/1 1 2 2 1":           method.Infeasible,
		"3/1/2/1 1 5" + termsOfT:                  method.Infeasible,
		"3/1/2/1 1 2" + termsOfT + "/3 1 1 1 1":   method.Infeasible, // repeated with another right side
		"3/1/2/1 1 2" + termsOfT + "/3 1 1 2 0.5": method.Infeasible,
		"1/1/2/-1/0 1 2 2 1/1 1 1 1 1":            method.Infeasible, // though it also has a ray of ascent
		"1/1/2/1/0 1 2 2 1/1 1 1 1 1":             method.Unbounded,
		"0/1/2//0 1 1 2 1":                        method.Unbounded,
		"1/1/-2/0/0 1 1 1 1/1 1 1 1 1/1 1 2 2 -1": method.Unbounded,
		"1/1/2/1/0 1 2 2 1e-3/1 1 1 1 1":          method.Unbounded,
	} {
		for _, m := range []string{"auto", "alm"} {
			if res := solveSDP(t, parse(t, content), lowrank.Options{Method: m}); res.Status != want {
				t.Errorf("%s by %s is %s, want %s", content, m, res.Status, want)
			}
		}
	}
}

func TestDenseProblemsWithAPlantedRayAreRecognised(t *testing.T) {
	const n, m = 14, 9
	for seed := range uint64(24) {
		// F₁ is −I, with a positive right side; or every Fᵢ is orthogonal to I, and F₀ is not.
		rng := rand.New(rand.NewPCG(seed, 0))
		infeasible := seed%2 == 0
		p := &problem.SDP{Blocks: []int{n}, Values: linalg.Gaussian[float64](rng, m)}
		want := method.Unbounded
		for k := range int32(m + 1) {
			a := linalg.Gaussian[float64](rng, n*n)
			mean := 0.0
			for i := range n {
				mean += a[i*n+i] / n
			}
			for at := range int32(n * n) {
				term := problem.Term{Matrix: k, Row: at / n, Col: at % n, Value: a[at]}
				if term.Row == term.Col {
					term.Value += map[bool]float64{true: 0.1}[k == 0] - mean
				}
				if infeasible && k == 1 {
					term.Value = map[bool]float64{true: -1}[term.Row == term.Col]
					p.Values[0] = 0.01
					want = method.Infeasible
				}
				p.Terms = append(p.Terms, term)
			}
		}
		if res := solveSDP(t, p, lowrank.Options{Method: "ipm"}); res.Status != want {
			t.Errorf("seed %d is %s, want %s", seed, res.Status, want)
		}
	}
}

const triangle = "3/1/3/1 1 1/0 1 1 1 .5/0 1 2 2 .5/0 1 3 3 .5/0 1 1 2 -.25/0 1 1 3 -.25/0 1 2 3 -.25/1 1 1 1 1/2 1 2 2 1/3 1 3 3 1"

func TestARankCapIsOptimalOnlyWhenItCostsNothing(t *testing.T) {
	for rank, want := range map[int]struct {
		float64
		method.Status
	}{1: {2, method.Converged}, 2: {2.25, method.Optimal}} {
		for seed := range uint64(5) {
			p := parse(t, triangle)
			p.Rank = rank
			res := solveSDP(t, p, lowrank.Options{Seed: seed})
			if res.Status != want.Status || math.Abs(res.Objective-want.float64) > 1e-5 || res.Rank != rank || math.Abs(res.Dual-2.25) > 1e-4 {
				t.Errorf("rank %d: %s at %v under %v, rank %d", rank, res.Status, res.Objective, res.Dual, res.Rank)
			}
		}
	}
}

func TestInequalitiesBindOrNot(t *testing.T) {
	for relation, want := range map[problem.Relation]float64{problem.AtMost: 1, problem.Equal: 1, problem.AtLeast: 2} {
		p := parse(t, "3/1/2/1 1 0.5"+termsOfT+"/3 1 1 2 0.5")
		p.Relations = []problem.Relation{problem.Equal, problem.AtMost, relation}
		var written strings.Builder
		if err := lowrank.WriteSDPA(&written, p); err != nil || math.Abs(solveSDP(t, parse(t, written.String()), lowrank.Options{}).Objective-want) > 1e-5 {
			t.Errorf("%d: the written problem differs: %v", relation, err)
		}
		for _, m := range []string{"ipm", "alm"} {
			res := solveSDP(t, p, lowrank.Options{Method: m})
			again, err := lowrank.Verify(p, &res.Solution, lowrank.Options{})
			if res.Status != method.Optimal || math.Abs(res.Objective-want) > 1e-5 || len(res.X) != 1 || err != nil || again.Status != method.Optimal {
				t.Errorf("%d by %s: %s at %v, verified as %s, %v", relation, m, res.Status, res.Objective, again.Status, err)
			}
		}
	}
}

// plantedSDP returns a problem with the optimum X = V Vᵀ, by choosing a Z with Z V = 0.
// Its blocks are two dense ones and a diagonal one, and one constraint is all ones.
func plantedSDP(seed uint64) (p *problem.SDP, optimum float64) {
	rng := rand.New(rand.NewPCG(seed, 0))
	p = &problem.SDP{Blocks: []int{34, 6, -4}, Values: make([]float64, 70)}
	y := linalg.Gaussian[float64](rng, len(p.Values))
	for b, size := range p.Blocks {
		n := max(size, -size)
		x, z := make([]float64, n*n), make([]float64, n*n)
		q, _ := linalg.Orthonormal(1, linalg.Gaussian[float64](rng, n*n), n)
		for at := range x {
			for c := range n {
				outer := q[at/n*n+c] * q[at%n*n+c]
				if size < 0 {
					outer = map[bool]float64{true: 1}[at == c*(n+1)]
				}
				map[bool][]float64{true: x, false: z}[c < 2][at] += outer * float64(1+c%3)
			}
		}
		add := func(k, i, j int, v float64) {
			p.Terms = append(p.Terms, problem.Term{Matrix: int32(k + 1), Block: int32(b), Row: int32(i), Col: int32(j), Value: v},
				problem.Term{Block: int32(b), Row: int32(i), Col: int32(j), Value: y[k] * v})
			p.Values[k] += v * x[i*n+j] * map[bool]float64{true: 1, false: 2}[i == j]
		}
		for i := range n {
			for j := i; j < n && (size > 0 || j == i); j++ {
				p.Terms = append(p.Terms, problem.Term{Block: int32(b), Row: int32(i), Col: int32(j), Value: -z[i*n+j]})
				add(0, i, j, 1)
				if k := 1 + rng.IntN(2*len(y)); k < len(y) {
					add(k, i, j, rng.NormFloat64())
				}
			}
		}
	}
	return p, linalg.Dot(y, p.Values)
}

func TestBothMethodsFindPlantedOptimaAtAnyThreadCount(t *testing.T) {
	for seed := range uint64(4) {
		p, want := plantedSDP(seed)
		for _, m := range []string{"ipm", "alm"} {
			res := solveSDP(t, p, lowrank.Options{Method: m, Threads: 1})
			if res.Status != method.Optimal || math.Abs(res.Objective-want) > 1e-5*(1+math.Abs(want)) {
				t.Errorf("seed %d by %s: %s at %v, want %v; errors %.1e", seed, m, res.Status, res.Objective, want, res.Errors)
			}
			if !reflect.DeepEqual(res, solveSDP(t, p, lowrank.Options{Method: m, Threads: 3})) {
				t.Errorf("seed %d by %s: the answer depends on the thread count", seed, m)
			}
		}
	}
}

func TestALargeSparseProblemReachesItsPlantedOptimum(t *testing.T) {
	p, want := planted.SparseSDP(1000, 10_000, 3, 5)
	res := solveSDP(t, p, lowrank.Options{Tolerance: 1e-4})
	if res.Status != method.Optimal || res.Method != "alm" || math.Abs(res.Objective-want) > 1e-3*(1+math.Abs(want)) {
		t.Errorf("%s by %s at %v, want %v; errors %.1e", res.Status, res.Method, res.Objective, want, res.Errors)
	}
}

func TestEachDIMACSErrorOfAWorkedExample(t *testing.T) {
	// X has eigenvalues 4 and −2; Z has 3 and −1, and should be [2 −1; −1 1].
	res, err := lowrank.Verify(parse(t, "2/1/2/1 4"+termsOfT), &problem.Solution{Y: []float64{2, 1},
		X: []problem.Block{{Dense: []float64{1, 3, 3, 1}}}, Z: []problem.Block{{Dense: []float64{1, 2, 2, 1}}}}, lowrank.Options{})
	for n, want := range [6]float64{3.0 / 5, 2.0 / 5, math.Sqrt(19) / 2, 1.0 / 2, 0, 14.0 / 13} {
		if err != nil || res.Errors[n] < want-1e-12 || res.Errors[n] > 1.011*want || res.Status != method.Stopped {
			t.Errorf("error %d is %v, want %v; %s, %v", n+1, res.Errors[n], want, res.Status, err)
		}
	}
}

func TestSoftConstraintsNameTheCulprits(t *testing.T) {
	// Every entry of a rank-one matrix is a constraint, and three are wrong.
	const n = 12
	p := &problem.SDP{Blocks: []int{n}}
	wrong := []int{5, 20, 41}
	for i := range int32(n) {
		p.Terms = append(p.Terms, problem.Term{Row: i, Col: i, Value: -1})
		for j := i; j < n; j++ {
			p.Values = append(p.Values, math.Cos(float64(i))*math.Cos(float64(j)))
			p.Terms = append(p.Terms, problem.Term{Matrix: int32(len(p.Values)), Row: i, Col: j, Value: map[bool]float64{true: 1, false: 0.5}[i == j]})
		}
	}
	for n, k := range wrong {
		p.Values[k] += float64(9 - 2*n)
	}
	if res := solveSDP(t, p, lowrank.Options{}); res.Status != method.Infeasible {
		t.Errorf("as stated it is %s", res.Status)
	}
	for _, name := range loss.Names()[1:] {
		p.Loss, _ = loss.ByName(name)
		res := solveSDP(t, p, lowrank.Options{})
		// A smooth loss spreads a little violation everywhere.
		if smooth := p.Loss.Derivative(0) == 0; res.Status != method.Converged || len(res.Violated) < 3 || !slices.Equal(res.Violated[:3], wrong) || !smooth && len(res.Violated) > 3 {
			t.Errorf("%s: %s, violating %v", name, res.Status, res.Violated)
		}
	}
	p = parse(t, triangle)
	p.Loss = loss.MCP{}
	if res := solveSDP(t, p, lowrank.Options{}); res.Status != method.Optimal || res.Violated != nil || math.Abs(res.Objective-2.25) > 1e-5 {
		t.Errorf("with no wrong constraint: %s at %v, violating %v", res.Status, res.Objective, res.Violated)
	}
}

func TestACancelledSDPIsStoppedAndItsBoundStillHolds(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, m := range lowrank.SDPMethods() {
		res, err := lowrank.SolveSDP(ctx, parse(t, triangle), lowrank.Options{Method: m})
		if err != nil || res.Status != method.Stopped || res.DualFeasible && res.Dual < 2.25 || m != "ipm" && !res.DualFeasible {
			t.Errorf("%s: %s with bound %v, %v", m, res.Status, res.Dual, err)
		}
	}
}

func TestSDPLIBMatchesThePublishedValues(t *testing.T) {
	table, err := os.ReadFile(shareddata.File(t, "sdplib/optima.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	// hinf and the larger qap files defeat CSDP too, and the table misprints maxG55.
	leftOut := []string{"name", "hinf", "qap7", "qap9", "maxG55", "thetaG11"}
	for line := range strings.Lines(string(table)) {
		name, published, _ := strings.Cut(strings.TrimSpace(line), "\t")
		if slices.ContainsFunc(leftOut, func(prefix string) bool { return strings.HasPrefix(name, prefix) }) {
			continue
		}
		p, err := text.With(shareddata.File(t, "sdplib/"+name+".dat-s"), sdpa.Read)
		if err != nil {
			t.Fatal(err)
		}
		res := solveSDP(t, p, lowrank.Options{})
		value, err := strconv.ParseFloat(published, 64)
		if err != nil {
			if want := map[string]method.Status{"dual infeasible": method.Infeasible, "primal infeasible": method.Unbounded}[published]; res.Status != want {
				t.Errorf("%s is %s, want %s", name, res.Status, want)
			}
			continue
		}
		digits, exponent, _ := strings.Cut(strings.TrimPrefix(published, "-"), "e")
		power, _ := strconv.Atoi(exponent)
		if lastDigit := math.Pow10(power + 2 - len(digits)); res.Status != method.Optimal || math.Abs(res.Objective-value) > lastDigit+1e-6*math.Abs(value) {
			t.Errorf("%s is %s at %v, want %s", name, res.Status, res.Objective, published)
		}
	}
}

func ExampleSolveSDP() {
	// The largest eigenvalue of [2 1; 1 2]: maximise tr(F₀ X) subject to tr X ≤ 1.
	res, err := lowrank.SolveSDP(context.Background(), &problem.SDP{
		Blocks: []int{2}, Values: []float64{1}, Relations: []problem.Relation{problem.AtMost},
		Terms: []problem.Term{{Row: 0, Col: 0, Value: 2}, {Row: 0, Col: 1, Value: 1}, {Row: 1, Col: 1, Value: 2},
			{Matrix: 1, Row: 0, Col: 0, Value: 1}, {Matrix: 1, Row: 1, Col: 1, Value: 1}},
	}, lowrank.Options{})
	fmt.Printf("%s: %.4f at rank %d, %v\n", res.Status, res.Objective, res.Rank, err)
	// Output: optimal: 3.0000 at rank 1, <nil>
}
