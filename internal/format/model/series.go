package model

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/series"
	"github.com/lowrank/lowrank/internal/fit/timeline"
	"github.com/lowrank/lowrank/internal/machine/arrays"
)

// A Series is the model of a table whose rows are in time.
type Series struct {
	Engine *series.Model
	Grid   timeline.Grid
	// Places has one for each row of the table.
	Places []timeline.Place
	// Units names the units of a panel. Any other series has one unit, with no name.
	Units []string
	Panel bool
	// Columns has one for each of the table's.
	Columns []SeriesColumn
}

// A SeriesColumn says which of the engine's sensors hold a column.
type SeriesColumn struct {
	// Tracks has one for each unit.
	Tracks []Track `json:"tracks"`
	// Typical and Stderr are the prediction where no sensor has one. For a category they
	// are the commonest level, and the share of the others.
	Typical float64 `json:"typical"`
	Stderr  float64 `json:"stderr"`
}

// A Track is one unit's part of a column. It has the sensors from First up to but not including
// End: one for numbers, and none if the unit had no values.
type Track struct {
	First int `json:"first"`
	End   int `json:"end"`
	// Levels lists a category's commonest levels. Each but the first has a sensor, which is 1
	// at that level and 0 at the others. The first has Share of the probability that they leave.
	Levels []int   `json:"levels,omitempty"`
	Share  float64 `json:"share,omitempty"`
}

// Sensors counts the engine's sensors.
func (s *Series) Sensors() int {
	tracks := s.Columns[len(s.Columns)-1].Tracks
	return tracks[len(tracks)-1].End
}

type seriesHeader struct {
	Grid    timeline.Grid  `json:"grid"`
	Units   int            `json:"units"`
	Panel   bool           `json:"panel"`
	Columns []SeriesColumn `json:"columns"`
}

func putSeries(e *arrays.Encoder, s *Series) {
	arrays.PutNames(e, s.Units)
	places := make([]float64, 0, 3*len(s.Places))
	for _, p := range s.Places {
		places = append(places, float64(p.Slot), float64(p.Clock), float64(p.Unit))
	}
	arrays.Put(e, places)
	s.Engine.Encode(e)
}

func takeSeries(d *arrays.Decoder, h *seriesHeader, t *Table) *Series {
	s := &Series{Grid: h.Grid, Units: arrays.TakeNames(d, h.Units), Panel: h.Panel, Columns: h.Columns}
	for p := range slices.Chunk(arrays.Take[float64](d, 3*len(t.Rows)), 3) {
		inRange := math.Abs(p[0]) <= timeline.MaxSlot && math.Abs(p[1]) <= timeline.MaxSlot && 0 <= p[2] && p[2] < float64(h.Units)
		d.Bad = d.Bad || !inRange
		s.Places = append(s.Places, timeline.Place{Slot: int(p[0]), Clock: int(p[1]), Unit: int32(p[2])})
	}
	d.Bad = d.Bad || !s.Grid.Sound() || !s.tracksSuit(t.Columns)
	if !d.Bad {
		s.Engine = series.Decode(d, s.Sensors())
	}
	return s
}

// tracksSuit reports whether the tracks take the sensors in turn, and name only levels that their columns have.
func (s *Series) tracksSuit(columns []Column) bool {
	if len(s.Columns) != len(columns) {
		return false
	}
	next := 0
	for j, c := range s.Columns {
		levels := columns[j].Levels()
		isForeign := func(level int) bool { return level < 0 || level >= levels }
		if len(c.Tracks) != len(s.Units) || levels > 0 && !(0 <= c.Typical && c.Typical < float64(levels)) {
			return false
		}
		for _, track := range c.Tracks {
			sensors := track.End - track.First
			suits := sensors == max(0, len(track.Levels)-1) || levels == 0 && sensors == 1
			if track.First != next || !suits || slices.ContainsFunc(track.Levels, isForeign) {
				return false
			}
			next = track.End
		}
	}
	return next > 0
}
