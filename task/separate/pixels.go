package separate

import (
	"context"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A parallel piece is a run of neighbouring columns, which are fitted in turn, or a grain of cells.
const (
	run   = 48
	grain = 1 << 14
)

// byPixels learns how the light changes from a sample, and then fits each pixel's history to that.
func byPixels(ctx context.Context, x problem.Factor, o Options) *Result {
	l := learn(ctx, x, o)
	const sweeps = 10 // from the biweight's fit to that of another loss
	for n := 0; o.Loss != nil && n < sweeps; n++ {
		l.sweep(o.Loss, false, false)
	}
	res := &Result{
		Fit: method.Fit{Status: method.Converged, Method: "pixelwise", Iterations: l.sweeps, Rank: l.rank, Loss: "biweight"},
		U:   problem.Factor{Rows: x.Rows, Rank: l.rank, Data: l.u},
		V:   problem.NewFactor(x.Rank, l.rank),
	}
	d := l.pixelDesign()
	res.Residuals = mem.Make[float64](len(x.Data))
	par.Range(o.Threads, x.Rank, run, func(_, lo, hi int) {
		g := d.regression(nil)
		chosen := d.regression(o.Loss)
		rng := rand.New(rand.NewPCG(o.Seed, uint64(lo)))
		lines := columns(x, lo, hi, l.unit)
		for j := lo; j < hi; j++ {
			c := res.V.Row(j)
			g.y = lines[(j-lo)*x.Rows:][:x.Rows]
			g.noise = l.noise
			if j == lo || ctx.Err() != nil {
				g.plain(c)
			} else { // start from the frames that the last pixel trusted
				g.solve(c, g.index[:g.n])
			}
			if ctx.Err() != nil {
				continue
			}
			g.pixel(c, l.noise, rng)
			if o.Loss != nil {
				chosen.y = g.y
				chosen.noise = g.noise
				chosen.descend(c)
			}
		}
	})
	floats.Scale(l.unit, res.V.Data)
	across := linalg.Transpose(res.V.Data, x.Rank, l.rank)
	floats.Scale(-1, across)
	par.For(o.Threads, x.Rows, func(_, i int) {
		r := res.Residuals[i*x.Rank:][:x.Rank]
		copy(r, x.Row(i))
		for k, u := range res.U.Row(i) {
			linalg.Axpy(r, u, across[k*x.Rank:][:x.Rank])
		}
	})
	if l.stopped || ctx.Err() != nil {
		res.Status = method.Stopped
	}
	res.judge(x, l, o)
	res.price(o)
	return res
}

// pixel improves c at the common noise, and then at the pixel's own if that is larger.
func (g *regression) pixel(c []float64, common float64, rng *rand.Rand) {
	g.noise = common
	g.search(c, rng)
	if own := ownNoise(g.r, g.rank, g.noise); own > g.noise {
		g.noise = own
		g.descend(c)
	}
}

// ownNoise returns the noise in one pixel's residuals, if that is clearly above the common
// noise, as for leaves or water, and otherwise the common noise. It overwrites r.
func ownNoise(r []float64, rank int, common float64) float64 {
	// Noise twice as large would leave only 38% of the residuals within the common noise.
	const (
		ordinary = 0.45
		clearly  = 1.5
	)
	if float64(floats.Count(func(x float64) bool { return x*x < common*common }, r)) > ordinary*float64(len(r)) {
		return common
	}
	if own := deviation(r, rank); own > clearly*common {
		return own
	}
	return common
}

// columns returns the columns lo to hi−1 of x, one after another, over unit.
func columns(x problem.Factor, lo, hi int, unit float64) []float64 {
	lines := make([]float64, (hi-lo)*x.Rows)
	for i := range x.Rows {
		for j, v := range x.Row(i)[lo:hi] {
			lines[j*x.Rows+i] = v / unit
		}
	}
	return lines
}

// price sets the objective: the summed loss of the residuals.
func (r *Result) price(o Options) {
	value := func(x float64) float64 {
		cost, _ := biweight(x / (cutoff * r.Noise))
		return cost
	}
	if o.Loss != nil {
		value = loss.Tune(o.Loss, r.Noise).Value
		r.Loss = loss.Name(o.Loss)
	}
	r.Objective = par.Sum(o.Threads, len(r.Residuals), grain, func(lo, hi int) (sum float64) {
		for _, x := range r.Residuals[lo:hi] {
			sum += value(x)
		}
		return sum
	})
}
