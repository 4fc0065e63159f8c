package als

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// The mixture takes whatever the bulk of the data leaves unexplained for gross errors. In data
// that is mostly zero, or has heavy tails, that is the signal. So when the outliers do not look
// like accidents, the strict fit gets a second opinion: lenient fits, which reject only the
// absurd, are tried against it on held-out entries. The thresholds here were set by experiment.

// outliersLookLikeSignal reports whether the run's result deserves a second opinion.
func (r *run) outliersLookLikeSignal(res *method.Result) bool {
	const (
		minShare    = 0.01 // of the entries; fewer outliers cannot do much harm
		minCount    = 4
		maxClumping = 4 // standard deviations above chance
	)
	count := cluster.Total(r.share.Group, len(r.outliers))
	share := float64(count) / float64(r.share.Entries)
	if share < minShare || count < minCount {
		return false
	}
	rows, cols := r.problem.Shape()
	return r.clumping(rows, r.row, share, r.share.Group, nil) > maxClumping ||
		r.clumping(cols, r.col, share, nil, r.share.Group) > maxClumping ||
		r.mostlyOneValue(res)
}

// clumping returns by how many standard deviations the lines' counts of outliers differ more
// than a binomial law with their share allows. side.Layout explains the two groups.
func (r *run) clumping(lines int, lineOf []int32, share float64, across, split *cluster.Group) float64 {
	entries := make([]float64, lines)
	for _, i := range lineOf {
		entries[i]++
	}
	outliers := make([]float64, lines)
	for _, e := range r.outliers {
		outliers[lineOf[e]]++
	}
	cluster.Sum(split, outliers)
	cluster.Sum(split, entries)
	var excess, excessVariance float64
	for i, n := range entries {
		deviation := outliers[i] - share*n
		variance := n * share * (1 - share)
		excess = excess + deviation*deviation - variance
		excessVariance = excessVariance + 2*variance*variance + variance
	}
	return cluster.Total(across, excess) / math.Sqrt(cluster.Total(across, excessVariance))
}

// mostlyOneValue reports whether the data, or the fit of it, barely leaves the data's median.
func (r *run) mostlyOneValue(res *method.Result) bool {
	const (
		sampleSize   = 1024
		maxTiedShare = 0.3 // of the entries, at the median
		minSpread    = 0.2 // of the fit, as a share of the data's broad spread
	)
	places := make([]int, min(r.share.Entries, sampleSize))
	for k := range places {
		places[k] = k * r.share.Entries / len(places)
	}
	sample := r.share.Sample(r.problem.Values)
	median := stats.Median(sample)
	fitted := r.share.Fetch(places, func(e int) float64 { return res.At(int(r.row[e]), int(r.col[e])) - median })
	values := r.share.Fetch(places, func(e int) float64 { return r.problem.Values[e] })
	ties := floats.Count(func(x float64) bool { return x == median }, values)
	return float64(ties) > maxTiedShare*float64(len(values)) ||
		stats.RMS(fitted) < minSpread*stats.BroadSpread(sample, median)
}

// secondOpinion returns the best of the strict fit and the lenient ones. The strict fit
// stands if the budget runs out first.
func secondOpinion(ctx context.Context, p *problem.Problem, share cluster.Share, o method.Options, left *budget, strict method.Result) method.Result {
	lenient, ok := left.solve(ctx, newRun(p, share, o, likelihood.Lenient))
	if !ok {
		return strict
	}
	// A fit with under half the noise and under half the outliers needs no further test.
	muchCloser := lenient.Status == method.Converged && lenient.Noise < strict.Noise/2
	if muchCloser && cluster.Total(share.Group, 2*len(lenient.Outliers)-len(strict.Outliers)) < 0 {
		return lenient
	}
	switch crossValidate(ctx, p, share, o, left) {
	case likelihood.Lenient:
		return lenient
	case likelihood.Flat:
		if flat, ok := left.solve(ctx, newRun(p, share, o, likelihood.Flat)); ok {
			return flat
		}
	}
	return strict
}

// folds is the number of parts into which cross-validation divides the entries.
const folds = 8

// crossValidate returns the strictness that best predicts held-out entries.
//
// In heavy-tailed data most short lines are suspect and none can be mended, and the searches would take nearly
// all the time. So once the repairs of a fold mend nothing, the later folds of that strictness go without.
func crossValidate(ctx context.Context, p *problem.Problem, share cluster.Share, o method.Options, left *budget) likelihood.Strictness {
	const (
		enoughHeldOut = 2000 // Further folds are skipped after this many entries.
		maxSweeps     = 40
		maxError      = 4 // in broad spreads of the data; a larger error counts as this
		// A lenient fit partly learns gross errors that are biased, but that gains it less than this factor.
		clearGain = 0.88
	)
	row, col := p.Operator.(*problem.Entries).Indices()
	sample := share.Sample(p.Values)
	limit := maxError * stats.BroadSpread(sample, stats.Median(sample))
	foldsNeeded := min(folds, 1+enoughHeldOut*folds/share.Entries)
	if left.sweeps < foldsNeeded*int(likelihood.Strictnesses)*maxSweeps {
		return likelihood.Strict // A comparison that may have to be abandoned is not begun.
	}
	o.Progress = nil
	o.MaxIterations = maxSweeps
	var squaredErrors [likelihood.Strictnesses]float64
	var repairsAreFutile [likelihood.Strictnesses]bool
	heldOut := 0
	for k := 0; k < folds && heldOut < enoughHeldOut && ctx.Err() == nil; k++ {
		fold, ok := newFold(p, share, o.Seed, k)
		if !ok {
			return likelihood.Strict
		}
		heldOut += share.Entries - fold.share.Entries
		for strictness := range likelihood.Strictnesses {
			r := newRun(&fold.train, fold.share, o, strictness)
			r.noRepairs = repairsAreFutile[strictness]
			res, ok := left.solve(ctx, r)
			if !ok {
				return likelihood.Strict
			}
			repairsAreFutile[strictness] = !r.mended
			for _, e := range fold.test {
				miss := min(math.Abs(p.Values[e]-res.At(int(row[e]), int(col[e])))/limit, 1)
				squaredErrors[strictness] += miss * miss
			}
		}
	}
	cluster.Sum(share.Group, squaredErrors[:])
	squaredErrors[likelihood.Strict] *= clearGain
	if ctx.Err() != nil {
		return likelihood.Strict
	}
	return likelihood.Strictness(floats.MinIdx(squaredErrors[:]))
}

// A fold is a problem with some of its entries held out.
type fold struct {
	train problem.Problem
	share cluster.Share // of the training entries
	test  []int         // the held-out entries in this process
}

// newFold holds out part k of the entries. Every process draws a part for every entry of the
// whole problem, so that all agree. It fails if some process has nothing left to train on.
func newFold(p *problem.Problem, share cluster.Share, seed uint64, k int) (f fold, ok bool) {
	const stream = 0x666f6c64 // "fold"
	rng := rand.New(rand.NewPCG(seed, stream))
	row, col := p.Operator.(*problem.Entries).Indices()
	f.train = *p
	f.train.Values = nil
	f.train.Loss = nil
	f.share = cluster.Share{Group: share.Group, FirstRow: share.FirstRow, Rows: share.Rows}
	var trainRow, trainCol []int32
	e := 0 // the next entry in this process
	for place := range share.Entries {
		heldOut := rng.IntN(folds) == k
		if e < len(row) && share.Place(e) == place {
			if heldOut {
				f.test = append(f.test, e)
			} else {
				trainRow = append(trainRow, row[e])
				trainCol = append(trainCol, col[e])
				f.train.Values = append(f.train.Values, p.Values[e])
				f.share.Places.Append(f.share.Entries)
			}
			e++
		}
		if !heldOut {
			f.share.Entries++
		}
	}
	rows, cols := p.Shape()
	entries, err := problem.NewEntries(rows, cols, trainRow, trainCol)
	f.train.Operator = entries
	return f, !share.Any(err != nil || len(trainRow) == 0)
}
