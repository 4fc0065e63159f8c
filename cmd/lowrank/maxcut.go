package main

import (
	"context"
	"fmt"
	"math"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/graph"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/task/maxcut"
)

type maxcutJob struct {
	*session
	maxcut.Options
	fit            fitFlags
	read           textFlags
	qubo, maximise bool
	out            string
}

func maxcutCommand(s *session) *cobra.Command {
	j := &maxcutJob{session: s}
	cmd := &cobra.Command{
		Use:   "maxcut GRAPH",
		Short: "Find a heavy cut of a graph, and prove a bound on all cuts",
		Long: `Find a heavy cut of a graph, and prove a bound on all cuts.

GRAPH is a Gset file, a list of "from to [weight]" lines, a DIMACS file or a Matrix
Market file. With --qubo the same lines are the terms of a function of 0/1 variables.`,
		Example: `  lowrank maxcut graph.txt --time 10 -o sides.csv
  lowrank maxcut graph.txt --bound-only`,
		Args: arguments(1, 1, "a graph file"),
		RunE: s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "", "write node,side to this `file`")
	f.Var(duration{&j.Time}, "time", "search this long after the bound (default: a fixed amount of work)")
	f.BoolVar(&j.BoundOnly, "bound-only", false, "solve the relaxation, and do not search")
	f.Var(positive{&j.fit.tolerance}, "tol", "relative accuracy of the bound (default 1e-4; 1e-6 with --bound-only)")
	addMethod(f, &j.fit.method, maxcut.Methods())
	f.BoolVar(&j.qubo, "qubo", false, "minimise the sum of weight·x[from]·x[to] over x in {0, 1}")
	f.BoolVar(&j.maximise, "maximise", false, "with --qubo, maximise it")
	f.VarPF(guess{&j.read.header}, "header", "", "the first line is a header; --header=false says it is an edge").NoOptDefVal = "true"
	j.read.addDialect(f)
	s.addCheckpoint(f)
	return cmd
}

func (j *maxcutJob) run(ctx context.Context, args []string) error {
	ctx = j.join(ctx)
	switch {
	case j.group != nil && (j.qubo || j.fit.method != "auto" && j.fit.method != "mixing"):
		return usagef("several processes share only the default method, without --qubo; use one process")
	case j.maximise && !j.qubo:
		return usagef("--maximise is for --qubo; a cut is always maximised")
	case j.Time > 0 && (j.BoundOnly || j.fit.method == "dc"):
		return usagef("--time is the budget of the search, which --bound-only and --method dc leave out")
	}
	if err := j.checkPaths(args, []string{j.out}); err != nil {
		return err
	}
	g, err := graph.ReadShare(j.group, args[0], j.read.graphOptions(j.session))
	if err != nil {
		return err
	}
	if len(g.From) > 1<<20 { // arrays this large are few, so collecting often costs little
		debug.SetGCPercent(2)
	}
	if ctx, err = j.resume(ctx, func() checkpoint.Job {
		return checkpoint.Job{Command: "maxcut", Data: j.digestOf(len(g.Names), g.From, g.To, g.Weight),
			Settings: fmt.Sprintf("--qubo=%t --maximise=%t", j.qubo, j.maximise)}
	}); err != nil {
		return err
	}
	res, err := j.solve(ctx, g)
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	} else if !j.root() {
		return nil
	}
	if err := j.writeCells(j.out, func(w *delimited.Writer) error {
		err := w.Label("node", "side").End()
		for i, side := range res.Side {
			err = w.Label(g.Names[i], map[bool]string{false: "0", true: "1"}[side]).End()
		}
		return err
	}); err != nil {
		return err
	}
	return j.finish(j.summarise(args[0], g, res))
}

func (j *maxcutJob) solve(ctx context.Context, g *graph.Graph) (*maxcut.Result, error) {
	var done func()
	j.Options.Options, done = j.options(j.fit)
	defer done()
	edges := maxcut.Graph{Nodes: len(g.Names), From: g.From, To: g.To, Weight: g.Weight}
	if !j.qubo {
		return maxcut.Solve(ctx, &edges, j.Options)
	}
	for e, i := range g.From {
		if g.Mirrored && i != g.To[e] { // xᵀQ x counts both triangles
			g.Weight[e] *= 2
		}
	}
	return maxcut.SolveQuadratic(ctx, &maxcut.Quadratic{Graph: edges, Binary: true, Maximise: j.maximise}, j.Options)
}

func (j *maxcutJob) summarise(path string, g *graph.Graph, res *maxcut.Result) *report {
	objective, gap := res.Value, 0.0
	if j.BoundOnly {
		objective = res.Relaxation
	}
	if objective != res.Bound {
		gap = math.Abs(res.Bound-objective) / max(math.Abs(res.Bound), math.Abs(objective))
	}
	r := newReport(outcome{res.Status, res.Method, res.Rank, res.Iterations, objective})
	r.warnings = res.Warnings
	r.stopped = res.Status == method.Stopped
	r.keys["cut"] = res.Value
	r.keys["bound"] = res.Bound
	r.keys["gap"] = gap
	r.keys["relaxation"] = res.Relaxation
	r.keys["nodes"] = len(g.Names)
	r.keys["edges"] = g.Edges
	r.say("Read", "%s as %s: %s, %s", path, g.Format, text.Count(len(g.Names), "node"), text.Count(g.Edges, "edge"))
	verdict := map[method.Status]string{method.Optimal: "the bound proves that nothing is better",
		method.Converged: "the best found; the bound does not prove it best", method.Stopped: "cut short; the bound still holds"}[res.Status]
	if j.BoundOnly && res.Status == method.Optimal {
		verdict = "the relaxation is solved"
	}
	r.say("Status", "%s: %s", res.Status, verdict)
	if j.BoundOnly {
		r.say("Relaxed", "%.10g (%s, %s)", res.Relaxation, res.Method, text.Count(res.Iterations, "iteration"))
	}
	r.say(map[bool]string{false: "Cut", true: "Value"}[j.qubo], "%.12g", res.Value)
	r.say("Bound", "%.10g; the relative gap is %.2g", res.Bound, gap)
	j.draw(r, res)
	r.wrote(j.out)
	return r
}
