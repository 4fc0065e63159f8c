// Package loss holds the functions that price a residual.
//
// Square is best when every error is small and Gaussian, and one gross error
// ruins it. L1 and Huber bound the pull of any one measurement and stay convex.
// The rest let that pull fall towards zero, so gross errors do no harm at all,
// at the price of local minima.
//
// The built-in losses have slope 1 or curvature 1 at zero. Their widths are in
// the units of the data, and a zero width is chosen from the noise: see Tune.
package loss

import (
	"fmt"
	"math"
	"strings"
)

// A Loss is an even function φ with φ(0) = 0 that never falls as |r| grows.
// Reweighting methods need φ'(r)/r never to rise with |r|; the mm methods need
// that of φ'(r) itself. Both methods are called from many goroutines at once.
type Loss interface {
	// Value returns φ(r).
	Value(r float64) float64
	// Derivative returns φ'(r), and the derivative from the right at r = 0.
	Derivative(r float64) float64
}

// builtin is what the losses of this package add to Loss.
type builtin interface {
	Loss
	fmt.Stringer
	tuned(noise float64) Loss
}

var builtins = []builtin{Square{}, L1{}, Huber{}, Geman{}, Laplace{}, LogSum{}, MCP{}, Welsch{}}

// Names lists what ByName accepts.
func Names() []string {
	names := []string{"auto"}
	for _, l := range builtins {
		names = append(names, l.String())
	}
	return names
}

// ByName returns a built-in loss with its width left open. "auto" gives nil,
// which asks a method to learn the loss from the data.
func ByName(name string) (Loss, error) {
	if name == "auto" {
		return nil, nil
	}
	for _, l := range builtins {
		if l.String() == name {
			return l, nil
		}
	}
	return nil, fmt.Errorf("unknown loss %q; use one of %s", name, strings.Join(Names(), ", "))
}

// Name returns what l calls itself through a String method, "auto" for nil, and
// otherwise "custom".
func Name(l Loss) string {
	switch l := l.(type) {
	case nil:
		return "auto"
	case fmt.Stringer:
		return l.String()
	}
	return "custom"
}

// Tune returns l with a zero width set for Gaussian noise of the given standard
// deviation. Any other loss is returned as it is. An untuned loss acts as if the
// noise were 1.
func Tune(l Loss, noise float64) Loss {
	if b, ok := l.(builtin); ok {
		return b.tuned(noise)
	}
	return l
}

// Weight returns φ'(r)/r: the curvature of the parabola, centred on zero, that
// touches φ at r and lies above it. It is huge but finite at a kink.
func Weight(l Loss, r float64) float64 {
	const tiny = 1e-150 // Its reciprocal can still be squared.
	r = max(math.Abs(r), tiny)
	return l.Derivative(r) / r
}

// Prox returns the x that minimises φ(x) + (x − v)²/(2t), for t > 0.
func Prox(l Loss, v, t float64) float64 {
	a := math.Abs(v)
	switch l := l.(type) {
	case Square:
		return v / (1 + t)
	case L1:
		return math.Copysign(max(a-t, 0), v)
	case Huber:
		return math.Copysign(max(a/(1+t), a-t*l.width(1)), v)
	}
	return math.Copysign(searchProx(l, a, t), v)
}

// searchProx finds the local minima in [0, a] where the slope changes sign on a
// grid, and keeps the best. The built-in losses have at most two.
func searchProx(l Loss, a, t float64) float64 {
	const (
		cells      = 64
		bisections = 52 // One for each bit of a float64 finds the minimum to rounding.
	)
	cost := func(x float64) float64 { return l.Value(x) + (x-a)*(x-a)/(2*t) }
	falling := func(x float64) bool { return t*l.Derivative(x) < a-x }
	best := 0.0
	for c := range cells {
		lo := a * float64(c) / cells
		hi := a * float64(c+1) / cells
		if !falling(lo) || falling(hi) {
			continue
		}
		for range bisections {
			if mid := (lo + hi) / 2; falling(mid) {
				lo = mid
			} else {
				hi = mid
			}
		}
		if cost(hi) < cost(best) {
			best = hi
		}
	}
	return best
}
