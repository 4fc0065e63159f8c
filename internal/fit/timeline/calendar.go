package timeline

import (
	"math"
	"slices"
	"sort"
)

// A Calendar says which ticks of each week never have a row, such as the nights of a shop.
type Calendar struct {
	// Week is the number of ticks in a week. One starts at tick 0.
	Week int `json:"week"`
	// Closed lists the runs of such ticks, in order. It is nil if there are none.
	Closed []Run `json:"closed"`
}

// A Run is the ticks of a week from First up to but not including End. Open counts the open ticks before it.
type Run struct {
	First int `json:"first"`
	End   int `json:"end"`
	Open  int `json:"open"`
}

// maxWeek is a week of seconds.
const maxWeek = 7 * day

// findCalendar closes the times of day, the weekdays and the times of the week that have no row, unless that may be chance.
func (g *Grid) findCalendar(readings []reading) {
	perDay := day / g.Tick
	if !g.Dated || g.Months || perDay != math.Round(perDay) || 7*perDay > maxWeek {
		return
	}
	dayOf := func(tick int) int { return int(math.Floor((g.Origin + float64(tick)*g.Tick) / day)) }
	var ticks, days []int
	for _, r := range readings {
		ticks = append(ticks, g.localTick(r))
		days = append(days, dayOf(g.localTick(r)))
	}
	week := 7 * int(perDay)
	timesOfDay, weekdays, timesOfWeek := neverSeen(ticks, int(perDay)), neverSeen(days, 7), neverSeen(ticks, week)
	var closed []Run
	open := 0
	for tick := range week {
		_, weekday := divide(dayOf(tick), 7)
		switch last := len(closed) - 1; {
		case !timesOfDay[tick%int(perDay)] && !weekdays[weekday] && !timesOfWeek[tick]:
			open++
		case last >= 0 && closed[last].End == tick:
			closed[last].End++
		default:
			closed = append(closed, Run{tick, tick + 1, open})
		}
	}
	if closed != nil {
		g.Calendar = Calendar{week, closed}
	}
}

// neverSeen marks the phases of a cycle at which there is no tick. It marks none if ticks that
// are absent at random could well have left a phase empty. It reorders the ticks.
func neverSeen(ticks []int, cycle int) []bool {
	const (
		minCycles = 3
		maxChance = 0.01
	)
	slices.Sort(ticks)
	ticks = slices.Compact(slices.Clone(ticks))
	never := slices.Repeat([]bool{true}, cycle)
	phases, cycles, lastTurn := 0, 0, 0
	for _, tick := range ticks {
		turn := (tick - ticks[0]) / cycle
		if cycles == 0 || turn != lastTurn {
			cycles++
			lastTurn = turn
		}
		if _, phase := divide(tick, cycle); never[phase] {
			never[phase] = false
			phases++
		}
	}
	// The last cycle may be cut short, so it is no evidence.
	absent := 1 - float64(len(ticks))/float64(phases*cycles+1)
	if cycles < minCycles || float64(phases)*math.Pow(absent, float64(cycles-1)) > maxChance*float64(cycle-phases) {
		clear(never)
	}
	return never
}

// divide rounds down, so that the remainder is never negative.
func divide(a, b int) (quotient, remainder int) {
	remainder = (a%b + b) % b
	return (a - remainder) / b, remainder
}

// openBefore counts the open ticks of the week before one that is at or after the run's start.
func (r Run) openBefore(tick int) int { return r.Open + max(0, tick-r.End) }

func (c *Calendar) slotsPerWeek() int { return c.Closed[len(c.Closed)-1].openBefore(c.Week) }

// slot returns the slot of a tick. A closed tick gets that of the next open one.
func (c *Calendar) slot(tick int) int {
	if c.Closed == nil {
		return tick
	}
	weeks, rest := divide(tick, c.Week)
	if n := sort.Search(len(c.Closed), func(n int) bool { return c.Closed[n].First > rest }); n > 0 {
		rest = c.Closed[n-1].openBefore(rest)
	}
	return weeks*c.slotsPerWeek() + rest
}

// tick is the inverse of slot.
func (c *Calendar) tick(slot int) int {
	if c.Closed == nil {
		return slot
	}
	weeks, rest := divide(slot, c.slotsPerWeek())
	if n := sort.Search(len(c.Closed), func(n int) bool { return c.Closed[n].Open > rest }); n > 0 {
		rest += c.Closed[n-1].End - c.Closed[n-1].Open
	}
	return weeks*c.Week + rest
}

func (c *Calendar) sound() bool {
	var before Run
	for _, run := range c.Closed {
		if run.First < before.End || run.End <= run.First || run.End > c.Week || run.Open != before.openBefore(run.First) {
			return false
		}
		before = run
	}
	return c.Closed == nil || len(c.Closed) > 0 && c.Week <= maxWeek && c.slotsPerWeek() > 0
}
