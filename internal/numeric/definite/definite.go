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

// tiny is added to every shift, so that a matrix with a row of exact zeros can pass as semidefinite.
const tiny = 1e-290

// deficit returns a small shift for which passes holds, or +Inf. It tries zero, then hint, and then
// bisects to within 1%, for as long as that is cheap. size bounds the matrix's norm, and a try costs cost flops.
func deficit(passes func(shift float64) bool, size, hint, cost float64) float64 {
	const (
		budget   = 1e8 // flops
		minTries = 3
	)
	if passes(tiny) {
		return 0
	}
	lo, hi := 1e-17*size, 2*size
	if !(hi < math.Inf(1)) {
		return math.Inf(1)
	}
	tries := max(minTries, budget/cost)
	if hint > 0 && hint < hi {
		if passes(hint) {
			hi = hint
			if tries == minTries { // Tries are expensive, and the caller needs no more than this.
				return hi
			}
		} else {
			lo = max(lo, hint)
		}
	}
	for ; tries > 0 && hi > 1.01*lo; tries-- {
		mid := math.Sqrt(lo) * math.Sqrt(hi)
		if passes(mid) {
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

	lastValues []float64 // the last matrix whose bound was found
	last       float64   // that bound
}

// NewSparse plans for matrices whose entry k is at (row[k], col[k]) and its mirror
// image. Entries at the same place add up.
func NewSparse(g *cluster.Group, threads, n int, row, col []int32) *Sparse {
	// Past both of these limits, even planning the factorisation takes gigabytes.
	const (
		maxRows          = 300_000
		maxEntriesPerRow = 4
	)
	s := &Sparse{group: g, threads: threads, n: n, row: row, col: col}
	if n > maxRows && cluster.Total(g, len(row)) > maxEntriesPerRow*n {
		return s
	}
	row = cluster.Gather(g, row)
	col = cluster.Gather(g, col)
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

// settled reports whether s.last is already the bound for these values, in every process.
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
	norm := floats.Max(cluster.Sum(s.group, sums))
	passes := func(shift float64) bool { return s.Within(values, shift) }
	return deficit(passes, norm, hint, s.cost)
}
