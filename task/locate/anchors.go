package locate

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
)

// withAnchors adds exact edges between anchors, so that a free layout has their shape.
func withAnchors(g *network, anchors []int32, places []float64, dim int) *network {
	from := slices.Clone(g.from)
	to := slices.Clone(g.to)
	d := slices.Clone(g.d)
	for a, i := range anchors {
		for b := max(0, a-2*dim-2); b < a; b++ {
			from = append(from, i)
			to = append(to, anchors[b])
			d = append(d, apart(places[a*dim:][:dim], places[b*dim:]))
		}
	}
	return newNetwork(g.n, from, to, d)
}

// moveTo carries each part onto the places of its anchors, and fixes them there.
func (f *fit) moveTo(anchors []int32, places []float64) {
	place := map[int32][]float64{}
	for a, i := range anchors {
		place[i] = places[a*f.dim:][:f.dim]
		f.fixed[i] = true
	}
	for _, part := range f.parts(every) {
		var marks []int32
		var target []float64
		for _, i := range part {
			if f.fixed[i] {
				marks = append(marks, i)
				target = append(target, place[i]...)
			}
		}
		if marks != nil {
			f.align(part, marks, target)
		}
	}
	for i, x := range place {
		copy(f.at(i), x)
	}
	f.measure()
}

// anchored returns the fit of g that starts from f's layout and holds the anchors.
func (f *fit) anchored(g *network, anchors []int32, places []float64) *fit {
	f = f.on(f.network)
	f.moveTo(anchors, places)
	f = f.on(g)
	var strains []float64
	for k, i := range f.from {
		if f.fixed[i] || f.fixed[f.to[k]] {
			strains = append(strains, math.Abs(f.residual(k)))
		}
	}
	f.sigma = max(f.sigma, stats.Quantile(strains, 0.5)) // so that the anchors can pull
	f.improve()
	return f
}

// centred returns the places about their centre, in the given unit, and that centre.
func centred(places problem.Factor, unit float64) (x, centre []float64) {
	if places.Rows == 0 {
		return nil, nil
	}
	for a := range places.Rank {
		centre = append(centre, stats.Median(linalg.Columns(places.Data, places.Rank, a, a+1)))
	}
	for at, v := range places.Data {
		x = append(x, (v-centre[at%places.Rank])/unit)
	}
	return x, centre
}

// spans reports whether the anchors stand clear enough of any hyperplane to tell the layout from its mirror image.
func (f *fit) spans(anchors []int32) bool {
	if len(anchors) <= f.dim {
		return false
	}
	_, variances, _ := f.axes(anchors)
	return variances[f.dim-1] > max(f.sigma*f.sigma, 1e-12*variances[0])
}
