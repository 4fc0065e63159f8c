package als

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/stats"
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
	n := r.share.Entries
	count := cluster.Total(r.share.Group, len(r.distrusted))
	share := float64(count) / float64(n)
	if share < leastShare || count < leastCount {
		return false
	}
	rows, cols := r.Shape()
	row, col := r.row, r.col
	if r.clumping(rows, row, share, r.share.Group, nil) > clumped || r.clumping(cols, col, share, nil, r.share.Group) > clumped {
		return true
	}
	const looks = 1024
	sample := r.share.Sample(r.Values)
	places := make([]int, min(n, looks))
	for s := range places {
		places[s] = s * n / len(places)
	}
	centre := stats.Median(sample)
	fitted := r.share.Fetch(places, func(k int) float64 { return res.At(int(row[k]), int(col[k])) - centre })
	ties := floats.Count(func(x float64) bool { return x == centre }, r.share.Fetch(places, func(k int) float64 { return r.Values[k] }))
	return float64(ties) > tied*float64(len(fitted)) || stats.RMS(fitted) < faint*stats.BroadSpread(sample, centre)
}

// clumping returns by how many standard deviations the outliers' counts differ
// between lines more than a binomial law with their share allows. See layout for the groups.
func (r *run) clumping(lines int, line []int32, share float64, across, split *cluster.Group) float64 {
	count, wrong := make([]float64, lines), make([]float64, lines)
	for _, i := range line {
		count[i]++
	}
	for _, k := range r.distrusted {
		wrong[line[k]]++
	}
	cluster.Sum(split, wrong)
	var excess, variance float64
	for i, n := range cluster.Sum(split, count) {
		d, v := wrong[i]-share*n, n*share*(1-share)
		excess, variance = excess+d*d-v, variance+2*v*v+v
	}
	return cluster.Total(across, excess) / math.Sqrt(cluster.Total(across, variance))
}

// secondOpinion returns the best of first, which is the strict fit, and the lenient ones.
func secondOpinion(ctx context.Context, p *problem.Problem, share cluster.Share, o method.Options, first method.Result) method.Result {
	second := fitOnce(ctx, newRun(p, share, o, lenient))
	if ctx.Err() != nil {
		return first
	}
	if second.Status == method.Converged && second.Noise < first.Noise/2 && cluster.Total(share.Group, 2*len(second.Outliers)-len(first.Outliers)) < 0 {
		return second // it explains more entries, and more closely
	}
	switch bestTemper(ctx, p, share, o) {
	case lenient:
		return second
	case flat:
		return fitOnce(ctx, newRun(p, share, o, flat))
	}
	return first
}

// bestTemper cross-validates the tempers.
func bestTemper(ctx context.Context, p *problem.Problem, share cluster.Share, o method.Options) temper {
	const (
		folds, enoughHeld = 8, 2000
		// Biased gross errors, which the lenient fit partly learns, gain it less than this.
		clearGain = 0.88
		reach     = 4 // broad spreads; misses are squared up to this size
		sweeps    = 40
	)
	rows, cols := p.Shape()
	row, col := p.Operator.(*problem.Entries).Indices()
	sample := share.Sample(p.Values)
	limit := reach * stats.BroadSpread(sample, stats.Median(sample))
	o.Progress, o.MaxIterations = nil, sweeps
	var misses [tempers]float64
	for fold, held := 0, 0; fold < folds && held < enoughHeld && ctx.Err() == nil; fold++ {
		var trainRow, trainCol []int32
		var test []int
		train := *p
		rng := rand.New(rand.NewPCG(o.Seed, 0x666f6c64))
		train.Values, train.Loss = nil, nil
		trained := cluster.Share{Group: share.Group, FirstRow: share.FirstRow, Rows: share.Rows}
		for place, k := 0, 0; place < share.Entries; place++ {
			tested := rng.IntN(folds) == fold
			here := k < len(row) && share.Place(k) == place
			switch {
			case here && tested:
				test = append(test, k)
			case here:
				trainRow = append(trainRow, row[k])
				trainCol = append(trainCol, col[k])
				train.Values = append(train.Values, p.Values[k])
				trained.Places.Append(trained.Entries)
			}
			if here {
				k++
			}
			if !tested {
				trained.Entries++
			}
		}
		part, err := problem.NewEntries(rows, cols, trainRow, trainCol)
		if share.Any(err != nil || len(trainRow) == 0) {
			return strict
		}
		train.Operator = part
		held = held + share.Entries - trained.Entries
		for which := range misses {
			res := fitOnce(ctx, newRun(&train, trained, o, temper(which)))
			for _, k := range test {
				miss := min(math.Abs(p.Values[k]-res.At(int(row[k]), int(col[k])))/limit, 1)
				misses[which] += miss * miss
			}
		}
	}
	cluster.Sum(share.Group, misses[:])
	misses[strict] *= clearGain
	if ctx.Err() != nil {
		return strict
	}
	return temper(floats.MinIdx(misses[:]))
}
