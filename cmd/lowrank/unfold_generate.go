package main

import (
	"context"
	"math"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

type rollJob struct {
	*session
	rows          int
	noise, strays float64
	out, truth    string
}

func generateRoll(s *session) *cobra.Command {
	j := &rollJob{session: s, rows: 2000, strays: 0.01}
	cmd := &cobra.Command{
		Use:   "roll",
		Short: "Points on a swiss roll, a few of them off it, for unfold",
		Long: `Make points on a swiss roll: a sheet of 89 by 21, wound up with its layers 6.3 apart.
Each point's label is how far along the sheet it lies, rounded, to colour a plot by.`,
		Example: "  lowrank generate roll -o roll.csv --truth sheet.csv",
		Args:    arguments(0, 0, "no arguments"),
		RunE:    s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "-", "write the table to this `file`")
	f.StringVar(&j.truth, "truth", "", "write each point's place on the sheet, and whether it was moved off it, to this `file`")
	f.Var(count{&j.rows, 1e7}, "rows", "points")
	f.Var(share{&j.noise}, "noise", "standard deviation of the noise, from 0 to 1")
	f.Var(share{&j.strays}, "outlier-share", "share of the points that are moved towards the next layer")
	return cmd
}

func (j *rollJob) run(context.Context, []string) error {
	if j.rows < 2 {
		return usagef("there must be at least two rows")
	}
	if err := j.checkPaths(nil, []string{j.out, j.truth}); err != nil {
		return err
	}
	roll := planted.NewRoll(j.rows, j.noise, j.strays, j.seed)
	names := headings("p", j.rows)
	if err := j.writeCells(j.out, func(w *delimited.Writer) error {
		err := w.Label("id", "label", "x", "y", "z").End()
		for i := 0; i < j.rows && err == nil; i++ {
			err = w.Label(names[i]).Number(math.Round(roll.Flat.Row(i)[0])).Number(roll.X.Row(i)...).End()
		}
		return err
	}); err != nil {
		return err
	}
	if err := j.writeCells(j.truth, func(w *delimited.Writer) error {
		err := w.Label("id", "along", "across", "moved").End()
		for i := 0; i < j.rows && err == nil; i++ {
			err = w.Label(names[i]).Number(roll.Flat.Row(i)...).Label(strconv.FormatBool(roll.Stray[i])).End()
		}
		return err
	}); err != nil {
		return err
	}
	r := made(0, "%s on a roll", text.Count(j.rows, "point"))
	r.keys["rows"], r.keys["cols"] = j.rows, roll.X.Rank
	r.wrote(j.out, j.truth)
	return j.finish(r)
}
