package separate

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/problem"
)

func (j *separation) readTable() error {
	o := j.dialect.ForMatrix(j.Run)
	o.Layout = delimited.Table
	o.Labels = j.labels
	m, err := matrix.Read(j.source, o)
	if err != nil {
		return err
	}
	data, err := m.Dense()
	if err != nil {
		return j.Blame(err)
	}
	j.table = m
	j.x = problem.Factor{Rows: len(m.Rows), Rank: len(m.Cols), Data: data}
	if hasBlanks := !m.Sparse && len(m.Values) < len(data); hasBlanks {
		j.x.Data = slices.Repeat([]float64{math.NaN()}, len(data))
		for k, value := range m.Values {
			j.x.Row(int(m.Row[k]))[m.Col[k]] = value
		}
	} else if len(m.Inner) == 2 { // The file is a stack of grey frames.
		j.options.Width = m.Inner[1]
	}
	j.Report.Say("Read", "%s: %s by %s", j.Source(), text.Count(j.x.Rows, "row"), text.Count(j.x.Rank, "column"))
	return nil
}

func (j *separation) suspects() job.Suspects {
	return job.CellSuspects(j.res.Fit, j.table.Rows, j.table.Cols, j.x)
}

func (j *separation) writeTables(out *output.Files) {
	j.suspects().Write(out, j.files.outliers, j.Report)
	mask := j.mask()
	inForeground := func(value func(at int) float64) func(i, c int) float64 {
		return func(i, c int) float64 {
			if at := i*j.x.Rank + c; mask[at] {
				return value(at)
			}
			return 0
		}
	}
	j.writeTable(out, j.files.mask, inForeground(func(int) float64 { return 1 }))
	j.writeTable(out, j.files.foreground, inForeground(j.Report.Residuals.At))
	j.writeTable(out, j.files.background, j.res.Background)
}

// writeTable writes a table with the header and the text of the input, and other numbers.
func (j *separation) writeTable(out *output.Files, path string, value func(i, c int) float64) {
	if j.table.Format != "" || output.IsArray(path) {
		out.Rows(path, output.Labels{}, j.x.Rows, j.x.Rank, output.ByCell(value))
		return
	}
	out.Like(path, &j.table.Matrix, func(w *delimited.Writer, i, c int, _ []byte) { w.Number(value(i, c)) })
}

// drawTable shows the table and its background.
func (j *separation) drawTable(p *page.Page) {
	j.suspects().Draw(p)
	w := report.WindowOn(j.x.Rows, j.x.Rank)
	background := w.Cells(j.res.Background)
	marks := ""
	given := w.Cells(func(i, c int) float64 {
		if _, isForeground := slices.BinarySearch(j.res.Outliers, i*j.x.Rank+c); isForeground {
			marks = "foreground"
			return math.Inf(1)
		}
		return j.x.Row(i)[c]
	})
	key := report.ScaleOf(background, given)
	key.Marks = marks
	w.Draw(p, "Before and after", "Rows run down and columns across. White is missing.", key,
		report.Heat{Caption: "Given", Cells: given}, report.Heat{Caption: "Background", Cells: background})
}
