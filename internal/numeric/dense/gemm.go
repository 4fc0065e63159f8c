// Package dense is threaded, vectorised algebra on large dense matrices: products,
// Cholesky factors and inverses. BenchmarkAgainstGonum shows why it is our own.
package dense

import (
	"sync"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A View is part of a matrix stored by rows. Entry (i, j) is Data[i·Row + j·Col].
type View struct {
	Data     []float64
	Row, Col int
}

// Of views a whole matrix with the given number of columns.
func Of(a []float64, cols int) View { return View{a, cols, 1} }

// T views the transpose.
func (v View) T() View { return View{v.Data, v.Col, v.Row} }

// From views what lies from entry (i, j) on.
func (v View) From(i, j int) View { return View{v.Data[i*v.Row+j*v.Col:], v.Row, v.Col} }

const (
	depthBlock = 192 // a strip of B this deep fits in the first-level cache
	rowBlock   = 192 // this many rows of A fit in the second-level cache
	colBlock   = 192
	// threadsFrom is the count of multiplications that pays for a second thread.
	threadsFrom = 1 << 19
)

var strips = sync.Pool{New: func() any {
	_, cols := simd.TileShape()
	strip := simd.Aligned[float64](depthBlock * cols)
	return &strip
}}

// AddProduct adds alpha·A·B to the m by n matrix C, where A has k columns. Only A
// may be transposed. With upper, entries below C's diagonal may be left out, which
// makes Aᵀ·A a symmetric rank-k update.
func AddProduct(threads int, c View, alpha float64, a, b View, m, n, k int, upper bool) {
	if m*n*k < threadsFrom {
		threads = 1
	}
	across := (n + colBlock - 1) / colBlock
	par.For(threads, (m+rowBlock-1)/rowBlock*across, func(_, piece int) {
		i0 := piece / across * rowBlock
		j0 := piece % across * colBlock
		tileRows, tileCols := simd.TileShape()
		for p := 0; p < k; p += depthBlock {
			depth := min(depthBlock, k-p)
			for j := j0; j < min(n, j0+colBlock); j += tileCols {
				cols := min(tileCols, n-j)
				end := min(m, i0+rowBlock)
				strip := b.From(p, j)
				if upper {
					end = min(end, j+cols)
				}
				var packed *[]float64
				if end-i0 > 4*tileRows && strip.Row > 4*tileCols { // The strip is used often enough to be worth packing.
					packed = strips.Get().(*[]float64)
					for q := range depth {
						copy((*packed)[q*tileCols:], strip.Data[q*strip.Row:][:cols])
					}
					strip = Of(*packed, tileCols)
				}
				for i := i0; i < end; i += tileRows {
					simd.Tile(c.Data[i*c.Row+j:], c.Row,
						a.Data[i*a.Row+p*a.Col:], a.Row, a.Col,
						strip.Data, strip.Row,
						min(tileRows, end-i), cols, depth, alpha)
				}
				if packed != nil {
					strips.Put(packed)
				}
			}
		}
	})
}

// Mul sets c to a·b. All three are n by n.
func Mul(threads int, c, a, b []float64, n int) {
	clear(c)
	AddProduct(threads, Of(c, n), 1, Of(a, n), Of(b, n), n, n, n, false)
}

// Symmetrise sets both a[i,j] and a[j,i] to upper·a[i,j] + lower·a[j,i], for i < j.
func Symmetrise(threads int, a []float64, n int, upper, lower float64) {
	const block = 16 // two lines of cache a row
	if n*n < threadsFrom/16 {
		threads = 1
	}
	par.Range(threads, n, block, func(_, lo, hi int) {
		for j0 := lo; j0 < n; j0 += block {
			for i := lo; i < hi; i++ {
				for j := max(j0, i+1); j < min(n, j0+block); j++ {
					x := upper*a[i*n+j] + lower*a[j*n+i]
					a[i*n+j], a[j*n+i] = x, x
				}
			}
		}
	})
}
