// Package spca describes the job that finds sparse principal components.
package spca

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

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
	task "github.com/lowrank/lowrank/task/spca"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "spca",
	Arguments: job.Arguments{Usage: "TABLE", What: "a table"},
	Short:     "Find principal components that each use only a few columns",
	Long: `Find principal components that each use only a few columns.

TABLE has a row for each observation, as CSV, LIBSVM text or .npy. Its columns are
centred, and gross cells are set aside. The variance that is reported is adjusted, so
that components which overlap count nothing twice.`,
	Example: `  lowrank spca genes.csv -o loadings.csv
  lowrank spca survey.csv --standardise --components 2 --nonzeros 5 --plot scores.svg
  lowrank spca correlations.csv --covariance --sparsity 0.8`,
	Solver: true,
	New:    func(run *job.Run) job.Job { return &analysis{Run: run} },
}

type analysis struct {
	*job.Run
	options task.Options
	reader  input.FeatureReader
	files   struct{ loadings, scores, plot, outliers string }

	table *input.Features
	res   *task.Result
}

func (j *analysis) Options() []option.Option {
	o := &j.options
	return append([]option.Option{
		option.Output("output", &j.files.loadings, option.Matrix, "write the loadings to this `file`"),
		option.Count("components", &o.Components, option.Unlimited, "how many to find (default 3)"),
		option.Counts("nonzeros", &o.Nonzeros,
			"columns in each component: one number, or a list such as 7,4,4 (default: chosen from the data)"),
		option.Share("sparsity", &o.Sparsity, "share of each component's loadings that are zero"),
		option.Switch("covariance", &o.Covariance, "TABLE is a covariance or correlation matrix"),
		option.Switch("standardise", &o.Standardise, "give every column a variance of 1, for columns in different units"),
		option.Output("scores", &j.files.scores, option.Matrix, "write each row's scores to this `file`"),
		output.PlotOption(&j.files.plot, "draw the first two scores in this .svg or .png file"),
		option.Output("outliers", &j.files.outliers, option.List, "write the distrusted cells, worst first, to this `file`"),
		option.Loss(&o.Loss),
		j.MethodOption("auto", "hybrid", "mm-admm", "mm-apg"),
		j.IterationsOption(),
		j.ToleranceInC(),
		option.Positive("penalty", &o.Penalty,
			"the papers' weight of the l1 norm, for their methods (default: set to suit the nonzeros)"),
	}, j.reader.Options()...)
}

func (j *analysis) Check() error {
	if j.Given["sparsity"] { // The task takes zero for a sparsity that is not given.
		j.options.Sparsity = max(j.options.Sparsity, math.SmallestNonzeroFloat64)
	}
	if j.options.Covariance && j.files.scores+j.files.plot+j.files.outliers != "" {
		return option.Usagef("a covariance has no rows, so there are no --scores, --plot or --outliers")
	}
	return nil
}

func (j *analysis) ReadFiles() (err error) {
	switch {
	case j.Given["nonzeros"] && j.Given["sparsity"]:
		return option.Usagef("give --nonzeros or --sparsity, not both")
	case j.options.Covariance:
		return j.readCovariance()
	}
	if j.table, err = j.reader.Read(j.Run); err != nil {
		return err
	}
	x := j.table.X
	if x.Rows == x.Rank && x.Rows > 2 && slices.Equal(x.Data, linalg.Transpose(x.Data, x.Rows, x.Rank)) {
		const advice = "the table is symmetric; if it is a covariance or correlation matrix, add --covariance"
		j.table.Warnings = append(j.table.Warnings, advice)
	}
	return nil
}

// readCovariance reads one triangle or both. A list may leave out zeros that are off the diagonal.
func (j *analysis) readCovariance() error {
	const maxSize = 30_000 // Such a matrix takes 7 GB.
	q, err := input.ReadSquare(j.Source(), j.reader.ForMatrix(j.Run))
	if err != nil {
		return err
	}
	size := len(q.Names)
	if size > maxSize {
		return j.Blame(fmt.Errorf("a covariance may have at most %d rows; give the table of observations", maxSize))
	}
	x := problem.Factor{Rows: size, Rank: size, Data: slices.Repeat([]float64{math.NaN()}, size*size)}
	for k, value := range q.Values {
		a, b := int(q.Row[k]), int(q.Col[k])
		x.Row(a)[b] = value
		if math.IsNaN(x.Row(b)[a]) {
			x.Row(b)[a] = value
		}
	}
	for at, value := range x.Data {
		if !math.IsNaN(value) {
			continue
		}
		if a, b := at/size, at%size; q.Table || a == b {
			return j.Blame(fmt.Errorf("the covariance of %s and %s is missing; nearcorr fills in a correlation matrix",
				text.Quote(q.Names[a]), text.Quote(q.Names[b])))
		}
		x.Data[at] = 0
	}
	j.table = &input.Features{Cols: q.Names, X: x}
	return nil
}

func (j *analysis) ReadArrays(in *named.Inputs) {
	x := in.Table("data")
	j.table = &input.Features{X: x, Cols: in.Names("col_names", x.Rank)}
}

func (j *analysis) Solve(ctx context.Context) (err error) {
	j.options.Options = j.Solver
	j.options.Names = j.table.Cols
	if j.res, err = task.Solve(ctx, j.table.X, j.options); err != nil {
		return j.Blame(err)
	}
	j.summarise()
	return nil
}

func (j *analysis) summarise() {
	r, res := j.Report, j.res
	if j.options.Covariance {
		r.Keys["rows"] = j.table.X.Rows
		r.Keys["cols"] = j.table.X.Rank
		r.Say("Read", "%s: the covariance of %s", j.Source(), text.Count(j.table.X.Rank, "feature"))
	} else {
		j.table.Describe(j.Run)
	}
	r.Fit(res.Fit)
	for c, nonzeros := range res.Nonzeros {
		r.Say(fmt.Sprint("pc", c+1), "%.1f%% of the variance in %s: %s",
			100*res.Share[c], text.Count(nonzeros, "column"), j.mainColumns(c))
	}
	r.Keys["variances"] = res.Variance
	r.Keys["shares"] = res.Share
	r.Keys["nonzeros"] = res.Nonzeros
	r.Keys["variance"] = -res.Objective
	r.Keys["explained"] = floats.Sum(res.Share)
	r.Say("Variance", "%.6g in all after adjusting for overlap, or %.1f%%", -res.Objective, 100*floats.Sum(res.Share))
}

// largestLoadings returns the names and the loadings of up to limit columns of component c.
func (j *analysis) largestLoadings(c, limit int) (names []string, values []float64) {
	loading := func(i int) float64 { return j.res.Loadings.Row(i)[c] }
	for _, i := range report.Largest(j.res.Loadings.Rows, limit, loading) {
		names = append(names, j.table.Cols[i])
		values = append(values, loading(i))
	}
	return names, values
}

// mainColumns lists the largest loadings of component c.
func (j *analysis) mainColumns(c int) string {
	const shown = 5
	names, values := j.largestLoadings(c, shown)
	var words []string
	for n, name := range names {
		words = append(words, fmt.Sprintf("%s %.2f", text.Quote(name), values[n]))
	}
	if j.res.Nonzeros[c] > shown {
		words = append(words, "…")
	}
	return strings.Join(words, ", ")
}

func (j *analysis) suspects() job.Suspects {
	return job.CellSuspects(j.res.Fit, j.table.Rows, j.table.Cols, j.table.X)
}

func (j *analysis) chart() plot.Chart {
	return report.Scatter("Sparse components of "+j.Source(), "pc", j.res.Scores, j.table.Labels)
}

func (j *analysis) WriteFiles(_ context.Context, out *output.Files) error {
	components := output.Headings("pc", j.res.Rank)
	if !j.options.Covariance {
		j.suspects().Write(out, j.files.outliers, j.Report)
	}
	out.Table(j.files.scores, j.table.Under(components), j.res.Scores)
	out.Plot(j.files.plot, j.chart)
	out.Table(j.files.loadings, output.Labels{Corner: "feature", Rows: j.table.Cols, Cols: components}, j.res.Loadings)
	return nil
}

func (j *analysis) WriteArrays(out *named.Outputs) {
	j.suspects().Put(out)
	out.Factor("loadings", j.res.Loadings)
	if !j.options.Covariance {
		out.Factor("scores", j.res.Scores)
		named.Put(out, "centre", j.res.Centre)
		named.Put(out, "scale", j.res.Scale)
	}
}

// Draw shows the main columns of the first components, and the scores.
func (j *analysis) Draw(p *page.Page) {
	const (
		maxComponents = 6
		maxColumns    = 10
	)
	res := j.res
	largest := floats.Norm(res.Loadings.Data, math.Inf(1))
	for c := range min(res.Rank, maxComponents) {
		names, values := j.largestLoadings(c, maxColumns)
		note := fmt.Sprintf("%.1f%% of the variance, in %s.", 100*res.Share[c], text.Count(res.Nonzeros[c], "column"))
		if len(names) < res.Nonzeros[c] {
			note += " These are the largest."
		}
		bars := report.SignedBars(names, values, "%.3f", -largest, largest)
		p.Add(page.Panel{Title: fmt.Sprint("Loadings of pc", c+1), Note: note, Bars: bars})
	}
	if !j.options.Covariance {
		j.suspects().Draw(p)
		report.DrawMap(p, "Scores", "Each row, in the first two components.", j.chart())
	}
	report.DrawShares(p, res.Share)
}
