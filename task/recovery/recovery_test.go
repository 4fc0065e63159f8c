package recovery_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/task/recovery"
)

func solve(t *testing.T, a *recovery.Matrix, b []float64, o recovery.Options) *lowrank.Result {
	t.Helper()
	res, err := recovery.Solve(t.Context(), a, b, o)
	if err != nil {
		t.Fatal(err)
	}
	return &res
}

func wantPlanted(t *testing.T, in *planted.Instance, res *lowrank.Result) {
	t.Helper()
	if _, miss := in.Error(res.At); !(miss < 1e-6) || res.Rank() != in.Rank {
		t.Errorf("the relative error is %.2g at rank %d", miss, res.Rank())
	}
}

func measurementMatrix(in *planted.Sensed) *recovery.Matrix {
	return &recovery.Matrix{Rows: in.A.Rows, Cols: in.A.Rank, Values: in.A.Data}
}

// vec lists the entries of the planted matrix.
func vec(in *planted.Instance, byColumns bool) []float64 {
	x := make([]float64, in.Rows*in.Cols)
	for i := range in.Rows {
		for j := range in.Cols {
			if byColumns {
				x[j*in.Rows+i] = in.At(i, j)
			} else {
				x[i*in.Cols+j] = in.At(i, j)
			}
		}
	}
	return x
}

// measure draws a matrix with so many terms in each row, some at the same place. It
// returns that matrix as a list and whole, and its product with x.
func measure(x []float64, count, termsPerRow int) (listed, whole *recovery.Matrix, b []float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	listed = &recovery.Matrix{Rows: count, Cols: len(x)}
	whole = &recovery.Matrix{Rows: count, Cols: len(x), Values: make([]float64, count*len(x))}
	b = make([]float64, count)
	for k := range count {
		for range termsPerRow {
			at := rng.IntN(len(x))
			value := rng.NormFloat64()
			listed.Row = append(listed.Row, int32(k))
			listed.Col = append(listed.Col, int32(at))
			listed.Values = append(listed.Values, value)
			whole.Values[k*len(x)+at] += value
			b[k] += value * x[at]
		}
	}
	return listed, whole, b
}

func TestEveryStorageAndOrderGivesThePlantedMatrix(t *testing.T) {
	in := planted.Spec{Rows: 9, Cols: 14, Rank: 2, Seed: 1}.Draw()
	for order, byColumns := range map[string]bool{"by rows": false, "by columns": true} {
		// A list with few terms stays sparse, and one with many is made dense.
		for density, termsPerRow := range map[string]int{"few terms": 5, "many terms": 40} {
			listed, whole, b := measure(vec(in, byColumns), 160, termsPerRow)
			for storage, a := range map[string]*recovery.Matrix{"listed": listed, "whole": whole} {
				t.Run(order+", "+density+", "+storage, func(t *testing.T) {
					before := slices.Clone(a.Values)
					wantPlanted(t, in, solve(t, a, b, recovery.Options{Rows: 9, Cols: 14, ByColumns: byColumns}))
					if !slices.Equal(a.Values, before) {
						t.Error("the caller's matrix has changed")
					}
				})
			}
		}
	}
}

func TestAPSDMatrixNeedsNoShape(t *testing.T) {
	in := planted.Spec{Rows: 11, Cols: 11, Rank: 2, PSD: true, Seed: 2}.Sense("gaussian", 60)
	res := solve(t, measurementMatrix(in), in.Values, recovery.Options{PSD: true})
	wantPlanted(t, in.Instance, res)
	if !slices.Equal(res.U.Data, res.V.Data) {
		t.Error("the two factors differ")
	}
}

func TestPhaseRetrievalFindsTheVectorUpToItsSign(t *testing.T) {
	in := planted.Spec{Rows: 16, Cols: 16, Rank: 1, PSD: true, Seed: 3}.Sense("rank-one", 100)
	x := in.U.Data
	b := make([]float64, in.A.Rows)
	for k := range b {
		b[k] = math.Pow(floats.Dot(in.A.Row(k), x), 2)
	}
	got := solve(t, measurementMatrix(in), b, recovery.Options{RankOne: true}).U
	if got.Rank != 1 {
		t.Fatalf("the rank is %d", got.Rank)
	}
	floats.Scale(math.Copysign(1, floats.Dot(got.Data, x)), got.Data)
	if !floats.EqualApprox(got.Data, x, 1e-6) {
		t.Errorf("the vector is %v, want %v", got.Data, x)
	}
}

func TestWrongMeasurementsAreNamedWithTheirErrors(t *testing.T) {
	in := planted.Spec{Rows: 8, Cols: 10, Rank: 2, Seed: 4}.Sense("gaussian", 140)
	wrong := []int{3, 50, 51, 139}
	gross := make([]float64, len(in.Values))
	for n, k := range wrong {
		gross[k] = 7 - 5*float64(n)
	}
	floats.Add(in.Values, gross)
	res := solve(t, measurementMatrix(in), in.Values, recovery.Options{Rows: 8, Cols: 10})
	wantPlanted(t, in.Instance, res)
	if !slices.Equal(res.Outliers, wrong) || !floats.EqualApprox(res.Residuals, gross, 1e-5) {
		t.Errorf("the outliers are %v, and the residuals %.2g", res.Outliers, res.Residuals)
	}
}

func TestTheRankLossAndLambdaReachTheSolver(t *testing.T) {
	// With A = I the answer has the singular values of b's matrix, less λ and cut off at the rank.
	vectors := planted.NewSingularVectors(5, 4, false, 1)
	b := vectors.Matrix(9, 5, 3).RawMatrix().Data
	identity := &recovery.Matrix{Rows: len(b), Cols: len(b), Values: make([]float64, len(b)*len(b))}
	for k := range b {
		identity.Values[k*len(b)+k] = 1
	}
	o := recovery.Options{Rows: 5, Cols: 4, Rank: 2, Loss: loss.Square{}, Lambda: 1}
	o.Method = "dc"
	res := solve(t, identity, b, o)
	if miss := vectors.Error(res.At, 8, 4); !(miss < 1e-6) || res.Method != "dc" {
		t.Errorf("the relative error is %.2g, by %s", miss, res.Method)
	}
}

func TestInputsThatDisagreeAreRefusedWithTheCause(t *testing.T) {
	whole := recovery.Matrix{Rows: 2, Cols: 6, Values: make([]float64, 12)}
	listed := func(col int32, values ...float64) recovery.Matrix {
		return recovery.Matrix{Rows: 2, Cols: 6, Row: []int32{1}, Col: []int32{col}, Values: values}
	}
	b := []float64{1, 2}
	shape := recovery.Options{Rows: 2, Cols: 3}
	for _, c := range []struct {
		a     recovery.Matrix
		b     []float64
		o     recovery.Options
		cause string
	}{
		{whole, b[:1], shape, "2 rows, but there are 1 values"},
		{whole, []float64{1, math.NaN()}, shape, "NaN"},
		{whole, b, recovery.Options{}, "shape"},
		{whole, b, recovery.Options{Rows: 2, Cols: 2}, "6 columns"},
		{whole, b, recovery.Options{Rows: -2, Cols: -3}, "6 columns"},
		{whole, b, recovery.Options{PSD: true}, "6 columns"},
		{whole, b, recovery.Options{Rows: 2, Cols: 3, PSD: true}, "square"},
		{whole, b, recovery.Options{Rows: 2, Cols: 3, RankOne: true}, "6x6"},
		{recovery.Matrix{Rows: 2, Cols: 6, Values: make([]float64, 11)}, b, shape, "needs 12"},
		{listed(0, 1, 1), b, shape, "needs 1"},
		{listed(6, 1), b, shape, "outside"},
		{listed(0, math.Inf(1)), b, shape, "Inf"},
	} {
		if _, err := recovery.Solve(t.Context(), &c.a, c.b, c.o); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("the error is %v, and should say %q", err, c.cause)
		}
	}
}
