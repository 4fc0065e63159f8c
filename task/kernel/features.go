package kernel

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/neighbours"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
)

// These bound the basis functions of each kind. A sweep's cost is linear in their sum.
const (
	maxLinear = 64
	maxSmooth = 48
)

// rescale returns x centred and at most 1 in size. Unless raw, each column is cut
// to its central 98% and given the same range, so that neither units nor outliers dominate.
func rescale(x problem.Factor, raw bool) problem.Factor {
	const tail = 0.01
	y := problem.NewFactor(x.Rows, x.Rank)
	column := make([]float64, x.Rows)
	largest := 0.0
	for c := range x.Rank {
		for i := range column {
			column[i] = x.Row(i)[c] / 2 // halved, so that no difference overflows
		}
		lo := stats.Quantile(column, tail)
		hi := stats.Quantile(column, 1-tail)
		if raw || lo == hi {
			lo = slices.Min(column)
			hi = slices.Max(column)
		}
		largest = max(largest, hi-lo)
		if lo == hi {
			continue
		}
		for i := range column {
			column[i] = max(lo, min(x.Row(i)[c]/2, hi)) - lo
			if !raw {
				column[i] /= hi - lo
			}
		}
		mean := 0.0
		for _, v := range column {
			mean += v / float64(x.Rows)
		}
		for i, v := range column {
			y.Row(i)[c] = v - mean
		}
	}
	if raw && largest > 0 {
		for k := range y.Data {
			y.Data[k] /= largest
		}
	}
	return y
}

// A graph joins each row to its nearest rows, both ways. As a problem.Matrix it is
// scale times the normalised Laplacian I − D^-½ A D^-½.
type graph struct {
	*sparse.Pattern
	weights []float64 // of D^-½ A D^-½
	scale   float64
	threads int
}

func newGraph(ctx context.Context, x problem.Factor, k, threads int) *graph {
	to, _ := neighbours.Nearest(ctx, threads, x.Data, x.Rank, k)
	from := make([]int32, len(to))
	for e := range from {
		from[e] = int32(e / k)
	}
	links := sparse.New(threads, x.Rows, slices.Concat(from, to), slices.Concat(to, from))
	g := &graph{Pattern: links, scale: 1, threads: threads}
	for i := range x.Rows {
		for _, j := range g.Row(i) {
			g.weights = append(g.weights, 1/math.Sqrt(float64(g.Count(i)*g.Count(int(j)))))
		}
	}
	return g
}

func (g *graph) Mul(dst, x problem.Factor) {
	sparse.Mul(g.threads, g.Pattern, g.weights, dst.Data, x.Data, x.Rank)
	for k, v := range x.Data {
		dst.Data[k] = g.scale * (v - dst.Data[k])
	}
}

func (g *graph) MulT(dst, x problem.Factor) { g.Mul(dst, x) }

// lowest estimates the Laplacian's lowest eigenpairs, in falling order, by subspace
// iteration under a Chebyshev filter that damps all above the last round's values.
func (g *graph) lowest(ctx context.Context, rng *rand.Rand, width int) (values, vectors []float64) {
	const (
		rounds    = 6
		gain      = 5.0 // the logarithm of a round's amplification; Orthonormal can bear about 16
		maxDegree = 40
	)
	n := g.Rows()
	adjacency := func(dst, x []float64, width int) { sparse.Mul(g.threads, g.Pattern, g.weights, dst, x, width) }
	laplacian := func(dst, x []float64, width int) {
		g.Mul(problem.Factor{Rows: n, Rank: width, Data: dst}, problem.Factor{Rows: n, Rank: width, Data: x})
	}
	vectors = linalg.Gaussian[float64](rng, n*width)
	cut := 1.0
	for round := range rounds {
		if round > 0 && ctx.Err() != nil {
			break
		}
		// The Laplacian's eigenvalues from cut to 2 are the adjacency's from 1 − cut to −1.
		damped := linalg.Affine{Scale: 1, Weight: 2 / (2 - cut), Shift: cut / (2 - cut)}
		degree := int(min(maxDegree, gain/math.Sqrt(2*cut)))
		vectors = linalg.ChebyshevFilter(adjacency, damped, vectors, width, degree)
		values, vectors = linalg.RayleighRitz(g.threads, laplacian, vectors, width)
		cut = max(1e-9, min(values[0], 1))
	}
	return values, vectors
}

// A basis holds the functions of a row's features that predict its class: principal
// components, then the graph's smoothest functions, then the constant 1.
type basis struct {
	problem.Factor
	linear int // the number of principal components
}

func newBasis(ctx context.Context, x problem.Factor, g *graph, o Options) basis {
	n := x.Rows
	rng := rand.New(rand.NewPCG(o.Seed, 0))
	var linear, smooth []float64
	if floats.Norm(x.Data, 1) > 0 {
		linear = balanced(components(x, rng, o.Threads), n)
		if ctx.Err() == nil {
			smooth = balanced(g.smoothest(ctx, rng), n)
		}
	}
	all := linalg.Beside(nil, linalg.Beside(nil, linear, smooth, n), slices.Repeat([]float64{1}, n), n)
	return basis{problem.Factor{Rows: n, Rank: len(all) / n, Data: all}, len(linear) / n}
}

// components returns the leading principal components of the centred table x.
func components(x problem.Factor, rng *rand.Rand, threads int) []float64 {
	const rounds = 3
	u, sigma, _ := linalg.TopSingular(threads, rng,
		func(dst, v []float64, w int) { copy(dst, linalg.Mul(threads, x.Data, v, x.Rows, x.Rank, w)) },
		func(dst, u []float64, w int) { copy(dst, linalg.Cross(threads, x.Data, u, x.Rank, w, nil)) },
		x.Rows, x.Rank, min(maxLinear, x.Rows, x.Rank), rounds)
	linalg.ScaleColumns(u, sigma)
	return u
}

// smoothest returns a factor of the kernel (L + shift)⁻¹, less the constant.
func (g *graph) smoothest(ctx context.Context, rng *rand.Rand) []float64 {
	const (
		rowsEach = 4  // rows for each function, at least
		contrast = 30 // variance of the smoothest function over that of the roughest
	)
	n := g.Rows()
	width := max(1, min(maxSmooth, n/rowsEach))
	values, v := g.lowest(ctx, rng, width)
	size := make([]float64, width)
	mean := make([]float64, width)
	for c, value := range values {
		size[c] = 1 / math.Sqrt(max(value, 0)+max(values[0], 1e-9)/contrast)
	}
	linalg.ScaleColumns(v, size)
	for i := range n {
		floats.Scale(1/math.Sqrt(float64(g.Count(i))), v[i*width:][:width])
		linalg.Axpy(mean, 1/float64(n), v[i*width:][:width])
	}
	for i := range n {
		floats.Sub(v[i*width:][:width], mean)
	}
	v, size = linalg.Orthonormal(g.threads, v, width)
	linalg.ScaleColumns(v, size)
	return v
}

// balanced scales a thin matrix so that its rows have a mean square length of 1.
func balanced(a []float64, rows int) []float64 {
	if norm := linalg.Norm(a); norm > 0 {
		floats.Scale(math.Sqrt(float64(rows))/norm, a)
	}
	return a
}
