package loss

import (
	"cmp"
	"math"
)

// These are the default widths, in standard deviations of the noise.
const (
	// These two keep 95% of least squares' efficiency on Gaussian noise.
	huberWidth  = 1.345
	welschWidth = 2.985

	// Yao et al., "Efficient low-rank semidefinite programming with robust loss functions",
	// pair θ = 5 and η = 0.05 with noise of 0.316.
	mcpWidth = 16
	mcpLeak  = 0.01

	// These halve the slope at eight standard deviations, as MCP does.
	gemanWidth   = 19
	laplaceWidth = 11.5
	logSumWidth  = 8
)

// signed gives slope the sign of r, taking zero as positive.
func signed(slope, r float64) float64 {
	if r < 0 {
		return -slope
	}
	return slope
}

// Square is r²/2: least squares.
type Square struct{}

// Value returns φ(r).
func (Square) Value(r float64) float64 { return r * r / 2 }

// Derivative returns φ'(r).
func (Square) Derivative(r float64) float64 { return r }

// String returns "square".
func (Square) String() string { return "square" }

func (l Square) tuned(float64) Loss { return l }

// L1 is |r|: least absolute deviations.
type L1 struct{}

// Value returns φ(r).
func (L1) Value(r float64) float64 { return math.Abs(r) }

// Derivative returns φ'(r).
func (L1) Derivative(r float64) float64 { return signed(1, r) }

// String returns "l1".
func (L1) String() string { return "l1" }

func (l L1) tuned(float64) Loss { return l }

// Huber is r²/2 up to |r| = Width, and linear beyond.
type Huber struct{ Width float64 }

// Value returns φ(r).
func (l Huber) Value(r float64) float64 {
	w := l.width(1)
	c := min(math.Abs(r), w)
	return c * (math.Abs(r) - c/2)
}

// Derivative returns φ'(r).
func (l Huber) Derivative(r float64) float64 {
	w := l.width(1)
	return max(-w, min(r, w))
}

// String returns "huber".
func (Huber) String() string { return "huber" }

func (l Huber) width(noise float64) float64 { return cmp.Or(math.Abs(l.Width), huberWidth*noise) }
func (l Huber) tuned(noise float64) Loss    { return Huber{l.width(noise)} }

// Geman is w|r|/(w + |r|), where w is Width.
type Geman struct{ Width float64 }

// Value returns φ(r).
func (l Geman) Value(r float64) float64 {
	w := l.width(1)
	return w * (math.Abs(r) / (w + math.Abs(r)))
}

// Derivative returns φ'(r).
func (l Geman) Derivative(r float64) float64 {
	w := l.width(1)
	q := w / (w + math.Abs(r))
	return signed(q*q, r)
}

// String returns "geman".
func (Geman) String() string { return "geman" }

func (l Geman) width(noise float64) float64 { return cmp.Or(math.Abs(l.Width), gemanWidth*noise) }
func (l Geman) tuned(noise float64) Loss    { return Geman{l.width(noise)} }

// Laplace is w(1 − exp(−|r|/w)), where w is Width.
type Laplace struct{ Width float64 }

// Value returns φ(r).
func (l Laplace) Value(r float64) float64 {
	w := l.width(1)
	return -w * math.Expm1(-math.Abs(r)/w)
}

// Derivative returns φ'(r).
func (l Laplace) Derivative(r float64) float64 {
	w := l.width(1)
	return signed(math.Exp(-math.Abs(r)/w), r)
}

// String returns "laplace".
func (Laplace) String() string { return "laplace" }

func (l Laplace) width(noise float64) float64 { return cmp.Or(math.Abs(l.Width), laplaceWidth*noise) }
func (l Laplace) tuned(noise float64) Loss    { return Laplace{l.width(noise)} }

// LogSum is the log-sum penalty w log(1 + |r|/w), where w is Width.
type LogSum struct{ Width float64 }

// Value returns φ(r).
func (l LogSum) Value(r float64) float64 {
	w := l.width(1)
	return w * math.Log1p(math.Abs(r)/w)
}

// Derivative returns φ'(r).
func (l LogSum) Derivative(r float64) float64 {
	w := l.width(1)
	return signed(w/(w+math.Abs(r)), r)
}

// String returns "lsp".
func (LogSum) String() string { return "lsp" }

func (l LogSum) width(noise float64) float64 { return cmp.Or(math.Abs(l.Width), logSumWidth*noise) }
func (l LogSum) tuned(noise float64) Loss    { return LogSum{l.width(noise)} }

// MCP is the leaky minimax concave penalty: |r| − r²/(2w), where w is Width,
// until its slope has fallen to 0.01, and linear beyond.
type MCP struct{ Width float64 }

// Value returns φ(r).
func (l MCP) Value(r float64) float64 {
	w := l.width(1)
	c := min(math.Abs(r), w*(1-mcpLeak))
	return c*(1-c/(2*w)) + mcpLeak*(math.Abs(r)-c)
}

// Derivative returns φ'(r).
func (l MCP) Derivative(r float64) float64 {
	w := l.width(1)
	return signed(max(1-math.Abs(r)/w, mcpLeak), r)
}

// String returns "mcp".
func (MCP) String() string { return "mcp" }

func (l MCP) width(noise float64) float64 { return cmp.Or(math.Abs(l.Width), mcpWidth*noise) }
func (l MCP) tuned(noise float64) Loss    { return MCP{l.width(noise)} }

// Welsch is (w²/2)(1 − exp(−r²/w²)), where w is Width.
type Welsch struct{ Width float64 }

// Value returns φ(r).
func (l Welsch) Value(r float64) float64 {
	w := l.width(1)
	return -w * w / 2 * math.Expm1(-(r/w)*(r/w))
}

// Derivative returns φ'(r).
func (l Welsch) Derivative(r float64) float64 {
	w := l.width(1)
	return r * math.Exp(-(r/w)*(r/w))
}

// String returns "welsch".
func (Welsch) String() string { return "welsch" }

func (l Welsch) width(noise float64) float64 { return cmp.Or(math.Abs(l.Width), welschWidth*noise) }
func (l Welsch) tuned(noise float64) Loss    { return Welsch{l.width(noise)} }
