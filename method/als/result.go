package als

import (
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// result converts the fit to the user's units.
func (f *fit[T]) result(status method.Status) method.Result {
	m := &posterior.Model{Centre: f.centre, Scale: f.scale, Rank: f.rank, Variance: f.variance, Gross: f.gross}
	res := method.Result{Status: status, Iterations: f.sweeps, Posterior: m, Noise: f.scale * f.sigma()}
	if f.Rank == 0 && f.rank+1 >= f.roomyRank {
		res.Warnings = append(res.Warnings, fmt.Sprintf("there is no memory for a rank above %d, though the data may have one", f.rank))
	}
	m.Rows = f.beliefs(f.rows)
	res.U, res.RowOffset = f.factor(m.Rows, f.centre)
	m.Cols, res.V = m.Rows, res.U
	if !f.PSD {
		m.Cols = f.beliefs(f.cols)
		res.V, res.ColOffset = f.factor(m.Cols, 0)
	}
	if f.weighing == byMixture {
		f.noteDistrusted()
	}
	if f.Loss != nil {
		res.Loss = loss.Tune(f.Loss, res.Noise)
		return res
	}
	res.Outliers = f.distrusted
	res.Loss = f.gross.Loss(f.scale, f.sigma(), cluster.Total(f.share.Group, len(f.distrusted)))
	return res
}

// noteDistrusted lists the entries that the mixture has rejected.
func (f *fit[T]) noteDistrusted() {
	f.distrusted = []int{}
	if f.pooled {
		trust := f.rows.pool.trust
		next := slices.Clone(f.rows.Start)
		count := 0
		for _, t := range trust {
			count += int(^t >> 7)
		}
		f.distrusted = make([]int, 0, count)
		for e, i := range f.row {
			next[i]++
			if trust[next[i]-1] <= fullTrust/2 {
				f.distrusted = append(f.distrusted, e)
			}
		}
		return
	}
	for k, w := range f.rows.weight {
		if w < 0.5 {
			f.distrusted = append(f.distrusted, int(f.rows.Source[k]))
		}
	}
	slices.Sort(f.distrusted)
	f.distrusted = slices.Compact(f.distrusted)
}

// beliefs converts a side from moments to covariances.
func (f *fit[T]) beliefs(s *side[T]) *posterior.Side {
	n := s.Rows()
	p := f.rank + 1
	known := f.unknowns()
	out := &posterior.Side{Mean: mem.Make[float64](n * p), Noise: make([]float32, n), Prior: s.prior.Prior}
	if f.pooled {
		out.Doubt = s.doubt
	} else {
		out.Cov = mem.Make[float32](n * linalg.Packed(p))
	}
	pr := &out.Prior
	pr.Mean = make([]float64, p)
	pr.Slope = make([]float64, p)
	pr.Cov = make([]float64, p*p)
	copy(pr.Mean, s.prior.Mean)
	copy(pr.Slope, s.prior.Slope)
	cov := linalg.Inverse(s.prior.precision, known)
	for a := range known {
		copy(pr.Cov[a*p:], cov[a*known:][:known])
	}
	s.EachRow(f.threads, func(_, i int) {
		z := s.z(i)
		second := s.second(i)
		for a := range known {
			za := z[f.slot(a)]
			out.Mean[i*p+a] = float64(za)
			if f.pooled {
				continue
			}
			row := second[linalg.Packed(f.slot(a)):]
			to := out.Cov[i*linalg.Packed(p)+linalg.Packed(a):][:a+1]
			for b, zb := range z[:a] {
				to[b] = float32(row[b] - za*zb)
			}
			to[a] = float32(row[f.slot(a)] - za*za)
		}
		if s.counts[i] > 0 {
			out.Noise[i] = float32(1 / s.precision[i])
		}
	})
	return out
}

// factor returns a side's means in the user's units, with shift added to the offsets.
func (f *fit[T]) factor(s *posterior.Side, shift float64) (factor problem.Factor, offsets []float64) {
	factor, root := problem.NewFactor(s.Len(), f.rank), math.Sqrt(f.scale)
	for i := range s.Len() {
		mean := s.At(i).Mean
		for a := range f.rank {
			factor.Row(i)[a] = root * mean[a]
		}
		if f.Offsets {
			offsets = append(offsets, shift+f.scale*mean[f.rank])
		}
	}
	return factor, offsets
}
