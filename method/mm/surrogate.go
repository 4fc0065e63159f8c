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
	r, q      []float64 // one for each measurement
	g, b      []float64 // the size of w

	d, jd  []float64 // the step, and J·d
	z, jtz []float64 // the dual point, |zₖ| ≤ qₖ, and Jᵀ·z

	costCurvature float64
	proven        bool    // b comes from the operator's bound
	guess         float64 // otherwise it is this times the mean of q
	scratch       []float64
}

func newSurrogate(f *factored.Form, w []float64) *surrogate {
	long := func() []float64 { return make([]float64, len(f.Values)) }
	wide := func() []float64 { return make([]float64, len(w)) }
	s := &surrogate{Form: f, w: w, r: long(), q: long(), jd: long(), z: long(), scratch: long(),
		g: wide(), b: wide(), d: wide(), jtz: wide()}
	s.objective = s.evaluate(w, s.r)
	if f.Cost != nil {
		const margin = 1.02 // covers the estimate's error
		negated := func(dst, x []float64) { f.Pull(dst, f.Cost, x); floats.Scale(-1, dst) }
		top := linalg.Lowest(negated, linalg.Gaussian[float64](f.Rand, f.N), 500, func(r linalg.Ritz) bool {
			return r.Residual < 1e-3*math.Abs(r.Value)
		})
		s.costCurvature = margin * max(0, top.Residual-top.Value)
	}
	probe := linalg.Gaussian[float64](f.Rand, f.N)
	f.Measure(s.scratch, probe)
	s.guess = 2 * floats.Norm(s.scratch, 1) / linalg.Dot(probe, probe)
	return s
}

// evaluate returns the objective at w, and leaves the misfits in r.
func (s *surrogate) evaluate(w, r []float64) float64 {
	extras, _ := s.Extras(s.Split(w))
	return extras + s.Price(s.Misfit(r, w), nil) + s.Lambda*s.Trace(w)
}

// modest returns the size of the objective as if every misfit were the median
// one. Against the true size, one huge value would make any step look negligible.
func (s *surrogate) modest() float64 {
	extras, _ := s.Extras(s.Split(s.w))
	const least = 1e-3 // of the values' spread: an exact fit is found to tolerance times this
	typical := max(stats.Sigma(s.r), least*stats.Spread(s.Values, 0))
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
	least := 1e-9*floats.Max(rows) + math.SmallestNonzeroFloat32 // a row with no measurement still needs b > 0
	for at := range s.b {
		s.b[at] = max(rows[at/rank], least) + s.Ridge() + s.costCurvature
	}
	clear(s.d)
	clear(s.jd)
	s.back(s.jtz, s.z)
}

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
		if next := r + s.jd[k]; next*r > 0 { // exact even when r is huge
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
