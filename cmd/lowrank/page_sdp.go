package main

import (
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/maxcut"
)

func (j *solveJob) draw(r *report, sdp *problem.SDP, res *lowrank.SDPResult) {
	if j.page.path == "" || r.noOptimum { // a ray has no errors and no residuals
		return
	}
	r.residuals = residualsOf(res.Residuals, res.Violated)
	r.residuals.note = "How far X is from meeting each constraint."
	misses := make([]float64, len(res.Residuals))
	for i, x := range res.Residuals {
		misses[i] = -x
	}
	j.listSuspects(r, res.Violated, misses, suspects{thing: "constraint", headers: []string{"constraint"},
		name: func(i int) []string { return []string{fmt.Sprint(i + 1)} }, value: func(i int) float64 { return sdp.Values[i] }})
	if r.worst != nil {
		r.worst.Header = []string{"constraint", "asks for", "gets", "miss"}
		order := res.Violated
		if len(order) == 0 {
			order = largest(len(misses), mostListed, r.residuals.at)
			r.worst.Note = "Those that X meets least closely."
		}
		for n, row := range r.worst.Rows {
			r.worst.Rows[n] = append(row, fmt.Sprintf("%.2g", res.Residuals[order[n]]))
		}
	}
	r.draw(drawErrors(res.Errors, j.fit.tolerance), func(p *page.Page) {
		n := slices.Max(sdp.Blocks)
		const note = "The eigenvalues of the largest block of X."
		if x := res.X[slices.Index(sdp.Blocks, n)]; x.Dense == nil {
			spectrum(p, "eigenvalue", note, singularValues(x.Factor, x.Factor))
		} else if n <= mostSpectrum && linalg.Finite(x.Dense) {
			values, _ := linalg.Eigen(slices.Clone(x.Dense), n)
			spectrum(p, "eigenvalue", note, values)
		}
	})
}

// drawErrors shows the DIMACS errors against the tolerance.
func drawErrors(errors [6]float64, tolerance float64) drawing {
	return func(p *page.Page) {
		place := func(x float64) float64 { return (math.Log10(math.Abs(x)) + 16) / 17 } // from rounding error to 10
		panel := page.Panel{Title: "DIMACS errors", Note: fmt.Sprintf("On a logarithmic scale. The line is the tolerance, %g; an error beyond it is red.", tolerance)}
		for n, name := range []string{"Constraints", "X semidefinite", "Dual constraints", "Z semidefinite", "Duality gap", "Tr(XZ)"} {
			panel.Bars = append(panel.Bars, page.Bar{Name: name, Value: fmt.Sprintf("%.2g", errors[n]), To: place(errors[n]),
				Mark: place(tolerance), Bad: !(math.Abs(errors[n]) <= tolerance)})
		}
		p.Add(panel)
	}
}

// signedBars draws values as bars that start from zero.
func signedBars(names []string, values []float64, format string, lo, hi float64) (bars []page.Bar) {
	place := func(x float64) float64 { return (x - lo) / (hi - lo) }
	for n, x := range values {
		bar := page.Bar{Name: names[n], Value: fmt.Sprintf(format, x), From: place(min(x, 0)), To: place(max(x, 0))}
		if lo < 0 {
			bar.Mark = place(0)
		}
		bars = append(bars, bar)
	}
	return bars
}

// draw shows the best value found against the bound.
func (j *maxcutJob) draw(r *report, res *maxcut.Result) {
	note := "The best possible value lies between the two."
	if res.Status == method.Optimal && j.BoundOnly { // which says nothing of the cut
		r.headline = "Bound found"
	} else if res.Status == method.Optimal {
		note = "The weights leave no room for a better value between the two."
	}
	r.draw(func(p *page.Page) {
		values := []float64{res.Value, res.Bound}
		title := map[bool]string{false: "Cut against bound", true: "Value against bound"}[j.qubo]
		p.Add(page.Panel{Title: title, Note: note,
			Bars: signedBars([]string{"Best found", "Proven bound"}, values, "%.8g", min(0, slices.Min(values)), max(0, slices.Max(values)))})
	})
}
