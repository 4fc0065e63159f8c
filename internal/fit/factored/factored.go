// Package factored views a problem as a function of one thin matrix W, so that a
// method is written once for both shapes. For a PSD problem X = W Wᵀ. Otherwise W
// is U stacked on V, and ‖X‖∗ is replaced by its upper bound |W|²/2, which is
// exact when the two are balanced.
package factored

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A Form is a problem in terms of W, which has N rows and is passed as a slice.
// It holds scratch space, so it serves one goroutine.
type Form struct {
	problem.Problem
	Options    method.Options
	Rand       *rand.Rand
	Rows, Cols int
	N          int

	left, right, back []float64 // scratch for Jacobian and Pull
}

// New returns the form of a checked problem. A negative Lambda becomes zero.
func New(p *problem.Problem, o method.Options) *Form {
	f := &Form{Problem: *p, Options: o, Rand: rand.New(rand.NewPCG(o.Seed, 0x666f726d))}
	f.Lambda = max(f.Lambda, 0)
	f.Rows, f.Cols = p.Shape()
	f.N = f.Rows
	if !p.PSD {
		f.N += f.Cols
	}
	return f
}

// RankOf returns the number of columns of w.
func (f *Form) RankOf(w []float64) int { return len(w) / f.N }

// Split returns the factors in w, sharing its memory.
func (f *Form) Split(w []float64) (u, v problem.Factor) {
	r := f.RankOf(w)
	u = problem.Factor{Rows: f.Rows, Rank: r, Data: w[: f.Rows*r : f.Rows*r]}
	v = problem.Factor{Rows: f.Cols, Rank: r, Data: w[(f.N-f.Cols)*r:]}
	return u, v
}

// Join returns a new W made of two factors.
func (f *Form) Join(u, v problem.Factor) []float64 {
	w := append([]float64{}, u.Data...)
	if !f.PSD {
		w = append(w, v.Data...)
	}
	return w
}

// Result returns w as an answer.
func (f *Form) Result(w []float64, status method.Status, iterations int) method.Result {
	u, v := f.Split(w)
	return method.Result{Status: status, Iterations: iterations, U: u, V: v, Loss: f.Loss, Lambda: f.Lambda}
}

// Measure sets dst to the measurements of the matrix that w stands for.
func (f *Form) Measure(dst, w []float64) {
	u, v := f.Split(w)
	f.Operator.Measure(dst, u, v, f.Options.Threads)
}

// Misfit sets dst to those measurements less the values, and returns it.
func (f *Form) Misfit(dst, w []float64) []float64 {
	f.Measure(dst, w)
	floats.Sub(dst, f.Values)
	return dst
}

// Jacobian sets dst to the change of the measurements at w along d, to first order.
func (f *Form) Jacobian(dst, w, d []float64) {
	u, v := f.Split(w)
	du, dv := f.Split(d)
	// The change dU Vᵀ + U dVᵀ is one product of twice the rank, [dU U]·[V dV]ᵀ.
	f.left = linalg.Beside(f.left, du.Data, u.Data, f.Rows)
	f.right = linalg.Beside(f.right, v.Data, dv.Data, f.Cols)
	left := problem.Factor{Rows: f.Rows, Rank: 2 * u.Rank, Data: f.left}
	right := problem.Factor{Rows: f.Cols, Rank: 2 * u.Rank, Data: f.right}
	f.Operator.Measure(dst, left, right, f.Options.Threads)
}

// Adjoint returns Σ y[k]·Aₖ.
func (f *Form) Adjoint(y []float64) problem.Matrix { return f.Operator.Adjoint(y, f.Options.Threads) }

// Pull sets dst to the gradient at w of ⟨s, X⟩. As a map from w to dst it is
// symmetric: s + sᵀ for a PSD problem, and otherwise [0 s; sᵀ 0].
func (f *Form) Pull(dst []float64, s problem.Matrix, w []float64) {
	u, v := f.Split(w)
	du, dv := f.Split(dst)
	if f.PSD { // du and dv are the same memory, so the second product goes to scratch.
		f.back = append(f.back[:0], dst...)
		dv.Data = f.back
	}
	s.Mul(du, v)
	s.MulT(dv, u)
	if f.PSD {
		floats.Add(dst, f.back)
	}
}

// Ridge returns the c for which the penalty λ‖X‖∗ is c·|W|²/2.
func (f *Form) Ridge() float64 { return f.Lambda * f.Sharing() }

// Sharing returns how many of the two factors a row of W belongs to.
func (f *Form) Sharing() float64 {
	if f.PSD {
		return 2
	}
	return 1
}

// Trace returns the bound on ‖X‖∗ that w gives.
func (f *Form) Trace(w []float64) float64 { return f.Sharing() * linalg.Dot(w, w) / 2 }

// Price returns the sum of the loss over a misfit. If slopes is not nil, it gets
// the derivatives; it may be misfit itself.
func (f *Form) Price(misfit, slopes []float64) float64 {
	const grain = 1 << 13
	return par.Sum(f.Options.Threads, len(misfit), grain, func(lo, hi int) (sum float64) {
		for k := lo; k < hi; k++ {
			sum += f.Loss.Value(misfit[k])
			if slopes != nil {
				slopes[k] = f.Loss.Derivative(misfit[k])
			}
		}
		return sum
	})
}

// Extras returns ⟨C, X⟩ + f(X) and the gradients of those two.
func (f *Form) Extras(u, v problem.Factor) (value float64, gradient Sum) {
	if f.Cost != nil {
		cv := problem.NewFactor(u.Rows, u.Rank)
		f.Cost.Mul(cv, v)
		value = linalg.Dot(cv.Data, u.Data)
		gradient = Sum{f.Cost}
	}
	if f.Smooth != nil {
		smooth, g := f.Smooth.Evaluate(u, v)
		value += smooth
		gradient = append(gradient, g)
	}
	return value, gradient
}

// Evaluate returns the objective at w, and the gradient with respect to X of all
// but the penalty. The gradient is valid until scratch, which needs a number for
// each measurement, is used again.
func (f *Form) Evaluate(w, scratch []float64) (float64, Sum) {
	u, v := f.Split(w)
	value, gradient := f.EvaluateAt(u, v, scratch)
	return value + f.Lambda*f.Trace(w), gradient
}

// EvaluateAt is Evaluate at U Vᵀ, less the penalty.
func (f *Form) EvaluateAt(u, v problem.Factor, scratch []float64) (float64, Sum) {
	value, gradient := f.Extras(u, v)
	if f.Operator != nil {
		f.Operator.Measure(scratch, u, v, f.Options.Threads)
		floats.Sub(scratch, f.Values)
		value += f.Price(scratch, scratch)
		gradient = append(gradient, f.Adjoint(scratch))
	}
	return value, gradient
}

// A Sum is the sum of one or more matrices.
type Sum []problem.Matrix

// Mul implements problem.Matrix.
func (s Sum) Mul(dst, x problem.Factor) { s.add(dst, x, problem.Matrix.Mul) }

// MulT implements problem.Matrix.
func (s Sum) MulT(dst, x problem.Factor) { s.add(dst, x, problem.Matrix.MulT) }

func (s Sum) add(dst, x problem.Factor, mul func(problem.Matrix, problem.Factor, problem.Factor)) {
	mul(s[0], dst, x)
	for _, m := range s[1:] {
		term := problem.NewFactor(dst.Rows, dst.Rank)
		mul(m, term, x)
		floats.Add(dst.Data, term.Data)
	}
}

// Bound sets dst, which has N numbers, so that the sum of weight[k]·|⟨Aₖ, X⟩| is
// at most ½ Σ dst[i]·|Wᵢ|² for every W. It reports false, and sets ones, if the
// operator cannot tell.
func (f *Form) Bound(dst, weight []float64) bool {
	b, ok := f.Operator.(problem.Bounder)
	if !ok {
		for i := range dst {
			dst[i] = 1
		}
		return false
	}
	col := dst[f.N-f.Cols:]
	if f.PSD {
		col = make([]float64, f.Cols)
	}
	b.Bound(dst[:f.Rows], col, weight)
	if f.PSD {
		floats.Add(dst, col)
	}
	return true
}

// Kinked reports whether the loss has a corner at zero.
func (f *Form) Kinked() bool { return math.Abs(f.Loss.Derivative(0)) > 0 }

// Pick returns a copy of some rows of x.
func Pick(x problem.Factor, rows []int32) problem.Factor {
	some := problem.NewFactor(len(rows), x.Rank)
	for at, i := range rows {
		copy(some.Row(at), x.Row(int(i)))
	}
	return some
}
