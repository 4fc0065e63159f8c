package series

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A Fault is a stretch of one sensor that is not to be trusted. Its first and last cells are given, and others may be blank.
type Fault struct {
	Sensor int
	Stretch
	Kind FaultKind
	// Evidence says how sure it is, in standard deviations.
	Evidence float64
}

func surestFirst(a, b Fault) int { return cmp.Compare(b.Evidence, a.Evidence) }

// A FaultKind is a way in which sensors fail.
type FaultKind string

const (
	// Spike is one wrong value.
	Spike FaultKind = "spike"
	// Stuck is a value that stays the same for too long.
	Stuck FaultKind = "stuck"
	// Shifted is a stretch that lies too high or too low by a constant.
	Shifted FaultKind = "shifted"
)

// A panel is a window with a solver for each member.
type panel struct {
	*window
	solvers [members]*solver
	// scores holds how far each given cell lies from the members' predictions, once score has run.
	scores []float64
	// shifts are the stretches that are set aside as shifted, and refuted those that proved not to be. Their sensors and steps are the window's.
	shifts, refuted []Fault
	// searchedUnder is the dynamics under which a search found no more shifts.
	searchedUnder *dynamics
}

func newPanel(w *window, start []float64) *panel {
	p := &panel{window: w, scores: make([]float64, len(start))}
	for n := range p.solvers {
		p.solvers[n] = newSolver(w, start)
	}
	return p
}

// predict has each member predict the window as it stands.
func (p *panel) predict(ctx context.Context, g group, tolerance float64, threads int) {
	par.For(threads, members, func(_, n int) {
		p.solvers[n].use(g.members[n])
		p.solvers[n].predict(ctx, tolerance)
	})
}

// fillWithMeans has each member fill the window roughly, as it stands.
func (p *panel) fillWithMeans(ctx context.Context, g group, threads int) {
	par.For(threads, members, func(_, n int) {
		p.solvers[n].use(g.members[n])
		p.solvers[n].moveToMean(ctx, roughTolerance)
	})
}

// miss returns by how much the given cell exceeds the members' mean prediction.
func (p *panel) miss(at int) float64 {
	return p.given[at] - (p.solvers[bySensor].expected[at]+p.solvers[byComponent].expected[at])/2
}

// score measures each given cell in the standard errors of the member that it surprises less.
func (p *panel) score() {
	for at, x := range p.given {
		score := 0.0
		if s := p.states[at]; s == trusted || s == suspect {
			score = math.Inf(1)
			for _, solver := range p.solvers {
				score = min(score, math.Abs(x-solver.expected[at])/math.Sqrt(solver.variance[at]))
			}
		}
		p.scores[at] = score
	}
}

// tailsOf returns each sensor's usual score, as a multiple of that of Gaussian noise. It looks
// far enough into the tail to allow for a sensor that is wild by nature, and not so far as to meet its spikes.
func tailsOf(panels []*panel) []float64 {
	const (
		minTail    = 0.5
		minResting = 0.25 // A sensor that is so often at its lowest, as rain is, has its nature farther out.
	)
	tails := make([]float64, panels[0].width)
	for j := range tails {
		var scores, readings []float64
		for _, p := range panels {
			for at := j * p.steps(); at < (j+1)*p.steps(); at++ {
				if p.scores[at] > 0 {
					scores, readings = append(scores, p.scores[at]), append(readings, p.given[at])
				}
			}
		}
		share := 0.9
		if stats.Quantile(readings, minResting) == stats.Quantile(readings, 0.01) {
			share = 0.99
		}
		tails[j] = max(stats.Quantile(scores, share)/distuv.UnitNormal.Quantile((1+share)/2), minTail)
	}
	return tails
}

// evidence returns the score of a cell in its sensor's tails, if that makes it a spike, and otherwise zero.
// A value that is far from its prediction in the sensor's own deviations needs a lower score.
func (p *panel) evidence(j, t int, tail float64) float64 {
	at := j*p.steps() + t
	score := p.scores[at] / tail
	if score < minSpikeScore || p.discrete[j] || math.Abs(p.miss(at)) < minSpike {
		return 0
	}
	needed := max(minSpikeScore, sureSpikeScore-spikeSlope*math.Abs(p.miss(at)))
	if score < needed {
		return 0
	}
	return score
}

// A spike needs sureSpikeScore, less spikeSlope for each of the sensor's deviations by which it
// misses, and never less than minSpikeScore. A miss below minSpike deviations is never one.
const (
	sureSpikeScore = 11
	spikeSlope     = 3.6
	minSpikeScore  = 3.75
	minSpike       = 0.02
)

// setAsideFaults is one round of the search for shifts and spikes, once the members have predicted.
// It returns how many faults it has raised or dropped.
func (p *panel) setAsideFaults(ctx context.Context, g group, tails []float64, threads int) (changes int) {
	// Another shift can come to light only when one has been set aside, or under other dynamics.
	if p.searchedUnder != g.members[bySensor] {
		changes = p.proposeShifts(tails)
	}
	proposed := changes
	changes += p.judgeSpikes(tails)
	if proposed > 0 {
		p.fillWithMeans(ctx, g, threads)
		proposed -= p.refuteShifts()
	}
	if proposed <= 0 {
		p.searchedUnder = g.members[bySensor]
	}
	return changes
}

// judgeSpikes clears the suspects that the members can explain, and suspects the worst of the
// other cells. A spike also spoils the scores around it, so those wait for the next round.
// It returns how many states have changed.
func (p *panel) judgeSpikes(tails []float64) int {
	const (
		near     = 2
		rowShare = 0.7
	)
	steps := p.steps()
	worstInRow := make([]float64, steps)
	type cell struct{ sensor, step int }
	var candidates []cell
	var cleared []int
	for j, tail := range tails {
		for t, s := range rowOf(p.states, j, steps) {
			switch isSpike := p.evidence(j, t, tail) > 0; {
			case s == suspect && !isSpike:
				cleared = append(cleared, j*steps+t)
			case s == trusted && isSpike:
				candidates = append(candidates, cell{j, t})
				worstInRow[t] = max(worstInRow[t], p.scores[j*steps+t])
			}
		}
	}
	var suspected []int
	for _, c := range candidates {
		scores, states := rowOf(p.scores, c.sensor, steps), rowOf(p.states, c.sensor, steps)
		isWorst := scores[c.step] >= rowShare*worstInRow[c.step]
		for t := max(c.step-near, 0); t <= min(c.step+near, steps-1); t++ {
			isWorst = isWorst && (states[t] != trusted || scores[t] <= scores[c.step])
		}
		if isWorst {
			suspected = append(suspected, c.sensor*steps+c.step)
		}
	}
	for _, at := range cleared {
		p.states[at] = trusted
	}
	for _, at := range suspected {
		p.states[at] = suspect
	}
	return len(cleared) + len(suspected)
}

// spikes lists the suspects that are still unexplained. Their sensors and steps are the window's.
func (p *panel) spikes(tails []float64) (faults []Fault) {
	for j, tail := range tails {
		for t, s := range rowOf(p.states, j, p.steps()) {
			if evidence := p.evidence(j, t, tail); s == suspect && evidence > 0 {
				faults = append(faults, Fault{j, Stretch{t, t}, Spike, evidence})
			}
		}
	}
	return faults
}
