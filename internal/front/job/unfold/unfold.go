// Package unfold describes the job that flattens data on a curved sheet.
package unfold

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
	task "github.com/lowrank/lowrank/task/unfold"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "unfold",
	Arguments: job.Arguments{Usage: "FEATURES", What: "a table of features"},
	Short:     "Flatten data that lies on a curved sheet, and plot it",
	Long: `Flatten data that lies on a curved sheet, by maximum variance unfolding.

FEATURES has a row for each point: CSV, LIBSVM or .npy. The points are pulled apart
while neighbours keep their distances. If there are labels, the classes are pulled
apart. Stray points and short circuits between layers are left out, and listed.`,
	Example: `  lowrank unfold features.csv -o flat.csv --plot flat.svg
  lowrank unfold digits.csv --label-column digit --neighbours 20 --dim 3 -o flat.csv`,
	Solver: true,
	New:    func(run *job.Run) job.Job { return &unfolding{Run: run, options: task.Options{Dim: defaultDim}} },
}

const defaultDim = 2

type unfolding struct {
	*job.Run
	options task.Options
	reader  input.FeatureReader
	plain   bool
	files   struct{ points, plot, outliers, pairs string }

	table  *input.Features
	pairs  *input.Links // It is nil to use the nearest neighbours.
	res    *task.Result
	points problem.Factor // The coordinates that were asked for.
}

func (j *unfolding) Options() []option.Option {
	o := &j.options
	return append([]option.Option{
		option.Output("output", &j.files.points, option.Matrix, "write the coordinates to this `file`"),
		output.PlotOption(&j.files.plot, "draw the first two coordinates in this .svg or .png file"),
		option.Output("outliers", &j.files.outliers, option.List, "write the distrusted pairs, worst first, to this `file`"),
		option.Count("dim", &o.Dim, option.Unlimited, "coordinates to write"),
		option.Count("neighbours", &o.Neighbours, option.Unlimited, "nearest rows that each row keeps its distance to (default 10)"),
		option.Input("pairs", &j.files.pairs, "keep the distances of the pairs of row names in this `file` instead"),
		option.Switch("plain", &j.plain, "use the labels only to colour the plot").Only(option.Command),
		option.Count("rank", &o.Rank, option.Unlimited, "axes to unfold in (default: chosen from the data)"),
		option.Loss(&o.Loss),
		j.MethodOption(task.Methods()...),
		j.IterationsOption(),
		j.ToleranceOption("relative gain in variance, over 25 steps, that ends the run (default 1e-3)"),
	}, j.reader.Options()...)
}

func (j *unfolding) ReadFiles() (err error) {
	switch {
	case j.options.Dim == 0:
		return option.Usagef("--dim must be at least 1")
	case j.files.pairs != "" && j.options.Neighbours > 0:
		return option.Usagef("give --pairs or --neighbours, not both")
	}
	if j.table, err = j.reader.Read(j.Run); err != nil {
		return err
	}
	j.pairs, err = j.reader.ReadPairs(j.Run, j.files.pairs, j.table.Rows)
	return err
}

func (j *unfolding) ReadArrays(in *named.Inputs) {
	j.options.Dim = cmp.Or(j.options.Dim, defaultDim)
	j.table = input.TakeFeatures(in)
	j.table.TakeLabels(in)
	j.pairs = input.TakePairs(in, j.table.X.Rows)
	if j.pairs != nil && len(j.pairs.A) == 0 {
		in.Failf("the list of pairs is empty; leave it out to use the nearest neighbours")
	}
}

func (j *unfolding) Solve(ctx context.Context) (err error) {
	o := j.options
	o.Options = j.Solver
	o.Names = j.table.Rows
	if j.pairs != nil {
		o.From, o.To = j.pairs.A, j.pairs.B
	}
	if !j.plain {
		o.Labels = j.table.Labels
	}
	if j.res, err = task.Solve(ctx, j.table.X, o); err != nil {
		return j.Blame(err)
	}
	j.points = problem.Factor{Rows: j.table.X.Rows, Rank: o.Dim, Data: linalg.Columns(j.res.Points.Data, j.res.Rank, 0, o.Dim)}
	j.summarise()
	return nil
}

func (j *unfolding) summarise() {
	r, res, dim := j.Report, j.res, j.options.Dim
	j.table.Describe(j.Run)
	r.Fit(res.Fit)
	strays := []string{}
	for _, row := range res.Strays {
		strays = append(strays, j.table.Rows[row])
	}
	r.Keys["pairs"] = len(res.From)
	r.Keys["joins"] = res.Joins
	r.Keys["duplicates"] = res.Duplicates
	r.Keys["classes"] = res.Classes
	r.Keys["strays"] = strays
	r.Keys["variance_shares"] = res.Shares
	r.Say("Graph", "%s of neighbours; %s", text.Count(len(res.From), "pair"), text.Count(res.Duplicates, "repeated row"))
	if res.Classes > 0 {
		r.Say("Labels", "%d classes were pulled apart; --plain ignores them", res.Classes)
	}
	r.Say("Variance", "%.1f%% lies in the first %s", 100*floats.Sum(res.Shares[:dim]), text.Count(dim, "coordinate"))
	if len(strays) > 0 {
		r.Say("Strays", "far from their neighbours, and placed amid them: %s", text.List("row", strays))
	}
}

// suspects names each pair with the cause of its distrust. A stray row comes first in its pair.
func (j *unfolding) suspects() job.Suspects {
	res, names := j.res, j.table.Rows
	stray := job.Marks(len(names), res.Strays)
	s := job.PairSuspects(res.Fit, "pair", names, res.From, res.To, res.Lengths)
	s.Headers = []string{"a", "b", "cause"}
	s.Names = func(k int) []string {
		a, b := res.From[k], res.To[k]
		if stray[b] {
			a, b = b, a
		}
		cause := "none"
		if stray[a] {
			cause = "stray"
		} else if _, distrusted := slices.BinarySearch(res.Outliers, k); distrusted {
			cause = "short circuit"
		}
		return []string{names[a], names[b], cause}
	}
	return s
}

func (j *unfolding) chart() plot.Chart {
	chart := report.Scatter("Unfolded", "x", j.points, j.table.Labels)
	crosses := plot.Series{Name: "stray", Style: plot.Crosses}
	for _, row := range j.res.Strays {
		report.AddPoint(&crosses, j.points.Row(row))
	}
	if len(j.res.Strays) > 0 {
		chart.Series = append(chart.Series, crosses)
	}
	return chart
}

func (j *unfolding) WriteFiles(_ context.Context, out *output.Files) error {
	j.suspects().Write(out, j.files.outliers, j.Report)
	out.Table(j.files.points, j.table.Under(output.Headings("x", j.points.Rank)), j.points)
	out.Plot(j.files.plot, j.chart)
	return nil
}

func (j *unfolding) WriteArrays(out *named.Outputs) {
	j.suspects().Put(out)
	out.Factor("points", j.points)
	out.Indices("strays", j.res.Strays)
}

func (j *unfolding) Draw(p *page.Page) {
	j.suspects().Draw(p)
	report.DrawMap(p, "The unfolded rows", "Each row, in the first two coordinates.", j.chart())
	report.DrawShares(p, j.res.Shares)
}
