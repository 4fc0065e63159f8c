// Package nearcorr describes the job that repairs a correlation matrix.
package nearcorr

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/loss"
	task "github.com/lowrank/lowrank/task/nearcorr"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "nearcorr",
	Arguments: job.Arguments{Usage: "MATRIX", What: "a matrix file"},
	Short:     "Find the valid correlation matrix nearest to an invalid or incomplete one",
	Long: `Find the valid correlation matrix nearest to an invalid or incomplete one.

MATRIX is a square table, in which blanks are unknown, or (name, name, correlation)
lines. One triangle is enough.`,
	Example: `  lowrank nearcorr estimated.csv -o valid.csv
  lowrank nearcorr estimated.csv --weights trust.csv --rank 3 --factor loadings.csv`,
	Solver: true,
	New: func(run *job.Run) job.Job {
		return &repair{Run: run, options: task.Options{Loss: loss.Square{}}, fill: true}
	},
}

type repair struct {
	*job.Run
	options task.Options
	layout  input.Layout
	fill    bool
	files   struct{ matrix, factor, outliers, weights string }

	given   *input.Square
	weights []float64
	res     *task.Result
}

func (j *repair) Options() []option.Option {
	return append([]option.Option{
		option.Output("output", &j.files.matrix, option.Matrix, "write the valid matrix to this `file`"),
		option.Output("factor", &j.files.factor, option.Matrix, "write V, where the matrix is V Vᵀ, to this `file`"),
		option.Output("outliers", &j.files.outliers, option.List, "write the entries that had to move far, worst first, to this `file`"),
		option.Input("weights", &j.files.weights, "weigh each entry's loss by the matrix in this `file`; a blank is 1"),
		option.Count("rank", &j.options.Rank, option.Unlimited, "the highest rank allowed (default: any)"),
		option.Loss(&j.options.Loss),
		option.Switch("fill", &j.fill, "return the whole matrix").Only(option.Library),
		j.MethodOption("auto").Only(option.Command | option.C),
		j.IterationsOption(),
		j.ToleranceOption("relative gap that counts as optimal (default 1e-6)"),
	}, j.layout.Options("MATRIX")...)
}

func (j *repair) Check() error {
	if j.options.Loss == nil { // The loss auto asks for robustness.
		j.options.Loss = loss.L1{}
	}
	return nil
}

func (j *repair) ReadFiles() (err error) {
	j.given, err = input.ReadSquare(j.Source(), j.layout.ForMatrix(j.Run))
	if err != nil || j.files.weights == "" {
		return err
	}
	return j.readWeights()
}

func (j *repair) ReadArrays(in *named.Inputs) {
	j.given = input.TakeSquare(j.Run, in)
	if in.Has("weights") {
		j.takeWeights(in)
	}
	if j.fill {
		in.Fail(named.CheckTable(len(j.given.Names), len(j.given.Names)))
	}
}

func (j *repair) Solve(ctx context.Context) (err error) {
	q := j.given
	data := &task.Data{Size: len(q.Names), Row: q.Row, Col: q.Col, Values: q.Values, Names: q.Names, Weights: j.weights}
	j.options.Options = j.Solver
	if j.res, err = task.Solve(ctx, data, j.options); err != nil {
		return j.Blame(err)
	}
	q.Describe(j.Run)
	j.Report.Fit(j.res.Fit)
	j.Report.Keys["distance"] = j.res.Distance
	j.Report.Say("Distance", "%.8g", j.res.Distance)
	return nil
}

func (j *repair) WriteFiles(_ context.Context, out *output.Files) error {
	names := j.given.Names
	j.given.Suspects(j.res.Fit).Write(out, j.files.outliers, j.Report)
	var labels output.Labels
	if j.given.Named {
		labels = output.Labels{Rows: names, Cols: names}
	}
	out.Rows(j.files.matrix, labels, len(names), len(names), output.ByCell(j.res.At))
	out.Table(j.files.factor, output.Labels{Corner: "id", Rows: names, Cols: output.Headings("factor", j.res.V.Rank)}, j.res.V)
	return nil
}

func (j *repair) WriteArrays(out *named.Outputs) {
	j.given.Suspects(j.res.Fit).Put(out)
	out.Factor("factor", j.res.V)
	if j.fill {
		out.Rows("matrix", j.res.V.Rows, j.res.V.Rows, output.ByCell(j.res.At))
	}
}

// Draw shows the matrix before and after its repair.
func (j *repair) Draw(p *page.Page) {
	j.given.Suspects(j.res.Fit).Draw(p)
	w := report.WindowOn(len(j.given.Names), len(j.given.Names))
	given := j.given.Cells(w, math.NaN())
	valid := w.Cells(j.res.At)
	w.Draw(p, "Before and after", "A correlation that was not given is white.", &page.Scale{Low: -1, High: 1, Signed: true},
		report.Heat{Caption: "Given", Cells: given}, report.Heat{Caption: "Valid", Cells: valid})

	change := floats.SubTo(make([]float64, len(valid)), valid, given)
	largest := 0.0
	for _, x := range change {
		if math.Abs(x) > largest { // This passes over NaN, which max would not.
			largest = math.Abs(x)
		}
	}
	key := &page.Scale{Low: 0 - largest, High: largest, Signed: true}
	w.Draw(p, "The change", "Each valid correlation less the given one.", key, report.Heat{Cells: change})
	report.DrawSingularValues(p, "the valid matrix", j.res.V, j.res.V)
}
