package kernel

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// firstVariance is the weights' variance before any fitting. It allows log-odds of about ±3.
const firstVariance = 10

// The kinds of basis function. The weights of each kind share one variance.
const (
	linearKind = iota
	smoothKind
	constantKind
	basisKinds
)

// A prior predicts a row's class from its features alone: p = softmax(φ W), where the
// weights of each kind of basis function are Gaussian with a variance of their own.
type prior struct {
	basis
	squares  []float64 // of the basis, entry by entry
	k        int       // classes
	w        []float64 // basis functions by classes
	variance [basisKinds]float64
	logit, p []float64 // rows by classes

	// The last step, for conjugate gradients, and the diagonal of its Hessian.
	direction, gradient, curvature []float64
	slope                          float64
}

// kind says which variance basis function b has.
func (r *prior) kind(b int) int {
	switch {
	case b < r.linear:
		return linearKind
	case b < r.Rank-1:
		return smoothKind
	}
	return constantKind
}

// reset takes w as the weights, and forgets the last step.
func (r *prior) reset(w []float64) {
	r.w = w
	r.k = len(w) / r.Rank
	r.direction = nil
	r.logit = linalg.Mul(1, r.Data, w, r.Rows, r.Rank, r.k)
	r.p = softmax(make([]float64, len(r.logit)), r.logit, r.k)
}

// softmax normalises the exponentials of each run of k logits.
func softmax(dst, logit []float64, k int) []float64 {
	const minLogit = -40 // no class is ruled out, so that links can still overrule the features
	for at := 0; at < len(logit); at += k {
		row := dst[at : at+k]
		top := floats.Max(logit[at : at+k])
		sum := 0.0
		for c := range row {
			row[c] = math.Exp(max(minLogit, logit[at+c]-top))
			sum += row[c]
		}
		floats.Scale(1/sum, row)
	}
	return dst
}

// step moves the weights towards predicting q, by one preconditioned conjugate
// gradient step of Newton's length.
func (r *prior) step(q []float64) {
	const (
		maxStep = 3     // in any logit; the curvature holds roughly within this range
		settled = 1e-20 // a gain in log probability that is lost in rounding
	)
	k := r.k
	work := make([]float64, len(q))
	if r.direction == nil {
		for at, p := range r.p {
			work[at] = p * (1 - p)
		}
		r.curvature = linalg.Cross(1, r.squares, work, r.Rank, k, nil)
	}
	g := linalg.Cross(1, r.Data, floats.SubTo(work, q, r.p), r.Rank, k, nil)
	d := make([]float64, len(g))
	for at := range g {
		precision := 1 / r.variance[r.kind(at/k)]
		g[at] -= precision * r.w[at]
		d[at] = g[at] / (r.curvature[at] + precision)
	}
	slope := linalg.Dot(g, d)
	if slope < settled {
		return
	}
	if r.direction != nil {
		linalg.Axpy(d, max(0, min(1, (slope-linalg.Dot(d, r.gradient))/r.slope)), r.direction)
	}
	r.direction = d
	r.gradient = g
	r.slope = slope

	move := linalg.Mul(1, r.Data, d, r.Rows, r.Rank, k)
	var curvature, largest float64
	for at, x := range d {
		curvature += x * x / r.variance[r.kind(at/k)]
	}
	for at := 0; at < len(move); at += k {
		mean := linalg.Dot(r.p[at:at+k], move[at:at+k])
		for c := at; c < at+k; c++ {
			x := move[c] - mean
			curvature += r.p[c] * x * x
			if x > largest {
				largest = x
			}
		}
	}
	if !(curvature > 0) {
		r.direction = nil
		return
	}
	length := max(0, min(linalg.Dot(g, d)/curvature, maxStep/largest))
	linalg.Axpy(r.w, length, d)
	linalg.Axpy(r.logit, length, move)
	softmax(r.p, r.logit, k)
}

// information returns the diagonal of the likelihood's curvature in the weights: what
// known classes would give, less what is lost because only q is known.
func (r *prior) information(q []float64) []float64 {
	work := make([]float64, len(q))
	for at, p := range r.p {
		work[at] = p*(1-p) - q[at]*(1-q[at])
	}
	h := linalg.Cross(1, r.squares, work, r.Rank, r.k, nil)
	for at, x := range h {
		h[at] = max(x, 0)
	}
	return h
}

// retune sets the variances by MacKay's rule, with firstVariance as one more observation.
func (r *prior) retune(q []float64) {
	const maxVariance = 1e4 // separable classes would raise it without end
	var squares, determined [basisKinds]float64
	for at, h := range r.information(q) {
		kind := r.kind(at / r.k)
		squares[kind] += r.w[at] * r.w[at]
		determined[kind] += h / (h + 1/r.variance[kind])
	}
	for _, kind := range [...]int{linearKind, smoothKind} {
		r.variance[kind] = min(maxVariance, (squares[kind]+firstVariance)/(determined[kind]+1))
	}
	r.direction = nil
}

// cost returns what the weights take off the log evidence, by Laplace's approximation.
func (r *prior) cost(q []float64) (sum float64) {
	free := max(1, float64(r.k-1)) / float64(r.k) // a shift of all classes' weights changes nothing
	for at, h := range r.information(q) {
		variance := r.variance[r.kind(at/r.k)]
		sum += (r.w[at]*r.w[at]/variance + free*math.Log1p(variance*h/free)) / 2
	}
	return sum
}

// learn fits the weights roughly to q, from w.
func (r *prior) learn(w, q []float64) {
	const steps = 5
	r.reset(slices.Clone(w))
	for range steps {
		r.step(q)
	}
	r.direction = nil
}
