package timeline

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// A Change is a change of clock. From the local time At on, the clock is ahead of where it was by Shift seconds.
type Change struct {
	At    float64 `json:"at"`
	Shift int32   `json:"shift"`
}

// undoChanges takes sorted local times with no zone, and gives them the offsets that make their steps even.
func (g *Grid) undoChanges(readings []reading) {
	g.Changes = slices.Concat(g.Changes, g.newChanges(readings))
	if len(g.Changes) == 0 {
		return
	}
	var before reading
	for n, r := range readings {
		isRepeat := n > 0 && before.unit == r.unit && before.time == r.time
		before = r
		for _, change := range g.Changes {
			if r.time >= change.At || isRepeat && change.Shift < 0 && r.time >= change.At-hour {
				readings[n].time -= float64(change.Shift)
				readings[n].offset += change.Shift
			}
		}
	}
	sortReadings(readings)
}

// newChanges finds the hours after g.Latest that are repeated or skipped on a night when clocks change.
func (g *Grid) newChanges(readings []reading) (changes []Change) {
	// Where more stamps than this share are repeated or absent, one on such a night may be chance.
	const rare = 0.01
	step := median((&Grid{}).gaps(readings))
	if step > hour || step == 0 {
		return nil
	}
	rows, repeated, skipped := map[float64]int{}, map[float64]int{}, map[float64]bool{}
	for _, r := range readings {
		rows[startOfHour(r.time)]++
	}
	var otherRepeats, otherBreaks float64
	for before, r := range pairs(readings) {
		gap, start := r.time-before.time, startOfHour(r.time)
		switch {
		case gap == 0 && mayRepeat(dateAt(start)):
			repeated[start]++
		case gap == 0:
			otherRepeats++
		case math.Abs(gap-hour-step) <= maxJitter*step && rows[start-hour] == 0 && maySkip(dateAt(start-hour)):
			skipped[start-hour] = true
		case gap > (1+maxJitter)*step:
			otherBreaks++
		}
	}
	few := rare * float64(len(readings))
	for start, count := range repeated {
		const minShare = 0.4 // Half of the hour's rows are repeats, if none is absent.
		if otherRepeats <= few && float64(count) >= minShare*float64(rows[start]) {
			changes = append(changes, Change{start + hour, -hour})
		}
	}
	if otherBreaks <= few || len(changes)+len(g.Changes) > 0 {
		for start := range skipped {
			changes = append(changes, Change{start + hour, hour})
		}
	}
	slices.SortFunc(changes, func(a, b Change) int { return cmp.Compare(a.At, b.At) })
	return slices.DeleteFunc(changes, func(c Change) bool { return c.At <= g.Latest })
}

func startOfHour(seconds float64) float64 { return hour * math.Floor(seconds/hour) }

// A night is a Sunday on which clocks change: the one in a month whose date is from first to first + 6.
type night struct {
	month time.Month
	first int
}

// mayRepeat reports whether clocks go back over an hour in Europe, North America, Australia or New Zealand.
func mayRepeat(start time.Time) bool {
	return isNight(start, night{time.October, 25}, night{time.November, 1}, night{time.April, 1})
}

// maySkip reports whether they go forward over it.
func maySkip(start time.Time) bool {
	return isNight(start, night{time.March, 25}, night{time.March, 8}, night{time.April, 1},
		night{time.October, 1}, night{time.September, 24})
}

func isNight(start time.Time, nights ...night) bool {
	isOn := func(n night) bool {
		return start.Month() == n.month && n.first <= start.Day() && start.Day() < n.first+7
	}
	return start.Weekday() == time.Sunday && 1 <= start.Hour() && start.Hour() <= 3 && slices.ContainsFunc(nights, isOn)
}
