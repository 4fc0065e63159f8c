package gaussian

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// A Group is a run of slots that are seen or blank together, such as the indicators of one category.
type Group struct{ First, End int }

// A Predictor predicts each group of a row from the others. It is for one thread.
type Predictor struct {
	mixture      Mixture
	groups       []Group
	conditionals []*conditional
	logSizes     []float64
	// shares holds the probability of each component given the whole row, and logWeights its logarithm plus a constant.
	shares, logWeights []float64
	// weights holds, for each group, the weight of each component.
	weights []float64
	block   []float64
}

// NewPredictor returns a predictor for rows that are made of these groups, in order.
func NewPredictor(m Mixture, groups []Group) *Predictor {
	p := &Predictor{
		mixture:    m,
		groups:     groups,
		shares:     make([]float64, len(m.Components)),
		logWeights: make([]float64, len(m.Components)),
		weights:    make([]float64, len(groups)*len(m.Components)),
	}
	for _, g := range m.Components {
		p.conditionals = append(p.conditionals, newConditional(groups[len(groups)-1].End))
		p.logSizes = append(p.logSizes, math.Log(g.size()+meanPriorRows))
	}
	return p
}

// Weights returns the probability of each component, given the row without the group.
func (p *Predictor) Weights(group int) []float64 {
	count := len(p.conditionals)
	return p.weights[group*count:][:count]
}

// At returns the mean and the variance of a slot under component k, given the row without the slot's group.
func (p *Predictor) At(k, slot int) (mean, variance float64) {
	c := p.conditionals[k]
	return c.mean[slot], c.variance[slot]
}

// share conditions each component on the row, and finds their responsibilities for it.
func (p *Predictor) share(row *Row) {
	for k, g := range p.mixture.Components {
		g.condition(row, p.conditionals[k])
		p.shares[k] = p.logSizes[k] + p.conditionals[k].logDensity
	}
	normalise(p.shares)
}

// Predict works out Weights and At for a row. If the mixture was fitted to the row, the
// predictions are those of a mixture that had not seen it.
func (p *Predictor) Predict(row *Row, fitted bool) {
	p.share(row)
	for k, g := range p.mixture.Components {
		c := p.conditionals[k]
		if !fitted {
			p.shares[k] = 0
		}
		g.expand(row, p.shares[k], c)
		logWeight := p.logSizes[k]
		if p.shares[k] > minShare {
			logWeight = math.Log(max(g.size()-p.shares[k], 0) + meanPriorRows)
		}
		p.logWeights[k] = logWeight + c.logDensity
	}
	copy(p.shares, p.logWeights)
	normalise(p.shares)
	seen := row.Seen
	for n, group := range p.groups {
		weights := p.Weights(n)
		if len(seen) == 0 || int(seen[0]) != group.First {
			copy(weights, p.shares)
			continue
		}
		copy(weights, p.logWeights)
		seen = seen[group.End-group.First:]
		if group.End-group.First == 1 {
			p.leaveOutSlot(row, group.First, weights)
		} else {
			p.leaveOutGroup(row, group, weights)
		}
	}
}

// leaveOutSlot predicts a seen slot from the others. With s = (P d)ₐ, its residual is s/Pₐₐ
// and its variance 1/Pₐₐ. The density of the other slots is the row's over the slot's.
// weights come in as the logarithms for the whole row.
func (p *Predictor) leaveOutSlot(row *Row, a int, weights []float64) {
	top := math.Inf(-1)
	for k, c := range p.conditionals {
		variance := 1 / max(c.diagonal[a], minPrecision)
		residual := c.score[a] * variance
		c.mean[a] = row.X[a] - residual
		c.variance[a] = variance
		weights[k] += 0.5 * residual * c.score[a]
		if weights[k] > top {
			top = weights[k]
		}
	}
	sum := 0.0
	for k, w := range weights {
		weights[k] = 0
		if w-top > negligible {
			weights[k] = math.Exp(w-top) * math.Sqrt(p.conditionals[k].variance[a])
			sum += weights[k]
		}
	}
	for k := range weights {
		weights[k] /= sum
	}
}

// minPrecision keeps a variance finite where rounding has cancelled a diagonal entry of P.
const minPrecision = 1e-6

// leaveOutGroup is leaveOutSlot with the group's block of P in the place of Pₐₐ. It sets no variances.
func (p *Predictor) leaveOutGroup(row *Row, group Group, weights []float64) {
	width := group.End - group.First
	p.block = resized(p.block, width*width)
	for k, c := range p.conditionals {
		g := p.mixture.Components[k]
		for a := range width {
			for b := range a + 1 {
				p.block[a*width+b] = g.precision(c, group.First+a, group.First+b)
			}
		}
		logDet := cholesky(p.block, width)
		residual := c.mean[group.First:group.End]
		copy(residual, c.score[group.First:])
		solveLower(p.block, residual)
		weights[k] += 0.5 * (dot(residual, residual) - logDet)
		solveUpper(p.block, residual)
		floats.SubTo(residual, row.X[group.First:group.End], residual)
	}
	normalise(weights)
}

// Draw sets the blanks of x to a joint draw, given the row.
func (p *Predictor) Draw(row *Row, rng *rand.Rand, x []float64) {
	p.share(row)
	k := Pick(p.shares, rng)
	p.mixture.Components[k].draw(row, p.conditionals[k], rng, x)
}

// Pick returns an index with the given probabilities, which sum to 1.
func Pick(probabilities []float64, rng *rand.Rand) int {
	left := rng.Float64()
	for k, probability := range probabilities {
		left -= probability
		if left < 0 {
			return k
		}
	}
	return floats.MaxIdx(probabilities)
}

// A Filler sets blanks to their means under one component. It is for one thread.
type Filler struct {
	component Component
	*conditional
}

// NewFiller returns a filler for rows of so many slots.
func NewFiller(g Component, slots int) *Filler { return &Filler{g, newConditional(slots)} }

// Fill returns the row with its blanks filled. The next call overwrites it.
func (f *Filler) Fill(row *Row) []float64 {
	f.component.condition(row, f.conditional)
	f.component.expand(row, 0, f.conditional)
	for _, a := range row.Seen {
		f.mean[a] = row.X[a]
	}
	return f.mean
}

// Filled returns the rows, one after another, with each blank at its mean under g.
func Filled(g Component, rows []Row) []float64 {
	slots := len(rows[0].X)
	filled := make([]float64, 0, len(rows)*slots)
	filler := NewFiller(g, slots)
	for i := range rows {
		filled = append(filled, filler.Fill(&rows[i])...)
	}
	return filled
}
