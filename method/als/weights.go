package als

import (
	"math"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/loss"
)

// A weighing is a rule for the weights of the entries.
type weighing int

const (
	byMixture weighing = iota
	byLoss
	evenly
)

// firstMixture is suspicious enough to shield the start from gross errors.
var firstMixture = posterior.Mixture{Share: 0.2, Width: 3}

// lenientMixture rejects only what lies some seven deviations out.
var lenientMixture = posterior.Mixture{Share: 1e-9, Width: 3}

// A ratingScale is the range of data that takes only a few values.
type ratingScale struct{ lo, hi float64 }

func (r *run) tolerated() (lo, hi float64) {
	return posterior.Tolerated(r.ratings.lo, r.ratings.hi, r.sigma())
}

// reweigh sets the weight of every entry from its residual.
func (f *fit[T]) reweigh() {
	switch {
	case f.pooled: // weighs as it updates
	case f.weighing == byMixture:
		f.weighByMixture()
	case f.weighing == byLoss:
		f.weighByLoss()
	}
}

// switchToLoss turns to the problem's named loss, if it has one that is not yet
// in use. The rank and the noise stay as the mixture found them: a convex loss
// left to choose would spend rank on the gross errors.
func (f *fit[T]) switchToLoss() bool {
	if f.Loss == nil || f.weighing != byMixture {
		return false
	}
	f.noteDistrusted()
	f.weighing = byLoss
	for _, s := range f.sides() {
		for i := range s.precision {
			s.precision[i] = 1
		}
	}
	return true
}

// predictRow leaves the fitted values of row i's entries in w.a, and their
// variances in w.b.
func (f *fit[T]) predictRow(w *workspace[T], i int) (fitted, variance []T) {
	s, o, r := f.rows, f.cols, f.rank
	index := s.Row(i)
	fitted = f.fittedRow(w, i)
	variance = w.b[:len(index)]

	// E[(z'·z)²] is the inner product of the two moments, z' being (f, o, 1).
	own := s.second(i)
	for a, v := range own {
		w.sum[a] = 2 * v
	}
	one := w.sum[linalg.Packed(r):]
	offset := w.sum[linalg.Packed(r+1):]
	for b := range r {
		one[b], offset[b] = offset[b], one[b]
		w.sum[linalg.PackedAt(b, b)] /= 2
	}
	one[r], offset[r+1] = offset[r+1]/2, one[r]/2
	f.Dots(variance, w.sum, o.moment, o.packed, index)
	for k, x := range fitted {
		variance[k] -= x * x
		if variance[k] < 0 {
			variance[k] = 0
		}
	}
	return fitted, variance
}

// fittedRow leaves the fitted values of row i's entries in w.a.
func (f *fit[T]) fittedRow(w *workspace[T], i int) []T {
	index := f.rows.Row(i)
	f.facing(w, f.rows, i)
	f.Dots(w.a, w.z, f.cols.mean, f.cols.width, index)
	return w.a[:len(index)]
}

// A tally sums up the gross errors of some rows.
type tally struct {
	count, logSize float64
	changed        bool
}

// add counts the residual r, which is a gross error with the given probability.
func (t *tally) add(probability, r, sigma float64) {
	t.count += probability
	t.logSize += probability * math.Log(max(math.Abs(r), sigma/4))
}

// blind is the variance of a fitted value, over that of the noise, from which the fit knows nothing of it.
const blind = 25

// weighByMixture sets each weight to the probability that the entry is not a
// gross error, then re-estimates the share and size of those.
func (f *fit[T]) weighByMixture() {
	s := f.rows
	lo, hi := f.tolerated()
	f.allTolerated = f.allTolerated && lo <= hi
	if f.allTolerated {
		f.estimateMixture(tally{})
		return
	}
	tallies := make([]tally, s.Pieces())
	s.EachPiece(f.threads, func(worker, piece, first, end int) {
		var t tally
		for i := first; i < end; i++ {
			value := s.value[s.Start[i]:s.Start[i+1]]
			weight := s.weight[s.Start[i]:s.Start[i+1]]
			if !settled(value, weight, T(lo), T(hi)) {
				f.weighRow(f.work[worker], i, lo, hi, &t)
			}
		}
		tallies[piece] = t
	})
	var all tally
	for _, t := range tallies {
		all = tally{all.count + t.count, all.logSize + t.logSize, all.changed || t.changed}
	}
	all.count = s.total(all.count)
	all.logSize = s.total(all.logSize)
	f.allTolerated = !s.across.Any(all.changed)
	if all.changed {
		f.shareWeights()
	}
	f.estimateMixture(all)
}

// settled reports whether all the values are tolerated and already have full weight.
func settled[T simd.Float](value, weight []T, lo, hi T) bool {
	for k, y := range value {
		if y < lo || y > hi || weight[k] != 1 {
			return false
		}
	}
	return true
}

func (f *fit[T]) weighRow(w *workspace[T], i int, lo, hi float64, t *tally) {
	const negligible = 1e-3 // of a gross error, when their size is averaged
	s := f.rows
	index := f.rows.Row(i)
	value := s.value[s.Start[i]:][:len(index)]
	weight := s.weight[s.Start[i]:][:len(index)]
	fitted, doubt := f.predictRow(w, i)
	rowVariance := f.variance / float64(s.precision[i])
	admitted := false
	for k, j := range index {
		y := float64(value[k])
		if lo <= y && y <= hi {
			weight[k] = 1
			continue
		}
		noise := rowVariance / float64(f.cols.precision[j])
		r := y - float64(fitted[k])
		variance := float64(doubt[k])
		if f.steady <= commitAfter {
			r, variance = posterior.HeldOut(r, variance, float64(weight[k])/noise)
		} else {
			r = math.Sqrt(r*r + variance)
			variance = 0
		}
		trust := f.gross.Trust(r, noise+variance)
		// Entries that the fit knows nothing about may contradict each other, so
		// they are let back in one at a time.
		if weight[k] < 0.5 && trust > 0.5 && variance > blind*noise {
			if admitted {
				trust = float64(weight[k])
			}
			admitted = true
		}
		if trust < 1e-18 { // its products would be subnormal, and slow
			trust = 0
		}
		weight[k] = T(trust)
		if gross := 1 - trust; gross > negligible {
			t.add(gross, r, f.sigma())
		}
	}
	t.changed = true
}

func (f *fit[T]) estimateMixture(t tally) {
	if f.temper != strict || f.sweeps < warmSweeps {
		f.gross.Width = posterior.LeastWidth * f.sigma()
		return
	}
	f.gross = f.gross.Refit(f.rows.entries, t.count, t.logSize, f.sigma())
}

// weighByLoss sets each weight to φ'(r)/r at the root mean square residual,
// scaled so that Gaussian noise would get its true precision on average.
func (f *fit[T]) weighByLoss() {
	s := f.rows
	sigma := f.sigma()
	l := loss.Tune(f.Loss, f.scale*sigma)
	weightAt := func(r float64) float64 { return loss.Weight(l, f.scale*r) }
	const points, reach = 100, 5.0 // midpoint rule for E[w z²]
	average := 0.0
	for k := range points {
		z := (float64(k) + 0.5) * reach / points
		average += weightAt(sigma*z) * z * z * math.Exp(-z*z/2) * math.Sqrt(2/math.Pi) * reach / points
	}
	const leastResidual = 0.05 // deviations; keeps the weight at a kink moderate
	s.EachRow(f.threads, func(worker, i int) {
		fitted, doubt := f.predictRow(f.work[worker], i)
		for k, x := range fitted {
			r := float64(s.value[s.Start[i]+k] - x)
			s.weight[s.Start[i]+k] = T(weightAt(max(math.Sqrt(r*r+float64(doubt[k])), leastResidual*sigma)) / average)
		}
	})
	f.shareWeights()
}
