package beliefs

import (
	"math"

	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// resizeGrain is how many lines a thread takes at a time when the rank changes.
const resizeGrain = 128

// A Basis is a change of factors, f ← Tᵀ(f − centre) on each side, that keeps the fitted
// values and makes the components uncorrelated, strongest first.
type Basis struct {
	// Evidence holds, for each component, the geometric mean over the two sides of the
	// variance of its means over its posterior variance.
	Evidence []float64

	transform, centre [2][]float64
}

// CanonicalBasis finds the basis in which the components can be judged one by one.
func (b *Beliefs[T]) CanonicalBasis() Basis {
	r := b.Rank
	u := b.scatterOf(b.sides[side.Rows])
	v := u
	var toRows, toCols []float64
	if b.data.PSD {
		_, toRows = linalg.Eigen(u.signal, r)
		toCols = toRows
	} else {
		// The rows are whitened, and the columns are then rotated to their principal axes.
		v = b.scatterOf(b.sides[side.Cols])
		largest := math.SmallestNonzeroFloat32
		for a := range r {
			largest = max(largest, u.total[a*r+a])
		}
		root, inverseRoot := linalg.Roots(u.total, r, 64*linalg.Epsilon[T]()*largest)
		_, rotation := linalg.Eigen(linalg.Congruence(v.signal, root, r, r), r)
		toRows = linalg.Mul(1, inverseRoot, rotation, r, r, r)
		toCols = linalg.Mul(1, root, rotation, r, r, r)
	}

	uSignal := linalg.Congruence(u.signal, toRows, r, r)
	uTotal := linalg.Congruence(u.total, toRows, r, r)
	vSignal := linalg.Congruence(v.signal, toCols, r, r)
	vTotal := linalg.Congruence(v.total, toCols, r, r)
	ratio := func(signal, total float64) float64 {
		return max(signal, 0) / max(total-signal, linalg.Epsilon[T]()*total, math.SmallestNonzeroFloat64)
	}
	evidence := make([]float64, r)
	rowScale := make([]float64, r) // These two give a component the same size on both sides.
	colScale := make([]float64, r)
	for k := range r {
		d := k*r + k
		evidence[k] = math.Sqrt(ratio(uSignal[d], uTotal[d]) * ratio(vSignal[d], vTotal[d]))
		rowScale[k] = 1
		if uTotal[d] > 0 && vTotal[d] > 0 {
			rowScale[k] = math.Pow(vTotal[d]/uTotal[d], 0.25)
		}
		colScale[k] = 1 / rowScale[k]
	}
	if !b.data.PSD {
		linalg.ScaleColumns(toRows, rowScale)
		linalg.ScaleColumns(toCols, colScale)
	}
	return Basis{
		Evidence:  evidence,
		transform: [2][]float64{toRows, toCols},
		centre:    [2][]float64{u.centre, v.centre},
	}
}

// matrix returns the M that takes a z of the side to Mᵀz, which has only the listed components.
func (basis *Basis) matrix(id side.ID, keep []int) []float64 {
	r := len(basis.Evidence)
	n := len(keep)
	t := basis.transform[id]
	own := basis.centre[id]
	other := basis.centre[id.Other()]
	m := make([]float64, (r+2)*(n+2))
	row := func(a int) []float64 { return m[a*(n+2):][:n+2] }
	one := row(r)
	one[n] = 1
	row(r + 1)[n+1] = 1
	for a := range r {
		for c, k := range keep {
			row(a)[c] = t[a*r+k]
			one[c] -= own[a] * t[a*r+k]
		}
		// The offsets take over the centres c and c', since
		// f·f' = (f − c)·(f' − c') + (f·c' − c·c'/2) + (f'·c − c·c'/2).
		row(a)[n+1] = other[a]
		one[n+1] -= own[a] * other[a] / 2
	}
	return m
}

// Prune moves to a basis, and keeps only the listed components of it.
func (b *Beliefs[T]) Prune(basis Basis, keep []int) {
	b.resize(len(keep), func(s *lines[T], next *means[T]) {
		matrix := basis.matrix(s.id, keep)
		m := linalg.Convert[T](matrix)
		all := linalg.Iota(s.width)
		par.Range(b.data.Threads, s.Rows(), resizeGrain, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				b.kernels.Gather(next.z(i), m, next.width, all, s.z(i))
			}
		})
		b.store.transform(s, next, matrix)
	})
}

// Grow appends the components of a spectrum to the factors, with no variance.
func (b *Beliefs[T]) Grow(sp Spectrum[T]) {
	old := b.Rank
	added := len(sp.Values)
	b.resize(old+added, func(s *lines[T], next *means[T]) {
		par.Range(b.data.Threads, s.Rows(), resizeGrain, func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				z := next.z(i)
				copy(z, s.z(i)[:old])
				copy(z[old:], sp.Factors[s.id][i*added:][:added])
				copy(z[old+added:], s.z(i)[old:])
			}
		})
		b.store.grow(s, next)
	})
}

// grownSlot returns where element a of z stands once z has grown from one width to another.
func grownSlot(a, from, to int) int {
	if isFactor := a < from-2; isFactor {
		return a
	}
	return a + to - from
}

// resize moves to a new rank. fill sets the new means of a side, and lets the store follow.
func (b *Beliefs[T]) resize(rank int, fill func(s *lines[T], next *means[T])) {
	shape := side.Shape{Rank: rank, Offsets: b.Offsets}
	for _, s := range b.distinctSides() {
		next := newMeans[T](s.Rows(), shape)
		fill(s, &next)
		s.means = next
	}
	b.Shape = shape
	b.allocate()
}

// SetOffsets gives the lines of a side these offsets, in standard units. It is for beliefs
// that have not been updated yet, and leaves them with no variance.
func (b *Beliefs[T]) SetOffsets(id side.ID, offsets []float64) {
	s := b.sides[id]
	for i, offset := range offsets {
		s.z(i)[b.OffsetSlot()] = T(offset)
	}
	b.store.makeCertain(s)
}
