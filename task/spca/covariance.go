package spca

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/problem"
)

// A covariance is the d by d matrix S, in units of unit², less g gᵀ for each g in
// taken. It is held whole only if that is no larger than the input.
type covariance struct {
	d, n     int       // n counts the observations; zero is unknown
	whole    []float64 // S, or else
	z        []float64 // d rows of n, with S = Z Zᵀ
	taken    [][]float64
	diagonal []float64 // zero for a column that is used up
	spent    []float64 // the variance below which that is so
	unit     float64
	all      []int32
}

// A component is a sparse unit vector x, and xᵀS x.
type component struct {
	support  []int32 // rising
	x        []float64
	variance float64
}

// whole returns all d loadings, signed so that the largest is positive.
func (c component) whole(d int) []float64 {
	x := make([]float64, d)
	sign := math.Copysign(1, floats.Max(c.x)+floats.Min(c.x))
	for e, j := range c.support {
		if c.x[e] != 0 {
			x[j] = sign * c.x[e]
		}
	}
	return x
}

func fromTable(x problem.Factor, o Options) (s *covariance, centre, scale []float64) {
	n, d := x.Rows, x.Rank
	s = &covariance{d: d, n: n, z: linalg.Transpose(x.Data, n, d), diagonal: make([]float64, d)}
	centre = make([]float64, d)
	scale = slices.Repeat([]float64{1}, d)
	for j := range d {
		z := s.z[j*n:][:n]
		first := z[0] // taking it off first leaves a constant column exactly zero
		floats.AddConst(-first, z)
		mean := floats.Sum(z) / float64(n)
		floats.AddConst(-mean, z)
		deviation := floats.Norm(z, 2) / math.Sqrt(float64(n-1))
		centre[j] = first + mean
		if o.Standardise && deviation > 0 {
			scale[j] = deviation
		}
		s.unit = max(s.unit, deviation/scale[j])
	}
	for j := range d {
		z := s.z[j*n:][:n]
		divisor := cmp.Or(s.unit, 1) * scale[j] * math.Sqrt(float64(n-1))
		for i := range z {
			z[i] /= divisor
		}
		s.diagonal[j] = linalg.Dot(z, z)
	}
	if d <= n {
		s.whole = make([]float64, d*d)
		transposed := dense.Of(linalg.Transpose(s.z, d, n), d)
		dense.AddProduct(o.Threads, dense.Of(s.whole, d), 1, dense.Of(s.z, n), transposed, d, d, n, false)
		s.z = nil
	}
	return s.ready(), centre, scale
}

func fromMatrix(x problem.Factor, o Options) (*covariance, error) {
	d := x.Rank
	s := &covariance{d: d, whole: make([]float64, d*d), diagonal: make([]float64, d), unit: 1}
	deviation := make([]float64, d)
	for j := range d {
		if x.Row(j)[j] < 0 {
			return nil, fmt.Errorf("the variance of %s is negative", o.name(j))
		}
		deviation[j] = math.Sqrt(x.Row(j)[j])
	}
	// A matrix that was rounded for print is a little unsymmetric or indefinite.
	const (
		asymmetry  = 1e-3
		indefinite = 0.05
	)
	for i := range d {
		for j := range i + 1 {
			a := x.Row(i)[j]
			b := x.Row(j)[i]
			limit := deviation[i] * deviation[j]
			if math.Abs(a-b) > asymmetry*limit {
				return nil, fmt.Errorf("the covariance of %s and %s is given as both %g and %g", o.name(j), o.name(i), b, a)
			} else if math.Abs(a) > (1+indefinite)*limit {
				return nil, fmt.Errorf("the covariance of %s and %s is %g, more than their variances allow",
					o.name(j), o.name(i), a)
			}
			s.whole[i*d+j] = (a + b) / 2 / cmp.Or(limit, 1)
			s.whole[j*d+i] = s.whole[i*d+j]
		}
	}
	shifted := slices.Clone(s.whole)
	for j := range d {
		shifted[j*d+j] += indefinite * max(1, math.Sqrt(float64(d))/5) // rounding errors add up as √d
	}
	if !dense.Cholesky(o.Threads, shifted, d) {
		return nil, fmt.Errorf("this is no covariance matrix, as it has a clearly negative eigenvalue; " +
			"nearcorr finds the nearest valid correlation matrix")
	}
	if !o.Standardise {
		s.unit = cmp.Or(floats.Max(deviation), 1)
		for at := range s.whole {
			s.whole[at] *= deviation[at/d] / s.unit * (deviation[at%d] / s.unit)
		}
	}
	for j := range d {
		s.diagonal[j] = s.whole[j*d+j]
	}
	return s.ready(), nil
}

func (s *covariance) ready() *covariance {
	const rounding = 1e-12 // of a column's own variance
	s.spent = floats.ScaleTo(make([]float64, s.d), rounding, s.diagonal)
	s.all = linalg.Iota(s.d)
	return s
}

// mul sets dst to the given rows of S times the vector that holds x on support.
func (s *covariance) mul(dst []float64, rows, support []int32, x []float64, threads int) {
	k := simd.For[float64]()
	switch {
	case s.whole == nil:
		const work = 1 << 18 // multiplications in a parallel piece
		scores := make([]float64, s.n)
		k.Gather(scores, s.z, s.n, support, x)
		par.Range(threads, len(rows), work/s.n+1, func(_, lo, hi int) { k.Dots(dst[lo:hi], scores, s.z, s.n, rows[lo:hi]) })
	case len(rows) == s.d:
		clear(dst)
		k.Gather(dst, s.whole, s.d, support, x)
	default:
		for e, i := range rows {
			dst[e] = sparseDot(s.whole[int(i)*s.d:], support, x)
		}
	}
	for _, g := range s.taken {
		along := sparseDot(g, support, x)
		for e, i := range rows {
			dst[e] -= along * g[i]
		}
	}
}

func sparseDot(y []float64, support []int32, x []float64) (sum float64) {
	for e, j := range support {
		sum += y[j] * x[e]
	}
	return sum
}

// deflate regresses c's scores out of every column, and returns their variance.
func (s *covariance) deflate(c component) float64 {
	g := make([]float64, s.d)
	s.mul(g, s.all, c.support, c.x, 1)
	variance := sparseDot(g, c.support, c.x)
	if !(variance > 0) {
		return 0
	}
	floats.Scale(1/math.Sqrt(variance), g)
	for j := range g {
		s.diagonal[j] -= g[j] * g[j]
		if s.diagonal[j] <= s.spent[j] {
			s.diagonal[j] = 0
		}
	}
	s.taken = append(s.taken, g)
	return variance
}
