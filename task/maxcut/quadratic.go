package maxcut

import (
	"context"
	"fmt"
)

// A Quadratic is the function Σ Weight[e]·x[From[e]]·x[To[e]] + Σ Linear[i]·x[i] of
// Nodes variables. Linear may be nil.
type Quadratic struct {
	Graph
	Linear []float64
	// Binary makes the variables 0 or 1, as in QUBO. Otherwise they are −1 or 1.
	Binary bool
	// Maximise asks for the greatest value, not the least.
	Maximise bool
}

// SolveQuadratic optimises q. In the result Side[i] says that x[i] is 1, Value is q
// there, and Bound lies beyond every value: below them all unless q is maximised.
func SolveQuadratic(ctx context.Context, q *Quadratic, o Options) (*Result, error) {
	if err := q.check(); err != nil {
		return nil, err
	}
	if q.Linear != nil && len(q.Linear) != q.Nodes {
		return nil, fmt.Errorf("there are %d linear terms for %d variables", len(q.Linear), q.Nodes)
	}
	sign := -1.0
	if q.Maximise {
		sign = 1
	}
	g, constant := q.asCut(sign)
	res, err := solve(ctx, g, o, false)
	if err != nil {
		return nil, err
	}
	res.Side = res.Side[1:]
	res.Value = constant + sign*res.Value
	res.Bound = constant + sign*res.Bound
	res.Relaxation = constant + sign*res.Relaxation
	return res, nil
}

// asCut returns a graph such that q is constant plus sign times the value of a cut.
//
// Variable i is node i+1, and is 1 when it is cut from node 0. Let cᵢ be 1 if it is, and cᵢⱼ
// be 1 if the nodes of variables i and j are cut from each other. A product of binary variables
// is then (cᵢ + cⱼ − cᵢⱼ)/2. A product of signs is 1 − 2cᵢⱼ, and a single sign is 2cᵢ − 1.
func (q *Quadratic) asCut(sign float64) (g *Graph, constant float64) {
	g = &Graph{Nodes: q.Nodes + 1}
	toRoot := make([]float64, q.Nodes) // the weight of each variable's edge to node 0
	join := func(i, j int32, w float64) {
		g.From = append(g.From, i)
		g.To = append(g.To, j)
		g.Weight = append(g.Weight, sign*w)
	}
	for e, w := range q.Weight {
		i, j := q.From[e], q.To[e]
		across := -2 * w
		if q.Binary {
			toRoot[i] += w / 2
			toRoot[j] += w / 2
			across = -w / 2
		} else {
			constant += w
		}
		if i != j {
			join(i+1, j+1, across)
		}
	}
	for i, w := range q.Linear {
		if q.Binary {
			toRoot[i] += w
		} else {
			toRoot[i] = 2 * w
			constant -= w
		}
	}
	for i, w := range toRoot {
		join(0, int32(i+1), w)
	}
	return g, constant
}
