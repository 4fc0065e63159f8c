package fit

import (
	"context"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// route names the default method for p.
func route(p *problem.Problem, o method.Options) string {
	_, entries := p.Operator.(*problem.Entries)
	extraTerms := p.Smooth != nil || p.Cost != nil || p.Lambda > 0
	switch {
	case !extraTerms && entries && (o.Start == nil || p.HasFeatures()):
		return "als"
	case !extraTerms:
		return "newton"
	case p.Loss != nil && p.Loss.Derivative(0) != 0: // The loss has a corner at zero.
		return "mm-admm"
	case loss.Name(p.Loss) == "welsch":
		return "dc"
	}
	return "hybrid"
}

// retryIfScarce gives newton a try where als had barely more entries than unknowns, and
// returns the better fit. There als, which treats rows as independent, tends to settle on
// too low a rank and call the rest noise.
func retryIfScarce(ctx context.Context, p *problem.Problem, o method.Options, first method.Result) method.Result {
	// These limits keep a failed try to a second or two.
	const maxEntries, maxSteps = 20_000, 1000
	if len(p.Values) > maxEntries || o.Resources.Group != nil || ctx.Err() != nil || o.MaxIterations > 0 || p.HasFeatures() {
		return first
	}
	maxRank, suspect := suspectRank(p, &first)
	if !suspect {
		return first
	}
	plain := *p
	plain.Offsets = false
	o.MaxIterations = maxSteps
	second, err := run(ctx, "newton", &plain, o)
	if err != nil || second.Status != method.Converged || second.Rank() > maxRank || !convincing(p, &second, &first) {
		return first
	}
	second.Iterations += first.Iterations
	return second
}

// suspectRank reports whether the entries are too few to trust the rank that als found. It
// also returns the highest rank at which another fit may replace that one.
func suspectRank(p *problem.Problem, res *method.Result) (maxRank int, suspect bool) {
	const (
		// Entries are scarce at this many for each unknown, were the rank higher by extraRank.
		scarce, extraRank = 2.5, 3
		// A fit is exact at this ratio of noise to spread, which is just above the floor of als.
		exact = 2e-6
	)
	rows, cols := p.Shape()
	rank := res.Rank()
	if res.Noise <= exact*spreadOf(p) {
		// An exact fit is in doubt only where a row or column has too few entries to fix its offset.
		thin := func(count int) bool { return count > 0 && count <= rank+1 }
		offsetsExplainAll := rank == 0 && len(res.Outliers) == 0
		return max(rank, 1), !offsetsExplainAll && slices.ContainsFunc(lineCounts(p), thin)
	}
	trusted := len(p.Values) - len(res.Outliers)
	unknowns := p.Freedom(min(rank+extraRank, rows, cols))
	return min(rows, cols), float64(trusted) <= scarce*float64(unknowns)
}

// convincing reports whether the second fit of a few entries beats the first by too much to be chance.
func convincing(p *problem.Problem, second, first *method.Result) bool {
	const (
		// The error on a new entry must fall to this share of the first fit's.
		clearGain = 0.3
		// A fit that is this many times larger where it is unseen has run off to fit the noise.
		maxGrowth = 10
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
	// With few spare entries a small residual can be luck, so the noise is inflated.
	inflation := math.Sqrt(trusted/spare) * math.Exp(4/spare)
	return second.Noise*inflation < clearGain*first.Noise && stats.RMS(anywhere) < maxGrowth*stats.RMS(seen)
}

// spreadOf returns the robust spread of p's values about their median.
func spreadOf(p *problem.Problem) float64 {
	return stats.Spread(p.Values, stats.Median(p.Values))
}

// lineCounts returns the number of entries in each row, then in each column. In a PSD
// problem a row and its column are one line, with one count.
func lineCounts(p *problem.Problem) []int {
	rows, cols := p.Shape()
	row, col := p.Operator.(*problem.Entries).Indices()
	firstCol := rows
	if p.PSD {
		firstCol = 0
	}
	counts := make([]int, firstCol+cols)
	for k, i := range row {
		counts[i]++
		counts[firstCol+int(col[k])]++
	}
	return counts
}
