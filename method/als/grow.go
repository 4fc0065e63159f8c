package als

import (
	"math"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// start fits the offsets alone, then takes the first factors from the spectrum
// of what is left.
func start[T simd.Float](r *run) *fit[T] {
	f := newFit[T](r)
	if f.Offsets {
		f.reweigh()
		for _, s := range f.sides() {
			const offsetVariance = 0.25 // of the data's; the first sweep replaces it
			s.prior.Mean = []float64{0}
			s.prior.Slope = []float64{0}
			s.prior.precision = []float64{1 / offsetVariance}
			f.update(s)
		}
	}
	rank := f.rankLimit()
	if f.Rank == 0 {
		// More than this many unknowns for each entry would only have to die again.
		const mostUnknowns = 1.5
		rank = min(rank, max(1, int(mostUnknowns*float64(f.share.Entries)/f.beliefCount())))
	}
	switch {
	case f.Rank > 0:
		f.grow(f.leadingResiduals(rank, byClipping))
	case f.pooled:
		f.growToGap(min(rank, firstLook))
	default:
		f.grow(f.leadingResiduals(min(rank, firstRank), byClipping))
	}
	if f.weighing != evenly {
		const hot = 0.5 // of the data's variance: where annealing starts
		f.variance = max(math.Pow(stats.Sigma(f.probeResiduals()), 2), hot)
	}
	if f.temper != strict {
		f.variance = 4 // wide enough to take in the tails before they are fitted
	}
	return f
}

// growToGap starts from the k leading components, less those after the last wide gap in their
// sizes. Such a gap also spares a trial of more rank; the residuals are still searched at the end.
func (f *fit[T]) growToGap(k int) {
	const wide = 1.1
	sp := f.leadingResiduals(k, byClipping)
	above := k - 1
	for above > 0 && sp.size[above-1] < wide*sp.size[above] {
		above--
	}
	if above > 0 {
		k = max(above, min(k, firstRank)) // weak components show only once the strong are fitted
	}
	k = min(k, max(above, firstLook-2)) // z then fills whole vectors
	f.grow(sp.first(k))
	if k == above {
		f.search.grownTo = 0
	}
}

// grow appends the components of sp to the factors, with no variance.
func (f *fit[T]) grow(sp spectrum[T]) {
	r := f.rank
	n := f.rank + len(sp.size)
	moved := func(a int) int { // where a place in the old z stands in the new
		if a < r {
			return a
		}
		return a + n - r
	}
	if f.pooled {
		m := make([]float64, (r+2)*(n+2))
		for a := range r + 2 {
			m[a*(n+2)+moved(a)] = 1
		}
		f.rows.pool.remap(m, r+2, n+2)
		f.cols.pool.remap(m, r+2, n+2)
	}
	f.resize(n, func(which int, from, to *tables[T], lo, hi int) {
		for i := lo; i < hi; i++ {
			z := to.z(i)
			old := from.second(i)
			second := to.second(i)
			copy(z, from.z(i)[:r])
			copy(z[r:n], sp.factors[which][i*(n-r):])
			copy(z[n:], from.z(i)[r:])
			if f.pooled {
				continue
			}
			to.setOuter(i)
			for a := range r + 2 {
				for b := range a + 1 {
					second[linalg.Packed(moved(a))+moved(b)] = old[linalg.Packed(a)+b]
				}
			}
		}
	})
	f.search.grownAt, f.search.grownTo = f.sweeps, n
}

// growIfSignificant adds those of the residuals' k leading components that stand
// clear of what the same residuals give with random signs.
func (f *fit[T]) growIfSignificant(k int) bool {
	const margin = 1.1 // chance moves the top of a random spectrum by a few percent
	sp := f.leadingResiduals(k, byWeight)
	chance := f.leadingResiduals(k, bySignsLost)
	found := 0
	for found < k && sp.size[found] > margin*math.Abs(chance.size[0]) {
		found++
	}
	if found == 0 {
		return false
	}
	f.grow(sp.first(found))
	return true
}
