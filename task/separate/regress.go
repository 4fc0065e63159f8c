package separate

import (
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/loss"
)

// cutoff is where Tukey's biweight, the default loss, gives up on a value, in
// standard deviations of the noise. It is 91% efficient there.
const cutoff = 4

// biweight returns the loss of a residual in units of the cutoff, which rises to 1, and its weight.
func biweight(r float64) (cost, weight float64) {
	near := 1 - r*r
	if near < 0 {
		near = 0
	}
	return 1 - near*near*near, near * near
}

// A design is the fixed factor of a regression: n rows of rank numbers.
type design struct {
	n, rank       int
	rows, columns []float64
	outer         []float64 // each row times its transpose
	prior         []float64 // the precision of each coefficient
	index         []int32
}

func newDesign(rows []float64, rank int, prior []float64) *design {
	n := len(rows) / rank
	d := &design{
		n:       n,
		rank:    rank,
		rows:    rows,
		columns: linalg.Transpose(rows, n, rank),
		prior:   prior,
		index:   linalg.Iota(max(n, rank)),
	}
	for i := range n {
		for _, a := range rows[i*rank:][:rank] {
			for _, b := range rows[i*rank:][:rank] {
				d.outer = append(d.outer, a*b)
			}
		}
	}
	return d
}

// A regression fits one line of values after another to a design, on one thread.
type regression struct {
	*design
	loss                      loss.Loss // nil is the biweight; otherwise in units of the noise
	y                         []float64
	noise                     float64
	r, weight, weighted       []float64 // for each value
	gram, moment, trial, best []float64
	inverter                  *simd.Inverter[float64]
	kernels                   *simd.Kernels[float64]
}

func (d *design) regression(l loss.Loss) *regression {
	vector := simd.Scratch[float64]
	k := simd.For[float64]()
	if l != nil {
		l = loss.Tune(l, 1)
	}
	return &regression{
		design:   d,
		loss:     l,
		r:        vector(d.n),
		weight:   vector(d.n),
		weighted: vector(d.n),
		gram:     vector(d.rank * d.rank),
		moment:   vector(d.rank),
		trial:    vector(d.rank),
		best:     vector(d.rank),
		inverter: k.NewInverter(d.rank),
		kernels:  k,
	}
}

// misfit sets the residuals for the coefficients c.
func (g *regression) misfit(c []float64) {
	for k, x := range c {
		g.moment[k] = -x
	}
	copy(g.r, g.y)
	g.kernels.Gather(g.r, g.columns, g.n, g.index[:g.rank], g.moment)
}

// weigh sets the residuals and weights for c, and returns the mean loss.
func (g *regression) weigh(c []float64, noise float64) (cost float64) {
	g.misfit(c)
	if g.loss != nil {
		const corner = 0.05 // a corner is rounded within this, or no fit could leave a value that it meets exactly
		for i, r := range g.r {
			cost += g.loss.Value(r / noise)
			g.weight[i] = loss.Weight(g.loss, max(math.Abs(r/noise), corner))
		}
		return cost / float64(g.n)
	}
	scale := 1 / (cutoff * noise)
	weight := g.weight[:len(g.r)]
	for i, r := range g.r {
		one, w := biweight(r * scale)
		cost += one
		weight[i] = w
	}
	return cost / float64(g.n)
}

// solve sets c by weighted least squares on the values at index, whose weights lead g.weight.
func (g *regression) solve(c []float64, index []int32) {
	for e, i := range index {
		g.weighted[e] = g.weight[e] * g.y[i]
	}
	clear(g.gram)
	clear(g.moment)
	g.kernels.Gather(g.gram, g.outer, len(g.gram), index, g.weight)
	g.kernels.Gather(g.moment, g.rows, g.rank, index, g.weighted)
	a := g.inverter.A
	stride := g.inverter.Stride
	for k := range c {
		const lift = 1e-12 // keeps a singular system solvable
		copy(a[k*stride:], g.gram[k*g.rank:][:g.rank])
		a[k*stride+k] += lift*a[k*stride+k] + g.noise*g.noise*g.prior[k]
	}
	if g.inverter.Invert() {
		for k := range c {
			c[k] = linalg.Dot(a[k*stride:][:g.rank], g.moment)
		}
	}
}

// step improves c by one round of reweighted least squares.
func (g *regression) step(c []float64) {
	g.weigh(c, g.noise)
	g.solve(c, g.index[:g.n])
}

// descend improves c by reweighted least squares, and returns its mean loss.
func (g *regression) descend(c []float64) float64 {
	const (
		maxSteps = 30
		settled  = 0.01 // a fall in the summed loss, to which a typical value adds 0.15
	)
	cost := g.weigh(c, g.noise)
	for range maxSteps {
		g.solve(c, g.index[:g.n])
		before := cost
		cost = g.weigh(c, g.noise)
		if (before-cost)*float64(g.n) < settled {
			break
		}
	}
	return cost
}

// search is descend, but if that leaves many values out it also tries least squares under
// a narrowing loss, and exact fits of a few random values.
func (g *regression) search(c []float64, rng *rand.Rand) {
	const (
		poorFit = 0.4 // at this mean loss, over a quarter of the values are left out
		draws   = 30
	)
	cost := g.descend(c)
	if cost < poorFit {
		return
	}
	keep := func(from []float64) {
		if other := g.descend(from); other < cost {
			cost = other
			copy(c, from)
		}
	}
	g.plain(g.trial)
	for wide := linalg.Norm(g.r) / math.Sqrt(float64(g.n)) / 2; wide > g.noise; wide /= 2 {
		g.weigh(g.trial, wide)
		g.solve(g.trial, g.index[:g.n])
	}
	keep(g.trial)
	few := make([]int32, g.rank)
	least := math.Inf(1)
	for n := 0; n < draws && cost >= poorFit; n++ {
		for k := range few {
			few[k] = rng.Int32N(int32(g.n))
			g.weight[k] = 1
		}
		g.solve(g.trial, few)
		if rough := g.weigh(g.trial, 2*g.noise); rough < least { // such a fit is noisier
			least = rough
			copy(g.best, g.trial)
		}
	}
	if least < math.Inf(1) {
		keep(g.best)
	}
	g.weigh(c, g.noise)
}

// plain sets c, and the residuals, by least squares.
func (g *regression) plain(c []float64) {
	for i := range g.weight {
		g.weight[i] = 1
	}
	g.solve(c, g.index[:g.n])
	g.misfit(c)
}
