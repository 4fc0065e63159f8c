package timeline

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"
)

const (
	// A gap is even if it is within maxJitter ticks of a whole number of them. Gaps at random are so 70% of the time.
	maxJitter = 0.35
	evenShare = 0.9
	// unevenFineness gives readings at random times about three ticks each.
	unevenFineness = 2
	// exact is the part of a tick that rounding may account for.
	exact = 1e-4
)

// findTick sets the ticks to the longest even step that the readings keep, or else to a fraction of their usual gap.
func (g *Grid) findTick(readings []reading) {
	const (
		shortestMonth = 27 * day
		maxDivisor    = 4
	)
	g.Base = slices.MinFunc(readings, func(a, b reading) int { return cmp.Compare(a.offset, b.offset) }).offset
	g.Local = g.Dated && median(g.gaps(readings)) >= day-hour
	gaps := g.gaps(readings)
	if len(gaps) == 0 {
		g.align(readings)
		return
	}
	usual := median(gaps)
	if g.Dated && usual >= shortestMonth && shareOfMultiples(gaps, usual, exact) < 1 {
		months := *g
		months.Months = true
		months.Tick = max(1, math.Round(usual/meanMonth))
		const maxMonthJitter = 0.2 // The last working day of a month is up to three days from its end.
		if shareOfMultiples(months.gaps(readings), months.Tick, maxMonthJitter/months.Tick) >= evenShare {
			*g = months
			g.align(readings)
			return
		}
	}
	// Where most stamps are absent, the usual gap is several steps.
	for divisor := 1.0; divisor <= maxDivisor; divisor++ {
		if g.tryTick(readings, gaps, usual/divisor) {
			return
		}
	}
	g.Uneven = true
	g.Tick = max(g.roundTick(usual/unevenFineness), math.SmallestNonzeroFloat64)
	g.align(readings)
}

// gaps returns the times between each unit's successive readings, in rising order and without zeros.
func (g *Grid) gaps(readings []reading) (gaps []float64) {
	for before, r := range pairs(readings) {
		if gap := g.position(r) - g.position(before); gap > 0 {
			gaps = append(gaps, min(gap, math.MaxFloat64))
		}
	}
	slices.Sort(gaps)
	return gaps
}

// median returns the lower median of sorted numbers, or zero if there are none.
func median(sorted []float64) float64 {
	if len(sorted) == 0 {
		return 0
	}
	return sorted[(len(sorted)-1)/2]
}

func isMultiple(gap, tick, tolerance float64) bool {
	ticks := gap / tick
	return math.Abs(ticks-max(1, math.Round(ticks))) <= tolerance
}

func shareOfMultiples(gaps []float64, tick, tolerance float64) float64 {
	count := 0
	for _, gap := range gaps {
		if isMultiple(gap, tick, tolerance) {
			count++
		}
	}
	return float64(count) / float64(len(gaps))
}

// tryTick sets the ticks to about guess, and reports whether the readings keep that step.
func (g *Grid) tryTick(readings []reading, gaps []float64, guess float64) bool {
	// A long gap cannot be counted in steps until their length is known.
	const maxCounted = 8
	var length, ticks float64
	for _, gap := range gaps {
		if gap < maxCounted*guess && isMultiple(gap, guess, 0.5) {
			length += gap
			ticks += max(1, math.Round(gap/guess))
		}
	}
	mean := length / ticks
	if !(mean > 0 && mean <= math.MaxFloat64) {
		return false
	}
	// A rounder step is taken unless the readings clearly drift from it.
	const clearly = 0.05
	best, bestCoherence := 0.0, math.Inf(-1)
	for _, tick := range []float64{g.roundTick(mean), guess, mean} {
		g.Tick = tick
		_, coherence := g.phase(readings)
		if shareOfMultiples(gaps, tick, maxJitter) >= evenShare && coherence > bestCoherence+clearly {
			best, bestCoherence = tick, coherence
		}
	}
	if best == 0 {
		return false
	}
	g.Tick = best
	g.align(readings)
	const maxCrowded = 0.02
	crowded := 0
	for before, r := range pairs(readings) {
		if before.time != r.time && g.tick(before) == g.tick(r) {
			crowded++
		}
	}
	return float64(crowded) <= maxCrowded*float64(len(gaps))
}

// roundTick returns a round length near tick. For dates it is a whole number of days, or a usual part of one.
func (g *Grid) roundTick(tick float64) float64 {
	switch {
	case !g.Dated || tick < 1:
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(tick, 'e', 1, 64), 64)
		return min(rounded, math.MaxFloat64)
	case tick > day:
		return day * math.Round(tick/day)
	}
	parts := []float64{1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 180, 300, 600, 900, 1200, 1800,
		hour, 2 * hour, 3 * hour, 4 * hour, 6 * hour, 8 * hour, 12 * hour, day}
	return slices.MinFunc(parts, func(a, b float64) int {
		return cmp.Compare(math.Abs(math.Log(a/tick)), math.Abs(math.Log(b/tick)))
	})
}

// offTick returns how far a position is from the nearest tick, in ticks, if one lies at origin.
func (g *Grid) offTick(position, origin float64) float64 {
	ticks := (position - origin) / g.Tick
	if math.IsInf(ticks, 0) {
		return 0
	}
	return ticks - math.Round(ticks)
}

// phase returns a position around which the readings lie, give or take whole ticks. The
// coherence is 1 if they all lie exactly there, and near 0 if they lie anywhere.
func (g *Grid) phase(readings []reading) (position, coherence float64) {
	start := g.position(readings[0])
	var x, y float64
	for _, r := range readings {
		sin, cos := math.Sincos(2 * math.Pi * g.offTick(g.position(r), start))
		x += cos
		y += sin
	}
	return start + g.Tick*(math.Atan2(y, x)/(2*math.Pi)), math.Hypot(x, y) / float64(len(readings))
}

// align puts the ticks where the typical reading is, with tick 0 at the earliest one.
func (g *Grid) align(readings []reading) {
	centre, _ := g.phase(readings)
	positions := make([]float64, len(readings))
	for n, r := range readings {
		positions[n] = g.position(r)
	}
	earliest := slices.Min(positions)
	slices.SortFunc(positions, func(a, b float64) int { return cmp.Compare(g.offTick(a, centre), g.offTick(b, centre)) })
	typical := median(positions)
	// Readings that jitter around the full hour were meant for it.
	const nearRound = 0.05
	jitters := math.Abs(g.offTick(positions[len(positions)/4], typical)) > exact
	if off := g.offTick(typical, 0); jitters && math.Abs(off) < nearRound {
		typical = g.Tick * math.Round(typical/g.Tick)
	}
	g.Origin = typical + g.Tick*float64(nearest((earliest-typical)/g.Tick))
	if nearest((earliest-g.Origin)/g.Tick) != 0 { // The times are too far apart to count in ticks.
		g.Origin = earliest
	}
}

// dateAt returns the date and time that a local clock shows.
func dateAt(seconds float64) time.Time { return time.Unix(int64(math.Floor(seconds)), 0).UTC() }

func daysIn(year int, month time.Month) int {
	return time.Date(year, month+1, 0, 0, 0, 0, 0, time.UTC).Day()
}

// monthsAt returns the months since the start of year 0, with the part of its month that a day starts at.
func monthsAt(seconds float64) float64 {
	year, month, date := dateAt(seconds).Date()
	return float64(12*year+int(month)-1) + float64(date-1)/float64(daysIn(year, month))
}
