package als

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A component's evidence is the geometric mean, over the two sides, of the
// spread of its means over their variance. For a full matrix with even noise, a
// component below 1 decays to nothing, and one above 2.5 pays for itself; see
// Nakajima, Sugiyama, Babacan and Tomioka, "Global analytic solution of
// fully-observed variational Bayesian matrix factorization", 2013.
const (
	dying   = 0.5 // is dropped at once
	weak    = 1   // is dropped when the fit has nearly settled
	crowded = 4   // if even the weakest has this much, more rank is likely
)

const (
	firstRank = 20  // its packed moment fills 16 vectors of float32
	firstLook = 32  // for a pooled fit: two cache lines
	mostRank  = 256 // found from the data; a larger one must be asked for
	// trialSweeps pass after a growth before the components are judged.
	trialSweeps = 3
	// nearlySettled is the movement, in tolerances, at which weak components go and
	// the residuals are searched for missing ones.
	nearlySettled = 4
)

// rankSearch remembers how the rank has moved.
type rankSearch struct {
	grownAt  int     // the sweep of the last growth
	grownTo  int     // the rank just after it
	searched float64 // the noise variance when the residuals were last searched
}

// rankLimit returns the highest rank to try.
func (f *fit[T]) rankLimit() int {
	if f.Rank > 0 {
		return f.Rank
	}
	limit := min(int(f.rows.lines), int(f.cols.lines), mostRank, f.roomyRank)
	if f.Offsets {
		limit-- // the offsets span one more direction
	}
	return limit
}

// adaptRank drops dead components and adds missing ones, and reports whether the
// rank changed. moved is the last sweep's movement.
func (f *fit[T]) adaptRank(moved float64) bool {
	age := f.sweeps - f.search.grownAt
	if f.Rank > 0 || f.weighing == byLoss || age < trialSweeps {
		return false
	}
	settling := moved < nearlySettled*tolerance
	b := f.canonicalBasis()
	least := dying
	if settling {
		least = worthKeeping(b.evidence)
	}
	var keep []int
	weakest := math.Inf(1)
	for k, e := range b.evidence {
		weakest = min(weakest, e)
		if e >= least {
			keep = append(keep, k)
		}
	}
	room := f.rankLimit() - f.rank
	switch {
	case len(keep) < f.rank && (settling || 8*len(keep) < 7*f.rank): // a change of basis costs about a sweep
		f.rebase(b, keep)
		return true
	case room > 0 && f.rank > 0 && f.rank == f.search.grownTo && weakest > crowded:
		f.grow(f.leadingResiduals(min(room, (f.rank+1)/2), byWeight))
		return true
	case room > 0 && settling && f.variance > leastVariance && (f.search.searched == 0 || f.variance < 0.8*f.search.searched):
		f.search.searched = f.variance
		return f.growIfSignificant(min(room, max(4, f.rank/2)))
	}
	return false
}

// worthKeeping returns the evidence that a component needs once the fit has nearly
// settled. Chance alone leaves a component or two just above 1. They are told from
// the weak end of a real, gradual spectrum by the gap above them.
func worthKeeping(evidence []float64) float64 {
	const paysForItself, gap = 2.5, 2.5
	sorted := slices.Sorted(slices.Values(evidence))
	strong, _ := slices.BinarySearch(sorted, paysForItself)
	if strong == len(sorted) || strong > 0 && sorted[strong] > gap*sorted[strong-1] {
		return paysForItself
	}
	return weak
}

// beliefCount returns how many rows and columns have factors to fit.
func (f *fit[T]) beliefCount() (n float64) {
	for _, s := range f.sides() {
		n += s.lines
	}
	return n
}

// A basis is a change of factors, f ← Tᵀ(f − centre) on each side, that keeps the
// fit and makes the components uncorrelated, strongest first.
type basis struct {
	transform, centre [2][]float64 // for the rows and the columns
	evidence          []float64
}

func (f *fit[T]) canonicalBasis() (b basis) {
	r := f.rank
	u := f.summarise(f.rows)
	v := u
	if f.PSD {
		_, b.transform[0] = linalg.Eigen(u.signal, r)
		b.transform[1] = b.transform[0]
	} else {
		v = f.summarise(f.cols)
		top := math.SmallestNonzeroFloat32
		for a := range r {
			top = max(top, u.both[a*r+a])
		}
		floor := 64 * linalg.Epsilon[T]() * top
		root, inverseRoot := linalg.Roots(u.both, r, floor)
		_, q := linalg.Eigen(linalg.Congruence(v.signal, root, r, r), r)
		b.transform[0] = linalg.Mul(1, inverseRoot, q, r, r, r)
		b.transform[1] = linalg.Mul(1, root, q, r, r, r)
	}
	b.centre = [2][]float64{u.centre, v.centre}
	b.evidence = make([]float64, r)
	uSignal := linalg.Congruence(u.signal, b.transform[0], r, r)
	uBoth := linalg.Congruence(u.both, b.transform[0], r, r)
	vSignal := linalg.Congruence(v.signal, b.transform[1], r, r)
	vBoth := linalg.Congruence(v.both, b.transform[1], r, r)
	ratio := func(signal, both float64) float64 {
		return max(signal, 0) / max(both-signal, linalg.Epsilon[T]()*both, math.SmallestNonzeroFloat64)
	}
	up, down := make([]float64, r), make([]float64, r)
	for k := range r {
		d := k*r + k
		b.evidence[k] = math.Sqrt(ratio(uSignal[d], uBoth[d]) * ratio(vSignal[d], vBoth[d]))
		up[k] = 1
		if uBoth[d] > 0 && vBoth[d] > 0 {
			up[k] = math.Pow(vBoth[d]/uBoth[d], 0.25)
		}
		down[k] = 1 / up[k]
	}
	if !f.PSD { // give both sides the same size
		linalg.ScaleColumns(b.transform[0], up)
		linalg.ScaleColumns(b.transform[1], down)
	}
	return b
}

// rebase moves to the components of b that keep lists.
func (f *fit[T]) rebase(b basis, keep []int) {
	r := f.rank
	n := len(keep)
	var maps [][]float64
	for which := range f.sides() {
		t := b.transform[which]
		own := b.centre[which]
		other := b.centre[1-which]
		m := make([]float64, (r+2)*(n+2))
		m[r*(n+2)+n], m[(r+1)*(n+2)+n+1] = 1, 1 // the 1 and the offset carry over
		for a := range r {
			for c, k := range keep {
				m[a*(n+2)+c] = t[a*r+k]
				m[r*(n+2)+c] -= own[a] * t[a*r+k]
			}
			// f·f' = (f − c)·(f' − c') + (f·c' − c·c'/2) + (f'·c − c·c'/2)
			m[a*(n+2)+n+1] = other[a]
			m[r*(n+2)+n+1] -= own[a] * other[a] / 2
		}
		maps = append(maps, m)
		if f.pooled {
			f.sides()[which].pool.remap(m, r+2, n+2)
		}
	}
	f.resize(n, func(which int, from, to *tables[T], lo, hi int) { f.transform(maps[which], from, to, lo, hi) })
}

// transform sets z to Mᵀz, and the moment to match, in rows lo to hi−1.
func (f *fit[T]) transform(matrix []float64, from, to *tables[T], lo, hi int) {
	d, e := from.width, to.width
	all := linalg.Iota(d)
	m := linalg.Convert[T](matrix)
	mT := linalg.Transpose(m, d, e)
	cov := make([]T, d*d)
	half := make([]T, d*e)
	for i := lo; i < hi; i++ {
		z, second, newZ := from.z(i), from.second(i), to.z(i)
		f.Gather(newZ, m, e, all, z)
		if f.pooled {
			continue
		}
		for a, za := range z {
			for b, s := range second[linalg.Packed(a):][:a+1] {
				s -= za * z[b]
				cov[a*d+b], cov[b*d+a] = s, s
			}
		}
		clear(half)
		for a := range d {
			f.Gather(half[a*e:][:e], m, e, all, cov[a*d:])
		}
		to.setOuter(i)
		for a := range e {
			f.Gather(to.second(i)[linalg.Packed(a):][:a+1], half, e, all, mT[a*d:])
		}
	}
}

// resize moves to a new rank. fill sets a run of rows in one side's new tables.
func (f *fit[T]) resize(rank int, fill func(which int, from, to *tables[T], lo, hi int)) {
	const grain = 128
	for which, s := range f.sides() {
		next := f.newTables(s.Rows(), rank)
		par.Range(f.threads, s.Rows(), grain, func(_, lo, hi int) { fill(which, &s.tables, &next, lo, hi) })
		s.tables = next
	}
	f.rank = rank
	f.allocateWork()
	for _, s := range f.sides() {
		f.estimatePrior(s)
	}
}
