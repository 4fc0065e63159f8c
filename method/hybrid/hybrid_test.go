package hybrid

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/internal/testkit/shareddata"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// checkAgainst solves p in full, and cut short at each early iteration.
func checkAgainst(t *testing.T, p *problem.Problem, optimum, accuracy float64) {
	t.Helper()
	for _, limit := range []int{1, 2, 3, 5, 0} {
		res, err := Solve(t.Context(), p, method.Options{MaxIterations: limit})
		if err != nil {
			t.Fatal(err)
		}
		f := factored.New(p, method.Options{})
		value, _ := f.Evaluate(f.Join(res.U, res.V), make([]float64, len(p.Values)))
		if res.Certificate.Bound > optimum*(1+accuracy) {
			t.Errorf("after %d iterations the bound %v is above the optimum %v", res.Iterations, res.Certificate.Bound, optimum)
		}
		if optimal := res.Status == method.Optimal; limit == 0 && !optimal || optimal && math.Abs(value/optimum-1) > 2e-6 {
			t.Errorf("%s at %v with gap %v; the optimum is %v", res.Status, value, res.Certificate.Gap, optimum)
		}
	}
}

func TestFullMatrixMatchesSingularValueShrinkage(t *testing.T) {
	for seed := range uint64(8) {
		in := planted.Spec{Rows: 9, Cols: 6, Rank: 3, Observed: 1, Noise: 0.3, Seed: seed}.Draw()
		p, _ := in.Problem()
		unit := math.Pow10(int(seed)*3 - 9)
		floats.Scale(unit, p.Values)
		p.Loss = loss.Square{}
		p.Lambda = unit * (0.2 + float64(seed))
		var svd mat.SVD
		svd.Factorize(mat.NewDense(9, 6, p.Values), mat.SVDNone)
		optimum := 0.0
		for _, s := range svd.Values(nil) {
			optimum += loss.Huber{Width: p.Lambda}.Value(s)
		}
		checkAgainst(t, p, optimum, 1e-12)
	}
}

// nearest is half the squared distance to a matrix.
type nearest struct{ *mat.Dense }

func (n nearest) Shape() (int, int) { return n.Dims() }
func (n nearest) Evaluate(u, v problem.Factor) (float64, problem.Matrix) {
	d := mat.NewDense(u.Rows, v.Rows, linalg.Mul(1, u.Data, linalg.Transpose(v.Data, v.Rows, v.Rank), u.Rows, u.Rank, v.Rows))
	d.Sub(d, n.Dense)
	return math.Pow(mat.Norm(d, 2), 2) / 2, problem.FromGonum(d)
}

func TestSmoothTermMatchesEigenvalueClipping(t *testing.T) {
	for seed := range uint64(8) {
		const n = 8
		a := linalg.Gaussian[float64](rand.New(rand.NewPCG(seed, 0)), n*n)
		floats.Add(a, linalg.Transpose(a, n, n))
		values, _ := linalg.Eigen(a, n)
		optimum := 0.0
		for _, x := range values {
			optimum += min(x, 0) * x / 2
		}
		p := &problem.Problem{Smooth: nearest{mat.NewDense(n, n, a)}, PSD: true}
		if res, err := Solve(t.Context(), p, method.Options{}); err != nil || res.Status != method.Converged || res.Certificate != nil {
			t.Errorf("with no trace bound: %s, %v, %v", res.Status, res.Certificate, err)
		}
		p.TraceBound = floats.Norm(values, 1)
		checkAgainst(t, p, optimum, 1e-12)
	}
}

// asSDP writes min ½ Σ (X[i,j] − b)² + λ tr X for CSDP. Each residual r is tied to
// a block [1 r; r t], which is PSD when t ≥ r².
func asSDP(in *planted.Instance, lambda float64) string {
	var s strings.Builder
	m := len(in.Values)
	fmt.Fprintf(&s, "%d\n%d\n%d%s\n", 2*m, m+1, in.Rows, strings.Repeat(" 2", m))
	for _, b := range in.Values {
		fmt.Fprint(&s, b, " 1 ")
	}
	for i := range in.Rows {
		fmt.Fprintf(&s, "\n0 1 %d %d %v", i+1, i+1, -lambda)
	}
	for k, i := range in.Row {
		j, half := in.Col[k], 0.5
		if i == j {
			half = 1
		}
		fmt.Fprintf(&s, "\n0 %[1]d 2 2 -0.5\n%[2]d 1 %[3]d %[4]d %[5]v\n%[2]d %[1]d 1 2 -0.5\n%[6]d %[1]d 1 1 1",
			k+2, 2*k+1, min(i, j)+1, max(i, j)+1, half, 2*k+2)
	}
	return s.String() + "\n"
}

func TestPSDCompletionAgreesWithCSDP(t *testing.T) {
	_, err := exec.LookPath("csdp")
	shareddata.Need(t, err)
	for seed := range uint64(6) {
		in := planted.Spec{Rows: 12, Cols: 12, Rank: 3, PSD: true, Observed: 0.4, Noise: 0.3, Seed: seed}.Draw()
		p, _ := in.Problem()
		p.Loss = loss.Square{}
		p.Lambda = 0.05 + 0.2*float64(seed)
		path := filepath.Join(t.TempDir(), "p.dat-s")
		if err := os.WriteFile(path, []byte(asSDP(in, p.Lambda)), 0o600); err != nil {
			t.Fatal(err)
		}
		out, err := exec.Command("csdp", path).Output()
		found := regexp.MustCompile(`Primal objective value: -(\S+)`).FindSubmatch(out)
		if err != nil || found == nil {
			t.Fatalf("%v\n%s", err, out)
		}
		optimum, _ := strconv.ParseFloat(string(found[1]), 64)
		checkAgainst(t, p, optimum, 2e-7)
	}
}
