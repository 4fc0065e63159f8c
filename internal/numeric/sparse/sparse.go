// Package sparse groups the entries of a sparse matrix by row.
package sparse

import (
	"slices"

	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A Pattern is a compressed-row layout. Row i holds the positions from Start[i]
// up to Start[i+1], in the order in which its entries were given.
type Pattern struct {
	Start   []int
	Index   []int32 // the column at each position
	Source  []int32 // which of the given entries each position holds
	Longest int     // entries in the fullest row
	pieces  []int   // row bounds of runs with about equal work
}

// pieceWork is the size of a parallel piece, in entries: large enough to hide
// the cost of scheduling, small enough to balance.
const pieceWork = 8192

// New groups the entries (row[e], col[e]) by a stable counting sort.
func New(threads, rows int, row, col []int32) *Pattern {
	p, scatter := lay(threads, rows, row)
	p.Index = mem.Make[int32](len(row))
	p.Source = mem.Make[int32](len(row))
	scatter(func(free []int32, lo, hi int) {
		for e := lo; e < hi; e++ {
			k := free[row[e]]
			free[row[e]]++
			p.Index[k] = col[e]
			p.Source[k] = int32(e)
		}
	})
	return p
}

// Carrying is New with less memory. It keeps no Source, but returns the values in the
// pattern's order. If the rows are in order already, it shares col and values.
func Carrying[T simd.Float](threads, rows int, row, col []int32, values []T) (*Pattern, []T) {
	p, scatter := lay(threads, rows, row)
	if slices.IsSorted(row) {
		p.Index = col
		return p, values
	}
	p.Index = mem.Make[int32](len(row))
	moved := mem.Make[T](len(row))
	scatter(func(free []int32, lo, hi int) {
		for e := lo; e < hi; e++ {
			k := free[row[e]]
			free[row[e]]++
			p.Index[k] = col[e]
			moved[k] = values[e]
		}
	})
	return p, moved
}

// lay is the counting half of the sort: it returns a pattern with Start set. The caller then moves the entries
// with scatter, which calls put in parallel on runs of them. free[i] is the next position of row i for that run.
func lay(threads, rows int, row []int32) (p *Pattern, scatter func(put func(free []int32, lo, hi int))) {
	n := len(row)
	p = &Pattern{Start: make([]int, rows+1)}
	parts := max(1, min(par.Threads(threads), n/(rows+pieceWork)))
	grain := max(1, (n+parts-1)/parts)
	next := make([][]int32, parts)
	for part := range next {
		next[part] = make([]int32, rows)
	}
	par.Range(threads, n, grain, func(_, lo, hi int) {
		count := next[lo/grain]
		for _, i := range row[lo:hi] {
			count[i]++
		}
	})
	at := 0
	work := pieceWork // so that row 0 starts a piece
	for i := range rows {
		if work >= pieceWork {
			p.pieces = append(p.pieces, i)
			work = 0
		}
		for _, count := range next { // Each run's count becomes its first position.
			entries := int(count[i])
			count[i] = int32(at)
			at += entries
		}
		p.Start[i+1] = at
		p.Longest = max(p.Longest, p.Count(i))
		work += 1 + p.Count(i)
	}
	p.pieces = append(p.pieces, rows)
	return p, func(put func(free []int32, lo, hi int)) {
		par.Range(threads, n, grain, func(_, lo, hi int) { put(next[lo/grain], lo, hi) })
	}
}

// Rows returns the number of rows.
func (p *Pattern) Rows() int { return len(p.Start) - 1 }

// Count returns the number of entries in row i.
func (p *Pattern) Count(i int) int { return p.Start[i+1] - p.Start[i] }

// Row returns the columns of row i.
func (p *Pattern) Row(i int) []int32 { return p.Index[p.Start[i]:p.Start[i+1]] }

// Transpose groups p's entries by column. Its Source holds positions in p.
func (p *Pattern) Transpose(threads, cols int) *Pattern {
	row := mem.Make[int32](len(p.Index))
	p.EachRow(threads, func(_, i int) {
		for k := p.Start[i]; k < p.Start[i+1]; k++ {
			row[k] = int32(i)
		}
	})
	return New(threads, cols, p.Index, row)
}

// Pieces returns the number of runs that EachPiece cuts the rows into.
func (p *Pattern) Pieces() int { return len(p.pieces) - 1 }

// EachPiece calls do on runs of rows that hold about equal work, in parallel.
func (p *Pattern) EachPiece(threads int, do func(worker, piece, lo, hi int)) {
	par.For(threads, p.Pieces(), func(worker, piece int) {
		do(worker, piece, p.pieces[piece], p.pieces[piece+1])
	})
}

// EachRow calls do on every row, in parallel.
func (p *Pattern) EachRow(threads int, do func(worker, i int)) {
	p.EachPiece(threads, func(worker, _, lo, hi int) {
		for i := lo; i < hi; i++ {
			do(worker, i)
		}
	})
}

// Arrange copies values from the order in which the entries were given to p's.
func Arrange[T simd.Float](threads int, p *Pattern, dst, src []T) {
	par.Range(threads, len(dst), 4*pieceWork, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			dst[k] = src[p.Source[k]]
		}
	})
}

// Mul sets dst to S·x, where S has pattern p and the given values, in p's
// order, and dst and x have width columns.
func Mul[T simd.Float](threads int, p *Pattern, values, dst, x []T, width int) {
	k := simd.For[T]()
	p.EachPiece(threads, func(_, _, lo, hi int) {
		clear(dst[lo*width : hi*width])
		for i := lo; i < hi; i++ {
			k.Gather(dst[i*width:][:width], x, width, p.Row(i), values[p.Start[i]:])
		}
	})
}

// MulGiven is Mul for values in the order in which the entries were given.
func MulGiven(threads int, p *Pattern, values, dst, x []float64, width int) {
	const run = 256
	k := simd.For[float64]()
	p.EachPiece(threads, func(_, _, lo, hi int) {
		coef := make([]float64, min(run, p.Longest))
		clear(dst[lo*width : hi*width])
		for i := lo; i < hi; i++ {
			end := p.Start[i+1]
			for at := p.Start[i]; at < end; at += run {
				source := p.Source[at:min(at+run, end)]
				for n, e := range source {
					coef[n] = values[e]
				}
				k.Gather(dst[i*width:][:width], x, width, p.Index[at:][:len(source)], coef)
			}
		}
	})
}

// MulVector is Mul for one column, where a kernel call for each row would not pay.
func MulVector(threads int, p *Pattern, values, dst, x []float64) {
	p.EachPiece(threads, func(_, _, lo, hi int) {
		for i := lo; i < hi; i++ {
			sum := 0.0
			index := p.Row(i)
			for k, v := range values[p.Start[i]:][:len(index)] {
				sum += v * x[index[k]]
			}
			dst[i] = sum
		}
	})
}
