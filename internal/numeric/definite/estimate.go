package definite

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// estimate returns the Lanczos estimate of max(0, −λmin): the lowest Ritz value less its residual, negated.
// It stops once that is under hint or has settled. With verdictOnly it also stops as soon as it is certain to exceed hint.
func (s *Sparse) estimate(values []float64, hint float64, verdictOnly bool) float64 {
	if s.settled(values) {
		return s.last
	}
	// The entries are cut into a fixed number of pieces, each with its own sum, so that rounding does not depend on the threads.
	const pieces = 4
	sums := mem.Make[float64](pieces * s.n)
	grain := max(1, (len(values)+pieces-1)/pieces)
	mul := func(dst, x []float64) {
		par.Range(s.threads, len(values), grain, func(_, lo, hi int) {
			sum := sums[lo/grain*s.n:][:s.n]
			clear(sum)
			for k := lo; k < hi; k++ {
				i, j := s.row[k], s.col[k]
				sum[i] += values[k] * x[j]
				if i != j {
					sum[j] += values[k] * x[i]
				}
			}
		})
		clear(dst)
		for piece := range pieces {
			linalg.Axpy(dst, 1, sums[piece*s.n:])
		}
		cluster.Sum(s.group, dst)
	}
	// An eigenvalue that the start barely touches takes many steps to show.
	const (
		minSteps = 300
		maxSteps = 4000
	)
	done := func(steps int, r linalg.Ritz) bool {
		if verdictOnly && r.Value < -hint {
			return true
		}
		withinHint := r.Value-r.Residual >= -hint
		accurate := r.Residual < math.Abs(r.Value)/8
		return steps >= minSteps && (withinHint || accurate)
	}
	start := linalg.Gaussian[float64](rand.New(rand.NewPCG(1, 1)), s.n)
	r := linalg.LowestValue(mul, start, maxSteps, done)
	bound := max(0, r.Residual-r.Value)
	if bound <= hint {
		s.lastValues, s.last = values, bound
	}
	return bound
}

// ProbabilisticWarning tells a user that a bound rests on an estimate and not on a factorisation.
const ProbabilisticWarning = "the bound is probabilistic: it rests on an eigenvalue estimate from a random start, " +
	"as the matrix is too large to factor in the time or memory at hand"
