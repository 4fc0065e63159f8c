package posterior

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// Draw returns a belief that is certain of a random draw from b. A belief with no
// covariance is returned as it is, so that its uncertainty stays in the standard error.
func (b Belief) Draw(rng *rand.Rand) Belief {
	if b.Cov == nil {
		return b
	}
	p := len(b.Mean)
	root, _ := linalg.Roots(unpack(b.Cov, p), p, math.SmallestNonzeroFloat32)
	normal := linalg.Gaussian[float64](rng, p)
	b.Mean = slices.Clone(b.Mean)
	for a := range b.Mean {
		b.Mean[a] += linalg.Dot(root[a*p:][:p], normal)
	}
	b.Cov = nil
	return b
}
