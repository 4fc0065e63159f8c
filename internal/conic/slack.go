package conic

import (
	"slices"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/problem"
)

// WithSlacks returns p with tidy terms and equations only. Each inequality gets a
// nonnegative slack, in a diagonal block at the end.
func WithSlacks(p *problem.SDP) *problem.SDP {
	q := *p
	q.Relations = nil
	q.Terms = slices.Clip(p.Terms)
	var slacks int32
	for i, relation := range p.Relations {
		if relation == problem.Equal {
			continue
		}
		q.Terms = append(q.Terms, problem.Term{
			Matrix: int32(i + 1),
			Block:  int32(len(p.Blocks)),
			Row:    slacks,
			Col:    slacks,
			Value:  slackSign(relation),
		})
		slacks++
	}
	q.Terms = prepared.Tidy(q.Terms)
	if slacks > 0 {
		q.Blocks = append(slices.Clip(p.Blocks), -int(slacks))
	}
	return &q
}

// slackSign returns the slack's coefficient in an inequality: 1 for AtMost and −1 for AtLeast.
func slackSign(r problem.Relation) float64 { return float64(r) }

// addSlackValues extends s by the block that WithSlacks added to c's problem.
func addSlackValues(c *check.Checker, relations []problem.Relation, s *problem.Solution) problem.Solution {
	count := -c.Blocks[len(c.Blocks)-1]
	x := make([]float64, count)
	z := make([]float64, count)
	full := problem.Solution{Y: s.Y, X: append(slices.Clip(s.X), problem.Block{Diagonal: x})}
	traces := c.Traces(full.X) // The slacks are still zero here.
	slack := 0
	for i, relation := range relations {
		if relation == problem.Equal {
			continue
		}
		x[slack] = max(0, slackSign(relation)*(c.Values[i]-traces[i+1]))
		z[slack] = slackSign(relation) * s.Y[i]
		slack++
	}
	if s.Z != nil {
		full.Z = append(slices.Clip(s.Z), problem.Block{Diagonal: z})
	}
	return full
}
