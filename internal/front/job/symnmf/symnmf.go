// Package symnmf describes the job that clusters similarities or a graph.
package symnmf

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/graph"
	"github.com/lowrank/lowrank/internal/format/matrix"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	task "github.com/lowrank/lowrank/task/symnmf"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "symnmf",
	Arguments: job.Arguments{Usage: "SIMILARITIES", What: "a file of similarities"},
	Short:     "Cluster a similarity matrix or a graph by nonnegative factors",
	Long: `Cluster a similarity matrix or a graph by nonnegative factors.

SIMILARITIES is a square table, in which blanks are unknown; (name, name, similarity)
lines; or a graph in any format that maxcut reads.`,
	Example: "  lowrank symnmf similarities.csv -o factors.csv --clusters clusters.csv",
	Solver:  true,
	New:     func(run *job.Run) job.Job { return &clustering{Run: run} },
}

type clustering struct {
	*job.Run
	options  task.Options
	layout   input.Layout
	unlisted string
	files    struct{ factors, clusters, outliers string }

	given   *input.Square
	isGraph bool // The file's format is one for graphs.
	res     *task.Result
}

func (j *clustering) Options() []option.Option {
	return append([]option.Option{
		option.Output("output", &j.files.factors, option.Matrix, "write each row's factors to this `file`"),
		option.Output("clusters", &j.files.clusters, option.List, "write id,cluster,share to this `file`"),
		option.Output("outliers", &j.files.outliers, option.List, "write the distrusted similarities, worst first, to this `file`"),
		option.Count("rank", &j.options.Rank, option.Unlimited, "the number of clusters (default: found from the data)"),
		option.Choice("unlisted", &j.unlisted, "what a pair that is not listed is", "auto", "zero", "missing"),
		option.Loss(&j.options.Loss),
		j.MethodOption(lowrank.Methods()...),
		j.IterationsOption(),
		j.ToleranceInC(),
	}, j.layout.Options("SIMILARITIES")...)
}

// ReadFiles reads a matrix, or else a graph.
func (j *clustering) ReadFiles() error {
	f, err := text.Open(j.Source())
	if err != nil {
		return err
	}
	defer f.Close()
	o := j.layout.ForMatrix(j.Run)
	o.PreferSquare = true
	source, err := matrix.Open(f, o)
	if err != nil {
		return err
	}
	mayBeGraph := o.Layout == ""
	var g *graph.Graph
	var m *matrix.Matrix
	switch {
	case source == nil && mayBeGraph && graph.Starts(f):
		g, err = graph.ReadWith(f, j.layout.ForGraph(j.Run))
	case source == nil:
		m, err = matrix.Read(f, o)
	case mayBeGraph && source.Width == 2 && (source.Array == nil || len(source.Array.Rows) > 2):
		g, err = graph.FromSource(source, j.layout.ForGraph(j.Run))
	default:
		m, err = source.Matrix(o)
	}
	switch {
	case err != nil:
	case g != nil:
		j.given = &input.Square{Names: g.Names, Row: g.From, Col: g.To, Values: g.Weight, Named: true}
		j.isGraph = true
	default:
		j.given, err = input.SquareOf(f.Name, m)
	}
	return err
}

func (j *clustering) ReadArrays(in *named.Inputs) { j.given = input.TakeSquare(j.Run, in) }

func (j *clustering) Solve(ctx context.Context) (err error) {
	q := j.given
	size := len(q.Names)
	j.options.Options = j.Solver
	if j.unlisted != "auto" || j.isGraph {
		j.options.Graph = new(j.unlisted != "missing")
	} else if q.Table && len(q.Values) < size*(size-1)/2 {
		j.options.Graph = new(false)
	}
	data := &task.Data{Size: size, Row: q.Row, Col: q.Col, Values: q.Values, Names: q.Names}
	if j.res, err = task.Solve(ctx, data, j.options); err != nil {
		return j.Blame(err)
	}
	j.summarise()
	return nil
}

func (j *clustering) summarise() {
	r := j.Report
	j.given.Describe(j.Run)
	r.Keys["unlisted"] = "missing"
	reading := "other pairs are taken as unknown; if they are zero, pass --unlisted zero"
	if j.res.Graph {
		r.Keys["unlisted"] = "zero"
		reading = "as a graph, in which other pairs are zero; if they are unknown, pass --unlisted missing"
	}
	if !j.given.Table {
		r.Say("", "%s", reading)
	}
	r.Fit(j.res.Fit)
	sizes := make([]int, j.res.Rank)
	for _, c := range j.res.Cluster {
		if c >= 0 {
			sizes[c]++
		}
	}
	r.Keys["cluster_sizes"] = sizes
	r.Say("Clusters", "of sizes %s", strings.ReplaceAll(strings.Trim(fmt.Sprint(sizes), "[]"), " ", ", "))
}

func (j *clustering) WriteFiles(_ context.Context, out *output.Files) error {
	names, h := j.given.Names, j.res.H
	j.given.Suspects(j.res.Fit).Write(out, j.files.outliers, j.Report)
	out.Table(j.files.factors, output.Labels{Corner: "id", Rows: names, Cols: output.Headings("factor", j.res.Rank)}, h)
	out.List(j.files.clusters, []string{"id", "cluster", "share"}, len(names), func(w *delimited.Writer, i int) {
		if c := j.res.Cluster[i]; c >= 0 {
			w.Label(names[i], strconv.Itoa(c+1)).Number(slices.Max(h.Row(i)) / floats.Sum(h.Row(i)))
		} else {
			w.Label(names[i], "", "")
		}
	})
	return nil
}

func (j *clustering) WriteArrays(out *named.Outputs) {
	j.given.Suspects(j.res.Fit).Put(out)
	out.Factor("factor", j.res.H)
	out.Indices("cluster", j.res.Cluster)
}

// Draw shows the similarities, sorted by cluster.
func (j *clustering) Draw(p *page.Page) {
	res := j.res
	j.given.Suspects(res.Fit).Draw(p)
	w := report.WindowOn(len(j.given.Names), len(j.given.Names))
	// As an unsigned number, the −1 of a row in no cluster comes last.
	slices.SortStableFunc(w.Rows, func(a, b int) int { return cmp.Compare(uint(res.Cluster[a]), uint(res.Cluster[b])) })
	w.Cols = w.Rows
	blank := math.NaN()
	if res.Graph {
		blank = 0
	}
	fitted := w.Cells(func(a, b int) float64 { return floats.Dot(res.H.Row(a), res.H.Row(b)) })
	key := report.ScaleOf(fitted)
	key.Low = 0
	key.Signed = false
	const note = "Rows and columns are sorted by cluster, so each cluster is a bright block on the diagonal. White is unknown."
	w.Draw(p, "The clusters", note, key,
		report.Heat{Caption: "Given", Cells: j.given.Cells(w, blank)}, report.Heat{Caption: "Fitted", Cells: fitted})
	report.DrawSingularValues(p, "the fitted similarities", res.H, res.H)
}
