package complete

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/fit/series"
	"github.com/lowrank/lowrank/internal/fit/timeline"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
)

// seriesColumns gives the engine a sensor for each unit's numbers in each column, and a few for each category.
func (m *tableModel) seriesColumns(places []timeline.Place, units int) []model.SeriesColumn {
	columns := make([]model.SeriesColumn, len(m.Columns))
	given := make([][]float64, units)
	sensors := 0
	for j, c := range m.Columns {
		for unit := range given {
			given[unit] = given[unit][:0]
		}
		for i, x := range m.Cells[j].Values {
			if isGiven(x) {
				given[places[i].Unit] = append(given[places[i].Unit], x)
			}
		}
		for _, values := range given {
			track := model.Track{First: sensors}
			switch {
			case len(values) == 0 || c.Kind == problem.Date:
			case c.Levels() > 0:
				track.Levels, track.Share = commonestLevels(values)
				sensors += len(track.Levels) - 1
			default:
				sensors++
			}
			track.End = sensors
			columns[j].Tracks = append(columns[j].Tracks, track)
		}
		columns[j].Typical, columns[j].Stderr = typicalOf(&c, m.Cells[j].Values)
	}
	m.fillEmptyColumns(columns)
	return columns
}

// commonestLevels returns the few commonest levels, and the share of the first among the cells that the others leave.
func commonestLevels(values []float64) (levels []int, share float64) {
	const maxLevels = 8
	counts := map[int]int{}
	for _, x := range values {
		counts[int(x)]++
	}
	levels = slices.SortedFunc(maps.Keys(counts), func(a, b int) int { return cmp.Or(counts[b]-counts[a], a-b) })
	levels = levels[:min(len(levels), maxLevels)]
	left := len(values)
	for _, level := range levels[1:] {
		left -= counts[level]
	}
	return levels, float64(counts[levels[0]]) / float64(left)
}

// typicalOf returns a column's median and spread, or its commonest level and the share of the others. Both are NaN if it has no values.
func typicalOf(c *model.Column, values []float64) (typical, stderr float64) {
	const maxSample = 2000
	given := slices.DeleteFunc(slices.Clone(values), math.IsNaN)
	var sample []float64
	for _, n := range local.EvenSample(len(given), maxSample) {
		sample = append(sample, given[n])
	}
	switch {
	case len(sample) == 0:
		return math.NaN(), math.NaN()
	case c.Levels() > 0:
		levels, _ := commonestLevels(sample)
		typical = float64(levels[0])
		return typical, float64(floats.Count(func(x float64) bool { return x != typical }, sample)) / float64(len(sample))
	}
	typical = stats.Quantile(sample, 0.5)
	return typical, min(stats.BroadSpread(sample, typical), math.MaxFloat64)
}

// fillEmptyColumns makes each column with no values a typical column of numbers.
func (m *tableModel) fillEmptyColumns(columns []model.SeriesColumn) {
	var numbers []model.SeriesColumn
	for _, j := range m.numberColumns() {
		if isGiven(columns[j].Typical) {
			numbers = append(numbers, columns[j])
		}
	}
	typical := typicalAmong(numbers)
	for j := range columns {
		switch c := &columns[j]; {
		case isGiven(c.Typical):
		case m.Columns[j].Levels() > 0:
			c.Typical, c.Stderr = 0, 1
		default:
			c.Typical, c.Stderr = typical.Value, typical.Stderr
		}
	}
}

// typicalAmong returns the value of a typical column, and how far the columns' values lie from it.
func typicalAmong(columns []model.SeriesColumn) Prediction {
	if len(columns) == 0 {
		return Prediction{Stderr: 1}
	}
	var centres, spreads []float64
	for _, c := range columns {
		centres = append(centres, c.Typical)
		spreads = append(spreads, c.Stderr)
	}
	value := stats.Median(centres)
	floats.AddConst(-value, centres)
	return Prediction{Value: value, Stderr: min(math.Hypot(stats.RMS(centres), stats.RMS(spreads)), math.MaxFloat64)}
}

// A source is the model's column and the unit that a sensor belongs to.
type source struct {
	column int
	unit   int32
}

// gather puts the window's cells on the grid. Where its rows are the grid already, the sensors share its columns of numbers.
func (w *window) gather() {
	steps := len(w.layout.Clock)
	isGrid := len(w.Units) == 1 && w.layout.IsGrid()
	w.data = series.Data{Clock: w.layout.Clock}
	counts := make([]float64, len(w.Units))
	for j, c := range w.columns {
		tracks, values := w.Columns[j].Tracks, withoutLimits(&c, w.cells[j])
		shared := isGrid && c.Levels() == 0
		for unit, track := range tracks {
			for range track.End - track.First {
				sensor := series.Sensor{Values: values, Lo: c.Lo, Hi: c.Hi, Discrete: len(c.Numbers) > 0}
				if c.Levels() > 0 {
					sensor = series.Sensor{Lo: 0, Hi: 1, Discrete: true}
				}
				if !shared {
					sensor.Values = slices.Repeat([]float64{math.NaN()}, steps)
				}
				w.data.Sensors = append(w.data.Sensors, sensor)
				w.sources = append(w.sources, source{j, int32(unit)})
			}
		}
		if !shared {
			w.average(tracks, values, counts)
		}
	}
}

// average sets each step of a column's sensors to the mean of its given cells. counts has room for each unit.
func (w *window) average(tracks []model.Track, values, counts []float64) {
	for _, i := range w.layout.Order {
		if !isGiven(values[i]) {
			continue
		}
		unit := w.places[i].Unit
		track := tracks[unit]
		counts[unit]++
		for n, sensor := range w.data.Sensors[track.First:track.End] {
			x, mean := values[i], &sensor.Values[w.layout.Steps[i]]
			if track.Levels != nil {
				x = indicator(int(x) == track.Levels[n+1])
			}
			if isGiven(*mean) {
				*mean += x/counts[unit] - *mean/counts[unit]
			} else {
				*mean = x
				counts[unit] = 1
			}
		}
	}
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// withoutLimits returns a column's values, with each censored cell halfway to the column's bound on its side, if it has one.
func withoutLimits(c *model.Column, cells local.Input) []float64 {
	if len(cells.Censored) == 0 {
		return cells.Values
	}
	values := slices.Clone(cells.Values)
	for _, cell := range cells.Censored {
		bound := c.Lo
		if cell.Above {
			bound = c.Hi
		}
		if math.Abs(bound) < math.MaxFloat64 {
			values[cell.Row] = values[cell.Row]/2 + bound/2
		}
	}
	return values
}
