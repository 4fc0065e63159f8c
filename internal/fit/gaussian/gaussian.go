// Package gaussian fits mixtures of Gaussians to rows that have blanks, and predicts each
// part of a row from the rest of it.
//
// A row is a vector of slots, in units of about one standard deviation. A component has
// either a Full covariance, or a Factor one, which is low rank plus a diagonal.
//
// For one row and one component, d is the row less the mean, at the slots that were seen,
// and P is the inverse of the covariance of those slots.
package gaussian

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A Row is a vector of which only some slots were seen.
type Row struct {
	X []float64
	// Seen and Blank list the slots, each in rising order.
	Seen, Blank []int32
}

// A Mixture is a weighted sum of components of one kind.
type Mixture struct {
	Components []Component
}

// A Component is one Gaussian: a *Full or a *Factor.
type Component interface {
	// size returns the number of rows that the component was fitted to.
	size() float64
	// condition sets c.logDensity, and whatever the other two methods need.
	condition(row *Row, c *conditional)
	// expand sets the rest of c, after condition. If the row was among those fitted, share is
	// the component's responsibility for it, and c is then as if the fit had left it out.
	expand(row *Row, share float64, c *conditional)
	// precision returns entry (a, b) of P, after expand.
	precision(c *conditional, a, b int) float64
	// draw sets the blanks of x at random, after condition.
	draw(row *Row, c *conditional, rng *rand.Rand, x []float64)
}

// A conditional is what a component says of one row. Its slices are indexed by slot unless they say otherwise.
type conditional struct {
	logDensity float64 // That of the seen slots, less a constant that all components share.
	distance   float64 // dᵀP d.

	mean, variance  []float64 // They are set at the blanks.
	score, diagonal []float64 // P d and the diagonal of P, at the seen slots.

	// The rest is working space, whose meaning each kind of component gives.
	deviation []float64 // d, indexed like Row.Seen.
	latent    []float64
	factor    []float64
	reduced   []float64
	scratch   []float64
	// After a row is left out, P is shrink·(P + boost·score·scoreᵀ).
	shrink, boost float64
}

func newConditional(slots int) *conditional {
	vector := func() []float64 { return make([]float64, slots) }
	return &conditional{mean: vector(), variance: vector(), score: vector(), diagonal: vector(), deviation: vector()}
}

// resized returns x with length n, and reuses its memory if it can. The content is undefined.
func resized(x []float64, n int) []float64 { return slices.Grow(x[:0], n)[:n] }

var kernels = simd.For[float64]()

// negligible is the logarithm of the least weight that counts, relative to the largest.
const negligible = -12

// normalise turns logarithms of weights into shares of their sum.
func normalise(weights []float64) {
	top := slices.Max(weights)
	sum := 0.0
	for k, w := range weights {
		weights[k] = 0
		if w-top > negligible {
			weights[k] = math.Exp(w - top)
			sum += weights[k]
		}
	}
	for k := range weights {
		weights[k] /= sum
	}
}
