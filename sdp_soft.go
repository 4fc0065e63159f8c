package lowrank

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
	*check.Checker // of the problem as stated
	ctx            context.Context
	options        Options
	iterations     int
}

func solveSoft(ctx context.Context, p *problem.SDP, o Options) (SDPResult, error) {
	s := &softener{Checker: check.New(p, o.Tolerance, o.Threads), ctx: ctx, options: o}
	res, err := s.choosePenalty()
	if _, l1 := p.Loss.(loss.L1); err == nil && !l1 && res.Status == method.Converged {
		res, err = s.reweigh(res)
	}
	for i, r := range res.Residuals {
		if math.Abs(r) > s.negligible() && res.Status != method.Unbounded {
			res.Violated = append(res.Violated, i)
		}
	}
	slices.SortStableFunc(res.Violated, func(i, j int) int { return cmp.Compare(math.Abs(res.Residuals[j]), math.Abs(res.Residuals[i])) })
	res.Iterations = s.iterations
	return res, err
}

// negligible is the size up to which a violation is the solver's own inaccuracy.
func (s *softener) negligible() float64 { return 10 * s.Tolerance * s.ValueScale }

// choosePenalty solves with l1, raising the penalty until the violations stop falling.
func (s *softener) choosePenalty() (SDPResult, error) {
	const first, factor, mostRaises, falling = 4, 10, 8, 0.999
	ones := slices.Repeat([]float64{1}, len(s.Values))
	if s.Penalty > 0 || len(ones) == 0 {
		return s.solve(s.Penalty, ones, false)
	}
	norms := s.Norms()
	penalty := first * cmp.Or(norms[0], 1) / cmp.Or(stats.Median(norms[1:]), 1)
	res, err := s.solve(penalty, ones, false)
	for n := 0; n < mostRaises && err == nil && res.Status != method.Optimal && s.ctx.Err() == nil; n++ {
		next, err := s.solve(factor*res.Penalty, ones, false)
		gained := floats.Norm(next.Residuals, 1) < falling*floats.Norm(res.Residuals, 1)-s.negligible()
		if err != nil || res.Status == method.Converged && (next.Status == method.Stopped || !gained && next.Status != method.Optimal) {
			return res, err
		}
		res = next
	}
	return res, err
}

// reweigh moves from the l1 answer to one for the problem's loss.
func (s *softener) reweigh(res SDPResult) (SDPResult, error) {
	const mostRounds, settled, leastWeight = 30, 1e-3, 1e-3
	// The l1 answer meets many constraints exactly, so its median violation can be zero.
	largest := floats.Norm(res.Residuals, math.Inf(1))
	l := loss.Tune(s.Loss, max(stats.Sigma(res.Residuals), largest/100, s.negligible()))
	smooth := l.Derivative(0) == 0
	weights := make([]float64, len(s.Values))
	penalty := res.Penalty
	if smooth && s.Penalty == 0 { // the loss should pull on the worst violation as hard as l1 did
		penalty /= max(l.Derivative(largest), leastWeight*largest)
	}
	for range mostRounds {
		for i, r := range res.Residuals {
			weights[i] = l.Derivative(math.Abs(r))
			if smooth {
				weights[i] = loss.Weight(l, r)
			}
			weights[i] = max(weights[i], leastWeight)
		}
		next, err := s.solve(penalty, weights, smooth)
		if err != nil || next.Status != method.Converged && next.Status != method.Optimal {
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

// solve prices violation i at penalty·weights[i] times its size, or if squared times
// half its square. It judges the answer on the problem as stated.
func (s *softener) solve(penalty float64, weights []float64, squared bool) (SDPResult, error) {
	m, first := int32(len(s.Values)), int32(len(s.Blocks))
	q := problem.SDP{Blocks: slices.Clip(s.Blocks), Values: slices.Clip(s.Values), Terms: slices.Clip(s.Terms), Rank: s.Rank}
	add := func(matrix, block, row, col int32, value float64) {
		q.Terms = append(q.Terms, problem.Term{Matrix: matrix, Block: block, Row: row, Col: col, Value: value})
	}
	for i := range m {
		price := penalty * weights[i]
		if squared { // the block [1 r; r t] is PSD when t ≥ r²
			q.Blocks, q.Values = append(q.Blocks, 2), append(q.Values, 1)
			add(m+i+1, first+i, 0, 0, 1)
			add(i+1, first+i, 0, 1, -0.5)
			add(0, first+i, 1, 1, -price/2)
			continue
		}
		for side, sign := range []float64{1, -1} {
			add(i+1, first, 2*i+int32(side), 2*i+int32(side), sign)
			add(0, first, 2*i+int32(side), 2*i+int32(side), -price)
		}
	}
	q.Terms = prepared.Tidy(q.Terms)
	if !squared && m > 0 {
		q.Blocks = append(q.Blocks, -2*int(m))
	}
	inner, err := solveHard(s.ctx, &q, s.options)
	if err != nil {
		return inner, err
	}
	inner.keepBlocks(len(s.Blocks))
	inner.Y = inner.Y[:m]
	res := judged(s.Checker, &inner.Solution)
	res.Method = inner.Method
	res.Penalty = penalty
	s.iterations = s.iterations + inner.Iterations
	switch {
	case res.Status == method.Optimal:
	case inner.Status == method.Optimal:
		res.Status = method.Converged
	default:
		res.Status = inner.Status
	}
	return res, nil
}
