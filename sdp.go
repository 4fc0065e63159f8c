package lowrank

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// defaultTolerance is the DIMACS error within which a solution is optimal.
const defaultTolerance = 1e-6

// An SDPResult is a solution of an SDP and what the checker makes of it.
type SDPResult struct {
	problem.Solution
	// Status is Optimal only if all six Errors are within the tolerance. Converged
	// is the best answer found under a rank bound or with soft constraints.
	Status method.Status
	// Method names what found the answer, and Iterations counts its steps.
	Method     string
	Iterations int
	// Rank is the largest numerical rank among the blocks of X.
	Rank int

	// Objective is tr(F₀ X), and Dual is c·y.
	Objective, Dual float64
	// DualFeasible says that the third and fourth errors are within the tolerance,
	// so that Dual bounds the optimum.
	DualFeasible bool
	// Errors are the six DIMACS errors: primal infeasibility, X's negative
	// eigenvalue, dual infeasibility, Z's negative eigenvalue, the signed gap, and
	// complementarity. The second and fourth are upper bounds.
	Errors [6]float64
	// Residuals holds each tr(Fᵢ X) − cᵢ, or zero for an inequality that holds.
	Residuals []float64

	// Violated lists the soft constraints that X breaks, worst first, counting from
	// zero, and Penalty is the weight that their loss had.
	Violated []int
	Penalty  float64
	// Warnings are reasons, in words, to doubt the answer.
	Warnings []string
}

// SolveSDP solves p. Its status comes from a checker that sees only the original
// data and the solution. When ctx ends it returns the best answer so far.
func SolveSDP(ctx context.Context, p *problem.SDP, o Options) (SDPResult, error) {
	if _, err := simd.Path(); err != nil {
		return SDPResult{}, err
	}
	if err := checkSDP(p); err != nil {
		return SDPResult{}, err
	}
	o.Tolerance = cmp.Or(o.Tolerance, defaultTolerance)
	solve := solveHard
	if p.Loss != nil {
		solve = solveSoft
	}
	res, err := solve(ctx, withSlacks(p), o)
	if err != nil {
		return SDPResult{}, err
	}
	res.keepBlocks(len(p.Blocks))
	res.Rank = prepared.RankOf(p.Blocks, res.X, o.Threads)
	return res, nil
}

// Verify judges anyone's solution of p, with the checker that SolveSDP uses. The
// status is Optimal or Stopped. Of the options it reads Tolerance and Threads.
func Verify(p *problem.SDP, s *problem.Solution, o Options) (SDPResult, error) {
	if err := checkSDP(p); err != nil {
		return SDPResult{}, err
	}
	if err := check.Fits(p, s); err != nil {
		return SDPResult{}, err
	}
	c := check.New(withSlacks(p), cmp.Or(o.Tolerance, defaultTolerance), o.Threads)
	full := *s
	if len(c.Blocks) > len(p.Blocks) {
		full = addSlackValues(c, p.Relations, s)
	}
	res := judged(c, &full)
	res.Method = "verify"
	res.Solution = *s
	res.Rank = prepared.RankOf(p.Blocks, s.X, o.Threads)
	return res, nil
}

// checkSDP refuses a problem that is unsound, or too large for its answer to be checked. Each method checks its own needs.
func checkSDP(p *problem.SDP) error {
	if err := p.Check(); err != nil {
		return err
	}
	const rowBytes = 150 // what the checker takes, as measured
	rows := 0
	for _, n := range p.Blocks {
		rows += max(n, -n)
	}
	return mem.Check(fmt.Sprintf("an SDP of %d rows", rows), rowBytes*float64(rows))
}

// judged returns the result that a solution earns.
func judged(c *check.Checker, s *problem.Solution) SDPResult {
	v := c.Judge(s)
	res := SDPResult{Solution: *s, Status: method.Stopped, Objective: v.Primal, Dual: v.Dual, Errors: v.Errors, Residuals: v.Residuals,
		DualFeasible: max(v.Errors[2], v.Errors[3]) <= c.Tolerance}
	for n, e := range res.Errors {
		if !(math.Abs(e) <= math.MaxFloat64) {
			res.Errors[n] = math.MaxFloat64
		}
	}
	if res.worst() <= c.Tolerance {
		res.Status = method.Optimal
	}
	if v.Probabilistic {
		res.Warnings = append(res.Warnings, probabilistic)
	}
	return res
}

func (r *SDPResult) worst() float64 { return max(slices.Max(r.Errors[:]), -slices.Min(r.Errors[:])) }

// keepBlocks drops the blocks that were added to the user's problem.
func (r *SDPResult) keepBlocks(n int) {
	r.X = r.X[:n:n]
	if r.Z != nil {
		r.Z = r.Z[:n:n]
	}
}

// withSlacks returns p with tidy terms and equations only. Each inequality gets a
// nonnegative slack, in a diagonal block at the end.
func withSlacks(p *problem.SDP) *problem.SDP {
	q := *p
	slacks := int32(0)
	q.Relations = nil
	q.Terms = slices.Clip(p.Terms)
	for i, r := range p.Relations {
		if r != problem.Equal {
			q.Terms = append(q.Terms, problem.Term{Matrix: int32(i + 1), Block: int32(len(p.Blocks)), Row: slacks, Col: slacks, Value: float64(r)})
			slacks++
		}
	}
	q.Terms = prepared.Tidy(q.Terms)
	if slacks > 0 {
		q.Blocks = append(slices.Clip(p.Blocks), -int(slacks))
	}
	return &q
}

// addSlackValues extends s by the block that withSlacks added.
func addSlackValues(c *check.Checker, relations []problem.Relation, s *problem.Solution) problem.Solution {
	count := -c.Blocks[len(c.Blocks)-1]
	x, z := make([]float64, count), make([]float64, 0, count)
	full := problem.Solution{Y: s.Y, X: append(slices.Clip(s.X), problem.Block{Diagonal: x})}
	traces := c.Traces(full.X)
	for i, r := range relations {
		if r != problem.Equal {
			x[len(z)] = max(0, float64(r)*(c.Values[i]-traces[i+1]))
			z = append(z, float64(r)*s.Y[i])
		}
	}
	if s.Z != nil {
		full.Z = append(slices.Clip(s.Z), problem.Block{Diagonal: z})
	}
	return full
}
