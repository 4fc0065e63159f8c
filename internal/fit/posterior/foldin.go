package posterior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// Values are new measurements of one row.
type Values struct {
	// Value k was measured in the column whose belief is Cols[k].
	Cols   []Belief
	Values []float64
	// Values between Lo and Hi are trusted, and the others only if they fit.
	Lo, Hi float64
}

// Transposed returns the model with its sides exchanged, so that what is said of rows holds for columns.
func (m *Model) Transposed() *Model {
	t := *m
	t.Rows, t.Cols = m.Cols, m.Rows
	return &t
}

// Beliefs returns those of the listed lines.
func (s *Side) Beliefs(lines []int32) []Belief {
	beliefs := make([]Belief, len(lines))
	for k, i := range lines {
		beliefs[k] = s.At(int(i))
	}
	return beliefs
}

// unknowns returns how many numbers a line solves for.
func (m *Model) unknowns() int {
	cov := m.Rows.Prior.Cov
	if cov[len(cov)-1] == 0 {
		return m.Rank // The model has no offsets.
	}
	return m.Rank + 1
}

func (m *Model) priorPrecision() []float64 {
	p := m.unknowns()
	return linalg.Inverse(linalg.Columns(m.Rows.Prior.Cov, m.Rank+1, 0, p), p)
}

// FoldIn returns the belief about a new row that has the given values. The columns do not
// move; their uncertainty counts as noise.
func (m *Model) FoldIn(v Values) Belief {
	unseen := m.Rows.At(-1)
	if len(v.Cols) == 0 {
		return unseen
	}
	prior := &m.Rows.Prior
	g := &Regression{PriorPrecision: m.priorPrecision()}
	for a := range m.unknowns() {
		g.PriorMean = append(g.PriorMean, prior.Mean[a]+prior.Trend(len(v.Cols))*prior.Slope[a])
	}
	return m.regress(g, unseen, v)
}

// Extend returns what a belief about a row becomes with further values. seen lists the columns of
// its earlier values, from which its covariance is worked out if the model does not keep it.
func (m *Model) Extend(row Belief, seen []int32, v Values) Belief {
	p := m.unknowns()
	g := &Regression{PriorMean: row.Mean[:p]}
	if m.Rows.isPlain() {
		row.noise = 1 // Its level holds its uncertainty, which the regression finds anew.
	}
	if row.Cov != nil {
		g.PriorPrecision = linalg.Inverse(unpack(row.Cov, p), p)
	} else {
		g.PriorPrecision = m.precisionAfter(row, m.Cols.Beliefs(seen))
	}
	return m.regress(g, row, v)
}

// precisionAfter returns the precision of a row that has a trusted value in each of cols.
func (m *Model) precisionAfter(row Belief, cols []Belief) []float64 {
	p := m.unknowns()
	weight := make([]float64, len(cols))
	for k, col := range cols {
		weight[k] = 1 / m.varianceOfValue(row, col)
	}
	features := m.features(cols)
	precision := linalg.Cross(1, features, features, p, p, weight)
	floats.Add(precision, m.priorPrecision())
	if row.variance > 0 { // Features may have made the row surer than its values alone would.
		found := m.addedVariance(m.beliefOf(row.Mean[:p], linalg.Inverse(precision, p), 1))
		floats.Scale(max(1, found/row.variance), precision)
	}
	return precision
}

// features returns (f, 1) of each column, or f if the model has no offsets.
func (m *Model) features(cols []Belief) (features []float64) {
	hasOffsets := m.unknowns() > m.Rank
	for _, col := range cols {
		features = append(features, col.Mean[:m.Rank]...)
		if hasOffsets {
			features = append(features, 1)
		}
	}
	return features
}

// varianceOfValue returns the variance of a trusted value if the row is known to be at its mean.
func (m *Model) varianceOfValue(row, col Belief) float64 {
	return m.Variance*row.level()*col.level() + m.fittedVariance(Belief{Mean: row.Mean}, col)
}

// regress returns the belief that the values make of the prior in g. belief is a first guess, and gives the noise level.
func (m *Model) regress(g *Regression, belief Belief, v Values) Belief {
	r, p := m.Rank, m.unknowns()
	g.Gross = m.Gross
	g.Features = m.features(v.Cols)
	g.Variance = make([]float64, len(v.Cols))
	trust := make([]float64, len(v.Cols))
	anyOutside := false
	for k, y := range v.Values {
		g.Target = append(g.Target, Standard(y, m.Centre, m.Scale)-v.Cols[k].Mean[r])
		trust[k] = 1
		anyOutside = anyOutside || y < v.Lo || y > v.Hi
	}
	// A new row may have more gross errors than the fit happened to see.
	const minShare = 0.01
	g.Gross.Share = max(g.Gross.Share, minShare)

	const rounds = 2 // What the columns' uncertainty adds depends a little on the row.
	for range rounds {
		for k, col := range v.Cols {
			g.Variance[k] = m.varianceOfValue(belief, col)
		}
		if anyOutside && p > 0 {
			if found := g.Search(rand.New(rand.NewPCG(0, 0)), math.Inf(-1)); found != nil {
				trust = found
			}
			for k, y := range v.Values {
				if v.Lo <= y && y <= v.Hi {
					trust[k] = 1
				}
			}
		}
		x, cov := g.Fit(trust)
		belief = m.beliefOf(x, cov, belief.level())
	}
	return m.condense(belief)
}

// Place gives row i, which has no values, a mean and a covariance that were found in another way.
// It then counts as observed.
func (m *Model) Place(i int, mean, cov []float64) {
	m.Rows.Set(i, m.condense(m.beliefOf(mean, cov, 1)))
}

// beliefOf returns the belief with the given mean and square covariance of its unknowns, and noise level.
func (m *Model) beliefOf(mean, cov []float64, level float64) Belief {
	belief := Belief{Mean: make([]float64, m.Rank+1), Cov: make([]float32, linalg.Packed(m.Rank+1)), noise: level}
	copy(belief.Mean, mean)
	copy(belief.Cov, pack(cov, len(mean)))
	return belief
}

// condense fits a row's belief to the model. If that keeps no covariances, one number stands for
// the covariance: the variance that it adds to a fitted value in a typical column.
func (m *Model) condense(row Belief) Belief {
	if m.Rows.Cov != nil {
		return row
	}
	added := m.addedVariance(row)
	if m.Rows.Doubt != nil {
		row.variance = added
		row.Cov = nil
	} else {
		row.noise += added / m.Variance
	}
	return row
}

// addedVariance returns the variance that a row's covariance adds to a fitted value in a typical column.
func (m *Model) addedVariance(row Belief) float64 {
	typical := m.Cols.At(-1)
	return m.fittedVariance(row, typical) - m.fittedVariance(Belief{Mean: row.Mean}, typical)
}
