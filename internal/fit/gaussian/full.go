package gaussian

import (
	"math"
	"math/rand/v2"
)

// A Full component has any covariance.
type Full struct {
	Mean       []float64
	Covariance []float64 // It is whole, by rows.
	// Rows is the weight of the rows that it was fitted to, and PriorRows that of its covariance's prior.
	Rows, PriorRows float64

	inverse []float64 // Λ, the inverse of the covariance.
	logDet  float64
}

// Prepare must be called once the exported fields are set.
func (g *Full) Prepare() {
	g.inverse, g.logDet = invert(g.Covariance, len(g.Mean))
}

func (g *Full) size() float64 { return g.Rows }

// condition needs only the blanks' block of Λ, which is small. Let that block be L Lᵀ, and let
// u be L⁻¹ times the blanks' part of Λ d. Then dᵀP d = dᵀΛ d − uᵀu, and the blanks have the mean
// −L⁻ᵀu about the component's, and the covariance (L Lᵀ)⁻¹.
//
// It leaves L in c.factor, u in c.latent, and Λ d in c.score.
func (g *Full) condition(row *Row, c *conditional) {
	p, m := len(g.Mean), len(row.Blank)
	d := c.deviation[:len(row.Seen)]
	for n, a := range row.Seen {
		d[n] = row.X[a] - g.Mean[a]
	}
	clear(c.score)
	kernels.Gather(c.score, g.inverse, p, row.Seen, d)
	distance := 0.0
	for n, a := range row.Seen {
		distance += d[n] * c.score[a]
	}
	c.factor = resized(c.factor, m*m)
	c.latent = resized(c.latent, m)
	for n, a := range row.Blank {
		from, to := g.inverse[int(a)*p:], c.factor[n*m:]
		for k, b := range row.Blank[:n+1] {
			to[k] = from[b]
		}
		c.latent[n] = c.score[a]
	}
	logDetOfBlanks := cholesky(c.factor, m)
	solveLower(c.factor, c.latent)
	c.distance = max(distance-dot(c.latent, c.latent), 0)
	c.logDensity = -0.5 * (c.distance + g.logDet + logDetOfBlanks)
}

// solveBlanks turns c.latent into the blanks' mean less the component's, and sets c.scratch to L⁻¹.
func (*Full) solveBlanks(c *conditional) {
	m := len(c.latent)
	solveUpper(c.factor, c.latent)
	for n := range c.latent {
		c.latent[n] = -c.latent[n]
	}
	c.scratch = resized(c.scratch, m*m)
	invertLower(c.scratch, c.factor, m)
}

// expand uses P = Λ − BᵀB, where B is L⁻¹ times the blanks' rows of Λ. It leaves B in c.reduced.
func (g *Full) expand(row *Row, share float64, c *conditional) {
	p, m := len(g.Mean), len(row.Blank)
	g.solveBlanks(c)
	kernels.Gather(c.score, g.inverse, p, row.Blank, c.latent)
	for a := range c.diagonal {
		c.diagonal[a] = g.inverse[a*p+a]
	}
	c.reduced = resized(c.reduced, m*p)
	clear(c.reduced)
	for n, a := range row.Blank {
		c.mean[a] = g.Mean[a] + c.latent[n]
		c.variance[a] = 0
		root := c.scratch[n*m:][:n+1]
		for k, x := range root {
			c.variance[row.Blank[k]] += x * x
		}
		reduced := c.reduced[n*p:][:p]
		kernels.Gather(reduced, g.inverse, p, row.Blank[:n+1], root)
		diagonal := c.diagonal[:p]
		for b, x := range reduced {
			diagonal[b] -= x * x
		}
	}
	c.shrink, c.boost = 1, 0
	if share > minShare {
		g.leaveOut(row, share, c)
	}
}

// minShare is the responsibility below which a row has no part in a component.
const minShare = 1e-3

// leaveOut takes the row out of the component's mean and covariance. That moves the mean
// away from the row, and takes a multiple of d dᵀ off the covariance, so the formula of
// Sherman and Morrison gives the new P.
func (g *Full) leaveOut(row *Row, share float64, c *conditional) {
	const minRemainder = 0.02 // Without it, a share that has grown since the fit could take off more than is there.
	rows := g.Rows + meanPriorRows
	total := g.Rows + g.PriorRows
	share = min(share, g.Rows, total/2)
	stretch := rows / (rows - share) // d grows by this factor.
	taken := share * stretch / total
	remainder := max(1-taken*c.distance, minRemainder)
	c.shrink = (total - share) / total
	gain := stretch * c.shrink / remainder // P d grows by this factor.
	for _, a := range row.Seen {
		s := c.score[a]
		c.diagonal[a] = c.shrink * (c.diagonal[a] + taken*s*s/remainder)
		c.score[a] = gain * s
	}
	c.boost = taken / remainder / (gain * gain)
	distance := stretch * gain * c.distance
	c.logDensity -= 0.5 * (distance - c.distance + math.Log(remainder) - float64(len(row.Seen))*math.Log(c.shrink))
}

func (g *Full) precision(c *conditional, a, b int) float64 {
	p := len(g.Mean)
	x := g.inverse[a*p+b]
	for at := 0; at < len(c.reduced); at += p {
		x -= c.reduced[at+a] * c.reduced[at+b]
	}
	return c.shrink * (x + c.boost*c.score[a]*c.score[b])
}

func (g *Full) draw(row *Row, c *conditional, rng *rand.Rand, x []float64) {
	for n := range c.latent {
		c.latent[n] = rng.NormFloat64() - c.latent[n]
	}
	solveUpper(c.factor, c.latent)
	for n, a := range row.Blank {
		x[a] = g.Mean[a] + c.latent[n]
	}
}
