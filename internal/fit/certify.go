package fit

import (
	"context"
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/definite"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// certify fills in what follows from the returned factors and the original data,
// in float64, whatever the method did inside.
func certify(p *problem.Problem, res *method.Result, o method.Options) error {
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
		res.Warnings = append(res.Warnings, definite.ProbabilisticWarning)
	}
	if p.Operator == nil {
		return nil
	}
	share := o.Resources.ShareOf(res.U.Rows, len(p.Values))
	ownLoss := setResiduals(p, res, o.Threads)
	res.Objective = min(math.MaxFloat64, res.Objective+cluster.Total(share.Group, ownLoss))
	if res.Outliers == nil {
		res.Outliers = placesBeyond(res.Residuals, stats.Cutoff(share.Entries)*res.Noise)
	}
	return nil
}

// setResiduals fills in res.Residuals, and returns the sum of their losses.
func setResiduals(p *problem.Problem, res *method.Result, threads int) float64 {
	const grain = 1 << 14 // measurements in a parallel piece
	r := mem.Make[float64](len(p.Values))
	p.Operator.Measure(r, res.U, res.V, threads)
	var row, col []int32
	if res.RowOffset != nil {
		row, col = p.Operator.(*problem.Entries).Indices()
	}
	res.Residuals = r
	return par.Sum(threads, len(r), grain, func(lo, hi int) float64 {
		for k := lo; k < hi; k++ {
			if row != nil {
				r[k] += res.RowOffset[row[k]] + res.ColOffset[col[k]]
			}
			r[k] = p.Values[k] - r[k]
		}
		return sumLoss(res.Loss, r[lo:hi])
	})
}

func sumLoss(l loss.Loss, residuals []float64) (sum float64) {
	if mixture, ok := l.(posterior.Loss); ok {
		return mixture.Sum(residuals)
	}
	for _, r := range residuals {
		sum += l.Value(r)
	}
	return sum
}

// placesBeyond lists the residuals that are larger in size than cutoff.
func placesBeyond(residuals []float64, cutoff float64) (places []int) {
	for k, r := range residuals {
		if math.Abs(r) > cutoff {
			places = append(places, k)
		}
	}
	return places
}

// plainPosterior gives standard errors to a fit of entries from a method that
// tracks none. rank is the number of components that the data supports.
func plainPosterior(p *problem.Problem, res *method.Result, rank int) method.Posterior {
	if _, ok := p.Operator.(*problem.Entries); !ok {
		return nil
	}
	counts := lineCounts(p)
	rows := posterior.Line{Factors: res.U.Data, Offsets: res.RowOffset, Counts: counts[:res.U.Rows]}
	var cols *posterior.Line
	if !p.PSD {
		cols = &posterior.Line{Factors: res.V.Data, Offsets: res.ColOffset, Counts: counts[res.U.Rows:]}
	}
	return posterior.Plain(rows, cols, rank, res.Noise, spreadOf(p))
}

// warnIfUnderdetermined returns a solver that warns when it had too few measurements for its rank.
func warnIfUnderdetermined(solve solver) solver {
	return func(ctx context.Context, p *problem.Problem, o method.Options) (method.Result, error) {
		res, err := solve(ctx, p, o)
		rows, _ := p.Shape()
		rank := max(p.Rank, res.Rank())
		share := o.Resources.ShareOf(rows, len(p.Values))
		trusted := share.Entries - cluster.Total(share.Group, len(res.Outliers))
		rowsElsewhere := share.Rows - rows // These are held by other processes.
		unknowns := p.Freedom(rank) + rowsElsewhere*rank
		if err == nil && trusted < unknowns {
			res.Warnings = append(res.Warnings, fmt.Sprintf(
				"%d trusted measurements are too few to fix a matrix of rank %d, which has %d degrees of freedom",
				trusted, rank, unknowns))
		}
		return res, err
	}
}
