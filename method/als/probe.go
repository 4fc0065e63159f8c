package als

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/par"
	"github.com/lowrank/lowrank/internal/stats"
)

// A probe is a fixed sample on which the fit is watched.
type probe struct {
	entries []int     // measurements
	last    []float64 // the fit where the row of each meets the column of the next
	sigma   float64   // the noise at that time
}

func newProbe(rng *rand.Rand, measurements int) probe {
	const size = 4096
	p := probe{entries: rng.Perm(min(size, measurements)), sigma: 1}
	if measurements > size {
		for k := range p.entries {
			p.entries[k] = rng.IntN(measurements)
		}
	}
	p.last = make([]float64, len(p.entries))
	return p
}

func (f *fit[T]) at(i, j int32) float64 {
	u, v, r := f.rows.z(int(i)), f.cols.z(int(j)), f.rank
	return dot(u[:r], v) + float64(u[r+1]) + float64(v[r+1])
}

// movement returns how far the fit has moved since the last call, in standard
// errors. It looks mostly at unobserved entries, which settle last.
func (f *fit[T]) movement() float64 {
	const grain = 256
	p := &f.probe
	sum := par.Sum(f.threads, len(p.entries), grain, func(lo, hi int) (sum float64) {
		for k := lo; k < hi; k++ {
			i, j := f.row[p.entries[k]], f.col[p.entries[(k+1)%len(p.entries)]]
			x := f.at(i, j)
			sum += (x - p.last[k]) * (x - p.last[k]) / (f.variance + float64(f.rows.doubt[i]+f.cols.doubt[j]))
			p.last[k] = x
		}
		return sum
	})
	moved := math.Sqrt(sum/float64(len(p.last))) + math.Abs(1-p.sigma/f.sigma())
	p.sigma = f.sigma()
	return moved
}

// medianSigma estimates the noise from the median residual.
func (f *fit[T]) medianSigma() float64 {
	residuals := make([]float64, len(f.probe.entries))
	for k, e := range f.probe.entries {
		residuals[k] = f.standard(f.Values[e]) - f.at(f.row[e], f.col[e])
	}
	return stats.Sigma(residuals)
}
