// Package definite bounds how far a symmetric matrix is from positive semidefinite.
//
// An eigenvalue estimate lies above the smallest eigenvalue, and so proves nothing.
// A Cholesky factorisation of A + sI proves that A ⪰ −sI, to rounding.
package definite

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/dense"
)

// tiny lets a row of exact zeros pass.
const tiny = 1e-290

// deficit returns an s for which passes(s) holds, or +Inf. It tries zero, then hint,
// and then narrows down to 1%, for as long as that is cheap at cost flops a try.
func deficit(passes func(shift float64) bool, size, hint, cost float64) float64 {
	const budget, fewest = 1e8, 3
	if passes(tiny) {
		return 0
	}
	lo, hi := 1e-17*size, 2*size
	if !(hi < math.Inf(1)) {
		return math.Inf(1)
	}
	tries := max(fewest, budget/cost)
	if hint > 0 && hint < hi {
		if !passes(hint) {
			lo = max(lo, hint)
		} else if hi = hint; tries == fewest {
			return hi
		}
	}
	for ; tries > 0 && hi > 1.01*lo; tries-- {
		if mid := math.Sqrt(lo) * math.Sqrt(hi); passes(mid) {
			hi = mid
		} else {
			lo = mid
		}
	}
	return hi
}

// Dense returns an upper bound on max(0, −λmin) of the n by n matrix a. If that is
// at most hint, so is the bound.
func Dense(threads int, a []float64, n int, hint float64) float64 {
	work := mem.Make[float64](n * n)
	return deficit(func(shift float64) bool {
		copy(work, a)
		for i := range n {
			work[i*n+i] += shift
		}
		return dense.Cholesky(threads, work, n)
	}, floats.Norm(a, 2), hint, math.Pow(float64(n), 3)/3)
}

// Sparse bounds matrices that share one pattern. On a cluster a matrix is the sum of
// every process's entries, and the root does any factoring.
type Sparse struct {
	// Hurried, if not nil, says that time is up. A factorisation that would be slow then gives way to an estimate.
	Hurried func() bool

	group      *cluster.Group
	threads, n int
	row, col   []int32
	plan       *elimination
	cost       float64 // zero if the factor would be too large

	lastValues []float64 // the last matrix that was settled, and its bound
	last       float64
}

// NewSparse plans for matrices whose entry k is at (row[k], col[k]) and its mirror
// image. Entries at the same place add up.
func NewSparse(g *cluster.Group, threads, n int, row, col []int32) *Sparse {
	const mostRows, mostEntries = 300_000, 4 // past both, for each row, even planning takes gigabytes
	s := &Sparse{group: g, threads: threads, n: n, row: row, col: col}
	if n > mostRows && cluster.Total(g, len(row)) > mostEntries*n {
		return s
	}
	row, col = cluster.Gather(g, row), cluster.Gather(g, col)
	if g.Rank() == 0 {
		s.plan = eliminate(n, row, col)
		if s.plan != nil {
			s.cost = s.plan.cost
		}
	}
	s.cost = g.Max(s.cost)
	return s
}

// Proves reports whether the bounds come from factorisations. Otherwise they are a
// Lanczos estimate from a random start, less its residual.
func (s *Sparse) Proves() bool {
	const slow = 1e10 // flops: a few tenths of a second
	return s.cost > 0 && (s.cost < slow || s.Hurried == nil || !s.Hurried())
}

// Cost estimates the flops of one factorisation, or is zero if there is none.
func (s *Sparse) Cost() float64 { return s.cost }

// settled reports whether these are the values that last has the bound of.
func (s *Sparse) settled(values []float64) bool {
	return !s.group.Any(s.lastValues == nil || !slices.Equal(values, s.lastValues))
}

// Within reports whether the matrix with these values is at least −shift·I.
func (s *Sparse) Within(values []float64, shift float64) bool {
	if !s.Proves() {
		return s.estimate(values, shift, true) <= shift
	}
	if shift >= s.last && s.settled(values) {
		return true
	}
	all := cluster.Gather(s.group, values)
	within := s.group.Any(s.plan != nil && s.plan.factor(s.threads, all, shift+tiny))
	if within {
		s.lastValues, s.last = values, shift
	}
	return within
}

// Deficit is Dense for the matrix with these values.
func (s *Sparse) Deficit(values []float64, hint float64) float64 {
	if !s.Proves() {
		return s.estimate(values, hint, false)
	}
	sums := make([]float64, s.n) // Gershgorin's bound on the norm
	for k, v := range values {
		sums[s.row[k]] += math.Abs(v)
		sums[s.col[k]] += math.Abs(v)
	}
	return deficit(func(shift float64) bool { return s.Within(values, shift) }, floats.Max(cluster.Sum(s.group, sums)), hint, s.cost)
}
