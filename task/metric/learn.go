package metric

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// stage is the number of steps between revisions of the trust. Two stages are enough
// to compare penalties.
const stage = 15

const trialFolds = 3

// vanished is the size of a map that the penalty has switched off whole. A useful one is near 1.
const vanished = 0.01

// A column or a direction is idle under this share of the largest weight, or of the largest variance.
const (
	idleColumn    = 1e-3
	idleDirection = 1e-3
)

// learn is the default method, for a standardised x. Where statements are few, a fit
// depends much on which they are, so the answer is the mean of several fits' metrics.
func learn(ctx context.Context, x problem.Factor, e evidence, o Options) (*Result, error) {
	const few = 1500
	l := newLearner(ctx, x, e, o)
	fold := deal(rand.New(rand.NewPCG(o.Seed, 2)), e.kinds(), trialFolds)
	best, broad := l.choose(fold)
	none := func(int) bool { return false }
	settled := l.finish(best, none)
	if linalg.Norm(l.v.Data) < vanished && best.penalty != broad.penalty {
		best = broad
		settled = l.finish(broad, none)
	}
	if linalg.Norm(l.v.Data) < vanished && settled {
		return &Result{}, nil
	}
	maps := slices.Clone(l.v.Data)
	own := l.w[len(l.w)-1]
	fits := 1.0
	trust := slices.Clone(l.trust)
	whole := l.penalty
	used := l.directions()
	for f := 0; f < trialFolds && len(fold) <= few && settled; f++ {
		settled = l.finish(best, func(k int) bool { return fold[k] == f })
		if settled {
			maps = linalg.Beside(nil, maps, l.v.Data, x.Rank)
			own += l.w[len(l.w)-1]
			fits++
			used = max(used, l.directions())
		}
	}
	// If the penalty set the rank, what the mean has beyond it is only the fits' disagreement.
	if used < l.v.Rank {
		l.Rank = used
	}
	floats.Scale(1/math.Sqrt(fits), maps)
	l.trust = trust
	l.penalty = whole
	clear(l.hidden)
	return l.result(e, problem.Factor{Rows: x.Rank, Rank: len(maps) / x.Rank, Data: maps}, own/fits, settled), nil
}

// directions counts those of the present map that are not idle.
func (l *learner) directions() int { return principal(l.Threads, l.x, l.v, idleDirection).Rank }

// finish fits the statements that are not left out, under t's penalty, and reports
// whether that settled. A flexible map can bend to fit a wrong statement, so it starts
// without those that looked wrong in the trial. Then they have their say, and the
// mixture keeps the wrong ones from pulling.
func (l *learner) finish(t trial, leftOut func(k int) bool) (settled bool) {
	if l.halted() {
		l.w = slices.Clone(t.w)
		l.penalty = t.grown
		l.expand(l.w)
		return false
	}
	l.restart(t.penalty, func(k int) bool { return leftOut(k) || l.distrusts(k, t.unseen[k]) })
	l.descend(stage)
	for k := range l.hidden {
		l.hidden[k] = leftOut(k)
	}
	l.revise()
	l.descend(stage)
	return l.descend(math.MaxInt)
}

// A trial is a penalty under cross-validation.
type trial struct {
	penalty
	// unseen is each statement's probability under a map that did not see it. That map
	// gets a mark if the probability is high, and one if the nearest row agrees.
	unseen, marks []float64
	w             []float64 // one of the maps, for a solve that is cut short
	grown         penalty   // as that map had it
}

// choose picks one of three penalties by cross-validation. Nearest neighbours do best
// with many directions, so the middle one must clearly beat the broad one. The sparse one
// is so severe that it keeps up only where a few columns hold the signal; a tie is enough.
// The penalties and margins are empirical, not derived.
func (l *learner) choose(fold []int) (best, broad trial) {
	broad = l.try(penalty{sparse: 0.1, even: 10}, fold)
	best = broad
	challengers := []struct {
		penalty
		margin float64 // by which it must win, in standard errors
	}{
		{penalty{sparse: 2, even: 2}, 1.5},
		{penalty{sparse: 8, even: 5}, 0},
	}
	for _, c := range challengers {
		if l.halted() {
			break
		}
		t := l.try(c.penalty, fold)
		gains := floats.SubTo(make([]float64, len(fold)), t.marks, best.marks)
		if !l.halted() && floats.Sum(gains) >= c.margin*linalg.Norm(gains) {
			best = t
		}
	}
	return best, broad
}

func (l *learner) try(p penalty, fold []int) trial {
	t := trial{penalty: p, unseen: make([]float64, len(fold)), marks: make([]float64, len(fold))}
	for f := 0; f == 0 || f < trialFolds && !l.halted(); f++ {
		l.restart(p, func(k int) bool { return fold[k] == f })
		l.descend(stage)
		l.descend(stage)
		for k, hidden := range l.hidden {
			if !hidden {
				continue
			}
			t.unseen[k] = l.fit[k]
			if l.fit[k] > max(0.5, l.chance[k]) {
				t.marks[k]++
			}
			if l.near[k] {
				t.marks[k]++
			}
		}
		if f == 0 {
			t.w = slices.Clone(l.w)
			t.grown = l.penalty
		}
	}
	return t
}

// result drops the columns and directions that the penalty has all but switched off,
// and judges what is left.
func (l *learner) result(e evidence, v problem.Factor, own float64, settled bool) *Result {
	sizes := make([]float64, v.Rows)
	for j := range sizes {
		sizes[j] = linalg.Norm(v.Row(j))
	}
	least := idleColumn * floats.Max(sizes)
	for j, size := range sizes {
		if size < least {
			clear(v.Row(j))
		}
	}
	res := &Result{
		Map: principal(l.Threads, l.x, v, idleDirection),
		Fit: method.Fit{Status: method.Stopped, Method: "logistic", Loss: "mixture", Iterations: l.iterations},
	}
	if res.Map.Rank == 0 {
		return res
	}
	if l.Rank > 0 && res.Map.Rank > l.Rank {
		res.Map = problem.Factor{Rows: v.Rows, Rank: l.Rank, Data: linalg.Columns(res.Map.Data, res.Map.Rank, 0, l.Rank)}
	}
	if settled {
		res.Status = method.Converged
	}
	res.Objective, _, _ = l.price(res.Map, own)
	for j := range sizes {
		res.Objective += l.sparse * linalg.Norm(res.Map.Row(j))
	}
	var trusted []float64
	for k, p := range l.fit {
		res.Residuals = append(res.Residuals, 1-p)
		if l.distrusts(k, p) {
			res.Outliers = append(res.Outliers, k)
		} else {
			trusted = append(trusted, 1-p)
		}
	}
	res.Noise = stats.RMS(trusted)
	if m, ok := l.model.(*votes); ok {
		res.Method = "nca"
		res.Expected = map[int]string{}
		for _, k := range res.Outliers {
			res.Expected[k] = e.names[m.rival[k]]
		}
	}
	return res
}
