package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/unfold"
)

type unfoldJob struct {
	*session
	unfold.Options
	fit                        fitFlags
	input                      featureFlags
	plain                      bool
	pairs, out, plot, outliers string
}

func unfoldCommand(s *session) *cobra.Command {
	j := &unfoldJob{session: s, Options: unfold.Options{Dim: 2}}
	cmd := &cobra.Command{
		Use:   "unfold FEATURES",
		Short: "Flatten data that lies on a curved sheet, and plot it",
		Long: `Flatten data that lies on a curved sheet, by maximum variance unfolding.

FEATURES has a row for each point: CSV, LIBSVM or .npy. The points are pulled apart
while neighbours keep their distances. If there are labels, the classes are pulled
apart. Stray points and short circuits between layers are left out, and listed.`,
		Example: `  lowrank unfold features.csv -o flat.csv --plot flat.svg
  lowrank unfold digits.csv --label-column digit --neighbours 20 --dim 3 -o flat.csv`,
		Args: arguments(1, 1, "a table of features"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write the coordinates to this `file`")
	f.Var(plotFlag{&j.plot}, "plot", "draw the first two coordinates in this .svg or .png file")
	f.StringVar(&j.outliers, "outliers", "", "write the distrusted pairs, worst first, to this `file`")
	f.Var(count{&j.Dim, math.MaxInt32}, "dim", "coordinates to write")
	f.Var(count{&j.Neighbours, math.MaxInt32}, "neighbours", "nearest rows that each row keeps its distance to (default 10)")
	f.StringVar(&j.pairs, "pairs", "", "keep the distances of the pairs of row names in this `file` instead")
	f.BoolVar(&j.plain, "plain", false, "use the labels only to colour the plot")
	j.input.add(f)
	f.Var(count{&j.Rank, math.MaxInt32}, "rank", "axes to unfold in (default: chosen from the data)")
	j.fit.addLossAndMethod(f, unfold.Methods())
	f.Var(positive{&j.fit.tolerance}, "tol", "relative gain in variance, over 25 steps, that ends the run (default 1e-3)")
	return cmd
}

func (j *unfoldJob) run(ctx context.Context, args []string) error {
	switch {
	case j.Dim == 0:
		return usagef("--dim must be at least 1")
	case j.pairs != "" && j.Neighbours > 0:
		return usagef("give --pairs or --neighbours, not both")
	}
	if err := j.checkPaths([]string{args[0], j.pairs}, []string{j.asMatrix(j.out), j.plot, j.outliers}); err != nil {
		return err
	}
	t, err := j.input.read(j.session, args[0])
	if err != nil {
		return err
	}
	if j.pairs != "" {
		pairs, err := j.input.readPairs(j.session, j.pairs, t.Rows)
		if err != nil {
			return err
		}
		j.From, j.To = pairs.A, pairs.B
	}
	j.Names = t.Rows
	j.Loss = j.fit.chosenLoss()
	if !j.plain {
		j.Labels = t.Labels
	}
	var done func()
	j.Options.Options, done = j.options(j.fit)
	res, err := unfold.Solve(ctx, t.X, j.Options)
	done()
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}

	r := fitReport(res.Fit, func(r *report) { t.describe(r, args[0]) })
	j.describe(r, res)
	if err := j.writeSuspects(r, j.outliers, res.Fit, j.suspects(res)); err != nil {
		return err
	}
	points := problem.Factor{Rows: t.X.Rows, Rank: j.Dim, Data: linalg.Columns(res.Points.Data, res.Rank, 0, j.Dim)}
	if err := j.writeTable(j.out, t.Corner, t.Rows, headings("x", j.Dim), points); err != nil {
		return err
	}
	if err := j.writePlot(j.plot, j.chart(points, t.Labels, res.Strays)); err != nil {
		return err
	}
	r.wrote(j.out, j.plot, j.outliers)
	r.draw(drawMap("The unfolded rows", "Each row, in the first two coordinates.", func() plot.Chart { return j.chart(points, t.Labels, res.Strays) }), drawShares(res.Shares))
	return j.finish(r)
}

func (j *unfoldJob) describe(r *report, res *unfold.Result) {
	strays := []string{}
	for _, row := range res.Strays {
		strays = append(strays, j.Names[row])
	}
	r.keys["pairs"] = len(res.From)
	r.keys["joins"] = res.Joins
	r.keys["duplicates"] = res.Duplicates
	r.keys["classes"] = res.Classes
	r.keys["strays"] = strays
	r.keys["variance_shares"] = res.Shares
	r.say("Graph", "%s of neighbours; %s", text.Count(len(res.From), "pair"), text.Count(res.Duplicates, "repeated row"))
	if res.Classes > 0 {
		r.say("Labels", "%d classes were pulled apart; --plain ignores them", res.Classes)
	}
	r.say("Variance", "%.1f%% lies in the first %s", 100*floats.Sum(res.Shares[:j.Dim]), text.Count(j.Dim, "coordinate"))
	if len(strays) > 0 {
		r.say("Strays", "far from their neighbours, and placed amid them: %s", text.List("row", strays))
	}
}

func (j *unfoldJob) suspects(res *unfold.Result) suspects {
	stray := map[int32]bool{}
	for _, row := range res.Strays {
		stray[int32(row)] = true
	}
	return suspects{thing: "pair", headers: []string{"a", "b", "cause"}, value: func(k int) float64 { return res.Lengths[k] },
		name: func(k int) []string {
			a := res.From[k]
			b := res.To[k]
			cause := "short circuit"
			if stray[b] {
				a, b = b, a
			}
			if stray[a] {
				cause = "stray"
			} else if _, distrusted := slices.BinarySearch(res.Outliers, k); !distrusted {
				cause = "none"
			}
			return []string{j.Names[a], j.Names[b], cause}
		}}
}

func (j *unfoldJob) chart(points problem.Factor, labels []string, strays []int) plot.Chart {
	chart := scatter("Unfolded", points, labels)
	crosses := plot.Series{Name: "stray", Style: plot.Crosses}
	for _, row := range strays {
		var xy [2]float64
		copy(xy[:], points.Row(row))
		crosses.X = append(crosses.X, xy[0])
		crosses.Y = append(crosses.Y, xy[1])
	}
	if len(strays) > 0 {
		chart.Series = append(chart.Series, crosses)
	}
	return chart
}
