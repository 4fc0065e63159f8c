package complete

import (
	"math"

	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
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
