package beliefs

import (
	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// Export returns the means and covariances of a side in the form that a model keeps. The
// caller adds the noise and the prior.
func (b *Beliefs[T]) Export(id side.ID) *posterior.Side {
	s := b.sides[id]
	out := &posterior.Side{Mean: b.means(s, b.Rank+1)}
	b.store.export(s, out)
	return out
}

// means returns the unknowns of each line, in rows of the given width.
func (b *Beliefs[T]) means(s *lines[T], width int) []float64 {
	shape := b.Shape
	means := mem.Make[float64](s.Rows() * width)
	s.EachRow(b.data.Threads, func(_, i int) {
		z := s.z(i)
		mean := means[i*width:][:shape.Unknowns()]
		for a := range mean {
			mean[a] = float64(z[shape.Slot(a)])
		}
	})
	return means
}

// The names of arrays in a checkpoint are a stored format, here and in each store's save.

// Save adds the beliefs and the weights to a checkpoint. Every process must call it.
func (b *Beliefs[T]) Save(state checkpoint.State) {
	for _, s := range b.distinctSides() {
		state[s.id.String()+".mean"] = cluster.Gather(s.Across, s.mean)
	}
	b.store.save(state)
}

// Restore is the inverse of Save. It reports whether every array had the right length.
func (b *Beliefs[T]) Restore(saved checkpoint.State) bool {
	for _, s := range b.distinctSides() {
		if !side.Restore(s.Across, saved, s.id.String()+".mean", s.mean) {
			return false
		}
	}
	return b.store.restore(saved)
}

// Saved returns the kind of the beliefs in a checkpoint, and whether they are in float32.
func Saved(saved checkpoint.State) (kind Kind, single bool) {
	if _, ok := saved["rows.trust"]; ok {
		kind = Pooled
	}
	_, single = saved["rows.mean"].([]float32)
	return kind, single
}

// Power returns the mean square of each feature that a side gives the other, as Moments last
// measured it. It has Rank + 1 numbers, which a checkpoint keeps behind the side's prior.
func (b *Beliefs[T]) Power(id side.ID) []float64 { return b.sides[id].power }

// SetPower restores what Power returned.
func (b *Beliefs[T]) SetPower(id side.ID, power []float64) { b.sides[id].power = power }
