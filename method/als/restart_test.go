package als

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/lowrank/lowrank/internal/fit/beliefs"
	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// plantedRun returns a run on half of a matrix of rank 3 with noise 0.01, and a function that
// gives an answer's error on the whole matrix.
func plantedRun(t *testing.T) (*run, func(method.Result) float64) {
	const rows, cols, rank = 80, 30, 3
	rng := rand.New(rand.NewPCG(3, 4))
	truth := method.Result{U: problem.NewFactor(rows, rank), V: problem.NewFactor(cols, rank)}
	for _, factor := range [][]float64{truth.U.Data, truth.V.Data} {
		for k := range factor {
			factor[k] = rng.NormFloat64()
		}
	}
	var row, col []int32
	p := &problem.Problem{Offsets: true}
	for _, cell := range rng.Perm(rows * cols)[:rows*cols/2] {
		row = append(row, int32(cell/cols))
		col = append(col, int32(cell%cols))
		p.Values = append(p.Values, truth.At(cell/cols, cell%cols)+0.01*rng.NormFloat64())
	}
	entries, err := problem.NewEntries(rows, cols, row, col)
	if err != nil {
		t.Fatal(err)
	}
	p.Operator = entries
	errorOf := func(res method.Result) float64 {
		sum := 0.0
		for cell := range rows * cols {
			sum += math.Pow(res.At(cell/cols, cell%cols)-truth.At(cell/cols, cell%cols), 2)
		}
		return math.Sqrt(sum / (rows * cols))
	}
	o := method.Options{MaxIterations: 500}
	return newRun(p, o.Resources.ShareOf(rows, len(row)), o, likelihood.Strict), errorOf
}

// settledFit returns the run's converged fit, ready to sweep on.
func settledFit(r *run) *fit[float64] {
	f := start[float64](r)
	f.iterate(context.Background())
	f.schedule.Converged = false
	return f
}

func TestACollapsedFitRestarts(t *testing.T) {
	r, errorOf := plantedRun(t)
	f := settledFit(r)
	before := r.sweeps()
	f.beliefs.Prune(f.beliefs.CanonicalBasis(), nil)
	f.estimatePriors()
	f.noise.SetVariance(1e4)

	res := finishDouble(context.Background(), f)
	if r.abandoned == 0 || res.Iterations <= before+1 {
		t.Errorf("%d sweeps, of which %d were abandoned, after a collapse at %d", res.Iterations, r.abandoned, before)
	}
	if res.Status != method.Converged || res.Rank() != 3 || errorOf(res) > 0.02 || res.Warnings != nil {
		t.Errorf("%s at rank %d with error %g and warnings %q", res.Status, res.Rank(), errorOf(res), res.Warnings)
	}
}

func TestALostComponentIsSearchedForAgain(t *testing.T) {
	r, errorOf := plantedRun(t)
	f := settledFit(r)
	f.beliefs.Prune(f.beliefs.CanonicalBasis(), []int{0, 1})
	f.estimatePriors()
	f.noise.SetVariance(0.3)

	res := finishDouble(context.Background(), f)
	if res.Rank() != 3 || errorOf(res) > 0.02 {
		t.Errorf("rank %d with error %g", res.Rank(), errorOf(res))
	}
}

func TestFactorsThatCancelAreRebasedToTheSameMatrix(t *testing.T) {
	r, errorOf := plantedRun(t)
	f := settledFit(r)
	if f.rebaseIfDrifted() {
		t.Fatal("a sound fit was rebased")
	}
	// Two large components, u·v and u·(−v), add nothing to the matrix.
	pair := beliefs.Spectrum[float64]{Values: []float64{1, 1}}
	rows, cols := r.problem.Shape()
	for range rows {
		u := 30 * r.rng.NormFloat64()
		pair.Factors[0] = append(pair.Factors[0], u, u)
	}
	for range cols {
		v := r.rng.NormFloat64()
		pair.Factors[1] = append(pair.Factors[1], v, -v)
	}
	f.grow(pair)
	if !f.rebaseIfDrifted() || f.rebaseIfDrifted() {
		t.Error("the factors should be rebased exactly once")
	}
	if miss := errorOf(f.result()); miss > 0.02 {
		t.Errorf("the error has become %g", miss)
	}
}
