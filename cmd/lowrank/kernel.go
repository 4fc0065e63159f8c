package main

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/task/kernel"
)

type kernelJob struct {
	*session
	kernel.Options
	fit                                        fitFlags
	input                                      featureFlags
	out, matrix, pairs, scores, test, outliers string
}

func kernelCommand(s *session) *cobra.Command {
	j := &kernelJob{session: s}
	cmd := &cobra.Command{
		Use:   "kernel FEATURES LINKS",
		Short: "Learn a kernel from must-link and cannot-link pairs, some of them wrong",
		Long: `Learn a kernel on the rows of a table from pairs that must, or cannot, belong together.

FEATURES is CSV, LIBSVM or .npy; its labels, if any, are not used. Each line of LINKS has
two row names and must or cannot, or 1 or 0. Rows without names count from 1. The score
of two rows is near 1 if they belong together and near 0 if not. A row that is in no
pair is placed by its features.`,
		Example: `  lowrank kernel features.csv links.csv -o embedding.csv --outliers suspect.csv
  lowrank kernel features.csv links.csv --pairs new.csv --scores scores.csv`,
		Args: arguments(2, 2, "a table of features and a file of links"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the embedding to this `file`")
	f.StringVar(&j.matrix, "kernel", "", "write the whole kernel, a score for every two rows, to this `file`")
	f.StringVar(&j.pairs, "pairs", "", "score the pairs of rows in this `file`")
	f.StringVar(&j.scores, "scores", "", "write the scores of --pairs to this `file` (default: standard output)")
	f.StringVar(&j.test, "test", "", "measure the error on the held-out links in this `file`")
	f.StringVar(&j.outliers, "outliers", "", "write the distrusted links, worst first, to this `file`")
	f.Var(count{&j.Rank, 4096}, "rank", "the most classes, or with --loss the rank (default: found from the data)")
	f.Var(count{&j.Neighbours, 1000}, "neighbours", "nearest rows that the feature graph joins each row to (default 10)")
	f.BoolVar(&j.Raw, "raw", false, "keep the columns' units; otherwise each is scaled to the same range")
	j.fit.addLossAndMethod(f, kernel.Methods())
	f.Var(positive{&j.Gamma}, "gamma", "with --loss, the weight of smoothness on the feature graph (default 2)")
	f.Var(positive{&j.Lambda}, "lambda", "with --loss, the weight of the kernel's trace (default 0.01)")
	j.input.add(f)
	return cmd
}

func (j *kernelJob) run(ctx context.Context, args []string) error {
	if j.scores != "" && j.pairs == "" {
		return usagef("--scores needs --pairs, the pairs to score")
	} else if j.pairs != "" && j.scores == "" {
		j.scores = "-"
	}
	j.Loss = j.fit.chosenLoss()
	if j.Gamma+j.Lambda > 0 && j.Loss == nil && j.fit.method == "auto" {
		return usagef("--gamma and --lambda need --loss or --method; the default learns its own weights")
	}
	if err := j.checkPaths([]string{args[0], args[1], j.pairs, j.test}, []string{j.asMatrix(j.out), j.asMatrix(j.matrix), j.scores, j.outliers}); err != nil {
		return err
	}
	t, err := j.input.read(j.session, args[0])
	if err != nil {
		return err
	}
	var asked, held *links
	given, err := j.input.readLinks(j.session, args[1], t.Rows)
	if err == nil && j.pairs != "" {
		asked, err = j.input.readPairs(j.session, j.pairs, t.Rows)
	}
	if err == nil && j.test != "" {
		held, err = j.input.readLinks(j.session, j.test, t.Rows)
	}
	if err != nil {
		return err
	}
	var done func()
	j.Options.Options, done = j.options(j.fit)
	j.Names = t.Rows
	res, err := kernel.Solve(ctx, t.X, kernel.Links(*given), j.Options)
	done()
	if err != nil {
		return fmt.Errorf("%s with %s: %w", args[0], args[1], err)
	}

	r := fitReport(res.Fit, func(r *report) {
		t.describe(r, args[0])
		r.say("Read", "%s: %s, which leave out %s", args[1], text.Count(len(given.A), "link"), text.Count(res.Unlinked, "row"))
	})
	r.keys["links"] = len(given.A)
	r.keys["unlinked"] = res.Unlinked
	r.keys["flip_rate"] = res.FlipRate
	if err := j.writeSuspects(r, j.outliers, res.Fit, suspects{"link", []string{"a", "b"},
		func(k int) []string { return []string{t.Rows[given.A[k]], t.Rows[given.B[k]]} },
		func(k int) float64 { return given.Values[k] }}); err != nil {
		return err
	}
	if err := j.writeAnswer(res, t, asked); err != nil {
		return err
	}
	if held != nil {
		j.scoreLinks(r, res, held)
	}
	r.wrote(j.out, j.matrix, j.scores, j.outliers)
	r.draw(drawKernel(res, t.Labels))
	return j.finish(r)
}

func (j *kernelJob) writeAnswer(res *kernel.Result, t *features, asked *links) error {
	if err := j.writeTable(j.out, t.Corner, t.Rows, headings("x", res.Rank), res.Embedding); err != nil {
		return err
	}
	if err := j.writeCells(j.scores, func(w *delimited.Writer) error {
		err := w.Label("a", "b", "score").End()
		for k, a := range asked.A {
			err = w.Label(t.Rows[a], t.Rows[asked.B[k]]).Number(res.Score(int(a), int(asked.B[k]))).End()
		}
		return err
	}); err != nil {
		return err
	}
	return j.writeRows(j.matrix, t.Corner, t.Rows, t.Rows, t.X.Rows, t.X.Rows, func(a int, row []float64) {
		for b := range row {
			row[b] = res.Score(a, b)
		}
	})
}

// scoreLinks adds the error on held-out links to the report.
func (*kernelJob) scoreLinks(r *report, res *kernel.Result, held *links) {
	misses := make([]float64, len(held.A))
	right := 0
	for k, value := range held.Values {
		score := res.Score(int(held.A[k]), int(held.B[k]))
		misses[k] = score - value
		if (score > 0.5) == (value > 0.5) {
			right++
		}
	}
	rmse := stats.RMS(misses)
	accuracy := float64(right) / float64(len(misses))
	r.keys["test_rmse"], r.keys["test_accuracy"] = rmse, accuracy
	r.say("Test", "RMSE %.4g on %s; %.1f%% are on the right side of 0.5", rmse, text.Count(len(misses), "link"), 100*accuracy)
}
