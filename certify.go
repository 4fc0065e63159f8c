package lowrank

import (
	"context"
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
)

// grain is the number of measurements in a parallel piece.
const grain = 1 << 14

const probabilistic = "the bound is probabilistic: it rests on an eigenvalue estimate from a random start, as the matrix is too large to factor in the time or memory at hand"

// certify fills in what follows from the returned factors and the original data,
// in float64, whatever the method did inside.
func certify(p *problem.Problem, res *Result, o Options) error {
	for _, x := range [][]float64{res.U.Data, res.V.Data, res.RowOffset, res.ColOffset} {
		if o.Resources.Group.Any(!linalg.Finite(x)) {
			return fmt.Errorf("%s overflowed on these values; rescale them, or use a robust loss", res.Method)
		}
	}
	f := factored.New(p, o)
	res.Objective, _ = f.Extras(res.U, res.V)
	if res.Lambda > 0 {
		res.Objective += res.Lambda * f.Trace(f.Join(res.U, res.V))
	}
	if res.Certificate != nil && res.Certificate.Probabilistic {
		res.Warnings = append(res.Warnings, probabilistic)
	}
	if p.Operator != nil {
		judgeResiduals(p, o.Resources.ShareOf(res.U.Rows, len(p.Values)), res, o.Threads)
	}
	return nil
}

// judgeResiduals adds the loss to the objective, and names the outliers if the method did not.
func judgeResiduals(p *problem.Problem, share cluster.Share, res *Result, threads int) {
	r := mem.Make[float64](len(p.Values))
	p.Operator.Measure(r, res.U, res.V, threads)
	var row, col []int32
	if res.RowOffset != nil {
		row, col = p.Operator.(*problem.Entries).Indices()
	}
	res.Residuals = r
	res.Objective = min(math.MaxFloat64, res.Objective+cluster.Total(share.Group, par.Sum(threads, len(r), grain, func(lo, hi int) (sum float64) {
		for k := lo; k < hi; k++ {
			if row != nil {
				r[k] += res.RowOffset[row[k]] + res.ColOffset[col[k]]
			}
			r[k] = p.Values[k] - r[k]
		}
		if mixture, ok := res.Loss.(posterior.Loss); ok {
			return mixture.Sum(r[lo:hi])
		}
		for _, x := range r[lo:hi] {
			sum += res.Loss.Value(x)
		}
		return sum
	})))
	if res.Outliers == nil {
		cutoff := stats.Cutoff(share.Entries) * res.Noise
		for k, x := range r {
			if math.Abs(x) > cutoff {
				res.Outliers = append(res.Outliers, k)
			}
		}
	}
}

// counted returns a solver that warns when it had too few measurements for its rank.
func counted(solve solver) solver {
	return func(ctx context.Context, p *problem.Problem, o Options) (Result, error) {
		res, err := solve(ctx, p, o)
		rows, _ := p.Shape()
		rank := max(p.Rank, res.Rank())
		share := o.Resources.ShareOf(rows, len(p.Values))
		trusted := share.Entries - cluster.Total(share.Group, len(res.Outliers))
		free := p.Freedom(rank) + (share.Rows-rows)*rank
		if err == nil && trusted < free {
			res.Warnings = append(res.Warnings, fmt.Sprintf(
				"%d trusted measurements are too few to fix a matrix of rank %d, which has %d degrees of freedom", trusted, rank, free))
		}
		return res, err
	}
}
