package main

import (
	"context"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/task/complete"
)

type completeJob struct {
	*session
	fit                        fitFlags
	read                       readFlags
	test, model, out, outliers string
	replace, noOffsets         bool
	factors                    factorFiles
	bounds                     *[2]float64
}

func completeCommand(s *session) *cobra.Command {
	j := &completeJob{session: s}
	cmd := &cobra.Command{
		Use:   "complete DATA",
		Short: "Fill in a matrix, and list the entries not to trust",
		Long: `Fill in a matrix, and list the entries not to trust.

DATA is (row, column, value) lines, or a table with blanks or NA: CSV, .xlsx,
Parquet, .npy, .npz or Matrix Market. The rank, the noise and the outliers are
found from the data.`,
		Example: `  lowrank complete sensors.csv -o filled.csv --outliers suspect.csv
  lowrank complete ratings.csv --test held-out.csv --model ratings.model`,
		Args: arguments(1, 1, "a data file"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the filled table, or with --test the predictions, to this `file`")
	f.StringVar(&j.outliers, "outliers", "", "write the distrusted entries, worst first, to this `file`")
	f.BoolVar(&j.replace, "replace-outliers", false, "in the filled table, replace distrusted entries too")
	f.StringVar(&j.test, "test", "", "score the fit on the held-out triples in this `file`")
	f.StringVar(&j.model, "model", "", "save the model, for predict, to this `file`")
	j.factors.add(f)
	j.fit.add(f)
	f.BoolVar(&j.noOffsets, "no-offsets", false, "fit no constant for each row and column")
	f.Var(bounds{&j.bounds}, "range", "keep predictions within these bounds, or none (default: the data's rating scale, if any)")
	s.addCheckpoint(f)
	j.read.add(f, "DATA")
	return cmd
}

func asData(m *delimited.Matrix) *complete.Data {
	d := &complete.Data{Rows: m.Rows, Cols: m.Cols, Row: m.Row, Col: m.Col, Values: m.Values}
	if m.Layout != delimited.Table {
		d.Headers = m.Names
	}
	return d
}

func (j *completeJob) run(ctx context.Context, args []string) error {
	ctx = j.join(ctx)
	if j.group != nil {
		if j.fit.psd || j.fit.lambda > 0 || j.fit.method != "auto" && j.fit.method != "als" {
			return usagef("several processes share only the default method, without --psd and --lambda; use one process")
		} else if j.page.path != "" || j.out != "" && j.test == "" {
			return usagef("--report and the filled table need all the data in one process; use --model, then predict")
		}
	}
	if j.replace && (j.out == "" || j.test != "") {
		return usagef("--replace-outliers changes the filled table, so it needs -o and no --test")
	}
	if j.checkpoint != "" && (j.fit.method != "auto" && j.fit.method != "als" || j.fit.lambda > 0) {
		return usagef("--checkpoint works with the default method, and without --lambda")
	}
	if j.test == "" {
		j.asMatrix(j.out)
	}
	if err := j.checkPaths([]string{args[0], j.test}, []string{j.out, j.outliers, j.model, j.asMatrix(j.factors.rows), j.asMatrix(j.factors.cols)}); err != nil {
		return err
	}
	file, test, err := j.load(args[0])
	if err != nil {
		return err
	}
	data := &file.Matrix
	o := complete.Options{Rank: j.fit.rank, PSD: j.fit.psd, Lambda: j.fit.lambda, NoOffsets: j.noOffsets, Range: j.bounds}
	if o.Loss, err = loss.ByName(j.fit.loss); err != nil {
		return err
	}
	if ctx, err = j.resume(ctx, func() checkpoint.Job {
		return checkpoint.Job{Command: "complete", Data: j.digestOf(len(data.Rows), data.Row, data.Col, data.Values),
			Settings: fmt.Sprintf("--rank %d --loss %s --psd=%t --no-offsets=%t --seed %d", o.Rank, j.fit.loss, o.PSD, o.NoOffsets, j.seed)}
	}); err != nil {
		return err
	}
	var done func()
	o.Options, done = j.options(j.fit)
	entries := cluster.Total(j.group, len(data.Values))
	given := asData(data)
	if entries > 1<<21 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(5) // the heap is now a few arrays of numbers, which cost the collector nothing
		debug.FreeOSMemory()
	}
	if j.group != nil { // Fit moves the entries, and a copy must not stay
		data.Row, data.Col, data.Values = nil, nil, nil
	}
	res, err := complete.Fit(ctx, given, o)
	done()
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	} else if !j.root() {
		return nil
	}

	r := summarise(args[0], file, entries, res)
	writeOutput := func() error { return j.writeFilled(file, res) }
	if test != nil {
		predictions := res.PredictAll(asData(test), j.threads)
		score(r, test, predictions)
		writeOutput = func() error { return j.writePredictions(j.out, eachPair(test, predictions)) }
	}
	if err := j.write(j.model, res.Save); err != nil {
		return err
	}
	if err := j.writeCells(j.outliers, func(w *delimited.Writer) error { return writeOutliers(w, data, res) }); err != nil {
		return err
	}
	if err := j.writeFactors(j.factors, res.Model); err != nil {
		return err
	}
	if err := writeOutput(); err != nil {
		return err
	}
	r.wrote(j.out, j.outliers, j.model, j.factors.rows, j.factors.cols)
	if j.factors.rows+j.out+j.outliers+j.model+j.test == "" {
		r.say("Next", "keep the result with -o FILE, --outliers FILE or --model FILE")
	}
	j.draw(r, data, res)
	return j.finish(r)
}

// load reads the data and the test file, and refuses early what could not be written.
func (j *completeJob) load(path string) (data *matrix.Matrix, test *delimited.Matrix, err error) {
	o := j.read.options(j.session)
	o.PreferSquare = j.fit.psd
	if data, err = matrix.ReadShare(j.group, path, o); err != nil {
		return nil, nil, err
	}
	if j.fit.psd && (data.Layout == delimited.Table || data.Sparse) {
		if err := shareNames(&data.Matrix); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	if j.test != "" {
		if j.root() {
			test, err = matrix.ReadEntries(j.test, len(data.Rows), len(data.Cols), delimited.Options{
				Layout: delimited.Triples, Like: &data.Arrangement, Decimal: o.Decimal, Threads: o.Threads, Warn: o.Warn})
		}
		return data, test, j.group.Agree(err)
	}
	const mostCells = 2e9 // about 40 GB of text
	if j.out != "" && float64(len(data.Rows))*float64(len(data.Cols)) > mostCells {
		return nil, nil, fmt.Errorf("%s: the filled table would be %d by %d, past the limit of %g cells; use --model, then predict",
			path, len(data.Rows), len(data.Cols), mostCells)
	}
	return data, nil, nil
}

// shareNames makes the rows and the columns of a square table the same things.
func shareNames(m *delimited.Matrix) error {
	switch {
	case len(m.Rows) != len(m.Cols):
		return fmt.Errorf("the table must be square, but is %d by %d; for a list of two names and a value, pass --layout triples", len(m.Rows), len(m.Cols))
	case !m.Labels:
		m.Rows = m.Cols
	case !m.Header:
		m.Cols = m.Rows
	}
	isRow := map[string]bool{}
	for _, name := range m.Rows {
		isRow[name] = true
	}
	for _, name := range m.Cols {
		if !isRow[name] {
			return fmt.Errorf("rows and columns must have the same names, but no row is named %s", text.Quote(name))
		}
	}
	return nil
}

func outcomeOf(info complete.Info) outcome {
	return outcome{info.Status, info.Method, info.Rank, info.Iterations, info.Objective}
}

func summarise(path string, data *matrix.Matrix, entries int, res *complete.Result) *report {
	info := res.Info()
	r := newReport(outcomeOf(info))
	r.warnings = res.Warnings
	r.keys["layout"] = data.Layout
	r.keys["rows"] = len(info.Rows)
	r.keys["cols"] = len(info.Cols)
	r.keys["entries"] = entries
	r.keys["repeats"] = res.Repeats
	r.say("Read", "%s as %s", path, describeFile(data))
	r.say("", "%s in %s by %s", text.Count(entries, "value"), text.Count(len(info.Rows), "row"), text.Count(len(info.Cols), "column"))
	var textual []string
	for place, field := range data.Fields {
		if field.Col < 0 && (place > 0 || !data.Labels) {
			textual = append(textual, map[bool]string{true: field.Name, false: strconv.Itoa(place + 1)}[data.Header])
		}
	}
	if len(textual) > 0 {
		r.warnings = append(r.warnings, fmt.Sprintf("the text in %s is kept as it is, and not fitted", text.List("column", textual)))
	}
	if data.Blank > 0 {
		r.warnings = append(r.warnings, fmt.Sprintf("left out %s with a missing value", text.Count(data.Blank, "line")))
	}
	r.fitted(outcomeOf(info), info.Loss, res.Noise, len(res.Outliers))
	r.certified(res.Certificate)
	if len(info.Range) > 0 {
		r.keys["range"] = info.Range
		r.say("Range", "predictions are kept between %g and %g", info.Range[0], info.Range[1])
	}
	if len(res.Outliers) == 0 {
		r.say("Outliers", "none")
		return r
	}
	r.say("Outliers", "%s distrusted (%.2g%%); the worst:", text.Count(len(res.Outliers), "value"),
		100*float64(len(res.Outliers))/float64(entries))
	const shown = 3
	for _, o := range res.Outliers[:min(shown, len(res.Outliers))] {
		r.say("", "row %s, column %s is %.10g, expected %.*g ± %.2g", text.Quote(data.Rows[o.Row]),
			text.Quote(data.Cols[o.Col]), o.Given, usefulDigits(o.Prediction), o.Value, o.Stderr)
	}
	return r
}

// usefulDigits returns the significant digits of a prediction that its error leaves meaningful.
func usefulDigits(p complete.Prediction) int {
	return int(max(3, min(2+math.Log10(math.Abs(p.Value)/p.Stderr), 15)))
}

// describeFile says how a file was read.
func describeFile(m *matrix.Matrix) string {
	switch {
	case m.Sparse:
		return "a sparse matrix (" + m.Format + ") whose unlisted entries are missing"
	case m.Format != "":
		return "an array (" + m.Format + ")"
	}
	return describeLayout(m.Arrangement)
}

func describeLayout(a delimited.Arrangement) string {
	s, other := "triples", delimited.Table
	switch {
	case a.Layout == delimited.Table:
		other = delimited.Triples
		s = "a table with " + map[bool]string{true: "a header", false: "no header"}[a.Header] +
			" and " + map[bool]string{true: "row labels", false: "no row labels"}[a.Labels]
	case a.Header:
		s += fmt.Sprintf(" (%s, %s, %s)", text.Quote(a.Names[0]), text.Quote(a.Names[1]), text.Quote(a.Names[2]))
	}
	var remedies []string
	if a.Ambiguous {
		remedies = append(remedies, "--layout "+string(other))
	}
	if a.NumbersAsNames {
		remedies = append(remedies, "--header=false", "--labels=false")
	}
	if len(remedies) > 0 {
		s += "; if that is wrong, pass " + strings.Join(remedies, " or ")
	}
	return s
}

// score adds the error on held-out values to the report.
func score(r *report, test *delimited.Matrix, predictions []complete.Prediction) {
	const z95 = 1.96
	misses := make([]float64, len(predictions))
	inside := 0
	unknown := 0
	for k, p := range predictions {
		misses[k] = test.Values[k] - p.Value
		if math.Abs(misses[k]) <= z95*p.Stderr {
			inside++
		}
		if !p.Known {
			unknown++
		}
	}
	rmse := stats.RMS(misses)
	coverage := float64(inside) / float64(len(misses))
	r.keys["test_rmse"] = rmse
	r.keys["test_coverage"] = coverage
	r.keys["test_entries"] = len(misses)
	r.keys["test_unknown"] = unknown
	r.say("Test", "RMSE %.4g on %s; %.1f%% lie within %g standard errors", rmse, text.Count(len(misses), "value"), 100*coverage, z95)
	if unknown > 0 {
		r.warnings = append(r.warnings, fmt.Sprintf("for %s, the row or the column is not in the data, so only offsets were used",
			text.Count(unknown, "test value")))
	}
}
