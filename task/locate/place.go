package locate

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A placer finds where one point could be, with its neighbours held still. Any dim
// of them give two mirror-image candidates, and the others vote.
type placer struct {
	*fit
	ends                  []int32
	d, precision          []float64 // of the edge to each of ends
	basis, normal, matrix []float64
	foot, trial, move     []float64
}

func newPlacer(f *fit) *placer {
	vector := func(n int) []float64 { return make([]float64, n) }
	return &placer{
		fit:    f,
		basis:  vector(f.dim * f.dim),
		matrix: vector(f.dim * f.dim),
		normal: vector(f.dim),
		foot:   vector(f.dim),
		trial:  vector(f.dim),
		move:   vector(f.dim),
	}
}

// gather takes the edges from i to the points that known accepts.
func (p *placer) gather(i int32, known func(j int32) bool) {
	const varianceFactor = 2 // the neighbours' own errors add about as much variance again
	p.ends, p.d, p.precision = p.ends[:0], p.d[:0], p.precision[:0]
	for j, k := range p.around(i) {
		if known(j) {
			d := p.fit.d[k]
			p.ends = append(p.ends, j)
			p.d = append(p.d, d)
			p.precision = append(p.precision, 1/(varianceFactor*p.variance(d)))
		}
	}
}

// outvoted is the squared standard score past which an edge counts as simply wrong.
const outvoted = 9

func (p *placer) misfit(x []float64) (sum float64) {
	for e, j := range p.ends {
		r := p.d[e] - apart(x, p.at(j))
		sum += min(r*r*p.precision[e], outvoted)
	}
	return sum
}

// exactCost returns the negative log-likelihood of the gathered edges.
func (p *placer) exactCost(x []float64) (sum float64) {
	for e, j := range p.ends {
		sum += p.cost(p.d[e], apart(x, p.at(j)))
	}
	return sum
}

// search returns the best place that is further than radius from avoid, or nil.
func (p *placer) search(avoid []float64, radius float64) (best []float64) {
	lowest := math.Inf(1)
	for range min(8*p.dim, 4*len(p.ends)) {
		height := p.intersect()
		for _, side := range [2]float64{height, -height} {
			for a := range p.trial {
				p.trial[a] = p.foot[a] + side*p.normal[a]
			}
			if avoid != nil && apart(p.trial, avoid) <= radius {
				continue
			}
			if misfit := p.misfit(p.trial); misfit < lowest {
				lowest = misfit
				best = append(best[:0], p.trial...)
			}
		}
	}
	if best != nil {
		p.polish(best)
	}
	return best
}

// intersect draws dim neighbours. Their spheres meet at foot ± height·normal.
func (p *placer) intersect() (height float64) {
	const parallel = 1e-9
	dim := p.dim
	rank := 0
	// reject makes v orthogonal to the basis and of length 1. It returns the length before scaling.
	reject := func(v []float64) float64 {
		for b := range rank {
			row := p.basis[b*dim:][:dim]
			along := dot(v, row)
			for a := range v {
				v[a] -= along * row[a]
			}
		}
		size := math.Sqrt(dot(v, v))
		for a := range v {
			v[a] /= max(size, parallel)
		}
		return size
	}
	clear(p.foot) // relative to the first neighbour, until the end
	for e := range min(dim, len(p.ends)) {
		o := e + p.rng.IntN(len(p.ends)-e)
		p.ends[e], p.ends[o] = p.ends[o], p.ends[e]
		p.d[e], p.d[o] = p.d[o], p.d[e]
		p.precision[e], p.precision[o] = p.precision[o], p.precision[e]
		v := p.basis[rank*dim:][:dim]
		for a, x := range p.at(p.ends[e]) {
			v[a] = x - p.at(p.ends[0])[a]
		}
		lack := (dot(v, v)+p.d[0]*p.d[0]-p.d[e]*p.d[e])/2 - dot(v, p.foot)
		if size := reject(v); size > parallel {
			linalg.Axpy(p.foot, lack/size, v)
			rank++
		}
	}
	for a := range p.normal {
		p.normal[a] = p.rng.NormFloat64()
	}
	reject(p.normal)
	height = math.Sqrt(max(p.d[0]*p.d[0]-dot(p.foot, p.foot), 0))
	linalg.Axpy(p.foot, 1, p.at(p.ends[0]))
	return height
}

// polish moves x to the nearest minimum of a smooth robust loss.
func (p *placer) polish(x []float64) {
	const (
		steps   = 4
		damping = 0.01
	)
	dim := p.dim
	u := p.trial
	for range steps {
		clear(p.matrix)
		clear(p.move)
		for e, j := range p.ends {
			y := p.at(j)
			length := max(apart(x, y), minNoise)
			r := p.d[e] - length
			soft := 1 + r*r*p.precision[e]/outvoted
			w := p.precision[e] / (soft * soft)
			for a := range u {
				u[a] = (x[a] - y[a]) / length
				p.move[a] += w * r * u[a]
				p.matrix[a*dim+a] += w * damping
				for b := range a + 1 {
					p.matrix[b*dim+a] += w * u[a] * u[b]
				}
			}
		}
		if !dense.Cholesky(1, p.matrix, dim) {
			return
		}
		dense.SolveLower(p.matrix, p.move)
		dense.SolveUpper(p.matrix, p.move)
		linalg.Axpy(x, 1, p.move)
	}
}

// rival returns the best other place for i, and how much more it costs, or nil.
func (p *placer) rival(i int32) (place []float64, extra float64) {
	const distinct = 6 // standard deviations
	if p.fixed[i] || p.degree(i) == 0 {
		return nil, 0
	}
	p.gather(i, func(int32) bool { return true })
	here := p.at(i)
	radius := distinct * math.Sqrt(p.variance(slices.Min(p.d)))
	radius = max(radius, distinct*p.sigma)
	place = p.search(here, 2*radius)
	if place == nil || apart(place, here) <= radius {
		return nil, 0
	}
	return place, p.exactCost(place) - p.exactCost(here)
}
