package complete

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"unicode"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	task "github.com/lowrank/lowrank/task/complete"
)

// localMethod is the method of a model that averages local low-rank models.
const localMethod = "local"

func sizeInWords(values, rows, cols int) string {
	return fmt.Sprintf("%s in %s by %s", text.Count(values, "value"), text.Count(rows, "row"), text.Count(cols, "column"))
}

// summariseFit adds the model and its check to the report. The data has so many
// values, and the check compares the fit with the given baseline.
func (j *completion) summariseFit(values int, against baseline) {
	r, res := j.Report, j.res
	info := res.Info()
	r.Keys["layout"] = delimited.Triples
	if j.isTable {
		r.Keys["layout"] = delimited.Table
	}
	r.Keys["entries"] = values
	r.Keys["repeats"] = res.Repeats
	r.Keys["check_error"] = res.CheckError

	fit := fitOf(info)
	fit.Noise = res.Noise
	fit.Certificate = res.Certificate
	fit.Warnings = res.Warnings
	switch fit.Method {
	case localMethod:
		r.FitAs(fit, "an average of local low-rank models")
	case seriesMethod:
		r.FitAs(fit, "each sensor from its readings before and after, and from the other sensors")
	default:
		r.Fit(fit)
	}
	describeShape(r, info)
	if math.IsNaN(res.CheckError) {
		r.Say("Check", "not made")
	} else {
		r.Say("Check", "%s, on values that the fit did not see", against.compare(res.CheckError))
		r.Check = page.Fact{Name: "Check against " + against.fill, Value: against.outcome(res.CheckError)}
	}
	if len(info.Range) > 0 {
		r.Say("Range", "predictions are kept between %g and %g", info.Range[0], info.Range[1])
	}
}

// tabulateColumns adds a line for each of the first columns to the summary.
func tabulateColumns(r *report.Report, columns []column, usesDates bool) {
	const maxShown = 14
	rows := [][]string{{"name", "kind", "filled", "check"}}
	for _, column := range columns[:min(len(columns), maxShown)] {
		check := checkInWords(column, usesDates)
		rows = append(rows, []string{shortName(column.Name), string(column.Kind), strconv.Itoa(column.Blanks), check})
	}
	r.Tabulate("Columns", rows)
	if more := len(columns) - maxShown; more > 0 {
		r.Say("", "and %s; --json lists them all", text.Count(more, "more column"))
	}
}

// shortName returns a name that fits a terminal's line, and cannot move its cursor.
func shortName(name string) string {
	const maxLength = 28
	letters := []rune(name)
	for n, letter := range letters {
		if !unicode.IsPrint(letter) {
			letters[n] = ' '
		}
	}
	if len(letters) > maxLength { // Long names often differ only at the end.
		return string(letters[:maxLength/2]) + "…" + string(letters[len(letters)-maxLength/2+1:])
	}
	return string(letters)
}

func columnKeys(columns []task.ColumnSummary) []map[string]any {
	keys := make([]map[string]any, len(columns))
	for c, column := range columns {
		keys[c] = map[string]any{"name": column.Name, "kind": column.Kind, "blanks": column.Blanks, "check_error": column.CheckError}
	}
	return keys
}

// summariseOutliers adds the worst outliers to the report. The data has so many values.
func (j *completion) summariseOutliers(values int) {
	outliers := j.res.Outliers
	j.Report.Keys["outliers"] = len(outliers)
	j.Report.Outliers(len(outliers), values, "value", func(n int) string {
		o := outliers[n]
		row, col := j.form.names(o.Row, o.Col)
		line := fmt.Sprintf("row %s, column %s is %.10g, expected %.*g ± %.2g",
			text.Quote(row), text.Quote(col), o.Given, usefulDigits(o.Prediction), o.Value, o.Stderr)
		if o.Slip() != "" {
			line += "; likely slip: " + o.Slip()
		}
		return line
	})
}

// usefulDigits returns the significant digits of a prediction that its error leaves meaningful.
func usefulDigits(p task.Prediction) int {
	return int(max(3, min(2+math.Log10(math.Abs(p.Value)/p.Stderr), 15)))
}

// listWorst gives the page a table of the worst outliers, with their slips if any has one.
func (j *completion) listWorst(p *page.Page) {
	outliers := j.res.Outliers
	shown := outliers[:min(len(outliers), report.MaxListed)]
	words := []string{"row", "column"}
	if slices.ContainsFunc(shown, func(o task.Outlier) bool { return o.Slip() != "" }) {
		words = append(words, "likely slip")
	}
	report.ListWorst(p, len(outliers), "value", words, []string{"given", "expected"}, func(n int) []string {
		o := outliers[n]
		row, col := j.form.names(o.Row, o.Col)
		expected := fmt.Sprintf("%.*g ± %.2g", min(usefulDigits(o.Prediction), 6), o.Value, o.Stderr)
		cells := []string{row, col, o.Slip()}[:len(words)]
		return append(cells, fmt.Sprintf("%.6g", o.Given), expected)
	})
}
