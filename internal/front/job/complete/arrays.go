package complete

import (
	"cmp"

	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	task "github.com/lowrank/lowrank/task/complete"
)

func (j *completion) ReadArrays(in *named.Inputs) {
	j.takeFeatures(in)
	if input.HasTable(in) && j.listsOnly() == "" {
		t := input.TakeTable(in)
		j.isTable = true
		j.form = &table{completion: j, data: t, axis: j.axisOfArrays(in, t)}
		in.Fail(j.checkColumnNames(t))
	} else {
		if j.seriesOption() != "" {
			in.Fail(option.Usagef("%s needs a table, but the data is a list of entries; give it as a table with NaN for blanks", j.seriesOption()))
		}
		j.form = j.listFromArrays(in)
	}
	j.fill = cmp.Or(j.fill, &j.isTable)
	if j.options.ReplaceOutliers && !*j.fill {
		in.Fail(option.Usagef("--replace-outliers changes the filled table, so it needs --fill"))
	}
}

func (j *completion) WriteArrays(out *named.Outputs) {
	putOutliers(out, j.res.Outliers)
	out.Words("col_names", j.res.Info().Cols)
	if j.options.RowFeatures != nil {
		out.Words("row_names", j.res.Info().Rows)
	}
	if j.options.LowRank {
		rows, cols := j.res.Factors()
		out.Factor("row_factors", rows)
		out.Factor("col_factors", cols)
	}
	j.form.put(out)
}

func putOutliers(out *named.Outputs, outliers []task.Outlier) {
	out.Outliers(len(outliers), func(n int) named.Outlier {
		o := outliers[n]
		return named.Outlier{Row: o.Row, Col: o.Col, Value: o.Given, Expected: o.Value}
	})
	stderr := make([]float64, len(outliers))
	deviations := make([]float64, len(outliers))
	slips := make([]string, len(outliers))
	for n, o := range outliers {
		stderr[n] = o.Stderr
		deviations[n] = o.Deviations
		slips[n] = o.Slip()
	}
	named.Put(out, "outliers.stderr", stderr)
	named.Put(out, "outliers.deviations", deviations)
	out.Words("outliers.slip", slips)
}

// putTable puts the words of a filled table, and as asked its cells, their standard errors and some draws.
func putTable(out *named.Outputs, res *task.TableResult, fill bool, draws int) {
	counts := make([]int, len(res.Columns))
	var levels []string
	for c, column := range res.Columns {
		counts[c] = len(column.Levels)
		if column.Levels == nil {
			counts[c] = -1
		}
		levels = append(levels, column.Levels...)
	}
	out.Indices("level_counts", counts)
	out.Words("levels", levels)
	putFaults(out, res.Series)
	if fill {
		out.Columns("filled", res.Filled)
	}
	if res.Stderr != nil {
		out.Columns("stderr", res.Stderr)
	}
	if draws > 0 {
		out.Stack("draws", draws, len(res.Filled[0]), len(res.Filled), res.Draw)
	}
}
