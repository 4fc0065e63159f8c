package planted

import (
	"math"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/lowrank/lowrank/problem"
)

// A Building is an invented log of an office's sensors, read every hour, with gaps and faults.
type Building struct {
	// Rows is the number of hours that the log has.
	Rows int
	// Cols is the number of sensors. Those beyond the first BuildingCols are numbered.
	Cols int
	// Missing is the share of the cells that are blank. About half are scattered, and the rest are in outages.
	Missing float64
	// Absent is the share of the hours that have no row.
	Absent float64
	// Faulty is about the share of the cells that are in a fault. Most of them are in stretches.
	Faulty float64
	// Seed fixes the true readings of each hour, which do not depend on the three shares.
	Seed uint64
}

// BuildingTime is the header of the stamps.
const BuildingTime = "time"

// BuildingCols is the number of sensors that have a name of their own.
const BuildingCols = len(namedSensors)

// buildingStart is a Monday's midnight.
var buildingStart = time.Date(2025, time.May, 5, 0, 0, 0, 0, time.UTC)

// The causes that all sensors share. Each has a deviation near 1.
const (
	sunCause       = iota // The daily cycle, which clouds weaken.
	occupancyCause        // The working hours of the week.
	warmthCause           // The weather, which changes over days.
	dampCause
	causeCount
)

// A sensor reads level + scale × (its weighted causes + its own drift + noise).
type sensor struct {
	name         string
	level, scale float64
	decimals     int
	weights      [causeCount]float64
	memory       float64 // The correlation of its own drift from one hour to the next.
	drift, noise float64 // Their standard deviations.
}

var namedSensors = [...]sensor{
	{"outdoor_c", 14, 4, 1, [causeCount]float64{0.75, 0, 0.6, -0.1}, 0.9, 0.12, 0.04},
	{"indoor_c", 21.5, 1.2, 2, [causeCount]float64{0.35, 0.55, 0.55, 0}, 0.95, 0.15, 0.04},
	{"humidity_pct", 58, 9, 1, [causeCount]float64{-0.65, 0.1, -0.3, 0.6}, 0.9, 0.15, 0.06},
	{"co2_ppm", 620, 150, 0, [causeCount]float64{0, 0.95, -0.1, 0.05}, 0.8, 0.1, 0.05},
	{"power_kw", 48, 13, 1, [causeCount]float64{0.2, 0.85, 0.3, 0.1}, 0.85, 0.12, 0.06},
	{"supply_c", 17, 1.5, 2, [causeCount]float64{0.4, -0.45, 0.55, 0.3}, 0.95, 0.15, 0.05},
}

// sensors returns the named sensors, and draws the others.
func (b Building) sensors() []sensor {
	rng := rand.New(rand.NewPCG(b.Seed, 2))
	sensors := make([]sensor, b.Cols)
	for col := copy(sensors, namedSensors[:]); col < b.Cols; col++ {
		s := &sensors[col]
		s.name = "sensor_" + strconv.Itoa(col+1)
		s.level = 40 + 40*rng.Float64()
		s.scale = 2 + 3*rng.Float64()
		s.decimals = 2
		for k := range s.weights {
			s.weights[k] = 0.5 * rng.NormFloat64()
		}
		s.memory = 0.7 + 0.28*rng.Float64()
		s.drift = 0.1 + 0.2*rng.Float64()
		s.noise = 0.04 + 0.1*rng.Float64()
	}
	return sensors
}

// Columns returns the sensors' columns without their values.
func (b Building) Columns() (columns []problem.Column) {
	for _, s := range b.sensors() {
		columns = append(columns, problem.Column{Name: s.name})
	}
	return columns
}

// An Hour is one row of a building's log.
type Hour struct {
	Time     time.Time
	Truth    []float64
	Recorded []float64 // A blank is NaN.
	// Faults holds "spike", "stuck" or "shifted" for each recorded cell that is in a fault, and is otherwise empty.
	Faults []string
}

// Stamp spells the hour's time.
func (h Hour) Stamp() string { return h.Time.Format("2006-01-02 15:04") }

// Draw returns the log as it was recorded and the clean log, each with its timeline, and the faulty cells by row.
func (b Building) Draw() (recorded, truth *problem.Table, faults []Slip) {
	recorded = &problem.Table{Columns: b.Columns(), Timeline: &problem.Timeline{Dated: true}}
	truth = &problem.Table{Columns: b.Columns(), Timeline: &problem.Timeline{Dated: true}}
	add := func(table *problem.Table, hour Hour, cells []float64) {
		table.Rows = append(table.Rows, hour.Stamp())
		table.Timeline.Times = append(table.Timeline.Times, float64(hour.Time.Unix()))
		for col, x := range cells {
			table.Columns[col].Values = append(table.Columns[col].Values, x)
		}
	}
	next := b.Hours()
	for row := range b.Rows {
		hour := next()
		add(recorded, hour, hour.Recorded)
		add(truth, hour, hour.Truth)
		for col, kind := range hour.Faults {
			if kind != "" {
				faults = append(faults, Slip{Row: row, Col: col, Value: hour.Recorded[col], Truth: hour.Truth[col], Kind: kind})
			}
		}
	}
	return recorded, truth, faults
}

// Hours returns a function that draws the next row, so that a long log need not be held.
// Each call overwrites the slices of the row before.
func (b Building) Hours() func() Hour {
	sensors := b.sensors()
	world := newClimate(rand.New(rand.NewPCG(b.Seed, 0)), sensors)
	logger := newLogger(b, sensors)
	hour := Hour{
		Time:     buildingStart.Add(-time.Hour),
		Truth:    make([]float64, b.Cols),
		Recorded: make([]float64, b.Cols),
		Faults:   make([]string, b.Cols),
	}
	return func() Hour {
		for range 1 + logger.absentHours(hour.Time) {
			hour.Time = hour.Time.Add(time.Hour)
			world.advance(hour.Time, hour.Truth)
		}
		logger.record(hour)
		return hour
	}
}

// A climate is the state of all that the sensors measure. Each part is an autoregression of deviation 1.
type climate struct {
	rng                        *rand.Rand
	sensors                    []sensor
	front, warmth, damp, cloud float64
	crowd                      float64 // How busy the working hours are.
	drifts                     []float64
}

func newClimate(rng *rand.Rand, sensors []sensor) *climate {
	c := &climate{rng: rng, sensors: sensors}
	for range sensors {
		c.drifts = append(c.drifts, rng.NormFloat64())
	}
	return c
}

// wander takes one step of an autoregression whose correlation from step to step is memory.
func (c *climate) wander(x *float64, memory float64) {
	*x = memory**x + math.Sqrt(1-memory*memory)*c.rng.NormFloat64()
}

// advance moves on by an hour, to now, and writes each sensor's true reading.
func (c *climate) advance(now time.Time, readings []float64) {
	c.wander(&c.front, 0.985)
	c.wander(&c.damp, 0.98)
	c.wander(&c.cloud, 0.96)
	c.wander(&c.crowd, 0.95)
	c.warmth += 0.2 * (c.front - c.warmth)

	// The afternoon is warmest, and the office fills from 8 and empties from 17.
	clock := float64(now.Hour())
	sun := math.Sqrt2 * math.Cos(2*math.Pi*(clock-15)/24) * (1 - 0.3*math.Tanh(c.cloud))
	present := (math.Tanh((clock-8)/1.5) - math.Tanh((clock-17.5)/2)) / 2 * (1 + 0.2*math.Tanh(c.crowd))
	if day := now.Weekday(); day == time.Saturday || day == time.Sunday {
		present *= 0.15
	}
	causes := [causeCount]float64{sunCause: sun, occupancyCause: (present - 0.3) / 0.38, warmthCause: c.warmth, dampCause: c.damp}

	for col, s := range c.sensors {
		c.wander(&c.drifts[col], s.memory)
		x := s.drift*c.drifts[col] + s.noise*c.rng.NormFloat64()
		for k, cause := range causes {
			x += s.weights[k] * cause
		}
		readings[col] = rounded(s.level+s.scale*x, s.decimals)
	}
}
