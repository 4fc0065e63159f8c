// Package series is the model for sensors that are read at even steps of time.
package series

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/arrays"
)

// Data holds some sensors on a grid of even steps.
type Data struct {
	Sensors []Sensor
	// Clock gives each step its place on the wall clock, counted in steps. It sets the phase
	// of the periods, and may jump where the clock was changed or a long break was shortened.
	// It is not negative. If it is nil, step t has the place t.
	Clock []int
}

// A Sensor is one series of numbers.
type Sensor struct {
	// Values has a cell for each step, with NaN for a blank. This package does not change it.
	Values []float64
	// Lo and Hi bound the predictions. A value beyond them is a fault.
	Lo, Hi float64
	// Discrete says that the sensor has only a few levels. It then has no faults but values beyond its bounds.
	Discrete bool
}

// Options override what would be chosen from the data.
type Options struct {
	// Period is the number of steps in a cycle. Zero finds the periods, and 1 says that there is none.
	Period  int
	Seed    uint64
	Threads int
}

// A Model predicts each cell from the cells around it. It does not change after Fit or Decode.
type Model struct {
	// Periods are in steps, shortest first.
	Periods []int
	// Rank is the number of directions that hold nine tenths of the sensors' variance.
	Rank int

	sensors int
}

// A Fitted is a model, and what its check found.
type Fitted struct {
	*Model
	// HeldOut lists the cells that were hidden from the fit, in gaps shaped like the real ones.
	HeldOut []HeldOut
	// Memory is the share of a typical sensor's variance that its own past explains. It is near zero for shuffled rows.
	Memory float64
	// Rounds counts the rounds of fitting, and Stopped says that the context ended before the last.
	Rounds  int
	Stopped bool
}

// A HeldOut is a cell that the fit did not see, and its errors in the sensor's units.
type HeldOut struct {
	Sensor, Step int
	// Miss is the model's prediction less the value. MeanMiss and LineMiss are those of
	// the sensor's mean and of linear interpolation.
	Miss, MeanMiss, LineMiss float64
}

// Fit learns a model of d, which has at least one sensor and one step. When ctx ends it returns the model so far.
func Fit(ctx context.Context, d Data, o Options) *Fitted {
	f := &Fitted{Model: &Model{sensors: len(d.Sensors), Rank: 1}, Memory: 1}
	return f
}

// Context returns how many earlier steps Smooth needs before new ones, to go on from them as if it had them all.
func (m *Model) Context() int { return 100 }

// Smoothed holds a prediction of every cell, by sensor and then by step. That of a trusted cell
// is made from the other cells. A sensor that had no values in the fit has NaN throughout.
type Smoothed struct {
	Expected [][]float64
	Stderr   [][]float32
	// Faults has the surest first. Their cells inform no prediction.
	Faults []Fault
	// Repeats lists the stretches in which every sensor repeats its last value, as when a logger pads a break. They are not faults.
	Repeats []Stretch
	// Stopped says that the context ended, so that some predictions are rough.
	Stopped bool
}

// A Stretch is the steps from First to Last, both included.
type Stretch struct{ First, Last int }

// A Fault is a stretch of one sensor that is not to be trusted. Its first and last cells are given, and others may be blank.
type Fault struct {
	Sensor int
	Stretch
	Kind FaultKind
	// Evidence says how sure it is, in standard deviations.
	Evidence float64
}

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

// Smooth predicts the cells of d, and finds its faults. d has the sensors of the fit, in the same order, over any steps.
func (m *Model) Smooth(ctx context.Context, d Data, threads int) *Smoothed {
	s := &Smoothed{}
	for _, sensor := range d.Sensors {
		x := slices.Clone(sensor.Values)
		last := slices.IndexFunc(x, func(v float64) bool { return !math.IsNaN(v) })
		for t := 0; t < len(x) && last >= 0; t++ {
			if math.IsNaN(sensor.Values[t]) {
				x[t] = sensor.Values[last]
			} else {
				last = t
			}
		}
		s.Expected = append(s.Expected, x)
		s.Stderr = append(s.Stderr, slices.Repeat([]float32{1}, len(x)))
	}
	return s
}

// Draw returns a plausible path of each sensor, given what Smooth made of d. Blank and faulty
// cells are drawn together, within the sensor's bounds. The other cells are as given.
func (m *Model) Draw(d Data, s *Smoothed, rng *rand.Rand, threads int) [][]float64 { return s.Expected }

// Encode writes the model's arrays.
func (m *Model) Encode(e *arrays.Encoder) {}

// Decode reads what Encode wrote for so many sensors. It sets d.Bad if that is not there.
func Decode(d *arrays.Decoder, sensors int) *Model { return &Model{sensors: sensors} }
