package generate

import (
	"context"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/testkit/planted"
	"github.com/lowrank/lowrank/problem"
)

var distances = job.Description{
	Name:  "distances",
	Short: "Distances between near points, some of them wrong, for locate",
	Long: `Scatter points in a region of side 1, and measure the distance from each to its nearest others.

Gross errors:
  long          1.5 to 3 times the distance
  short         0.1 to 0.7 times the distance
  mixed         either of those
  wild          uniform from 0 to 1
  mislabelled   credited to a random other point`,
	Example: "  lowrank generate distances -o distances.csv --anchors anchors.csv --truth truth.csv",
	New: func(run *job.Run) job.Job {
		spec := planted.Survey{Points: 2000, Dim: 2, Neighbours: 20, Noise: 0.01, Outliers: 0.1}
		return &distancesJob{generator: generator{run}, spec: spec, anchorCount: 10, data: "-"}
	},
}

type distancesJob struct {
	generator
	spec                        planted.Survey
	anchorCount                 int
	data, truth, anchors, wrong string
}

func (j *distancesJob) Options() []option.Option {
	s := &j.spec
	return []option.Option{
		option.Output("output", &j.data, option.List, "write the distances to this `file`"),
		option.Output("truth", &j.truth, option.List, "write the true coordinates to this `file`"),
		option.Output("anchors", &j.anchors, option.List, "write those of the first few points to this `file`"),
		option.Count("anchor-count", &j.anchorCount, 1e6, "points in --anchors"),
		option.Output("wrong", &j.wrong, option.List, "write the distances that have a gross error to this `file`"),
		option.Count("points", &s.Points, 1e6, "points"),
		option.Count("dim", &s.Dim, 100, "dimensions"),
		option.Count("neighbours", &s.Neighbours, 1e6, "nearest others that each point measures"),
		option.Choice("region", &s.Region, "where the points lie", planted.Regions...),
		option.Share("noise", &s.Noise, "standard deviation of the noise, as a share of the distance"),
		option.Share("outlier-share", &s.Outliers, "share of the distances with a gross error"),
		option.Choice("outlier-kind", &s.Fault, "the gross errors", planted.Faults...),
	}
}

func (j *distancesJob) Check() error {
	const numbersPerPair = 8
	s := j.spec
	if s.Points < 2 || s.Dim < 1 || s.Neighbours < 1 {
		return option.Usagef("there must be at least two points, one dimension and one neighbour")
	}
	return checkSize(float64(s.Points)*float64(min(s.Neighbours, s.Points))*numbersPerPair, "--points or --neighbours")
}

func (j *distancesJob) WriteFiles(_ context.Context, out *output.Files) error {
	s := j.spec
	s.Seed = j.Solver.Seed
	survey := s.Draw()
	names := output.Headings("p", s.Points)
	header := []string{"a", "b", "distance"}
	distance := func(w *delimited.Writer, k int) {
		w.Label(names[survey.From[k]], names[survey.To[k]]).Number(survey.Values[k])
	}
	out.List(j.data, header, len(survey.Values), distance)
	wrong := marked(survey.Wrong)
	out.List(j.wrong, header, len(wrong), func(w *delimited.Writer, n int) { distance(w, wrong[n]) })

	labels := output.Labels{Corner: "id", Rows: names, Cols: output.Headings("x", s.Dim)}
	out.Table(j.truth, labels, survey.Truth)
	out.Table(j.anchors, labels, problem.Factor{Rows: min(j.anchorCount, s.Points), Rank: s.Dim, Data: survey.Truth.Data})
	j.made(s.Dim, "%s between %s", text.Count(len(survey.Values), "distance"), text.Count(s.Points, "point"))
	j.Report.Keys["points"] = s.Points
	j.Report.Keys["distances"] = len(survey.Values)
	return nil
}
