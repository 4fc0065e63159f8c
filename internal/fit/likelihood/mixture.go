package likelihood

import (
	"math"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// mixture is Gaussian noise, with a level for each line, and a share of gross errors.
// An entry's weight is the probability that it is not one of them.
type mixture[T simd.Float] struct {
	// allTolerated says that every value is a tolerated rating, and already has full weight.
	allTolerated bool
}

var (
	// firstMixture is suspicious enough to shield the start from gross errors.
	firstMixture = posterior.Mixture{Share: 0.2, Width: 3}
	// lenientMixture rejects only what lies some seven deviations out.
	lenientMixture = posterior.Mixture{Share: 1e-9, Width: 3}
)

// uninformed is the variance of a fitted value, over that of the noise, from which the fit
// knows nothing of an entry. Such entries may contradict each other, so each line lets
// only one of them back in at a time.
const uninformed = 25

// weigh sets the weights, then estimates the share and the size of the gross errors.
func (m *mixture[T]) weigh(l *Likelihood[T], entries Entries[T], phase Phase) {
	lo, hi := l.tolerated()
	m.allTolerated = m.allTolerated && lo <= hi
	if m.allTolerated {
		l.EstimateGross(Tally{}, entries.Entries, phase)
		return
	}
	tallies := make([]Tally, entries.Pieces())
	weighed := make([]bool, entries.Pieces())
	entries.EachPiece(entries.Threads, func(worker, piece, first, end int) {
		var tally Tally
		anyWeighed := false
		for i := first; i < end; i++ {
			value, weight := entries.row(i)
			if !toleratedInFull(value, weight, T(lo), T(hi)) {
				m.weighRow(l, &entries, worker, i, lo, hi, phase, &tally)
				anyWeighed = true
			}
		}
		tallies[piece] = tally
		weighed[piece] = anyWeighed
	})
	var total Tally
	changed := false
	for piece, tally := range tallies {
		total.Count += tally.Count
		total.LogSize += tally.LogSize
		changed = changed || weighed[piece]
	}
	total.Count = entries.Total(total.Count)
	total.LogSize = entries.Total(total.LogSize)
	m.allTolerated = !entries.Across.Any(changed)
	if changed {
		entries.Changed()
	}
	l.EstimateGross(total, entries.Entries, phase)
}

// toleratedInFull reports whether all the values lie in [lo, hi] and already have full weight.
func toleratedInFull[T simd.Float](value, weight []T, lo, hi T) bool {
	for k, y := range value {
		if y < lo || y > hi || weight[k] != 1 {
			return false
		}
	}
	return true
}

// weighRow sets the weights of row i, and adds its gross errors to the tally. Values in
// [lo, hi] get full weight. Any other is judged by the residual that it would have if it
// were left out of the fit.
func (*mixture[T]) weighRow(l *Likelihood[T], entries *Entries[T], worker, i int, lo, hi float64, phase Phase, tally *Tally) {
	const (
		minTallied = 1e-3  // A less probable gross error is not worth a logarithm.
		minWeight  = 1e-18 // The products of a smaller weight would be subnormal, and slow.
	)
	value, weight := entries.row(i)
	fitted, fittedVariance := entries.Predict(worker, i)
	rowNoise := l.Variance / float64(l.Sides[side.Rows].Precision[i])
	colPrecision := l.Sides[side.Cols].Precision
	model := l.Model
	admitted := false
	for k, j := range entries.Row(i) {
		y := float64(value[k])
		if lo <= y && y <= hi {
			weight[k] = 1
			continue
		}
		noise := rowNoise / float64(colPrecision[j])
		r := y - float64(fitted[k])
		variance := float64(fittedVariance[k])
		if phase.Committed {
			r = math.Sqrt(r*r + variance)
			variance = 0
		} else {
			r, variance = posterior.HeldOut(r, variance, float64(weight[k])/noise)
		}
		trust := model.Gross.Trust(r, noise+variance)
		if weight[k] < 0.5 && trust > 0.5 && variance > uninformed*noise {
			if admitted {
				trust = float64(weight[k])
			}
			admitted = true
		}
		if trust < minWeight {
			trust = 0
		}
		weight[k] = T(trust)
		if gross := 1 - trust; gross > minTallied {
			tally.Add(gross, r, model.Sigma())
		}
	}
}

func (*mixture[T]) estimateNoise(l *Likelihood[T], s *Side[T]) float64 {
	switch {
	case l.symmetric() || l.Strictness == Flat:
		return s.meanMisfit()
	case l.Variance < 100*minVariance:
		// What is left is rounding, and no line has less of that than another.
		for i, precision := range s.Precision {
			s.Precision[i] = min(1, precision)
		}
		return s.meanMisfit()
	}
	return s.estimateLevels()
}

// A Tally sums up gross errors, each counted by its probability.
type Tally struct {
	// Count is their expected number, and LogSize the sum of the logarithms of their sizes.
	Count, LogSize float64
}

// Add counts the residual r, which is a gross error with the given probability. sigma is
// the standard deviation of the noise.
func (t *Tally) Add(probability, r, sigma float64) {
	t.Count += probability
	t.LogSize += probability * math.Log(max(math.Abs(r), sigma/4))
}

// EstimateGross fits the share and the size of the gross errors to a tally of so many entries.
func (m *Model) EstimateGross(tally Tally, entries float64, phase Phase) {
	if m.Strictness != Strict || phase.WarmingUp {
		m.Gross.Width = posterior.LeastWidth * m.Sigma()
		return
	}
	m.Gross = m.Gross.Refit(entries, tally.Count, tally.LogSize, m.Sigma())
}

// GuessGrossShare lowers the share of gross errors to what a sample of residuals suggests.
// Once the noise is at its true level, a share that is too high falls only slowly by itself.
func (m *Model) GuessGrossShare(residuals []float64) {
	far := 1.0
	for _, r := range residuals {
		if math.Abs(r) > m.Gross.Width {
			far++
		}
	}
	// About half of the gross errors are larger than their typical size.
	m.Gross.Share = min(firstMixture.Share, 2*far/float64(len(residuals)))
}
