package als

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A prior covers the unknowns only, and keeps the inverse of its covariance.
type prior struct {
	posterior.Prior
	precision []float64
}

// A summary is the spread of a side's factors, each row counting as often as it
// has entries.
type summary struct {
	centre       []float64 // the average of z
	signal, both []float64 // r by r: the spread of the means, and that plus the covariances
}

// estimatePrior sets the prior that makes the side's beliefs most likely.
func (f *fit[T]) estimatePrior(s *side[T]) {
	p := f.unknowns()
	r := f.rank
	n := s.lines
	second := f.averageMoment(s, overLines)
	pr := &s.prior
	pr.Mean = make([]float64, p)
	pr.Slope = make([]float64, p)
	pr.Cov = make([]float64, p*p)

	// A mean and a slope are worth fitting only on many more rows than they have terms.
	const rowsForMean, rowsForSlope = 8, 64
	spread := 0.0
	if n >= rowsForSlope {
		along := make([]T, s.width)
		f.Gather(along, s.mean, s.width, linalg.Iota(s.Rows()), linalg.Convert[T](s.trend))
		cluster.Sum(s.across, along)
		for a := range p {
			pr.Slope[a] = float64(along[f.slot(a)]) / n
		}
		spread = s.total(floats.Dot(s.trend, s.trend)) / n
	}
	top := 0.0
	for a := range p {
		if n >= rowsForMean || a == r {
			pr.Mean[a] = second[linalg.PackedAt(f.slot(a), r)]
		}
		pr.Slope[a] /= spread + 1e-9
		for b := range a + 1 {
			c := second[linalg.PackedAt(f.slot(a), f.slot(b))] - pr.Mean[a]*pr.Mean[b] - spread*pr.Slope[a]*pr.Slope[b]
			pr.Cov[a*p+b], pr.Cov[b*p+a] = c, c
		}
		top = max(top, second[linalg.PackedAt(f.slot(a), f.slot(a))])
	}
	s.power = make([]float64, r+1)
	for a := range s.power {
		s.power[a] = second[linalg.PackedAt(a, a)]
	}
	// The floor is the rounding error of the sums above.
	for a := range p {
		pr.Cov[a*p+a] = max(pr.Cov[a*p+a], 0) + 64*linalg.Epsilon[T]()*max(top, f.variance)
	}
	pr.precision = linalg.Inverse(pr.Cov, p)
}

// summarise measures the spread of the side's factors.
func (f *fit[T]) summarise(s *side[T]) summary {
	r := f.rank
	weight := make([]T, s.Rows())
	for i := range weight {
		weight[i] = T(float64(s.counts[i]) / s.entries)
	}
	second := f.averageMoment(s, overEntries)
	means := f.meanProducts(s, weight)
	sum := summary{make([]float64, r), make([]float64, r*r), make([]float64, r*r)}
	if f.Offsets { // only offsets can take over the average
		copy(sum.centre, second[linalg.Packed(r):])
	}
	for a := range r {
		for b := range r {
			shift := sum.centre[a] * sum.centre[b]
			sum.signal[a*r+b] = means[a*s.width+b] - shift
			sum.both[a*r+b] = second[linalg.PackedAt(a, b)] - shift
		}
	}
	return sum
}

// meanProducts returns Σ weight[i]·z zᵀ.
func (f *fit[T]) meanProducts(s *side[T], weight []T) []float64 {
	return cluster.Sum(s.across, linalg.Gram(f.threads, s.mean, s.width, weight))
}

// averageMoment returns the average of E[z zᵀ] over the rows in use, packed.
func (f *fit[T]) averageMoment(s *side[T], over average) []float64 {
	if f.pooled {
		return f.pooledMoment(s, over)
	}
	const run, mostPieces = 128, 32 // sums in T are kept short, and partial sums few
	grain := max(run, len(s.used)/mostPieces)
	parts := make([]float64, (len(s.used)+grain-1)/grain*s.packed)
	par.Range(f.threads, len(s.used), grain, func(worker, lo, hi int) {
		sum := f.work[worker].sum
		part := parts[lo/grain*s.packed:]
		coef := make([]T, run)
		for ; lo < hi; lo += run {
			rows := s.used[lo:min(lo+run, hi)]
			for k, i := range rows {
				coef[k] = T(1 / s.lines)
				if over == overEntries {
					coef[k] = T(float64(s.counts[i]) / s.entries)
				}
			}
			clear(sum)
			f.Gather(sum, s.moment, s.packed, rows, coef)
			for a, v := range sum {
				part[a] += float64(v)
			}
		}
	})
	total := parts[:s.packed]
	for a, v := range parts[s.packed:] {
		total[a%s.packed] += v
	}
	return cluster.Sum(s.across, total)
}
