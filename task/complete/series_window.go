package complete

import (
	"context"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/fit/series"
	"github.com/lowrank/lowrank/internal/fit/timeline"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// A window is some rows of a series, as the engine sees them.
type window struct {
	*model.Series
	columns []model.Column
	cells   local.Table
	places  []timeline.Place
	// context counts the rows at the start that only inform the others.
	context int

	layout   timeline.Layout
	data     series.Data
	sources  []source // That of each sensor.
	smoothed *series.Smoothed
	// faulty holds the faults of each sensor, in order of time.
	faulty [][]series.Stretch
}

// newWindow lays out some rows. They are not yet gathered or smoothed.
func newWindow(s *model.Series, columns []model.Column, cells local.Table, places []timeline.Place) *window {
	return &window{Series: s, columns: columns, cells: cells, places: places, layout: timeline.Lay(places)}
}

// checkMemory refuses a window that is too large to smooth.
func (w *window) checkMemory() error {
	// The engine keeps a few numbers for each cell, and for each pair of sensors.
	const (
		bytesPerCell = 32
		bytesPerPair = 64
	)
	sensors, steps := float64(w.Sensors()), float64(len(w.layout.Clock))
	return mem.Check("the series", sensors*(bytesPerCell*steps+bytesPerPair*sensors))
}

// smooth predicts every cell.
func (w *window) smooth(ctx context.Context, threads int) *window {
	if w.sources == nil {
		w.gather()
	}
	keepPositive(w.data.Clock, w.Engine.Periods)
	w.smoothed = w.Engine.Smooth(ctx, w.data, threads)
	w.faulty = make([][]series.Stretch, len(w.sources))
	for _, fault := range w.smoothed.Faults {
		w.faulty[fault.Sensor] = append(w.faulty[fault.Sensor], fault.Stretch)
	}
	for _, stretches := range w.faulty {
		slices.SortFunc(stretches, func(a, b series.Stretch) int { return a.First - b.First })
	}
	return w
}

// keepPositive moves a clock that starts before the fit's by whole cycles of every period.
func keepPositive(clock, periods []int) {
	earliest := slices.Min(clock)
	if earliest >= 0 {
		return
	}
	cycle := 1
	for _, period := range periods {
		cycle = min(cycle*max(period, 1), math.MaxInt32)
	}
	for step := range clock {
		clock[step] += (cycle - 1 - earliest) / cycle * cycle
	}
}

func (w *window) isFaulty(sensor, step int) bool {
	_, found := slices.BinarySearchFunc(w.faulty[sensor], step, func(s series.Stretch, step int) int {
		return max(s.First, min(step, s.Last)) - step
	})
	return found
}

// predicts reports whether the engine predicts a track of numbers. It does not if the fit had no value there within the bounds.
func (w *window) predicts(track model.Track) bool {
	return track.End > track.First && isGiven(w.smoothed.Expected[track.First][0])
}

// A moment is one row of a window, or the row −1 that it does not have.
type moment struct {
	*window
	row int
}

// at predicts the cell in column j from the other cells. For −1 it predicts a typical column.
func (m moment) at(j int) Prediction {
	if j < 0 {
		return m.typicalColumn()
	}
	c := &m.columns[j]
	p := Prediction{Value: m.Columns[j].Typical, Stderr: m.Columns[j].Stderr}
	if m.row >= 0 {
		p = m.fromSensors(j, p)
	}
	if c.Levels() > 0 {
		p.Value = valueOfLevel(c, p.Value)
	} else {
		p.Value = max(c.Lo, min(p.Value, c.Hi))
	}
	return p
}

func (m moment) typicalColumn() Prediction {
	var columns []model.SeriesColumn
	for j, c := range m.columns {
		if isNumber(&c) {
			columns = append(columns, m.Columns[j])
		}
	}
	return typicalAmong(columns)
}

func (m moment) track(j int) model.Track { return m.Columns[j].Tracks[m.places[m.row].Unit] }

// fromSensors improves on the typical prediction for column j, if any unit has values there. It gives a level as its index.
func (m moment) fromSensors(j int, typical Prediction) Prediction {
	track, step := m.track(j), m.layout.Steps[m.row]
	isBlank := !isGiven(m.cells[j].Values[m.row])
	expected := func(sensor int) float64 {
		// Another row with the same stamp may have the value.
		if x := m.data.Sensors[sensor].Values[step]; isBlank && isGiven(x) && !m.isFaulty(sensor, step) {
			return x
		}
		return m.smoothed.Expected[sensor][step]
	}
	switch {
	case track.Levels != nil:
		level, probability := likeliest(track, expected)
		return Prediction{float64(level), 1 - probability, true}
	case m.predicts(track):
		return Prediction{expected(track.First), float64(m.smoothed.Stderr[track.First][step]), true}
	case m.columns[j].Levels() > 0:
		return typical
	}
	units := 0.0
	for _, other := range m.Columns[j].Tracks {
		if m.predicts(other) {
			units++
			typical.Value += expected(other.First)/units - typical.Value/units
		}
	}
	return typical
}

// likeliest returns the likeliest level of a category and its probability, given the value of each of its sensors.
func likeliest(track model.Track, value func(sensor int) float64) (level int, probability float64) {
	total := 0.0
	for n, candidate := range track.Levels[1:] {
		p := max(0, min(value(track.First+n), 1))
		total += p
		if p > probability {
			level, probability = candidate, p
		}
	}
	if first := track.Share * (1 - total); first >= probability {
		return track.Levels[0], first
	}
	return level, probability / max(total, 1)
}
