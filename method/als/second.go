package als

import (
	"gonum.org/v1/gonum/floats"

	"context"
	"math"
	"math/rand/v2"

	"github.com/lowrank/lowrank/internal/stats"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// The mixture takes whatever the bulk of the data leaves unexplained for gross
// errors. In data that is mostly zero, or has heavy tails, that is the signal. So
// when the distrusted entries do not look like accidents, lenient fits, which
// reject only the absurd, are tried against it on held-out entries.
type temper int

const (
	strict temper = iota
	lenient
	flat // lenient, with one noise level: a row of zeros would otherwise get none
	tempers
)

// doubts reports whether the run's outliers deserve that second opinion.
func (r *run) doubts(res *method.Result) bool {
	const (
		leastShare = 0.01 // of the entries; fewer cannot do much harm
		leastCount = 4
		clumped    = 4   // standard deviations above chance
		faint      = 0.2 // of the data's broad spread
		tied       = 0.3 // share of the entries at the median
	)
	n, share := len(r.Values), float64(len(r.distrusted))/float64(len(r.Values))
	if share < leastShare || len(r.distrusted) < leastCount {
		return false
	}
	rows, cols := r.Shape()
	row, col := r.row, r.col
	if clumping(rows, row, r.distrusted) > clumped || clumping(cols, col, r.distrusted) > clumped {
		return true
	}
	const looks = 1024
	centre, fitted, ties := stats.Median(r.Values), make([]float64, min(n, looks)), 0.0
	for s := range fitted {
		k := s * n / len(fitted)
		if fitted[s] = res.At(int(row[k]), int(col[k])) - centre; r.Values[k] == centre {
			ties++
		}
	}
	return ties > tied*float64(len(fitted)) || stats.RMS(fitted) < faint*stats.BroadSpread(r.Values, centre)
}

// clumping returns by how many standard deviations the outliers' counts differ
// between lines more than a binomial law allows.
func clumping(lines int, line []int32, outliers []int) float64 {
	count, wrong := make([]float64, lines), make([]float64, lines)
	for _, i := range line {
		count[i]++
	}
	for _, k := range outliers {
		wrong[line[k]]++
	}
	share, excess, variance := float64(len(outliers))/float64(len(line)), 0.0, 0.0
	for i, n := range count {
		d, v := wrong[i]-share*n, n*share*(1-share)
		excess, variance = excess+d*d-v, variance+2*v*v+v
	}
	return excess / math.Sqrt(variance)
}

// secondOpinion returns the best of first, which is the strict fit, and the lenient ones.
func secondOpinion(ctx context.Context, p *problem.Problem, entries *problem.Entries, o method.Options, first method.Result) method.Result {
	second := fitOnce(ctx, newRun(p, entries, o, lenient))
	if ctx.Err() != nil {
		return first
	}
	if second.Status == method.Converged && second.Noise < first.Noise/2 && 2*len(second.Outliers) < len(first.Outliers) {
		return second // it explains more entries, and more closely
	}
	switch bestTemper(ctx, p, entries, o) {
	case lenient:
		return second
	case flat:
		return fitOnce(ctx, newRun(p, entries, o, flat))
	}
	return first
}

// bestTemper cross-validates the tempers.
func bestTemper(ctx context.Context, p *problem.Problem, entries *problem.Entries, o method.Options) temper {
	const (
		folds, enoughHeld = 8, 2000
		// Biased gross errors, which the lenient fit partly learns, gain it less than this.
		clearGain = 0.88
		reach     = 4 // broad spreads; misses are squared up to this size
		sweeps    = 40
	)
	rows, cols := entries.Shape()
	row, col := entries.Indices()
	centre := stats.Median(p.Values)
	limit := reach * stats.BroadSpread(p.Values, centre)
	o.Progress, o.MaxIterations = nil, sweeps
	var misses [tempers]float64
	for fold, held := 0, 0; fold < folds && held < enoughHeld && ctx.Err() == nil; fold++ {
		var trainRow, trainCol []int32
		var test []int
		train, rng := *p, rand.New(rand.NewPCG(o.Seed, 0x666f6c64))
		train.Values, train.Loss = nil, nil
		for k, y := range p.Values {
			if rng.IntN(folds) == fold {
				test = append(test, k)
			} else {
				trainRow, trainCol, train.Values = append(trainRow, row[k]), append(trainCol, col[k]), append(train.Values, y)
			}
		}
		part, err := problem.NewEntries(rows, cols, trainRow, trainCol)
		if err != nil || len(trainRow) == 0 {
			return strict
		}
		train.Operator, held = part, held+len(test)
		for which := range misses {
			res := fitOnce(ctx, newRun(&train, part, o, temper(which)))
			for _, k := range test {
				miss := min(math.Abs(p.Values[k]-res.At(int(row[k]), int(col[k])))/limit, 1)
				misses[which] += miss * miss
			}
		}
	}
	if misses[strict] *= clearGain; ctx.Err() != nil {
		return strict
	}
	return temper(floats.MinIdx(misses[:]))
}
