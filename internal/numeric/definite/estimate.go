package definite

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// estimate returns the lowest Ritz value less its residual, negated, once that is
// under hint or has settled. With verdict it gives up when the value is under −hint.
func (s *Sparse) estimate(values []float64, hint float64, verdict bool) float64 {
	if s.settled(values) {
		return s.last
	}
	// Each of a fixed number of pieces of the entries adds into a vector of its own.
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
	const fewest, most = 300, 4000
	r := linalg.LowestValue(mul, linalg.Gaussian[float64](rand.New(rand.NewPCG(1, 1)), s.n), most, func(steps int, r linalg.Ritz) bool {
		return verdict && r.Value < -hint || steps >= fewest && (r.Value-r.Residual >= -hint || r.Residual < math.Abs(r.Value)/8)
	})
	bound := max(0, r.Residual-r.Value)
	if bound <= hint {
		s.lastValues, s.last = values, bound
	}
	return bound
}

// ProbabilisticWarning tells a user that a bound rests on an estimate and not on a factorisation.
const ProbabilisticWarning = "the bound is probabilistic: it rests on an eigenvalue estimate from a random start, " +
	"as the matrix is too large to factor in the time or memory at hand"
