package nearcorr

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// project solves the complete, unweighted problem through its dual: find the diagonal
// d for which the positive part of the matrix has a unit diagonal. Each value of the
// dual is a bound, and Newton's method takes about ten eigendecompositions.
//
// Qi and Sun, "A quadratically convergent Newton method for computing the nearest
// correlation matrix", 2006.
func (s *solver) project() problem.Factor {
	const (
		maxHalvings = 30
		maxCG       = 200
	)
	enough := s.o.Tolerance / 1000 // bounds the diagonal's error, which is also that of the entries
	if !s.equalWeights {
		enough = 1e-3 // with unequal weights this is only a start
	}
	m := make([]float64, s.n*s.n)
	step := make([]float64, s.n)
	var cg linalg.CG
	at := s.dualAt(m, s.ones())
	for {
		violation := floats.Norm(at.gradient, math.Inf(1))
		s.o.Report(method.Progress{
			Iteration: s.iterations,
			Rank:      at.rank,
			Objective: at.value * s.heaviest,
			Remaining: violation / enough,
		})
		s.iterations++
		if violation <= enough || s.spent() {
			break
		}
		mul, inverse := at.jacobian(s.o.Threads, 1e-8*min(violation, 1))
		clear(step)
		cg.Solve(step, at.gradient, inverse, mul, min(violation, 0.01)*linalg.Norm(at.gradient), maxCG)
		next := at
		for n := 0; n < maxHalvings && s.ctx.Err() == nil && !next.beats(at); n++ {
			next = s.dualAt(m, floats.AddScaledTo(make([]float64, s.n), at.d, math.Ldexp(1, -n), step))
		}
		if !next.beats(at) {
			break
		}
		at = next
	}
	return unitRows(at.root())
}

// A dualPoint is the matrix with the diagonal d.
type dualPoint struct {
	spectrum
	d        []float64
	gradient []float64 // 1 less the diagonal of the positive part
	value    float64
}

func (s *solver) dualAt(scratch, d []float64) dualPoint {
	p := dualPoint{spectrum: decompose(s.place(scratch, d, s.value), s.n), d: d, gradient: make([]float64, s.n)}
	v := p.root()
	for i, x := range d {
		negative := min(p.values[i], 0)
		p.value += (negative*negative - (x-1)*(x-1)) / 4
		p.gradient[i] = 1 - linalg.Dot(v.Row(i), v.Row(i))
	}
	s.bound = max(s.bound, p.value)
	return p
}

// beats reports a higher value or, where rounding hides that, half the gradient.
func (p dualPoint) beats(q dualPoint) bool {
	rounding := 1e-12 * math.Abs(q.value)
	return p.value > q.value+rounding || p.value >= q.value-rounding && linalg.Norm(p.gradient) < linalg.Norm(q.gradient)/2
}

// A spectrum is an eigendecomposition, in falling order.
type spectrum struct {
	values, vectors []float64
	rank            int // the positive values, and at least one
}

func decompose(m []float64, n int) spectrum {
	e := spectrum{rank: 1}
	e.values, e.vectors = linalg.Eigen(m, n)
	for e.rank < n && e.values[e.rank] > 0 {
		e.rank++
	}
	return e
}

// root returns V with V Vᵀ the positive part.
func (e spectrum) root() problem.Factor {
	n := len(e.values)
	scale := make([]float64, e.rank)
	for j := range scale {
		scale[j] = math.Sqrt(max(e.values[j], 0))
	}
	v := problem.Factor{Rows: n, Rank: e.rank, Data: linalg.Columns(e.vectors, n, 0, e.rank)}
	linalg.ScaleColumns(v.Data, scale)
	return v
}

// jacobian returns the product with the derivative of the positive part's diagonal
// by d, plus a ridge, and the inverse of that matrix's own diagonal. With eigenvectors
// P it takes h to diag(P (Ω ∘ Pᵀ Diag(h) P) Pᵀ), where Ω holds the divided differences
// of max(λ, 0). Only the rows of Ω for positive values are needed.
func (e spectrum) jacobian(threads int, ridge float64) (mul func(dst, h []float64), inverse []float64) {
	n := len(e.values)
	r := e.rank
	omega := make([]float64, r*n)
	inner := make([]float64, r*n)
	wide := make([]float64, n*n)
	for a := range r {
		for j, x := range e.values {
			omega[a*n+j] = 1
			if j >= r {
				omega[a*n+j] = 2 * max(e.values[a], 0) / max(e.values[a]-x, math.SmallestNonzeroFloat64)
			}
		}
	}
	sandwich := func(dst, p, middle []float64) {
		clear(wide)
		dense.AddProduct(threads, dense.Of(wide, n), 1, dense.Of(p, n), dense.Of(middle, n), n, n, r, false)
		for i := range dst {
			dst[i] = linalg.Dot(wide[i*n:][:n], p[i*n:][:n])
		}
	}
	inverse = make([]float64, n)
	sandwich(inverse, floats.MulTo(make([]float64, n*n), e.vectors, e.vectors), omega)
	for i, x := range inverse {
		inverse[i] = 1 / max(x+ridge, 1e-12)
	}
	return func(dst, h []float64) {
		for i, x := range h {
			floats.ScaleTo(wide[i*n:][:n], x, e.vectors[i*n:][:n])
		}
		clear(inner)
		dense.AddProduct(threads, dense.Of(inner, n), 1, dense.Of(e.vectors, n).T(), dense.Of(wide, n), r, n, n, false)
		floats.Mul(inner, omega)
		sandwich(dst, e.vectors, inner)
		linalg.Axpy(dst, ridge, h)
	}, inverse
}
