package prepared

import (
	"math"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/problem"
)

// FirstRank returns the rank to start from: the problem's cap, or about 2·ln m for m
// constraints, rounded up to a multiple of 8 to fill the vector registers. A solution of
// rank under √(2m) always exists, and most are far lower.
func (p *Problem) FirstRank() int {
	if p.Rank > 0 {
		return min(p.Rank, p.N)
	}
	return 8 * int(math.Ceil(math.Log(float64(len(p.Values)+2))/4))
}

// Stacked returns the blocks of X as rows of one factor of the given rank. Each
// block keeps its leading components. Missing ones are zero.
func (p *Problem) Stacked(x []problem.Block, rank int) []float64 {
	v := simd.Aligned[float64](p.N * rank)
	for b := range x {
		rows := v[p.Offset[b]*rank:]
		for i, d := range x[b].Diagonal {
			rows[i*rank] = math.Sqrt(max(d, 0))
		}
		if p.Blocks[b] > 0 {
			f := Principal(&x[b], p.Blocks[b], p.Options.Threads)
			for i := range f.Rows {
				copy(rows[i*rank:][:rank], f.Row(i))
			}
		}
	}
	return v
}

// Principal returns a factor of a block that is not diagonal, with orthogonal
// columns of falling size.
func Principal(x *problem.Block, n, threads int) problem.Factor {
	if f := x.Factor; x.Dense == nil {
		_, q := linalg.Eigen(linalg.Cross(threads, f.Data, f.Data, f.Rank, f.Rank, nil), f.Rank)
		return problem.Factor{Rows: n, Rank: f.Rank, Data: linalg.Mul(threads, f.Data, q, n, f.Rank, f.Rank)}
	}
	values, vectors := linalg.Eigen(x.Dense, n)
	for c, v := range values {
		values[c] = math.Sqrt(max(v, 0))
	}
	linalg.ScaleColumns(vectors, values)
	return problem.Factor{Rows: n, Rank: n, Data: vectors}
}

// Unstacked is the inverse of Stacked. It shares v's memory.
func (p *Problem) Unstacked(v []float64) []problem.Block {
	rank := len(v) / p.N
	x := make([]problem.Block, len(p.Blocks))
	for b, n := range p.Blocks {
		f := problem.Factor{Rows: max(n, -n), Rank: rank, Data: v[p.Offset[b]*rank : p.Offset[b+1]*rank]}
		if n > 0 {
			x[b].Factor = f
			continue
		}
		for i := range f.Rows {
			x[b].Diagonal = append(x[b].Diagonal, linalg.Dot(f.Row(i), f.Row(i)))
		}
	}
	return x
}
