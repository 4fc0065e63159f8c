package check

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/problem"
)

// FromFactors returns the check errors of an answer that has nothing but factors and offsets.
// It takes each row and each column for a ridge regression on the trusted entries, and costs
// about as much as one sweep of alternating least squares.
func (c *Check) FromFactors() Errors {
	leverages := make([]leverage, len(c.sample))
	if c.unknowns() == 0 {
		return c.fromLeverages(leverages)
	}
	var row, col []int32
	penalty := 0.0
	c.eachTrusted(func(e int) {
		i, j := c.row[e], c.col[e]
		row = append(row, i)
		col = append(col, j)
		if c.problem.PSD {
			row = append(row, j)
			col = append(col, i)
		}
		// At the optimum of a ridge regression, Σ residual × fitted value = ridge × |factors|².
		product := floats.Dot(c.answer.U.Row(int(i)), c.answer.V.Row(int(j)))
		penalty += c.errorOf(c.answer, e) * product / c.scale
	})
	penalty = max(0, cluster.Total(c.share.Group, penalty))
	if c.problem.PSD {
		penalty *= 2
	}

	u, v := c.answer.U, c.answer.V
	rows := regressions{
		entries:  sparse.New(c.threads, u.Rows, row, col),
		features: v,
		ridge:    c.ridge(penalty, u, c.share.Group),
	}
	cols := regressions{
		entries:  sparse.New(c.threads, v.Rows, col, row),
		features: u,
		ridge:    c.ridge(penalty, v, nil),
		split:    c.share.Group,
	}
	ofRows := c.leveragesIn(rows, c.row, c.col)
	ofCols := c.leveragesIn(cols, c.col, c.row)
	noise := math.Pow(c.answer.Noise/c.scale, 2)
	for k := range leverages {
		leverages[k] = leverage{row: ofRows[k], col: ofCols[k], noise: noise}
	}
	return c.fromLeverages(leverages)
}

// ridge returns the ridge, in standard units, under which a factor pays this penalty. The
// processes of a group, if there is one, hold the factor's rows between them.
func (c *Check) ridge(penalty float64, factor problem.Factor, group *cluster.Group) float64 {
	size := cluster.Total(group, floats.Dot(factor.Data, factor.Data)/c.scale)
	if size == 0 {
		return 0
	}
	return penalty / size
}

// regressions are those of all rows, or of all columns.
type regressions struct {
	entries  *sparse.Pattern // the trusted ones, by line
	features problem.Factor  // of the other side
	ridge    float64
	split    *cluster.Group // holds the other entries of these lines, or is nil
}

// leveragesIn returns the leverage of each sampled entry in its line's regression. line and other
// hold each entry's line on this side and on the other.
func (c *Check) leveragesIn(side regressions, line, other []int32) []float64 {
	sampled := make([][]int, side.entries.Rows()) // the places in the sample of each line's entries
	counts := make([]int, len(sampled))
	for k, e := range c.sample {
		if c.trusts(e) {
			sampled[line[e]] = append(sampled[line[e]], k)
			counts[line[e]]++
		}
	}
	cluster.Sum(side.split, counts)
	threads := c.threads
	if side.split != nil {
		threads = 1 // The processes must add up the lines in the same order.
	}

	leverages := make([]float64, len(c.sample))
	par.For(threads, len(sampled), func(_, i int) {
		if counts[i] == 0 {
			return
		}
		inverse := c.inverseGram(side, i)
		for _, k := range sampled[i] {
			g := c.featuresOf(side, other[c.sample[k]:][:1])
			leverages[k] = min(quadratic(inverse, g), 1)
		}
	})
	return leverages
}

// inverseGram returns the inverse of the matrix of line i's normal equations.
func (c *Check) inverseGram(side regressions, i int) []float64 {
	const jitter = 1e-12 // of the trace; it keeps the matrix of a line with few entries invertible
	n := c.unknowns()
	features := c.featuresOf(side, side.entries.Row(i))
	gram := cluster.Sum(side.split, linalg.Gram(1, features, n, nil))
	trace := 0.0
	for a := range n {
		trace += gram[a*n+a]
	}
	for a := range n {
		gram[a*n+a] += jitter * trace
		if a < side.features.Rank {
			gram[a*n+a] += side.ridge
		}
	}
	return linalg.Inverse(gram, n)
}

// featuresOf returns a row for each of the other side's lines: its factors in standard units, and
// a 1 if there are offsets.
func (c *Check) featuresOf(side regressions, lines []int32) []float64 {
	n := c.unknowns()
	unit := 1 / math.Sqrt(c.scale)
	features := simd.Table[float64](len(lines) * n)
	for k, j := range lines {
		floats.ScaleTo(features[k*n:][:side.features.Rank], unit, side.features.Row(int(j)))
		if n > side.features.Rank {
			features[k*n+n-1] = 1
		}
	}
	return features
}
