// Package prepared prepares an SDP for the methods, and finds its structure.
package prepared

import (
	"cmp"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A Problem is an SDP with equations only. Its N rows are those of all blocks in turn.
type Problem struct {
	*check.Checker
	Options method.Options
	N       int
	Offset  []int     // the first row of each block, then N
	Norm    []float64 // of each Fᵢ, from i = 0
	parts   []Part

	Store *checkpoint.Section // or nil
	Saved *Position           // to resume from, or nil
}

// A Part is one block of one matrix.
type Part struct {
	Matrix, Block int
	// Terms have Row ≤ Col, counted within the block, and distinct places.
	Terms []problem.Term
	// Outer, if not nil, is the same matrix as a short sum, which is far cheaper to use.
	Outer []Outer
}

// An Outer is the matrix Scale·Vector·Vectorᵀ.
type Outer struct {
	Scale  float64
	Vector []float64
}

// An Answer is what a method returns.
type Answer struct {
	problem.Solution
	Iterations int
	// Stationary says that the method could gain no more at its rank.
	Stationary bool
	// Pace holds the method's own few numbers that it needs to go on from here.
	Pace []float64
}

// Tidy returns terms in order, in the upper triangle, with repeats added up and zeros left out.
func Tidy(terms []problem.Term) []problem.Term {
	order := func(a, b problem.Term) int {
		return int(cmp.Or(a.Matrix-b.Matrix, a.Block-b.Block, a.Row-b.Row, a.Col-b.Col))
	}
	tidy := true
	for k, t := range terms {
		tidy = tidy && t.Row <= t.Col && t.Value != 0 && (k == 0 || order(terms[k-1], t) < 0)
	}
	if tidy {
		return terms
	}
	sorted := slices.Clone(terms)
	for k, t := range sorted {
		sorted[k].Row, sorted[k].Col = min(t.Row, t.Col), max(t.Row, t.Col)
	}
	slices.SortFunc(sorted, order)
	merged := sorted[:0]
	for _, t := range sorted {
		if last := len(merged) - 1; last >= 0 && order(merged[last], t) == 0 {
			merged[last].Value += t.Value
		} else {
			merged = append(merged, t)
		}
	}
	return slices.DeleteFunc(merged, func(t problem.Term) bool { return t.Value == 0 })
}

// New prepares the checker's problem, whose terms must be tidy.
func New(c *check.Checker, o method.Options) *Problem {
	p := &Problem{Checker: c, Options: o, Offset: []int{0}, Norm: c.Norms()}
	for _, n := range c.Blocks {
		p.N += max(n, -n)
		p.Offset = append(p.Offset, p.N)
	}
	return p
}

// Parts returns the nonzero blocks of the Fᵢ, by matrix and then by block.
func (p *Problem) Parts() []Part {
	if p.parts != nil {
		return p.parts
	}
	for terms := p.Terms; len(terms) > 0; {
		n := 1
		for n < len(terms) && terms[n].Matrix == terms[0].Matrix && terms[n].Block == terms[0].Block {
			n++
		}
		p.parts = append(p.parts, Part{int(terms[0].Matrix), int(terms[0].Block), terms[:n], outerForm(terms[:n], p.Blocks[terms[0].Block])})
		terms = terms[n:]
	}
	return p.parts
}

// outerForm writes a dense n by n matrix of low rank, such as all ones, as a sum of
// outer products, by elimination on its largest diagonal entries. Otherwise it returns nil.
func outerForm(terms []problem.Term, n int) (sum []Outer) {
	const mostRank, smallest, exact = 8, 32, 1e-14
	if n < smallest || len(terms) < n*n/8 {
		return nil
	}
	left, top := make([]float64, n), 0.0 // the diagonal of what is left
	for _, t := range terms {
		top = max(top, math.Abs(t.Value))
		if t.Row == t.Col {
			left[t.Row] = t.Value
		}
	}
	for len(sum) < mostRank {
		pivot := slices.Index(left, slices.MaxFunc(left, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) }))
		if math.Abs(left[pivot]) <= exact*top {
			break
		}
		next := Outer{1 / left[pivot], make([]float64, n)}
		for _, t := range terms {
			if int(t.Row) == pivot || int(t.Col) == pivot {
				next.Vector[int(t.Row+t.Col)-pivot] = t.Value
			}
		}
		for _, o := range sum {
			linalg.Axpy(next.Vector, -o.Scale*o.Vector[pivot], o.Vector)
		}
		for i, x := range next.Vector {
			left[i] -= next.Scale * x * x
		}
		sum = append(sum, next)
	}
	for i := range int32(n) {
		for j := i; j < int32(n); j++ {
			var rest float64
			if len(terms) > 0 && terms[0].Row == i && terms[0].Col == j {
				rest, terms = terms[0].Value, terms[1:]
			}
			for _, o := range sum {
				rest -= o.Scale * o.Vector[i] * o.Vector[j]
			}
			if math.Abs(rest) > exact*top {
				return nil
			}
		}
	}
	return sum
}

// FirstRank returns the rank to start from: the problem's cap, or about 2·ln m in
// whole vectors. A solution of rank under √(2m) always exists, and most are far lower.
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
		for i := range -n {
			x[b].Diagonal = append(x[b].Diagonal, linalg.Dot(f.Row(i), f.Row(i)))
		}
		if n > 0 {
			x[b].Factor = f
		}
	}
	return x
}
