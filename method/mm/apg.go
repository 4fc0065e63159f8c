package mm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// apg climbs the dual, a concave quadratic on the box |z| ≤ q, by FISTA with
// restarts. The primal point of z is D = −B⁻¹(G + Jᵀz), and the dual's gradient
// is r + JD.
type apg struct {
	lipschitz   float64   // of the dual's gradient
	t           float64   // FISTA's momentum sequence
	y, jty, old []float64 // the extrapolated point, Jᵀy, and the last Jᵀz
	top         []float64 // the leading eigenvector of B^-½ JᵀJ B^-½
}

func (a *apg) begin(s *surrogate) {
	if a.top == nil {
		a.top = linalg.Gaussian[float64](s.Rand, len(s.w))
	}
	a.t = 1
	a.y = slices.Clone(s.z)
	a.jty = slices.Clone(s.jtz)
	a.old = slices.Clone(s.jtz)
	if len(s.w) == 0 {
		a.lipschitz = math.SmallestNonzeroFloat32
		return
	}
	const margin, maxProducts = 1.05, 40
	scaled := make([]float64, len(s.w))
	// The lowest eigenvalue of the negated matrix gives the Lipschitz constant.
	negated := func(dst, x []float64) {
		for at, v := range x {
			scaled[at] = v / math.Sqrt(s.b[at])
		}
		s.Jacobian(s.scratch, s.w, scaled)
		s.back(dst, s.scratch)
		for at, b := range s.b {
			dst[at] /= -math.Sqrt(b)
		}
	}
	top := linalg.Lowest(negated, a.top, maxProducts, func(r linalg.Ritz) bool { return r.Residual < -0.02*r.Value })
	a.top = top.Vector
	a.lipschitz = margin*(top.Residual-top.Value) + math.SmallestNonzeroFloat32
}

func (a *apg) step(s *surrogate) {
	for at, b := range s.b {
		s.d[at] = -(s.g[at] + a.jty[at]) / b
	}
	s.Jacobian(s.jd, s.w, s.d)
	change := s.scratch
	against := 0.0
	for k, y := range a.y {
		next := clamp(y+(s.r[k]+s.jd[k])/a.lipschitz, s.q[k])
		change[k] = next - s.z[k]
		s.z[k] = next
		against += (y - next) * change[k]
	}
	if against > 0 { // The momentum has overshot, so it restarts.
		a.t = 1
	}
	t := (1 + math.Sqrt(1+4*a.t*a.t)) / 2
	momentum := (a.t - 1) / t
	a.t = t
	copy(a.old, s.jtz)
	s.back(s.jtz, s.z)
	floats.AddScaledTo(a.y, s.z, momentum, change)
	jtChange := floats.SubTo(a.old, s.jtz, a.old)
	floats.AddScaledTo(a.jty, s.jtz, momentum, jtChange)
}
