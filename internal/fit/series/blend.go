package series

import (
	"math"
)

// A forecast is what the parts predict of one cell, in standard form.
type forecast struct {
	gap
	means     [parts]float64
	variances [byLine]float64 // A line has none.
	slope     float64         // That of the line.
}

// forecaster returns the forecast of each cell, once the members have predicted.
func (p *panel) forecaster(g group) func(at int) forecast {
	gaps, lines := p.gaps(), p.lines()
	filled, variances := g.snapshot.predict(p.window)
	return func(at int) forecast {
		f := forecast{gap: gaps[at]}
		for n, s := range p.solvers {
			f.means[n] = s.expected[at]
			f.variances[n] = s.variance[at]
		}
		f.means[bySnapshot], f.variances[bySnapshot] = filled[at], variances[at]
		f.means[byLine] = lines[at]
		if at%p.steps() > 0 {
			f.slope = lines[at] - lines[at-1]
		}
		if p.states[at] == trusted { // Only the members predict a reading from the others.
			f.means[bySnapshot], f.variances[bySnapshot] = f.means[byComponent], f.variances[byComponent]
			f.means[byLine] = (f.means[bySensor] + f.means[byComponent]) / 2
		}
		return f
	}
}

// shares are those of the parts in a prediction. They add up to 1.
type shares [parts]float64

// A blend says how one sensor's forecasts are combined, in each kind of gap.
type blend struct {
	Shares [gapKinds]shares
	// Inflation multiplies a standard error, so that 1.96 of them cover 95% of the held-out cells.
	Inflation [gapKinds]float64
	// Tail is the sensor's usual score as a spike. See tailsOf.
	Tail float64
}

// combine returns a cell's mean, and its standard error before inflation. That counts the parts' disagreement.
func (b *blend) combine(f forecast) (mean, stderr float64) {
	s := b.Shares[f.kind]
	for n, part := range f.means {
		mean += s[n] * part
	}
	variance, least := 0.0, math.Inf(1)
	for n, v := range f.variances {
		miss := f.means[n] - mean
		variance += s[n] * (v + miss*miss)
		least = min(least, v+miss*miss)
	}
	// A line has a share only where it rivals the best of the other parts.
	return mean, math.Sqrt(variance + s[byLine]*least)
}

// predict returns the value of a cell of sensor j, and its standard error.
func (m *Model) predict(j int, sensor Sensor, f forecast) (value, stderr float64) {
	b := &m.blends[j]
	mean, stderr := b.combine(f)
	value, stderr = m.units[j].moments(mean, stderr*b.Inflation[f.kind])
	return sensor.bounded(value), stderr
}

func (s Sensor) bounded(x float64) float64 {
	return max(s.Lo, -math.MaxFloat64, min(x, s.Hi, math.MaxFloat64))
}
