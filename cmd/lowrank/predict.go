package main

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/task/complete"
)

type predictJob struct {
	*session
	read       readFlags
	top        int
	fresh, out string
	factors    factorFiles
}

func predictCommand(s *session) *cobra.Command {
	j := &predictJob{session: s}
	cmd := &cobra.Command{
		Use:   "predict MODEL [PAIRS]",
		Short: "Predict entries, with standard errors, from a saved model",
		Long: `Predict entries, with standard errors, from a model that complete --model saved.

The output is CSV: row,col,value,stderr,known. It has a line for each (row, column)
line of PAIRS, in order. With --top it has each row's best unseen columns, for the
rows in PAIRS, or else the new rows, or else all. With only --new it has every
column of each new row. With only --factors there are no predictions.`,
		Example: `  lowrank predict ratings.model pairs.csv
  lowrank predict ratings.model --new newcomers.csv --top 10 -o picks.csv`,
		Args: arguments(1, 2, "a model file and at most one file of pairs"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the predictions to this `file` (default: standard output)")
	f.Var(count{&j.top, math.MaxInt32}, "top", "list this many best unseen columns for each row")
	f.StringVar(&j.fresh, "new", "", "first take in the new rows in this `file`, without refitting")
	j.factors.add(f)
	j.read.add(f, "the --new file")
	return cmd
}

// A predicted is one line of output.
type predicted struct {
	Row    string  `json:"row"`
	Col    string  `json:"col"`
	Value  float64 `json:"value"`
	Stderr float64 `json:"stderr"`
	Known  bool    `json:"known"`
}

func line(row, col string, p complete.Prediction) predicted {
	return predicted{row, col, p.Value, p.Stderr, p.Known}
}

func (j *predictJob) run(ctx context.Context, args []string) error {
	pairs := append(args, "")[1]
	asked := pairs != "" || j.top > 0 || j.fresh != ""
	if !asked && (j.factors.rows == "" || j.out != "") {
		return usagef("say what to predict: a file of pairs, --top N, or --new FILE")
	}
	if asked && !j.json {
		j.out = cmp.Or(j.out, "-")
	}
	if err := j.checkPaths([]string{args[0], pairs, j.fresh}, []string{j.out, j.asMatrix(j.factors.rows), j.asMatrix(j.factors.cols)}); err != nil {
		return err
	}
	m, err := text.With(args[0], loadModel)
	if err != nil {
		return err
	}
	r := newReport(outcomeOf(m.Info()))
	lines, err := j.choose(m, pairs, r)
	if err != nil {
		return err
	}
	if err := j.writeFactors(j.factors, m); err != nil {
		return err
	}
	if !asked {
		r.wrote(j.factors.rows, j.factors.cols)
		return j.finish(r)
	}
	total, unknown := 0, 0
	counted := func(yield func(predicted) bool) {
		for p := range lines {
			r.stopped = total%1024 == 0 && ctx.Err() != nil
			if r.stopped || !yield(p) {
				return
			}
			total++
			if !p.Known {
				unknown++
			}
		}
	}
	if j.out == "" {
		all := []predicted{}
		for p := range counted {
			all = append(all, p)
		}
		r.keys["predictions"] = all
	} else if err := j.writePredictions(j.out, counted); err != nil {
		return err
	}
	if r.stopped {
		r.keys["status"] = method.Stopped
		r.warnings = append(r.warnings, "stopped before the last prediction")
	}
	r.keys["count"], r.keys["unknown"] = total, unknown
	r.say("Predicted", "%s; %d with an unknown row or column", text.Count(total, "value"), unknown)
	r.wrote(j.out, j.factors.rows, j.factors.cols)
	return j.finish(r)
}

func loadModel(f *text.File) (*complete.Model, error) {
	m, err := complete.Load(f)
	if err != nil {
		return nil, text.Fail(f.Name, err)
	}
	return m, nil
}

// choose takes in the new rows and returns the lines that the flags ask for.
func (j *predictJob) choose(m *complete.Model, pairs string, r *report) (iter.Seq[predicted], error) {
	o := j.read.options(j.session)
	rows := m.Info().Rows
	o.Like = &delimited.Arrangement{Names: m.Info().Headers}
	if j.fresh != "" {
		fresh, err := matrix.ReadFile(j.fresh, o)
		if err != nil {
			return nil, err
		}
		if fresh.Sparse || fresh.Layout == delimited.Table && !fresh.Labels { // its rows carry on from the model's
			for i := range fresh.Rows {
				fresh.Rows[i] = strconv.Itoa(len(rows) + i + 1)
			}
		}
		ignored, err := m.AddRows(asData(&fresh.Matrix), j.threads)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", j.fresh, err)
		}
		if len(ignored) > 0 {
			r.warnings = append(r.warnings, fmt.Sprintf("%s: left out %s that the model does not have", j.fresh, text.List("column", ignored)))
		}
		r.say("Read", "%s as %s", j.fresh, describeFile(fresh))
		rows = fresh.Rows
		o = delimited.Options{Like: o.Like, Threads: o.Threads, Warn: o.Warn}
	}
	if pairs != "" {
		o.Layout = delimited.Pairs
		if j.top > 0 {
			o.Layout = delimited.Names
		}
		asked, err := matrix.ReadEntries(pairs, len(m.Info().Rows), len(m.Info().Cols), o)
		if err != nil {
			return nil, err
		}
		rows = asked.Rows
		if j.top == 0 {
			return eachPair(asked, m.PredictAll(asData(asked), j.threads)), nil
		}
	}
	return func(yield func(predicted) bool) {
		for _, row := range rows {
			cols := m.Info().Cols
			if j.top > 0 {
				cols = m.Top(row, j.top)
			}
			for _, col := range cols {
				if !yield(line(row, col, m.Predict(row, col))) {
					return
				}
			}
		}
	}, nil
}

func eachPair(pairs *delimited.Matrix, predictions []complete.Prediction) iter.Seq[predicted] {
	return func(yield func(predicted) bool) {
		for k, p := range predictions {
			if !yield(line(pairs.Rows[pairs.Row[k]], pairs.Cols[pairs.Col[k]], p)) {
				return
			}
		}
	}
}

func (s *session) writePredictions(path string, lines iter.Seq[predicted]) error {
	return s.writeCells(path, func(w *delimited.Writer) error {
		err := w.Label("row", "col", "value", "stderr", "known").End()
		for p := range lines {
			if err = w.Label(p.Row, p.Col).Number(p.Value, p.Stderr).Label(strconv.FormatBool(p.Known)).End(); err != nil {
				break
			}
		}
		return err
	})
}
