package lowrank

import (
	"context"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// route names the default method for p.
func route(p *problem.Problem, o Options) string {
	_, entries := p.Operator.(*problem.Entries)
	general := p.Smooth != nil || p.Cost != nil || p.Lambda > 0
	switch {
	case !general && entries && o.Start == nil:
		return "als"
	case !general:
		return "newton"
	case p.Loss != nil && p.Loss.Derivative(0) != 0:
		return "mm-admm"
	case loss.Name(p.Loss) == "welsch":
		return "dc"
	}
	return "hybrid"
}

// finishIfScarce gives newton a try where als had barely more entries than
// unknowns. There als, which treats rows as independent, tends to settle on too low
// a rank and call the rest noise.
func finishIfScarce(ctx context.Context, p *problem.Problem, o Options, first Result) Result {
	const (
		mostEntries = 20_000 // with mostSteps, keeps a failed try to a second or two
		mostSteps   = 1000
		scarce      = 2.5  // entries for each unknown, were the rank a little higher
		exact       = 2e-6 // noise over spread, just above als's floor
	)
	n := len(p.Values)
	rank := first.Rank()
	if n > mostEntries || o.Resources.Group != nil || ctx.Err() != nil || o.MaxIterations > 0 {
		return first
	}
	rows, cols := p.Shape()
	spread := stats.Spread(p.Values, stats.Median(p.Values))
	mostRank := min(rows, cols)
	if first.Noise <= exact*spread {
		// An exact fit is in doubt only where a line's offset is not pinned down.
		thin := func(count int) bool { return count > 0 && count <= rank+1 }
		mostRank = max(rank, 1)
		if rank == 0 && len(first.Outliers) == 0 || !slices.ContainsFunc(lineCounts(p), thin) {
			return first
		}
	} else if float64(n-len(first.Outliers)) > scarce*float64(p.Freedom(min(rank+3, rows, cols))) {
		return first
	}
	plain := *p
	plain.Offsets, o.MaxIterations = false, mostSteps
	second, err := run(ctx, "newton", &plain, o)
	if err != nil || second.Status != method.Converged || second.Rank() > mostRank || !convincing(p, &second, &first) {
		return first
	}
	second.Iterations += first.Iterations
	return second
}

// convincing reports whether a fit of few entries is too good to be chance.
func convincing(p *problem.Problem, second, first *Result) bool {
	const (
		clearGain = 0.3 // in the error on a new entry
		wildest   = 10  // a fit that is much larger where it is unseen has run off to fit the noise
	)
	wrong := len(second.Outliers)
	trusted := float64(len(p.Values) - wrong)
	spare := trusted - float64(p.Freedom(second.Rank()))
	if spare < float64(min(second.Rank(), 2)+2*wrong) || spare < 1 {
		return false
	}
	rows, cols := p.Shape()
	var seen, anywhere []float64
	for k, r := range second.Residuals {
		seen = append(seen, p.Values[k]-r)
		anywhere = append(anywhere, second.At(k%rows, (k/rows+k)%cols))
	}
	// With few spare entries, a small residual can be luck.
	doubt := math.Sqrt(trusted/spare) * math.Exp(4/spare)
	return second.Noise*doubt < clearGain*first.Noise && stats.RMS(anywhere) < wildest*stats.RMS(seen)
}

// lineCounts returns the number of entries in each row, then in each column.
func lineCounts(p *problem.Problem) []int {
	rows, cols := p.Shape()
	row, col := p.Operator.(*problem.Entries).Indices()
	counts := make([]int, rows+cols)
	from := rows
	if p.PSD {
		counts, from = counts[:rows], 0
	}
	for k, i := range row {
		counts[i]++
		counts[from+int(col[k])]++
	}
	return counts
}

// plainPosterior gives standard errors to a fit of entries from a method that
// tracks none. rank is the number of components that the data supports.
func plainPosterior(p *problem.Problem, res *Result, rank int) method.Posterior {
	if _, ok := p.Operator.(*problem.Entries); !ok {
		return nil
	}
	counts := lineCounts(p)
	rows := posterior.Line{Factors: res.U.Data, Offsets: res.RowOffset, Counts: counts[:res.U.Rows]}
	cols := &posterior.Line{Factors: res.V.Data, Offsets: res.ColOffset, Counts: counts[res.U.Rows:]}
	if p.PSD {
		cols = nil
	}
	return posterior.Plain(rows, cols, rank, res.Noise, stats.Spread(p.Values, stats.Median(p.Values)))
}
