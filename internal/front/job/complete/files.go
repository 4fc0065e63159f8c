package complete

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	task "github.com/lowrank/lowrank/task/complete"
)

func (j *completion) ReadFiles() (err error) {
	o := j.layout.ForMatrix(j.Run)
	o.PreferSquare = j.options.PSD
	if j.file, err = matrix.ReadShare(j.Group(), j.Source(), o); err != nil {
		return err
	}
	m := j.file
	j.isTable = m.Layout == delimited.Table
	if j.options.PSD && (j.isTable || m.Sparse) {
		if err := input.ShareNames(&m.Matrix); err != nil {
			return j.Blame(err)
		}
	}
	if err := cmp.Or(j.readTest(o), j.checkFilledSize()); err != nil {
		return err
	}
	if err := j.Resume(j.identify); err != nil {
		return err
	}
	j.Report.Say("Read", "%s as %s", j.Source(), input.HowRead(m))
	j.data = input.DataOf(&m.Matrix)
	j.entries = cluster.Total(j.Group(), len(m.Values))
	if j.entries > 1<<21 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(5) // The heap is now a few arrays of numbers, which cost the collector nothing.
		debug.FreeOSMemory()
	}
	if j.Group() != nil { // The fit moves the entries among the processes, and a copy must not stay.
		m.Row, m.Col, m.Values = nil, nil, nil
	}
	return nil
}

// readTest reads the held-out values, if any, as the data was read.
func (j *completion) readTest(data delimited.Options) (err error) {
	if j.files.test == "" {
		return nil
	}
	if j.IsRoot() {
		o := delimited.Options{
			Layout:  delimited.Triples,
			Like:    &j.file.Arrangement,
			Decimal: data.Decimal,
			Threads: data.Threads,
			Warn:    data.Warn,
		}
		j.test, err = matrix.ReadEntries(j.files.test, len(j.file.Rows), len(j.file.Cols), o)
	}
	return j.Group().Agree(err)
}

// checkFilledSize refuses, before the fit, a filled table that is too large to write.
func (j *completion) checkFilledSize() error {
	const maxCells = 2e9 // They take about 40 GB of text.
	rows, cols := len(j.file.Rows), len(j.file.Cols)
	if j.writesFilled() && float64(rows)*float64(cols) > maxCells {
		return j.Blame(fmt.Errorf("the filled table would be %d by %d, past the limit of %g cells; use --model, then predict",
			rows, cols, maxCells))
	}
	return nil
}

// identify tells this fit from others that a checkpoint might hold.
func (j *completion) identify() checkpoint.Job {
	m, o := j.file, j.options
	return checkpoint.Job{
		Command: "complete",
		Data:    j.Digest(len(m.Rows), m.Row, m.Col, m.Values),
		Settings: fmt.Sprintf("--rank %d --loss %s --psd=%t --no-offsets=%t --seed %d",
			o.Rank, loss.Name(o.Loss), o.PSD, o.NoOffsets, j.Solver.Seed),
	}
}

func (j *completion) WriteFiles(_ context.Context, out *output.Files) error {
	j.warnOfUnfitted()
	out.Write(j.files.model, j.res.Save)
	header := []string{"row", "col", "value", "expected", "stderr", "deviations"}
	out.List(j.files.outliers, header, len(j.res.Outliers), func(w *delimited.Writer, n int) {
		o := j.res.Outliers[n]
		w.Label(j.file.Rows[o.Row], j.file.Cols[o.Col]).Number(o.Given, o.Value, o.Stderr, o.Deviations)
	})
	j.factors.write(out, j.res.Model)
	switch {
	case j.test != nil:
		predictions := j.res.PredictAll(input.DataOf(j.test), j.Solver.Threads)
		j.score(predictions)
		writePredictions(out, j.files.output, eachPair(j.test, predictions))
	case j.files.output != "":
		j.writeFilled(out)
	case j.factors.rows+j.files.outliers+j.files.model == "":
		j.Report.Say("Next", "keep the result with -o FILE, --outliers FILE or --model FILE")
	}
	return nil
}

// warnOfUnfitted names what the file holds beside the values that were fitted.
func (j *completion) warnOfUnfitted() {
	m := j.file
	var textual []string
	for position, field := range m.Fields {
		isRowNames := position == 0 && m.Labels
		switch {
		case field.Col >= 0 || isRowNames:
		case m.Header:
			textual = append(textual, field.Name)
		default:
			textual = append(textual, strconv.Itoa(position+1))
		}
	}
	if len(textual) > 0 {
		j.Report.Warnf("the text in %s is kept as it is, and not fitted", text.List("column", textual))
	}
	if m.Blank > 0 {
		j.Report.Warnf("left out %s with a missing value", text.Count(m.Blank, "line"))
	}
}

// writeFilled writes the data as a table with every blank filled. In a table of text,
// a cell that has not changed stays as it was typed.
func (j *completion) writeFilled(out *output.Files) {
	m, path := j.file, j.files.output
	f := j.filler()
	switch {
	case m.Format != "", j.isTable && output.IsArray(path):
		out.Rows(path, output.Labels{}, len(f.rows), len(f.cols), f.fill)
	case !j.isTable:
		out.Rows(path, output.Labels{Corner: cmp.Or(m.Names[0], "row"), Rows: f.rows, Cols: f.cols}, len(f.rows), len(f.cols), f.fill)
	default:
		row := make([]float64, len(f.cols))
		current := -1
		out.Like(path, &m.Matrix, func(w *delimited.Writer, i, c int, typed []byte) {
			if i != current {
				current = i
				f.fill(i, row)
			}
			if m.Spells(typed, row[c]) {
				w.Digits(typed)
			} else {
				w.Number(row[c])
			}
		})
	}
}

// score adds the error on the held-out values to the report.
func (j *completion) score(predictions []task.Prediction) {
	const z95 = 1.96
	misses := make([]float64, len(predictions))
	inside, unknown := 0, 0
	for k, p := range predictions {
		misses[k] = j.test.Values[k] - p.Value
		if math.Abs(misses[k]) <= z95*p.Stderr {
			inside++
		}
		if !p.Known {
			unknown++
		}
	}
	r := j.Report
	rmse := stats.RMS(misses)
	coverage := float64(inside) / float64(len(misses))
	r.Keys["test_rmse"] = rmse
	r.Keys["test_coverage"] = coverage
	r.Keys["test_entries"] = len(misses)
	r.Keys["test_unknown"] = unknown
	r.Say("Test", "RMSE %.4g on %s; %.1f%% lie within %g standard errors", rmse, text.Count(len(misses), "value"), 100*coverage, z95)
	if unknown > 0 {
		r.Warnf("for %s, the row or the column is not in the data, so only offsets were used", text.Count(unknown, "test value"))
	}
}
