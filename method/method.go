// Package method holds what every algorithm takes and returns. Each algorithm
// is a package below this one with a single function, Solve; most callers want
// lowrank.Solve, which checks the problem, picks among them and checks the answer.
package method

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
)

// Options steer a solve. The zero value is the default.
type Options struct {
	// Method names the algorithm. Empty or "auto" chooses it.
	Method string
	// Seed fixes every random choice. The same problem, seed and machine give
	// the same answer at any thread count.
	Seed uint64
	// Threads is the most cores to use; zero is all.
	Threads int
	// MaxIterations ends the solve as Stopped; zero is the method's own limit. For als
	// it counts the sweeps of all its runs, so a low limit also rules out a second opinion.
	MaxIterations int
	// Tolerance is the relative gap at which a method with a certificate says
	// Optimal; zero is 1e-6.
	Tolerance float64
	// Start, if set, is an earlier answer whose factors the method starts from.
	Start *Result
	// Progress, if set, is called after each iteration.
	Progress func(Progress)
	// Resources are the cluster and the checkpoint file. Only the lowrank command sets
	// them; the zero value is one process and no checkpoint.
	Resources machine.Resources
}

// Report passes p to the Progress callback, if there is one.
func (o Options) Report(p Progress) {
	if o.Progress != nil {
		o.Progress(p)
	}
}

// Progress describes the latest iteration.
type Progress struct {
	// Iteration counts the steps so far, and Rank is that of the current answer.
	Iteration, Rank int
	// Noise is the current estimate of the noise's standard deviation, from
	// methods that make one. Objective is what the other methods lower.
	Noise, Objective float64
	// Remaining is the method's stopping measure over its tolerance. The solve
	// can end once it falls to 1.
	Remaining float64
	// Searched, if positive, is the share of a search's budget that is spent. The
	// other fields are then zero.
	Searched float64
}

// Status says what the caller holds.
type Status string

const (
	// Optimal is within the tolerance of the global optimum, by a certificate.
	Optimal Status = "optimal"
	// Converged is a stationary point, with no claim of a global optimum.
	Converged Status = "converged"
	// Infeasible says that no X meets an SDP's constraints; Y is the proof.
	Infeasible Status = "infeasible"
	// Unbounded says that an SDP is feasible and its objective has no limit; X is a ray of ascent.
	Unbounded Status = "unbounded"
	// Stopped is the best answer so far, after a limit, a cancellation or a stall.
	Stopped Status = "stopped"
)

// A Result is the matrix X[i,j] = Uᵢ·Vⱼ + RowOffset[i] + ColOffset[j], and how
// it was found.
type Result struct {
	// Status says what the answer is worth. Method found it in so many Iterations.
	Status     Status
	Method     string
	Iterations int

	U, V                 problem.Factor // the same factor twice for a PSD problem
	RowOffset, ColOffset []float64      // nil unless the method fitted offsets

	// Loss is φ as the method used it, with its width filled in.
	Loss loss.Loss
	// Lambda is λ as the method used it; zero for a method that learns a prior instead.
	Lambda float64
	// Certificate bounds the distance to the optimum, or is nil.
	Certificate *Certificate
	// Noise is the standard deviation of a trusted measurement.
	Noise float64
	// Outliers lists the measurements that are distrusted, in rising order.
	Outliers []int
	// Posterior is the uncertainty of X, from methods that track it.
	Posterior Posterior
	// CheckError is the root mean square error on entries that the fit did not see, over that
	// of the column means. Below 1 is a gain. It is zero if it is unknown, as it is unless the
	// measurements are entries. docs/model.md says how it is found and how outliers count.
	CheckError float64
	// ColumnCheckErrors holds the CheckError of each column alone, or zero for a column of
	// which too few entries were checked. It is nil on a cluster, and if nothing was checked.
	ColumnCheckErrors []float64
	// Warnings are reasons, in words, to doubt the answer.
	Warnings []string

	// Residuals holds each measurement less its fitted value, and Objective the
	// problem's objective. lowrank.Solve computes both from the fields above.
	Residuals []float64
	Objective float64
}

// A Certificate is a lower bound on the objective of every answer.
type Certificate struct {
	// Bound is at most the objective of any answer.
	Bound float64
	// Gap is the answer's objective less Bound, relative to their size.
	Gap float64
	// Probabilistic says that Bound rests on an eigenvalue estimate from a random
	// start, because the matrix was too large to confirm it by a factorisation.
	Probabilistic bool
}

// A Posterior knows how far a fit can be trusted.
type Posterior interface {
	// Predict returns the expected value of a new measurement of entry (i, j),
	// and its standard error, noise included.
	Predict(i, j int) (value, stderr float64)
}

// Rank returns the number of columns in the factors.
func (r *Result) Rank() int { return r.U.Rank }

// At returns entry (i, j) of X.
func (r *Result) At(i, j int) float64 {
	x := floats.Dot(r.U.Row(i), r.V.Row(j))
	if r.RowOffset != nil {
		x += r.RowOffset[i] + r.ColOffset[j]
	}
	return x
}
