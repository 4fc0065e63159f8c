package linalg

import (
	"cmp"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// ownFrom is the size from which largeEigen beats gonum; see BenchmarkEigen.
const ownFrom = 48

// largeEigen is Eigen by Householder reduction and the implicit QL method, arranged
// so that all O(n³) work runs along rows, in the vector kernels or within the cache.
func largeEigen(a []float64, n int) (values, vectors []float64) {
	size := max(slices.Max(a), -slices.Min(a), math.SmallestNonzeroFloat64)
	work := make([]float64, n*n)
	for i := range n {
		for j := i; j < n; j++ {
			work[i*n+j], work[j*n+i] = a[i*n+j]/size, a[i*n+j]/size
		}
	}
	d, e := tridiagonalise(work, n)
	basis := reflectorsToBasis(work, n)
	diagonalise(d, e, basis)
	order := Iota(n)
	slices.SortStableFunc(order, func(i, j int32) int { return cmp.Compare(d[j], d[i]) })
	for to, from := range order {
		values = append(values, d[from]*size)
		for i, x := range basis[int(from)*n:][:n] {
			work[i*n+to] = x
		}
	}
	return values, work
}

// tridiagonalise returns the diagonal d and the off-diagonal e of Qᵀa Q. It leaves in
// row k of a, past the diagonal, the v of the k-th reflector I − v vᵀ.
func tridiagonalise(a []float64, n int) (d, e []float64) {
	d, e = make([]float64, n), make([]float64, n)
	kernels := simd.For[float64]()
	all := Iota(n)
	pair := make([]float64, 2*n)
	for k := range n - 1 {
		m := n - k - 1
		v := a[k*n+k+1 : (k+1)*n]
		rest := a[(k+1)*n+k+1:]
		length := Norm(v)
		d[k] = a[k*n+k]
		if length < 1e-100 {
			clear(v)
			continue
		}
		e[k] = -math.Copysign(length, v[0])
		v[0] -= e[k]
		unit := 1 / math.Sqrt(length*math.Abs(v[0]))
		for i := range v {
			v[i] *= unit
		}
		w := pair[n:][:m]
		copy(pair, v)
		kernels.Dots(w, v, rest, n, all[:m])
		Axpy(w, -Dot(w, v)/2, v)
		coef := make([]float64, 2)
		for i := range m {
			coef[0], coef[1] = -w[i], -v[i]
			kernels.Gather(rest[i*n:][:m], pair, n, all[:2], coef)
		}
	}
	d[n-1] = a[n*n-1]
	return d, e
}

// reflectorsToBasis returns Qᵀ.
func reflectorsToBasis(a []float64, n int) []float64 {
	const block = 16 // rows that stay in the cache while every reflector passes
	basis := make([]float64, n*n)
	kernels := simd.For[float64]()
	all := Iota(block)
	par.Range(0, n, block, func(_, lo, hi int) {
		dots := make([]float64, hi-lo)
		for i := lo; i < hi; i++ {
			basis[i*n+i] = 1
		}
		for k := hi - 2; k >= 0; k-- {
			v := a[k*n+k+1 : (k+1)*n]
			kernels.Dots(dots, v, basis[lo*n+k+1:], n, all[:hi-lo])
			for i := range dots {
				dots[i] = -dots[i]
				kernels.Gather(basis[(lo+i)*n+k+1:][:len(v)], v, 0, all[:1], dots[i:])
			}
		}
	})
	return basis
}

// A rotation mixes the rows at and at+1.
type rotation struct {
	at   int
	c, s float64
}

// diagonalise turns d into the eigenvalues, and the rows of basis into the eigenvectors.
func diagonalise(d, e, basis []float64) {
	const (
		maxSteps = 60      // for one eigenvalue, which usually takes two or three
		batch    = 1 << 15 // rotations that are gathered before they are applied
	)
	n := len(d)
	floor := Epsilon[float64]() * max(Norm(d), Norm(e)) / float64(len(d))
	var pending []rotation
	for l := range n {
		for range maxSteps {
			m := l
			for m < n-1 && math.Abs(e[m]) > max(floor, Epsilon[float64]()*(math.Abs(d[m])+math.Abs(d[m+1]))) {
				m++
			}
			if m == l {
				break
			}
			pending = chase(d, e, l, m, pending)
		}
		if len(pending) > batch || l == n-1 {
			rotate(basis, n, pending)
			pending = pending[:0]
		}
	}
}

// chase takes one QL step, with Wilkinson's shift, on the rows from l to m.
func chase(d, e []float64, l, m int, done []rotation) []rotation {
	ratio := (d[l+1] - d[l]) / (2 * e[l])
	x := d[m] - d[l] + e[l]/(ratio+math.Copysign(math.Hypot(ratio, 1), ratio))
	c, s := 1.0, 1.0
	moved := 0.0
	for i := m - 1; i >= l; i-- {
		bulge, kept := s*e[i], c*e[i]
		e[i+1] = math.Sqrt(bulge*bulge + x*x)
		if e[i+1] == 0 { // the matrix has split
			d[i+1] -= moved
			e[m] = 0
			return done
		}
		c, s = x/e[i+1], bulge/e[i+1]
		below := d[i+1] - moved
		mixed := (d[i]-below)*s + 2*c*kept
		moved = s * mixed
		d[i+1] = below + moved
		x = c*mixed - kept
		done = append(done, rotation{i, c, s})
	}
	d[l] -= moved
	e[l] = x
	e[m] = 0
	return done
}

// rotate applies the rotations to strips of columns that fit in the cache.
func rotate(basis []float64, n int, rotations []rotation) {
	const strip = 64
	par.Range(0, n, strip, func(_, lo, hi int) {
		for _, r := range rotations {
			upper := basis[r.at*n+lo : r.at*n+hi]
			lower := basis[(r.at+1)*n+lo:][:len(upper)]
			for j, x := range upper {
				upper[j], lower[j] = r.c*x-r.s*lower[j], r.s*x+r.c*lower[j]
			}
		}
	})
}
