package layout

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// This file holds landmark scaling: classical scaling of a few landmarks, from which the
// other points are triangulated. De Silva and Tenenbaum, "Global versus local methods in
// nonlinear dimensionality reduction", 2002.

// Scale returns dim coordinates for each point, by rows, whose distances follow the
// shortest paths from random landmarks. Each part lies around the origin, widest axis
// first; axes that it does not need are zero, as are the parts not reached when ctx ends.
func (g *Graph) Scale(ctx context.Context, threads int, rng *rand.Rand, dim, landmarks int) []float64 {
	const flat = 1e-12 // an eigenvalue under this share of the largest is rounding
	n := g.links.Rows()
	x := make([]float64, n*dim)
	scratch := make([][]float64, par.Threads(threads))
	for _, part := range g.Parts {
		size := len(part)
		count := min(landmarks, size)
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
		mean := landmarkMeans(squared, marks)
		grandMean := 0.0
		for _, m := range mean {
			grandMean += m / float64(count)
		}
		values, vectors := landmarkAxes(squared, marks, mean, grandMean)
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

// Unroll is Scale for a connected graph that samples a sheet. Each landmark is the point
// farthest from those before it, so that they cover the sheet. Faint axes are shrunk,
// because they hold mostly the zigzag of the paths. When ctx ends it uses fewer landmarks.
func (g *Graph) Unroll(ctx context.Context, threads int, rng *rand.Rand, dim, landmarks int) []float64 {
	const faint = 0.01 // an axis is faint under this share of the largest eigenvalue
	n := g.links.Rows()
	marks, squared := g.farthestLandmarks(ctx, rng.IntN(n), min(n, landmarks))
	count := len(marks)
	mean := landmarkMeans(squared, marks)
	values, vectors := landmarkAxes(squared, marks, mean, floats.Sum(mean)/float64(count))
	for l := range marks {
		floats.AddConst(-mean[l], squared[l*n:][:n])
	}
	projection := make([]float64, count*dim)
	for a := 0; a < min(dim, count) && values[a] > 0; a++ {
		for l := range marks {
			projection[l*dim+a] = -vectors[l*count+a] * math.Sqrt(values[a]) / (2 * max(values[a], faint*values[0]))
		}
	}
	return linalg.Mul(threads, linalg.Transpose(squared, count, n), projection, n, count, dim)
}

// farthestLandmarks picks up to count landmarks, starting with first. It also returns
// their squared distances to all points, with a row for each landmark.
func (g *Graph) farthestLandmarks(ctx context.Context, first, count int) (marks []int, squared []float64) {
	const minLandmarks = 3 // these are picked even if ctx has ended
	n := g.links.Rows()
	all := linalg.Iota(n)
	dist := make([]float64, n)
	nearest := slices.Repeat([]float64{math.Inf(1)}, n)
	next := first
	for len(marks) < count && (len(marks) < minLandmarks || ctx.Err() == nil) {
		marks = append(marks, next)
		g.paths(dist, all, int32(next))
		for i, d := range dist {
			squared = append(squared, d*d)
			nearest[i] = min(nearest[i], d)
		}
		next = floats.MaxIdx(nearest)
	}
	return marks, squared
}

// landmarkMeans returns each landmark's mean squared distance to the landmarks. squared
// has a row for each landmark and a column for each point, and marks lists their columns.
func landmarkMeans(squared []float64, marks []int) []float64 {
	points := len(squared) / len(marks)
	mean := make([]float64, len(marks))
	for l := range marks {
		for _, at := range marks {
			mean[l] += squared[l*points+at] / float64(len(marks))
		}
	}
	return mean
}

// landmarkAxes returns the eigenpairs of the landmarks' Gram matrix, which it finds by
// double centring. grandMean is the mean of their means.
func landmarkAxes(squared []float64, marks []int, mean []float64, grandMean float64) (values, vectors []float64) {
	count := len(marks)
	points := len(squared) / count
	gram := make([]float64, count*count)
	for l := range marks {
		for m, at := range marks {
			gram[l*count+m] = (mean[l] + mean[m] - grandMean - squared[l*points+at]) / 2
		}
	}
	return linalg.Eigen(gram, count)
}
