package planted

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// SparseSDP returns an SDP of one block with no structure but sparsity, and its optimum.
// Each constraint has two random entries. The answer is X = V Vᵀ of the given rank, with
// a dual slack that is a sum of terms u uᵀ, each u having rank+1 nonzeros and uᵀV = 0.
func SparseSDP(n, constraints, rank int, seed uint64) (p *problem.SDP, optimum float64) {
	const (
		entries     = 2 // in each constraint
		termsPerRow = 2 // of the dual slack
	)
	rng := rand.New(rand.NewPCG(seed, 0x736470))
	v := problem.Factor{Rows: n, Rank: rank, Data: linalg.Gaussian[float64](rng, n*rank)}
	p = &problem.SDP{Blocks: []int{n}, Values: make([]float64, constraints)}
	cost := map[[2]int32]float64{}
	var places [][2]int32 // of the cost, in an order that the seed fixes
	addCost := func(i, j int, x float64) {
		at := [2]int32{int32(min(i, j)), int32(max(i, j))}
		if _, known := cost[at]; !known {
			places = append(places, at)
		}
		cost[at] += x
	}
	for k := range p.Values {
		y := rng.NormFloat64()
		rows := distinct(rng, nil, 2*entries, n)
		for pair := range slices.Chunk(rows, 2) {
			i := slices.Min(pair)
			j := slices.Max(pair)
			a := rng.NormFloat64()
			p.Terms = append(p.Terms, problem.Term{Matrix: int32(k + 1), Row: int32(i), Col: int32(j), Value: a})
			p.Values[k] += 2 * a * floats.Dot(v.Row(i), v.Row(j))
			addCost(i, j, y*a)
		}
		optimum += y * p.Values[k]
	}
	for term := range termsPerRow * n {
		rows := distinct(rng, []int{term % n}, rank+1, n)
		var gram []float64
		for _, i := range rows {
			for _, j := range rows {
				gram = append(gram, floats.Dot(v.Row(i), v.Row(j)))
			}
		}
		_, q := linalg.Eigen(gram, len(rows))
		u := linalg.Columns(q, len(rows), rank, rank+1)
		for a, i := range rows {
			for b, j := range rows[:a+1] {
				addCost(i, j, -u[a]*u[b])
			}
		}
	}
	for _, at := range places {
		p.Terms = append(p.Terms, problem.Term{Row: at[0], Col: at[1], Value: cost[at]})
	}
	return p, optimum
}

// distinct appends random numbers under n to some, until it has count different ones.
func distinct(rng *rand.Rand, some []int, count, n int) []int {
	for len(some) < count {
		if i := rng.IntN(n); !slices.Contains(some, i) {
			some = append(some, i)
		}
	}
	return some
}
