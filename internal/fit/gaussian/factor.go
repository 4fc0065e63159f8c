package gaussian

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A Factor component says that slot a is wₐ·(z, 1) plus noise of variance Noise[a], where
// z is standard normal. Its cost grows only linearly with the number of slots.
type Factor struct {
	// Rank is the length of z.
	Rank int
	// Loadings holds each wₐ: Rank numbers, and then the slot's mean.
	Loadings []float64
	Noise    []float64
	// Leverage is the square matrix H such that (z, 1)ᵀH (z, 1) is a fitted row's pull on its own fitted values.
	Leverage []float64
	// Rows is the weight of the rows that it was fitted to.
	Rows float64

	logNoise []float64
}

// Prepare must be called once the exported fields are set.
func (g *Factor) Prepare() {
	table := simd.Table[float64](len(g.Loadings))
	copy(table, g.Loadings)
	g.Loadings = table
	g.logNoise = make([]float64, len(g.Noise))
	for a, variance := range g.Noise {
		g.logNoise[a] = math.Log(variance)
	}
}

func (g *Factor) size() float64 { return g.Rows }

func (g *Factor) loading(a int) []float64 { return g.Loadings[a*(g.Rank+1):][:g.Rank+1] }

// condition finds the posterior of z, whose precision is I + Σ wₐwₐᵀ/Noise[a] = L Lᵀ over
// the seen slots. It leaves L in c.factor, and the mean (z, 1) in c.latent.
func (g *Factor) condition(row *Row, c *conditional) {
	r := g.Rank
	precisions := c.variance[:len(row.Seen)]
	weighted := c.deviation[:len(row.Seen)]
	distance, logDet := 0.0, 0.0
	for n, a := range row.Seen {
		d := row.X[a] - g.loading(int(a))[r]
		precisions[n] = 1 / g.Noise[a]
		weighted[n] = d * precisions[n]
		distance += d * weighted[n]
		logDet += g.logNoise[a]
	}
	c.scratch = resized(c.scratch, r*simd.Pad[float64](r))
	clear(c.scratch)
	gram := kernels.NewGram(c.scratch, r)
	gram.Add(g.Loadings, r+1, row.Seen, row.Seen, precisions)
	c.factor = resized(c.factor, r*r)
	for k := range r {
		copy(c.factor[k*r:], gram.A[k*gram.Stride:][:k+1])
		c.factor[k*r+k]++
	}
	logDet += cholesky(c.factor, r)

	c.latent = resized(c.latent, r+1)
	clear(c.latent)
	z := c.latent[:r]
	kernels.Gather(z, g.Loadings, r+1, row.Seen, weighted)
	solveLower(c.factor, z)
	c.distance = max(distance-dot(z, z), 0)
	c.logDensity = -0.5 * (c.distance + logDet)
	solveUpper(c.factor, z)
	c.latent[r] = 1
}

// expand leaves L⁻¹wₐ for each slot in c.reduced. Leaving a row out is approximate: its
// residuals grow as those of a regression do, by its leverage.
func (g *Factor) expand(row *Row, share float64, c *conditional) {
	const maxLeverage = 0.9
	r, p := g.Rank, len(g.Noise)
	c.scratch = resized(c.scratch, 2*r*r)
	clear(c.scratch)
	root, transposed := c.scratch[:r*r], c.scratch[r*r:]
	invertLower(root, c.factor, r)
	for at, x := range root {
		transposed[at%r*r+at/r] = x
	}
	c.reduced = resized(c.reduced, p*r)
	clear(c.reduced)
	dense.AddProduct(1, dense.Of(c.reduced, r), 1, dense.Of(g.Loadings, r+1), dense.Of(transposed, r), p, r, r, false)

	leverage := 0.0
	for k, z := range c.latent {
		leverage += z * dot(g.Leverage[k*(r+1):][:r+1], c.latent)
	}
	kept := 1 - min(share*leverage, maxLeverage)
	for a := range p {
		reduced := c.reduced[a*r:][:r]
		c.mean[a] = dot(g.loading(a), c.latent)
		c.variance[a] = dot(reduced, reduced)
	}
	for _, a := range row.Seen {
		noise := g.Noise[a]
		c.score[a] = (row.X[a] - c.mean[a]) / noise
		c.diagonal[a] = kept * (1 - c.variance[a]/noise) / noise
	}
	for _, a := range row.Blank {
		c.variance[a] = (c.variance[a] + g.Noise[a]) / kept
	}
	c.shrink = kept
}

func (g *Factor) precision(c *conditional, a, b int) float64 {
	if a == b {
		return c.diagonal[a]
	}
	r := g.Rank
	return -c.shrink * dot(c.reduced[a*r:][:r], c.reduced[b*r:]) / (g.Noise[a] * g.Noise[b])
}

func (g *Factor) draw(row *Row, c *conditional, rng *rand.Rand, x []float64) {
	offset := linalg.Gaussian[float64](rng, g.Rank)
	solveUpper(c.factor, offset)
	floats.Add(c.latent[:g.Rank], offset)
	for _, a := range row.Blank {
		x[a] = dot(g.loading(int(a)), c.latent) + math.Sqrt(g.Noise[a])*rng.NormFloat64()
	}
}
