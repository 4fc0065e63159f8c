package layout

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// Scale returns dim coordinates for each point, by rows, whose distances follow the
// shortest paths. It is classical scaling of random landmarks, from which the other
// points are triangulated (de Silva and Tenenbaum's landmark scaling). Each part lies
// around the origin, widest axis first; axes that it does not need are zero, as are
// the parts not reached when ctx ends.
func (g *Graph) Scale(ctx context.Context, threads int, rng *rand.Rand, dim, landmarks int) []float64 {
	const flat = 1e-12 // of the largest eigenvalue: rounding
	n := g.links.Rows()
	x := make([]float64, n*dim)
	scratch := make([][]float64, par.Threads(threads))
	for _, part := range g.Parts {
		size := len(part)
		count := min(landmarks, len(part))
		if size == 1 {
			break
		}
		marks := rng.Perm(size)[:count]
		squared := make([]float64, count*size)
		par.For(threads, count, func(worker, l int) {
			if ctx.Err() != nil {
				return
			}
			if scratch[worker] == nil {
				scratch[worker] = make([]float64, n)
			}
			dist := scratch[worker]
			g.paths(dist, part, part[marks[l]])
			for at, i := range part {
				squared[l*size+at] = dist[i] * dist[i]
			}
		})
		if ctx.Err() != nil {
			break
		}
		mean := make([]float64, count)
		all := 0.0
		gram := make([]float64, count*count)
		for l := range marks {
			for _, at := range marks {
				mean[l] += squared[l*size+at] / float64(count)
			}
			all += mean[l] / float64(count)
		}
		for l := range marks {
			for m, at := range marks {
				gram[l*count+m] = (mean[l] + mean[m] - all - squared[l*size+at]) / 2
			}
		}
		values, vectors := linalg.Eigen(gram, count)
		for a := 0; a < min(dim, count) && values[a] > flat*values[0]; a++ {
			for l := range marks {
				weight := vectors[l*count+a] / (2 * math.Sqrt(values[a]))
				for at, i := range part {
					x[int(i)*dim+a] += weight * (mean[l] - squared[l*size+at])
				}
			}
		}
	}
	return x
}
