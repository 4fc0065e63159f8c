// Package beliefs holds a Gaussian belief about the factors and the offset of every row
// and column, and updates the beliefs of one side given the other.
//
// The means are kept in one way. The covariances, and with them the entries' weights, are
// kept by one of two stores. The full store (full*.go) has a covariance for each line. The
// pooled store (pooled*.go) has one for each side, and a scale for each line. The update
// itself, in update.go, is the same for both.
package beliefs

import (
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A Kind names a store.
type Kind int

const (
	// Full keeps a covariance for each line.
	Full Kind = iota
	// Pooled keeps one covariance for each side. It takes no PSD matrix and no named loss.
	Pooled
)

// Data is the problem in this process, and the means of working on it.
type Data struct {
	Rows, Cols int
	// Entry e has Values[e] in row Row[e] and column Col[e].
	Row, Col []int32
	Values   []float64
	// The beliefs are about the values less Centre and over Scale.
	Centre, Scale float64
	// PSD says that the columns have the same factors as the rows.
	PSD     bool
	Share   cluster.Share
	Threads int
	Rand    *rand.Rand
}

func (d *Data) standard(e int) float64 { return posterior.Standard(d.Values[e], d.Centre, d.Scale) }

// Beliefs are those of all rows and columns, at precision T.
type Beliefs[T simd.Float] struct {
	side.Shape
	data    Data
	kernels *simd.Kernels[T]
	sides   [2]*lines[T]
	store   store[T]
	work    []*workspace[T] // one for each thread
	outbox  []T             // see updateSplit
}

// lines holds the entries and the means of one side.
type lines[T simd.Float] struct {
	*side.Layout
	id    side.ID
	other *lines[T]
	value []T // in the layout's order, in standard units
	means[T]
	// variance is roughly what each line's uncertainty adds to the variance of a fitted value.
	variance []float32
	// power is the mean square of each element of (f, 1), which this side gives the other as features.
	power []float64
}

// means holds E[z] of each line, where z = (f, 1, o).
type means[T simd.Float] struct {
	mean  []T
	width int
}

func newMeans[T simd.Float](count int, shape side.Shape) means[T] {
	return means[T]{mean: simd.Table[T](count * shape.Width()), width: shape.Width()}
}

func (m *means[T]) z(i int) []T { return m.mean[i*m.width:][:m.width] }

// A store keeps the covariances of the beliefs and the weights of the entries.
type store[T simd.Float] interface {
	weightKeeper[T]
	lineSolver[T]

	// averageMoment returns the average of E[z zᵀ] over the lines of s, packed.
	averageMoment(s *lines[T], over average) []float64
	// addUncertainty adds to a noise variance what the uncertainty of line j of the other side contributes.
	addUncertainty(noise float64, u *update[T], j int) float64
	// residualProducts returns the products with this process's residuals, and with their transpose.
	residualProducts(r residuals[T]) (mul, mulT linalg.Product[T])

	// grow follows the means of s to next, which has more factors. These have no variance.
	grow(s *lines[T], next *means[T])
	// transform follows the means of s to next, where each z has become Mᵀz.
	transform(s *lines[T], next *means[T], matrix []float64)
	// makeCertain follows a change of the means of s, and leaves them with no variance.
	makeCertain(s *lines[T])

	// export writes the covariances of s in the form that a model keeps.
	export(s *lines[T], out *posterior.Side)
	// save adds the store to a checkpoint, and restore reports whether it could read it back.
	save(state checkpoint.State)
	restore(saved checkpoint.State) bool
	// promote returns these beliefs' store in float64, within beliefs whose means are still zero.
	promote() *Beliefs[float64]
	// resolution returns the smallest noise variance that float32 resolves, as a share of the signal's.
	resolution() float64
}

// A weightKeeper is the part of a store that holds the weights.
type weightKeeper[T simd.Float] interface {
	// reweigh lets the likelihood set all weights, unless the store does so during updates.
	reweigh(l *likelihood.Likelihood[T], phase likelihood.Phase)
	// weights returns those of line i, and setWeights replaces them.
	weights(s *lines[T], i int) []float64
	setWeights(s *lines[T], i int, weights []float64)
	// weightsChanged ends a series of calls to setWeights.
	weightsChanged()
	// distrusted lists the entries with a weight below a half, in rising order.
	distrusted() []int
}

// New returns beliefs that are all zero, with full weight on every entry. Every process must call it.
func New[T simd.Float](kind Kind, data Data, shape side.Shape) *Beliefs[T] {
	if kind == Pooled {
		return newPooled[T](data, shape).Beliefs
	}
	rows, cols := indexedLayouts(&data)
	return newFull[T](data, shape, rows, cols).Beliefs
}

// newBeliefs returns beliefs that still need their values and their store. For a PSD matrix, cols is rows.
func newBeliefs[T simd.Float](data Data, shape side.Shape, rows, cols *side.Layout) *Beliefs[T] {
	b := &Beliefs[T]{Shape: shape, data: data, kernels: simd.For[T]()}
	newLines := func(id side.ID, l *side.Layout) *lines[T] {
		s := &lines[T]{
			Layout:   l,
			id:       id,
			means:    newMeans[T](l.Rows(), shape),
			variance: make([]float32, l.Rows()),
			power:    []float64{1},
		}
		for i := range l.Rows() {
			s.z(i)[shape.Rank] = 1
		}
		return s
	}
	byRow := newLines(side.Rows, rows)
	byCol := byRow
	if !data.PSD {
		byCol = newLines(side.Cols, cols)
	}
	byRow.other = byCol
	byCol.other = byRow
	b.sides = [2]*lines[T]{byRow, byCol}
	return b
}

// Promote continues float32 beliefs in float64. The old ones must not be used again.
func Promote(old *Beliefs[float32]) *Beliefs[float64] {
	b := old.store.promote()
	for id, from := range old.distinctSides() {
		to := b.sides[id]
		to.variance = from.variance
		to.power = from.power
		for at, x := range from.mean {
			to.mean[at] = float64(x)
		}
	}
	return b
}

func (b *Beliefs[T]) distinctSides() []*lines[T] {
	if b.data.PSD {
		return b.sides[:1]
	}
	return b.sides[:]
}

// Layout returns the entries as they are grouped by a side.
func (b *Beliefs[T]) Layout(id side.ID) *side.Layout { return b.sides[id].Layout }

// Lines returns how many rows and columns have factors of their own to fit.
func (b *Beliefs[T]) Lines() (count float64) {
	for _, s := range b.distinctSides() {
		count += s.Lines
	}
	return count
}

// Resolution returns the smallest noise variance that such beliefs resolve in float32, as a
// share of the signal's variance.
func (b *Beliefs[T]) Resolution() float64 { return b.store.resolution() }

// At returns the fitted value of entry (i, j).
func (b *Beliefs[T]) At(i, j int32) float64 {
	u := b.sides[side.Rows].z(int(i))
	v := b.sides[side.Cols].z(int(j))
	offset := b.OffsetSlot()
	return dot(u[:b.Rank], v) + float64(u[offset]) + float64(v[offset])
}

// VarianceAt returns roughly the posterior variance of that value.
func (b *Beliefs[T]) VarianceAt(i, j int32) float64 {
	return float64(b.sides[side.Rows].variance[i] + b.sides[side.Cols].variance[j])
}

// Reweigh lets the likelihood set the weight of every entry from its residual. The pooled
// store does nothing here: it weighs each entry as it updates the entry's lines.
func (b *Beliefs[T]) Reweigh(l *likelihood.Likelihood[T], phase likelihood.Phase) {
	b.store.reweigh(l, phase)
}

// Distrusted lists the entries with a weight below a half, in rising order.
func (b *Beliefs[T]) Distrusted() []int { return b.store.distrusted() }

// facing sets w.z to (f, o, 1) of line i. Its product with a z of the other side is a fitted value.
func (b *Beliefs[T]) facing(w *workspace[T], s *lines[T], i int) {
	one, offset := b.OneSlot(), b.OffsetSlot()
	copy(w.z, s.z(i))
	w.z[one], w.z[offset] = w.z[offset], w.z[one]
}

func dot[T simd.Float](x, y []T) (sum float64) {
	for i, v := range x {
		sum += float64(v) * float64(y[i])
	}
	return sum
}
