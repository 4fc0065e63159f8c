package check_test

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/problem"
)

// This file computes what the checker should say with whole matrices and gonum alone.

// A blockMatrix holds every block whole, even a diagonal one.
type blockMatrix []*mat.Dense

func zeros(blocks []int) (m blockMatrix) {
	for _, size := range blocks {
		n := max(size, -size)
		m = append(m, mat.NewDense(n, n, nil))
	}
	return m
}

// randomSymmetric returns a matrix in which about the given share of the entries is nonzero.
func randomSymmetric(rng *rand.Rand, blocks []int, share float64) blockMatrix {
	m := zeros(blocks)
	for b, size := range blocks {
		for i := range max(size, -size) {
			for j := range i + 1 {
				if (size > 0 || i == j) && rng.Float64() < share {
					value := rng.NormFloat64()
					m[b].Set(i, j, value)
					m[b].Set(j, i, value)
				}
			}
		}
	}
	return m
}

func gaussian(rng *rand.Rand, count int) []float64 {
	x := make([]float64, count)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// plus returns m + weight·other.
func (m blockMatrix) plus(weight float64, other blockMatrix) (sum blockMatrix) {
	for b := range m {
		var block mat.Dense
		block.Scale(weight, other[b])
		block.Add(&block, m[b])
		sum = append(sum, &block)
	}
	return sum
}

// dot returns the trace of the product.
func (m blockMatrix) dot(other blockMatrix) (sum float64) {
	for b := range m {
		var product mat.Dense
		product.Mul(m[b], other[b])
		sum += mat.Trace(&product)
	}
	return sum
}

// deficit returns max(0, −λmin).
func (m blockMatrix) deficit() (deficit float64) {
	for _, block := range m {
		var eigen mat.EigenSym
		if !eigen.Factorize(mat.NewSymDense(block.RawMatrix().Rows, block.RawMatrix().Data), false) {
			panic("no eigenvalues")
		}
		deficit = max(deficit, -slices.Min(eigen.Values(nil)))
	}
	return deficit
}

// stored returns m as a solution holds it, in dense and diagonal blocks.
func (m blockMatrix) stored(blocks []int) []problem.Block {
	stored := make([]problem.Block, len(blocks))
	for b, size := range blocks {
		if size > 0 {
			stored[b].Dense = slices.Clone(m[b].RawMatrix().Data)
		}
		for i := range -size {
			stored[b].Diagonal = append(stored[b].Diagonal, m[b].At(i, i))
		}
	}
	return stored
}

// A denseSDP holds F₀ to Fₘ in f, and the right sides in c.
type denseSDP struct {
	blocks []int
	f      []blockMatrix
	c      []float64
}

func randomSDP(rng *rand.Rand, blocks []int, constraints int) *denseSDP {
	p := &denseSDP{blocks: blocks, c: gaussian(rng, constraints)}
	for range constraints + 1 {
		p.f = append(p.f, randomSymmetric(rng, blocks, 0.6))
	}
	return p
}

// stated lists each nonzero once, in the lower and the upper triangle by turns.
func (p *denseSDP) stated() *problem.SDP {
	sdp := &problem.SDP{Blocks: p.blocks, Values: p.c}
	for k, f := range p.f {
		for b, block := range f {
			for i := range block.RawMatrix().Rows {
				for j := range i + 1 {
					term := problem.Term{Matrix: int32(k), Block: int32(b), Row: int32(i), Col: int32(j), Value: block.At(i, j)}
					if len(sdp.Terms)%2 == 0 {
						term.Row, term.Col = term.Col, term.Row
					}
					if term.Value != 0 {
						sdp.Terms = append(sdp.Terms, term)
					}
				}
			}
		}
	}
	return sdp
}

// combination returns Σ yᵢFᵢ.
func (p *denseSDP) combination(y []float64) blockMatrix {
	sum := zeros(p.blocks)
	for i, weight := range y {
		sum = sum.plus(weight, p.f[i+1])
	}
	return sum
}

// slack returns Σ yᵢFᵢ − F₀.
func (p *denseSDP) slack(y []float64) blockMatrix { return p.combination(y).plus(-1, p.f[0]) }

func (p *denseSDP) dualObjective(y []float64) float64 {
	return mat.Dot(mat.NewVecDense(len(y), y), mat.NewVecDense(len(y), p.c))
}

// dimacs returns the six errors as Mittelmann defines them in "An independent
// benchmarking of SDP and SOCP solvers".
func (p *denseSDP) dimacs(x blockMatrix, y []float64, z blockMatrix) [6]float64 {
	var residual, largestValue float64
	for i, c := range p.c {
		residual = math.Hypot(residual, p.f[i+1].dot(x)-c)
		largestValue = max(largestValue, math.Abs(c))
	}
	var mismatch, largestCost float64
	for b, difference := range p.slack(y).plus(-1, z) {
		mismatch += mat.Norm(difference, 2)
		largestCost = max(largestCost, mat.Max(p.f[0][b]), -mat.Min(p.f[0][b]))
	}
	primal := p.f[0].dot(x)
	dual := p.dualObjective(y)
	size := 1 + math.Abs(primal) + math.Abs(dual)
	return [6]float64{
		residual / (1 + largestValue),
		x.deficit() / (1 + largestValue),
		mismatch / (1 + largestCost),
		z.deficit() / (1 + largestCost),
		(dual - primal) / size,
		x.dot(z) / size,
	}
}
