package solve

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// summarise reports on a solution, whether it was found or only verified.
func summarise(run *job.Run, p *problem.SDP, res *lowrank.SDPResult) {
	r := run.Report
	r.Outcome(method.Fit{
		Status: res.Status, Method: res.Method, Rank: res.Rank, Iterations: res.Iterations, Objective: res.Objective, Warnings: res.Warnings,
	})
	r.Keys["blocks"] = p.Blocks
	r.Keys["dimacs"] = res.Errors[:]
	r.Keys["gap"] = res.Errors[4]
	r.Keys["bound"] = nil
	rows := 0
	for _, n := range p.Blocks {
		rows += max(n, -n)
	}
	r.Say("Read", "%s: %s, %s in %s",
		run.Source(), text.Count(len(p.Values), "constraint"), text.Count(rows, "row"), text.Count(len(p.Blocks), "block"))
	r.Say("Status", "%s: %s", res.Status, meaningOf(res.Status, run.Solver.Tolerance))
	if res.Method != "verify" {
		r.Say("Method", "%s, %s", res.Method, text.Count(res.Iterations, "iteration"))
	}
	if res.Status == method.Infeasible {
		r.Say("Next", "--loss l1 finds the constraints at fault")
	}
	if r.NoOptimum() {
		return
	}
	r.Say("Objective", "%.10g at rank %d", res.Objective, res.Rank)
	if res.DualFeasible {
		r.Keys["bound"] = res.Dual
		r.Say("Bound", "%.10g; the relative gap is %.2g", res.Dual, res.Errors[4])
	}
	r.Say("DIMACS", "%s", strings.Trim(fmt.Sprintf("%.2e", res.Errors), "[]"))
}

func meaningOf(status method.Status, tolerance float64) string {
	switch status {
	case method.Optimal:
		return fmt.Sprintf("all six DIMACS errors are within %g", tolerance)
	case method.Converged:
		return "a stationary point, with no proof that it is the best"
	case method.Infeasible:
		return "no X meets the constraints; y in the solution is the proof"
	case method.Unbounded:
		return "the objective has no limit; X in the solution is a ray along which it rises"
	}
	return fmt.Sprintf("some DIMACS errors are above %g", tolerance)
}

func (j *solving) summariseViolations() {
	const shown = 10
	r, res := j.Report, j.res
	fromOne := []int{}
	for _, i := range res.Violated {
		fromOne = append(fromOne, i+1)
	}
	r.Keys["loss"] = loss.Name(j.loss)
	r.Keys["penalty"] = res.Penalty
	r.Keys["outliers"] = len(res.Violated)
	r.Keys["violated"] = fromOne
	r.Keys["noise_scale"] = stats.Sigma(res.Residuals)
	r.Say("Violated", "%s (%s loss, penalty %.3g)", text.Count(len(res.Violated), "constraint"), loss.Name(j.loss), res.Penalty)
	for _, i := range res.Violated[:min(shown, len(res.Violated))] {
		r.Say("", "constraint %d asks for %.8g and gets %.8g", i+1, j.sdp.Values[i], j.found(i))
	}
}

func (j *solving) Draw(p *page.Page) {
	if j.Report.NoOptimum() { // A ray has no errors and no residuals.
		return
	}
	j.Report.Residuals = report.ResidualsOf(j.res.Residuals, j.res.Violated)
	j.Report.Residuals.Note = "How far X is from meeting each constraint."
	j.listConstraints(p)
	j.drawErrors(p)

	const note = "The eigenvalues of the largest block of X."
	n := slices.Max(j.sdp.Blocks)
	x := j.res.X[slices.Index(j.sdp.Blocks, n)]
	if x.Dense == nil {
		report.DrawSpectrum(p, "eigenvalue", note, report.SingularValues(x.Factor, x.Factor))
	} else if n <= report.MaxSpectrum && linalg.Finite(x.Dense) {
		values, _ := linalg.Eigen(slices.Clone(x.Dense), n)
		report.DrawSpectrum(p, "eigenvalue", note, values)
	}
}

// listConstraints lists the violated constraints, or else those that are met least closely.
func (j *solving) listConstraints(p *page.Page) {
	order := j.res.Violated
	if len(order) == 0 {
		order = report.Largest(len(j.res.Residuals), report.MaxListed, j.Report.Residuals.At)
	}
	report.ListWorst(p, len(order), "constraint", []string{"constraint"}, []string{"asks for", "gets", "miss"}, func(n int) []string {
		i := order[n]
		return []string{
			fmt.Sprint(i + 1),
			fmt.Sprintf("%.6g", j.sdp.Values[i]),
			fmt.Sprintf("%.4g", j.found(i)),
			fmt.Sprintf("%.2g", j.res.Residuals[i]),
		}
	})
	if p.Worst != nil && len(j.res.Violated) == 0 {
		p.Worst.Note = "Those that X meets least closely."
	}
}

// drawErrors shows the DIMACS errors against the tolerance.
func (j *solving) drawErrors(p *page.Page) {
	tolerance := j.Solver.Tolerance
	position := func(x float64) float64 { return (math.Log10(math.Abs(x)) + 16) / 17 } // The scale runs from 1e-16 to 10.
	panel := page.Panel{
		Title: "DIMACS errors",
		Note:  fmt.Sprintf("On a logarithmic scale. The line is the tolerance, %g; an error beyond it is red.", tolerance),
	}
	for n, name := range []string{"Constraints", "X semidefinite", "Dual constraints", "Z semidefinite", "Duality gap", "Tr(XZ)"} {
		e := j.res.Errors[n]
		panel.Bars = append(panel.Bars, page.Bar{
			Name:  name,
			Value: fmt.Sprintf("%.2g", e),
			To:    position(e),
			Mark:  position(tolerance),
			Bad:   !(math.Abs(e) <= tolerance),
		})
	}
	p.Add(panel)
}
