package complete

import (
	"math"

	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/problem"
)

func (l *list) draw(p *page.Page) {
	d, res := l.data, l.res
	residuals := report.Residuals{
		Count: len(d.Values),
		At:    func(k int) float64 { return d.Values[k] - res.Value(d.Rows[d.Row[k]], d.Cols[d.Col[k]]) },
	}
	for _, o := range res.Outliers {
		residuals.Outliers = append(residuals.Outliers, o.Entry)
	}
	l.Report.Residuals = residuals
	l.listWorst(p)
	w := report.WindowOn(len(d.Rows), len(d.Cols))
	filled := w.Cells(func(i, c int) float64 { return res.Value(d.Rows[i], d.Cols[c]) })
	l.drawMatrix(p, w, filled)
	residuals.DrawAgainst(p, d.Values)
	l.drawSpectrum(p, w, filled)
}

// drawMatrix shows the data beside the filled cells of a window.
func (l *list) drawMatrix(p *page.Page, w report.Window, filled []float64) {
	given, set := w.Listed(math.NaN())
	for k, x := range l.data.Values {
		set(l.data.Row[k], l.data.Col[k], x)
	}
	key := report.ScaleOf(filled)
	for _, o := range l.res.Outliers {
		set(o.Row, o.Col, math.Inf(1))
		key.Marks = "distrusted"
	}
	w.Draw(p, "The matrix", "Rows run down and columns across, in the order of the file. White is missing.", key,
		report.Heat{Caption: "Given", Cells: given}, report.Heat{Caption: "Filled in", Cells: filled})
}

// drawSpectrum estimates the singular values from the filled cells of a window, which it overwrites.
func (l *list) drawSpectrum(p *page.Page, w report.Window, filled []float64) {
	height, width := len(w.Rows), len(w.Cols)
	note := "The strength of each component of the filled table"
	if !l.options.PSD && !l.options.NoOffsets {
		note += ", less the means of its rows and columns"
		filled = report.CentredTranspose(report.CentredTranspose(filled, width), height)
	}
	shareShown := float64(len(filled)) / float64(w.Height) / float64(w.Width)
	if shareShown < 1 {
		note += ", estimated from the part shown above"
	}
	scaling := problem.NewFactor(width, width)
	for i := range width {
		scaling.Row(i)[i] = 1 / math.Sqrt(shareShown)
	}
	sigma := report.SingularValues(problem.Factor{Rows: height, Rank: width, Data: filled}, scaling)
	report.DrawSpectrum(p, "singular value", note+".", sigma[:min(len(sigma), l.res.Info().Rank)])
}
