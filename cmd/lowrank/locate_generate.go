package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/problem"
)

type distancesJob struct {
	*session
	planted.Survey
	anchorCount                int
	out, truth, anchors, wrong string
}

func generateDistances(s *session) *cobra.Command {
	j := &distancesJob{session: s, Survey: planted.Survey{Points: 2000, Dim: 2, Neighbours: 20, Noise: 0.01, Outliers: 0.1}, anchorCount: 10}
	cmd := &cobra.Command{
		Use:   "distances",
		Short: "Distances between near points, some of them wrong, for locate",
		Long: `Scatter points in a region of side 1, and measure the distance from each to its nearest others.

Gross errors:
  long          1.5 to 3 times the distance
  short         0.1 to 0.7 times the distance
  mixed         either of those
  wild          uniform from 0 to 1
  mislabelled   credited to a random other point`,
		Example: "  lowrank generate distances -o distances.csv --anchors anchors.csv --truth truth.csv",
		Args:    arguments(0, 0, "no arguments"),
		RunE:    s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "-", "write the distances to this `file`")
	f.StringVar(&j.truth, "truth", "", "write the true coordinates to this `file`")
	f.StringVar(&j.anchors, "anchors", "", "write those of the first few points to this `file`")
	f.Var(count{&j.anchorCount, 1e6}, "anchor-count", "points in --anchors")
	f.StringVar(&j.wrong, "wrong", "", "write the distances that have a gross error to this `file`")
	f.Var(count{&j.Points, 1e6}, "points", "points")
	f.Var(count{&j.Dim, 100}, "dim", "dimensions")
	f.Var(count{&j.Neighbours, 1e6}, "neighbours", "nearest others that each point measures")
	addChoice(f, &j.Region, "region", "where the points lie", planted.Regions...)
	f.Var(share{&j.Noise}, "noise", "standard deviation of the noise, as a share of the distance")
	f.Var(share{&j.Outliers}, "outlier-share", "share of the distances with a gross error")
	addChoice(f, &j.Fault, "outlier-kind", "the gross errors", planted.Faults...)
	return cmd
}

func (j *distancesJob) run(context.Context, []string) error {
	const numbersByPair = 8
	if j.Points < 2 || j.Dim < 1 || j.Neighbours < 1 {
		return usagef("there must be at least two points, one dimension and one neighbour")
	} else if float64(j.Points)*float64(min(j.Neighbours, j.Points))*numbersByPair > mostNumbers {
		return usagef("this would take more than %g numbers; lower --points or --neighbours", mostNumbers)
	}
	if err := j.checkPaths(nil, []string{j.out, j.truth, j.anchors, j.wrong}); err != nil {
		return err
	}
	j.Seed = j.seed
	g := j.Draw()
	names := headings("p", j.Points)
	for n, path := range []string{j.out, j.wrong} {
		if err := j.writeCells(path, func(w *delimited.Writer) error {
			err := w.Label("a", "b", "distance").End()
			for k := 0; k < len(g.Values) && err == nil; k++ {
				if n == 0 || g.Wrong[k] {
					err = w.Label(names[g.From[k]], names[g.To[k]]).Number(g.Values[k]).End()
				}
			}
			return err
		}); err != nil {
			return err
		}
	}
	if err := j.writeTable(j.truth, "id", names, headings("x", j.Dim), g.Truth); err != nil {
		return err
	}
	first := problem.Factor{Rows: min(j.anchorCount, j.Points), Rank: j.Dim, Data: g.Truth.Data}
	if err := j.writeTable(j.anchors, "id", names, headings("x", j.Dim), first); err != nil {
		return err
	}
	r := made(j.Dim, "%s between %s", text.Count(len(g.Values), "distance"), text.Count(j.Points, "point"))
	r.keys["points"] = j.Points
	r.keys["distances"] = len(g.Values)
	r.wrote(j.out, j.truth, j.anchors, j.wrong)
	return j.finish(r)
}
