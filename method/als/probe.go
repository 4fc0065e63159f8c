package als

import (
	"math"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// A probe is a fixed random sample of the entries, on which the fit is watched.
type probe struct {
	entries []int     // their places in the whole problem
	cols    []float64 // their columns
	// fitted holds the fit where the row of each entry meets the column of the next, and sigma
	// the standard deviation of the noise, as movement last saw them.
	fitted []float64
	sigma  float64
}

func (r *run) newProbe() probe {
	const size = 4096
	total := r.share.Entries
	p := probe{entries: r.rng.Perm(min(size, total)), sigma: 1}
	if total > size {
		for k := range p.entries {
			p.entries[k] = r.rng.IntN(total)
		}
	}
	p.cols = r.share.Fetch(p.entries, func(e int) float64 { return float64(r.col[e]) })
	p.fitted = make([]float64, len(p.entries))
	return p
}

// movement returns how far the fitted values have moved since the last call, in standard errors,
// plus the relative change of the noise. It looks mostly at unobserved entries, which settle last.
func (f *fit[T]) movement() float64 {
	const grain = 256
	p := &f.probe
	squares := par.Sum(f.threads, len(p.entries), grain, func(lo, hi int) (sum float64) {
		for k := lo; k < hi; k++ {
			e, held := f.share.Find(p.entries[k])
			if !held {
				p.fitted[k] = 0 // Another process adds it below.
				continue
			}
			i := f.row[e]
			j := int32(p.cols[(k+1)%len(p.entries)])
			fitted := f.beliefs.At(i, j)
			change := fitted - p.fitted[k]
			sum += change * change / (f.noise.Variance + f.beliefs.VarianceAt(i, j))
			p.fitted[k] = fitted
		}
		return sum
	})
	cluster.Sum(f.share.Group, p.fitted)
	ofValues := math.Sqrt(cluster.Total(f.share.Group, squares) / float64(len(p.fitted)))
	ofNoise := math.Abs(1 - p.sigma/f.noise.Sigma())
	p.sigma = f.noise.Sigma()
	return ofValues + ofNoise
}

// probeResiduals returns the residuals of the probe's entries, in standard units.
func (f *fit[T]) probeResiduals() []float64 {
	return f.share.Fetch(f.probe.entries, func(e int) float64 {
		return f.noise.Standard(f.problem.Values[e]) - f.beliefs.At(f.row[e], f.col[e])
	})
}
