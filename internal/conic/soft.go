package conic

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/conic/check"
	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A softener solves an SDP whose constraints are soft as a series of ordinary SDPs,
// in which further variables take up each violation at a price. The first prices
// it by l1. The later ones use a line or a parabola that lies above the loss and
// touches it at the last violations, so each improves on the one before.
type softener struct {
	*check.Checker // It judges the problem as stated.
	ctx            context.Context
	options        method.Options
	iterations     int
}

// solveSoft solves a problem from WithSlacks whose constraints may be broken at a price.
func solveSoft(ctx context.Context, p *problem.SDP, o method.Options) (Result, error) {
	s := &softener{Checker: check.New(p, o.Tolerance, o.Threads), ctx: ctx, options: o}
	res, err := s.choosePenalty()
	_, isL1 := p.Loss.(loss.L1)
	if err == nil && !isL1 && res.Status == method.Converged {
		res, err = s.reweight(res)
	}
	if res.Status != method.Unbounded {
		res.Violated = s.violated(res.Residuals)
	}
	res.Iterations = s.iterations
	return res, err
}

// negligible is the size up to which a violation is the solver's own inaccuracy.
func (s *softener) negligible() float64 { return 10 * s.Tolerance * s.ValueScale }

// violated lists the constraints that are broken, worst first.
func (s *softener) violated(residuals []float64) (broken []int) {
	for i, r := range residuals {
		if math.Abs(r) > s.negligible() {
			broken = append(broken, i)
		}
	}
	slices.SortStableFunc(broken, func(i, j int) int {
		return cmp.Compare(math.Abs(residuals[j]), math.Abs(residuals[i]))
	})
	return broken
}

// choosePenalty solves with l1, raising the penalty until the violations stop falling.
func (s *softener) choosePenalty() (Result, error) {
	const (
		firstPenalty = 4 // Its unit is the objective's norm over a typical constraint's.
		raise        = 10
		maxRaises    = 8
		falling      = 0.999 // A raise must bring the violations under this share of what they were.
	)
	ones := slices.Repeat([]float64{1}, len(s.Values))
	if s.Penalty > 0 || len(ones) == 0 {
		return s.solve(s.Penalty, ones, false)
	}
	norms := s.Norms()
	penalty := firstPenalty * cmp.Or(norms[0], 1) / cmp.Or(stats.Median(norms[1:]), 1)
	res, err := s.solve(penalty, ones, false)
	if err != nil {
		return res, err
	}
	for n := 0; n < maxRaises && res.Status != method.Optimal && s.ctx.Err() == nil; n++ {
		next, err := s.solve(raise*res.Penalty, ones, false)
		if err != nil {
			return res, err
		}
		fell := floats.Norm(next.Residuals, 1) < falling*floats.Norm(res.Residuals, 1)-s.negligible()
		improved := next.Status == method.Optimal || fell && next.Status != method.Stopped
		if res.Status == method.Converged && !improved {
			break
		}
		res = next
	}
	return res, nil
}

// reweight moves from the l1 answer to one for the problem's loss.
func (s *softener) reweight(res Result) (Result, error) {
	const (
		maxRounds = 30
		settled   = 1e-3 // The rounds end once no violation moves by this share of the largest.
		minWeight = 1e-3
	)
	// The l1 answer meets many constraints exactly, so its median violation can be zero.
	largest := floats.Norm(res.Residuals, math.Inf(1))
	l := loss.Tune(s.Loss, max(stats.Sigma(res.Residuals), largest/100, s.negligible()))
	smooth := l.Derivative(0) == 0
	weights := make([]float64, len(s.Values))
	penalty := res.Penalty
	if smooth && s.Penalty == 0 { // The loss should pull on the worst violation as hard as l1 did.
		penalty /= max(l.Derivative(largest), minWeight*largest)
	}
	for range maxRounds {
		for i, r := range res.Residuals {
			if smooth {
				weights[i] = max(loss.Weight(l, r), minWeight)
			} else {
				weights[i] = max(l.Derivative(math.Abs(r)), minWeight)
			}
		}
		next, err := s.solve(penalty, weights, smooth)
		solved := next.Status == method.Converged || next.Status == method.Optimal
		if err != nil || !solved {
			res.Status = method.Stopped
			return res, err
		}
		moved := floats.Distance(next.Residuals, res.Residuals, math.Inf(1))
		res = next
		if moved <= max(settled*largest, s.negligible()) {
			return res, nil
		}
	}
	res.Status = method.Stopped
	return res, nil
}

// solve solves the problem that priced returns, and judges the answer on the problem as stated.
func (s *softener) solve(penalty float64, weights []float64, squared bool) (Result, error) {
	inner, err := solveHard(s.ctx, s.priced(penalty, weights, squared), s.options)
	if err != nil {
		return inner, err
	}
	s.iterations += inner.Iterations
	inner.keepBlocks(len(s.Blocks))
	inner.Y = inner.Y[:len(s.Values)]
	res := judge(s.Checker, &inner.Solution)
	res.Method = inner.Method
	res.Penalty = penalty
	switch {
	case res.Status == method.Optimal: // No constraint had to be broken.
	case inner.Status == method.Optimal:
		res.Status = method.Converged
	default:
		res.Status = inner.Status
	}
	return res, nil
}

// priced returns the ordinary SDP in which violation i costs penalty·weights[i] times its
// size, or if squared times half its square.
func (s *softener) priced(penalty float64, weights []float64, squared bool) *problem.SDP {
	m := int32(len(s.Values))
	firstNew := int32(len(s.Blocks))
	q := &problem.SDP{Blocks: slices.Clip(s.Blocks), Values: slices.Clip(s.Values), Terms: slices.Clip(s.Terms), Rank: s.Rank}
	add := func(matrix, block, row, col int32, value float64) {
		q.Terms = append(q.Terms, problem.Term{Matrix: matrix, Block: block, Row: row, Col: col, Value: value})
	}
	for i := range m {
		price := penalty * weights[i]
		if squared {
			// The violation r gets the block [1 r; r t], which is PSD when t ≥ r².
			q.Blocks = append(q.Blocks, 2)
			q.Values = append(q.Values, 1)
			add(m+i+1, firstNew+i, 0, 0, 1)
			add(i+1, firstNew+i, 0, 1, -0.5)
			add(0, firstNew+i, 1, 1, -price/2)
			continue
		}
		// The violation is the difference of two nonnegative entries of one diagonal block.
		for side, sign := range []float64{1, -1} {
			at := 2*i + int32(side)
			add(i+1, firstNew, at, at, sign)
			add(0, firstNew, at, at, -price)
		}
	}
	q.Terms = prepared.Tidy(q.Terms)
	if !squared && m > 0 {
		q.Blocks = append(q.Blocks, -2*int(m))
	}
	return q
}
