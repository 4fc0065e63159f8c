package posterior

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// FoldIn returns the belief about a new row that has the given values in the given
// columns. The columns do not move; their uncertainty counts as noise. Values between
// lo and hi are trusted, and the others only if they fit.
func (m *Model) FoldIn(cols []int32, values []float64, lo, hi float64) Belief {
	belief := m.Rows.At(-1)
	if len(cols) == 0 {
		return belief
	}
	prior := &m.Rows.Prior
	r := m.Rank
	p := r + 1 // the number of unknowns
	if prior.Cov[p*p-1] == 0 {
		p = r // The model has no offsets.
	}
	g := &Regression{
		Gross:          m.Gross,
		Variance:       make([]float64, len(cols)),
		PriorPrecision: linalg.Inverse(linalg.Columns(prior.Cov, r+1, 0, p), p),
	}
	for a := range p {
		g.PriorMean = append(g.PriorMean, prior.Mean[a]+prior.Trend(len(cols))*prior.Slope[a])
	}
	trust := make([]float64, len(cols))
	anyOutside := false
	for k, j := range cols {
		mean := m.Cols.At(int(j)).Mean
		g.Features = append(g.Features, mean[:r]...)
		if p > r {
			g.Features = append(g.Features, 1)
		}
		g.Target = append(g.Target, Standard(values[k], m.Centre, m.Scale)-mean[r])
		trust[k] = 1
		anyOutside = anyOutside || values[k] < lo || values[k] > hi
	}
	// A new row may have more gross errors than the fit happened to see.
	const minShare = 0.01
	g.Gross.Share = max(g.Gross.Share, minShare)

	const rounds = 2 // What the columns' uncertainty adds depends a little on the row.
	for range rounds {
		certain := Belief{Mean: belief.Mean}
		for k, j := range cols {
			col := m.Cols.At(int(j))
			g.Variance[k] = m.Variance*col.level() + m.fittedVariance(certain, col)
		}
		if anyOutside && p > 0 {
			if found := g.Search(rand.New(rand.NewPCG(0, 0)), math.Inf(-1)); found != nil {
				trust = found
			}
			for k, y := range values {
				if lo <= y && y <= hi {
					trust[k] = 1
				}
			}
		}
		x, cov := g.Fit(trust)
		belief = Belief{Mean: make([]float64, r+1), Cov: make([]float32, linalg.Packed(r+1)), noise: 1}
		copy(belief.Mean, x)
		copy(belief.Cov, pack(cov, p))
	}
	if m.Rows.Cov == nil {
		return m.condense(belief)
	}
	return belief
}

// condense fits a row's belief to a model that keeps no covariances. One number stands for
// the covariance: the variance that it adds to a fitted value in a typical column.
func (m *Model) condense(row Belief) Belief {
	typical := m.Cols.At(-1)
	added := m.fittedVariance(row, typical) - m.fittedVariance(Belief{Mean: row.Mean}, typical)
	if m.Rows.Doubt != nil {
		row.variance = added
		row.Cov = nil
	} else {
		row.noise += added / m.Variance
	}
	return row
}
