package unfold

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/layout"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// geodesicStart places the points so that straight distances match those along the
// graph, as measured from a few landmarks. That is already unrolled, which descent
// from the features takes thousands of steps to be.
//
// De Silva and Tenenbaum, "Global versus local methods in nonlinear dimensionality
// reduction", 2002.
func geodesicStart(ctx context.Context, threads int, rng *rand.Rand, g graph, rank int) problem.Factor {
	const spare = 32 // landmarks beyond the rank
	n := g.Rows()
	var marks []int
	var far []float64 // squared distances, a row for each landmark
	nearest := slices.Repeat([]float64{math.Inf(1)}, n)
	for at := rng.IntN(n); len(marks) < min(n, rank+spare) && (len(marks) < 3 || ctx.Err() == nil); at = floats.MaxIdx(nearest) {
		marks = append(marks, at)
		for i, d := range shortestPaths(g, at) {
			far = append(far, d*d)
			nearest[i] = min(nearest[i], d)
		}
	}
	m := len(marks)
	gram, mean := make([]float64, m*m), make([]float64, m)
	for a := range m {
		for _, i := range marks {
			mean[a] += far[a*n+i] / float64(m)
		}
	}
	grand := floats.Sum(mean) / float64(m)
	for a := range m {
		for b, i := range marks {
			gram[a*m+b] = (mean[a] + mean[b] - grand - far[a*n+i]) / 2
		}
		floats.AddConst(-mean[a], far[a*n:][:n])
	}
	values, vectors := linalg.Eigen(gram, m)
	project := make([]float64, m*rank)
	const faint = 0.01 // of the first eigenvalue; axes below it hold mostly the zigzag of the paths
	for c := 0; c < min(m, rank) && values[c] > 0; c++ {
		for a := range m {
			project[a*rank+c] = -vectors[a*m+c] * math.Sqrt(values[c]) / (2 * max(values[c], faint*values[0]))
		}
	}
	return problem.Factor{Rows: n, Rank: rank, Data: linalg.Mul(threads, linalg.Transpose(far, m, n), project, n, m, rank)}
}

// shortestPaths returns each point's distance from one, by Dijkstra's method.
func shortestPaths(g graph, from int) []float64 {
	distance := slices.Repeat([]float64{math.Inf(1)}, g.Rows())
	distance[from] = 0
	var open layout.Queue
	for open.Push(0, int32(from)); len(open) > 0; {
		reached, i := open.Pop()
		if reached > distance[i] {
			continue
		}
		squares := g.squares(int(i))
		for at, j := range g.Row(int(i)) {
			if d := reached + math.Sqrt(squares[at]); d < distance[j] {
				distance[j] = d
				open.Push(d, j)
			}
		}
	}
	return distance
}
