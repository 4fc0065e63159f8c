package prior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// features is the part of a prior that depends on the features of its lines.
type features struct {
	*ridge
	given []problem.FeatureGroup
	// current says that the ridge was fitted to beliefs in the present basis.
	current bool
	// marginalCov is the prior covariance of a line whose features are not known.
	marginalCov []float64
}

// UseFeatures makes the prior's mean depend on features of the lines, which must all be in this process.
func (p *Prior) UseFeatures(groups []problem.FeatureGroup) {
	l := p.layout
	if len(groups) == 0 || l.Lines < minLinesForMean {
		return
	}
	var trend problem.FeatureGroup
	if l.Lines >= minLinesForSlope {
		trend = problem.FeatureGroup{{Lines: linalg.Iota(l.Rows()), Values: p.trend}}
	}
	p.features = &features{ridge: newRidge(trend, groups, l.Used, l.Rows()), given: groups}
}

// Rebased tells the prior that the beliefs have moved to another basis, or have another rank.
func (p *Prior) Rebased() {
	if p.features != nil {
		p.features.current = false
	}
}

// regress replaces the prior that Estimate has found by one that knows the features. floor is Estimate's.
func (p *Prior) regress(m Moments, floor float64) {
	const firstPasses = 4 // Later sweeps go on from the last, with one pass each.
	f, n := p.features, m.Unknowns()
	f.marginalCov = p.Cov
	passes := 1
	if !f.current || f.width != n {
		f.reset(n)
		passes = firstPasses
	}
	f.current = true

	// The beliefs' average covariance is their second moment less that of their means.
	means := m.Means()
	isUsed := make([]float64, p.layout.Rows())
	for _, i := range p.layout.Used {
		isUsed[i] = 1
	}
	within := linalg.Cross(0, means, means, n, n, isUsed)
	for at := range within {
		within[at] = m.Second[linalg.PackedAt(m.Slot(at/n), m.Slot(at%n))] - within[at]/p.layout.Lines
	}
	for a := range n {
		within[a*n+a] = max(within[a*n+a], 0) + floor
	}
	p.Cov = f.fit(means, within, passes)
}

// PredictUnused calls place with the mean and the covariance of each line that has no entries, if there are features.
func (p *Prior) PredictUnused(place func(line int, mean, cov []float64)) {
	if !p.regresses() || len(p.layout.Used) == p.layout.Rows() {
		return
	}
	f, n := p.features, p.features.width
	trend, trendVariance := p.expectedTrend()
	slope := make([]float64, n)
	if free := f.free().regressors; len(free) > 0 {
		slope = free[0].coefficients
	}
	variances := f.variances()
	mean := make([]float64, n)
	cov := make([]float64, n*n)
	for i, isUsed := range f.isUsed {
		if isUsed {
			continue
		}
		for a := range n {
			mean[a] = f.at(i, a) + trend[i]*slope[a]
			for b := range n {
				cov[a*n+b] = (1+variances[i])*p.Cov[a*n+b] + trendVariance*slope[a]*slope[b]
			}
		}
		place(i, mean, cov)
	}
}

// expectedTrend returns the trend that each line is expected to have when it is met in an entry, going
// by its features, and the variance about that. A line is met as often as it gets entries, so
// each counts by its entries here.
func (p *Prior) expectedTrend() (trend []float64, variance float64) {
	const passes = 10
	l := p.layout
	r := newRidge(nil, p.features.given, l.Used, l.Rows())
	r.reset(1)
	r.fit(p.trend, []float64{math.SmallestNonzeroFloat32}, passes)
	trend = make([]float64, l.Rows())
	for i := range trend {
		trend[i] = r.at(i, 0)
	}
	var shift, squares float64
	for k, residual := range r.residuals(p.trend) {
		share := float64(l.Counts[l.Used[k]]) / l.Entries
		shift += share * residual
		squares += share * residual * residual
	}
	floats.AddConst(shift, trend)
	return trend, max(0, squares-shift*shift)
}
