// Package maxcut finds a heavy cut of a weighted graph, and proves how far from the
// heaviest it can be. The same engine takes any quadratic problem in ±1 or 0/1 variables.
package maxcut

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/conic/method/cut"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A Graph has nodes from 0 to Nodes−1. Edge e joins From[e] and To[e] with Weight[e].
// Repeated edges add up, in either direction, and a loop is never cut.
type Graph struct {
	Nodes    int
	From, To []int32
	Weight   []float64
}

func (g *Graph) check() error {
	if _, err := problem.NewEntries(g.Nodes, g.Nodes, g.From, g.To); err != nil {
		return err
	}
	if len(g.Weight) != len(g.From) || !(floats.Norm(g.Weight, 1) < math.MaxFloat64/8) {
		return fmt.Errorf("the %d edges need as many weights, with a finite sum", len(g.From))
	}
	return nil
}

// Methods lists what Options.Method accepts: dc for the paper's rounding with no
// search, and otherwise the method for the relaxation.
func Methods() []string { return append(lowrank.SDPMethods(), "dc") }

// Options steer the search. Tolerance is the relative accuracy of the bound: by
// default 1e-4, or 1e-6 with BoundOnly.
type Options struct {
	lowrank.Options
	// Time is the search's budget, after the bound. Zero is a fixed amount of work
	// that scales with the graph, so that a seed reproduces the cut.
	Time time.Duration
	// BoundOnly solves the relaxation, and only rounds it.
	BoundOnly bool
}

// A Result is a cut and a bound on all cuts.
type Result struct {
	// Status is Optimal if the bound proves the cut best, or with BoundOnly if it is
	// within the tolerance of Relaxation.
	Status method.Status
	// Method solved the relaxation.
	Method           string
	Iterations, Rank int // of the relaxation

	// Side is true for the nodes on one side, and false for node 0. Value is their cut.
	Side  []bool
	Value float64
	// Relaxation is the value of the semidefinite relaxation's primal point.
	Relaxation float64
	// Bound comes from a feasible dual point, so it holds even if the run was stopped.
	Bound float64
	// Warnings are reasons, in words, to doubt the answer.
	Warnings []string
}

// Solve maximises the cut. When ctx ends it returns the best so far.
func Solve(ctx context.Context, graph *Graph, o Options) (*Result, error) {
	return solve(ctx, graph, o, true)
}

func check(graph *Graph, o Options) error {
	if err := graph.check(); err != nil {
		return err
	}
	if o.Method != "" && !slices.Contains(Methods(), o.Method) {
		return fmt.Errorf("%s cannot find a cut; use one of %s", o.Method, strings.Join(Methods(), ", "))
	}
	// These sizes were measured, and leave out the relaxation's factor.
	const bytesPerNode, bytesPerEdge = 250, 120
	bytes := bytesPerNode*float64(graph.Nodes) + bytesPerEdge*float64(len(graph.From))
	return mem.Check("a graph of "+text.Count(graph.Nodes, "node"), bytes)
}

// solve is Solve. warnOfEdges says whether loops and repeated edges deserve a warning.
func solve(ctx context.Context, graph *Graph, o Options, warnOfEdges bool) (*Result, error) {
	group := o.Resources.Group
	if err := group.Agree(check(graph, o)); err != nil {
		return nil, err
	}
	dealEdges(group, graph)
	g, repeats := cut.NewGraph(o.Threads, graph.Nodes, graph.From, graph.To, graph.Weight)
	res := &Result{Status: method.Optimal, Method: "forest", Rank: 1}
	side := slices.Repeat([]float64{1}, graph.Nodes)
	if group == nil {
		side = g.Forest()
	}
	if warnOfEdges {
		res.Warnings = edgeWarnings(group, graph, repeats)
	}
	res.Bound = cluster.Total(group, positiveWeight(g))
	res.Relaxation = g.Value(side)
	step := commonStep(group, g.Weight)
	// Sides that cut all the positive weight and no other are the best, with no need of a relaxation.
	if res.Relaxation < res.Bound*(1-rounding) {
		v, err := relax(ctx, g, o, res)
		if err != nil {
			return nil, err
		}
		enough := provenAt(res.Bound, step)
		switch {
		case group == nil:
			side = search(ctx, g, v, side, enough, o)
		case o.BoundOnly: // No process has all the edges, which it would need to improve the rounding.
			side = cut.Split(rand.New(rand.NewPCG(o.Seed, 0)), v)
		default: // The root searches alone.
			graph, g = gatherEdges(group, graph, o.Threads)
			if group.Rank() > 0 {
				return nil, nil
			}
			group = nil
			side = search(ctx, g, v, g.Forest(), enough, o)
		}
	}
	res.setCut(group, graph, side)
	if group.Rank() > 0 {
		return nil, nil
	}
	if group != nil {
		group.End()
	}
	if o.Method == "dc" {
		res.Method = "dc"
	}
	if !o.BoundOnly {
		res.setStatus(ctx, step, o)
	}
	return res, nil
}

// positiveWeight returns the sum of the positive weights, which no cut can exceed.
func positiveWeight(g *cut.Graph) (sum float64) {
	for _, w := range g.Weight {
		sum += max(w, 0) / 2 // Each edge is listed twice.
	}
	return sum
}

// setCut records the sides. Their value is computed afresh, on the edges as they were given.
func (r *Result) setCut(group *cluster.Group, graph *Graph, side []float64) {
	for _, s := range side {
		r.Side = append(r.Side, s != side[0])
	}
	for e, w := range graph.Weight {
		if r.Side[graph.From[e]] != r.Side[graph.To[e]] {
			r.Value += w
		}
	}
	r.Value = cluster.Total(group, r.Value)
	r.Relaxation = max(r.Relaxation, r.Value)
	r.Bound = max(r.Bound, r.Value)
}

// setStatus replaces the status of the relaxation by that of the cut. step comes from commonStep.
func (r *Result) setStatus(ctx context.Context, step float64, o Options) {
	switch {
	case r.Value >= provenAt(r.Bound, step):
		r.Status = method.Optimal
	case ctx.Err() != nil:
		r.Status = method.Stopped
	case r.Status == method.Optimal:
		r.Status = method.Converged
	case o.MaxIterations == 0: // The relaxation stopped short, though the caller set no limit.
		r.Status = method.Converged
		r.Warnings = append(r.Warnings,
			fmt.Sprintf("the bound holds, but is only within %.1e of the relaxation's value", 1-r.Relaxation/r.Bound))
	}
}

// edgeWarnings tells of the loops that were left out, and of the repeated edges that were added up.
func edgeWarnings(group *cluster.Group, g *Graph, repeats int) (warnings []string) {
	loops := 0
	for e, i := range g.From {
		if i == g.To[e] {
			loops++
		}
	}
	loops = cluster.Total(group, loops)
	repeats = cluster.Total(group, repeats)
	if loops > 0 {
		warnings = append(warnings, fmt.Sprintf("left out %s, which no cut can cross", text.Count(loops, "self-loop")))
	}
	if repeats > 0 {
		warnings = append(warnings,
			fmt.Sprintf("%s repeated an earlier pair of nodes; their weights were added", text.Count(repeats, "edge")))
	}
	return warnings
}
