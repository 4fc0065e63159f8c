package timeline

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// A Stamp is the time and the unit of a row, as in a problem.Timeline.
type Stamp struct {
	Time         float64
	Offset, Unit int32
}

// absentBetween counts the slots between two successive readings of a unit.
func (s *Survey) absentBetween(before, r reading) int {
	g := &s.Grid
	// Two readings a step apart may be rounded away from each other.
	if g.Uneven || g.position(r)-g.position(before) <= 1.5*g.Tick {
		return 0
	}
	return max(0, s.Places[r.row].Slot-s.Places[before.row].Slot-1)
}

// Absent counts the slots that have no row, between the first and the last row of each unit. Uneven times have none.
func (s *Survey) Absent() (count int) {
	for before, r := range pairs(s.readings) {
		count = min(count+s.absentBetween(before, r), MaxSlot)
	}
	return count
}

// LongestBreak returns the rows on either side of the longest run of absent stamps.
func (s *Survey) LongestBreak() (from, to int) {
	longest := 0
	for before, r := range pairs(s.readings) {
		if count := s.absentBetween(before, r); count > longest {
			longest = count
			from, to = before.row, r.row
		}
	}
	return from, to
}

// AbsentStamps lists the stamps that Absent counts, in order of time.
func (s *Survey) AbsentStamps() (stamps []Stamp) {
	g := &s.Grid
	date := s.usualDate()
	jitters := shareOfMultiples(g.gaps(s.readings), g.Tick, exact) < 0.5
	for before, r := range pairs(s.readings) {
		slot := s.Places[before.row].Slot
		for n := range s.absentBetween(before, r) {
			passed := g.Tick * float64(g.Calendar.tick(slot+n+1)-g.Calendar.tick(slot))
			stamp := Stamp{Time: before.time + passed, Offset: before.offset, Unit: r.unit}
			switch {
			case g.Months:
				stamp.Time = monthsLater(before.local(), int(passed), date) - float64(before.offset)
			case jitters:
				stamp.Time -= g.Tick * g.offTick(g.position(before), g.Origin)
			}
			if !g.Zoned {
				stamp = Stamp{Time: stamp.Time + float64(stamp.Offset), Unit: r.unit}
			}
			stamps = append(stamps, stamp)
		}
	}
	slices.SortStableFunc(stamps, func(a, b Stamp) int { return cmp.Compare(a.Time, b.Time) })
	return stamps
}

// usualDate returns the day of the month that most monthly readings are on. The last day of a month counts for all later ones.
func (s *Survey) usualDate() (usual int) {
	var counts [32]int
	for _, r := range s.readings {
		year, month, date := dateAt(r.local()).Date()
		counts[date]++
		for later := date + 1; date == daysIn(year, month) && later < len(counts); later++ {
			counts[later]++
		}
	}
	for date, count := range counts {
		if count >= counts[usual] {
			usual = date
		}
	}
	return usual
}

// monthsLater returns the time on a given date, about so many months after a local time, at the same time of day.
func monthsLater(seconds float64, months, date int) float64 {
	const longestMonth = 31
	target := int(math.Round(monthsAt(seconds)-float64(date-1)/longestMonth)) + months
	year, month := target/12, time.Month(target%12+1)
	midnight := time.Date(year, month, min(date, daysIn(year, month)), 0, 0, 0, 0, time.UTC)
	return float64(midnight.Unix()) + seconds - day*math.Floor(seconds/day)
}
