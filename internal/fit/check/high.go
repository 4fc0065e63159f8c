package check

import (
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// refineHigh finds the high leverages again, from the final means and noise. A line's covariance
// dates from before the last change of the noise, and near 1 a leverage that is a few percent off
// says nothing of 1 − h. Such lines have few entries, so this is quick.
func (c *Check) refineHigh(model *posterior.Model, leverages []leverage) {
	rows := lineSide{own: model.Rows, other: model.Cols, line: c.row, otherLine: c.col}
	cols := lineSide{own: model.Cols, other: model.Rows, line: c.col, otherLine: c.row, split: c.share.Group}
	c.refineSide(model, rows, func(k int) *float64 { return &leverages[k].row })
	c.refineSide(model, cols, func(k int) *float64 { return &leverages[k].col })
}

// A lineSide is the rows or the columns of a model.
type lineSide struct {
	own, other      *posterior.Side
	line, otherLine []int32        // of each entry
	split           *cluster.Group // holds the other entries of these lines, or is nil
}

// refineSide refines the leverages in one side's lines. leverageOf returns that of sampled entry k.
func (c *Check) refineSide(model *posterior.Model, s lineSide, leverageOf func(k int) *float64) {
	const high = 0.6
	counts := make([]int, s.own.Len()) // of each line's high leverages
	for k, e := range c.sample {
		if *leverageOf(k) > high {
			counts[s.line[e]]++
		}
	}
	n := c.unknowns()
	priorPrecision := linalg.Inverse(linalg.Columns(s.own.Prior.Cov, model.Rank+1, 0, n)[:n*n], n)
	grams := map[int32][]float64{}
	for i, count := range cluster.Sum(s.split, counts) {
		if count > 0 {
			grams[int32(i)] = make([]float64, n*n)
		}
	}
	if len(grams) == 0 {
		return
	}

	// features returns line j's (f, 1), and the precision of its entry in line i.
	buffer := make([]float64, model.Rank+1)
	features := func(i, j int32) (g []float64, precision float64) {
		copy(buffer, s.other.At(int(j)).Mean)
		buffer[model.Rank] = 1
		return buffer[:n], 1 / (model.Variance * float64(s.own.Noise[i]) * float64(s.other.Noise[j]))
	}
	add := func(i, j int32) {
		if counts[i] == 0 {
			return
		}
		g, precision := features(i, j)
		gram := grams[i]
		for a, x := range g {
			floats.AddScaled(gram[a*n:][:n], precision*x, g)
		}
	}
	c.eachTrusted(func(e int) {
		add(s.line[e], s.otherLine[e])
		if c.problem.PSD {
			add(s.otherLine[e], s.line[e])
		}
	})
	covariances := map[int32][]float64{}
	for _, i := range slices.Sorted(maps.Keys(grams)) {
		floats.Add(cluster.Sum(s.split, grams[i]), priorPrecision)
		covariances[i] = linalg.Inverse(grams[i], n)
	}

	for k, e := range c.sample {
		if *leverageOf(k) > high {
			g, precision := features(s.line[e], s.otherLine[e])
			*leverageOf(k) = min(precision*quadratic(covariances[s.line[e]], g), 1)
		}
	}
}

// quadratic returns gᵀA g for a square matrix A.
func quadratic(matrix, g []float64) (sum float64) {
	for a, x := range g {
		sum += x * floats.Dot(matrix[a*len(g):][:len(g)], g)
	}
	return sum
}
