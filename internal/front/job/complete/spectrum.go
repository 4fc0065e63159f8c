package complete

import (
	"math"

	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/problem"
)

// drawSpectrum estimates the singular values from the filled cells of a window, which it overwrites.
func (j *completion) drawSpectrum(p *page.Page, w report.Window, filled []float64) {
	height, width := len(w.Rows), len(w.Cols)
	note := "The strength of each component of the filled table"
	if !j.options.PSD && !j.options.NoOffsets {
		note += ", less the means of its rows and columns"
		filled = report.CentredTranspose(report.CentredTranspose(filled, width), height)
	}
	shareShown := float64(len(filled)) / float64(w.Height) / float64(w.Width)
	if shareShown < 1 {
		note += ", estimated from a sample of its rows and columns"
	}
	scaling := problem.NewFactor(width, width)
	for i := range width {
		scaling.Row(i)[i] = 1 / math.Sqrt(shareShown)
	}
	sigma := report.SingularValues(problem.Factor{Rows: height, Rank: width, Data: filled}, scaling)
	report.DrawSpectrum(p, "singular value", note+".", sigma[:min(len(sigma), j.res.Info().Rank)])
}
