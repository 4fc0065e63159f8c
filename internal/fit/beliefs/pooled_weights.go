package beliefs

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// This file holds the pooled store's weights, and the residuals that they come from. Each side
// has weights of its own, which it sets during its update.

func (*pooled[T]) reweigh(*likelihood.Likelihood[T], likelihood.Phase) {}

func (*pooled[T]) weightsChanged() {}

func (p *pooled[T]) weights(s *lines[T], i int) []float64 {
	weights := make([]float64, s.Count(i))
	for k := range weights {
		weights[k] = float64(p.pools[s.id].weight[s.Start[i]+k]) / likelihood.FullWeight
	}
	return weights
}

func (p *pooled[T]) setWeights(s *lines[T], i int, weights []float64) {
	for k, weight := range weights {
		p.pools[s.id].weight[s.Start[i]+k] = uint8(math.Round(likelihood.FullWeight * weight))
	}
}

// distrusted goes by the rows' weights.
func (p *pooled[T]) distrusted() []int {
	weights := p.pools[side.Rows].weight
	count := 0
	for _, weight := range weights {
		count += int(^weight >> 7) // The top bit says that an entry is trusted.
	}
	entries := make([]int, 0, count)
	next := slices.Clone(p.sides[side.Rows].Start)
	for e, i := range p.data.Row {
		if weights[next[i]] <= likelihood.FullWeight/2 {
			entries = append(entries, e)
		}
		next[i]++
	}
	return entries
}

// residualProducts keeps no copy of the residuals, but finds them anew in each product.
func (p *pooled[T]) residualProducts(r residuals[T]) (mul, mulT linalg.Product[T]) {
	rows := p.sides[side.Rows]
	cols := p.sides[side.Cols]
	if p.Rank == 0 && r.guard == Clipped {
		return p.offsetResidualProduct(rows, r), p.offsetResidualProduct(cols, r)
	}
	return p.residualProduct(rows, r), p.residualProduct(cols, r)
}

// residualProduct returns the product with the matrix that has a row for each line of s.
func (p *pooled[T]) residualProduct(s *lines[T], r residuals[T]) linalg.Product[T] {
	// An entry's random sign comes from a hash of its row in the whole problem, and its column.
	const rowStep = 0x632be5ab
	origin := uint32(p.data.Share.FirstRow) * rowStep
	step := [2]uint32{side.Rows: rowStep, side.Cols: 1}
	other := s.other
	return func(dst, x []T, width int) {
		notes := p.pools[other.id].notes
		for j := range notes {
			notes[j] = side.Note[T]{Precision: r.noise[other.id].Precision[j], Scale: r.scale[other.id][j]}
		}
		s.EachRow(p.data.Threads, func(worker, i int) {
			w := p.work[worker]
			out := dst[i*width:][:width]
			clear(out)
			p.facing(w, s, i)
			unit := r.noise[s.id].Precision[i] / likelihood.FullWeight
			scale := r.scale[s.id][i]
			hash := origin + uint32(i)*step[s.id]
			otherStep := step[other.id]
			guard := r.guard
			for at, end := s.Start[i], s.Start[i+1]; at < end; at += block {
				index := s.Index[at:min(at+block, end)]
				value := s.value[at:][:len(index)]
				weight := p.pools[s.id].weight[at:][:len(index)]
				fitted := w.fitted[:len(index)]
				scaled := fitted // Each takes the place of its fitted value.
				p.kernels.Dots(fitted, w.z, other.mean, other.width, index)
				for k, note := range p.streams[worker].fetch(notes, index) {
					residual := value[k] - fitted[k]
					if guard == Clipped {
						residual = max(-r.clip, min(residual, r.clip))
					} else {
						residual *= min(1, T(weight[k])*unit*note.Precision)
					}
					if guard == RandomSigns {
						bit := randomBit((hash + uint32(index[k])*otherStep) ^ r.salt)
						residual *= T(1 - 2*int32(bit))
					}
					scaled[k] = residual * scale * note.Scale
				}
				p.kernels.Gather(out, x, width, index, scaled)
			}
		})
	}
}

// offsetResidualProduct is a faster residualProduct for the start of a fit, when the residuals
// are clipped and the beliefs have offsets alone.
func (p *pooled[T]) offsetResidualProduct(s *lines[T], r residuals[T]) linalg.Product[T] {
	const offsetSlot = 1
	other := s.other
	return func(dst, x []T, width int) {
		// The notes carry the other side's offsets in place of its precisions.
		notes := p.pools[other.id].notes
		for j := range notes {
			notes[j] = side.Note[T]{Precision: other.z(j)[offsetSlot], Scale: r.scale[other.id][j]}
		}
		s.EachRow(p.data.Threads, func(worker, i int) {
			out := dst[i*width:][:width]
			clear(out)
			offset := s.z(i)[offsetSlot]
			scale := r.scale[s.id][i]
			clip := r.clip
			for at, end := s.Start[i], s.Start[i+1]; at < end; at += block {
				index := s.Index[at:min(at+block, end)]
				value := s.value[at:][:len(index)]
				scaled := p.work[worker].fitted[:len(index)]
				for k, j := range index {
					note := notes[j]
					otherOffset := note.Precision
					residual := value[k] - offset - otherOffset
					if residual*residual > clip*clip {
						residual = T(math.Copysign(float64(clip), float64(residual)))
					}
					scaled[k] = residual * scale * note.Scale
				}
				p.kernels.Gather(out, x, width, index, scaled)
			}
		})
	}
}
