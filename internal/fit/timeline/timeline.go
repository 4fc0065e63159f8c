// Package timeline puts the rows of a series on a grid of even steps.
//
// A row's time is first rounded to a tick. The ticks at which the calendar can have a row are
// the slots. The steps are the slots, less the middle of each very long break.
package timeline

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"slices"

	"github.com/lowrank/lowrank/problem"
)

// Lengths of time, in seconds.
const (
	hour      = 3600
	day       = 24 * hour
	meanMonth = 365.2425 * day / 12
)

// MaxSlot bounds the size of a slot, so that a float64 holds it exactly.
const MaxSlot = 1 << 52

// A Grid is the rule that gives each time a slot.
type Grid struct {
	// Timed says that the rows have times, Dated that those are seconds since 1970, and Zoned that they have offsets.
	Timed bool `json:"timed"`
	Dated bool `json:"dated"`
	Zoned bool `json:"zoned"`
	// Local says that ticks follow the local clock, so that a day of 23 hours is a whole day.
	// Otherwise they follow a clock whose offset is always Base.
	Local bool  `json:"local"`
	Base  int32 `json:"base"`
	// Tick k is at Origin + k·Tick on that clock. Both are counted in calendar months if Months is set.
	Months bool    `json:"months"`
	Origin float64 `json:"origin"`
	Tick   float64 `json:"tick"`
	// Uneven says that the times have no step of their own. A tick is then a fraction of the usual step.
	Uneven   bool     `json:"uneven"`
	Calendar Calendar `json:"calendar"`
	// Changes lists the changes of clock that times without a zone have shown, in order.
	Changes []Change `json:"changes"`
	// Latest is the latest local time so far, and Offset is that of its clock.
	Latest float64 `json:"latest"`
	Offset int32   `json:"offset"`
}

// A Place is where a row lies on a grid.
type Place struct {
	// Slot counts the time that has passed, and Clock is the slot that the local clock shows.
	Slot, Clock int
	Unit        int32
}

// A reading is the time of a row.
type reading struct {
	row    int
	time   float64
	offset int32
	unit   int32
}

func (r reading) local() float64 { return r.time + float64(r.offset) }

// A Survey is a grid, and what finding it showed about the rows.
type Survey struct {
	Grid   Grid
	Places []Place

	readings []reading // They are sorted by unit, and then by time.
}

// Find finds the grid that suits a sound timeline of at least one row.
func Find(t *problem.Timeline, height int) *Survey {
	g := Grid{Tick: 1, Timed: t.Times != nil, Latest: -math.MaxFloat64}
	if !g.Timed {
		return g.count(t, height, Place{Slot: -1, Clock: -1})
	}
	g.Dated = t.Dated
	g.Zoned = t.Offsets != nil
	readings := g.read(t)
	g.findTick(readings)
	g.findCalendar(readings)
	return g.survey(readings)
}

// Extend places more rows on g, and leaves g as it is. If they have no times, they follow last.
func (g Grid) Extend(t *problem.Timeline, height int, last Place) (*Survey, error) {
	switch {
	case t.Times == nil:
		return g.count(t, height, last), nil
	case !g.Timed:
		return nil, errors.New("the new rows have times, but the model's rows had none; leave the times out, or fit again with them")
	case g.Dated && !t.Dated:
		return nil, errors.New("the model's rows have dates, but the times of the new rows are plain numbers; give them dates")
	case t.Dated && !g.Dated:
		return nil, errors.New("the new rows have dates, but the times of the model's rows are plain numbers; give them such numbers")
	}
	readings := g.read(t)
	return g.survey(readings), nil
}

// count puts the rows of each unit at the slots that follow last.
func (g Grid) count(t *problem.Timeline, height int, last Place) *Survey {
	s := &Survey{Grid: g, Places: make([]Place, height)}
	counts := map[int32]int{}
	for i := range s.Places {
		unit := unitOf(t, i)
		counts[unit]++
		s.Places[i] = Place{last.Slot + counts[unit], last.Clock + counts[unit], unit}
	}
	return s
}

func unitOf(t *problem.Timeline, i int) int32 {
	if t.Units == nil {
		return 0
	}
	return t.Units[i]
}

// read returns the sorted readings of t, and notes in g what they show about the clock.
func (g *Grid) read(t *problem.Timeline) []reading {
	readings := make([]reading, len(t.Times))
	for i, time := range t.Times {
		r := reading{row: i, time: time, unit: unitOf(t, i)}
		switch {
		case g.Zoned && t.Offsets != nil:
			r.offset = t.Offsets[i]
		case g.Zoned:
			r.time -= float64(g.Offset)
			r.offset = g.Offset
		case t.Offsets != nil:
			r.time += float64(t.Offsets[i])
		}
		readings[i] = r
	}
	if t.Times[0] > t.Times[len(t.Times)-1] { // Of two equal stamps in a file that has the newest first, the lower is the earlier.
		slices.Reverse(readings)
	}
	sortReadings(readings)
	if g.Dated && !g.Zoned {
		g.undoChanges(readings)
	}
	for _, r := range readings {
		if r.local() > g.Latest {
			g.Latest = r.local()
			g.Offset = r.offset
		}
	}
	return readings
}

func sortReadings(readings []reading) {
	slices.SortStableFunc(readings, func(a, b reading) int {
		return cmp.Or(cmp.Compare(a.unit, b.unit), cmp.Compare(a.time, b.time))
	})
}

func (g Grid) survey(readings []reading) *Survey {
	s := &Survey{Grid: g, Places: make([]Place, len(readings)), readings: readings}
	for _, r := range readings {
		place := Place{Slot: g.tick(r), Clock: g.Calendar.slot(g.localTick(r)), Unit: r.unit}
		if g.Calendar.Closed != nil {
			place.Slot = place.Clock
		}
		s.Places[r.row] = place
	}
	return s
}

// position returns a reading's time in the units of Origin and Tick.
func (g *Grid) position(r reading) float64 {
	switch {
	case g.Months:
		return monthsAt(r.local())
	case g.Local:
		return r.local()
	}
	return r.time + float64(g.Base)
}

func (g *Grid) tick(r reading) int { return nearest((g.position(r) - g.Origin) / g.Tick) }

func (g *Grid) localTick(r reading) int {
	if g.Local {
		return g.tick(r)
	}
	return g.tick(r) + nearest(float64(r.offset-g.Base)/g.Tick)
}

func nearest(x float64) int { return int(math.Floor(max(-MaxSlot/4, min(x+0.5, MaxSlot/4)))) }

// Fineness returns the number of ticks in the usual step.
func (g *Grid) Fineness() int {
	if g.Uneven {
		return unevenFineness
	}
	return 1
}

// Step returns the usual time from one reading to the next, in the units of the timeline.
func (g *Grid) Step() float64 {
	if g.Months {
		return g.Tick * meanMonth
	}
	return min(g.Tick*float64(g.Fineness()), math.MaxFloat64)
}

// Sound reports whether Find could have made g.
func (g *Grid) Sound() bool { return g.Tick > 0 && g.Calendar.sound() }

// Shared returns how many rows share their slot with an earlier row of their unit, and the
// first of them. Repeated counts those among them whose very time is repeated.
func (s *Survey) Shared() (shared, repeated, first int) {
	for before, r := range pairs(s.readings) {
		if s.Places[before.row].Slot != s.Places[r.row].Slot {
			continue
		}
		if shared == 0 {
			first = r.row
		}
		shared++
		if before.time == r.time {
			repeated++
		}
	}
	return shared, repeated, first
}

// pairs yields each reading that follows one of the same unit, after that one.
func pairs(readings []reading) iter.Seq2[reading, reading] {
	return func(yield func(before, r reading) bool) {
		for n := 1; n < len(readings); n++ {
			if readings[n-1].unit == readings[n].unit && !yield(readings[n-1], readings[n]) {
				return
			}
		}
	}
}
