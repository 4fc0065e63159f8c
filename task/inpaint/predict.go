package inpaint

import (
	"image"
	"math"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

const (
	grain     = 0.02 // the variance of a pixel's own noise, over that of the members
	scattered = 112  // pixels of a wide patch to condition on, at a cost of their number cubed
	// belief is how many pixels' worth of evidence the members give on the patch's
	// variance. The seen pixels give the rest.
	belief = 6
)

// predict adds to the plane's sums what the group expects of the patch at a corner,
// and returns the group's effective rank.
//
// The patch is Gaussian, with the members' mean and covariance, plus a smooth part for
// what they lack. With K that covariance on the seen pixels and pull = K⁻¹·misfit, the
// others' prediction of seen pixel e misses by pullₑ/K⁻¹ₑₑ, with the variance 1/K⁻¹ₑₑ.
func (g *group) predict(p *plane, at int) (rank float64) {
	m := g.look(p, at)
	if m == 0 {
		return 0
	}
	if g.inverters[m] == nil {
		g.inverters[m] = simd.For[float64]().NewInverter(m)
	}
	k := g.inverters[m]
	variance, rank := g.covariance(p, k)
	if !k.Invert() {
		return rank
	}
	pull := g.pull[:m]
	typical := 0.0
	for e := range pull {
		pull[e] = linalg.Dot(k.A[e*k.Stride:][:m], g.misfit[:m])
		typical += max(1/k.A[e*k.Stride+e]-g.variance[e], 0) / float64(m)
	}
	surprise := linalg.Dot(pull, g.misfit[:m])
	g.extend(p, at, variance)

	e := 0
	trust := float32(1 / (typical*(belief+surprise)/float64(belief+m) + minVariance))
	for a, o := range g.offsets {
		i := at + int(o)
		seen := e < m && int(g.seen[e]) == a
		if seen {
			e++
		}
		forOtherShape := g.forHoles && !g.Missing[i] || !g.forHoles && g.depth[i] > g.shallow
		if !g.open(i) || forOtherShape {
			continue
		}
		expected := g.patch[a]
		w := g.window[a] * trust
		if !g.Missing[i] {
			spread, others := typical, surprise
			if seen {
				e := e - 1 // the place of this pixel among the seen ones
				miss := pull[e] / k.A[e*k.Stride+e]
				expected = p.value[i] - float32(miss)
				spread = max(1/k.A[e*k.Stride+e]-g.variance[e], 0)
				others = max(surprise-miss*pull[e], 0)
			}
			p.spread[i] += w * float32(spread*(belief+others)/float64(belief+m))
		}
		p.expected[i] += w * expected
		p.weight[i] += w
	}
	return rank
}

// look lists the pixels to condition on, and returns how many. A wide patch takes
// those on the rim of a hole, and a scattering of the rest.
func (g *group) look(p *plane, at int) int {
	g.seen = g.seen[:0]
	keep := scattered / (g.density * float64(len(g.offsets))) * math.MaxUint32
	for a, o := range g.offsets {
		i := at + int(o)
		if g.Missing[i] || p.variance[i] == ignored {
			continue
		}
		hash := uint32(a*a+at) * 0x9e3779b1
		if g.forHoles && float64(hash) > keep && !g.onRim(i) {
			continue
		}
		g.misfit[len(g.seen)] = float64(p.value[i] - p.mean[at])
		g.variance[len(g.seen)] = float64(p.variance[i])
		g.seen = append(g.seen, int32(a))
	}
	return len(g.seen)
}

func (r *repair) onRim(i int) bool {
	for _, o := range [...]image.Point{{-1, 0}, {1, 0}, {0, -1}, {0, 1}} {
		if j, ok := r.beside(i%r.Width, i/r.Width, o.Mul(int(r.shallow)+1)); ok && r.depth[j] > r.shallow {
			return true
		}
	}
	return false
}

// covariance sets k to K and centres the misfit. It returns the members' mean variance,
// and the effective rank of their covariance S: (tr S)²/tr S².
func (g *group) covariance(p *plane, k *simd.Inverter[float64]) (variance, rank float64) {
	m, n := len(g.seen), len(g.members)
	centre := g.centre[:m]
	share := 1 / float64(max(n, 1))
	clear(centre)
	for j, corner := range g.members {
		row := g.stack[j*m:][:m]
		from := p.estimate[corner:]
		mean := p.mean[corner]
		for e, a := range g.seen {
			row[e] = float64(from[g.offsets[a]] - mean)
			centre[e] += share * row[e]
		}
	}
	for j := range n {
		linalg.Axpy(g.stack[j*m:][:m], -1, centre)
	}
	linalg.Axpy(g.misfit[:m], -1, centre)
	clear(k.A)
	rows, cols := simd.TileShape()
	for e := 0; e < m && n > 0; e += rows {
		for f := 0; f < m; f += cols {
			simd.Tile(k.A[e*k.Stride+f:], k.Stride, g.stack[e:], 1, m, g.stack[f:], m, min(rows, m-e), min(cols, m-f), n, share)
		}
	}
	trace := 0.0
	for e := range m {
		trace += k.A[e*k.Stride+e]
	}
	variance = trace/float64(m) + minVariance
	rank = trace * trace / max(linalg.Dot(k.A, k.A), math.SmallestNonzeroFloat64)
	for e, a := range g.seen {
		row := k.A[e*k.Stride:][:m]
		kernel := g.smooth[int(a)*len(g.offsets):]
		for f, b := range g.seen {
			row[f] += variance * kernel[b]
		}
		row[e] += grain*variance + minVariance/4 + g.variance[e]
	}
	return variance, rank
}

// extend sets g.patch to the mean of the whole patch given the seen pixels: a mix of
// the members, plus the smooth part.
func (g *group) extend(p *plane, at int, variance float64) {
	m := len(g.seen)
	size := len(g.offsets)
	level := p.mean[at]
	for j, corner := range g.members { // the stack is centred, so the mix sums to 1
		g.coef[j] = float32((1 + linalg.Dot(g.stack[j*m:][:m], g.pull[:m])) / float64(len(g.members)))
		level -= g.coef[j] * p.mean[corner]
	}
	clear(g.rest)
	simd.For[float64]().Gather(g.rest, g.smooth, size, g.seen, g.pull)
	for a, v := range g.rest {
		g.patch[a] = level + float32(variance*v)
	}
	kernels := simd.For[float32]()
	for y := range g.h {
		kernels.Gather(g.patch[y*g.w:][:g.w], p.estimate[y*g.Width:], 1, g.members, g.coef)
	}
}
