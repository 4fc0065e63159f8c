package series

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A trainer fits one group, by stochastic EM: it fills the blanks under the dynamics, and fits the dynamics to the filled windows.
type trainer struct {
	*Model
	group   *group
	rng     *rand.Rand
	threads int

	panels []*panel
	tails  []float64
	rounds int
}

// A groupResult is what a trainer has learnt besides the dynamics.
type groupResult struct {
	trials       []trial
	memories     []float64
	rank, rounds int
}

// train fits the group with some cells held out and tries it on them, several times if it is
// small. It then goes on with all the cells.
func (t *trainer) train(ctx context.Context, d Data, states [][]state) (r groupResult) {
	const (
		wantedCells     = 45_000
		maxFolds        = 8
		screeningRounds = 2
		finalRounds     = 2
	)
	spans := t.trainingSpans(d.steps(), states)
	folds := max(1, min(wantedCells/(len(t.units)*d.steps()), maxFolds))
	for fold := 0; fold < folds && (fold == 0 || ctx.Err() == nil); fold++ {
		t.panels = nil
		for _, span := range spans {
			w := t.newWindow(d, states, t.group.sensors, span)
			w.holdOut(t.rng)
			t.panels = append(t.panels, newPanel(w, w.roughFill(t.firstPeriod())))
		}
		t.estimateAll()
		for range screeningRounds {
			t.screeningRound(ctx)
		}
		t.settle(ctx)
		r.trials = append(r.trials, t.tryHeldOut(ctx, fold)...)
	}
	for _, p := range t.panels {
		p.release()
	}
	t.resample(ctx, finalRounds)
	t.group.snapshot = fitSnapshot(ctx, t.panels, t.rng, t.threads)
	for n, j := range t.group.sensors {
		t.blends[j].Tail = t.tails[n]
	}
	r.memories, r.rank = t.describe()
	r.rounds = t.rounds
	return r
}

func (m *Model) firstPeriod() int {
	if len(m.Periods) == 0 {
		return 1
	}
	return m.Periods[0]
}

// trainingSpans returns a few spans from all over the series, and more if a sensor has most of its readings elsewhere.
func (t *trainer) trainingSpans(steps int, states [][]state) (chosen []Stretch) {
	const usualSpans = 3
	spans := t.spans(steps)
	count := min(len(spans), usualSpans)
	for n := range count {
		chosen = append(chosen, spans[(2*n+1)*len(spans)/(2*count)])
	}
	for _, j := range t.group.sensors {
		readings := func(s Stretch) int { return countTrusted(states[j][s.First : s.Last+1]) }
		byReadings := func(a, b Stretch) int { return readings(a) - readings(b) }
		if best := slices.MaxFunc(spans, byReadings); 2*readings(slices.MaxFunc(chosen, byReadings)) < readings(best) {
			chosen = append(chosen, best)
		}
	}
	return chosen
}

// samples returns copies of one member's filled windows.
func (t *trainer) samples(member int) (samples []sample) {
	for _, p := range t.panels {
		samples = append(samples, sample{slices.Clone(p.solvers[member].x), p.clock})
	}
	return samples
}

func (t *trainer) estimateAll() {
	par.For(t.threads, members, func(_, n int) { t.group.members[n] = t.estimate(n, t.samples(n)) })
	t.rounds++
}

// predictAll predicts and scores every window.
func (t *trainer) predictAll(ctx context.Context, tolerance float64) {
	for _, p := range t.panels {
		p.predict(ctx, *t.group, tolerance, t.threads)
		p.score()
	}
	t.tails = tailsOf(t.panels)
}

// screeningRound fills with means, and hides the cells that look wrong.
func (t *trainer) screeningRound(ctx context.Context) {
	t.predictAll(ctx, roughTolerance)
	for _, p := range t.panels {
		p.setAsideFaults(ctx, *t.group, t.tails, t.threads)
		p.fillWithMeans(ctx, *t.group, t.threads)
	}
	t.estimateAll()
}

// resample runs some rounds that fill with draws, so that the fills are as rough as the readings.
func (t *trainer) resample(ctx context.Context, rounds int) {
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		seed := t.rng.Uint64()
		par.For(t.threads, members, func(_, n int) {
			for _, p := range t.panels {
				p.solvers[n].use(t.group.members[n])
				p.solvers[n].moveToDraw(ctx, seed+uint64(n))
			}
		})
		t.estimateAll()
	}
}

// settle resamples until the innovations have stopped shrinking. The smoother a series is, the
// longer it takes for the roughness of the first fills to wear off.
func (t *trainer) settle(ctx context.Context) {
	const (
		maxRounds = 20
		minGain   = 0.05
	)
	t.resample(ctx, 1)
	for range maxRounds {
		before := t.sharpness()
		t.resample(ctx, 1)
		if t.sharpness()-before < minGain {
			return
		}
	}
}

// sharpness returns the mean logarithm of one over a cell's standard error, under the member by components.
func (t *trainer) sharpness() (mean float64) {
	bands := t.group.members[byComponent].modeBands
	for _, b := range bands {
		mean += math.Log(b[0]) / 2 / float64(len(bands))
	}
	return mean
}

// describe returns each sensor's memory, and the group's rank.
func (t *trainer) describe() (memories []float64, rank int) {
	const share = 0.9
	own := t.group.members[bySensor]
	samples := t.samples(bySensor)
	centred := &dynamics{width: own.width}
	centred.removeLevel(samples)
	// Each tap explains one step's worth of variance by chance.
	chance := 1 + float64(len(t.lags)-1)/stepsIn(samples)
	for j, total := range centred.meanSquares(samples) {
		gain := own.Filters[0].Gains[j]
		memories = append(memories, 1-chance*gain*gain*own.Variance[j]/total)
	}
	values, _ := linalg.Eigen(centred.covariance(samples), own.width)
	floats.CumSum(values, values)
	rank = slices.IndexFunc(values, func(sum float64) bool { return sum >= share*values[len(values)-1] })
	return memories, rank + 1
}
