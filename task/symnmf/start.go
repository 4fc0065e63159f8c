package symnmf

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// This file finds the rank, the gross errors, and a factor V that may still be negative.

// degrees returns each row's sum of values, plus the share lift of the mean sum.
func (s *solver) degrees(values []float64, lift float64) []float64 {
	degree := make([]float64, s.n)
	for i := range degree {
		for _, k := range s.entry[s.byRow.Start[i]:s.byRow.Start[i+1]] {
			degree[i] += values[k]
		}
	}
	floats.AddConst(lift*floats.Sum(degree)/float64(s.n), degree)
	return degree
}

// spectrum returns the k leading eigenpairs of the matrix that holds values at the
// entries, which must all lie within ±1. It iterates on a Chebyshev polynomial that
// damps what lies below the block, since a graph's leading eigenvalues are close.
func (s *solver) spectrum(values []float64, k int) ([]float64, []float64) {
	const (
		rounds = 6
		degree = 12
		spare  = 6
	)
	placed := make([]float64, len(s.entry))
	width := min(s.n, k+spare)
	for at, e := range s.entry {
		placed[at] = values[e]
	}
	mul := func(dst, x []float64, width int) { sparse.Mul(s.o.Threads, s.byRow, placed, dst, x, width) }
	x := linalg.Gaussian[float64](s.rng, s.n*width)
	for round := 0; ; round++ {
		found, vectors := linalg.RayleighRitz(s.o.Threads, mul, x, width)
		if round == rounds || width == s.n || s.ctx.Err() != nil {
			return found[:k], linalg.Columns(vectors, width, 0, k)
		}
		top := max(found[width-1], 0)
		half, centre := (top+1)/2, (top-1)/2
		// More growth than this would lose the weakest column to rounding.
		steps := min(degree, int(math.Acosh(1e5)/math.Acosh(max((1-centre)/half, 1+1e-9))))
		damped := linalg.Affine{Scale: 1 / half, Weight: 1, Shift: -centre} // takes [−1, top] to [−1, 1]
		x = linalg.ChebyshevFilter(mul, damped, vectors, width, steps)
	}
}

// normalised divides each value by the root of the degrees at its ends.
func (s *solver) normalised(values, degree []float64) []float64 {
	scaled := make([]float64, len(values))
	for k, x := range values {
		scaled[k] = x / math.Sqrt(degree[s.row[k]]) / math.Sqrt(degree[s.col[k]])
	}
	return scaled
}

// looksLikeGraph reports whether which pairs are listed says something. A sample of a
// matrix has a random pattern, whose second eigenvalue is at most about 2/√degree.
func (s *solver) looksLikeGraph() bool {
	lo := slices.Min(s.values)
	hi := slices.Max(s.values)
	pairs, _, _ := sparse.Fold(s.n, s.row, s.col)
	degree := 2 * float64(len(pairs)) / float64(s.n)
	switch {
	case lo <= 0 || degree >= float64(s.n-1):
		return false
	case lo == hi || degree < 6: // too few entries to fix even a rank of 3
		return true
	}
	const margin = 1.15
	values, _ := s.spectrum(s.normalised(s.weights, s.degrees(s.weights, 1e-9)), 2)
	return values[1] > margin*2/math.Sqrt(degree)
}

// widestGap returns how many eigenvalues of a normalised matrix stand before their
// clearest drop. A drop counts by its size times how much it multiplies the distance
// from the top, since clusters that barely touch have eigenvalues close to the first.
func widestGap(values []float64) int {
	best, bestScore := 1, 0.0
	for k := 2; k < len(values) && values[k-1] > 0; k++ {
		drop := values[k-1] - max(values[k], 0)
		if score := drop * drop / (values[0] - values[k] + 1e-12); score > bestScore && drop > 1e-9 {
			best, bestScore = k, score
		}
	}
	return best
}

// startFromGraph scales the edges by their degrees, and takes the leading eigenvectors.
func (s *solver) startFromGraph(d *Data) (v problem.Factor, err error) {
	if m := s.o.Method; m != "" && m != "auto" {
		return v, fmt.Errorf("%s fits listed entries only, and this is read as a graph; "+
			"use auto, or say that the other pairs are missing", m)
	}
	if k := floats.MinIdx(d.Values); d.Values[k] < 0 {
		return v, fmt.Errorf("the edge from %s to %s weighs %g; a graph's weights cannot be negative",
			text.Quote(d.name(d.Row[k])), text.Quote(d.name(d.Col[k])), d.Values[k])
	}
	s.fit = method.Fit{Method: "als", Loss: loss.Name(s.o.Loss)}
	limit := heaviestTrusted(d.Values)
	unit := 0.0
	if s.o.Loss != nil {
		limit = math.Inf(1)
	}
	a, b, of := sparse.Fold(s.n, d.Row, d.Col)
	weights := make([]float64, len(a))
	for k, x := range d.Values {
		if x > limit {
			s.fit.Outliers = append(s.fit.Outliers, k)
		}
		if d.Row[k] != d.Col[k] {
			weights[of[k]] = max(weights[of[k]], min(x, limit))
			unit = max(unit, weights[of[k]])
		}
	}
	floats.Scale(1/unit, weights)
	s.list(a, b, weights)
	const lift = 0.2 // keeps the leading vectors off small dangling trees
	s.unit = s.degrees(weights, lift)
	s.values = s.normalised(weights, s.unit)
	for i, degree := range s.unit {
		s.unit[i] = math.Sqrt(degree) * math.Sqrt(unit)
	}
	s.fit.Noise = stats.RMS(s.values)
	s.loss = loss.Tune(s.o.Loss, s.fit.Noise)
	rank := s.o.Rank
	var values, vectors []float64
	if rank > 0 {
		values, vectors = s.spectrum(s.values, rank)
	} else {
		const maxFound = 50
		values, vectors = s.spectrum(s.values, min(s.n, maxFound+1, 3+s.n/4))
		rank = widestGap(values)
	}
	v = problem.Factor{Rows: s.n, Rank: rank, Data: linalg.Columns(vectors, len(values), 0, rank)}
	linalg.ScaleColumns(v.Data, roots(values[:rank]))
	return v, nil
}

func roots(values []float64) (r []float64) {
	for _, x := range values {
		r = append(r, math.Sqrt(max(x, 0)))
	}
	return r
}

// heaviestTrusted returns the weight past which an edge is a gross error. Weights are
// often skewed, so it judges their logarithms.
func heaviestTrusted(weights []float64) float64 {
	var logs []float64
	for _, x := range weights {
		if x > 0 {
			logs = append(logs, math.Log(x))
		}
	}
	const minSpread = 0.5 // so that, among equal weights, a few times heavier is not gross
	centre := stats.Median(logs)
	floats.AddConst(-centre, logs)
	return math.Exp(centre + stats.Cutoff(len(logs))*max(stats.Sigma(logs), minSpread))
}

// startFromPilot completes the matrix with no regard to signs.
func (s *solver) startFromPilot(d *Data) (problem.Factor, error) {
	size := stats.BroadSpread(d.Values, 0)
	s.unit = slices.Repeat([]float64{math.Sqrt(size)}, s.n)
	floats.Scale(1/size, s.values)
	pilot, err := s.pilot(s.o.Loss)
	if err != nil {
		return problem.Factor{}, err
	}
	lowRank := s.endsInACliff(&pilot)
	switch {
	case s.o.Loss != nil:
	case lowRank || s.o.Method != "" && s.o.Method != "auto":
		s.distrust(&pilot, 0)
	case len(pilot.Outliers) < len(pilot.Residuals)/10:
		s.distrust(&pilot, 1)
	default:
		// A kernel's few large similarities have passed for gross errors among its many
		// small ones. Only what is far off on the scale of the diagonal is one.
		for pass := 0; pass < 2 && (pass == 0 || slices.Contains(s.weights, 0)) && s.ctx.Err() == nil; pass++ {
			if pilot, err = s.pilot(loss.Square{}); err != nil {
				return problem.Factor{}, err
			}
			s.distrust(&pilot, 1)
		}
		lowRank = s.endsInACliff(&pilot)
	}
	s.fit = method.Fit{
		Method:     pilot.Method,
		Loss:       loss.Name(s.o.Loss),
		Noise:      pilot.Noise * size,
		Iterations: pilot.Iterations,
	}
	s.loss = loss.Tune(s.o.Loss, s.noise())
	v := pilot.U
	if v.Rank == 0 {
		s.fit.Warnings = []string{"the similarities show no structure above their noise"}
		v = problem.Factor{Rows: s.n, Rank: 1, Data: slices.Repeat([]float64{1}, s.n)}
	}
	return s.reduce(v, lowRank), nil
}

// distrust gives no weight to entries that miss the pilot by more than its noise explains,
// and by more than the given share of the mean diagonal.
func (s *solver) distrust(pilot *lowrank.Result, share float64) {
	diagonal := linalg.Dot(pilot.U.Data, pilot.U.Data) / float64(s.n)
	limit := max(stats.Cutoff(len(s.values))*min(pilot.Noise, 2*stats.Sigma(pilot.Residuals)), share*diagonal, 1e-6)
	for k, x := range s.values {
		s.weights[k] = 0
		if math.Abs(x-pilot.At(int(s.row[k]), int(s.col[k]))) <= limit {
			s.weights[k] = 1
		}
	}
}

// pilot fits the trusted entries, or a sample of them if they are many.
func (s *solver) pilot(l loss.Loss) (lowrank.Result, error) {
	// These are ample for the ranks that are read as clusters.
	const (
		perRow    = 200
		maxSweeps = 60
	)
	var row, col []int32
	p := &problem.Problem{PSD: true, Loss: l}
	o := s.o.Options
	share := perRow * float64(s.n) / float64(len(s.values))
	for k, x := range s.values {
		if s.rng.Float64() < share && s.weights[k] > 0 {
			row = append(row, s.row[k])
			col = append(col, s.col[k])
			p.Values = append(p.Values, x)
		}
	}
	var err error
	if p.Operator, err = problem.NewEntries(s.n, s.n, row, col); err != nil {
		return lowrank.Result{}, err
	}
	if o.Method != "" && o.Method != "auto" {
		p.Rank = s.o.Rank
	} else if o.MaxIterations == 0 {
		o.MaxIterations = maxSweeps
	}
	return lowrank.Solve(s.ctx, p, o)
}

// endsInACliff reports whether the pilot explains most entries, and its weakest component
// stands clear of the noise. Then the matrix is of low rank; a kernel's spectrum tails off.
func (s *solver) endsInACliff(pilot *lowrank.Result) bool {
	const (
		cliff    = 1.5
		weakest  = 1e-3
		maxWrong = 0.25
	)
	v := pilot.U
	entries := float64(len(pilot.Residuals))
	if v.Rank == 0 || float64(len(pilot.Outliers)) > maxWrong*entries {
		return false
	}
	values, _ := linalg.Eigen(linalg.Cross(s.o.Threads, v.Data, v.Data, v.Rank, v.Rank, nil), v.Rank)
	edge := 2 * pilot.Noise * float64(s.n) / math.Sqrt(2*entries/float64(s.n)) // of the eigenvalues of noise alone
	return values[v.Rank-1] > max(cliff*edge, weakest*values[0])
}

// reduce cuts or pads v to the number of clusters.
func (s *solver) reduce(v problem.Factor, lowRank bool) problem.Factor {
	_, axes := linalg.Eigen(linalg.Cross(s.o.Threads, v.Data, v.Data, v.Rank, v.Rank, nil), v.Rank)
	rank := s.o.Rank
	if rank == 0 && lowRank {
		rank = v.Rank
	} else if rank == 0 {
		total := make([]float64, v.Rank)
		inverse := make([]float64, s.n)
		for i := range s.n {
			floats.Add(total, v.Row(i))
		}
		typical := linalg.Dot(total, total) / float64(s.n)
		for i := range inverse {
			inverse[i] = 1 / max(linalg.Dot(v.Row(i), total), typical/10, math.SmallestNonzeroFloat32)
		}
		normalised, _ := linalg.Eigen(linalg.Cross(s.o.Threads, v.Data, v.Data, v.Rank, v.Rank, inverse), v.Rank)
		rank = widestGap(append(normalised, 0))
	}
	kept := min(rank, v.Rank)
	data := linalg.Mul(s.o.Threads, v.Data, linalg.Columns(axes, v.Rank, 0, kept), s.n, v.Rank, kept)
	if rank > kept {
		extra := linalg.Gaussian[float64](s.rng, s.n*(rank-kept))
		floats.Scale(0.01*stats.RMS(data), extra)
		data = linalg.Beside(nil, data, extra, s.n)
	}
	return problem.Factor{Rows: s.n, Rank: rank, Data: data}
}
