package series

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A solver finds the posterior of a window's blanks under one member.
type solver struct {
	*window
	*dynamics
	// x is the window with its blanks filled. Each solve starts from it.
	x []float64
	// expected and variance describe each cell given the other trusted ones, once predict has run.
	expected, variance []float64
	// gradient is Q times the departures, once predict has run.
	gradient []float64
	// growth is the factor by which the other blanks at each cell's step raise its variance.
	// blankSets has a bit for each blank of each step, as they were when growth was found.
	growth    []float64
	blankSets []uint64

	weights        []float64
	blanks         []int32
	departures     []float64
	scratch        [2][]float64
	preconditioner preconditioner
	cg             linalg.CG
}

// The tolerances of a solve: the mean square of its residual, in standard errors.
const (
	fineTolerance  = 1e-5
	roughTolerance = 1e-3
)

func newSolver(w *window, start []float64) *solver {
	s := &solver{window: w, x: slices.Clone(start)}
	for _, array := range []*[]float64{&s.expected, &s.variance, &s.gradient, &s.growth, &s.departures, &s.scratch[0], &s.scratch[1]} {
		*array = make([]float64, len(start))
	}
	return s
}

// use takes new dynamics, and the window's present states.
func (s *solver) use(d *dynamics) {
	if d != s.dynamics {
		s.blankSets = nil
	}
	s.dynamics = d
	s.weights = d.weightsAt(s.clock)
	s.blanks = s.blanks[:0]
	for at, state := range s.states {
		if state == trusted {
			s.x[at] = s.given[at]
		} else {
			s.blanks = append(s.blanks, int32(at))
		}
	}
	s.preconditioner.prepareFor(d, s.blanks, s.weights)
}

// multiply sets gradient to Q·departures, less the anchor.
func (s *solver) multiply() {
	s.innovations(s.gradient, s.departures, s.weights, s.scratch[0])
	s.product(s.scratch[0], s.square(s.Precision), s.gradient)
	s.adjoint(s.gradient, s.scratch[0], s.weights, s.scratch[1])
}

// differentiate sets departures and gradient at x.
func (s *solver) differentiate() {
	copy(s.departures, s.x)
	s.addBaseline(s.departures, -1, s.clock)
	s.multiply()
}

// solve returns Q⁻¹·b over the blanks, by conjugate gradients.
func (s *solver) solve(ctx context.Context, b []float64, tolerance float64) []float64 {
	const maxSteps = 200
	multiply := func(dst, x []float64) {
		for n, at := range s.blanks {
			s.departures[at] = x[n]
		}
		s.multiply()
		for n, at := range s.blanks {
			dst[n] = s.gradient[at] + anchor*x[n]
		}
	}
	x := make([]float64, len(b))
	s.preconditioner.apply(x, b)
	size := linalg.Dot(x, b)
	clear(x)
	if goal := tolerance * float64(len(b)); size > goal {
		clear(s.departures)
		s.cg.SolveWith(ctx, x, b, s.preconditioner.apply, multiply, math.Sqrt(goal/size), maxSteps)
	}
	return x
}

// descent returns the negated gradient of the blanks' negative log density at x.
func (s *solver) descent() []float64 {
	s.differentiate()
	b := make([]float64, len(s.blanks))
	for n, at := range s.blanks {
		b[n] = -s.gradient[at] - anchor*s.departures[at]
	}
	return b
}

func (s *solver) move(step []float64) {
	for n, at := range s.blanks {
		s.x[at] += step[n]
	}
}

// moveToMean fills the blanks with their posterior mean.
func (s *solver) moveToMean(ctx context.Context, tolerance float64) {
	s.move(s.solve(ctx, s.descent(), tolerance))
}

// moveToDraw fills the blanks with a draw from their posterior.
func (s *solver) moveToDraw(ctx context.Context, seed uint64) {
	b := s.descent()
	floats.Add(b, s.perturbation(seed))
	s.move(s.solve(ctx, b, roughTolerance))
}

// deviation returns a draw of the blanks less their posterior mean, in the shape of the window.
func (s *solver) deviation(ctx context.Context, seed uint64) []float64 {
	deviation := make([]float64, len(s.x))
	for n, x := range s.solve(ctx, s.perturbation(seed), fineTolerance) {
		deviation[s.blanks[n]] = x
	}
	return deviation
}

// perturbation returns noise over the blanks whose covariance is Q. It depends on the seed and
// on each step's place in the whole series, so that windows agree where they overlap.
func (s *solver) perturbation(seed uint64) []float64 {
	const scatter = 0x9e3779b97f4a7c15 // It sends neighbouring steps to distant seeds.
	var source rand.PCG
	rng := rand.New(&source)
	steps := s.steps()
	for t := range steps {
		source.Seed(seed, uint64(s.First+t)*scatter)
		for j := range s.window.width {
			s.gradient[j*steps+t] = rng.NormFloat64()
		}
	}
	s.product(s.scratch[0], s.square(s.root).T(), s.gradient)
	s.adjoint(s.gradient, s.scratch[0], s.weights, s.scratch[1])
	noise := make([]float64, len(s.blanks))
	for n, at := range s.blanks {
		noise[n] = s.gradient[at]
	}
	return noise
}

// predict moves to the mean, and sets expected and variance. A variance is the one that the
// cell's own gap would give, times the growth that the other blanks at its step would cause.
// That is exact where only one of the two is present.
func (s *solver) predict(ctx context.Context, tolerance float64) {
	const maxVariance = 1.5 // In that of the sensor's departures.
	s.moveToMean(ctx, tolerance)
	s.differentiate()
	steps := s.steps()
	s.updateGrowth()
	ahead := make([]carry, steps)
	for j, b := range s.bands {
		b.variances(rowOf(s.variance, j, steps), rowOf(s.states, j, steps), ahead)
		for t, weight := range s.weights {
			at := j*steps + t
			s.variance[at] = min(s.variance[at]*s.growth[at], maxVariance*s.Variance[j]) / (weight * weight)
			s.expected[at] = s.x[at]
			if s.states[at] == trusted {
				s.expected[at] -= s.gradient[at] * s.variance[at]
			}
		}
	}
}
