package nearcorr

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A solver lowers f(X) = Σ weight·φ(X[a,b] − value) over the pairs.
type solver struct {
	pairs
	ctx     context.Context
	o       Options
	n       int
	rng     *rand.Rand
	entries *problem.Entries // nil if there are no pairs

	loss       loss.Loss
	rounding   float64 // φ(r) stands for φ(√(r² + rounding²)), which has no kink
	method     string
	iterations int
	bound      float64 // no correlation matrix has a lower f
	settled    bool    // the last descent ended by itself
}

const defaultIterations = 20_000

func newSolver(ctx context.Context, d *Data, o Options) (s *solver, err error) {
	o.Tolerance = cmp.Or(o.Tolerance, 1e-6)
	if o.Rank >= d.Size {
		o.Rank = 0
	}
	s = &solver{
		pairs:   d.pairs(),
		ctx:     ctx,
		o:       o,
		n:       d.Size,
		rng:     rand.New(rand.NewPCG(o.Seed, 0)),
		loss:    loss.Square{},
		method:  "dual",
		settled: true,
	}
	if len(s.a) > 0 {
		s.entries, err = problem.NewEntries(s.n, s.n, s.a, s.b)
	}
	return s, err
}

// spent reports whether the solve must end.
func (s *solver) spent() bool {
	return s.ctx.Err() != nil || s.iterations >= cmp.Or(s.o.MaxIterations, defaultIterations)
}

// solve finds the least-squares answer, then moves from it to that of the loss.
func (s *solver) solve() (v problem.Factor) {
	switch {
	case s.o.Rank > 0:
		v = s.leading()
	case s.incomplete:
		v = s.likeliest()
	default:
		v = s.project()
	}
	if s.entries == nil {
		return v
	}
	if s.o.Rank > 0 || s.incomplete || !s.equalWeights {
		s.switchToFactor()
		v = s.descendAndGrow(v)
	}
	if s.o.Loss == nil || s.o.Loss == (loss.Square{}) {
		return v
	}
	return s.minimiseLoss(v)
}

// switchToFactor records that descent on the factor takes over, to which the dual's bound does not apply.
func (s *solver) switchToFactor() {
	s.method = "factor"
	s.bound = 0
}

// minimiseLoss moves from the least-squares answer v to that of the user's loss.
func (s *solver) minimiseLoss(v problem.Factor) problem.Factor {
	residuals := s.residuals(v)
	noise := max(stats.Sigma(residuals), unchanged)
	s.switchToFactor()
	if floats.Norm(residuals, math.Inf(1)) < unchanged {
		s.loss = loss.Tune(s.o.Loss, noise)
		return v
	}
	// Least absolute deviations is convex, and a safe start for the losses that are not.
	for _, l := range []loss.Loss{loss.L1{}, loss.Tune(s.o.Loss, noise)} {
		s.loss = l
		smooth := l.Derivative(math.SmallestNonzeroFloat32) < unchanged
		if smooth {
			v = s.descendAndGrow(v)
			continue
		}
		v = s.sharpen(v, noise)
		if s.o.Loss == (loss.L1{}) {
			break
		}
	}
	return v
}

// sharpen descends on a loss with a corner at zero. The corner is rounded, at first by
// the given width and then ten times less at each stage.
func (s *solver) sharpen(v problem.Factor, width float64) problem.Factor {
	const slight = 1e-4 // a stage that gains less than this share of the loss is the last
	before := math.Inf(1)
	for ; width > unchanged; width /= 10 {
		s.rounding = width
		v = s.descendAndGrow(v)
		s.rounding = 0
		now, _ := s.slopes(v)
		if before-now < slight*now {
			break
		}
		before = now
	}
	return v
}

func (s *solver) residuals(v problem.Factor) []float64 {
	r := make([]float64, len(s.a))
	if s.entries != nil {
		s.entries.Measure(r, v, v, s.o.Threads)
	}
	return floats.SubTo(r, r, s.value)
}

// slopes returns f at V Vᵀ, and its derivative for each pair.
func (s *solver) slopes(v problem.Factor) (f float64, slope []float64) {
	slope = s.residuals(v)
	for k, r := range slope {
		size := math.Sqrt(r*r + s.rounding*s.rounding)
		f += s.weight[k] * s.loss.Value(size)
		if size > 0 {
			slope[k] = s.weight[k] * s.loss.Derivative(size) * r / size
		}
	}
	return f, slope
}

// product sets dst to the symmetric matrix that holds y at the pairs, times v.
func (s *solver) product(dst, v problem.Factor, y []float64) {
	clear(dst.Data)
	if s.entries == nil {
		return
	}
	lower := s.entries.Adjoint(y, s.o.Threads)
	rest := problem.NewFactor(v.Rows, v.Rank)
	lower.Mul(dst, v)
	lower.MulT(rest, v)
	floats.Add(dst.Data, rest.Data)
}

// leading returns the leading eigenvectors of the matrix with zeros in its gaps.
func (s *solver) leading() problem.Factor {
	const rounds = 15
	clipped := make([]float64, len(s.value))
	for k, x := range s.value {
		clipped[k] = max(-1, min(x, 1))
	}
	values, vectors := linalg.TopEigen(s.o.Threads, s.rng, func(dst, x []float64, width int) {
		s.product(problem.Factor{Rows: s.n, Rank: width, Data: dst}, problem.Factor{Rows: s.n, Rank: width, Data: x}, clipped)
		floats.Add(dst, x)
	}, s.n, s.o.Rank, rounds)
	for j, x := range values {
		values[j] = math.Sqrt(max(x, 0))
	}
	linalg.ScaleColumns(vectors, values)
	linalg.Axpy(vectors, 1e-3, linalg.Gaussian[float64](s.rng, len(vectors))) // this moves the start off any saddle
	return unitRows(problem.Factor{Rows: s.n, Rank: s.o.Rank, Data: vectors})
}

// unitRows scales the rows of v to length 1, in place.
func unitRows(v problem.Factor) problem.Factor {
	for i := range v.Rows {
		if length := linalg.Norm(v.Row(i)); length > 0 {
			floats.Scale(1/length, v.Row(i))
		} else {
			v.Row(i)[0] = 1
		}
	}
	return v
}

// descend runs L-BFGS on V with its rows held at length 1, for a limited number of
// steps. Each principal column is measured in units of its own curvature.
func (s *solver) descend(start problem.Factor) problem.Factor {
	const (
		maxSteps = 300
		floor    = 0.1 // lifts the eigenvalues: a column near zero has curvature from the dual slack
	)
	n, r := s.n, start.Rank
	curvature, axes := linalg.Eigen(linalg.Cross(s.o.Threads, start.Data, start.Data, r, r, nil), r)
	x := linalg.Mul(s.o.Threads, start.Data, axes, n, r, r)
	inverse := make([]float64, r)
	for j, c := range curvature {
		curvature[j] = math.Sqrt(max(c, 0) + floor)
		inverse[j] = 1 / curvature[j]
	}
	linalg.ScaleColumns(x, curvature)
	v := problem.NewFactor(n, r)
	lengths := make([]float64, n)
	unpack := func(x []float64) problem.Factor {
		for i := range n {
			lengths[i] = linalg.Norm(floats.MulTo(v.Row(i), x[i*r:][:r], inverse))
		}
		return unitRows(v)
	}
	var pull float64 // the size of the gradient before its rows are projected
	s.settled = true
	linalg.LBFGS(x, func(x, gradient []float64) float64 {
		f, slope := s.slopes(unpack(x))
		g := problem.Factor{Rows: n, Rank: r, Data: gradient}
		s.product(g, v, slope)
		pull = linalg.Norm(slope)
		for i := range n {
			linalg.Axpy(g.Row(i), -linalg.Dot(g.Row(i), v.Row(i)), v.Row(i))
			floats.Mul(g.Row(i), inverse)
			floats.Scale(1/lengths[i], g.Row(i))
		}
		return f
	}, func(step int, f float64, gradient []float64) bool {
		remaining := linalg.Norm(gradient) / max(pull*max(s.o.Tolerance/1000, s.rounding/100), 1e-14)
		s.o.Report(method.Progress{Iteration: s.iterations, Rank: r, Objective: f * s.heaviest, Remaining: remaining})
		s.settled = remaining <= 1 || !s.spent() && step < maxSteps
		s.iterations++
		return remaining <= 1 || !s.settled
	})
	return unpack(x)
}

// descendAndGrow descends until V is stationary, and, if the rank is free, until no
// new column would help.
func (s *solver) descendAndGrow(v problem.Factor) problem.Factor {
	const (
		maxRounds = 40
		roughly   = 3 // rounds for a rounded loss, which is only a stage on the way
	)
	for round := 0; round < maxRounds && !s.spent(); round++ {
		before, _ := s.slopes(v)
		v = s.descend(v)
		f, _ := s.slopes(v)
		s.settled = s.settled || before-f < s.o.Tolerance*f/100
		var grown problem.Factor
		if s.o.Rank == 0 && !s.spent() {
			grown = s.certify(v)
		}
		switch {
		case s.closed(f), s.rounding > 0 && round+1 == roughly && !s.spent():
			s.settled = true
			return v
		case grown.Rank > v.Rank:
			v = grown
		case s.settled:
			return v
		}
	}
	return v
}

// closed reports whether the bound proves the value f optimal.
func (s *solver) closed(f float64) bool {
	return f-s.bound <= s.o.Tolerance*f || f <= unchanged*unchanged/1e6
}

// convex reports whether the tangent of f lies below it everywhere.
func (s *solver) convex() bool {
	_, huber := s.loss.(loss.Huber)
	return s.rounding == 0 && (huber || s.loss == (loss.Square{}))
}

// certify raises the bound, and returns v with a small column for each direction of descent.
//
// With G the gradient of f at X and y the diagonal of G X, the slack S = G − Diag(y)
// has ⟨S, X⟩ = 0. A correlation matrix has trace n, so none lies more than
// −n·λmin(S) below the tangent at X.
func (s *solver) certify(v problem.Factor) problem.Factor {
	n := s.n
	f, slope := s.slopes(v)
	slack := make([]float64, n*n)
	image := problem.NewFactor(n, v.Rank)
	s.product(image, v, slope)
	for k, y := range slope {
		slack[int(s.a[k])*n+int(s.b[k])] = y / 2
		slack[int(s.b[k])*n+int(s.a[k])] = y / 2
	}
	for i := range n {
		slack[i*n+i] = -linalg.Dot(image.Row(i), v.Row(i)) / 2
	}
	values, vectors := linalg.Eigen(slack, n)
	if s.convex() {
		s.bound = max(s.bound, f+float64(n)*min(values[n-1], 0))
	}
	const (
		clearlyNegative = 1e-4 // as a share of the largest eigenvalue
		nudge           = 0.05 // the length of a new column
	)
	from := n
	for from > v.Rank && values[from-1] < -clearlyNegative*values[0] {
		from--
	}
	if from == n {
		return v
	}
	columns := linalg.Columns(vectors, n, from, n)
	floats.Scale(nudge, columns)
	return unitRows(problem.Factor{Rows: n, Rank: v.Rank + n - from, Data: linalg.Beside(nil, v.Data, columns, n)})
}

// account fills in the status and the objective from the matrix that is returned.
func (s *solver) account(res *Result) {
	f := 0.0
	for k, x := range s.value {
		f += s.weight[k] * s.loss.Value(res.At(int(s.a[k]), int(s.b[k]))-x)
	}
	res.Fit = method.Fit{
		Status:     method.Converged,
		Method:     s.method,
		Iterations: s.iterations,
		Objective:  f * s.heaviest,
		Loss:       loss.Name(s.loss),
	}
	const least = 1e-6 // singular value; its square is rounding error in the matrix
	res.Rank = res.V.Rank
	if s.ctx.Err() == nil {
		_, sigma := linalg.Orthonormal(s.o.Threads, slices.Clone(res.V.Data), res.V.Rank)
		res.Rank = len(slices.DeleteFunc(sigma, func(x float64) bool { return x < least }))
	}
	if s.o.Rank == 0 && s.convex() || s.closed(f) {
		res.Certificate = &method.Certificate{Bound: min(s.bound, f) * s.heaviest}
		if f > unchanged*unchanged/1e6 {
			res.Certificate.Gap = max(f-s.bound, 0) / f
		}
	}
	if s.closed(f) {
		res.Status = method.Optimal
	} else if !s.settled || s.spent() {
		res.Status = method.Stopped
	}
}
