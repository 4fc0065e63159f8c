package als_test

import (
	"bytes"
	"cmp"
	"context"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/lowrank/lowrank/internal/machine"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/testkit/long"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/method/als"
	"github.com/lowrank/lowrank/task/complete"
)

func names(n int) (list []string) {
	for i := range n {
		list = append(list, strconv.Itoa(i))
	}
	return list
}

// fit completes the part of the instance that g's process would have read.
func fit(ctx context.Context, t *testing.T, g *cluster.Group, in *planted.Instance, o complete.Options) *complete.Result {
	t.Helper()
	lo, hi := g.Part(len(in.Values), g.Rank())
	o.Resources.Group = g
	res, err := complete.Fit(cluster.Together(ctx, g), &complete.Data{Rows: names(in.Rows), Cols: names(in.Cols),
		Row: slices.Clone(in.Row[lo:hi]), Col: slices.Clone(in.Col[lo:hi]), Values: slices.Clone(in.Values[lo:hi])}, o)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

func valuesOf(m *complete.Model) func(i, j int) float64 {
	return func(i, j int) float64 { return m.Value(strconv.Itoa(i), strconv.Itoa(j)) }
}

func miss(in *planted.Instance, m *complete.Model) float64 {
	rmse, _ := in.Error(valuesOf(m))
	return rmse
}

func spoilt(rows, cols, rank int, observed float64) planted.Spec {
	return planted.Spec{Rows: rows, Cols: cols, Rank: rank, Observed: observed, Noise: 0.1, Outliers: 0.05, Size: 10, Seed: 3}
}

// skewed keeps under a fifth of the entries of the last rows, and all those of the first.
func skewed(in *planted.Instance) *planted.Instance {
	kept := 0
	for k, i := range in.Row {
		if k%100 < 100-85*int(i)/in.Rows {
			in.Row[kept] = i
			in.Col[kept] = in.Col[k]
			in.Values[kept] = in.Values[k]
			in.Wrong[kept] = in.Wrong[k]
			kept++
		}
	}
	in.Row = in.Row[:kept]
	in.Col = in.Col[:kept]
	in.Values = in.Values[:kept]
	in.Wrong = in.Wrong[:kept]
	return in
}

func TestPooledFitComesCloseToTheOracle(t *testing.T) {
	long.Test(t, "it fits several large matrices")
	als.PoolEverything(t)
	clean := spoilt(600, 400, 4, 0.25)
	clean.Outliers = 0
	for name, c := range map[string]struct {
		in *planted.Instance
		o  complete.Options
	}{
		"float32":          {in: spoilt(900, 400, 5, 0.2).Draw()},
		"float64":          {in: spoilt(300, 200, 3, 0.3).Draw()},
		"rank past a look": {in: spoilt(600, 500, 36, 0.6).Draw()},
		"scarce":           {in: spoilt(1500, 500, 6, 0.07).Draw()},
		"skewed":           {in: skewed(spoilt(800, 400, 4, 0.4).Draw())},
		"no offsets":       {spoilt(600, 400, 4, 0.25).Draw(), complete.Options{NoOffsets: true}},
		"rank given":       {spoilt(600, 400, 4, 0.25).Draw(), complete.Options{Rank: 4}},
		"square loss":      {clean.Draw(), complete.Options{Loss: loss.Square{}}},
	} {
		res := fit(t.Context(), t, nil, c.in, c.o)
		oracle, _ := c.in.Error(c.in.Oracle())
		if got, info := miss(c.in, res.Model), res.Info(); math.Abs(got/oracle-1) > 0.06 || info.Rank != c.in.Rank || info.Status != method.Converged {
			t.Errorf("%s: %s at rank %d with RMSE %.4f; the oracle has %.4f at rank %d", name, info.Status, info.Rank, got, oracle, c.in.Rank)
		}
	}
}

func TestPooledFitRecoversExactData(t *testing.T) {
	als.PoolEverything(t)
	in := planted.Spec{Rows: 500, Cols: 500, Rank: 8, Observed: 0.25, Outliers: 0.2, Size: 10, Seed: 4}.Draw()
	if got := miss(in, fit(t.Context(), t, nil, in, complete.Options{}).Model); got > 1e-6 {
		t.Errorf("RMSE %.1e", got)
	}
}

func TestPooledStandardErrorsAndOutliersAreTrue(t *testing.T) {
	als.PoolEverything(t)
	in := spoilt(900, 400, 8, 0.12).Draw()
	res := fit(t.Context(), t, nil, in, complete.Options{})
	var file bytes.Buffer
	if err := res.Save(&file); err != nil {
		t.Fatal(err)
	}
	m, err := complete.Load(&file)
	if err != nil {
		t.Fatal(err)
	}
	var wrong, claimed float64
	for i := range in.Rows {
		for j := i % 7; j < in.Cols; j += 7 {
			p := m.Predict(strconv.Itoa(i), strconv.Itoa(j))
			if p != res.Predict(strconv.Itoa(i), strconv.Itoa(j)) {
				t.Fatalf("the saved model differs at %d, %d", i, j)
			}
			wrong = wrong + math.Pow(p.Value-in.At(i, j), 2) + in.Noise*in.Noise
			claimed = claimed + p.Stderr*p.Stderr
		}
	}
	if ratio := math.Sqrt(wrong / claimed); math.Abs(ratio-1) > 0.05 {
		t.Errorf("errors are %.3f times the standard errors", ratio)
	}
	listed := make([]bool, len(in.Values))
	for _, o := range res.Outliers {
		listed[o.Entry] = true
	}
	for k, y := range in.Values {
		if off := math.Abs(y - in.At(int(in.Row[k]), int(in.Col[k]))); off > 1 && !listed[k] || off < 0.1 && listed[k] {
			t.Errorf("entry %d is off by %.2f, and listed is %v", k, off, listed[k])
		}
	}
}

func TestPooledFitIsTheSameOnAnyThreadsAndProcesses(t *testing.T) {
	als.PoolEverything(t)
	in := spoilt(900, 400, 5, 0.2).Draw()
	want := miss(in, fit(t.Context(), t, nil, in, complete.Options{Options: method.Options{Threads: 1}}).Model)
	if got := miss(in, fit(t.Context(), t, nil, in, complete.Options{Options: method.Options{Threads: 3}}).Model); got != want {
		t.Errorf("RMSE %v on three threads, %v on one", got, want)
	}
	for _, size := range []int{2, 3} {
		cluster.Simulate(size, func(g *cluster.Group) {
			if res := fit(t.Context(), t, g, in, complete.Options{}); g.Rank() == 0 && math.Abs(miss(in, res.Model)-want) > 1e-6 {
				t.Errorf("RMSE %v in %d processes, %v in one", miss(in, res.Model), size, want)
			}
		})
	}
}

func withCheckpoint(t *testing.T, path string) machine.Resources {
	store, err := checkpoint.Open(path, checkpoint.Job{Command: "complete"})
	if err != nil {
		t.Fatal(err)
	}
	return machine.Resources{Checkpoint: store}
}

// resume also returns the number of the first sweep that it made.
func resume(t *testing.T, in *planted.Instance, path string) (res *complete.Result, first int) {
	note := func(p method.Progress) { first = cmp.Or(first, p.Iteration) }
	res = fit(t.Context(), t, nil, in, complete.Options{Options: method.Options{Progress: note, Resources: withCheckpoint(t, path)}})
	return res, first
}

func TestPooledFitResumesExactly(t *testing.T) {
	als.PoolEverything(t)
	in := spoilt(900, 400, 5, 0.2).Draw()
	path := filepath.Join(t.TempDir(), "c")
	fit(t.Context(), t, nil, in, complete.Options{Options: method.Options{MaxIterations: 7, Resources: withCheckpoint(t, path)}})
	resumed, first := resume(t, in, path)
	if got, want := miss(in, resumed.Model), miss(in, fit(t.Context(), t, nil, in, complete.Options{}).Model); got != want || first != 8 {
		t.Errorf("RMSE %v after resuming at sweep %d, %v unbroken", got, first, want)
	}
}

// The files in testdata were written by a released version, and must never be rewritten.
func TestPooledFilesKeepOpening(t *testing.T) {
	in := spoilt(40, 30, 2, 0.6).Draw()
	path := filepath.Join(t.TempDir(), "c")
	stored, err := os.ReadFile("testdata/v1-pooled.ckpt")
	if err != nil || os.WriteFile(path, stored, 0o600) != nil {
		t.Fatal(err)
	}
	if stored, err = os.ReadFile("testdata/v1-pooled.model"); err != nil {
		t.Fatal(err)
	}
	m, err := complete.Load(bytes.NewReader(stored))
	if err != nil {
		t.Fatal(err)
	}
	oracle, _ := in.Error(in.Oracle())
	if got, stderr := miss(in, m), m.Predict("2", "3").Stderr; got > 1.2*oracle || stderr < in.Noise*0.8 || stderr > in.Noise*1.5 {
		t.Errorf("the model has RMSE %.4f and a standard error of %.3f; the oracle has %.4f", got, stderr, oracle)
	}
	resumed, first := resume(t, in, path)
	if got := miss(in, resumed.Model); got > 1.2*oracle || first != 8 {
		t.Errorf("RMSE %.4f after resuming at sweep %d; the oracle has %.4f", got, first, oracle)
	}
}

// With too high a share of gross errors after the brisk fall of the noise,
// dozens of good entries end up distrusted.
func TestPlentifulDataIsFittedBrisklyAndStaysTrusted(t *testing.T) {
	als.PoolEverything(t)
	spec := spoilt(6000, 800, 20, 0.125)
	spec.Outliers = 0
	in := spec.Draw()
	early := complete.Options{}
	early.MaxIterations = 3
	free := float64(spec.Rank * (spec.Rows + spec.Cols))
	best := spec.Noise * math.Sqrt(free/(float64(len(in.Values))-free)) // of least squares
	if got := miss(in, fit(t.Context(), t, nil, in, early).Model); got > 1.6*best {
		t.Errorf("RMSE %.4f after three sweeps; the best is %.4f", got, best)
	}
	if res := fit(t.Context(), t, nil, in, complete.Options{}); len(res.Outliers) > 5 {
		t.Errorf("%d good entries are distrusted", len(res.Outliers))
	}
}

func TestPooledFitsAndClustersCheckThemselvesAlike(t *testing.T) {
	spec := spoilt(300, 200, 4, 0.15)
	spec.Outliers = 0
	in := spec.Draw()
	var o complete.Options
	o.Method = "als"
	full := fit(context.Background(), t, nil, in, o).CheckError
	als.PoolEverything(t)
	pooled := fit(context.Background(), t, nil, in, o).CheckError
	if !(math.Abs(pooled/full-1) < 0.05) {
		t.Errorf("the check error is %.4f when pooled, and %.4f when not", pooled, full)
	}
	for _, o.Loss = range []loss.Loss{nil, loss.Huber{}} {
		alone := fit(context.Background(), t, nil, in, o).CheckError
		cluster.Simulate(3, func(g *cluster.Group) {
			res := fit(context.Background(), t, g, in, o)
			if g.Rank() == 0 && !(math.Abs(res.CheckError/alone-1) < 1e-4) {
				t.Errorf("loss %v: the check error is %v in three processes, and %v in one", o.Loss, res.CheckError, alone)
			}
		})
	}
}
