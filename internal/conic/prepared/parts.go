package prepared

import (
	"cmp"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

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
		part := Part{Matrix: int(terms[0].Matrix), Block: int(terms[0].Block), Terms: terms[:n]}
		part.Outer = outerForm(part.Terms, p.Blocks[part.Block])
		p.parts = append(p.parts, part)
		terms = terms[n:]
	}
	return p.parts
}

// outerForm writes a dense n by n matrix of low rank, such as all ones, as a sum of
// outer products, by elimination on its largest diagonal entries. Otherwise it returns nil.
func outerForm(terms []problem.Term, n int) (sum []Outer) {
	const (
		maxRank = 8
		minSize = 32
		exact   = 1e-14 // What is left must be under this share of the largest entry.
	)
	if n < minSize || len(terms) < n*n/8 {
		return nil
	}
	left := make([]float64, n) // the diagonal of what is left
	top := 0.0
	for _, t := range terms {
		top = max(top, math.Abs(t.Value))
		if t.Row == t.Col {
			left[t.Row] = t.Value
		}
	}
	bySize := func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) }
	for len(sum) < maxRank {
		pivot := slices.Index(left, slices.MaxFunc(left, bySize))
		if math.Abs(left[pivot]) <= exact*top {
			break
		}
		next := Outer{Scale: 1 / left[pivot], Vector: make([]float64, n)}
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
	if !equalsSum(terms, n, sum, exact*top) {
		return nil
	}
	return sum
}

// equalsSum reports whether every entry of the n by n matrix with these tidy terms is within
// tolerance of the sum's.
func equalsSum(terms []problem.Term, n int, sum []Outer, tolerance float64) bool {
	for i := range int32(n) {
		for j := i; j < int32(n); j++ {
			var rest float64
			if len(terms) > 0 && terms[0].Row == i && terms[0].Col == j {
				rest = terms[0].Value
				terms = terms[1:]
			}
			for _, o := range sum {
				rest -= o.Scale * o.Vector[i] * o.Vector[j]
			}
			if math.Abs(rest) > tolerance {
				return false
			}
		}
	}
	return true
}
