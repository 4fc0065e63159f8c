package simd

// doubleKernels are the kernels that come in float64 only.
type doubleKernels struct {
	tileRows, tileVectors int
	mixVectors            int // the most that mix keeps in registers

	tile func(c *float64, cRow int, a *float64, aRow, aStep int, x *float64, xRow, depth, shape, tail int, alpha float64)
	mix  func(own, table *float64, stride int, start *int, index *int32, coef *float64, count, vectors int, weights *float64) float64
}

// TileShape returns the most rows and columns that Tile takes.
func TileShape() (rows, cols int) { return active.tileShape() }

func (p *path) tileShape() (rows, cols int) {
	if p.tile == nil {
		return 4, 64
	}
	return p.tileRows, p.tileVectors << p.f64.shift
}

// Tile adds alpha·A·X to the rows by cols matrix C. Entry (i, p) of A is
// a[i·aRow + p·aStep], for p below depth; rows of C and X are cRow and xRow apart.
// All three sizes must be positive.
func Tile(c []float64, cRow int, a []float64, aRow, aStep int, x []float64, xRow, rows, cols, depth int, alpha float64) {
	active.tileProduct(c, cRow, a, aRow, aStep, x, xRow, rows, cols, depth, alpha)
}

func (p *path) tileProduct(
	c []float64, cRow int, a []float64, aRow, aStep int, x []float64, xRow, rows, cols, depth int, alpha float64,
) {
	if p.tile == nil {
		tileGo(c, cRow, a, aRow, aStep, x, xRow, rows, cols, depth, alpha)
		return
	}
	// The assembly checks no bounds, so the last entry of each matrix is checked here.
	_ = c[(rows-1)*cRow+cols-1]
	_ = a[(rows-1)*aRow+(depth-1)*aStep]
	_ = x[(depth-1)*xRow+cols-1]
	vectors, tail := p.f64.split(cols)
	p.tile(&c[0], cRow, &a[0], aRow, aStep, &x[0], xRow, depth, (rows-1)*p.tileVectors+vectors, tail, alpha)
}

// Mix runs one sweep of the Mixing method. table has width columns and rows of length 1. start, index and
// coef are a sparse matrix in compressed rows, for the rows of table from first on.
//
// In turn, each of those rows v moves to ĝ + β(ĝ − v), normalised, where g is its row of the sparse matrix
// times the table, and ĝ is g normalised. Mix returns the sum of the squared parts of g that are orthogonal
// to v. It is fastest for widths that are multiples of 8.
func Mix(table []float64, width, first int, start []int, index []int32, coef []float64, beta float64) float64 {
	return active.mixSweep(table, width, first, start, index, coef, beta)
}

func (p *path) mixSweep(table []float64, width, first int, start []int, index []int32, coef []float64, beta float64) float64 {
	vectors, tail := p.f64.split(width)
	if p.mix == nil || tail != 1<<p.f64.shift || vectors > p.mixVectors || len(index) == 0 {
		return mixGo(&p.f64, table, width, first, start, index, coef, beta)
	}
	weights := [4]float64{1 + beta, beta, (1+beta)*(1+beta) + beta*beta, 2 * beta * (1 + beta)}
	return p.mix(&table[first*width], &table[0], width, &start[0], &index[0], &coef[0], len(start)-1, vectors, &weights[0])
}
