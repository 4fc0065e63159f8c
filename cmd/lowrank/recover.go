package main

import (
	"context"
	"fmt"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/recovery"
)

type recoverJob struct {
	*session
	recovery.Options
	read                         textFlags
	fit                          fitFlags
	out, factor, outliers, truth string
}

func recoverCommand(s *session) *cobra.Command {
	j := &recoverJob{session: s}
	cmd := &cobra.Command{
		Use:   "recover MEASUREMENTS VALUES",
		Short: "Recover a low-rank matrix from linear measurements, some of them wrong",
		Long: `Recover a low-rank matrix X from linear measurements, some of them wrong.

MEASUREMENTS has a row for each of the VALUES. That row times the entries of X,
taken row by row, gives the value. With --rank-one the row is a vector a and the
value is aᵀX a, as in phase retrieval. Files are CSV, .npy, .npz, Matrix Market,
Parquet or .xlsx.`,
		Example: `  lowrank recover A.npy b.npy --shape 46x81 -o X.csv
  lowrank recover vectors.csv intensities.csv --rank-one --factor signal.csv`,
		Args: arguments(2, 2, "a measurement matrix and a file of values"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.Var(shape{&j.Rows, &j.Cols}, "shape", "rows and columns of X")
	f.BoolVar(&j.ByColumns, "by-columns", false, "the entries of X are taken column by column, as in MATLAB")
	f.BoolVar(&j.RankOne, "rank-one", false, "each measurement is aᵀX a, and X is PSD")
	f.StringVarP(&j.out, "output", "o", "", "write X to this `file`")
	f.StringVar(&j.factor, "factor", "", "write V, where a PSD X is V Vᵀ, to this `file`")
	f.StringVar(&j.outliers, "outliers", "", "write the distrusted measurements, worst first, to this `file`")
	f.StringVar(&j.truth, "truth", "", "score the answer against the true X in this `file`")
	j.fit.add(f)
	j.read.add(f)
	return cmd
}

func (j *recoverJob) run(ctx context.Context, args []string) (err error) {
	j.PSD = j.fit.psd || j.RankOne
	if j.factor != "" && !j.PSD {
		return usagef("--factor needs --psd or --rank-one")
	}
	if err := j.checkPaths([]string{args[0], args[1], j.truth}, []string{j.asMatrix(j.out), j.asMatrix(j.factor), j.outliers}); err != nil {
		return err
	}
	a, b, truth, err := j.load(args)
	if err != nil {
		return err
	}
	var done func()
	j.Options.Options, done = j.options(j.fit)
	j.Loss = j.fit.chosenLoss()
	j.Rank = j.fit.rank
	j.Lambda = j.fit.lambda
	res, err := recovery.Solve(ctx, a, b, j.Options)
	done()
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}

	r := fitReport(res.Fit(), func(r *report) {
		r.keys["rows"] = res.U.Rows
		r.keys["cols"] = res.V.Rows
		r.keys["entries"] = len(b)
		r.say("Read", "%s: %s of a %d by %d matrix", args[0], text.Count(len(b), "measurement"), res.U.Rows, res.V.Rows)
	})
	if err := j.writeSuspects(r, j.outliers, res.Fit(), suspects{"measurement", []string{"measurement"},
		func(k int) []string { return []string{strconv.Itoa(k + 1)} }, func(k int) float64 { return b[k] }}); err != nil {
		return err
	}
	if err := j.writeAnswer(&res); err != nil {
		return err
	}
	if j.truth != "" {
		if truth.Rows != res.U.Rows || truth.Rank != res.V.Rows {
			return fmt.Errorf("%s: the truth is %d by %d, but the answer is %d by %d", j.truth, truth.Rows, truth.Rank, res.U.Rows, res.V.Rows)
		}
		scoreMatrix(r, truth, res.At)
	}
	r.wrote(j.out, j.factor, j.outliers)
	j.draw(r, &res, b)
	return j.finish(r)
}

func (j *recoverJob) load(args []string) (a *recovery.Matrix, b []float64, truth problem.Factor, err error) {
	a, inner, err := j.read.readNumbers(j.session, args[0])
	if err != nil {
		return nil, nil, truth, err
	}
	if inner != nil { // a stack of matrices carries its own shape and order
		if j.Rows != 0 && (j.Rows != inner[0] || j.Cols != inner[1]) || j.ByColumns || j.RankOne {
			return nil, nil, truth, usagef("%s is a stack of %dx%d matrices; leave out --shape, --by-columns and --rank-one", args[0], inner[0], inner[1])
		}
		j.Rows, j.Cols = inner[0], inner[1]
	}
	if j.Rows == 0 && !j.PSD {
		return nil, nil, truth, usagef("give the size of the matrix to recover with --shape RxC, where R times C is %d", a.Cols)
	}
	values, err := j.read.readDense(j.session, args[1])
	if err == nil && min(values.Rows, values.Rank) != 1 {
		err = fmt.Errorf("%s: the values must be one column or one row, but this is %d by %d", args[1], values.Rows, values.Rank)
	}
	if err == nil && j.truth != "" {
		truth, err = j.read.readDense(j.session, j.truth)
	}
	return a, values.Data, truth, err
}

func (j *recoverJob) writeAnswer(res *lowrank.Result) error {
	if err := j.writeTable(j.factor, "", nil, nil, res.V); err != nil {
		return err
	}
	return j.writeRows(j.out, "", nil, nil, res.U.Rows, res.V.Rows, func(i int, row []float64) {
		for c := range row {
			row[c] = res.At(i, c)
		}
	})
}

// scoreMatrix adds the error against a whole true matrix to the report.
func scoreMatrix(r *report, truth problem.Factor, at func(i, j int) float64) {
	misses := make([]float64, len(truth.Data))
	for k, x := range truth.Data {
		misses[k] = at(k/truth.Rank, k%truth.Rank) - x
	}
	const least = 1e-300 // keeps a perfect answer, or a zero truth, finite
	rmse := stats.RMS(misses)
	snr := 20 * (math.Log10(max(stats.RMS(truth.Data), least)) - math.Log10(max(rmse, least)))
	r.keys["test_rmse"], r.keys["snr_db"] = rmse, snr
	r.say("Truth", "RMSE %.4g; signal to error %.1f dB", rmse, snr)
}
