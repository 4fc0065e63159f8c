// Package prepared prepares an SDP for the methods, and finds its structure.
package prepared

import (
	"cmp"
	"slices"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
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

// An Answer is what a method returns.
type Answer struct {
	problem.Solution
	Iterations int
	// Stationary says that the method could gain no more at its rank.
	Stationary bool
	// Pace holds the few numbers of its own, such as a penalty, that the method needs to go on from here.
	Pace []float64
}

// Tidy returns terms in order, in the upper triangle, with repeats added up and zeros left out.
func Tidy(terms []problem.Term) []problem.Term {
	if isTidy(terms) {
		return terms
	}
	sorted := slices.Clone(terms)
	for k, t := range sorted {
		sorted[k].Row, sorted[k].Col = min(t.Row, t.Col), max(t.Row, t.Col)
	}
	slices.SortFunc(sorted, comparePlaces)
	merged := sorted[:0]
	for _, t := range sorted {
		if last := len(merged) - 1; last >= 0 && comparePlaces(merged[last], t) == 0 {
			merged[last].Value += t.Value
		} else {
			merged = append(merged, t)
		}
	}
	return slices.DeleteFunc(merged, func(t problem.Term) bool { return t.Value == 0 })
}

func isTidy(terms []problem.Term) bool {
	for k, t := range terms {
		inOrder := k == 0 || comparePlaces(terms[k-1], t) < 0
		if t.Row > t.Col || t.Value == 0 || !inOrder {
			return false
		}
	}
	return true
}

// comparePlaces orders terms by matrix, block, row and column.
func comparePlaces(a, b problem.Term) int {
	return int(cmp.Or(a.Matrix-b.Matrix, a.Block-b.Block, a.Row-b.Row, a.Col-b.Col))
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
