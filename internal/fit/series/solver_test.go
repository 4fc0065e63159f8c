package series

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// denseProblem returns a solver with fitted dynamics over a short window, and its Q as a matrix.
func denseProblem(member int, isBlank func(sensor, step int) bool) (*solver, *mat.Dense) {
	const sensors, steps = 3, 40
	d := plantedSeries(sensors, 400, 8, 1)
	m := Fit(context.Background(), d, Options{Period: 8}).Model
	states := make([][]state, sensors)
	for j := range states {
		states[j] = make([]state, steps)
		for t := range steps {
			if isBlank(j, t) {
				states[j][t] = blank
			}
		}
	}
	w := m.newWindow(d, states, m.groups[0].sensors, Stretch{0, steps - 1})
	s := newSolver(w, w.lines())
	s.use(m.groups[0].members[member])
	size := sensors * steps
	a := mat.NewDense(size, size, nil)
	for at := range size {
		r, e := make([]float64, size), make([]float64, size)
		r[at] = 1
		s.innovations(e, r, s.weights, s.scratch[0])
		s.product(r, s.square(s.root), e)
		a.SetCol(at, r)
	}
	var q mat.Dense
	q.Mul(a.T(), a)
	return s, &q
}

// blankCovariance returns the inverse of Q over the blanks.
func blankCovariance(s *solver, q *mat.Dense) *mat.Dense {
	block := mat.NewDense(len(s.blanks), len(s.blanks), nil)
	block.Apply(func(a, b int, _ float64) float64 { return q.At(int(s.blanks[a]), int(s.blanks[b])) }, block)
	for n := range s.blanks {
		block.Set(n, n, block.At(n, n)+anchor)
	}
	var inverse mat.Dense
	_ = inverse.Inverse(block)
	return &inverse
}

func mixedGaps(sensor, step int) bool {
	return step == 20 || sensor == 1 && step > 25 && step < 33 || (7*sensor+step)%11 == 0
}

func TestTheMeanSolvesTheDenseSystem(t *testing.T) {
	for member := range members {
		s, q := denseProblem(member, mixedGaps)
		s.moveToMean(context.Background(), 1e-20)
		departures := slices.Clone(s.x)
		s.addBaseline(departures, -1, s.clock)
		var gradient mat.VecDense
		gradient.MulVec(q, mat.NewVecDense(len(departures), departures))
		for _, at := range s.blanks {
			if slope := gradient.AtVec(int(at)) + anchor*departures[at]; math.Abs(slope) > 1e-6 {
				t.Errorf("member %d: the slope at blank %d is %g", member, at, slope)
			}
		}
	}
}

func TestDrawsHaveThePosteriorCovariance(t *testing.T) {
	const draws = 3000
	for member := range members {
		s, q := denseProblem(member, mixedGaps)
		want := blankCovariance(s, q)
		var got mat.Dense
		sample := mat.NewDense(draws, len(s.blanks), nil)
		for n := range draws {
			deviation := s.deviation(context.Background(), uint64(n))
			for k, at := range s.blanks {
				sample.Set(n, k, deviation[at]/math.Sqrt(draws))
			}
		}
		got.Mul(sample.T(), sample)
		for a := range s.blanks {
			for b := range a + 1 {
				if miss := (got.At(a, b) - want.At(a, b)) / math.Sqrt(want.At(a, a)*want.At(b, b)); math.Abs(miss) > 0.1 {
					t.Errorf("member %d: blanks %d and %d have covariance %g, want %g", member, a, b, got.At(a, b), want.At(a, b))
				}
			}
		}
	}
}

func TestVariancesOfOneBlankStepAreExact(t *testing.T) {
	s, q := denseProblem(byComponent, func(sensor, step int) bool { return step == 20 && sensor != 1 })
	s.predict(context.Background(), fineTolerance)
	want := blankCovariance(s, q)
	for n, at := range s.blanks {
		if math.Abs(s.variance[at]/want.At(n, n)-1) > 1e-9 {
			t.Errorf("blank %d has variance %g, want %g", at, s.variance[at], want.At(n, n))
		}
	}
}

func TestATrustedCellIsPredictedAsIfItWereBlank(t *testing.T) {
	const step = 20
	given, _ := denseProblem(byComponent, func(sensor, t int) bool { return t == step && sensor == 2 })
	hidden, _ := denseProblem(byComponent, func(sensor, t int) bool { return t == step && sensor != 1 })
	given.predict(context.Background(), 1e-20)
	hidden.predict(context.Background(), 1e-20)
	if got, want := given.expected[step], hidden.expected[step]; math.Abs(got-want) > 1e-3 {
		t.Errorf("expected %g with the cell left out, and %g with it blank", got, want)
	}
}

func TestBandVariancesAndFactorsMatchADenseInverse(t *testing.T) {
	const steps = 30
	b := band{1 + 1.44 + 0.16, -1.2 - 0.48, 0.4} // It is that of the filter (1, −1.2, 0.4).
	rng := rand.New(rand.NewPCG(1, 2))
	states := make([]state, steps)
	for step := 2; step < steps-2; step++ {
		states[step] = state(rng.IntN(2))
	}
	inverse := func(blanks []int32) *mat.Dense {
		block := mat.NewDense(len(blanks), len(blanks), nil)
		block.Apply(func(m, n int, _ float64) float64 {
			return append(b[:], make([]float64, steps)...)[max(blanks[m]-blanks[n], blanks[n]-blanks[m])]
		}, block)
		var inverse mat.Dense
		_ = inverse.Inverse(block)
		return &inverse
	}
	variances := make([]float64, steps)
	b.variances(variances, states, make([]carry, steps))
	for step := 2; step < steps-2; step++ {
		var blanks []int32
		for other, s := range states {
			if s == blank || other == step {
				blanks = append(blanks, int32(other))
			}
		}
		n := slices.Index(blanks, int32(step))
		want := inverse(blanks)
		if math.Abs(variances[step]-want.At(n, n)) > 1e-9 {
			t.Errorf("step %d has variance %g, want %g", step, variances[step], want.At(n, n))
		}
		column := make([]float64, len(blanks))
		column[n] = 1
		bandFactor{}.extended(b, blanks).solve(column)
		if !mat.EqualApprox(mat.NewVecDense(len(blanks), column), want.ColView(n), 1e-9) {
			t.Errorf("the factor gives a wrong column for step %d", step)
		}
	}
}
