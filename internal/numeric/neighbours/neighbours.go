// Package neighbours finds exact nearest neighbours by Euclidean distance, in
// blocks of a dense product: O(n²·dim) time and O(n·(k + dim)) memory.
package neighbours

import (
	"context"
	"math"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

const (
	queryBlock = 96 // with rowBlock, a block of products fits in the second-level cache
	rowBlock   = 384
)

// Nearest returns, for each row of x, its k nearest other rows and their squared
// distances, nearest first; ties go to the earlier row. k must be below the number
// of rows. Once ctx ends, each remaining row searches only the rows around it.
func Nearest(ctx context.Context, threads int, x []float64, dim, k int) (index []int32, squared []float64) {
	return search(ctx, threads, x, x, dim, k, true)
}

// Among is Nearest for queries that are not rows of x. k is at most the number of rows.
func Among(ctx context.Context, threads int, queries, x []float64, dim, k int) (index []int32, squared []float64) {
	return search(ctx, threads, queries, x, dim, k, false)
}

// A table holds rows less a common centre, which keeps |a|² + |b|² − 2a·b accurate.
type table struct {
	centred []float64 // by columns
	lengths []float64 // squared
}

func newTable(x, centre []float64) table {
	n := len(x) / len(centre)
	t := table{make([]float64, len(x)), make([]float64, n)}
	for i := range n {
		for j, c := range centre {
			v := x[i*len(centre)+j] - c
			t.centred[j*n+i] = v
			t.lengths[i] += v * v
		}
	}
	return t
}

func search(ctx context.Context, threads int, queries, x []float64, dim, k int, self bool) ([]int32, []float64) {
	m, n := len(queries)/dim, len(x)/dim
	index := make([]int32, m*k)
	squared := make([]float64, m*k)
	if k == 0 {
		return index, squared
	}
	centre := make([]float64, dim)
	column := make([]float64, n)
	for j := range centre {
		for i := range column {
			column[i] = x[i*dim+j]
		}
		centre[j] = stats.Median(column)
	}
	rows := newTable(x, centre)
	asked := rows
	if !self {
		asked = newTable(queries, centre)
	}
	blocks := make([][]float64, par.Threads(threads))
	par.Range(threads, m, queryBlock, func(worker, lo, hi int) {
		if blocks[worker] == nil {
			blocks[worker] = make([]float64, queryBlock*rowBlock)
		}
		block := blocks[worker]
		first, last := 0, n
		if ctx.Err() != nil {
			last = min(n, hi+k+1)
			first = max(0, min(lo, last)-k-1)
		}
		for i := lo * k; i < hi*k; i++ {
			index[i] = -1
			squared[i] = math.Inf(1)
		}
		for from := first; from < last; from += rowBlock {
			width := min(rowBlock, last-from)
			// Shrinking the lengths by the rounding error makes each sum a lower bound.
			shrink := 1 - 1e-15*float64(dim+4)
			for i := range hi - lo {
				for j, length := range rows.lengths[from:][:width] {
					block[i*rowBlock+j] = shrink * length
				}
			}
			dense.AddProduct(1, dense.Of(block, rowBlock), -2, dense.Of(asked.centred, m).T().From(lo, 0),
				dense.Of(rows.centred, n).From(0, from), hi-lo, width, dim, false)
			for i := lo; i < hi; i++ {
				best := index[i*k:][:k]
				distances := squared[i*k:][:k]
				own := shrink * asked.lengths[i]
				for j, rest := range block[(i-lo)*rowBlock:][:width] {
					j += from
					tooFar := rest+own >= distances[k-1] && best[k-1] >= 0
					if tooFar || self && j == i {
						continue
					}
					insert(best, distances, int32(j), linalg.SquaredDistance(queries[i*dim:][:dim], x[j*dim:][:dim]))
				}
			}
		}
	})
	return index, squared
}

// insert puts row j in its place in a sorted list, if it has one.
func insert(best []int32, distances []float64, j int32, d float64) {
	at := len(best)
	for at > 0 && (d < distances[at-1] || best[at-1] < 0) {
		at--
	}
	if at < len(best) {
		copy(best[at+1:], best[at:])
		copy(distances[at+1:], distances[at:])
		best[at], distances[at] = j, d
	}
}
