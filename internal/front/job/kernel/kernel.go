// Package kernel describes the job that learns a kernel from linked pairs.
package kernel

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
	task "github.com/lowrank/lowrank/task/kernel"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "kernel",
	Arguments: job.Arguments{Usage: "FEATURES LINKS", What: "a table of features and a file of links"},
	Short:     "Learn a kernel from must-link and cannot-link pairs, some of them wrong",
	Long: `Learn a kernel on the rows of a table from pairs that must, or cannot, belong together.

FEATURES is CSV, LIBSVM or .npy; its labels, if any, are not used. Each line of LINKS has
two row names and must or cannot, or 1 or 0. Rows without names count from 1. The score
of two rows is near 1 if they belong together and near 0 if not. A row that is in no
pair is placed by its features.`,
	Example: `  lowrank kernel features.csv links.csv -o embedding.csv --outliers suspect.csv
  lowrank kernel features.csv links.csv --pairs new.csv --scores scores.csv`,
	Solver: true,
	New:    func(run *job.Run) job.Job { return &learning{Run: run} },
}

type learning struct {
	*job.Run
	options task.Options
	reader  input.FeatureReader
	files   struct{ links, embedding, kernel, pairs, scores, test, outliers string }

	table              *input.Features
	links, asked, test *input.Links // The last two may be nil.
	res                *task.Result
}

func (j *learning) Options() []option.Option {
	const (
		maxRank       = 4096
		maxNeighbours = 1000
	)
	o := &j.options
	return append([]option.Option{
		option.Output("output", &j.files.embedding, option.Matrix, "write the embedding to this `file`"),
		option.Output("kernel", &j.files.kernel, option.Matrix, "write the whole kernel, a score for every two rows, to this `file`"),
		option.Input("pairs", &j.files.pairs, "score the pairs of rows in this `file`"),
		option.Output("scores", &j.files.scores, option.List, "write the scores of --pairs to this `file` (default: standard output)"),
		option.Input("test", &j.files.test, "measure the error on the held-out links in this `file`"),
		option.Output("outliers", &j.files.outliers, option.List, "write the distrusted links, worst first, to this `file`"),
		option.Count("rank", &o.Rank, maxRank, "the most classes, or with --loss the rank (default: found from the data)"),
		option.Count("neighbours", &o.Neighbours, maxNeighbours, "nearest rows that the feature graph joins each row to (default 10)"),
		option.Switch("raw", &o.Raw, "keep the columns' units; otherwise each is scaled to the same range"),
		option.Loss(&o.Loss),
		j.MethodOption(task.Methods()...),
		j.IterationsOption(),
		j.ToleranceInC(),
		option.Positive("gamma", &o.Gamma, "with --loss, the weight of smoothness on the feature graph (default 2)"),
		option.Positive("lambda", &o.Lambda, "with --loss, the weight of the kernel's trace (default 0.01)"),
	}, j.reader.Options()...)
}

func (j *learning) Check() error {
	if j.files.pairs != "" {
		j.files.scores = cmp.Or(j.files.scores, "-")
	} else if j.files.scores != "" {
		return option.Usagef("--scores needs --pairs, the pairs to score")
	}
	return nil
}

func (j *learning) ReadFiles() (err error) {
	// The C library has always passed over these weights, so only the command refuses them.
	if o := j.options; o.Gamma+o.Lambda > 0 && o.Loss == nil && j.Solver.Method == "auto" {
		return option.Usagef("--gamma and --lambda need --loss or --method; the default learns its own weights")
	}
	if j.table, err = j.reader.Read(j.Run); err != nil {
		return err
	}
	j.files.links = j.Args[1]
	if j.links, err = j.reader.ReadLinks(j.Run, j.files.links, j.table.Rows); err != nil {
		return err
	}
	if j.asked, err = j.reader.ReadPairs(j.Run, j.files.pairs, j.table.Rows); err != nil {
		return err
	}
	j.test, err = j.reader.ReadLinks(j.Run, j.files.test, j.table.Rows)
	return err
}

func (j *learning) ReadArrays(in *named.Inputs) {
	j.table = input.TakeFeatures(in)
	j.links = input.TakeLinks(in, j.table.X.Rows)
	j.asked = input.TakePairs(in, j.table.X.Rows)
}

func (j *learning) Solve(ctx context.Context) (err error) {
	j.options.Options = j.Solver
	j.options.Names = j.table.Rows
	if j.res, err = task.Solve(ctx, j.table.X, task.Links(*j.links), j.options); err != nil {
		return j.Blame(err, j.files.links)
	}
	r := j.Report
	j.table.Describe(j.Run)
	r.Say("Read", "%s: %s, which leave out %s", j.files.links, text.Count(len(j.links.A), "link"), text.Count(j.res.Unlinked, "row"))
	r.Fit(j.res.Fit)
	r.Keys["links"] = len(j.links.A)
	r.Keys["unlinked"] = j.res.Unlinked
	r.Keys["flip_rate"] = j.res.FlipRate
	return nil
}

func (j *learning) suspects() job.Suspects {
	return job.PairSuspects(j.res.Fit, "link", j.table.Rows, j.links.A, j.links.B, j.links.Values)
}

// scores returns the kernel at each of some pairs, which may be nil.
func (j *learning) scores(pairs *input.Links) (scores []float64) {
	if pairs == nil {
		return nil
	}
	for k, a := range pairs.A {
		scores = append(scores, j.res.Score(int(a), int(pairs.B[k])))
	}
	return scores
}

func (j *learning) WriteFiles(_ context.Context, out *output.Files) error {
	t := j.table
	j.suspects().Write(out, j.files.outliers, j.Report)
	out.Table(j.files.embedding, t.Under(output.Headings("x", j.res.Rank)), j.res.Embedding)
	scores := j.scores(j.asked)
	out.List(j.files.scores, []string{"a", "b", "score"}, len(scores), func(w *delimited.Writer, k int) {
		w.Label(t.Rows[j.asked.A[k]], t.Rows[j.asked.B[k]]).Number(scores[k])
	})
	out.Rows(j.files.kernel, t.Under(t.Rows), t.X.Rows, t.X.Rows, output.ByCell(j.res.Score))
	if j.test != nil {
		j.scoreTest()
	}
	return nil
}

// scoreTest adds the error on held-out links to the report.
func (j *learning) scoreTest() {
	misses := j.scores(j.test)
	right := 0
	for k, value := range j.test.Values {
		if (misses[k] > 0.5) == (value > 0.5) {
			right++
		}
		misses[k] -= value
	}
	rmse := stats.RMS(misses)
	accuracy := float64(right) / float64(len(misses))
	j.Report.Keys["test_rmse"] = rmse
	j.Report.Keys["test_accuracy"] = accuracy
	j.Report.Say("Test", "RMSE %.4g on %s; %.1f%% are on the right side of 0.5", rmse, text.Count(len(misses), "link"), 100*accuracy)
}

func (j *learning) WriteArrays(out *named.Outputs) {
	j.suspects().Put(out)
	out.Factor("embedding", j.res.Embedding)
	named.Put(out, "scores", j.scores(j.asked))
}

// Draw shows the embedding along its two widest directions, since its own first
// columns may be two classes of many.
func (j *learning) Draw(p *page.Page) {
	j.suspects().Draw(p)
	e := j.res.Embedding
	if e.Rank == 0 || e.Rank > report.MaxSpectrum {
		return
	}
	centred := report.CentredTranspose(linalg.Transpose(e.Data, e.Rows, e.Rank), e.Rows)
	basis, sigma := linalg.Orthonormal(0, centred, e.Rank)
	linalg.ScaleColumns(basis, sigma)
	points := problem.Factor{Rows: e.Rows, Rank: e.Rank, Data: basis}
	const note = "Each row, along the two widest directions. Rows that surely belong together share one dot."
	report.DrawMap(p, "The embedding", note, report.Scatter("", "x", points, j.table.Labels))

	w := report.WindowOn(e.Rows, e.Rows)
	slices.SortStableFunc(w.Rows, func(a, b int) int { return floats.MaxIdx(e.Row(a)) - floats.MaxIdx(e.Row(b)) })
	w.Cols = w.Rows
	w.Draw(p, "The kernel", "The score of every two rows, which are sorted by their largest coordinate.",
		&page.Scale{High: 1}, report.Heat{Cells: w.Cells(j.res.Score)})
	report.DrawSingularValues(p, "the kernel", e, e)
}
