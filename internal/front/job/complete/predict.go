package complete

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/job/recommend"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/timeaxis"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
	task "github.com/lowrank/lowrank/task/complete"
)

// Predict is the job that predicts entries from a model.
var Predict = job.Description{
	Name:      "predict",
	Arguments: job.Arguments{Usage: "MODEL [PAIRS]", What: "a model file and at most one file of pairs"},
	Short:     "Predict entries, or list the best items, from a saved model",
	Long: `Predict entries, with standard errors, from a model that complete --model saved.

The output is CSV: row,col,value,stderr,known. It has a line for each (row, column)
line of PAIRS, in order. With --top it has each row's best unseen columns, for the
rows in PAIRS, or else the new rows, or else all. With only --new it has every
column of each new row. With only --factors there are no predictions. In a column
of words, the value is a word, and stderr is the probability that it is wrong.
--new adds to what the model knows of a row, and takes in new rows and columns.
The new rows of a series go on from the model's last rows.

A model that recommend --model saved makes lists, as CSV: row,col,score. --top is for
the users in PAIRS, or else those in --new, or else all. --new takes in further choices
of any users and items. Only such a model takes --allow, --exclude, --explain and --similar.`,
	Example: `  lowrank predict ratings.model pairs.csv
  lowrank predict ratings.model --new newcomers.csv --top 10 -o picks.csv
  lowrank predict sensors.model --new today.csv --model sensors.model
  lowrank predict picks.model users.csv --top 5 --exclude sold-out.csv --explain`,
	New: func(run *job.Run) job.Job { return &prediction{Run: run} },
}

type prediction struct {
	*job.Run
	layout   input.Layout
	missing  []string
	dayFirst *bool
	top      int
	factors  factorFiles
	picks    recommend.Prediction
	files    struct{ pairs, output, fresh, model string }

	// The command predicts these pairs, or else some columns of these rows.
	pairs *delimited.Matrix
	rows  []string
	// index names the columns that give the times and the units of a series. They are not predicted.
	index []string

	// The C library predicts the entries at these indices.
	row, col    []int32
	predictions []task.Prediction
}

func (j *prediction) Options() []option.Option {
	return slices.Concat([]option.Option{
		option.Output("output", &j.files.output, option.List, "write the predictions to this `file` (default: standard output)"),
		option.Count("top", &j.top, option.Unlimited, "list this many best unseen columns for each row").Only(option.Command),
		option.Input("new", &j.files.fresh, "first take in the new values in this `file`, without refitting"),
		option.Output("model", &j.files.model, option.Update, "save the model with the new values in it to this `file`, which may be MODEL"),
		missingOption(&j.missing).Only(option.Command),
		input.DayFirstOption(&j.dayFirst),
		j.factors.option(),
	}, j.picks.Options(), j.layout.Options("the --new file"))
}

// asked reports whether the command is asked for any prediction.
func (j *prediction) asked() bool {
	return j.files.pairs != "" || j.top > 0 || j.files.fresh != "" || j.picks.Asked()
}

func (j *prediction) Check() error {
	if j.Door != option.Command {
		return nil
	}
	if len(j.Args) > 1 {
		j.files.pairs = j.Args[1]
	}
	if j.missing != nil && j.files.fresh == "" {
		return option.Usagef("--missing names the codes in a file of new rows, so it needs --new")
	}
	if j.files.model != "" && j.files.fresh == "" {
		return option.Usagef("--model saves the model with new rows in it, so it needs --new")
	}
	if j.asked() && !j.JSON {
		j.files.output = cmp.Or(j.files.output, "-")
	}
	return nil
}

func (j *prediction) ReadFiles() (err error) {
	if err := j.LoadModel(j.Source()); err != nil {
		return err
	}
	if j.Recommender != nil {
		return j.picks.ReadFiles(j.Run, recommend.Request{
			Top: j.top, Names: j.files.pairs, New: j.files.fresh, Output: j.files.output, Model: j.files.model,
			Layout: j.layout.ForMatrix(j.Run), Missing: j.missing,
		})
	}
	if err := j.picks.Refuse(j.Run); err != nil {
		return err
	}
	if !j.asked() && (j.factors.rows == "" || j.files.output != "") {
		return option.Usagef("say what to predict: a file of pairs, --top N, or --new FILE")
	}
	j.rows = j.Model.Info().Rows
	o := j.layout.ForMatrix(j.Run)
	o.Like = &delimited.Arrangement{Names: j.Model.Info().Headers}
	if j.files.fresh != "" {
		if err := j.addRows(o); err != nil {
			return err
		}
		o = delimited.Options{Like: o.Like, Threads: o.Threads, Warn: o.Warn} // The flags were about that file.
	}
	if j.files.pairs == "" {
		return nil
	}
	o.Layout = delimited.Pairs
	if j.top > 0 {
		o.Layout = delimited.Names
	}
	info := j.Model.Info()
	asked, err := matrix.ReadEntries(j.files.pairs, len(info.Rows), len(info.Cols), o)
	switch {
	case err != nil:
	case j.top > 0:
		j.rows = asked.Rows
	default:
		j.pairs = asked
	}
	return err
}

// addRows takes the new rows into the model.
func (j *prediction) addRows(o delimited.Options) error {
	path := j.files.fresh
	o.Mixed = true
	o.Timed = j.Model.IsSeries()
	o.Missing = j.missing
	for _, col := range j.Model.Info().Cols {
		if j.Model.Levels(col) != nil { // The new rows' words may all look like numbers.
			o.Text = append(o.Text, col)
		} else {
			o.Numbers = append(o.Numbers, col)
		}
	}
	fresh, err := matrix.ReadFile(path, o)
	if err != nil {
		return err
	}
	j.Report.Say("Read", "%s as %s", path, input.HowRead(fresh))
	table, rows := fresh.Table, fresh.Rows
	isNamed := !fresh.Sparse && (fresh.Layout != delimited.Table || fresh.Labels)
	if o.Timed {
		axis, err := j.findAxis(fresh)
		if err != nil {
			return err
		}
		table, rows, isNamed = axis.Table, axis.Table.Rows, axis.IsNamed()
		if !axis.Long {
			for _, c := range axis.Index() {
				j.index = append(j.index, table.Columns[c].Name)
			}
		}
	}
	if !isNamed {
		for i := range rows { // They are numbered on from the model's rows.
			rows[i] = strconv.Itoa(len(j.rows) + i + 1)
		}
	}
	if table != nil {
		table.Rows = rows
	}
	updated, err := j.takeIn(table, input.DataOf(&fresh.Matrix), isNamed)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	for _, warning := range updated.Warnings() {
		j.Report.Warnf("%s: %s", path, warning)
	}
	if known := len(rows) - len(updated.NewRows); known+len(updated.NewCols) > 0 {
		j.Report.Say("Updated", "%s; added %s and %s", text.Count(known, "known row"),
			text.Count(len(updated.NewRows), "row"), text.Count(len(updated.NewCols), "column"))
	}
	j.rows = rows
	return nil
}

// takeIn updates the model with a table, or else with a list. New rows alone leave the columns as they are.
func (j *prediction) takeIn(table *problem.Table, list *task.Data, isNamed bool) (updated task.Updated, err error) {
	info, threads := j.Model.Info(), j.Solver.Threads
	switch {
	case table != nil && isNamed && countAmong(table.Rows, info.Rows) > 0:
		return j.Model.UpdateTable(table, threads)
	case table != nil:
		updated.NewRows = table.Rows
		updated.Ignored, err = j.Model.AddTable(table, threads)
	case isNamed && (countAmong(list.Rows, info.Rows) > 0 || countAmong(list.Cols, info.Cols) < len(list.Cols)):
		return j.Model.Update(list, threads)
	default:
		updated.NewRows = list.Rows
		updated.Ignored, err = j.Model.AddRows(list, threads)
	}
	return updated, err
}

// countAmong returns how many of some distinct names are in all.
func countAmong(names, all []string) (count int) {
	wanted := make(map[string]bool, len(names))
	for _, name := range names {
		wanted[name] = true
	}
	for _, name := range all {
		if wanted[name] {
			count++
		}
	}
	return count
}

// findAxis reads the times of the new rows of a series.
func (j *prediction) findAxis(fresh *matrix.Matrix) (*timeaxis.Axis, error) {
	axis, err := timeaxis.Find(fresh, timeaxis.Options{
		File:     j.files.fresh,
		Asked:    true,
		DayFirst: j.dayFirst,
		Earlier:  j.rows,
		Keys:     j.Model.Keys(),
		Warn:     j.Warn,
	})
	if err == nil && axis.Note != "" {
		j.Report.Say("", "%s", axis.Note)
	}
	return axis, err
}

func (j *prediction) ReadArrays(in *named.Inputs) {
	info := needModel(j.Run, in, "predict")
	j.row = in.Indices("row", named.AnyLength, -1, len(info.Rows))
	j.col = in.Indices("col", len(j.row), -1, len(info.Cols))
}

// Solve predicts the C library's entries. The command may be asked for more than memory
// holds, so it predicts as it writes.
func (j *prediction) Solve(ctx context.Context) error {
	if j.Recommender != nil {
		return nil
	}
	info := describeModel(j.Run)
	j.predictions = make([]task.Prediction, len(j.row))
	if len(j.row) == 0 {
		return nil
	}
	return each(ctx, j.Solver.Threads, len(j.row), 1024, func(k int) {
		j.predictions[k] = j.Model.Predict(nameAt(info.Rows, j.row[k]), nameAt(info.Cols, j.col[k]))
	})
}

func (j *prediction) summarise(count, unknown int) {
	j.Report.Keys["count"] = count
	j.Report.Keys["unknown"] = unknown
	j.Report.Say("Predicted", "%s; %d with an unknown row or column", text.Count(count, "value"), unknown)
}

func (j *prediction) WriteArrays(out *named.Outputs) {
	value := make([]float64, len(j.row))
	stderr := make([]float64, len(j.row))
	known := make([]bool, len(j.row))
	labels := make([]string, len(j.row))
	cols := j.Model.Info().Cols
	unknown := 0
	for k, p := range j.predictions {
		labels[k], value[k] = wordOf(j.Model, nameAt(cols, j.col[k]), p)
		stderr[k] = p.Stderr
		known[k] = p.Known
		if !p.Known {
			unknown++
		}
	}
	j.summarise(len(j.row), unknown)
	named.Put(out, "value", value)
	named.Put(out, "stderr", stderr)
	out.Flags("known", known)
	out.Words("label", labels)
}

func (j *prediction) WriteFiles(ctx context.Context, out *output.Files) error {
	if j.Recommender != nil {
		return j.picks.WriteFiles(ctx, out)
	}
	j.factors.write(out, j.Model)
	if j.factors.rows != "" && (j.Model.Info().Method == localMethod || j.Model.IsSeries()) {
		j.Report.Warnf("the factors are those of a single low-rank fit, so they do not multiply out to this model's predictions; " +
			"for a model that they describe, run complete with --factors")
	}
	if !j.asked() {
		return nil
	}
	r := j.Report
	count, unknown := 0, 0
	counted := func(yield func(predicted) bool) {
		for p := range j.lines() {
			if count%1024 == 0 && ctx.Err() != nil {
				r.Status = method.Stopped
			}
			if r.Status == method.Stopped || !yield(p) {
				return
			}
			count++
			if !p.Known {
				unknown++
			}
		}
	}
	if j.files.output == "" {
		r.Keys["predictions"] = slices.AppendSeq([]predicted{}, counted)
	}
	writePredictions(out, j.files.output, counted)
	if r.Status == method.Stopped {
		r.Keys["status"] = method.Stopped
		r.Warnf("stopped before the last prediction")
	}
	out.Write(j.files.model, j.Model.Save)
	j.summarise(count, unknown)
	return nil
}

// lines returns the predictions that the command is asked for.
func (j *prediction) lines() iter.Seq[predicted] {
	m := j.Model
	if j.pairs != nil {
		return eachPair(m, j.pairs, predictPairs(m, j.pairs, areTurned(m, j.pairs), j.Solver.Threads))
	}
	return func(yield func(predicted) bool) {
		cols := slices.DeleteFunc(slices.Clone(m.Info().Cols), func(col string) bool { return slices.Contains(j.index, col) })
		for _, row := range j.rows {
			if j.top > 0 {
				cols = m.Top(row, j.top)
			}
			for _, col := range cols {
				if !yield(lineOf(m, row, col, m.Predict(row, col))) {
					return
				}
			}
		}
	}
}
