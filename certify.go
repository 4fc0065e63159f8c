package lowrank

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/linalg"
	"github.com/lowrank/lowrank/internal/mem"
	"github.com/lowrank/lowrank/internal/par"
	"github.com/lowrank/lowrank/internal/stats"
	"github.com/lowrank/lowrank/problem"
)

// grain is the number of measurements in a parallel piece.
const grain = 1 << 14

// certify fills in what follows from the returned factors and the original data,
// in float64, whatever the method did inside.
func certify(p *problem.Problem, res *Result, threads int) error {
	for _, x := range [][]float64{res.U.Data, res.V.Data, res.RowOffset, res.ColOffset} {
		if !linalg.Finite(x) {
			return fmt.Errorf("%s overflowed on these values; rescale them, or use a robust loss", res.Method)
		}
	}
	r := mem.Make[float64](len(p.Values))
	p.Operator.Measure(r, res.U, res.V, threads)
	var row, col []int32
	if res.RowOffset != nil {
		row, col = p.Operator.(*problem.Entries).Indices()
	}
	res.Residuals = r
	res.Objective = min(math.MaxFloat64, par.Sum(threads, len(r), grain, func(lo, hi int) (sum float64) {
		for k := lo; k < hi; k++ {
			if row != nil {
				r[k] += res.RowOffset[row[k]] + res.ColOffset[col[k]]
			}
			r[k] = p.Values[k] - r[k]
			sum += res.Loss.Value(r[k])
		}
		return sum
	}))
	trusted := len(r) - len(res.Outliers)
	if res.Outliers == nil {
		cutoff := stats.Cutoff(len(r)) * res.Noise
		for k, x := range r {
			if math.Abs(x) > cutoff {
				res.Outliers = append(res.Outliers, k)
			}
		}
	}
	if free := p.Freedom(res.Rank()); trusted < free {
		res.Warnings = append(res.Warnings, fmt.Sprintf(
			"%d trusted measurements are too few to fix a matrix of rank %d, which has %d degrees of freedom",
			trusted, res.Rank(), free))
	}
	return nil
}
