package alm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A point is V with the augmented Lagrangian's value there. Its gradient and Hessian are halved.
type point struct {
	v        []float64
	misfit   []float64 // over matrices; tr(F₀ X) at 0
	value    float64
	slack    *combination // Z without the spheres' part, at the updated y
	mu       []float64    // the spheres' multipliers
	gradient []float64    // Z·V
}

// slope bounds the first-order change of the value when V changes by its own size.
func (p *point) slope() float64 { return linalg.Norm(p.gradient) * linalg.Norm(p.v) }

// A trustRegion is the workspace of the Newton steps, for one rank.
type trustRegion struct {
	radius               float64
	trial                *point
	step, r, d, hd, term []float64
	change               *combination
	amount               []float64
}

func (s *solver) newPoint(v []float64) *point {
	return &point{v: linalg.Convert[float64](v), misfit: make([]float64, len(s.scale)), slack: s.newCombination(),
		mu: make([]float64, len(s.Values)), gradient: simd.Aligned[float64](len(v))}
}

// moveTo makes v, which may have another rank, the current point.
func (s *solver) moveTo(v []float64) {
	if t := &s.trust; len(t.step) != len(v) {
		*t = trustRegion{trial: s.newPoint(v), change: s.newCombination(), amount: make([]float64, len(s.Values))}
		for _, vector := range []*[]float64{&t.step, &t.r, &t.d, &t.hd, &t.term} {
			*vector = simd.Aligned[float64](len(v))
		}
	}
	s.at = s.newPoint(v)
	s.evaluate(s.at)
	s.differentiate(s.at)
}

// stepCost is the time of one product with Z, in dense flops.
func (s *solver) stepCost(rank int) float64 {
	return 200*float64(len(s.byPlace.coef)) + float64(len(s.Index))*float64(100+8*rank) + float64(s.N)*float64(1500+40*rank)
}

func (s *solver) evaluate(p *point) {
	s.retract(p.v, p.mu)
	s.traces(p.misfit, p.v, p.v)
	p.misfit[0] += linalg.Dot(s.cost, s.sampled)
	floats.Sub(p.misfit, s.target)
	r := p.misfit[1:]
	p.value = -p.misfit[0] + linalg.Dot(s.y[1:], r) + s.rho/2*linalg.Dot(r, r)
}

func (s *solver) differentiate(p *point) {
	floats.AddScaledTo(p.slack.weights, s.y, s.rho, p.misfit)
	p.slack.weights[0] = -1
	s.combine(p.slack)
	s.mul(p.gradient, p.slack, p.v)
	s.perSphere(p.mu, p.gradient, p.v)
	floats.Scale(-1, p.mu)
	s.addPerSphere(p.gradient, 1, p.mu, p.v)
	s.flops += 3 * s.stepCost(len(p.v)/s.N)
}

// hessian sets dst to Z·d + ρ·A*(A(d Vᵀ + V dᵀ))·V, less its part across the spheres.
func (s *solver) hessian(dst, d []float64) {
	t, p := &s.trust, s.at
	s.mul(dst, p.slack, d)
	s.addPerSphere(dst, 1, p.mu, d)
	if s.penalised {
		s.traces(t.change.weights, d, p.v)
		floats.Scale(2*s.rho, t.change.weights)
		t.change.weights[0] = 0
		s.combine(t.change)
		s.mul(t.term, t.change, p.v)
		linalg.Axpy(dst, 1, t.term)
	}
	s.perSphere(t.amount, dst, p.v)
	s.addPerSphere(dst, -1, t.amount, p.v)
	s.flops += 3 * s.stepCost(s.rank())
}

// minimise takes Newton steps until the slope is under goal.
func (s *solver) minimise(goal float64) {
	const mostSteps = 20
	t := &s.trust
	s.evaluate(s.at)
	s.differentiate(s.at)
	t.radius = max(t.radius, linalg.Norm(s.at.v)/100)
	for n := 0; n < mostSteps && (n == 0 || s.at.slope() > goal) && s.going(); n++ {
		promised, bounded := s.truncatedCG(max(0.1, min(0.5, goal/s.at.slope()/2)))
		floats.AddTo(t.trial.v, s.at.v, t.step)
		s.evaluate(t.trial)
		rounding := 1e-13 * (math.Abs(s.at.value) + math.Abs(s.at.misfit[0]))
		agreement := (s.at.value - t.trial.value + rounding) / (promised + rounding)
		switch {
		case !(agreement > 0.25):
			t.radius = min(t.radius, linalg.Norm(t.step)) / 4
		case agreement > 0.75 && bounded:
			t.radius *= 2
		}
		if agreement > 0.1 {
			s.at, t.trial = t.trial, s.at
			s.differentiate(s.at)
		}
	}
}

// truncatedCG is Steihaug's method: it leaves in step an approximate minimiser of the
// quadratic model within the radius, and returns the fall that the model promises.
func (s *solver) truncatedCG(tolerance float64) (promised float64, bounded bool) {
	const mostProducts = 300
	t := &s.trust
	clear(t.step)
	copy(t.r, s.at.gradient)
	floats.ScaleTo(t.d, -1, t.r)
	rr := linalg.Dot(t.r, t.r)
	ss, sd, dd := 0.0, 0.0, rr // the products of step and d
	for n, goal := 0, tolerance*tolerance*rr; n < mostProducts && rr > goal && !bounded && s.ctx.Err() == nil; n++ {
		s.hessian(t.hd, t.d)
		curvature := linalg.Dot(t.d, t.hd)
		alpha := rr / curvature
		bounded = !(curvature > 0) || ss+alpha*(2*sd+alpha*dd) >= t.radius*t.radius
		if bounded {
			alpha = (math.Sqrt(sd*sd+dd*(t.radius*t.radius-ss)) - sd) / dd
		}
		promised += alpha * (2*rr - alpha*curvature)
		linalg.Axpy(t.step, alpha, t.d)
		linalg.Axpy(t.r, alpha, t.hd)
		beta := linalg.Dot(t.r, t.r) / rr
		rr *= beta
		floats.ScaleTo(t.term, -1, t.r)
		linalg.Axpy(t.term, beta, t.d)
		t.d, t.term = t.term, t.d
		ss = ss + alpha*(2*sd+alpha*dd)
		sd = beta * (sd + alpha*dd)
		dd = rr + beta*beta*dd
	}
	return promised, bounded
}
