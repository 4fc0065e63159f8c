package linalg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// LBFGS lowers f from x, in place, and returns the last value. f returns its value
// and writes its gradient. It stops when done, which is asked before each step,
// says so, or when rounding hides any further fall. It never raises f beyond rounding.
func LBFGS(x []float64, f func(x, gradient []float64) float64,
	done func(step int, value float64, gradient []float64) bool) float64 {
	const (
		memory       = 8
		armijo       = 1e-4 // the constant of the sufficient decrease condition
		wolfe        = 0.9  // the constant of the curvature condition
		maxTrials    = 40
		roundingFall = 1e-13 // where the value changes by less than this share, the slope alone judges a step
	)
	type pair struct {
		s, y      []float64
		sy, alpha float64
	}
	var history []pair
	vector := func() []float64 { return make([]float64, len(x)) }
	g, d, trial, trialG := vector(), vector(), vector(), vector()
	value := f(x, g)
	for step := 0; !done(step, value, g); step++ {
		floats.ScaleTo(d, -1, g)
		for i := range slices.Backward(history) {
			h := &history[i]
			h.alpha = Dot(h.s, d) / h.sy
			Axpy(d, -h.alpha, h.y)
		}
		if n := len(history); n > 0 {
			floats.Scale(history[n-1].sy/Dot(history[n-1].y, history[n-1].y), d)
		} else {
			floats.Scale(0.01*max(Norm(x), math.SmallestNonzeroFloat32)/Norm(g), d)
		}
		for _, h := range history {
			Axpy(d, h.alpha-Dot(h.y, d)/h.sy, h.s)
		}
		slope := Dot(g, d)
		lo := 0.0
		hi := math.Inf(1)
		t := 1.0
		found := false
		for n := 0; n < maxTrials && slope < 0 && !found; n++ {
			next := f(floats.AddScaledTo(trial, x, t, d), trialG)
			nextSlope := Dot(trialG, d)
			decreased := next <= value+armijo*t*slope
			withinRounding := next <= value+roundingFall*math.Abs(value) && nextSlope < -wolfe*slope
			switch {
			case !decreased && !withinRounding:
				hi = t
				t = (lo + t) / 2
			case nextSlope < wolfe*slope:
				lo = t
				t = min(4*t, (t+hi)/2)
			default:
				value = next
				found = true
			}
		}
		if !found {
			break
		}
		h := pair{}
		if len(history) == memory {
			h, history = history[0], history[1:]
		} else {
			h.s, h.y = vector(), vector()
		}
		h.sy = Dot(floats.SubTo(h.s, trial, x), floats.SubTo(h.y, trialG, g))
		copy(x, trial)
		copy(g, trialG)
		if !(h.sy > 0) {
			break
		}
		history = append(history, h)
	}
	return value
}
