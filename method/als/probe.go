package als

import (
	"math"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// A probe is a fixed sample on which the fit is watched.
type probe struct {
	entries []int     // places of measurements
	cols    []float64 // their columns
	last    []float64 // the fit where the row of each meets the column of the next
	sigma   float64   // the noise at that time
}

func (r *run) newProbe() probe {
	const size = 4096
	rng, measurements := r.rng, r.share.Entries
	p := probe{entries: rng.Perm(min(size, measurements)), sigma: 1}
	if measurements > size {
		for k := range p.entries {
			p.entries[k] = rng.IntN(measurements)
		}
	}
	p.cols = r.share.Fetch(p.entries, func(k int) float64 { return float64(r.col[k]) })
	p.last = make([]float64, len(p.entries))
	return p
}

func (f *fit[T]) at(i, j int32) float64 {
	u := f.rows.z(int(i))
	v := f.cols.z(int(j))
	r := f.rank
	return dot(u[:r], v) + float64(u[r+1]) + float64(v[r+1])
}

// movement returns how far the fit has moved since the last call, in standard
// errors. It looks mostly at unobserved entries, which settle last.
func (f *fit[T]) movement() float64 {
	const grain = 256
	p := &f.probe
	sum := par.Sum(f.threads, len(p.entries), grain, func(lo, hi int) (sum float64) {
		for k := lo; k < hi; k++ {
			e, held := f.share.Find(p.entries[k])
			if !held {
				p.last[k] = 0
				continue
			}
			i := f.row[e]
			j := int32(p.cols[(k+1)%len(p.entries)])
			x := f.at(i, j)
			sum += (x - p.last[k]) * (x - p.last[k]) / (f.variance + float64(f.rows.doubt[i]+f.cols.doubt[j]))
			p.last[k] = x
		}
		return sum
	})
	cluster.Sum(f.share.Group, p.last)
	moved := math.Sqrt(f.rows.total(sum)/float64(len(p.last))) + math.Abs(1-p.sigma/f.sigma())
	p.sigma = f.sigma()
	return moved
}

func (f *fit[T]) probeResiduals() []float64 {
	return f.share.Fetch(f.probe.entries, func(e int) float64 { return f.standard(f.Values[e]) - f.at(f.row[e], f.col[e]) })
}
