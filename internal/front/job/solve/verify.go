package solve

import (
	"context"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/problem"
)

// Verify is the job that judges anyone's solution.
var Verify = job.Description{
	Name:      "verify",
	Arguments: job.Arguments{Usage: "FILE SOLUTION", What: "a problem file and a solution file"},
	Short:     "Compute the six DIMACS errors of anyone's solution of an SDP",
	Long: `Compute the six DIMACS errors of anyone's solution of an SDP.

SOLUTION is in CSDP's format, or is a factor that solve wrote. The exit code is 0
if all six are within --tol, and 3 if not.`,
	Example: "  lowrank verify problem.dat-s problem.sol",
	New:     func(run *job.Run) job.Job { return &verifying{Run: run} },
}

type verifying struct {
	*job.Run
	sdp      *problem.SDP
	solution *problem.Solution
}

func (j *verifying) Options() []option.Option { return []option.Option{toleranceOption(j.Run)} }

func (j *verifying) ReadFiles() (err error) {
	if j.sdp, err = text.With(j.Source(), sdpa.Read); err != nil {
		return err
	}
	j.solution, err = text.With(j.Args[1], func(f *text.File) (*problem.Solution, error) { return sdpa.ReadSolution(f, j.sdp) })
	return err
}

func (j *verifying) Solve(context.Context) error {
	res, err := lowrank.Verify(j.sdp, j.solution, j.Solver)
	if err != nil {
		return err
	}
	summarise(j.Run, j.sdp, &res)
	return nil
}

func (*verifying) WriteFiles(context.Context, *output.Files) error { return nil }
