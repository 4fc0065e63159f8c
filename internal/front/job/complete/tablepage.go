package complete

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/problem"
)

func (t *table) draw(p *page.Page) {
	if t.answer.Series != nil {
		t.drawSeries(p)
		return
	}
	t.listWorst(p)
	t.drawCells(p)
	drawChecks(p, t.columns)
	if t.res.Info().Method == localMethod {
		t.Report.History = report.History{} // Its steps are those of fits that were only tried.
	} else {
		t.drawSingleFit(p)
	}
}

// drawSingleFit shows the spectrum and the residuals of a single low-rank fit of the table's numbers.
func (t *table) drawSingleFit(p *page.Page) {
	columns := t.columns
	numbers := t.columnsThat(holdsFittedNumbers)
	if len(numbers) == 0 {
		return
	}
	fitted := func(i, c int) float64 { return t.res.Value(t.names(int32(i), int32(c))) }
	w := report.WindowOn(t.data.Height(), len(numbers))
	t.drawSpectrum(p, w, w.Cells(func(i, k int) float64 { return fitted(i, numbers[k]) }))
	residuals := report.Residuals{
		Count: t.data.Height() * len(columns),
		Note:  "How far each number is from the fit, in its column's units.",
		At: func(k int) float64 {
			i, c := k/len(columns), k%len(columns)
			given := t.data.Columns[c].Values[i]
			if math.IsNaN(given) || !holdsFittedNumbers(columns[c]) {
				return 0
			}
			return given - fitted(i, c)
		},
	}
	for _, o := range t.answer.Outliers {
		residuals.Outliers = append(residuals.Outliers, o.Entry)
	}
	t.Report.Residuals = residuals
}

func holdsFittedNumbers(column column) bool {
	return column.fitted && column.Levels == nil && column.Kind != problem.Date && column.Kind != problem.Category
}

// columnsThat returns the places of the columns that pass a test.
func (t *table) columnsThat(pass func(column) bool) (places []int) {
	for c, column := range t.columns {
		if pass(column) {
			places = append(places, c)
		}
	}
	return places
}

// sortRows puts rows in the order of the column of numbers with the best check, which is
// the one that has the most in common with the others. It returns that column's name, or "".
func (t *table) sortRows(rows []int) string {
	columns := t.columns
	checked := t.columnsThat(func(c column) bool { return holdsFittedNumbers(c) && c.CheckError < noGain })
	if len(checked) == 0 {
		return ""
	}
	best := slices.MinFunc(checked, func(a, b int) int { return cmp.Compare(columns[a].CheckError, columns[b].CheckError) })
	cells := t.answer.Filled[best]
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(cells[a], cells[b]) })
	return columns[best].Name
}

// drawChecks shows each column's check as a bar. Of a wide table it shows columns that
// are evenly spread from the best check to the worst.
func drawChecks(p *page.Page, columns []column) {
	const (
		maxBars   = 30
		fullWidth = 1.25 // It leaves room to see a fit that is worse than the mean.
	)
	note := "The error on values that the fit did not see, as a share of the error of the column's mean, " +
		"or of its commonest value. Shorter is better, and a bar that reaches the line is no gain."
	shown := slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return math.IsNaN(c.CheckError) })
	if len(shown) == 0 {
		return
	}
	if checked := len(shown); checked > maxBars {
		slices.SortStableFunc(shown, func(a, b column) int { return cmp.Compare(a.CheckError, b.CheckError) })
		for n := range maxBars {
			shown[n] = shown[n*(checked-1)/(maxBars-1)]
		}
		shown = shown[:maxBars]
		note += fmt.Sprintf(" These are %d of %s, from the best to the worst.", maxBars, text.Count(checked, "column"))
	}
	panel := page.Panel{Title: "The check, column by column", Note: note}
	for _, column := range shown {
		panel.Bars = append(panel.Bars, page.Bar{
			Name:  column.Name,
			Note:  fmt.Sprintf("%s, %s", column.Kind, text.Count(column.Blanks, "blank")),
			Value: fmt.Sprintf("%.0f%%", 100*column.CheckError),
			To:    column.CheckError / fullWidth,
			Mark:  1 / fullWidth,
			Bad:   column.CheckError >= noGain,
		})
	}
	p.Add(panel)
}

// drawCells shows the fitted columns as they were given, beside the same filled in.
func (t *table) drawCells(p *page.Page) {
	fitted := t.columnsThat(func(c column) bool { return c.fitted })
	if len(fitted) == 0 {
		return
	}
	w := report.WindowOn(t.data.Height(), len(fitted))
	note := "Each column has its own scale: a colour is a cell's percentile in its column. White is blank."
	if name := t.sortRows(w.Rows); name != "" {
		note += " The rows are in order of " + text.Quote(name) + "."
	}
	scales := make([][]float64, len(fitted))
	for _, k := range w.Cols {
		scales[k] = sortedCells(t.answer.Filled[fitted[k]], w.Rows)
		w.Names = append(w.Names, t.columns[fitted[k]].Name)
	}
	key := &page.Scale{Low: 0, High: 100}
	distrusted := make(map[[2]int]bool, len(t.answer.Outliers))
	for _, o := range t.answer.Outliers {
		distrusted[[2]int{int(o.Row), int(o.Col)}] = true
	}
	given := w.Cells(func(i, k int) float64 {
		if distrusted[[2]int{i, fitted[k]}] {
			key.Marks = "distrusted"
			return math.Inf(1)
		}
		return percentile(scales[k], t.givenCell(i, fitted[k]))
	})
	filled := w.Cells(func(i, k int) float64 { return percentile(scales[k], t.answer.Filled[fitted[k]][i]) })
	w.Draw(p, "The table", note, key, report.Heat{Caption: "Given", Cells: given}, report.Heat{Caption: "Filled in", Cells: filled})
}

// givenCell returns a cell of the data, or NaN if it holds a word that is a code for a blank.
func (t *table) givenCell(i, c int) float64 {
	column := &t.data.Columns[c]
	x := column.Values[i]
	if column.Levels != nil && x != t.answer.Filled[c][i] {
		return math.NaN()
	}
	return x
}

// sortedCells returns those of a column's cells in some rows that are not blank, in rising order.
func sortedCells(column []float64, rows []int) (cells []float64) {
	for _, i := range rows {
		if !math.IsNaN(column[i]) {
			cells = append(cells, column[i])
		}
	}
	slices.Sort(cells)
	return cells
}

// percentile places x among sorted cells, in the middle of those that equal it. NaN stays NaN.
func percentile(sorted []float64, x float64) float64 {
	if math.IsNaN(x) {
		return x
	}
	below, _ := slices.BinarySearch(sorted, x)
	notAbove, _ := slices.BinarySearch(sorted, math.Nextafter(x, math.Inf(1)))
	return 50 * float64(below+notAbove) / float64(len(sorted))
}
