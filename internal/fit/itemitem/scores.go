package itemitem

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
	for _, l := range links {
		s.sums[l.Item] += scale * l.Weight
	}
	s.sources = append(s.sources, links)
	s.links += len(links)
}

// Drain appends the positive sums to dst, and sets all to zero again.
func (s *Scores) Drain(dst []Link) []Link {
	if s.links > len(s.sums) {
		for j, sum := range s.sums {
			if sum > 0 {
				dst = append(dst, Link{int32(j), sum})
			}
		}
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
