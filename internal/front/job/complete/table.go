package complete

import (
	"context"
	"math"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/timeaxis"
	"github.com/lowrank/lowrank/problem"
	task "github.com/lowrank/lowrank/task/complete"
)

// A table is the form of data whose columns each have a kind of their own.
type table struct {
	*completion
	data    *problem.Table
	answer  *task.TableResult
	columns []column
	// axis is set if the rows are in time.
	axis *timeaxis.Axis
	// inserted counts the rows that were added for absent stamps.
	inserted int
}

// A column is what the task found of one, and whether the model has it.
type column struct {
	task.ColumnSummary
	fitted bool
	// role says what a column that is no sensor does in a series. It is empty for any other.
	role string
}

func (t *table) fit(ctx context.Context) (_ *task.Result, err error) {
	t.collectOftenIfLarge(t.data.Height() * len(t.data.Columns))
	t.options.Stderr = t.options.Stderr || t.axis != nil && t.Given["report"] // The page shows the bands of a series.
	if t.answer, err = task.FitTable(ctx, t.data, t.options); err != nil {
		return nil, err
	}
	fitted := map[string]bool{}
	for _, name := range t.answer.Info().Cols {
		fitted[name] = true
	}
	for c, summary := range t.answer.Columns {
		t.columns = append(t.columns, column{summary, fitted[summary.Name], t.roleOf(c)})
	}
	return t.answer.Result, nil
}

func (t *table) names(row, col int32) (string, string) {
	return text.Name(t.data.Rows, row), t.data.Columns[col].Name
}

func columnNames(t *problem.Table) []string {
	names := make([]string, len(t.Columns))
	for c := range names {
		names[c] = t.Columns[c].Name
	}
	return names
}

func (t *table) summarise() {
	values, blanks := 0, 0
	for c, column := range t.columns {
		blanks += column.Blanks
		if column.fitted && column.role == "" {
			values += countGiven(t.data.Columns[c].Values)
		}
	}
	r := t.Report
	r.Keys["blanks"] = blanks
	r.Keys["columns"] = columnKeys(t.answer.Columns)
	r.Say("", "%s, with %s to fill", sizeInWords(values, t.data.Height(), len(t.data.Columns)), text.Count(blanks, "blank"))
	t.summariseTimes()
	t.summariseFit(values, t.baseline())
	t.compareWithLine()
	tabulateColumns(r, t.columns, t.usesDates())
	t.suggestRounding()
	if t.answer.Series != nil {
		t.summariseFaults(values)
	} else {
		t.summariseOutliers(values)
	}
}

// suggestRounding mentions --round if a column of counts, levels or truth values got a fractional fill.
func (t *table) suggestRounding() {
	if t.options.Round {
		return
	}
	fractional := 0
	for c, column := range t.columns {
		discrete := column.Kind == problem.Count || column.Kind == problem.Ordinal || column.Kind == problem.Truth
		if discrete && hasFractionalFill(t.data.Columns[c].Values, t.answer.Filled[c]) {
			fractional++
		}
	}
	if fractional > 0 {
		t.Report.Say("Fills", "fractional in %s of counts or levels; --round rounds them", text.Count(fractional, "column"))
	}
}

func hasFractionalFill(given, filled []float64) bool {
	for i, x := range filled {
		if !math.IsNaN(x) && x != given[i] && x != math.Trunc(x) {
			return true
		}
	}
	return false
}

func countGiven(cells []float64) (given int) {
	for _, x := range cells {
		if !math.IsNaN(x) {
			given++
		}
	}
	return given
}

// sheet returns the table as it was read, with other values.
func (t *table) sheet(values [][]float64) output.Filled {
	sheet := output.Filled{Source: t.file, Table: t.data, Values: values, Suspects: cellsOf(t.answer.Outliers)}
	if t.axis != nil {
		sheet.Index = t.axis.Index()
	}
	for _, column := range t.answer.Columns {
		sheet.Levels = append(sheet.Levels, column.Levels)
	}
	return sheet
}

// cellsOf returns the row and the column of each outlier.
func cellsOf(outliers []task.Outlier) (cells [][2]int) {
	for _, o := range outliers {
		cells = append(cells, [2]int{int(o.Row), int(o.Col)})
	}
	return cells
}

// writeFilled writes the draws too, of which it holds one at a time.
func (t *table) writeFilled(out *output.Files) {
	out.Filled(t.files.output, t.sheet(t.answer.Filled))
	for n, path := range t.drawPaths() {
		if out.Err() == nil {
			out.Filled(path, t.sheet(t.answer.Draw(n)))
		}
	}
}

func (t *table) writeBeside(out *output.Files) { out.Beside(t.files.stderr, t.sheet(t.answer.Stderr)) }

func (t *table) put(out *named.Outputs) { putTable(out, t.answer, *t.fill, t.draws) }
