// Package complete describes the job that fills in a matrix, and the jobs that use its model.
package complete

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	task "github.com/lowrank/lowrank/task/complete"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "complete",
	Arguments: job.Arguments{Usage: "DATA", What: "a data file"},
	Short:     "Fill in a matrix, and list the entries not to trust",
	Long: `Fill in a matrix, and list the entries not to trust.

DATA is (row, column, value) lines, or a table with blanks or NA: CSV, .xlsx,
Parquet, .npy, .npz or Matrix Market. The rank, the noise and the outliers are
found from the data.`,
	Example: `  lowrank complete sensors.csv -o filled.csv --outliers suspect.csv
  lowrank complete ratings.csv --test held-out.csv --model ratings.model`,
	Solver:  true,
	Cluster: true,
	New:     func(run *job.Run) job.Job { return &completion{Run: run} },
}

type completion struct {
	*job.Run
	options task.Options
	layout  input.Layout
	fill    *bool
	replace bool
	factors factorFiles
	files   struct{ output, outliers, test, model string }

	data    *task.Data
	isTable bool
	entries int               // Those of all processes.
	file    *matrix.Matrix    // The command's data, as it was read.
	test    *delimited.Matrix // The command's held-out values, or nil.
	res     *task.Result
}

func (j *completion) Options() []option.Option {
	o := &j.options
	outputRole := func() option.Role {
		if j.files.test != "" {
			return option.List
		}
		return option.Matrix
	}
	return slices.Concat([]option.Option{
		option.Path("output", &j.files.output, outputRole, "write the filled table, or with --test the predictions, to this `file`"),
		option.Guess("fill", &j.fill, "return the filled table").Only(option.Library),
		option.Output("outliers", &j.files.outliers, option.List, "write the distrusted entries, worst first, to this `file`"),
		option.Switch("replace-outliers", &j.replace, "in the filled table, replace distrusted entries too"),
		option.Input("test", &j.files.test, "score the fit on the held-out triples in this `file`"),
		option.Output("model", &j.files.model, option.List, "save the model, for predict, to this `file`"),
		j.factors.option(),
	}, j.FitOptions(&o.PSD, &o.Rank, &o.Loss, &o.Lambda), []option.Option{
		option.Switch("no-offsets", &o.NoOffsets, "fit no constant for each row and column").Only(option.Command),
		option.Negated("offsets", &o.NoOffsets, "fit a constant for each row and column").Only(option.Library),
		option.Range("range", &o.Range, "keep predictions within these bounds, or none (default: the data's rating scale, if any)"),
		j.CheckpointOption(),
	}, j.layout.Options("DATA"))
}

// writesFilled reports whether the command's output is the filled table.
func (j *completion) writesFilled() bool { return j.files.output != "" && j.files.test == "" }

func (j *completion) Check() error {
	usesALS := (j.Solver.Method == "auto" || j.Solver.Method == "als") && j.options.Lambda == 0
	shared := j.Group() != nil
	switch {
	case shared && (j.options.PSD || !usesALS):
		return option.Usagef("several processes share only the default method, without --psd and --lambda; use one process")
	case shared && (j.Given["report"] || j.writesFilled()):
		return option.Usagef("--report and the filled table need all the data in one process; use --model, then predict")
	case j.replace && j.Door == option.Command && !j.writesFilled():
		return option.Usagef("--replace-outliers changes the filled table, so it needs -o and no --test")
	case j.Checkpoint != "" && !usesALS:
		return option.Usagef("--checkpoint works with the default method, and without --lambda")
	}
	return nil
}

func (j *completion) ReadArrays(in *named.Inputs) {
	j.data, j.isTable = input.TakeData(j.Run, in, j.options.PSD)
	j.entries = len(j.data.Values)
	j.fill = cmp.Or(j.fill, &j.isTable)
	if *j.fill {
		in.Fail(named.CheckTable(len(j.data.Rows), len(j.data.Cols)))
	} else if j.replace {
		in.Fail(option.Usagef("--replace-outliers changes the filled table, so it needs --fill"))
	}
}

func (j *completion) Solve(ctx context.Context) (err error) {
	started := time.Now()
	j.options.Options = j.Solver
	j.res, err = task.Fit(ctx, j.data, j.options)
	if err != nil || !j.IsRoot() {
		return j.Blame(err)
	}
	j.Model = j.res.Model
	j.Report.Keys["fit_seconds"] = time.Since(started).Seconds()
	j.summarise()
	return nil
}

func (j *completion) summarise() {
	r, res := j.Report, j.res
	info := res.Info()
	r.Keys["layout"] = delimited.Triples
	if j.isTable {
		r.Keys["layout"] = delimited.Table
	}
	r.Keys["entries"] = j.entries
	r.Keys["repeats"] = res.Repeats
	r.Say("", "%s in %s by %s", text.Count(j.entries, "value"), text.Count(len(info.Rows), "row"), text.Count(len(info.Cols), "column"))

	fit := fitOf(info)
	fit.Noise = res.Noise
	fit.Certificate = res.Certificate
	fit.Warnings = res.Warnings
	r.Fit(fit)
	describeShape(r, info)
	if len(info.Range) > 0 {
		r.Say("Range", "predictions are kept between %g and %g", info.Range[0], info.Range[1])
	}
	r.Keys["outliers"] = len(res.Outliers)
	r.Outliers(len(res.Outliers), j.entries, "value", func(n int) string {
		o := res.Outliers[n]
		return fmt.Sprintf("row %s, column %s is %.10g, expected %.*g ± %.2g",
			text.Quote(info.Rows[o.Row]), text.Quote(j.data.Cols[o.Col]), o.Given, usefulDigits(o.Prediction), o.Value, o.Stderr)
	})
}

// usefulDigits returns the significant digits of a prediction that its error leaves meaningful.
func usefulDigits(p task.Prediction) int {
	return int(max(3, min(2+math.Log10(math.Abs(p.Value)/p.Stderr), 15)))
}

// filler returns what makes the filled table.
func (j *completion) filler() *filler {
	f := &filler{model: j.res.Model, rows: j.data.Rows, cols: j.data.Cols}
	if j.options.PSD && !j.isTable {
		f.rows, f.cols = j.res.Info().Rows, j.res.Info().Cols
	}
	if j.replace {
		f.dropped = make([]bool, len(j.data.Values))
		for _, o := range j.res.Outliers {
			f.dropped[o.Entry] = true
		}
	}
	f.group(j.data, j.options.PSD, j.Solver.Threads)
	return f
}

func (j *completion) WriteArrays(out *named.Outputs) {
	out.Outliers(len(j.res.Outliers), func(n int) named.Outlier {
		o := j.res.Outliers[n]
		return named.Outlier{Row: o.Row, Col: o.Col, Value: o.Given, Expected: o.Value}
	})
	if *j.fill {
		j.filler().put(out)
	}
}
