package factored_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const rank = 3

// A fixture is a form with every kind of term, and the same problem in whole matrices.
type fixture struct {
	*factored.Form
	rng          *rand.Rand
	measurements []*mat.Dense
	cost         *mat.Dense
}

// A quartic is the smooth term Σ Xᵢⱼ⁴/4.
type quartic struct{ rows, cols int }

func (q quartic) Shape() (rows, cols int) { return q.rows, q.cols }

func (q quartic) Evaluate(u, v problem.Factor) (value float64, _ problem.Matrix) {
	gradient := product(u, v)
	gradient.Apply(func(_, _ int, x float64) float64 {
		value += math.Pow(x, 4) / 4
		return math.Pow(x, 3)
	}, gradient)
	return value, problem.FromGonum(gradient)
}

// forBothShapes runs test on a rectangular problem and on a PSD one.
func forBothShapes(t *testing.T, test func(t *testing.T, f *fixture)) {
	const rows, count = 6, 20
	for name, cols := range map[string]int{"rectangular": 5, "PSD": rows} {
		t.Run(name, func(t *testing.T) {
			f := &fixture{rng: rand.New(rand.NewPCG(uint64(cols), 0))}
			data := f.gaussian(count * rows * cols)
			for a := range slices.Chunk(data, rows*cols) {
				f.measurements = append(f.measurements, mat.NewDense(rows, cols, a))
			}
			f.cost = mat.NewDense(rows, cols, f.gaussian(rows*cols))
			operator, err := problem.NewDense(rows, cols, data)
			if err != nil {
				t.Fatal(err)
			}
			f.Form = factored.New(&problem.Problem{
				Operator: operator,
				Values:   f.gaussian(count),
				PSD:      rows == cols,
				Loss:     loss.Huber{Width: 8},
				Lambda:   0.7,
				Cost:     problem.FromGonum(f.cost),
				Smooth:   quartic{rows, cols},
			}, method.Options{})
			test(t, f)
		})
	}
}

func (f *fixture) gaussian(count int) []float64 {
	x := make([]float64, count)
	for i := range x {
		x[i] = f.rng.NormFloat64()
	}
	return x
}

// matrix returns the X that w stands for: its first rows times its last rows.
func (f *fixture) matrix(w []float64) *mat.Dense {
	r := len(w) / f.N
	var x mat.Dense
	x.Mul(mat.NewDense(f.Rows, r, w[:f.Rows*r]), mat.NewDense(f.Cols, r, w[len(w)-f.Cols*r:]).T())
	return &x
}

func product(u, v problem.Factor) *mat.Dense {
	var x mat.Dense
	x.Mul(mat.NewDense(u.Rows, u.Rank, u.Data), mat.NewDense(v.Rows, v.Rank, v.Data).T())
	return &x
}

func inner(a, b *mat.Dense) float64 { return floats.Dot(a.RawMatrix().Data, b.RawMatrix().Data) }

func (f *fixture) measure(w []float64) (values []float64) {
	for _, a := range f.measurements {
		values = append(values, inner(a, f.matrix(w)))
	}
	return values
}

// objective follows the formula in package problem, with the factors' bound for the trace norm.
func (f *fixture) objective(w []float64) (sum float64) {
	x := f.matrix(w)
	for k, value := range f.measure(w) {
		sum += f.Loss.Value(value - f.Values[k])
	}
	for _, entry := range x.RawMatrix().Data {
		sum += math.Pow(entry, 4) / 4
	}
	traceNorm := floats.Dot(w, w) / 2
	if f.PSD {
		traceNorm = mat.Trace(x)
	}
	return sum + f.Lambda*traceNorm + inner(f.cost, x)
}

// truncate returns the nearest matrix to x of the given rank, and its singular values.
func truncate(t *testing.T, x *mat.Dense, rank int) (*mat.Dense, []float64) {
	t.Helper()
	var svd mat.SVD
	if !svd.Factorize(x, mat.SVDThin) {
		t.Fatal("the matrix has no singular values")
	}
	var u, v, nearest mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values := svd.Values(nil)
	clear(values[rank:])
	nearest.Product(&u, mat.NewDiagDense(len(values), values), v.T())
	return &nearest, values[:rank]
}

func TestSplitAndJoinKeepTheMatrix(t *testing.T) {
	forBothShapes(t, func(t *testing.T, f *fixture) {
		w := f.gaussian(f.N * rank)
		u, v := f.Split(w)
		if f.RankOf(w) != rank || !mat.Equal(product(u, v), f.matrix(w)) {
			t.Errorf("the factors are %v and %v", u, v)
		}
		joined := f.Join(u, v)
		if !slices.Equal(joined, w) || &joined[0] == &w[0] {
			t.Errorf("joined they are %v, want a copy of %v", joined, w)
		}
	})
}

func TestTheMisfitAndTheObjectiveMatchADenseComputation(t *testing.T) {
	forBothShapes(t, func(t *testing.T, f *fixture) {
		w := f.gaussian(f.N * rank)
		scratch := make([]float64, len(f.Values))
		want := f.measure(w)
		floats.Sub(want, f.Values)
		if got := f.Misfit(scratch, w); !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("the misfit is %v, want %v", got, want)
		}
		if got, _ := f.Evaluate(w, scratch); math.Abs(got/f.objective(w)-1) > 1e-12 {
			t.Errorf("the objective is %v, want %v", got, f.objective(w))
		}
	})
}

func TestTheGradientMatchesFiniteDifferences(t *testing.T) {
	forBothShapes(t, func(t *testing.T, f *fixture) {
		w := f.gaussian(f.N * rank)
		_, gradient := f.Evaluate(w, make([]float64, len(f.Values)))
		got := f.gaussian(len(w)) // Pull must overwrite this.
		f.Pull(got, gradient, w)
		floats.AddScaled(got, f.Ridge(), w)
		want := fd.Gradient(nil, f.objective, w, &fd.Settings{Formula: fd.Central})
		if !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("the gradient is %v, want %v", got, want)
		}
	})
}

func TestTheJacobianMatchesFiniteDifferences(t *testing.T) {
	forBothShapes(t, func(t *testing.T, f *fixture) {
		w := f.gaussian(f.N * rank)
		d := f.gaussian(len(w))
		got := make([]float64, len(f.Values))
		f.Jacobian(got, w, d)
		// The measurements are quadratic in w, so a central difference of any length is exact.
		want := f.measure(floats.AddScaledTo(make([]float64, len(w)), w, 0.5, d))
		floats.Sub(want, f.measure(floats.AddScaledTo(make([]float64, len(w)), w, -0.5, d)))
		if !floats.EqualApprox(got, want, 1e-12) {
			t.Errorf("the change is %v, want %v", got, want)
		}
	})
}

func TestBalancingGivesTheTruncatedSVDInFactorsOfEqualSize(t *testing.T) {
	forBothShapes(t, func(t *testing.T, f *fixture) {
		w := f.gaussian(f.N * rank)
		floats.Scale(30, w[:f.Rows*rank])
		for kept := 1; kept <= rank; kept++ {
			want, values := truncate(t, f.matrix(w), kept)
			balanced := f.Balance(w, kept)
			if f.RankOf(balanced) != kept || !mat.EqualApprox(f.matrix(balanced), want, 1e-9) {
				t.Fatalf("at rank %d the matrix is not the nearest", kept)
			}
			u, v := f.Split(balanced)
			for _, side := range []problem.Factor{u, v} {
				factor := mat.NewDense(side.Rows, side.Rank, side.Data)
				var gram mat.Dense
				gram.Mul(factor.T(), factor)
				if !mat.EqualApprox(&gram, mat.NewDiagDense(kept, values), 1e-9) {
					t.Errorf("a factor's Gram matrix is %v, want the diagonal %v", gram.RawMatrix().Data, values)
				}
			}
			if got := f.Trace(balanced); math.Abs(got/floats.Sum(values)-1) > 1e-12 {
				t.Errorf("the trace norm is %v, want %v", got, floats.Sum(values))
			}
		}
	})
}

func TestBalancingDropsColumnsThatAddNothing(t *testing.T) {
	forBothShapes(t, func(t *testing.T, f *fixture) {
		w := f.gaussian(f.N * rank)
		for row := range slices.Chunk(w, rank) {
			row[1] = 0
		}
		balanced := f.Balance(w, rank)
		if f.RankOf(balanced) != rank-1 || !mat.EqualApprox(f.matrix(balanced), f.matrix(w), 1e-9) {
			t.Errorf("the matrix has changed, or its rank is %d", f.RankOf(balanced))
		}
		if got := f.Balance(make([]float64, len(w)), rank); len(got) != 0 {
			t.Errorf("the zero matrix has the factor %v", got)
		}
	})
}

// wholeForm returns the form of a matrix that is seen whole.
func wholeForm(t *testing.T, vectors planted.SingularVectors, values ...float64) *fixture {
	t.Helper()
	p, err := vectors.Problem(values...)
	if err != nil {
		t.Fatal(err)
	}
	return &fixture{Form: factored.New(p, method.Options{}), rng: rand.New(rand.NewPCG(1, 0))}
}

func TestTheSteepestDirectionIsThePlantedSingularPair(t *testing.T) {
	for _, c := range []struct {
		psd        bool
		eigenvalue float64
		direction  []float64
	}{
		{false, -5, []float64{-0.5}}, // A unit w leaves half of its square to each factor.
		{true, -6, []float64{0, 1}},  // A PSD matrix can follow only the negative eigenvalue.
	} {
		vectors := planted.NewSingularVectors(9, 7, c.psd, 1)
		f := wholeForm(t, vectors, 5, -3, 1)
		got := f.Steepest(f.Adjoint(f.Values), 0, 0, 1e-10)
		miss := vectors.Error(f.matrix(got.Vector).At, c.direction...)
		if math.Abs(got.Value-c.eigenvalue) > 1e-9 || !(miss < 1e-8) {
			t.Errorf("PSD %v: the eigenvalue is %v, and the direction is off by %.2g", c.psd, got.Value, miss)
		}
	}
}

func TestTheStartIsSpectralUnlessTheCallerGivesOne(t *testing.T) {
	for _, psd := range []bool{false, true} {
		// The values are 5 throughout plus a chequerboard of ±1. The two parts are
		// orthogonal and of rank one, and no value is large enough to be clipped.
		const size = 8
		f := wholeForm(t, planted.NewSingularVectors(size, size, psd, 2))
		for k := range f.Values {
			f.Values[k] = 5 + math.Pow(-1, float64(k/size+k%size))
		}
		leading := mat.NewDense(size, size, slices.Repeat([]float64{5}, size*size))
		if got := f.matrix(f.Start(1)); !mat.EqualApprox(got, leading, 1e-4) {
			t.Errorf("PSD %v: the spectral start is %v", psd, got.RawMatrix().Data)
		}

		given := f.gaussian(f.N * rank)
		u, v := f.Split(given)
		f.Options.Start = &method.Result{U: u, V: v}
		if want, _ := truncate(t, f.matrix(given), 2); !mat.EqualApprox(f.matrix(f.Start(2)), want, 1e-9) {
			t.Errorf("PSD %v: the start is not the caller's", psd)
		}
	}
}

func TestTheBoundOnEntriesHoldsAndIsTightAtEqualRows(t *testing.T) {
	for _, psd := range []bool{false, true} {
		f := wholeForm(t, planted.NewSingularVectors(6, 4, psd, 3), 1)
		weight := make([]float64, len(f.Values))
		for k := range weight {
			weight[k] = f.rng.Float64()
		}
		bound := make([]float64, f.N)
		if !f.Bound(bound, weight) {
			t.Fatal("entries have no bound")
		}
		margin := func(w []float64) (margin float64) {
			for i, x := range w {
				margin += bound[i] * x * x / 2
			}
			for k, entry := range f.matrix(w).RawMatrix().Data {
				margin -= weight[k] * math.Abs(entry)
			}
			return margin
		}
		ones := slices.Repeat([]float64{1}, f.N)
		if got := margin(ones); math.Abs(got) > 1e-12 {
			t.Errorf("PSD %v: at equal rows the margin is %v", psd, got)
		}
		// Near equal rows the margin is small, so that a wrong bound shows.
		for range 20 {
			if got := margin(floats.AddScaledTo(make([]float64, f.N), ones, 0.01, f.gaussian(f.N))); got < 0 {
				t.Errorf("PSD %v: the margin is %v", psd, got)
			}
		}
	}
}
