package capi

import (
	"math"

	"github.com/lowrank/lowrank/internal/format/graph"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/task/maxcut"
)

func runMaxcut(c *call) (err error) {
	o := maxcut.Options{Options: c.solver(maxcut.Methods()...), Time: c.duration("time"), BoundOnly: c.flag("bound_only", false)}
	path := c.path()
	qubo := c.flag("qubo", false)
	maximise := c.flag("maximise", false)
	if maximise && !qubo {
		c.fail(Usagef("maximise is for qubo; a cut is always maximised"))
	} else if o.Time > 0 && (o.BoundOnly || o.Method == "dc") {
		c.fail(Usagef("time is the budget of the search, which bound_only and the method dc leave out"))
	}
	var g maxcut.Graph
	if path == "" {
		g = c.graph(c.flag("edges", false) || qubo)
	}
	if err := c.ready(); err != nil {
		return err
	}
	if path != "" {
		if g, err = c.readGraph(path, qubo); err != nil {
			return err
		}
	}
	var res *maxcut.Result
	if qubo {
		res, err = maxcut.SolveQuadratic(c.ctx, &maxcut.Quadratic{Graph: g, Binary: true, Maximise: maximise}, o)
	} else {
		res, err = maxcut.Solve(c.ctx, &g, o)
	}
	if err != nil {
		return err
	}
	objective, gap := res.Value, 0.0
	if o.BoundOnly {
		objective = res.Relaxation
	}
	if objective != res.Bound {
		gap = math.Abs(res.Bound-objective) / max(math.Abs(res.Bound), math.Abs(objective))
	}
	c.outcome(res.Status, res.Method, res.Rank, res.Iterations, objective)
	c.warnings = append(c.warnings, res.Warnings...)
	c.keys["cut"] = res.Value
	c.keys["bound"] = res.Bound
	c.keys["gap"] = gap
	c.keys["relaxation"] = res.Relaxation
	c.keys["nodes"] = g.Nodes
	c.keys["edges"] = len(g.From)
	side := make([]byte, len(res.Side))
	for i, s := range res.Side {
		side[i] = bit(s)
	}
	put(c, "side", side)
	return nil
}

// graph takes a matrix. Unless every entry counts, a symmetric one lists each edge twice.
func (c *call) graph(everyEntry bool) maxcut.Graph {
	m := c.matrix("graph")
	c.needSquare(m)
	c.needAll("graph", m)
	const nodeBytes = 96 // the least that a solve takes
	c.fail(text.Fits("graph", m.rows, "nodes", nodeBytes))
	m = m.only(func(x float64) bool { return x != 0 })
	g := maxcut.Graph{Nodes: m.rows, From: m.row, To: m.col, Weight: m.values}
	if !everyEntry {
		edges := graph.FromEntries(m.row, m.col, m.values)
		g.From, g.To, g.Weight = edges.From, edges.To, edges.Weight
	}
	return g
}

func (c *call) readGraph(path string, qubo bool) (maxcut.Graph, error) {
	o := graph.Options{Warn: func(message string) { c.warnings = append(c.warnings, message) }}
	g, err := text.With(path, func(f *text.File) (*graph.Graph, error) { return graph.ReadWith(f, o) })
	if err != nil {
		return maxcut.Graph{}, err
	}
	for e, i := range g.From {
		if qubo && g.Mirrored && i != g.To[e] { // xᵀQ x counts both triangles
			g.Weight[e] *= 2
		}
	}
	return maxcut.Graph{Nodes: len(g.Names), From: g.From, To: g.To, Weight: g.Weight}, c.putWords("row_names", g.Names)
}
