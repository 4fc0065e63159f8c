package factored

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
)

// Steepest returns the unit vector w along which ⟨s, X⟩ falls fastest, with the
// lowest eigenvalue of Pull. It stops once the residual is at most tol, or at most
// relative times the eigenvalue's distance from −shift.
func (f *Form) Steepest(s problem.Matrix, shift, relative, tol float64) linalg.Ritz {
	const maxProducts = 1000
	mul := func(dst, x []float64) { f.Pull(dst, s, x) }
	return linalg.Lowest(mul, linalg.Gaussian[float64](f.Rand, f.N), maxProducts, func(r linalg.Ritz) bool {
		return r.Residual <= max(tol, relative*math.Abs(r.Value+shift))
	})
}

// Start returns the caller's starting point, or else a spectral one of the given
// rank: the leading part of Σ bₖAₖ, with bₖ clipped, scaled to fit best.
func (f *Form) Start(rank int) []float64 {
	if s := f.Options.Start; s != nil {
		return f.Balance(f.Join(s.U, s.V), rank)
	}
	const (
		rounds = 8 // of subspace iteration
		clip   = 3 // in spreads of the values
	)
	y := slices.Clone(f.Values)
	limit := clip * stats.Spread(f.Values, 0)
	for k, b := range y {
		y[k] = max(-1, min(b/limit, 1))
	}
	s := f.Adjoint(y)
	threads := f.Options.Threads
	var w, size []float64
	if f.PSD {
		pull := func(dst, x []float64, _ int) { f.Pull(dst, s, x) }
		size, w = linalg.TopEigen(threads, f.Rand, pull, f.N, rank, rounds)
	} else {
		var u, v []float64
		u, size, v = linalg.TopSingular(threads, f.Rand, product(s.Mul), product(s.MulT), f.Rows, f.Cols, rank, rounds)
		w = slices.Concat(u, v)
	}
	for c, x := range size {
		size[c] = math.Sqrt(math.Abs(x))
	}
	linalg.ScaleColumns(w, size)
	seen := make([]float64, len(y))
	f.Measure(seen, w)
	if squares := linalg.Dot(seen, seen); squares > 0 {
		// X is quadratic in W, so W takes the root of the least-squares multiple.
		multiple := math.Abs(linalg.Dot(seen, y)) / squares
		floats.Scale(math.Sqrt(limit)*math.Sqrt(multiple), w)
	}
	return w
}

// product adapts a product with factors to one with plain slices.
func product(mul func(dst, x problem.Factor)) linalg.Product[float64] {
	return func(dst, x []float64, width int) {
		to := problem.Factor{Rows: len(dst) / width, Rank: width, Data: dst}
		from := problem.Factor{Rows: len(x) / width, Rank: width, Data: x}
		mul(to, from)
	}
}

// Balance returns the W of at most the given rank that is nearest to w's matrix.
// Its columns are orthogonal and fall in size, its two factors are equally large,
// and components lost in rounding are dropped.
func (f *Form) Balance(w []float64, rank int) []float64 {
	// Singular values are found through their squares, so those under this share of the largest are lost.
	const negligible = 1e-7
	r := f.RankOf(w)
	threads := f.Options.Threads
	if r == 0 {
		return w
	}
	u, v := f.Split(w)
	gram := linalg.Cross(threads, u.Data, u.Data, r, r, nil)
	keep := func(sigma []float64) (k int) {
		for k < min(r, rank) && sigma[k] > negligible*sigma[0] {
			k++
		}
		return k
	}
	if f.PSD {
		sigma, q := linalg.Eigen(gram, r)
		k := keep(sigma)
		return linalg.Mul(threads, w, linalg.Columns(q, r, 0, k), f.N, r, k)
	}
	// With UᵀU = L Lᵀ, X = (U L⁻ᵀ)(V L)ᵀ has an orthonormal left factor, so its singular values
	// are those of V L. Both Gram matrices are divided by their largest entry, to avoid overflow.
	top := floats.Max(gram)
	if top == 0 {
		return nil
	}
	floats.Scale(1/top, gram)
	root, inverse := linalg.Roots(gram, r, 1e-15)
	other := linalg.Cross(threads, v.Data, v.Data, r, r, nil)
	otherTop := max(floats.Max(other), math.SmallestNonzeroFloat64)
	for at := range other {
		other[at] /= otherTop
	}
	sigma, q := linalg.Eigen(linalg.Congruence(other, root, r, r), r)
	for c, s := range sigma {
		sigma[c] = math.Sqrt(max(s, 0))
	}
	k := keep(sigma)
	q = linalg.Columns(q, r, 0, k)
	toU := linalg.Mul(1, inverse, q, r, r, k)
	toV := linalg.Mul(1, root, q, r, r, k)
	up := make([]float64, k)
	down := make([]float64, k)
	for c := range k {
		up[c] = math.Sqrt(sigma[c]) * math.Pow(otherTop, 0.25) / math.Pow(top, 0.25)
		down[c] = 1 / up[c]
	}
	linalg.ScaleColumns(toU, up)
	linalg.ScaleColumns(toV, down)
	balancedU := linalg.Mul(threads, u.Data, toU, f.Rows, r, k)
	balancedV := linalg.Mul(threads, v.Data, toV, f.Cols, r, k)
	return slices.Concat(balancedU, balancedV)
}
