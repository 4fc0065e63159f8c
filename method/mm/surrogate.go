package mm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A surrogate is H at the point w, with a primal and a dual point for it.
type surrogate struct {
	*factored.Form
	w         []float64
	objective float64
	r, q      []float64 // the misfits, and the loss's slopes at them
	g, b      []float64 // G and the diagonal of B, each as long as w

	d, jd  []float64 // the step, and J·d
	z, jtz []float64 // the dual point, |zₖ| ≤ qₖ, and Jᵀ·z

	costCurvature float64
	proven        bool    // b comes from the operator's bound.
	guess         float64 // Otherwise b is this times the mean of q.
	scratch       []float64
}

func newSurrogate(f *factored.Form, w []float64) *surrogate {
	perValue := func() []float64 { return make([]float64, len(f.Values)) }
	likeW := func() []float64 { return make([]float64, len(w)) }
	s := &surrogate{
		Form: f, w: w,
		r: perValue(), q: perValue(), jd: perValue(), z: perValue(), scratch: perValue(),
		g: likeW(), b: likeW(), d: likeW(), jtz: likeW(),
	}
	s.objective = s.evaluate(w, s.r)
	if f.Cost != nil {
		s.costCurvature = costCurvature(f)
	}
	probe := linalg.Gaussian[float64](f.Rand, f.N)
	f.Measure(s.scratch, probe)
	s.guess = 2 * floats.Norm(s.scratch, 1) / linalg.Dot(probe, probe)
	return s
}

// costCurvature estimates the greatest curvature of ⟨C, X⟩ as a function of W, from above.
func costCurvature(f *factored.Form) float64 {
	const (
		margin      = 1.02 // This covers the estimate's error.
		maxProducts = 500
	)
	negated := func(dst, x []float64) {
		f.Pull(dst, f.Cost, x)
		floats.Scale(-1, dst)
	}
	top := linalg.Lowest(negated, linalg.Gaussian[float64](f.Rand, f.N), maxProducts, func(r linalg.Ritz) bool {
		return r.Residual < 1e-3*math.Abs(r.Value)
	})
	return margin * max(0, top.Residual-top.Value)
}

// evaluate returns the objective at w, and leaves the misfits in r.
func (s *surrogate) evaluate(w, r []float64) float64 {
	extras, _ := s.Extras(s.Split(w))
	return extras + s.Price(s.Misfit(r, w), nil) + s.Lambda*s.Trace(w)
}

// typicalObjective returns the size of the objective as if every misfit were the median
// one. Against the true size, one huge value would make any step look negligible.
func (s *surrogate) typicalObjective() float64 {
	extras, _ := s.Extras(s.Split(s.w))
	// An exact fit is found to the tolerance times this share of the values' spread.
	const minMisfit = 1e-3
	typical := max(stats.Sigma(s.r), minMisfit*stats.Spread(s.Values, 0))
	return math.Abs(extras) + float64(len(s.r))*s.Loss.Value(typical) + s.Lambda*s.Trace(s.w)
}

// build sets q, g and b at w. The dual point carries over; the step starts at zero.
func (s *surrogate) build() {
	for k, r := range s.r {
		s.q[k] = s.Loss.Derivative(math.Abs(r))
		s.z[k] = clamp(s.z[k], s.q[k])
	}
	clear(s.g)
	if s.Cost != nil {
		s.Pull(s.g, s.Cost, s.w)
	}
	linalg.Axpy(s.g, s.Ridge(), s.w)
	rows := make([]float64, s.N)
	rank := s.RankOf(s.w)
	s.proven = s.Bound(rows, s.q)
	if !s.proven {
		floats.Scale(s.guess*floats.Sum(s.q)/float64(len(s.q)), rows)
	}
	floor := 1e-9*floats.Max(rows) + math.SmallestNonzeroFloat32 // A row with no measurement still needs b > 0.
	for at := range s.b {
		s.b[at] = max(rows[at/rank], floor) + s.Ridge() + s.costCurvature
	}
	clear(s.d)
	clear(s.jd)
	s.back(s.jtz, s.z)
}

// clamp returns the nearest number to x between −limit and limit.
func clamp(x, limit float64) float64 {
	if x > limit {
		return limit
	}
	if x < -limit {
		return -limit
	}
	return x
}

// back sets dst to Jᵀ·y.
func (s *surrogate) back(dst, y []float64) { s.Pull(dst, s.Adjoint(y), s.w) }

// primal returns H(d).
func (s *surrogate) primal() (sum float64) {
	for k, r := range s.r {
		if next := r + s.jd[k]; next*r > 0 { // With no change of sign, this form is exact even when r is huge.
			sum += s.q[k] * math.Copysign(1, r) * s.jd[k]
		} else {
			sum += s.q[k] * (math.Abs(next) - math.Abs(r))
		}
	}
	for at, d := range s.d {
		sum += d * (s.g[at] + s.b[at]*d/2)
	}
	return sum
}

// dual returns the least that H can be, given z. It follows from q|x| ≥ z·x.
func (s *surrogate) dual() (sum float64) {
	for k, r := range s.r {
		sum += s.z[k]*r - s.q[k]*math.Abs(r)
	}
	for at, g := range s.g {
		sum -= (g + s.jtz[at]) * (g + s.jtz[at]) / s.b[at] / 2
	}
	return sum
}
