package complete

import (
	"cmp"
	"context"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/timeaxis"
	"github.com/lowrank/lowrank/problem"
	task "github.com/lowrank/lowrank/task/complete"
)

// A folding fills some rows from a model, and makes a model of those rows alone. A row that the model
// knows by name keeps its history.
type folding struct {
	*job.Run
	options task.TableOptions
	fill    *bool
	draws   int
	dated   bool
	// allNew says that a name which the model knows does not make a row the same.
	allNew bool

	// The new rows are a list, or else a table.
	list   *task.Data
	table  *problem.Table
	answer *task.TableResult
	// newCols names the columns that have joined the model.
	newCols []string
}

func (j *folding) Options() []option.Option {
	o := &j.options
	return []option.Option{
		option.Guess("fill", &j.fill, "").Only(option.C),
		option.Switch("replace-outliers", &o.ReplaceOutliers, "").Only(option.C),
		option.Switch("round", &o.Round, "").Only(option.C),
		missingOption(&o.Missing).Only(option.C),
		option.Switch("stderr", &o.Stderr, "").Only(option.C),
		option.Count("draws", &j.draws, maxDraws, "").Only(option.C),
		option.Negated("history", &j.allNew, "").Only(option.C),
		datedOption(&j.dated),
	}
}

func (j *folding) ReadArrays(in *named.Inputs) {
	info := needModel(j.Run, in, "fold_in")
	byName := in.Has("col_names")
	j.options.History = in.Has("row_names") && !j.allNew
	isTable := input.HasTable(in)
	j.fill = cmp.Or(j.fill, &isTable)
	if isTable {
		j.table = input.TakeTable(in)
		j.table.Timeline = input.TakeTimeline(in, j.table.Height(), j.dated)
		if !byName && hasWidth(in, len(j.table.Columns), info) {
			for c := range j.table.Columns {
				j.table.Columns[c].Name = info.Cols[c]
			}
		}
		if in.Err() == nil && j.table.Timeline != nil && j.Model.IsSeries() {
			timeaxis.OfTimeline(j.table, timeaxis.Options{Earlier: info.Rows, Keys: j.Model.Keys()})
		}
		return
	}
	if j.options.Round || j.options.ReplaceOutliers || j.draws > 0 {
		in.Fail(option.Usagef("--round, --replace-outliers and --draws need the new rows as a table with NaN for blanks"))
	}
	j.list, _ = input.TakeData(j.Run, in, false, j.options.Missing)
	if !byName && hasWidth(in, len(j.list.Cols), info) {
		j.list.Cols = slices.Clone(info.Cols)
	}
}

// hasWidth reports whether new rows have as many columns as the model, and notes a fault if not.
func hasWidth(in *named.Inputs, width int, info task.Info) bool {
	if width != len(info.Cols) {
		in.Failf("the new rows have %s, but the model has %d", text.Count(width, "column"), len(info.Cols))
	}
	return width == len(info.Cols)
}

func (j *folding) Solve(context.Context) error {
	fold := j.foldList
	if j.table != nil {
		fold = j.foldTable
	}
	if err := fold(); err != nil {
		return err
	}
	describeModel(j.Run)
	return nil
}

func (j *folding) foldList() (err error) {
	var folded *task.Model
	var updated task.Updated
	if j.options.History {
		folded, updated, err = j.Model.FoldInWithHistory(j.list, j.Solver.Threads)
	} else {
		folded, updated.Ignored, err = j.Model.FoldIn(j.list, j.Solver.Threads)
	}
	if err != nil {
		return err
	}
	j.Report.Warnings = append(j.Report.Warnings, updated.Warnings()...)
	j.Model = folded
	j.newCols = updated.NewCols
	return nil
}

func (j *folding) foldTable() (err error) {
	j.options.Options.Options = j.Solver
	if j.answer, err = j.Model.FillTable(j.table, j.options); err != nil {
		return err
	}
	j.Report.Warnings = append(j.Report.Warnings, j.answer.Warnings...)
	j.Report.Keys["columns"] = columnKeys(j.answer.Columns)
	j.Report.Keys["outliers"] = len(j.answer.Outliers)
	describeSeries(j.Report, j.answer.Series)
	j.Model = j.answer.Model
	return nil
}

func (j *folding) WriteArrays(out *named.Outputs) {
	if len(j.newCols) > 0 {
		out.Words("new_col_names", j.newCols)
	}
	switch {
	case j.table != nil:
		putOutliers(out, j.answer.Outliers)
		putTable(out, j.answer, *j.fill, j.draws)
	case *j.fill || j.options.Stderr:
		f := &filler{model: j.Model, rows: j.list.Rows, cols: j.list.Cols}
		f.group(j.list, false, j.Solver.Threads)
		f.put(out, *j.fill, j.options.Stderr)
	}
}
