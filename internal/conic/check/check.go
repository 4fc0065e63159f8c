// Package check judges a solution of an SDP. It reads only the original data and
// the solution, and shares nothing with the methods but basic algebra.
package check

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/definite"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// These are the places of the six DIMACS errors in Verdict.Errors.
const (
	PrimalInfeasibility = iota // how far tr(Fᵢ X) is from cᵢ
	PrimalCone                 // how far X is from PSD
	DualInfeasibility          // how far Z is from Σ yᵢFᵢ − F₀
	DualCone                   // how far Z is from PSD
	Gap                        // c·y − tr(F₀ X), with its sign
	Complementarity            // tr(X Z)
)

// A Verdict is what a solution achieves.
type Verdict struct {
	Primal, Dual float64 // tr(F₀ X) and c·y
	// Errors are the six DIMACS errors. The second and fourth are upper bounds.
	Errors [6]float64
	// Residuals holds each tr(Fᵢ X) − cᵢ.
	Residuals []float64
	// Probabilistic says that the fourth error rests on an eigenvalue estimate.
	Probabilistic bool
}

// A Checker judges solutions of one checked problem whose constraints are equations.
type Checker struct {
	*problem.SDP
	Tolerance float64
	// ValueScale and CostScale are the errors' denominators: 1 + max|c| and 1 + max|F₀|.
	ValueScale, CostScale float64

	// Group, if not nil, holds F₀ as the sum of its processes' terms. Each has all the constraints.
	Group *cluster.Group
	// Hurried, if set, reports that time is up, so that an estimate may stand in for a slow proof.
	Hurried func() bool

	threads int
	byBlock [][]problem.Term   // the terms of each block
	plans   []*definite.Sparse // each block's sparse factorisation, planned on first need
}

// New returns a checker. The bounds in its verdicts are tight enough to decide tolerance.
func New(p *problem.SDP, tolerance float64, threads int) *Checker {
	c := &Checker{
		SDP:        p,
		Tolerance:  tolerance,
		ValueScale: 1 + floats.Norm(p.Values, math.Inf(1)),
		CostScale:  1,
		threads:    threads,
		byBlock:    [][]problem.Term{p.Terms}, // A single block needs no copy of the terms.
		plans:      make([]*definite.Sparse, len(p.Blocks)),
	}
	if len(p.Blocks) > 1 {
		c.byBlock = make([][]problem.Term, len(p.Blocks))
	}
	for _, t := range p.Terms {
		if t.Matrix == 0 {
			c.CostScale = max(c.CostScale, 1+math.Abs(t.Value))
		}
		if len(p.Blocks) > 1 {
			c.byBlock[t.Block] = append(c.byBlock[t.Block], t)
		}
	}
	return c
}

// Among makes c one of g's checkers, each of which answers for its own terms. The problem
// must have one block, which is not diagonal.
func (c *Checker) Among(g *cluster.Group) *Checker {
	if g == nil {
		return c
	}
	c.Group = g
	c.CostScale = g.Max(c.CostScale)
	// Every process has all the constraints, but each must enter the sum Σ yᵢFᵢ only once.
	belongsToAnother := func(t problem.Term) bool { return t.Matrix > 0 && int(t.Matrix)%g.Size() != g.Rank() }
	c.byBlock[0] = slices.DeleteFunc(slices.Clone(c.Terms), belongsToAnother)
	return c
}

// Traces returns tr(Fᵢ X) for i from 0.
func (c *Checker) Traces(x []problem.Block) []float64 {
	sums := make([]float64, len(c.Values)+1)
	for _, t := range c.Terms {
		v := t.Value * x[t.Block].At(c.Blocks[t.Block], int(t.Row), int(t.Col))
		sums[t.Matrix] += v
		if t.Row != t.Col {
			sums[t.Matrix] += v
		}
	}
	sums[0] = cluster.Total(c.Group, sums[0])
	return sums
}

// Judge returns the verdict on s.
func (c *Checker) Judge(s *problem.Solution) Verdict {
	traces := c.Traces(s.X)
	v := Verdict{Primal: traces[0], Dual: floats.Dot(c.Values, s.Y)}
	v.Residuals = floats.SubTo(make([]float64, len(s.Y)), traces[1:], c.Values)
	weights := slackWeights(s.Y)
	var xDeficit, zDeficit, mismatch, product float64
	if s.Z == nil {
		product = floats.Dot(weights, traces)
	}
	for b, n := range c.Blocks {
		xDeficit = max(xDeficit, c.deficit(&s.X[b], n, c.Tolerance*c.ValueScale))
		if s.Z == nil {
			zDeficit = max(zDeficit, c.impliedDeficit(b, weights, c.Tolerance*c.CostScale))
			if !v.Probabilistic && n > 0 {
				v.Probabilistic = !c.plan(b).Proves()
			}
			continue
		}
		z := &s.Z[b]
		implied := c.combine(b, weights)
		zDeficit = max(zDeficit, c.deficit(z, n, c.Tolerance*c.CostScale))
		// The DIMACS norm is the sum of the blocks' Frobenius norms.
		mismatch += floats.Distance(z.Dense, implied.Dense, 2) + floats.Distance(z.Diagonal, implied.Diagonal, 2)
		product += inner(&s.X[b], z, n)
	}
	size := 1 + math.Abs(v.Primal) + math.Abs(v.Dual)
	v.Errors = [6]float64{
		PrimalInfeasibility: floats.Norm(v.Residuals, 2) / c.ValueScale,
		PrimalCone:          xDeficit / c.ValueScale,
		DualInfeasibility:   mismatch / c.CostScale,
		DualCone:            zDeficit / c.CostScale,
		Gap:                 (v.Dual - v.Primal) / size,
		Complementarity:     product / size,
	}
	return v
}

// slackWeights returns the weights of F₀, F₁, … in Σ yᵢFᵢ − F₀.
func slackWeights(y []float64) []float64 { return append([]float64{-1}, y...) }

// Slack returns Σ yᵢFᵢ − F₀, whole.
func (c *Checker) Slack(y []float64) (z []problem.Block) {
	weights := slackWeights(y)
	for b := range c.Blocks {
		z = append(z, c.combine(b, weights))
	}
	return z
}

// combine returns block b of Σ weights[i]·Fᵢ, whole.
func (c *Checker) combine(b int, weights []float64) (sum problem.Block) {
	n := c.Blocks[b]
	if n < 0 {
		sum.Diagonal = make([]float64, -n)
	} else {
		sum.Dense = make([]float64, n*n)
	}
	for _, t := range c.byBlock[b] {
		v := weights[t.Matrix] * t.Value
		i, j := int(t.Row), int(t.Col)
		if n < 0 {
			sum.Diagonal[i] += v
			continue
		}
		sum.Dense[i*n+j] += v
		if i != j {
			sum.Dense[j*n+i] += v
		}
	}
	return sum
}

// inner returns tr(X Z), where Z is not factored.
func inner(x, z *problem.Block, n int) float64 {
	if v := x.Factor; n > 0 && x.Dense == nil {
		return floats.Dot(v.Data, linalg.Mul(1, z.Dense, v.Data, n, n, v.Rank))
	}
	return floats.Dot(x.Dense, z.Dense) + floats.Dot(x.Diagonal, z.Diagonal)
}

// deficit bounds max(0, −λmin) of a block from above. hint is the bound that the caller
// needs; a smaller one is not worth more work.
func (c *Checker) deficit(x *problem.Block, n int, hint float64) float64 {
	switch {
	case n < 0:
		return max(0, -floats.Min(x.Diagonal))
	case x.Dense == nil: // V Vᵀ is always PSD.
		return 0
	}
	return definite.Dense(c.threads, x.Dense, n, justUnder*hint)
}

// justUnder keeps a bound that equals its hint inside the tolerance after division.
const justUnder = 0.999

// plan returns the sparse factorisation for the pattern of block b's terms.
func (c *Checker) plan(b int) *definite.Sparse {
	if c.plans[b] == nil {
		row := make([]int32, len(c.byBlock[b]))
		col := make([]int32, len(c.byBlock[b]))
		for k, t := range c.byBlock[b] {
			row[k], col[k] = t.Row, t.Col
		}
		c.plans[b] = definite.NewSparse(c.Group, c.threads, c.Blocks[b], row, col)
		c.plans[b].Hurried = c.Hurried
	}
	return c.plans[b]
}

// weighted returns the value of each term of block b in Σ weights[i]·Fᵢ.
func (c *Checker) weighted(b int, weights []float64) []float64 {
	values := make([]float64, len(c.byBlock[b]))
	for k, t := range c.byBlock[b] {
		values[k] = weights[t.Matrix] * t.Value
	}
	return values
}

// impliedDeficit is deficit for block b of Σ weights[i]·Fᵢ, kept sparse.
func (c *Checker) impliedDeficit(b int, weights []float64, hint float64) float64 {
	if c.Blocks[b] < 0 {
		return max(0, -floats.Min(c.combine(b, weights).Diagonal))
	}
	return c.plan(b).Deficit(c.weighted(b, weights), justUnder*hint)
}

// DualWithin reports whether Σ yᵢFᵢ − F₀ is at least −shift·I. It costs one
// factorisation, so a method can ask it before it offers y for a verdict.
func (c *Checker) DualWithin(y []float64, shift float64) bool {
	return c.within(slackWeights(y), shift)
}

// DualCost estimates the flops of DualWithin's factorisations.
func (c *Checker) DualCost() (flops float64) {
	for b, n := range c.Blocks {
		if n > 0 {
			flops += c.plan(b).Cost()
		}
	}
	return flops
}

// DualDeficit bounds how far Σ yᵢFᵢ − F₀ is from PSD; see definite.Dense for hint.
func (c *Checker) DualDeficit(y []float64, hint float64) (deficit float64) {
	for b := range c.Blocks {
		deficit = max(deficit, c.impliedDeficit(b, slackWeights(y), hint))
	}
	return deficit
}

// within reports whether Σ weights[i]·Fᵢ is at least −shift·I.
func (c *Checker) within(weights []float64, shift float64) bool {
	for b, n := range c.Blocks {
		if n < 0 && c.impliedDeficit(b, weights, 0) > shift {
			return false
		}
		if n > 0 && !c.plan(b).Within(c.weighted(b, weights), shift) {
			return false
		}
	}
	return true
}
