package generate

import (
	"context"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

var corners = job.Description{
	Name:  "corners",
	Short: "Two classes of two clusters each among noise columns, for metric",
	Long: `Make the synthetic set for metric learning in Laue, "A hybrid algorithm for convex
semidefinite optimization". In the first two columns the rows lie near the corners of a
square, turned at random, and each class has one side. The other columns are noise.`,
	Example: "  lowrank generate corners -o labelled.csv --truth new.csv",
	New: func(run *job.Run) job.Job {
		spec := planted.Corners{Cols: 50, Noise: 0.25, WrongShare: 0.05}
		return &cornersJob{generator: generator{run}, spec: spec, rows: 200, table: "-"}
	},
}

type cornersJob struct {
	generator
	spec         planted.Corners
	rows         int // Those of each file.
	table, truth string
}

func (j *cornersJob) Options() []option.Option {
	return []option.Option{
		option.Output("output", &j.table, option.List, "write the table to this `file`"),
		option.Output("truth", &j.truth, option.List, "write as many new rows, with their true labels, to this `file`"),
		option.Count("rows", &j.rows, 1e7, "rows"),
		option.Count("cols", &j.spec.Cols, 1e5, "feature columns"),
		option.Positive("noise", &j.spec.Noise, "standard deviation about a corner (default 0.25)"),
		option.Share("outlier-share", &j.spec.WrongShare, "share of the labels that are wrong"),
	}
}

func (j *cornersJob) Check() error {
	if j.rows < 2 || j.spec.Cols < 2 {
		return option.Usagef("there must be at least two rows and two columns")
	}
	j.spec.Seed = j.Solver.Seed
	j.spec.Rows = j.rows
	if j.truth != "" {
		j.spec.Rows *= 2
	}
	return checkSize(float64(j.spec.Rows)*float64(j.spec.Cols), "--rows or --cols")
}

func (j *cornersJob) WriteFiles(_ context.Context, out *output.Files) error {
	set := j.spec.Draw()
	write := func(path string, first int, labels []string) {
		out.List(path, labelledHeader(j.spec.Cols), j.rows, func(w *delimited.Writer, n int) {
			i := first + n
			w.Label(rowName(i), labels[i]).Number(set.X.Row(i)...)
		})
	}
	write(j.table, 0, set.Stated)
	write(j.truth, j.rows, set.Truth)
	wrong := 0
	for i, label := range set.Stated[:j.rows] {
		if label != set.Truth[i] {
			wrong++
		}
	}
	j.made(0, "%s of %s, with %s", text.Count(j.rows, "row"), text.Count(j.spec.Cols, "feature"), text.Count(wrong, "wrong label"))
	j.Report.Keys["rows"] = j.rows
	j.Report.Keys["cols"] = j.spec.Cols
	j.Report.Keys["outliers"] = wrong
	return nil
}
