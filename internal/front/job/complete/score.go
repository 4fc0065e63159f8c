package complete

import (
	"math"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	task "github.com/lowrank/lowrank/task/complete"
)

// readTest reads the held-out values, if any, as the data was read.
func (j *completion) readTest(data delimited.Options) (err error) {
	if j.files.test == "" {
		return nil
	}
	rows, cols := len(j.file.Rows), len(j.file.Cols)
	if t := j.file.Table; t != nil {
		rows, cols = t.Height(), len(t.Columns)
	}
	if j.IsRoot() {
		o := delimited.Options{
			Layout:  delimited.Triples,
			Like:    &j.file.Arrangement,
			Missing: data.Missing,
			Decimal: data.Decimal,
			Threads: data.Threads,
			Warn:    data.Warn,
		}
		j.test, err = matrix.ReadEntries(j.files.test, rows, cols, o)
	}
	return j.Group().Agree(err)
}

// score adds the error on the held-out values to the report.
func (j *completion) score(predictions []task.Prediction) {
	const z95 = 1.96
	misses := make([]float64, 0, len(predictions))
	inside, unknown := 0, 0
	for k, p := range predictions {
		if j.Model.Levels(j.test.Cols[j.test.Col[k]]) != nil || math.IsNaN(p.Value) {
			continue
		}
		miss := j.test.Values[k] - p.Value
		misses = append(misses, miss)
		if math.Abs(miss) <= z95*p.Stderr {
			inside++
		}
		if !p.Known {
			unknown++
		}
	}
	r := j.Report
	if words := len(predictions) - len(misses); words > 0 {
		r.Warnf("--test scores only numbers, so it left out %s in columns of words", text.Count(words, "value"))
	}
	if len(misses) == 0 {
		return
	}
	rmse := stats.RMS(misses)
	coverage := float64(inside) / float64(len(misses))
	r.Keys["test_rmse"] = rmse
	r.Keys["test_coverage"] = coverage
	r.Keys["test_entries"] = len(misses)
	r.Keys["test_unknown"] = unknown
	r.Say("Test", "RMSE %.4g on %s; %.1f%% lie within %g standard errors", rmse, text.Count(len(misses), "value"), 100*coverage, z95)
	if unknown > 0 {
		r.Warnf("for %s, the row or the column is not in the data, so the prediction is only a typical value", text.Count(unknown, "test value"))
	}
}
