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
	const perNode, perEdge = 250, 120 // bytes, as measured, without the relaxation's factor
	return mem.Check("a graph of "+text.Count(graph.Nodes, "node"), perNode*float64(graph.Nodes)+perEdge*float64(len(graph.From)))
}

// solve is Solve. remark says whether loops and repeated edges deserve a warning.
func solve(ctx context.Context, graph *Graph, o Options, remark bool) (*Result, error) {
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
	if remark {
		res.Warnings = describe(group, graph, repeats)
	}
	for _, w := range g.Weight {
		res.Bound += max(w, 0) / 2
	}
	res.Bound = cluster.Total(group, res.Bound)
	res.Relaxation = g.Value(side)
	step := commonStep(group, g.Weight)
	if res.Relaxation < res.Bound*(1-rounding) {
		v, err := relax(ctx, g, o, res)
		if err != nil {
			return nil, err
		}
		if group != nil && o.BoundOnly { // no process has the edges to improve the rounding
			side = cut.Split(rand.New(rand.NewPCG(o.Seed, 0)), v)
		} else {
			if group != nil {
				graph, g = gatherEdges(group, graph, o.Threads)
				if group.Rank() > 0 {
					return nil, nil
				}
				side = g.Forest()
				group = nil
			}
			side = search(ctx, g, v, side, provenAt(res.Bound, step), o)
		}
	}
	// The value is that of the sides as they are returned, on the edges as they were given.
	for _, s := range side {
		res.Side = append(res.Side, s != side[0])
	}
	for e, w := range graph.Weight {
		if res.Side[graph.From[e]] != res.Side[graph.To[e]] {
			res.Value += w
		}
	}
	res.Value = cluster.Total(group, res.Value)
	if group.Rank() > 0 {
		return nil, nil
	} else if group != nil {
		group.End()
	}
	res.Relaxation = max(res.Relaxation, res.Value)
	res.Bound = max(res.Bound, res.Value)
	if o.Method == "dc" {
		res.Method = "dc"
	}
	switch {
	case o.BoundOnly:
	case res.Value >= provenAt(res.Bound, step):
		res.Status = method.Optimal
	case ctx.Err() != nil:
		res.Status = method.Stopped
	case res.Status == method.Optimal:
		res.Status = method.Converged
	case o.MaxIterations == 0:
		res.Status = method.Converged
		res.Warnings = append(res.Warnings, fmt.Sprintf("the bound holds, but is only within %.1e of the relaxation's value", 1-res.Relaxation/res.Bound))
	}
	return res, nil
}

// rounding is the relative error allowed in a sum of weights.
const rounding = 1e-11

// commonStep returns the greatest common divisor of the weights, which every cut is a
// multiple of, if they have at most six decimals. Otherwise it returns zero.
func commonStep(group *cluster.Group, weights []float64) float64 {
	const unit = 1e6
	var divisor int64
	take := func(n int64) {
		for n != 0 {
			divisor, n = n, divisor%n
		}
	}
	whole := true
	for _, w := range weights {
		steps := math.Round(math.Abs(w) * unit)
		whole = steps <= 1e15 && math.Abs(steps-math.Abs(w)*unit) <= 1e-14*steps
		if !whole {
			break
		}
		take(int64(steps))
	}
	if group.Any(!whole) {
		return 0
	}
	for _, theirs := range cluster.All(group, []uint64{uint64(divisor)}) {
		take(int64(theirs))
	}
	return float64(divisor) / unit
}

// provenAt returns the value from which a cut is the best there is.
func provenAt(bound, step float64) float64 {
	if step == 0 {
		return bound * (1 - rounding)
	}
	return step * (math.Floor(bound*(1+rounding)/step) - 0.5)
}

func search(ctx context.Context, g *cut.Graph, v problem.Factor, side []float64, enough float64, o Options) []float64 {
	var found []float64
	switch {
	case o.Method == "dc":
		return g.Penalise(ctx, o.Threads, v)
	case g.Value(side) >= enough:
		return side
	case o.BoundOnly:
		found = g.Round(rand.New(rand.NewPCG(o.Seed, 0)), v)
	default:
		return anneal(ctx, g, v, side, enough, o)
	}
	if g.Value(found) > g.Value(side) {
		return found
	}
	return side
}

func describe(group *cluster.Group, g *Graph, repeats int) (warnings []string) {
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
		warnings = append(warnings, fmt.Sprintf("%s repeated an earlier pair of nodes; their weights were added", text.Count(repeats, "edge")))
	}
	return warnings
}
