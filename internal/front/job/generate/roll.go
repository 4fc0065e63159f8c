package generate

import (
	"context"
	"math"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

var roll = job.Description{
	Name:  "roll",
	Short: "Points on a swiss roll, a few of them off it, for unfold",
	Long: `Make points on a swiss roll: a sheet of 89 by 21, wound up with its layers 6.3 apart.
Each point's label is how far along the sheet it lies, rounded, to colour a plot by.`,
	Example: "  lowrank generate roll -o roll.csv --truth sheet.csv",
	New: func(run *job.Run) job.Job {
		return &rollJob{generator: generator{run}, rows: 2000, strays: 0.01, table: "-"}
	},
}

type rollJob struct {
	generator
	rows          int
	noise, strays float64
	table, truth  string
}

func (j *rollJob) Options() []option.Option {
	return []option.Option{
		option.Output("output", &j.table, option.List, "write the table to this `file`"),
		option.Output("truth", &j.truth, option.List,
			"write each point's place on the sheet, and whether it was moved off it, to this `file`"),
		option.Count("rows", &j.rows, 1e7, "points"),
		option.Share("noise", &j.noise, "standard deviation of the noise, from 0 to 1"),
		option.Share("outlier-share", &j.strays, "share of the points that are moved towards the next layer"),
	}
}

func (j *rollJob) Check() error {
	if j.rows < 2 {
		return option.Usagef("there must be at least two rows")
	}
	return nil
}

func (j *rollJob) WriteFiles(_ context.Context, out *output.Files) error {
	points := planted.NewRoll(j.rows, j.noise, j.strays, j.Solver.Seed)
	names := output.Headings("p", j.rows)
	out.List(j.table, []string{"id", "label", "x", "y", "z"}, j.rows, func(w *delimited.Writer, i int) {
		w.Label(names[i]).Number(math.Round(points.Flat.Row(i)[0])).Number(points.X.Row(i)...)
	})
	out.List(j.truth, []string{"id", "along", "across", "moved"}, j.rows, func(w *delimited.Writer, i int) {
		w.Label(names[i]).Number(points.Flat.Row(i)...).Label(strconv.FormatBool(points.Stray[i]))
	})
	j.made(0, "%s on a roll", text.Count(j.rows, "point"))
	j.Report.Keys["rows"] = j.rows
	j.Report.Keys["cols"] = points.X.Rank
	return nil
}
