package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/locate"
)

type locateJob struct {
	*session
	locate.Options
	fit                                 fitFlags
	read                                readFlags
	anchors, out, plot, outliers, truth string
}

func locateCommand(s *session) *cobra.Command {
	j := &locateJob{session: s}
	cmd := &cobra.Command{
		Use:   "locate DISTANCES",
		Short: "Find coordinates from some pairwise distances, some of them wrong",
		Long: `Find the coordinates of points from some of the distances between them, of which
some may be grossly wrong. Points that the data does not pin down are named.

DISTANCES is lines of two names and a distance, or a square table with blanks.
--anchors is lines of a name and its coordinates. Without anchors the answer is
right only up to a shift, a turn and a mirror image.`,
		Example: `  lowrank locate ranges.csv --anchors beacons.csv -o points.csv --plot map.svg
  lowrank locate mileage-table.csv --dim 2 -o towns.csv --outliers suspect.csv`,
		Args: arguments(1, 1, "a file of distances"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&j.anchors, "anchors", "", "read points whose coordinates are known from this `file`")
	f.Var(count{&j.Dim, 100}, "dim", "coordinates for each point (default: the anchors', or found from the data)")
	f.StringVarP(&j.out, "output", "o", "", "write the coordinates to this `file`")
	f.Var(plotFlag{&j.plot}, "plot", "draw the points in this .svg or .png file")
	f.StringVar(&j.outliers, "outliers", "", "write the distrusted distances, worst first, to this `file`")
	f.StringVar(&j.truth, "truth", "", "score the answer against the true coordinates in this `file`")
	j.fit.addLossAndMethod(f, locate.Methods())
	j.read.add(f, "DISTANCES")
	return cmd
}

func (j *locateJob) run(ctx context.Context, args []string) error {
	if err := j.checkPaths([]string{args[0], j.anchors, j.truth}, []string{j.asMatrix(j.out), j.plot, j.outliers}); err != nil {
		return err
	}
	q, err := readSquare(args[0], j.read.options(j.session))
	if err != nil {
		return err
	}
	if j.Anchors, j.Places, err = j.readPlaces(j.anchors, q.Names); err != nil {
		return err
	}
	known, truth, err := j.readPlaces(j.truth, q.Names)
	if err != nil {
		return err
	}
	in := locate.Distances{Points: len(q.Names), Names: q.Names}
	in.From, in.To, in.Values = sparse.Unmirrored(q.Row, q.Col, q.Values)
	var done func()
	j.Options.Options, done = j.options(j.fit)
	j.Loss = j.fit.chosenLoss()
	res, err := locate.Solve(ctx, in, j.Options)
	done()
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}

	r := fitReport(res.Fit, func(r *report) {
		r.keys["points"] = in.Points
		r.keys["distances"] = len(in.Values)
		r.keys["anchors"] = len(j.Anchors)
		r.say("Read", "%s: %s between %s, with %s", args[0], text.Count(len(in.Values), "distance"),
			text.Count(in.Points, "point"), text.Count(len(j.Anchors), "anchor"))
	})
	j.describe(r, res, in.Names)
	if err := j.writeSuspects(r, j.outliers, res.Fit, suspects{"distance", []string{"a", "b"},
		func(k int) []string { return []string{in.Names[in.From[k]], in.Names[in.To[k]]} },
		func(k int) float64 { return in.Values[k] }}); err != nil {
		return err
	}
	if err := j.writeAnswer(res, in.Names); err != nil {
		return err
	}
	if known != nil {
		j.score(r, res.Coordinates, known, truth)
	}
	r.wrote(j.out, j.plot, j.outliers)
	r.draw(drawMap("The layout", "Each point, in the first two coordinates.", func() plot.Chart { return j.chart(res, in.Names) }),
		against(r.residuals, in.Values))
	return j.finish(r)
}

func (j *locateJob) describe(r *report, res *locate.Result, names []string) {
	doubts := map[string]locate.Doubt{}
	for i, why := range res.Doubts {
		if why != "" {
			doubts[names[i]] = why
		}
	}
	r.keys["dim"] = res.Rank
	r.keys["relative_noise"] = res.RelativeNoise
	r.keys["doubts"] = doubts
	r.keys["doubtful"] = len(doubts)
	r.say("Layout", "%s; %s in doubt", text.Count(res.Rank, "dimension"), text.Count(len(doubts), "point"))
	if res.RelativeNoise > 0 {
		r.say("Noise", "grows with the distance, by %.2g%% of it", 100*res.RelativeNoise)
	}
}

func (j *locateJob) writePlaces(res *locate.Result, names []string) error {
	if isArray(j.out) {
		return j.writeTable(j.out, "", names, nil, res.Coordinates)
	}
	return j.writeCells(j.out, func(w *delimited.Writer) error {
		err := w.Label("id").Label(headings("x", res.Rank)...).Label("doubt").End()
		for i := 0; i < len(names) && err == nil; i++ {
			err = w.Label(names[i]).Number(res.Coordinates.Row(i)...).Label(string(res.Doubts[i])).End()
		}
		return err
	})
}

func (j *locateJob) writeAnswer(res *locate.Result, names []string) error {
	if err := j.writePlaces(res, names); err != nil || j.plot == "" {
		return err
	}
	return j.writePlot(j.plot, j.chart(res, names))
}

func (j *locateJob) chart(res *locate.Result, names []string) plot.Chart {
	series := []plot.Series{{Name: "located"}, {Name: "anchor"}, {Name: "in doubt", Style: plot.Crosses}}
	kind := make([]int, len(names))
	for _, i := range j.Anchors {
		kind[i] = 1
	}
	for i, why := range res.Doubts {
		if why != "" {
			kind[i] = 2
		}
		s, xy := &series[kind[i]], [2]float64{}
		copy(xy[:], res.Coordinates.Row(i))
		s.X, s.Y = append(s.X, xy[0]), append(s.Y, xy[1])
	}
	return plot.Chart{Title: text.Count(len(names), "point") + " in " + text.Count(res.Rank, "dimension"),
		X: "x1", Y: "x2", Equal: res.Rank > 1, Series: slices.DeleteFunc(series, func(s plot.Series) bool { return s.X == nil })}
}

// score adds the distance from the true places to the report: as the points stand if
// anchors fix the frame, and otherwise after the best alignment.
func (j *locateJob) score(r *report, found problem.Factor, known []int32, truth problem.Factor) {
	x := problem.Factor{Rows: len(known), Rank: found.Rank}
	for _, i := range known {
		x.Data = append(x.Data, found.Row(int(i))...)
	}
	rmse := planted.AlignedError(x, truth)
	how := ", after alignment"
	if len(j.Anchors) > x.Rank && x.Rank == truth.Rank {
		floats.Sub(x.Data, truth.Data)
		rmse = stats.RMS(x.Data) * math.Sqrt(float64(x.Rank))
		how = ""
	}
	r.keys["test_rmse"] = rmse
	r.say("Truth", "RMS error of a point %.4g%s", rmse, how)
}
