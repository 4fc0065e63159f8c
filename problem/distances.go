package problem

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
)

// Distances measures squared distances between points whose Gram matrix is X:
// X[i,i] + X[j,j] − X[i,j] − X[j,i]. Use it with PSD; the rows of V are the points.
type Distances struct{ pairs *Entries }

var (
	_ Operator = (*Distances)(nil)
	_ Bounder  = (*Distances)(nil)
)

// NewDistances returns the operator whose k-th measurement is between points
// from[k] and to[k], counted from zero. It keeps both slices.
func NewDistances(points int, from, to []int32) (*Distances, error) {
	pairs, err := NewEntries(points, points, from, to)
	if err != nil {
		return nil, err
	}
	return &Distances{pairs}, nil
}

// Shape returns the size of X.
func (d *Distances) Shape() (rows, cols int) { return d.pairs.Shape() }

// Len returns the number of measurements.
func (d *Distances) Len() int { return d.pairs.Len() }

// Measure sets dst[k] to (Uᵢ − Uⱼ)·(Vᵢ − Vⱼ).
func (d *Distances) Measure(dst []float64, u, v Factor, threads int) {
	const grain = 4096
	par.Range(threads, len(dst), grain, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			i, j := int(d.pairs.row[k]), int(d.pairs.col[k])
			uj := u.Row(j)
			vi, vj := v.Row(i), v.Row(j)
			sum := 0.0
			for a, x := range u.Row(i) {
				sum += (x - uj[a]) * (vi[a] - vj[a])
			}
			dst[k] = sum
		}
	})
}

// Adjoint returns the Laplacian of the graph whose edges weigh y.
func (d *Distances) Adjoint(y []float64, threads int) Matrix {
	l := &laplacian{edges: d.pairs.Adjoint(y, threads), degree: make([]float64, d.pairs.rows)}
	d.degrees(l.degree, y)
	return l
}

// degrees sets dst to the total weight of the pairs at each point.
func (d *Distances) degrees(dst, weight []float64) {
	clear(dst)
	for k, w := range weight {
		dst[d.pairs.row[k]] += w
		dst[d.pairs.col[k]] += w
	}
}

// Bound uses |a − b|² ≤ 2|a|² + 2|b|².
func (d *Distances) Bound(row, col, weight []float64) {
	d.degrees(row, weight)
	floats.Scale(2, row)
	copy(col, row)
}

// A laplacian is the matrix diag(degree) − edges − edgesᵀ.
type laplacian struct {
	edges  Matrix
	degree []float64
}

func (l *laplacian) Mul(dst, x Factor) {
	back := NewFactor(dst.Rows, dst.Rank)
	l.edges.Mul(dst, x)
	l.edges.MulT(back, x)
	for at, v := range x.Data {
		dst.Data[at] = l.degree[at/x.Rank]*v - dst.Data[at] - back.Data[at]
	}
}

func (l *laplacian) MulT(dst, x Factor) { l.Mul(dst, x) }
