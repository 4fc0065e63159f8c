// Package prior is what a fit believes of a row or a column before it sees that
// line's values. Each side has one Gaussian prior, which is learnt from the side's
// own beliefs. That sets the regulariser, and lets unneeded rank shrink to nothing.
//
// The prior's mean is a regression on what is known of a line beforehand. That is the
// trend, the centred logarithm of the line's entry count, and any features of the line.
package prior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A Prior covers the unknowns x of the lines of one side.
type Prior struct {
	posterior.Prior
	// Precision is the inverse of Cov.
	Precision []float64

	layout *side.Layout
	trend  []float64 // of each line; see posterior.Prior.Trend
	// features, if it is set, gives the means in place of Mean and Slope.
	features *features
}

// A mean is worth fitting only on many more lines than it has terms.
const (
	minLinesForMean  = 8
	minLinesForSlope = 64
)

// New returns a prior over no unknowns. Every process must call it.
func New(l *side.Layout) *Prior {
	least := math.Inf(1)
	var sum, most float64
	for _, i := range l.Used {
		size := math.Log(float64(l.Counts[i]))
		least = min(least, size)
		most = max(most, size)
		sum += size
	}
	p := &Prior{layout: l, trend: make([]float64, l.Rows())}
	p.Least = -l.Across.Max(-least)
	p.Typical = l.Total(sum) / l.Lines
	p.Most = l.Across.Max(most)
	for i, count := range l.Counts {
		p.trend[i] = p.Trend(int(count))
	}
	return p
}

// StartWithOffsets sets the prior under which offsets are fitted before any factors.
func (p *Prior) StartWithOffsets() {
	const variance = 0.25 // as a share of the data's; the first Estimate replaces it
	p.Mean = []float64{0}
	p.Slope = []float64{0}
	p.Precision = []float64{1 / variance}
}

// Widen corrects a prior that was estimated from means alone, as those of an earlier answer
// are. Means are shrunk, so such a prior is too narrow, and weak components would fade under it.
//
// It adds the posterior variance that the lines would have had. power holds the mean square of
// the feature that each unknown multiplies. With n entries and a prior variance τ², an unknown's
// posterior variance is about 1/(1/τ² + n·power/noiseVariance).
func (p *Prior) Widen(noiseVariance float64, power []float64) {
	// τ² falls towards its fixed point. So few steps leave even equal means some room to part.
	const steps = 8
	l := p.layout
	n := len(p.Mean)
	for a := range n {
		ofMeans := p.Cov[a*n+a]
		variance := math.Inf(1)
		for range steps {
			sum := 0.0
			for _, i := range l.Used {
				sum += 1 / (1/variance + float64(l.Counts[i])*power[a]/noiseVariance)
			}
			variance = ofMeans + l.Total(sum)/l.Lines
		}
		if !math.IsInf(variance, 1) { // It is infinite for a feature that is zero on every line.
			p.Cov[a*n+a] = variance
		}
	}
	p.Precision = linalg.Inverse(p.Cov, n)
}

// MeanOf returns the prior mean of unknown a of line i.
func (p *Prior) MeanOf(i, a int) float64 {
	if p.regresses() {
		return p.features.at(i, a)
	}
	return p.Mean[a] + p.trend[i]*p.Slope[a]
}

func (p *Prior) regresses() bool { return p.features != nil && p.features.current }

// Moments is what a prior needs to know of its side's beliefs.
type Moments struct {
	side.Shape
	// Second is the average of E[z zᵀ] over the lines, packed.
	Second []float64
	// Sum returns Σ weight[i]·E[zᵢ] over the lines of all processes.
	Sum func(weight []float64) []float64
	// Means returns the unknowns of each line in this process.
	Means func() []float64
	// Epsilon is the relative rounding error of the beliefs.
	Epsilon float64
}

// Estimate sets the prior that makes the side's beliefs most likely. The noise
// variance only scales the floor that keeps the covariance invertible.
func (p *Prior) Estimate(m Moments, noiseVariance float64) {
	n := m.Unknowns()
	trendVariance := p.estimateSlope(m)
	p.Mean = make([]float64, n)
	p.Cov = make([]float64, n*n)
	largest := 0.0
	for a := range n {
		isOffset := a == m.Rank
		if p.layout.Lines >= minLinesForMean || isOffset {
			p.Mean[a] = m.Second[linalg.PackedAt(m.Slot(a), m.Rank)]
		}
		for b := range a + 1 {
			second := m.Second[linalg.PackedAt(m.Slot(a), m.Slot(b))]
			cov := second - p.Mean[a]*p.Mean[b] - trendVariance*p.Slope[a]*p.Slope[b]
			p.Cov[a*n+b] = cov
			p.Cov[b*n+a] = cov
		}
		largest = max(largest, m.Second[linalg.PackedAt(m.Slot(a), m.Slot(a))])
	}
	// The floor is the rounding error of the moments.
	floor := 64 * m.Epsilon * max(largest, noiseVariance)
	for a := range n {
		p.Cov[a*n+a] = max(p.Cov[a*n+a], 0) + floor
	}
	if p.features != nil && n > 0 {
		p.regress(m, floor)
	}
	p.Precision = linalg.Inverse(p.Cov, n)
}

// estimateSlope regresses the unknowns on the trend, and returns the trend's variance.
// With too few lines to tell, both are zero.
func (p *Prior) estimateSlope(m Moments) (trendVariance float64) {
	lines := p.layout.Lines
	p.Slope = make([]float64, m.Unknowns())
	if lines < minLinesForSlope {
		return 0
	}
	sum := m.Sum(p.trend)
	trendVariance = p.layout.Total(floats.Dot(p.trend, p.trend)) / lines
	for a := range p.Slope {
		p.Slope[a] = sum[m.Slot(a)] / lines / (trendVariance + 1e-9)
	}
	return trendVariance
}

// Export returns the prior as a model keeps it, where a line has a place for an offset whether
// or not one was fitted. It is that of a line whose features are not known.
func (p *Prior) Export(shape side.Shape) posterior.Prior {
	width := shape.Rank + 1
	out := p.Prior
	out.Mean = make([]float64, width)
	out.Slope = make([]float64, width)
	out.Cov = make([]float64, width*width)
	copy(out.Mean, p.Mean)
	copy(out.Slope, p.Slope)
	n := shape.Unknowns()
	cov := linalg.Inverse(p.Precision, n)
	if p.regresses() {
		cov = p.features.marginalCov
	}
	for a := range n {
		copy(out.Cov[a*width:], cov[a*n:][:n])
	}
	return out
}

// Pack returns what has been learnt as one array. Checkpoints store it in this order.
func (p *Prior) Pack() []float64 { return slices.Concat(p.Mean, p.Slope, p.Cov, p.Precision) }

// PackedLength returns the length of Pack's array for a prior over n unknowns.
func PackedLength(n int) int { return 2*n + 2*n*n }

// Unpack is the inverse of Pack, for a prior over n unknowns.
func (p *Prior) Unpack(packed []float64, n int) {
	p.Mean = packed[:n]
	p.Slope = packed[n:][:n]
	p.Cov = packed[2*n:][:n*n]
	p.Precision = packed[2*n+n*n:][:n*n]
}
