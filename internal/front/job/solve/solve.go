// Package solve describes the jobs that solve a semidefinite program, and that verify a solution.
package solve

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "solve",
	Arguments: job.Arguments{Usage: "FILE", What: "a problem file"},
	Short:     "Solve a semidefinite program in SDPA sparse format",
	Long: `Solve a semidefinite program in SDPA sparse format: maximise tr(F0 X) subject to
tr(Fi X) = ci, with X positive semidefinite.

The status is optimal only if all six DIMACS errors, computed afresh on the
original data, are within --tol. With --loss the constraints are soft, and those
that the answer violates are listed.`,
	Example: `  lowrank solve problem.dat-s -o problem.sol
  lowrank solve problem.dat-s --loss l1 --outliers violated.csv`,
	Solver: true,
	New:    func(run *job.Run) job.Job { return &solving{Run: run} },
}

// maxWhole is the most entries of X that are given out whole unless asked for. As text they take some 60 MB.
const maxWhole = 2000 * 2000

type solving struct {
	*job.Run
	rank    int
	loss    loss.Loss // It is nil if the constraints are hard.
	penalty float64
	format  string
	fill    *bool
	whole   bool // Each of the C library's terms is one entry, and does not stand for its mirror image too.
	files   struct{ problem, solution, outliers string }

	sdp *problem.SDP
	res lowrank.SDPResult
}

func toleranceOption(run *job.Run) option.Option {
	run.Solver.Tolerance = 1e-6
	return run.ToleranceOption("largest DIMACS error that counts as optimal (default 1e-6)")
}

func (j *solving) Options() []option.Option {
	lossOption := option.Loss(&j.loss)
	lossOption.Help = "make the constraints soft under this " + lossOption.Help + "; auto is mcp"
	lossOption.Default = ""
	lossOption.Annotation = "str | None = None"
	return []option.Option{
		job.PathOption(&j.files.problem),
		option.Switch("whole", &j.whole, "").Only(option.C),
		option.Output("output", &j.files.solution, option.List, "write the solution to this `file`"),
		option.Choice("format", &j.format, "form of the solution, where auto is csdp unless X is large", "auto", "csdp", "factor").
			Only(option.Command),
		option.Guess("fill", &j.fill, "return each block of X whole").Only(option.Library),
		toleranceOption(j.Run),
		j.MethodOption(lowrank.SDPMethods()...),
		option.Count("rank", &j.rank, option.Unlimited, "the highest rank allowed in each block of X (default: any)"),
		lossOption,
		option.Positive("penalty", &j.penalty, "weight of the loss (default: so high that the objective buys no violation)"),
		option.Output("outliers", &j.files.outliers, option.List,
			"with --loss, write the violated constraints, worst first, to this `file`"),
		j.IterationsOption(),
		j.CheckpointOption(),
	}
}

func (j *solving) Check() error {
	soft := j.Given["loss"]
	switch {
	case !soft && (j.penalty > 0 || j.files.outliers != ""):
		return option.Usagef("--penalty and --outliers are for soft constraints; add --loss l1")
	case soft && j.Checkpoint != "":
		return option.Usagef("--checkpoint does not work with --loss, which solves a series of problems")
	case soft && j.loss == nil:
		j.loss = loss.MCP{}
	}
	return nil
}

func (j *solving) ReadFiles() (err error) {
	const maxWritten = 1e9 // So many entries of X take some 15 GB of text.
	if j.sdp, err = text.With(j.Source(), sdpa.Read); err != nil {
		return err
	}
	if j.format == "csdp" && sdpa.DenseEntries(j.sdp) > maxWritten {
		return j.Blame(fmt.Errorf("the matrix X has more than the %g entries that CSDP's format is limited to; use --format factor", maxWritten))
	}
	return j.Resume(func() checkpoint.Job { return checkpoint.Job{Command: "solve", Data: digestOf(j.sdp)} })
}

func digestOf(p *problem.SDP) (d checkpoint.Digest) {
	for b, n := range p.Blocks {
		d.Add(-1, 0, int32(b), float64(n))
	}
	for i, c := range p.Values {
		d.Add(-2, 0, int32(i), c)
	}
	for _, t := range p.Terms {
		d.Add(int(t.Matrix)<<32|int(t.Block), t.Row, t.Col, t.Value)
	}
	return d
}

func (j *solving) Solve(ctx context.Context) (err error) {
	j.sdp.Rank = j.rank
	j.sdp.Loss = j.loss
	j.sdp.Penalty = j.penalty
	if j.res, err = lowrank.SolveSDP(ctx, j.sdp, j.Solver); err != nil {
		return j.Blame(err)
	}
	summarise(j.Run, j.sdp, &j.res)
	if j.loss != nil {
		j.summariseViolations()
	}
	return nil
}

func (j *solving) WriteFiles(_ context.Context, out *output.Files) error {
	out.Write(j.files.solution, j.writeSolution)
	out.List(j.files.outliers, []string{"constraint", "value", "found"}, len(j.res.Violated), func(w *delimited.Writer, n int) {
		i := j.res.Violated[n]
		w.Number(float64(i+1), j.sdp.Values[i], j.found(i))
	})
	return nil
}

// found returns the left side of constraint i at the answer.
func (j *solving) found(i int) float64 { return j.sdp.Values[i] + j.res.Residuals[i] }

func (j *solving) writeSolution(w io.Writer) error {
	p, s := j.sdp, j.res.Solution
	hasDense := slices.ContainsFunc(s.X, func(b problem.Block) bool { return b.Dense != nil })
	if j.format == "factor" || j.format == "auto" && !hasDense && sdpa.DenseEntries(p) > maxWhole {
		for b, x := range s.X {
			if x.Dense != nil {
				s.X[b] = problem.Block{Factor: prepared.Principal(&x, p.Blocks[b], j.Solver.Threads)}
			}
		}
		return sdpa.WriteFactor(w, &s)
	}
	if s.Z == nil {
		s.Z = check.New(p, j.Solver.Tolerance, j.Solver.Threads).Slack(s.Y)
	}
	return sdpa.WriteSolution(w, p, &s)
}
