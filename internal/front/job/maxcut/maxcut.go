// Package maxcut describes the job that cuts a graph or minimises a QUBO.
package maxcut

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"
	"slices"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/graph"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/method"
	task "github.com/lowrank/lowrank/task/maxcut"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "maxcut",
	Arguments: job.Arguments{Usage: "GRAPH", What: "a graph file"},
	Short:     "Find a heavy cut of a graph, and prove a bound on all cuts",
	Long: `Find a heavy cut of a graph, and prove a bound on all cuts.

GRAPH is a Gset file, a list of "from to [weight]" lines, a DIMACS file or a Matrix
Market file. With --qubo the same lines are the terms of a function of 0/1 variables.`,
	Example: `  lowrank maxcut graph.txt --time 10 -o sides.csv
  lowrank maxcut graph.txt --bound-only`,
	Solver:  true,
	Cluster: true,
	New:     func(run *job.Run) job.Job { return &cutting{Run: run} },
}

type cutting struct {
	*job.Run
	options        task.Options
	dialect        input.Dialect
	qubo, maximise bool
	everyEntry     bool // Each entry of the C library's matrix is an edge, even if the matrix is symmetric.
	files          struct{ graph, sides string }

	graph task.Graph
	edges int      // Those of the whole graph, of which this process may hold a part.
	names []string // They are nil unless the graph came from a file.
	res   *task.Result
}

func (j *cutting) Options() []option.Option {
	own := []option.Option{
		job.PathOption(&j.files.graph),
		option.Switch("edges", &j.everyEntry, "").Only(option.C),
		option.Output("output", &j.files.sides, option.List, "write node,side to this `file`"),
		option.Duration("time", &j.options.Time, "search this long after the bound (default: a fixed amount of work)"),
		option.Switch("bound-only", &j.options.BoundOnly, "solve the relaxation, and do not search"),
		j.ToleranceOption("relative accuracy of the bound (default 1e-4; 1e-6 with --bound-only)"),
		j.MethodOption(task.Methods()...),
		j.IterationsOption().Only(option.C),
		option.Switch("qubo", &j.qubo, "minimise the sum of weight·x[from]·x[to] over x in {0, 1}"),
		option.Switch("maximise", &j.maximise, "with --qubo, maximise it"),
		j.CheckpointOption(),
	}
	return append(own, j.dialect.OptionsWith("the first line is a header; --header=false says it is an edge")...)
}

func (j *cutting) Check() error {
	name := j.Solver.Method
	switch {
	case j.Group() != nil && (j.qubo || name != "auto" && name != "mixing"):
		return option.Usagef("several processes share only the default method, without --qubo; use one process")
	case j.maximise && !j.qubo:
		return option.Usagef("--maximise is for --qubo; a cut is always maximised")
	case j.options.Time > 0 && (j.options.BoundOnly || name == "dc"):
		return option.Usagef("--time is the budget of the search, which --bound-only and --method dc leave out")
	}
	return nil
}

func (j *cutting) ReadFiles() error {
	g, err := graph.ReadShare(j.Group(), j.Source(), j.dialect.ForGraph(j.Run))
	if err != nil {
		return err
	}
	if len(g.From) > 1<<20 { // Arrays this large are few, so collecting often costs little.
		debug.SetGCPercent(2)
	}
	err = j.Resume(func() checkpoint.Job {
		return checkpoint.Job{
			Command:  "maxcut",
			Data:     j.Digest(len(g.Names), g.From, g.To, g.Weight),
			Settings: fmt.Sprintf("--qubo=%t --maximise=%t", j.qubo, j.maximise),
		}
	})
	j.setGraph(g)
	j.Report.Say("Read", "%s as %s: %s, %s", j.Source(), g.Format, text.Count(len(g.Names), "node"), text.Count(g.Edges, "edge"))
	return err
}

// setGraph keeps the graph of a file.
func (j *cutting) setGraph(g *graph.Graph) {
	if j.qubo && g.Mirrored { // The file has one triangle of Q, and xᵀQ x counts both.
		for e, i := range g.From {
			if i != g.To[e] {
				g.Weight[e] *= 2
			}
		}
	}
	j.graph = task.Graph{Nodes: len(g.Names), From: g.From, To: g.To, Weight: g.Weight}
	j.edges = g.Edges
	j.names = g.Names
}

func (j *cutting) ReadArrays(in *named.Inputs) {
	if j.files.graph != "" {
		g, err := graph.ReadShare(nil, j.files.graph, j.dialect.ForGraph(j.Run))
		in.Fail(err)
		if err == nil {
			j.setGraph(g)
		}
		return
	}
	const nodeBytes = 96 // This is the least that a solve takes.
	m := in.Matrix("graph")
	in.NeedSquare(m)
	in.NeedAll("graph", m)
	in.Fail(text.Fits("graph", m.Rows, "nodes", nodeBytes))
	m = m.Only(func(x float64) bool { return x != 0 })
	j.graph = task.Graph{Nodes: m.Rows, From: m.Row, To: m.Col, Weight: m.Values}
	if !j.everyEntry && !j.qubo { // A symmetric matrix lists each edge twice.
		once := graph.FromEntries(m.Row, m.Col, m.Values)
		j.graph = task.Graph{Nodes: m.Rows, From: once.From, To: once.To, Weight: once.Weight}
	}
	j.edges = len(j.graph.From)
}

func (j *cutting) Solve(ctx context.Context) (err error) {
	j.options.Options = j.Solver
	if j.qubo {
		j.res, err = task.SolveQuadratic(ctx, &task.Quadratic{Graph: j.graph, Binary: true, Maximise: j.maximise}, j.options)
	} else {
		j.res, err = task.Solve(ctx, &j.graph, j.options)
	}
	if err != nil || !j.IsRoot() {
		return j.Blame(err)
	}
	j.summarise()
	return nil
}

func (j *cutting) summarise() {
	r, res := j.Report, j.res
	objective := res.Value
	if j.options.BoundOnly {
		objective = res.Relaxation
	}
	gap := 0.0
	if objective != res.Bound {
		gap = math.Abs(res.Bound-objective) / max(math.Abs(res.Bound), math.Abs(objective))
	}
	r.Outcome(method.Fit{
		Status: res.Status, Method: res.Method, Rank: res.Rank, Iterations: res.Iterations, Objective: objective, Warnings: res.Warnings,
	})
	r.Keys["cut"] = res.Value
	r.Keys["bound"] = res.Bound
	r.Keys["gap"] = gap
	r.Keys["relaxation"] = res.Relaxation
	r.Keys["nodes"] = j.graph.Nodes
	r.Keys["edges"] = j.edges
	r.Say("Status", "%s: %s", res.Status, j.verdict())
	if j.options.BoundOnly {
		r.Say("Relaxed", "%.10g (%s, %s)", res.Relaxation, res.Method, text.Count(res.Iterations, "iteration"))
	}
	r.Say(j.valueName(), "%.12g", res.Value)
	r.Say("Bound", "%.10g; the relative gap is %.2g", res.Bound, gap)
}

func (j *cutting) verdict() string {
	switch {
	case j.res.Status == method.Stopped:
		return "cut short; the bound still holds"
	case j.res.Status == method.Converged:
		return "the best found; the bound does not prove it best"
	case j.options.BoundOnly:
		return "the relaxation is solved"
	}
	return "the bound proves that nothing is better"
}

func (j *cutting) valueName() string {
	if j.qubo {
		return "Value"
	}
	return "Cut"
}

func (j *cutting) WriteFiles(_ context.Context, out *output.Files) error {
	out.List(j.files.sides, []string{"node", "side"}, len(j.res.Side), func(w *delimited.Writer, i int) {
		side := "0"
		if j.res.Side[i] {
			side = "1"
		}
		w.Label(j.names[i], side)
	})
	return nil
}

func (j *cutting) WriteArrays(out *named.Outputs) {
	out.Flags("side", j.res.Side)
	if j.files.graph != "" {
		out.Words("row_names", j.names)
	}
}

// Draw shows the best value found against the bound.
func (j *cutting) Draw(p *page.Page) {
	note := "The best possible value lies between the two."
	if j.res.Status == method.Optimal && j.options.BoundOnly { // That status says nothing of the cut.
		j.Report.Headline = "Bound found"
	} else if j.res.Status == method.Optimal {
		note = "The weights leave no room for a better value between the two."
	}
	values := []float64{j.res.Value, j.res.Bound}
	lo, hi := min(0, slices.Min(values)), max(0, slices.Max(values))
	p.Add(page.Panel{
		Title: j.valueName() + " against bound",
		Note:  note,
		Bars:  report.SignedBars([]string{"Best found", "Proven bound"}, values, "%.8g", lo, hi),
	})
}
