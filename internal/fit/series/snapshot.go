package series

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/gaussian"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A snapshot models the sensors at one step, and ignores time. It averages several ways to split
// the steps into regimes, such as nights and rush hours. Where the sensors have a low rank and
// little noise it is nearly exact, however long a gap is.
type snapshot []regimes

// regimeCounts are the sizes of the splits, if there are steps enough.
var regimeCounts = []int{6, 12}

// fitSnapshot fits one Gaussian to all the steps, and then regimes that lean on it.
func fitSnapshot(ctx context.Context, panels []*panel, rng *rand.Rand, threads int) snapshot {
	const minSteps = 30 // For each regime.
	var windows []*window
	start := filledSteps{stepTable: stepTable{width: panels[0].width}}
	for _, p := range panels {
		windows = append(windows, p.window)
		start.cells = append(start.cells, linalg.Transpose(p.solvers[byComponent].x, p.width, p.steps())...)
	}
	steps := stepsOf(windows...)
	whole, covariance := fitWhole(ctx, steps, start)
	counts := slices.DeleteFunc(slices.Clone(regimeCounts), func(count int) bool { return count*minSteps > steps.steps() })
	if len(counts) == 0 || steps.width == 1 {
		return snapshot{whole}
	}
	filled, seed := whole.fill(steps), rng.Uint64()
	s := make(snapshot, len(counts))
	par.For(threads, len(s), func(_, n int) {
		s[n] = fitRegimes(steps, filled, covariance, counts[n], rand.New(rand.NewPCG(seed, uint64(n))))
	})
	return s
}

// fitWhole runs EM on one regime until its covariance, which it also returns, has stopped shrinking.
func fitWhole(ctx context.Context, steps stepTable, filled filledSteps) (whole regimes, covariance []float64) {
	const (
		maxRounds  = 100
		minGain    = 1.05 // As a factor on any sensor's precision.
		ampleSteps = 4    // For each sensor. With fewer, the covariance is shrunk.
	)
	p, count := steps.width, float64(steps.steps())
	last := make([]float64, p)
	for round := 0; ; round++ {
		var mean []float64
		mean, covariance = scatterOf(filled.cells, p)
		if round > 0 {
			floats.Add(covariance, filled.unexplained[0])
		}
		floats.Scale(1/count, covariance)
		shrinkToDiagonal(covariance, p, max(0, 1-count/float64(ampleSteps*p))/2)
		whole = regimes{newRegime(mean, covariance)}
		precisions := diagonal(whole[0].Precision, p)
		settled := round > 1 && slices.Max(floats.DivTo(last, precisions, last)) < minGain
		if settled || round == maxRounds || ctx.Err() != nil {
			return whole, covariance
		}
		last = precisions
		filled = whole.fill(steps)
	}
}

// fitRegimes takes a few EM steps from k-means. Each covariance leans on that of all the steps, made smaller.
func fitRegimes(steps stepTable, filled filledSteps, whole []float64, count int, rng *rand.Rand) (split regimes) {
	const rounds, priorScale = 3, 0.4
	p := steps.width
	priorSteps := float64(p)
	stretches := make([]float64, p)
	for j := range stretches {
		stretches[j] = 0.5 + rng.Float64()
	}
	filled.regime = gaussian.Partition(filled.cells, stretches, count, rng)
	for round := range rounds {
		if round > 0 {
			filled = split.fill(steps)
		}
		rows := make([][]float64, count)
		for t, k := range filled.regime {
			rows[k] = append(rows[k], rowOf(filled.cells, t, p)...)
		}
		split = nil
		for k, cells := range rows {
			if len(cells) == 0 {
				continue
			}
			size := float64(len(cells) / p)
			mean, covariance := scatterOf(cells, p)
			if round > 0 {
				floats.Add(covariance, filled.unexplained[k])
			} else {
				floats.AddScaled(covariance, size/float64(steps.steps()), filled.unexplained[0])
			}
			floats.AddScaled(covariance, priorSteps*priorScale, whole)
			floats.Scale(1/(size+priorSteps), covariance)
			split = append(split, newRegime(mean, covariance))
		}
	}
	return split
}

// scatterOf returns the mean of some rows, and the sum of the outer products of their departures from it.
func scatterOf(rows []float64, p int) (mean, scatter []float64) {
	count := len(rows) / p
	mean, scatter = make([]float64, p), make([]float64, p*p)
	for t := range count {
		floats.AddScaled(mean, 1/float64(count), rowOf(rows, t, p))
	}
	departures := make([]float64, len(rows))
	for t := range count {
		floats.SubTo(rowOf(departures, t, p), rowOf(rows, t, p), mean)
	}
	dense.AddProduct(1, dense.Of(scatter, p), 1, dense.Of(departures, p).T(), dense.Of(departures, p), p, p, count, false)
	return mean, scatter
}

func newRegime(mean, covariance []float64) regime {
	p := len(mean)
	covariance = slices.Clone(covariance)
	for j := range p {
		covariance[j*p+j] += minVariance
	}
	return regime{mean, linalg.Inverse(covariance, p)}
}

// predict returns the mean and the variance of each blank of a window, in its shape.
func (s snapshot) predict(w *window) (means, variances []float64) {
	steps := stepsOf(w)
	means, variances = make([]float64, len(w.given)), make([]float64, len(w.given))
	for _, split := range s {
		filled := split.fill(steps)
		floats.AddScaled(means, 1/float64(len(s)), filled.cells)
		floats.AddScaled(variances, 1/float64(len(s)), filled.variances)
	}
	return linalg.Transpose(means, w.steps(), w.width), linalg.Transpose(variances, w.steps(), w.width)
}
