package series

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// weight is how much a trial counts. The errors within one gap are much alike.
func (t trial) weight() float64 {
	const independentSteps = 3
	return min(1, independentSteps/float64(t.steps))
}

// isNearlyExact reports whether a part has a small share of any other's error. A line is measured
// against its own slope instead, since the others can match it between the turns of a ramp.
// Where the sensor is at rest, as rain mostly is, being exact says nothing about the rest of the time.
func (t trial) isNearlyExact(part int) bool {
	const shareOfOthers, shareOfSlope = 0.1, 0.02
	miss := math.Abs(t.means[part] - t.truth)
	if part == byLine {
		return miss < shareOfSlope*math.Abs(t.slope)
	}
	for other, mean := range t.means {
		if other != part && miss >= shareOfOthers*math.Abs(mean-t.truth) {
			return false
		}
	}
	return true
}

// calibrate fits the blends to the trials.
func (m *Model) calibrate(trials []trial, states [][]state) {
	m.fitShares(trials)
	m.interpolateSparse(states)
	m.fitInflation(trials)
	m.fitDrawScale(trials)
}

// interpolateSparse gives the line the whole share in each sensor that has too few readings to estimate the other parts.
func (m *Model) interpolateSparse(states [][]state) {
	for j, cells := range states {
		if countTrusted(cells) < minReadings {
			for kind := range gapKinds {
				m.blends[j].Shares[kind] = shares{byLine: 1}
			}
		}
	}
}

// An errorSum holds the weighted products of the parts' errors.
type errorSum struct {
	products [parts][parts]float64
	weight   float64
	// outright holds the weight of the trials in which each part was nearly exact.
	outright [parts]float64
}

func (e *errorSum) add(t trial) {
	for a, x := range t.means {
		for b, y := range t.means {
			e.products[a][b] += t.weight() * (x - t.truth) * (y - t.truth)
		}
		if t.isNearlyExact(a) {
			e.outright[a] += t.weight()
		}
	}
	e.weight += t.weight()
}

// best returns the likeliest shares on a grid, under a Gaussian prior with the given centre and deviation.
func (e *errorSum) best(grid []shares, centre shares, deviation float64) shares {
	if e.weight == 0 {
		return centre
	}
	const priorTrials = 3
	noise := math.Inf(1)
	for a := range parts {
		// A part that is nearly exact in most gaps takes all. Squared errors would heed only the few other gaps.
		if e.outright[a] > (e.weight+priorTrials)/2 {
			var all shares
			all[a] = 1
			return all
		}
		noise = min(noise, e.products[a][a]/e.weight)
	}
	best, least := centre, math.Inf(1)
	for _, s := range grid {
		cost := 0.0
		for a := range s {
			distance := (s[a] - centre[a]) / deviation
			cost += noise * distance * distance
			for b := range s {
				cost += s[a] * s[b] * e.products[a][b]
			}
		}
		if cost < least {
			best, least = s, cost
		}
	}
	return best
}

// sharesGrid returns all the shares that are whole twentieths.
func sharesGrid() (grid []shares) {
	const whole = 20
	for first := 0.0; first <= whole; first++ {
		for second := 0.0; first+second <= whole; second++ {
			for third := 0.0; first+second+third <= whole; third++ {
				grid = append(grid, shares{first / whole, second / whole, third / whole, (whole - first - second - third) / whole})
			}
		}
	}
	return grid
}

// fitShares finds the shares of all sensors together, and then lets each sensor depart from them.
func (m *Model) fitShares(trials []trial) {
	const commonDeviation, ownDeviation = 0.15, 0.12
	var common [gapKinds]errorSum
	own := make([][gapKinds]errorSum, len(m.blends))
	for _, t := range trials {
		common[t.kind].add(t)
		own[t.sensor][t.kind].add(t)
	}
	grid := sharesGrid()
	for kind := range gapKinds {
		centre := shares{bySensor: 0.5, byComponent: 0.5}
		if gapKind(kind) == longGap {
			centre = shares{bySensor: 0.3, byComponent: 0.3, bySnapshot: 0.4}
		}
		usual := common[kind].best(grid, centre, commonDeviation)
		for j := range m.blends {
			m.blends[j].Shares[kind] = own[j][kind].best(grid, usual, ownDeviation)
		}
	}
}

// fitInflation scales the standard errors: for each sensor by its mean miss, and then for each kind of gap by the tail of its misses.
func (m *Model) fitInflation(trials []trial) {
	const (
		coverage, z    = 0.95, 1.96
		oneDeviation   = 0.68
		maxRatio       = 4
		sensorPrior    = 30 // In trials.
		kindPrior      = 15
		usualInflation = 1.2
		minInflation   = 0.25 // The held-out cells may all have missed a rare turn.
	)
	ratios := make([]float64, len(trials))
	for n, t := range trials {
		mean, stderr := m.blends[t.sensor].combine(t.forecast)
		ratios[n] = math.Abs(mean-t.truth) / stderr
	}
	typical := max(stats.Quantile(slices.Clone(ratios), oneDeviation), math.SmallestNonzeroFloat32)
	squares, weights := make([]float64, len(m.blends)), make([]float64, len(m.blends))
	for n, t := range trials {
		ratio := min(ratios[n]/typical, maxRatio)
		squares[t.sensor] += t.weight() * ratio * ratio
		weights[t.sensor] += t.weight()
	}
	sensorFactor := func(j int) float64 { return math.Sqrt((squares[j] + sensorPrior) / (weights[j] + sensorPrior)) }

	// tail returns the factor by which some trials' misses exceed their scales, shrunk towards a prior.
	tail := func(prior float64, includes func(trial) bool) float64 {
		var sample []float64
		weight := 0.0
		for n, t := range trials {
			if includes(t) {
				sample = append(sample, ratios[n]/sensorFactor(t.sensor))
				weight += t.weight()
			}
		}
		share := weight / (weight + kindPrior)
		return share*stats.Quantile(sample, coverage)/z + (1-share)*prior
	}
	overall := tail(usualInflation, func(trial) bool { return true })
	for kind := range gapKind(gapKinds) {
		inflation := tail(overall, func(t trial) bool { return t.kind == kind })
		for j := range m.blends {
			m.blends[j].Inflation[kind] = max(inflation*sensorFactor(j), minInflation)
		}
	}
}

// fitDrawScale makes the deviations of a draw as large as the standard errors say, on average.
func (m *Model) fitDrawScale(trials []trial) {
	const priorTrials = 10
	var squares, weights [gapKinds]float64
	for _, t := range trials {
		_, stderr := m.blends[t.sensor].combine(t.forecast)
		squares[t.kind] += t.weight() * (t.deviation / stderr) * (t.deviation / stderr)
		weights[t.kind] += t.weight()
	}
	for kind := range gapKinds {
		m.drawScale[kind] = math.Sqrt((weights[kind] + priorTrials) / (squares[kind] + priorTrials))
	}
}
