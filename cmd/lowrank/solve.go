package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

type solveJob struct {
	*session
	fit                   fitFlags
	penalty               float64
	out, format, outliers string
}

func solveCommand(s *session) *cobra.Command {
	j := &solveJob{session: s}
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Solve a semidefinite program in SDPA sparse format",
		Long: `Solve a semidefinite program in SDPA sparse format: maximise tr(F0 X) subject to
tr(Fi X) = ci, with X positive semidefinite.

The status is optimal only if all six DIMACS errors, computed afresh on the
original data, are within --tol. With --loss the constraints are soft, and those
that the answer violates are listed.`,
		Example: `  lowrank solve problem.dat-s -o problem.sol
  lowrank solve problem.dat-s --loss l1 --outliers violated.csv`,
		Args: arguments(1, 1, "a problem file"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the solution to this `file`")
	addChoice(f, &j.format, "format", "form of the solution, where auto is csdp unless X is large", "auto", "csdp", "factor")
	addTolerance(f, &j.fit.tolerance)
	addMethod(f, &j.fit.method, lowrank.SDPMethods())
	f.Var(count{&j.fit.rank, math.MaxInt32}, "rank", "the highest rank allowed in each block of X (default: any)")
	f.Var(choice{&j.fit.loss, loss.Names()}, "loss", "make the constraints soft under this loss: "+strings.Join(loss.Names(), ", ")+"; auto is mcp")
	f.Var(positive{&j.penalty}, "penalty", "weight of the loss (default: so high that the objective buys no violation)")
	f.StringVar(&j.outliers, "outliers", "", "with --loss, write the violated constraints, worst first, to this `file`")
	f.Var(count{&j.fit.iterations, math.MaxInt32}, "max-iterations", "stop after this many iterations")
	s.addCheckpoint(f)
	return cmd
}

func addTolerance(f *pflag.FlagSet, to *float64) {
	*to = 1e-6
	f.Var(positive{to}, "tol", "largest DIMACS error that counts as optimal (default 1e-6)")
}

func (j *solveJob) run(ctx context.Context, args []string) error {
	if j.fit.loss == "" && (j.penalty > 0 || j.outliers != "") {
		return usagef("--penalty and --outliers are for soft constraints; add --loss l1")
	}
	if j.fit.loss != "" && j.checkpoint != "" {
		return usagef("--checkpoint does not work with --loss, which solves a series of problems")
	}
	if err := j.checkPaths(args, []string{j.out, j.outliers}); err != nil {
		return err
	}
	p, err := text.With(args[0], sdpa.Read)
	if err != nil {
		return err
	}
	const mostWritten = 1e9 // entries of X; some 15 GB of text
	if j.format == "csdp" && sdpa.DenseEntries(p) > mostWritten {
		return fmt.Errorf("%s: X has more than the %g entries that CSDP's format is limited to; use --format factor", args[0], mostWritten)
	}
	p.Rank, p.Penalty = j.fit.rank, j.penalty
	if j.fit.loss != "" {
		if p.Loss, err = loss.ByName(strings.Replace(j.fit.loss, "auto", "mcp", 1)); err != nil {
			return err
		}
	}
	if ctx, err = j.resume(ctx, func() checkpoint.Job { return checkpoint.Job{Command: "solve", Data: sdpDigest(p)} }); err != nil {
		return err
	}
	o, done := j.options(j.fit)
	res, err := lowrank.SolveSDP(ctx, p, o)
	done()
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}
	r := sdpReport(args[0], p, &res, j.fit.tolerance)
	if p.Loss != nil {
		reportViolations(r, p, &res)
	}
	if err := j.write(j.out, func(w io.Writer) error { return j.writeSolution(w, p, res.Solution) }); err != nil {
		return err
	}
	if err := j.writeCells(j.outliers, func(w *delimited.Writer) error {
		err := w.Label("constraint", "value", "found").End()
		for _, i := range res.Violated {
			err = w.Number(float64(i+1), p.Values[i], p.Values[i]+res.Residuals[i]).End()
		}
		return err
	}); err != nil {
		return err
	}
	r.wrote(j.out, j.outliers)
	j.draw(r, p, &res)
	return j.finish(r)
}

func sdpDigest(p *problem.SDP) (d checkpoint.Digest) {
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

func (j *solveJob) writeSolution(w io.Writer, p *problem.SDP, s problem.Solution) error {
	const mostWhole = 2000 * 2000 // entries of X; some 60 MB of text
	whole := slices.ContainsFunc(s.X, func(b problem.Block) bool { return b.Dense != nil })
	if j.format == "factor" || j.format == "auto" && !whole && sdpa.DenseEntries(p) > mostWhole {
		for b, x := range s.X {
			if x.Dense != nil {
				s.X[b] = problem.Block{Factor: prepared.Principal(&x, p.Blocks[b], j.threads)}
			}
		}
		return sdpa.WriteFactor(w, &s)
	}
	if s.Z == nil {
		s.Z = check.New(p, j.fit.tolerance, j.threads).Slack(s.Y)
	}
	return sdpa.WriteSolution(w, p, &s)
}

func sdpReport(path string, p *problem.SDP, res *lowrank.SDPResult, tolerance float64) *report {
	r := newReport(outcome{res.Status, res.Method, res.Rank, res.Iterations, res.Objective})
	r.warnings = res.Warnings
	r.stopped = res.Status == method.Stopped
	r.keys["dimacs"] = res.Errors
	r.keys["gap"] = res.Errors[4]
	r.keys["bound"] = nil
	rows := 0
	for _, n := range p.Blocks {
		rows += max(n, -n)
	}
	r.say("Read", "%s: %s, %s in %s", path, text.Count(len(p.Values), "constraint"), text.Count(rows, "row"), text.Count(len(p.Blocks), "block"))
	r.say("Status", "%s: %s", res.Status, map[method.Status]string{
		method.Optimal:    fmt.Sprintf("all six DIMACS errors are within %g", tolerance),
		method.Converged:  "a stationary point, with no proof that it is the best",
		method.Stopped:    fmt.Sprintf("some DIMACS errors are above %g", tolerance),
		method.Infeasible: "no X meets the constraints; y in the solution is the proof",
		method.Unbounded:  "the objective has no limit; X in the solution is a ray along which it rises",
	}[res.Status])
	if res.Method != "verify" {
		r.say("Method", "%s, %s", res.Method, text.Count(res.Iterations, "iteration"))
	}
	r.noOptimum = res.Status == method.Infeasible || res.Status == method.Unbounded
	if r.noOptimum {
		if res.Status == method.Infeasible {
			r.say("Next", "--loss l1 finds the constraints at fault")
		}
		return r
	}
	r.say("Objective", "%.10g at rank %d", res.Objective, res.Rank)
	if res.DualFeasible {
		r.keys["bound"] = res.Dual
		r.say("Bound", "%.10g; the relative gap is %.2g", res.Dual, res.Errors[4])
	}
	r.say("DIMACS", "%s", strings.Trim(fmt.Sprintf("%.2e", res.Errors), "[]"))
	return r
}

func reportViolations(r *report, p *problem.SDP, res *lowrank.SDPResult) {
	violated := []int{}
	for _, i := range res.Violated {
		violated = append(violated, i+1)
	}
	r.keys["loss"] = loss.Name(p.Loss)
	r.keys["penalty"] = res.Penalty
	r.keys["outliers"] = len(violated)
	r.keys["violated"] = violated
	r.keys["noise_scale"] = stats.Sigma(res.Residuals)
	r.say("Violated", "%s (%s loss, penalty %.3g)", text.Count(len(violated), "constraint"), loss.Name(p.Loss), res.Penalty)
	const shown = 10
	for _, i := range res.Violated[:min(shown, len(violated))] {
		r.say("", "constraint %d asks for %.8g and gets %.8g", i+1, p.Values[i], p.Values[i]+res.Residuals[i])
	}
}
