package maxcut

import (
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"strconv"
	"testing"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/conic/method/cut"
	"github.com/lowrank/lowrank/internal/format/graph"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/method"
)

func solved(t *testing.T, g *Graph, o Options) *Result {
	t.Helper()
	res, err := Solve(t.Context(), g, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// random has loops, repeats, isolated nodes and mixed signs. Odd seeds have fractional weights in odd units.
func random(seed uint64, nodes int) *Graph {
	rng := rand.New(rand.NewPCG(seed, 0))
	g := &Graph{Nodes: nodes}
	unit := math.Pow10(rng.IntN(17) - 8)
	for range rng.IntN(4 * nodes) {
		w := float64(rng.IntN(7) - 2)
		if seed%2 == 1 {
			w = unit * (rng.NormFloat64() + 0.3)
		}
		g.From = append(g.From, rng.Int32N(int32(nodes)))
		g.To = append(g.To, rng.Int32N(int32(nodes)))
		g.Weight = append(g.Weight, w)
	}
	return g
}

func cutOf(g *Graph, side func(i int32) bool) (sum float64) {
	for e, w := range g.Weight {
		if side(g.From[e]) != side(g.To[e]) {
			sum += w
		}
	}
	return sum
}

func TestSmallGraphsAgainstBruteForce(t *testing.T) {
	for seed := range uint64(150) {
		g := random(seed, 1+int(seed)%12)
		best := 0.0
		for bits := range 1 << g.Nodes {
			best = max(best, cutOf(g, func(i int32) bool { return bits>>i&1 == 1 }))
		}
		for _, o := range []Options{{}, {BoundOnly: true}, {Options: lowrank.Options{Method: "dc"}}, {Options: lowrank.Options{MaxIterations: 1}}} {
			res := solved(t, g, o)
			found := res.Value >= best*(1-1e-12)
			searched := !o.BoundOnly && o.Method == "" && o.MaxIterations == 0
			if res.Bound < best*(1-1e-12) || res.Value != cutOf(g, func(i int32) bool { return res.Side[i] }) ||
				!found && (searched || res.Status == method.Optimal && !o.BoundOnly) || res.Status == method.Stopped && o.MaxIterations == 0 {
				t.Fatalf("seed %d, %+v: %+v, but the best cut is %v", seed, o, res, best)
			}
		}
	}
}

func TestBoundIsJustAboveCSDPsValue(t *testing.T) {
	_, err := exec.LookPath("csdp")
	shareddata.Need(t, err)
	for seed := range uint64(12) {
		g := random(2*seed, 20+15*int(seed))
		linked, _ := cut.NewGraph(1, g.Nodes, g.From, g.To, g.Weight)
		p, _ := cut.Relaxation(linked, 1)
		path := filepath.Join(t.TempDir(), "g")
		if err := atomicfile.Write(path, func(w io.Writer) error { return sdpa.Write(w, p) }); err != nil {
			t.Fatal(err)
		}
		out, _ := exec.Command("csdp", path).Output()
		want, _ := strconv.ParseFloat(string(regexp.MustCompile(`Primal objective value: (\S+)`).FindSubmatch(out)[1]), 64)
		if res := solved(t, g, Options{BoundOnly: true}); res.Bound < want*(1-1e-7) || res.Bound > want*(1+1.1e-6) || res.Status != method.Optimal {
			t.Errorf("seed %d: %s with bound %v; CSDP gives %v", seed, res.Status, res.Bound, want)
		}
	}
}

func cycle(n int32) *Graph {
	g := &Graph{Nodes: int(n)}
	for i := range n {
		g.From = append(g.From, i)
		g.To = append(g.To, (i+1)%n)
		g.Weight = append(g.Weight, 1)
	}
	return g
}

func TestCyclesMatchTheClosedForm(t *testing.T) {
	for _, n := range []int32{5, 301, 20_000, 20_001} {
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			if n > 1000 {
				long.Test(t, "it bounds and cuts a cycle of 20,000 nodes")
			}
			want := float64(n) * (1 + math.Cos(float64(n%2)*math.Pi/float64(n))) / 2
			if res := solved(t, cycle(n), Options{BoundOnly: true}); res.Bound < want*(1-1e-12) || res.Bound > want*(1+1e-6) || res.Status != method.Optimal {
				t.Errorf("%d nodes: %s with bound %v, want %v", n, res.Status, res.Bound, want)
			}
			if res := solved(t, cycle(n), Options{}); res.Value != float64(n-n%2) || (n == 5 || n%2 == 0) && res.Status != method.Optimal {
				t.Errorf("%d nodes: %s with cut %v", n, res.Status, res.Value)
			}
		})
	}
}

func TestGsetBoundsAndCuts(t *testing.T) {
	long.Test(t, "it solves six graphs of up to 5,000 nodes")
	// The relaxation's published value, the best known cut, and that of Yang, Zhao and Xu.
	for name, want := range map[string][3]float64{"G1": {12083.198, 11624, 11518}, "G11": {629.1648, 564, 528}, "G14": {0, 3064, 2980},
		"G22": {14135.946, 13359}, "G32": {1567.640, 1410}, "G55": {11039.460, 10299}} {
		file, err := text.With(shareddata.File(t, "gset/"+name+".txt"), func(f *text.File) (*graph.Graph, error) { return graph.Read(f, nil) })
		if err != nil {
			t.Fatal(err)
		}
		g := &Graph{len(file.Names), file.From, file.To, file.Weight}
		if bound := solved(t, g, Options{BoundOnly: true}).Bound; want[0] > 0 && math.Abs(bound/want[0]-1) > 1e-6 {
			t.Errorf("%s: bound %v, want %v", name, bound, want[0])
		}
		searched := solved(t, g, Options{})
		dc := solved(t, g, Options{Options: lowrank.Options{Method: "dc"}})
		if searched.Value < 0.99*want[1] || searched.Status != method.Converged || dc.Value < want[2] {
			t.Errorf("%s: %s with cut %v, and %v by dc", name, searched.Status, searched.Value, dc.Value)
		}
	}
}

func TestASeedFixesTheCutAndAnInterruptKeepsTheBound(t *testing.T) {
	g := random(6, 300)
	for i := range int32(900) { // chords, so that no cut suits every edge
		g.From = append(g.From, i%300)
		g.To = append(g.To, i*i%293)
		g.Weight = append(g.Weight, 1)
	}
	one := solved(t, g, Options{Options: lowrank.Options{Threads: 1}})
	if !reflect.DeepEqual(one, solved(t, g, Options{Options: lowrank.Options{Threads: 3}})) {
		t.Error("the answer depends on the thread count")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if res, err := Solve(ctx, g, Options{}); err != nil || res.Status != method.Stopped || res.Bound < one.Relaxation {
		t.Errorf("%+v, %v", res, err)
	}
}

func TestQuadraticsAgainstBruteForce(t *testing.T) {
	for seed := range uint64(40) {
		q := &Quadratic{Graph: *random(2*seed, 8), Binary: seed&1 == 1, Maximise: seed&2 == 2, Linear: []float64{1, -2, 0, 3, 0, 0, -1, 2}}
		sign := map[bool]float64{true: 1, false: -1}[q.Maximise]
		low := map[bool]float64{true: 0, false: -1}[q.Binary]
		value := func(one func(i int32) bool) (sum float64) {
			x := func(i int32) float64 { return map[bool]float64{true: 1, false: low}[one(i)] }
			for e, w := range q.Weight {
				sum += w * x(q.From[e]) * x(q.To[e])
			}
			for i, w := range q.Linear {
				sum += w * x(int32(i))
			}
			return sum
		}
		best := math.Inf(-1)
		for bits := range 1 << q.Nodes {
			best = max(best, sign*value(func(i int32) bool { return bits>>i&1 == 1 }))
		}
		res, err := SolveQuadratic(t.Context(), q, Options{})
		if err != nil || sign*res.Value != best || sign*res.Bound < best || res.Value != value(func(i int32) bool { return res.Side[i] }) {
			t.Errorf("seed %d: %+v, %v; the best is %v", seed, res, err, sign*best)
		}
	}
}

func ExampleSolve() {
	pentagon := &Graph{Nodes: 5, From: []int32{0, 1, 2, 3, 4}, To: []int32{1, 2, 3, 4, 0}, Weight: []float64{1, 1, 1, 1, 1}}
	if res, err := Solve(context.Background(), pentagon, Options{}); err == nil {
		fmt.Printf("%s: cut %v, bound %.5f\n", res.Status, res.Value, res.Bound)
	}
	// Output: optimal: cut 4, bound 4.52254
}
