package lowrank

import (
	"context"

	"github.com/lowrank/lowrank/internal/conic"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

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

// SDPMethods lists what Options.Method accepts for an SDP.
func SDPMethods() []string { return conic.Methods() }

// SolveSDP solves p. Its status comes from a checker that sees only the original
// data and the solution. When ctx ends it returns the best answer so far.
func SolveSDP(ctx context.Context, p *problem.SDP, o Options) (SDPResult, error) {
	if _, err := simd.Path(); err != nil {
		return SDPResult{}, err
	}
	res, err := conic.Solve(ctx, p, o)
	return SDPResult(res), err
}

// Verify judges anyone's solution of p, with the checker that SolveSDP uses. The
// status is Optimal or Stopped. Of the options it reads Tolerance and Threads.
func Verify(p *problem.SDP, s *problem.Solution, o Options) (SDPResult, error) {
	res, err := conic.Verify(p, s, o)
	return SDPResult(res), err
}
