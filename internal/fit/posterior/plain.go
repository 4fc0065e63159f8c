package posterior

import (
	"math"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A Line is one side of a fit that came without uncertainty. Offsets may be nil.
type Line struct {
	Factors, Offsets []float64
	Counts           []int // of each line's entries
}

// Plain returns a model with no covariances. The uncertainty of a line is instead
// folded into its noise level, as for a regression with rank unknowns, up to the
// spread of the data. cols is nil for a PSD matrix.
func Plain(rows Line, cols *Line, rank int, noise, spread float64) *Model {
	const minNoise = 1e-9
	m := &Model{
		Scale:    spread,
		Rank:     len(rows.Factors) / len(rows.Counts),
		Variance: math.Pow(max(noise/spread, minNoise), 2),
	}
	m.Gross = Mixture{}.Refit(1, 0, 0, 1)
	m.Rows = m.plainSide(rows, rank)
	m.Cols = m.Rows
	if cols != nil {
		m.Cols = m.plainSide(*cols, rank)
	}
	return m
}

func (m *Model) plainSide(l Line, rank int) *Side {
	n := len(l.Counts)
	r := m.Rank
	p := m.Rank + 1
	s := &Side{
		Mean:  make([]float64, n*p),
		Noise: make([]float32, n),
		Prior: Prior{Mean: make([]float64, p), Slope: make([]float64, p)},
	}
	for i, count := range l.Counts {
		for a, x := range l.Factors[i*r:][:r] {
			s.Mean[i*p+a] = x / math.Sqrt(m.Scale)
		}
		if l.Offsets != nil {
			s.Mean[i*p+r] = l.Offsets[i] / m.Scale
		}
		linalg.Axpy(s.Prior.Mean, 1/float64(n), s.Mean[i*p:])
		s.Noise[i] = float32(m.plainLevel(count, rank))
	}
	centred := append([]float64{}, s.Mean...)
	for i := range n {
		linalg.Axpy(centred[i*p:][:p], -1, s.Prior.Mean)
	}
	s.Prior.Cov = linalg.Cross(0, centred, centred, p, p, nil)
	for at := range s.Prior.Cov {
		s.Prior.Cov[at] /= float64(n)
	}
	for a := range r {
		s.Prior.Cov[a*p+a] += 1e-12 // This keeps it invertible when there are few lines.
	}
	return s
}

// plainLevel returns the noise level of a line with count entries and rank unknowns.
func (m *Model) plainLevel(count, rank int) float64 {
	highest := 1 + 0.5/m.Variance // Each side adds at most half of the data's variance.
	switch {
	case count == 0:
		return 0
	case count < rank:
		return highest
	}
	return min(1+float64(rank)/float64(max(count-rank, 1)), highest)
}
