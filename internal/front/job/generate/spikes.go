package generate

import (
	"context"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

var spikes = job.Description{
	Name:    "spikes",
	Short:   "A table with sparse principal components and gross cells, for spca",
	Long:    "Make a table of unit noise, plus components that each move their own few columns.",
	Example: "  lowrank generate spikes -o table.csv --truth loadings.csv",
	New: func(run *job.Run) job.Job {
		spec := planted.Spikes{Rows: 200, Cols: 500, Components: 3, Nonzeros: 10, Strength: 10, Outliers: 0.01}
		return &spikesJob{generator: generator{run}, spec: spec, table: "-"}
	},
}

type spikesJob struct {
	generator
	spec         planted.Spikes
	table, truth string
}

func (j *spikesJob) Options() []option.Option {
	s := &j.spec
	return []option.Option{
		option.Output("output", &j.table, option.Matrix, "write the table to this `file`"),
		option.Output("truth", &j.truth, option.Matrix, "write the true loadings to this `file`"),
		option.Count("rows", &s.Rows, 1e7, "rows"),
		option.Count("cols", &s.Cols, 1e7, "columns"),
		option.Count("components", &s.Components, 100, "components"),
		option.Count("nonzeros", &s.Nonzeros, 1e7, "columns in each component"),
		option.Share("outlier-share", &s.Outliers, "share of the cells with a gross error"),
	}
}

func (j *spikesJob) Check() error {
	s := j.spec
	if used := s.Components * s.Nonzeros; s.Rows < 2 || used < 1 || used > s.Cols {
		return option.Usagef("there must be two rows, and --components times --nonzeros must be from 1 to --cols")
	}
	return checkSize(float64(s.Rows+s.Components)*float64(s.Cols), "the size")
}

func (j *spikesJob) WriteFiles(_ context.Context, out *output.Files) error {
	j.spec.Seed = j.Solver.Seed
	x, loadings, wrong := j.spec.Draw()
	features := output.Headings("x", x.Rank)
	out.Table(j.table, output.Labels{Corner: "id", Rows: output.Headings("r", x.Rows), Cols: features}, x)
	out.Table(j.truth, output.Labels{Corner: "feature", Rows: features, Cols: output.Headings("pc", loadings.Rank)}, loadings)
	j.made(j.spec.Components, "%s of %s, with %s",
		text.Count(x.Rows, "row"), text.Count(x.Rank, "feature"), text.Count(len(wrong), "gross cell"))
	j.Report.Keys["rows"] = x.Rows
	j.Report.Keys["cols"] = x.Rank
	j.Report.Keys["outliers"] = len(wrong)
	return nil
}
