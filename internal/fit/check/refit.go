package check

import (
	"math/rand/v2"

	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// ByRefitting returns the check errors from real held-out values. It hides a part of the entries
// at a time and has solve fit the rest, until enough have been hidden. It fails if solve does,
// and is for a single process.
func (c *Check) ByRefitting(solve func(*problem.Problem) (method.Result, bool)) (found Errors, ok bool) {
	const (
		folds         = 10
		enoughHeldOut = 400
	)
	order := rand.New(rand.NewPCG(0, 0)).Perm(len(c.row))
	foldOf := func(e int) int { return order[e] % folds }
	errorOf := map[int]float64{}
	for fold := 0; fold < folds && len(errorOf) < enoughHeldOut; fold++ {
		train, err := c.subproblem(func(e int) bool { return foldOf(e) != fold })
		if err != nil || len(train.Values) == 0 {
			return Errors{}, false
		}
		answer, solved := solve(train)
		if !solved {
			return Errors{}, false
		}
		for _, e := range c.sample {
			if foldOf(e) == fold {
				errorOf[e] = c.errorOf(&answer, e)
			}
		}
	}

	heldOut := *c
	heldOut.sample = nil
	var errors []float64
	for _, e := range c.sample {
		if miss, hidden := errorOf[e]; hidden {
			heldOut.sample = append(heldOut.sample, e)
			errors = append(errors, miss)
		}
	}
	return heldOut.compare(errors, heldOut.baselineErrors()), true
}

// subproblem returns the problem with only the entries that keep accepts.
func (c *Check) subproblem(keep func(e int) bool) (*problem.Problem, error) {
	part := *c.problem
	part.Values = nil
	var row, col []int32
	for e, value := range c.problem.Values {
		if keep(e) {
			row = append(row, c.row[e])
			col = append(col, c.col[e])
			part.Values = append(part.Values, value)
		}
	}
	rows, cols := c.problem.Shape()
	entries, err := problem.NewEntries(rows, cols, row, col)
	part.Operator = entries
	return &part, err
}
