package mm

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// eachSurrogate builds surrogates at random points of small seeded problems, over
// every loss, both shapes, entries and distances, with and without a cost.
func eachSurrogate(t *testing.T, check func(s *surrogate, rng *rand.Rand)) {
	losses := []loss.Loss{loss.L1{}, loss.Geman{Width: 1}, loss.Laplace{Width: 2}, loss.LogSum{Width: 1}, loss.MCP{Width: 3}}
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 0))
		in := planted.Spec{Rows: 8, Cols: 8, Rank: 2, PSD: seed%3 > 0, Observed: 0.6, Noise: 0.3, Outliers: 0.2, Size: 5, Seed: seed}.Draw()
		p, err := in.Problem()
		if seed%3 == 2 {
			p.Operator, err = problem.NewDistances(8, in.Row, in.Col)
		}
		if err != nil {
			t.Fatal(err)
		}
		p.Loss, p.Lambda = losses[seed%5], 0.3
		if seed%2 == 0 {
			p.Cost = problem.FromGonum(mat.NewDense(8, 8, linalg.Gaussian[float64](rng, 64)))
		}
		f := factored.New(p, method.Options{Seed: seed})
		s := newSurrogate(f, linalg.Gaussian[float64](rng, 2*f.N))
		s.build()
		check(s, rng)
	}
}

func TestSurrogateTouchesAndDominatesObjective(t *testing.T) {
	eachSurrogate(t, func(s *surrogate, rng *rand.Rand) {
		if s.primal() != 0 {
			t.Fatalf("H(0) = %v", s.primal())
		}
		for _, length := range []float64{1e-6, 0.01, 0.3, 1, 10} {
			floats.ScaleTo(s.d, length, linalg.Gaussian[float64](rng, len(s.d)))
			s.Jacobian(s.jd, s.w, s.d)
			rise := s.evaluate(floats.AddTo(make([]float64, len(s.w)), s.w, s.d), s.scratch) - s.objective
			if slack := s.primal() - rise; slack < -1e-12 || length == 1e-6 && slack > 1e-8 {
				t.Fatalf("%v at length %v: the objective rises %v, and H is %v", s.Loss, length, rise, s.primal())
			}
		}
	})
}

func TestGapIsNeverNegativeAndBothSolversCloseIt(t *testing.T) {
	eachSurrogate(t, func(s *surrogate, _ *rand.Rand) {
		var values []float64
		for _, solver := range []inner{&admm{}, &apg{}} {
			clear(s.z)
			s.build()
			solver.begin(s)
			gap := math.Inf(1)
			for n := 0; n < 20_000 && gap > 1e-5; n++ {
				solver.step(s)
				if s.primal()-s.dual() < -1e-12 {
					t.Fatalf("%T: the gap is %v", solver, s.primal()-s.dual())
				}
				gap = s.primal() - s.dual()
			}
			values = append(values, s.primal())
		}
		if math.Abs(values[0]-values[1]) > 1e-4 {
			t.Fatalf("ADMM reaches %v and APG %v", values[0], values[1])
		}
	})
}
