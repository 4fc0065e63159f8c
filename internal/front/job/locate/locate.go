// Package locate describes the job that finds coordinates from distances.
package locate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/problem"
	task "github.com/lowrank/lowrank/task/locate"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "locate",
	Arguments: job.Arguments{Usage: "DISTANCES", What: "a file of distances"},
	Short:     "Find coordinates from some pairwise distances, some of them wrong",
	Long: `Find the coordinates of points from some of the distances between them, of which
some may be grossly wrong. Points that the data does not pin down are named.

DISTANCES is lines of two names and a distance, or a square table with blanks.
--anchors is lines of a name and its coordinates. Without anchors the answer is
right only up to a shift, a turn and a mirror image.`,
	Example: `  lowrank locate ranges.csv --anchors beacons.csv -o points.csv --plot map.svg
  lowrank locate mileage-table.csv --dim 2 -o towns.csv --outliers suspect.csv`,
	Solver: true,
	New:    func(run *job.Run) job.Job { return &survey{Run: run} },
}

type survey struct {
	*job.Run
	options task.Options
	layout  input.Layout
	files   struct{ anchors, coordinates, plot, outliers, truth string }

	given     *input.Square
	truth     places
	distances task.Distances
	res       *task.Result
}

func (j *survey) Options() []option.Option {
	const maxDim = 100
	return append([]option.Option{
		option.Input("anchors", &j.files.anchors, "read points whose coordinates are known from this `file`"),
		option.Count("dim", &j.options.Dim, maxDim, "coordinates for each point (default: the anchors', or found from the data)"),
		option.Output("output", &j.files.coordinates, option.Matrix, "write the coordinates to this `file`"),
		output.PlotOption(&j.files.plot, "draw the points in this .svg or .png file"),
		option.Output("outliers", &j.files.outliers, option.List, "write the distrusted distances, worst first, to this `file`"),
		option.Input("truth", &j.files.truth, "score the answer against the true coordinates in this `file`"),
		option.Loss(&j.options.Loss),
		j.MethodOption(task.Methods()...),
		j.IterationsOption(),
		j.ToleranceInC(),
	}, j.layout.Options("DISTANCES")...)
}

func (j *survey) ReadFiles() (err error) {
	if j.given, err = input.ReadSquare(j.Source(), j.layout.ForMatrix(j.Run)); err != nil {
		return err
	}
	anchors, err := j.readPlaces(j.files.anchors)
	if err != nil {
		return err
	}
	j.options.Anchors = anchors.points
	j.options.Places = anchors.coordinates
	j.truth, err = j.readPlaces(j.files.truth)
	return err
}

func (j *survey) ReadArrays(in *named.Inputs) {
	j.given = input.TakeSquare(j.Run, in)
	if in.Has("anchors") || in.Has("places") {
		j.options.Places = in.Table("places")
		j.options.Anchors = in.Indices("anchors", j.options.Places.Rows, 0, len(j.given.Names))
	}
}

func (j *survey) Solve(ctx context.Context) (err error) {
	d := task.Distances{Points: len(j.given.Names), Names: j.given.Names}
	d.From, d.To, d.Values = sparse.Unmirrored(j.given.Row, j.given.Col, j.given.Values)
	j.distances = d
	j.options.Options = j.Solver
	if j.res, err = task.Solve(ctx, d, j.options); err != nil {
		return j.Blame(err)
	}
	j.summarise()
	return nil
}

func (j *survey) summarise() {
	r, d, res := j.Report, j.distances, j.res
	j.given.Count(r)
	r.Keys["points"] = d.Points
	r.Keys["distances"] = len(d.Values)
	r.Keys["anchors"] = len(j.options.Anchors)
	r.Say("Read", "%s: %s between %s, with %s", j.Source(),
		text.Count(len(d.Values), "distance"), text.Count(d.Points, "point"), text.Count(len(j.options.Anchors), "anchor"))
	r.Fit(res.Fit)
	doubts := map[string]task.Doubt{}
	for i, why := range res.Doubts {
		if why != "" {
			doubts[d.Names[i]] = why
		}
	}
	r.Keys["dim"] = res.Rank
	r.Keys["relative_noise"] = res.RelativeNoise
	r.Keys["doubts"] = doubts
	r.Keys["doubtful"] = len(doubts)
	r.Say("Layout", "%s; %s in doubt", text.Count(res.Rank, "dimension"), text.Count(len(doubts), "point"))
	if res.RelativeNoise > 0 {
		r.Say("Noise", "grows with the distance, by %.2g%% of it", 100*res.RelativeNoise)
	}
}

func (j *survey) suspects() job.Suspects {
	d := j.distances
	return job.PairSuspects(j.res.Fit, "distance", d.Names, d.From, d.To, d.Values)
}

func (j *survey) WriteFiles(_ context.Context, out *output.Files) error {
	names, res := j.given.Names, j.res
	j.suspects().Write(out, j.files.outliers, j.Report)
	if output.IsArray(j.files.coordinates) {
		out.Table(j.files.coordinates, output.Labels{Rows: names}, res.Coordinates)
	} else {
		header := slices.Concat([]string{"id"}, output.Headings("x", res.Rank), []string{"doubt"})
		out.List(j.files.coordinates, header, len(names), func(w *delimited.Writer, i int) {
			w.Label(names[i]).Number(res.Coordinates.Row(i)...).Label(string(res.Doubts[i]))
		})
	}
	out.Plot(j.files.plot, j.chart)
	if j.truth.points != nil {
		j.score()
	}
	return nil
}

func (j *survey) WriteArrays(out *named.Outputs) {
	j.suspects().Put(out)
	out.Factor("coordinates", j.res.Coordinates)
	doubts := make([]string, len(j.given.Names))
	for i, why := range j.res.Doubts {
		doubts[i] = string(why)
	}
	out.Words("doubts", doubts)
}

func (j *survey) Draw(p *page.Page) {
	j.suspects().Draw(p)
	report.DrawMap(p, "The layout", "Each point, in the first two coordinates.", j.chart())
	j.Report.Residuals.DrawAgainst(p, j.distances.Values)
}

func (j *survey) chart() plot.Chart {
	const located, anchor, inDoubt = 0, 1, 2
	series := []plot.Series{located: {Name: "located"}, anchor: {Name: "anchor"}, inDoubt: {Name: "in doubt", Style: plot.Crosses}}
	kind := make([]int, j.distances.Points)
	for _, i := range j.options.Anchors {
		kind[i] = anchor
	}
	for i, why := range j.res.Doubts {
		if why != "" {
			kind[i] = inDoubt
		}
		report.AddPoint(&series[kind[i]], j.res.Coordinates.Row(i))
	}
	return plot.Chart{
		Title:  text.Count(len(kind), "point") + " in " + text.Count(j.res.Rank, "dimension"),
		X:      "x1",
		Y:      "x2",
		Equal:  j.res.Rank > 1,
		Series: slices.DeleteFunc(series, func(s plot.Series) bool { return s.X == nil }),
	}
}

// score adds the distance from the true places to the report: as the points stand if
// anchors fix the frame, and otherwise after the best alignment.
func (j *survey) score() {
	truth := j.truth.coordinates
	found := problem.Factor{Rows: truth.Rows, Rank: j.res.Coordinates.Rank}
	for _, i := range j.truth.points {
		found.Data = append(found.Data, j.res.Coordinates.Row(int(i))...)
	}
	rmse := planted.AlignedError(found, truth)
	how := ", after alignment"
	if len(j.options.Anchors) > found.Rank && found.Rank == truth.Rank {
		floats.Sub(found.Data, truth.Data)
		rmse = stats.RMS(found.Data) * math.Sqrt(float64(found.Rank))
		how = ""
	}
	j.Report.Keys["test_rmse"] = rmse
	j.Report.Say("Truth", "RMS error of a point %.4g%s", rmse, how)
}
