package complete

import (
	"context"
	"maps"
	"os"
	"runtime/debug"
	"slices"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/problem"
)

func (j *completion) ReadFiles() (err error) {
	o := j.layout.ForMatrix(j.Run)
	o.PreferSquare = j.options.PSD
	o.Mixed = j.listsOnly() == ""
	o.Timed = j.mayBeSeries()
	o.Missing = j.options.Missing
	o.Text, o.Numbers = j.declaredColumns()
	if j.file, err = matrix.ReadShare(j.Group(), j.Source(), o); err != nil {
		return j.withAdviceOnPairs(err)
	}
	m := j.file
	j.isTable = m.Layout == delimited.Table
	j.Report.Say("Read", "%s as %s", j.Source(), input.HowRead(m))
	j.warnOfPairs()
	if err := j.readFeatures(); err != nil {
		return err
	}
	if err := j.readTest(o); err != nil {
		return err
	}
	j.form, err = j.formOfFile()
	return err
}

// formOfFile takes over the data that was read.
func (j *completion) formOfFile() (form, error) {
	axis, err := j.findAxis()
	switch {
	case err != nil:
		return nil, err
	case axis != nil:
		return j.tableInTime(axis)
	case j.file.Table != nil:
		return &table{completion: j, data: j.file.Table}, j.checkColumnNames(j.file.Table)
	}
	return j.listFromFile()
}

// declaredColumns returns the columns whose kind lets any cell be a word, and
// those that the options take for numbers, by another kind or by bounds.
func (j *completion) declaredColumns() (words, numbers []string) {
	for _, name := range slices.Sorted(maps.Keys(j.options.Kinds)) {
		switch j.options.Kinds[name] {
		case problem.Category, problem.Text, problem.Ignore:
			words = append(words, name)
		default:
			numbers = append(numbers, name)
		}
	}
	return words, slices.AppendSeq(numbers, maps.Keys(j.options.Bounds))
}

// collectOftenIfLarge keeps the command's heap near the size of its data, if that has many values.
// The heap is then a few arrays of numbers, which cost the collector nothing.
func (j *completion) collectOftenIfLarge(values int) {
	if j.Door == option.Command && values > 1<<21 && os.Getenv("GOGC") == "" {
		debug.SetGCPercent(5)
		debug.FreeOSMemory()
	}
}

// writeOutliers writes a line for each outlier. It ends with the outlier's further cells, if there are further headers.
func (j *completion) writeOutliers(out *output.Files, further []string, cells [][]string) {
	header := append([]string{"row", "col", "value", "expected", "stderr", "deviations", "slip"}, further...)
	out.List(j.files.outliers, header, len(j.res.Outliers), func(w *delimited.Writer, n int) {
		o := j.res.Outliers[n]
		w.Label(j.form.names(o.Row, o.Col)).Number(o.Given, o.Value, o.Stderr, o.Deviations).Label(o.Slip())
		if further != nil {
			w.Label(cells[n]...)
		}
	})
}

func (j *completion) WriteFiles(_ context.Context, out *output.Files) error {
	out.Write(j.files.model, j.res.Save)
	j.form.writeSuspects(out)
	j.factors.write(out, j.res.Model)
	switch {
	case j.test != nil:
		l, isLong := j.form.(long)
		predictions := predictPairs(j.Model, j.test, isLong && l.axis.Turned, j.Solver.Threads)
		j.score(predictions)
		writePredictions(out, j.files.output, eachPair(j.Model, j.test, predictions))
	case j.files.output != "":
		j.form.writeFilled(out)
	case j.factors.rows+j.files.outliers+j.files.faults+j.files.model+j.files.stderr == "":
		j.Report.Say("Next", "keep the result with -o FILE, --outliers FILE or --model FILE")
	}
	if j.files.stderr != "" {
		j.form.writeBeside(out)
	}
	return nil
}
