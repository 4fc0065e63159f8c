package beliefs

import (
	"github.com/lowrank/lowrank/internal/fit/prior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// An average says how much each line counts in a mean over a side.
type average int

const (
	overLines   average = iota // Every line that has an entry counts once.
	overEntries                // A line counts as often as it has entries.
)

// Moments measures the beliefs of a side for its prior. It must be called after they have
// changed, since the other side's next update reads some of what it measures.
func (b *Beliefs[T]) Moments(id side.ID) prior.Moments {
	s := b.sides[id]
	second := b.store.averageMoment(s, overLines)
	s.power = make([]float64, b.Rank+1)
	for a := range s.power {
		s.power[a] = second[linalg.PackedAt(a, a)]
	}
	sum := func(weight []float64) []float64 {
		total := make([]T, s.width)
		b.kernels.Gather(total, s.mean, s.width, linalg.Iota(s.Rows()), linalg.Convert[T](weight))
		return linalg.Convert[float64](cluster.Sum(s.Across, total))
	}
	means := func() []float64 { return b.means(s, b.Unknowns()) }
	return prior.Moments{Shape: b.Shape, Second: second, Sum: sum, Means: means, Epsilon: linalg.Epsilon[T]()}
}

// meanProducts returns Σ weight[i]·E[zᵢ]E[zᵢ]ᵀ over the lines of all processes.
func (b *Beliefs[T]) meanProducts(s *lines[T], weight []T) []float64 {
	return cluster.Sum(s.Across, linalg.Gram(b.data.Threads, s.mean, s.width, weight))
}

// A scatter says how the factors of a side vary, each line counting as often as it has entries.
type scatter struct {
	// centre is the average of the factors, or zero if no offsets could take that over.
	centre []float64
	// signal is the covariance of the means about the centre, and total adds the beliefs' own covariances.
	signal, total []float64
}

func (b *Beliefs[T]) scatterOf(s *lines[T]) scatter {
	r := b.Rank
	weight := make([]T, s.Rows())
	for i := range weight {
		weight[i] = T(float64(s.Counts[i]) / s.Entries)
	}
	second := b.store.averageMoment(s, overEntries)
	products := b.meanProducts(s, weight)
	sc := scatter{centre: make([]float64, r), signal: make([]float64, r*r), total: make([]float64, r*r)}
	if b.Offsets {
		copy(sc.centre, second[linalg.Packed(r):])
	}
	for a := range r {
		for c := range r {
			shift := sc.centre[a] * sc.centre[c]
			sc.signal[a*r+c] = products[a*s.width+c] - shift
			sc.total[a*r+c] = second[linalg.PackedAt(a, c)] - shift
		}
	}
	return sc
}
