package planted

import (
	"math"
	"math/rand/v2"
	"time"
)

// The lengths of a log's troubles, in rows. Each is uniform between its two limits.
var (
	absenceLength = span{1, 4}
	outageLength  = span{12, 48}
	stretchLength = span{12, 24}
)

// spikeShare is the share of the faulty cells that are spikes.
const spikeShare = 0.1

type span struct{ least, most int }

func (s span) draw(rng *rand.Rand) int { return s.least + rng.IntN(s.most-s.least+1) }

// hazard returns the chance of a start in each free row, at which such spans cover a share of all rows.
func (s span) hazard(share float64) float64 {
	mean := float64(s.least+s.most) / 2
	return share / (share + mean*(1-share))
}

// A logger records the true readings, with gaps and faults.
type logger struct {
	Building
	rng      *rand.Rand
	sensors  []sensor
	troubles []trouble // By sensor.
	// stretches counts those so far. They are stuck and shifted in turn, so that a short log has both.
	stretches int
}

// A trouble is the outage and the faulty stretch that a sensor is in.
type trouble struct {
	outageLeft, stretchLeft int // The rows that remain of each.
	kind                    string
	value                   float64 // The reading at which it is stuck, or its shift.
}

func newLogger(b Building, sensors []sensor) *logger {
	return &logger{Building: b, rng: rand.New(rand.NewPCG(b.Seed, 1)), sensors: sensors, troubles: make([]trouble, b.Cols)}
}

// absentHours returns how many hours after the last row have none. The log's first hour always has one.
func (l *logger) absentHours(last time.Time) (hours int) {
	if last.Before(buildingStart) {
		return 0
	}
	for l.rng.Float64() < absenceLength.hazard(l.Absent) {
		hours += absenceLength.draw(l.rng)
	}
	return hours
}

// record fills an hour's recorded cells and faults from its truth.
func (l *logger) record(hour Hour) {
	for col, truth := range hour.Truth {
		hour.Recorded[col], hour.Faults[col] = l.read(col, truth)
		if l.isBlank(col) {
			hour.Recorded[col] = math.NaN()
			hour.Faults[col] = ""
		}
	}
}

// read returns what a sensor shows, and the kind of its fault if it has one.
func (l *logger) read(col int, truth float64) (value float64, fault string) {
	s := l.sensors[col]
	t := &l.troubles[col]
	if t.stretchLeft == 0 && l.rng.Float64() < stretchLength.hazard((1-spikeShare)*l.Faulty) {
		t.stretchLeft = stretchLength.draw(l.rng)
		l.stretches++
		if l.stretches%2 == 1 {
			t.kind, t.value = "stuck", truth
		} else {
			t.kind, t.value = "shifted", l.either(1.5*s.scale)
		}
	}
	if t.stretchLeft > 0 {
		t.stretchLeft--
		if t.kind == "stuck" {
			return t.value, t.kind
		}
		return rounded(truth+t.value, s.decimals), t.kind
	}
	if l.rng.Float64() < spikeShare*l.Faulty {
		return rounded(truth+l.either(3*s.scale), s.decimals), "spike"
	}
	return truth, ""
}

// either returns x or -x.
func (l *logger) either(x float64) float64 { return x * float64(1-2*l.rng.IntN(2)) }

func (l *logger) isBlank(col int) bool {
	half := l.Missing / 2
	t := &l.troubles[col]
	if t.outageLeft == 0 && l.rng.Float64() < outageLength.hazard(half) {
		t.outageLeft = outageLength.draw(l.rng)
	}
	if t.outageLeft > 0 {
		t.outageLeft--
		return true
	}
	return l.rng.Float64() < half/(1-half)
}
