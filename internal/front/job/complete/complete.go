// Package complete describes the job that fills in a table or a matrix, and the jobs that use its model.
package complete

import (
	"context"
	"time"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report/page"
	task "github.com/lowrank/lowrank/task/complete"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "complete",
	Arguments: job.Arguments{Usage: "DATA", What: "a data file"},
	Short:     "Fill in a table or a matrix, and list the entries not to trust",
	Long: `Fill in a table or a matrix, and list the entries not to trust.

DATA is a table with blanks or NA, or (row, column, value) lines: CSV, .xlsx,
Parquet, .npy, .npz or Matrix Market. A table may mix numbers, words and dates.
The kinds of its columns, the model and the outliers are found from the data.
Rows that have dates or times are a series, and are filled from their order too.`,
	Example: `  lowrank complete survey.csv -o filled.csv --outliers suspect.csv
  lowrank complete survey.xlsx -o filled.xlsx --missing -999 --types zip=category
  lowrank complete sensors.csv -o filled.csv --insert-stamps --faults faults.csv
  lowrank complete ratings.csv --test held-out.csv --model ratings.model
  lowrank complete ratings.csv --row-features users.csv --col-features films.csv --model m`,
	Solver:  true,
	Cluster: true,
	New:     func(run *job.Run) job.Job { return &completion{Run: run} },
}

// A completion holds what a list and a table share. The rest is in its form.
type completion struct {
	*job.Run
	options task.TableOptions
	layout  input.Layout
	series  seriesOptions
	fill    *bool
	draws   int
	factors factorFiles
	files   struct{ output, stderr, outliers, faults, test, model, rowFeatures, colFeatures string }

	file    *matrix.Matrix    // The command's data, as it was read.
	test    *delimited.Matrix // The command's held-out values, or nil.
	isTable bool              // The data came as a table, whatever its form here.
	form    form
	res     *task.Result
}

// A form is the data as the task takes it: a list of entries, or a table of columns.
type form interface {
	// fit calls the task.
	fit(ctx context.Context) (*task.Result, error)
	// summarise adds the data, the fit and its outliers to the report.
	summarise()
	// names returns those of a row and a column of the data.
	names(row, col int32) (string, string)
	// writeSuspects lists what is not to be trusted.
	writeSuspects(out *output.Files)
	// writeFilled, writeBeside, put and draw give the answer in the shape of the data.
	writeFilled(out *output.Files)
	writeBeside(out *output.Files)
	put(out *named.Outputs)
	draw(p *page.Page)
}

func (j *completion) Solve(ctx context.Context) (err error) {
	started := time.Now()
	j.options.Options.Options = j.Solver
	j.options.Unordered = j.series.denied()
	j.res, err = j.form.fit(ctx)
	if err != nil || !j.IsRoot() {
		return j.withAdviceOnPairs(j.Blame(err))
	}
	j.Model = j.res.Model
	j.Report.Keys["fit_seconds"] = time.Since(started).Seconds()
	j.form.summarise()
	return nil
}

func (j *completion) Draw(p *page.Page) { j.form.draw(p) }
