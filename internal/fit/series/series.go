// Package series is the model for sensors that are read at even steps of time. It blends two
// Gaussian autoregressions, of each sensor about its periodic profile and of the sensors' principal
// components, with a Gaussian that ignores time and with linear interpolation.
// docs/series-model.md writes it out, and says how its constants were chosen.
package series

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
	// Rank is the number of directions that hold nine tenths of the sensors' variance. If there
	// are several groups of sensors, it is the largest of theirs.
	Rank int

	lags   []int // They rise from zero.
	units  []unit
	blends []blend
	groups []group
	// drawScale multiplies the deviations of a draw, in each kind of gap.
	drawScale [gapKinds]float64
}

// A group is some sensors that are modelled together. A sensor that never varies is in none.
type group struct {
	sensors  []int
	members  [members]*dynamics
	snapshot snapshot
}

// The parts of the blend. The first two are the members, which have dynamics.
const (
	bySensor = iota
	byComponent
	bySnapshot
	byLine
	parts

	members = bySnapshot
)

// Context returns how many earlier steps Smooth needs before new ones, to go on from them as if it had them all.
func (m *Model) Context() int { return 2 * m.margin() }

// margin returns the distance beyond which cells hardly inform each other.
func (m *Model) margin() int { return maxShiftSteps + 2*m.lags[len(m.lags)-1] }

// A Stretch is the steps from First to Last, both included.
type Stretch struct{ First, Last int }

func (s Stretch) steps() int { return s.Last - s.First + 1 }

// spans cuts so many steps into stretches that are solved one at a time, and so stay in the cache.
func (m *Model) spans(steps int) (spans []Stretch) {
	const (
		usualSteps = 3000
		minCycles  = 8
	)
	count := max(1, steps/max(usualSteps, minCycles*m.lags[len(m.lags)-1]))
	for n := range count {
		spans = append(spans, Stretch{n * steps / count, (n+1)*steps/count - 1})
	}
	return spans
}

// padded returns a span with its margins, among so many steps.
func (m *Model) padded(span Stretch, steps int) Stretch {
	return Stretch{max(span.First-m.margin(), 0), min(span.Last+m.margin(), steps-1)}
}

func (d Data) steps() int { return len(d.Sensors[0].Values) }
