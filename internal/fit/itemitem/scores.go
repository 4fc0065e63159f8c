package itemitem

import (
	"math"
	"slices"
)

// Scores adds up links, for one user at a time. It is for one thread.
type Scores struct {
	sums    []float32
	sources [][]Link
	links   int
}

// NewScores returns zeros for so many items.
func NewScores(items int) *Scores { return &Scores{sums: make([]float32, items)} }

// Add adds scale times some links.
func (s *Scores) Add(links []Link, scale float32) {
	sums := s.sums
	for _, l := range links {
		sums[l.Item] += scale * l.Weight
	}
	s.sources = append(s.sources, links)
	s.links += len(links)
}

// Drain appends the positive sums to dst, and sets all to zero again.
func (s *Scores) Drain(dst []Link) []Link {
	if s.links > len(s.sums) {
		// The signs are unpredictable, so every sum is written, and only a positive one is kept.
		kept := len(dst)
		dst = slices.Grow(dst, len(s.sums))[:kept+len(s.sums)]
		for j, sum := range s.sums {
			dst[kept] = Link{int32(j), sum}
			if int32(math.Float32bits(sum)) > 0 {
				kept++
			}
		}
		dst = dst[:kept]
		clear(s.sums)
	} else {
		for _, links := range s.sources {
			for _, l := range links {
				if sum := s.sums[l.Item]; sum > 0 {
					dst = append(dst, Link{l.Item, sum})
				}
				s.sums[l.Item] = 0
			}
		}
	}
	s.sources, s.links = s.sources[:0], 0
	return dst
}
