package main

import (
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

type cornersJob struct {
	*session
	planted.Corners
	out, truth string
}

func generateCorners(s *session) *cobra.Command {
	j := &cornersJob{session: s, Corners: planted.Corners{Rows: 200, Cols: 50, Noise: 0.25, WrongShare: 0.05}}
	cmd := &cobra.Command{
		Use:   "corners",
		Short: "Two classes of two clusters each among noise columns, for metric",
		Long: `Make the synthetic set for metric learning in Laue, "A hybrid algorithm for convex
semidefinite optimization". In the first two columns the rows lie near the corners of a
square, turned at random, and each class has one side. The other columns are noise.`,
		Example: "  lowrank generate corners -o labelled.csv --truth new.csv",
		Args:    arguments(0, 0, "no arguments"),
		RunE:    s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "-", "write the table to this `file`")
	f.StringVar(&j.truth, "truth", "", "write as many new rows, with their true labels, to this `file`")
	f.Var(count{&j.Rows, 1e7}, "rows", "rows")
	f.Var(count{&j.Cols, 1e5}, "cols", "feature columns")
	f.Var(positive{&j.Noise}, "noise", "standard deviation about a corner (default 0.25)")
	f.Var(share{&j.WrongShare}, "outlier-share", "share of the labels that are wrong")
	return cmd
}

func (j *cornersJob) run(context.Context, []string) error {
	rows := j.Rows
	j.Seed = j.seed
	if j.truth != "" {
		j.Rows *= 2
	}
	switch {
	case rows < 2 || j.Cols < 2:
		return usagef("there must be at least two rows and two columns")
	case float64(j.Rows)*float64(j.Cols) > mostNumbers:
		return usagef("this would take more than %g numbers; lower --rows or --cols", mostNumbers)
	}
	if err := j.checkPaths(nil, []string{j.out, j.truth}); err != nil {
		return err
	}
	set := j.Draw()
	write := func(path string, first int, labels []string) error {
		return j.writeCells(path, func(w *delimited.Writer) error {
			err := w.Label("id", "label").Label(headings("x", j.Cols)...).End()
			for i := first; i < first+rows && err == nil; i++ {
				err = w.Label("r"+strconv.Itoa(i+1), labels[i]).Number(set.X.Row(i)...).End()
			}
			return err
		})
	}
	if err := write(j.out, 0, set.Stated); err != nil {
		return err
	}
	if err := write(j.truth, rows, set.Truth); err != nil {
		return err
	}
	wrong := 0
	for i, label := range set.Stated[:rows] {
		if label != set.Truth[i] {
			wrong++
		}
	}
	r := made(0, "%s of %s, with %s", text.Count(rows, "row"), text.Count(j.Cols, "feature"), text.Count(wrong, "wrong label"))
	r.keys["rows"] = rows
	r.keys["cols"] = j.Cols
	r.keys["outliers"] = wrong
	r.wrote(j.out, j.truth)
	return j.finish(r)
}
