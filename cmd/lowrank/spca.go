package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/spca"
)

type spcaJob struct {
	*session
	spca.Options
	fit                         fitFlags
	read                        featureFlags
	out, scores, plot, outliers string
}

func spcaCommand(s *session) *cobra.Command {
	j := &spcaJob{session: s}
	cmd := &cobra.Command{
		Use:   "spca TABLE",
		Short: "Find principal components that each use only a few columns",
		Long: `Find principal components that each use only a few columns.

TABLE has a row for each observation, as CSV, LIBSVM text or .npy. Its columns are
centred, and gross cells are set aside. The variance that is reported is adjusted, so
that components which overlap count nothing twice.`,
		Example: `  lowrank spca genes.csv -o loadings.csv
  lowrank spca survey.csv --standardise --components 2 --nonzeros 5 --plot scores.svg
  lowrank spca correlations.csv --covariance --sparsity 0.8`,
		Args: arguments(1, 1, "a table"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the loadings to this `file`")
	f.Var(count{&j.Components, math.MaxInt32}, "components", "how many to find (default 3)")
	f.IntSliceVar(&j.Nonzeros, "nonzeros", nil, "columns in each component: one number, or a list such as 7,4,4 (default: chosen from the data)")
	f.Var(share{&j.Sparsity}, "sparsity", "share of each component's loadings that are zero")
	f.BoolVar(&j.Covariance, "covariance", false, "TABLE is a covariance or correlation matrix")
	f.BoolVar(&j.Standardise, "standardise", false, "give every column a variance of 1, for columns in different units")
	f.StringVar(&j.scores, "scores", "", "write each row's scores to this `file`")
	f.Var(plotFlag{&j.plot}, "plot", "draw the first two scores in this .svg or .png file")
	f.StringVar(&j.outliers, "outliers", "", "write the distrusted cells, worst first, to this `file`")
	j.fit.addLossAndMethod(f, []string{"auto", "hybrid", "mm-admm", "mm-apg"})
	f.Var(positive{&j.Penalty}, "penalty", "the papers' weight of the l1 norm, for their methods (default: set to suit the nonzeros)")
	j.read.add(f)
	cmd.MarkFlagsMutuallyExclusive("nonzeros", "sparsity")
	cmd.PreRun = func(*cobra.Command, []string) {
		if f.Changed("sparsity") { // to the task, zero is not given
			j.Sparsity = max(j.Sparsity, math.SmallestNonzeroFloat64)
		}
	}
	return cmd
}

func (j *spcaJob) run(ctx context.Context, args []string) error {
	if j.Covariance && j.scores+j.plot+j.outliers != "" {
		return usagef("a covariance has no rows, so there are no --scores, --plot or --outliers")
	}
	if err := j.checkPaths(args, []string{j.asMatrix(j.out), j.asMatrix(j.scores), j.plot, j.outliers}); err != nil {
		return err
	}
	t, err := j.load(args[0])
	if err != nil {
		return err
	}
	var done func()
	j.Options.Options, done = j.options(j.fit)
	j.Loss = j.fit.chosenLoss()
	j.Names = t.Cols
	res, err := spca.Solve(ctx, t.X, j.Options)
	done()
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}

	r, names, d := fitReport(res.Fit, func(r *report) {
		if !j.Covariance {
			t.describe(r, args[0])
			return
		}
		r.keys["cols"] = t.X.Rank
		r.say("Read", "%s: the covariance of %s", args[0], text.Count(t.X.Rank, "feature"))
	}), headings("pc", res.Rank), t.X.Rank
	j.summarise(r, res)
	if !j.Covariance {
		if err := j.writeSuspects(r, j.outliers, res.Fit, suspects{"cell", []string{"row", "col"},
			func(k int) []string { return []string{t.Rows[k/d], t.Cols[k%d]} }, func(k int) float64 { return t.X.Data[k] }}); err != nil {
			return err
		}
	}
	if err := j.writeTable(j.scores, t.Corner, t.Rows, names, res.Scores); err != nil {
		return err
	}
	if j.plot != "" {
		chart := scatter("Sparse components of "+args[0], res.Scores, t.Labels)
		chart.X, chart.Y = "pc1", "pc2"
		if err := j.writePlot(j.plot, chart); err != nil {
			return err
		}
	}
	if err := j.writeTable(j.out, "feature", t.Cols, names, res.Loadings); err != nil {
		return err
	}
	r.wrote(j.out, j.scores, j.plot, j.outliers)
	r.draw(drawLoadings(t, res))
	return j.finish(r)
}

func (j *spcaJob) load(path string) (*features, error) {
	if !j.Covariance {
		t, err := j.read.read(j.session, path)
		if err == nil && t.X.Rows == t.X.Rank && t.X.Rows > 2 && slices.Equal(t.X.Data, linalg.Transpose(t.X.Data, t.X.Rows, t.X.Rank)) {
			t.Warnings = append(t.Warnings, "the table is symmetric; if it is a covariance or correlation matrix, add --covariance")
		}
		return t, err
	}
	q, err := readSquare(path, j.read.options(j.session))
	if err != nil {
		return nil, err
	}
	const most = 30_000 // 7 GB
	d := len(q.Names)
	if d > most {
		return nil, fmt.Errorf("%s: a covariance may have at most %d rows; give the table of observations", path, most)
	}
	x := problem.Factor{Rows: d, Rank: d, Data: slices.Repeat([]float64{math.NaN()}, d*d)}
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
		x.Data[at] = 0
		if q.Table || at/d == at%d { // a list may leave out zeros
			return nil, fmt.Errorf("%s: the covariance of %s and %s is missing; nearcorr fills in a correlation matrix",
				path, text.Quote(q.Names[at/d]), text.Quote(q.Names[at%d]))
		}
	}
	return &features{Cols: q.Names, X: x}, nil
}

// summarise names each component's main columns.
func (j *spcaJob) summarise(r *report, res *spca.Result) {
	const shown = 5
	for c, k := range res.Nonzeros {
		x := linalg.Columns(res.Loadings.Data, res.Rank, c, c+1)
		order := linalg.Iota(res.Loadings.Rows)
		slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(math.Abs(x[b]), math.Abs(x[a])) })
		var main []string
		for _, at := range order[:min(shown, k)] {
			main = append(main, fmt.Sprintf("%s %.2f", text.Quote(j.Names[at]), x[at]))
		}
		if k > shown {
			main = append(main, "…")
		}
		r.say(fmt.Sprint("pc", c+1), "%.1f%% of the variance in %s: %s", 100*res.Share[c], text.Count(k, "column"), strings.Join(main, ", "))
	}
	r.keys["variances"] = res.Variance
	r.keys["shares"] = res.Share
	r.keys["nonzeros"] = res.Nonzeros
	r.keys["variance"] = -res.Objective
	r.keys["explained"] = floats.Sum(res.Share)
	r.say("Variance", "%.6g in all after adjusting for overlap, or %.1f%%", -res.Objective, 100*floats.Sum(res.Share))
}
