package metric

import (
	"context"
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/libsvm"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
	task "github.com/lowrank/lowrank/task/metric"
)

// Apply is the C library's job for what the command does with --apply.
var Apply = job.Description{
	Name: "apply",
	New:  func(run *job.Run) job.Job { return &mapping{Run: run} },
}

// mapping puts rows through a map.
type mapping struct {
	*job.Run
	table   *input.Features
	x       problem.Factor // The table's columns in the order of the map's rows.
	weights problem.Factor // The map.
	points  problem.Factor
}

func (*mapping) Options() []option.Option { return nil }

func (j *mapping) ReadArrays(in *named.Inputs) {
	j.x = in.Table("data")
	j.table = &input.Features{X: j.x}
	j.weights = in.Table("map")
}

// readSaved reads the map at path, and then the rows.
func (j *mapping) readSaved(path string, reader *input.FeatureReader) error {
	saved, err := matrix.ReadFile(path, delimited.Options{Layout: delimited.Table, Header: new(true), Labels: new(true), Full: true})
	if err != nil {
		return err
	}
	weights, err := saved.Dense()
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	j.weights = problem.Factor{Rows: len(saved.Rows), Rank: len(saved.Cols), Data: weights}
	if j.table, err = reader.Read(j.Run); err != nil {
		return err
	}
	return j.matchColumns(path, saved.Rows)
}

// columnIndex maps each feature's name to its index. A map needs the names to differ.
func (j *mapping) columnIndex() (map[string]int, error) {
	index := make(map[string]int, len(j.table.Cols))
	for c, name := range j.table.Cols {
		if _, ok := index[name]; ok {
			return nil, j.Blame(fmt.Errorf("two columns are named %s; rename one", text.Quote(name)))
		}
		index[name] = c
	}
	return index, nil
}

// matchColumns orders the table's columns as the features of the map at path. One that
// has no weight may be absent, and so may those that LIBSVM text leaves out as zero.
func (j *mapping) matchColumns(path string, features []string) error {
	t := j.table
	unmatched, err := j.columnIndex()
	if err != nil {
		return err
	}
	numbered := func(names []string) bool { return slices.Equal(names, output.Headings("", len(names))) }
	absentAreZero := numbered(features) && numbered(t.Cols) && len(features) != len(t.Cols)
	if absentAreZero && !isLIBSVM(j.Source()) {
		return fmt.Errorf("%s has %s with no names, but %s is for %d", j.Source(), text.Count(len(t.Cols), "feature"), path, len(features))
	}
	var missing []string
	j.x = problem.NewFactor(t.X.Rows, len(features))
	for to, name := range features {
		if from, ok := unmatched[name]; ok {
			for i := range j.x.Rows {
				j.x.Row(i)[to] = t.X.Row(i)[from]
			}
			delete(unmatched, name)
		} else if !absentAreZero && j.uses(to) {
			missing = append(missing, name)
		}
	}
	if len(missing) > 0 {
		return fmt.Errorf("%s lacks %s, which %s uses; its own are named like %s",
			j.Source(), text.List("column", missing), path, text.Quote(t.Cols[0]))
	}
	var extra []string
	for _, name := range t.Cols {
		if _, ok := unmatched[name]; ok {
			extra = append(extra, name)
		}
	}
	if len(extra) > 0 {
		t.Warnings = append(t.Warnings, fmt.Sprintf("left out %s, which the map does not have", text.List("column", extra)))
	}
	return nil
}

// uses reports whether the map gives a feature any weight.
func (j *mapping) uses(feature int) bool {
	return slices.ContainsFunc(j.weights.Row(feature), func(w float64) bool { return w != 0 })
}

// isLIBSVM looks at the file again, so it is false for standard input.
func isLIBSVM(path string) bool {
	is, _ := text.With(path, func(f *text.File) (bool, error) {
		err := f.Decode()
		head, _ := f.Peek(f.Size())
		return err == nil && libsvm.Starts(head), nil
	})
	return is
}

func (j *mapping) Solve(context.Context) error {
	j.table.Describe(j.Run)
	j.Report.Outcome(method.Fit{Status: method.Converged, Method: "apply", Rank: j.weights.Rank})
	return j.apply()
}

// apply makes the points, and describes the map.
func (j *mapping) apply() (err error) {
	if j.points, err = task.Apply(j.x, j.weights); err != nil {
		return j.Blame(err)
	}
	used := 0
	for feature := range j.weights.Rows {
		if j.uses(feature) {
			used++
		}
	}
	j.Report.Keys["features_used"] = used
	j.Report.Say("Map", "%s from %d of %s", text.Count(j.weights.Rank, "coordinate"), used, text.Count(j.weights.Rows, "feature"))
	return nil
}

// writePoints writes the points with the table's row names and labels.
func (j *mapping) writePoints(out *output.Files, path string) {
	t := j.table
	if output.IsArray(path) {
		out.Table(path, output.Labels{Rows: t.Rows}, j.points)
		return
	}
	header := []string{t.Corner}
	if t.Labels != nil {
		header = append(header, "label")
	}
	out.List(path, append(header, output.Headings("m", j.points.Rank)...), j.points.Rows, func(w *delimited.Writer, i int) {
		w.Label(t.Rows[i])
		if t.Labels != nil {
			w.Label(t.Labels[i])
		}
		w.Number(j.points.Row(i)...)
	})
}

func (j *mapping) WriteArrays(out *named.Outputs) { out.Factor("points", j.points) }
