package timeline

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/lowrank/lowrank/problem"
)

// monday is 1 January 2024.
const monday = 1704067200

func evenTimes(n int, start, step float64) (times []float64) {
	for k := range n {
		times = append(times, start+float64(k)*step)
	}
	return times
}

func find(times []float64, dated bool) *Survey {
	return Find(&problem.Timeline{Times: times, Dated: dated}, len(times))
}

// thin leaves out a share of the times, but neither end.
func thin(times []float64, share float64, rng *rand.Rand) (kept, dropped []float64, steps []int) {
	for k, x := range times {
		if k > 0 && k < len(times)-1 && rng.Float64() < share {
			dropped = append(dropped, x)
		} else {
			kept = append(kept, x)
			steps = append(steps, k)
		}
	}
	return kept, dropped, steps
}

func absentTimes(s *Survey) (times []float64) {
	for _, stamp := range s.AbsentStamps() {
		times = append(times, stamp.Time)
	}
	return times
}

func near(a, b []float64, tolerance float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-y) <= tolerance })
}

func TestEvenTimesInAnyOrderGetTheirStepsAndAbsentStamps(t *testing.T) {
	for _, c := range []struct {
		start, step float64
		dated       bool
	}{{0, 1, false}, {-7.3, 0.1, false}, {1e9, 1.0 / 3, false}, {monday + 1800, hour, true}, {monday, 420, true},
		{monday, 0.02, true}, {monday, day, true}, {monday, 7 * day, true}, {monday, 28 * day, true}, {monday, 30 * day, true}} {
		for seed := range uint64(20) {
			rng := rand.New(rand.NewPCG(seed, 1))
			times, dropped, steps := thin(evenTimes(400, c.start, c.step), 0.6*rng.Float64(), rng)
			rng.Shuffle(len(times), func(a, b int) {
				times[a], times[b] = times[b], times[a]
				steps[a], steps[b] = steps[b], steps[a]
			})
			s := find(times, c.dated)
			if !slices.Equal(Lay(s.Places).Steps, steps) || math.Abs(s.Grid.Step()/c.step-1) > 1e-4 {
				t.Fatalf("%+v, seed %d: wrong steps on the grid %+v", c, seed, s.Grid)
			}
			if s.Absent() != len(dropped) || !near(absentTimes(s), dropped, 1e-3*c.step) {
				t.Fatalf("%+v, seed %d: %d absent stamps, want %d at their times", c, seed, s.Absent(), len(dropped))
			}
		}
	}
}

func TestJitterIsRoundedAway(t *testing.T) {
	for _, step := range []float64{600, 61.7} {
		for seed := range uint64(20) {
			rng := rand.New(rand.NewPCG(seed, 2))
			times, dropped, steps := thin(evenTimes(2000, monday, step), 0.1, rng)
			for k := range times {
				times[k] += 0.3 * step * (rng.Float64() - 0.5)
			}
			s := find(times, true)
			if !slices.Equal(Lay(s.Places).Steps, steps) || !near(absentTimes(s), dropped, 0.15*step) {
				t.Fatalf("step %v, seed %d: wrong steps or absent stamps on the grid %+v", step, seed, s.Grid)
			}
			if step == 600 && !slices.Equal(absentTimes(s), dropped) {
				t.Fatalf("seed %d: the absent stamps are not on the round times", seed)
			}
		}
	}
}

func TestCalendarMonthsAreEvenSteps(t *testing.T) {
	for _, months := range []int{1, 3, 12} {
		for _, date := range []int{1, 15, 30, 31} {
			var all []float64
			for k := range 120 {
				first := time.Date(1950, time.Month(3+k*months), 1, 9, 0, 0, 0, time.UTC)
				all = append(all, float64(first.AddDate(0, 0, min(date, first.AddDate(0, 1, -1).Day())-1).Unix()))
			}
			times, dropped, steps := thin(all, 0.2, rand.New(rand.NewPCG(3, 3)))
			s := find(times, true)
			if !slices.Equal(Lay(s.Places).Steps, steps) || !slices.Equal(absentTimes(s), dropped) {
				t.Errorf("every %d months on day %d: wrong steps or absent stamps on the grid %+v", months, date, s.Grid)
			}
		}
	}
}

func TestUnevenTimesGetAFinerGrid(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	times := []float64{0}
	for range 1000 {
		times = append(times, times[len(times)-1]+rng.ExpFloat64())
	}
	s := find(times, false)
	l := Lay(s.Places)
	if !s.Grid.Uneven || s.Absent() > 0 || len(l.Clock) < 2*len(times) || len(l.Clock) > 4*len(times) {
		t.Fatalf("%d steps and %d absent stamps on the grid %+v", len(l.Clock), s.Absent(), s.Grid)
	}
	for i, step := range l.Steps {
		if math.Abs(float64(step)*s.Grid.Tick-times[i]) > s.Grid.Tick {
			t.Fatalf("time %v is at step %d of %v", times[i], step, s.Grid.Tick)
		}
	}
}

func TestALongBreakIsShortenedAndKeepsThePhase(t *testing.T) {
	const resumed = 1_000_003
	times := slices.Concat(evenTimes(100, monday, hour), evenTimes(100, monday+resumed*hour, hour))
	s := find(times, true)
	l := Lay(s.Places)
	if len(l.Clock) > 5*len(times) || s.Absent() != resumed-100 {
		t.Fatalf("%d steps and %d absent stamps", len(l.Clock), s.Absent())
	}
	for i, step := range l.Steps {
		if want := int(times[i]-monday) / hour; l.Clock[step] != want {
			t.Fatalf("row %d has the clock %d, want %d", i, l.Clock[step], want)
		}
	}
}

func TestSlotsThatTheCalendarNeverHasAreNotSteps(t *testing.T) {
	isWeekday := func(at time.Time) bool { return at.Weekday() != time.Saturday && at.Weekday() != time.Sunday }
	isDaytime := func(at time.Time) bool { return 8 <= at.Hour() && at.Hour() < 18 }
	for name, c := range map[string]struct {
		step   float64
		days   int
		isOpen func(time.Time) bool
	}{
		"business days": {day, 200, isWeekday},
		"a shop":        {1800, 12, isDaytime},
		"an office":     {hour, 30, func(at time.Time) bool { return isWeekday(at) && isDaytime(at) }},
		"half Saturday": {hour, 100, func(at time.Time) bool { return isDaytime(at) && (at.Weekday() != time.Saturday || at.Hour() < 13) }},
	} {
		all := evenTimes(c.days*day/int(c.step), monday+2*day, c.step)
		all = slices.DeleteFunc(all, func(x float64) bool { return !c.isOpen(dateAt(x)) })
		times, dropped, steps := thin(all, 0.1, rand.New(rand.NewPCG(5, 5)))
		s := find(times, true)
		l := Lay(s.Places)
		if !slices.Equal(l.Steps, steps) || !slices.Equal(absentTimes(s), dropped) || !s.Grid.Sound() {
			t.Errorf("%s: wrong steps or absent stamps on the grid %+v", name, s.Grid)
		}
		if last := len(l.Clock) - 1; l.Clock[last]-l.Clock[0] != last {
			t.Errorf("%s: the clock does not count the steps", name)
		}
	}
}

func TestRepeatedStampsShareAStepWithinAUnit(t *testing.T) {
	line := &problem.Timeline{Times: []float64{1, 2, 2, 3, 5, 1, 2, 3}, Units: []int32{0, 0, 0, 0, 0, 1, 1, 1}}
	s := Find(line, 8)
	shared, repeated, first := s.Shared()
	if shared != 1 || repeated != 1 || first != 2 || !slices.Equal(Lay(s.Places).Steps, []int{0, 1, 1, 2, 4, 0, 1, 2}) {
		t.Errorf("%d shared and %d repeated from row %d, at %v", shared, repeated, first, s.Places)
	}
	if got := s.AbsentStamps(); !slices.Equal(got, []Stamp{{Time: 4}}) {
		t.Errorf("the absent stamps are %v", got)
	}
}

// inZone returns the times as a file in a zone shows them, with offsets or without.
func inZone(t *testing.T, times []float64, zone string, withOffsets bool) *problem.Timeline {
	location, err := time.LoadLocation(zone)
	if err != nil {
		t.Fatal(err)
	}
	line := &problem.Timeline{Times: slices.Clone(times), Dated: true}
	for i, x := range times {
		_, offset := dateAt(x).In(location).Zone()
		if withOffsets {
			line.Offsets = append(line.Offsets, int32(offset))
		} else {
			line.Times[i] += float64(offset)
		}
	}
	return line
}

func TestAChangeOfClockKeepsTheStepsEvenAndTheClockLocal(t *testing.T) {
	for _, zone := range []string{"Europe/Berlin", "Europe/London", "America/Chicago", "Australia/Sydney"} {
		for variant := range 8 {
			withOffsets, newestFirst, perHour := variant&1 > 0, variant&2 > 0, 1+3*(variant/4)
			times := evenTimes(366*24*perHour, monday, hour/float64(perHour))
			if newestFirst {
				slices.Reverse(times)
			}
			s := Find(inZone(t, times, zone, withOffsets), len(times))
			l, local := Lay(s.Places), inZone(t, times, zone, false).Times
			for i, step := range l.Steps {
				wantStep, wantClock := int(times[i]-monday)*perHour/hour, int(local[i]-local[0])*perHour/hour
				if step != wantStep || l.Clock[step]-l.Clock[l.Steps[0]] != wantClock || l.Clock[step] < 0 {
					t.Fatalf("%s, variant %d: row %d is at step %d and clock %d", zone, variant, i, step, l.Clock[step])
				}
			}
			if s.Absent() > 0 {
				t.Errorf("%s, variant %d: %d absent stamps", zone, variant, s.Absent())
			}
		}
	}
}

func TestASpringHourIsAbsentOnlyWhereManyOthersAre(t *testing.T) {
	const skipped = monday + (90*24+2)*hour // 31 March, at 02:00.
	all := slices.DeleteFunc(evenTimes(120*24, monday, hour), func(x float64) bool { return x == skipped })
	if s := find(all, true); s.Absent() != 0 {
		t.Errorf("a whole series lacks %v", s.AbsentStamps())
	}
	times, _, _ := thin(all, 0.05, rand.New(rand.NewPCG(6, 6)))
	if !slices.Contains(absentTimes(find(times, true)), skipped) {
		t.Error("the hour is taken for a change of clock, though it may be chance")
	}
}

func TestLocalMidnightsAreEvenSteps(t *testing.T) {
	location, _ := time.LoadLocation("Europe/Berlin")
	var all []float64
	for k := range 400 {
		all = append(all, float64(time.Date(2024, 1, 1+k, 0, 0, 0, 0, location).Unix()))
	}
	times, dropped, steps := thin(all, 0.1, rand.New(rand.NewPCG(7, 7)))
	s := Find(inZone(t, times, "Europe/Berlin", true), len(times))
	var local []float64
	for _, stamp := range s.AbsentStamps() {
		local = append(local, stamp.Time+float64(stamp.Offset))
	}
	if !slices.Equal(Lay(s.Places).Steps, steps) || !slices.Equal(local, inZone(t, dropped, "Europe/Berlin", false).Times) {
		t.Errorf("wrong steps or absent stamps on the grid %+v", s.Grid)
	}
}

func TestLaterRowsGetThePlacesThatTheyWouldHaveHadFromTheStart(t *testing.T) {
	hourly := evenTimes(366*24, monday, hour)
	daytime := slices.DeleteFunc(slices.Clone(hourly), func(x float64) bool { return dateAt(x).Hour() < 9 })
	for name, line := range map[string]*problem.Timeline{
		"with offsets": inZone(t, hourly, "Europe/Berlin", true),
		"without":      inZone(t, hourly, "Europe/Berlin", false),
		"closed":       {Times: daytime, Dated: true},
	} {
		part := func(from, to int) *problem.Timeline {
			p := &problem.Timeline{Times: line.Times[from:to], Dated: true}
			if line.Offsets != nil {
				p.Offsets = line.Offsets[from:to]
			}
			return p
		}
		const batch = 1000
		s := Find(part(0, batch), batch)
		places := s.Places
		for from := batch; from < len(line.Times); from += batch {
			to := min(from+batch, len(line.Times))
			var err error
			if s, err = s.Grid.Extend(part(from, to), to-from, Place{}); err != nil {
				t.Fatal(err)
			}
			places = append(places, s.Places...)
		}
		if !slices.Equal(places, Find(line, len(line.Times)).Places) {
			t.Errorf("%s: the places differ", name)
		}
	}
}

func TestAnyTimesGetASmallGridInTheirOrder(t *testing.T) {
	odd := []float64{0, 1, -1, 5e-324, 1e-300, 1e300, math.MaxFloat64, -math.MaxFloat64, 1e12, monday}
	for seed := range uint64(3000) {
		rng := rand.New(rand.NewPCG(seed, 8))
		dated, scale := seed%2 == 0, math.Pow(10, float64(rng.IntN(12)-3))
		times := make([]float64, 1+rng.IntN(30))
		for i := range times {
			times[i] = []float64{odd[rng.IntN(len(odd))], scale * float64(rng.IntN(20)), scale * rng.NormFloat64()}[rng.IntN(1+int(seed%3))]
			if dated {
				times[i] = max(-1e12, min(times[i], 1e12))
			}
		}
		s := find(times, dated)
		l := Lay(s.Places)
		slices.SortFunc(l.Order, func(a, b int) int { return cmp.Compare(times[a], times[b]) })
		inOrder := slices.IsSortedFunc(l.Order, func(a, b int) int { return l.Steps[a] - l.Steps[b] })
		finite := !math.IsNaN(s.Grid.Origin-s.Grid.Origin) && !math.IsInf(s.Grid.Step(), 0)
		if !inOrder || !finite || !s.Grid.Sound() || len(l.Clock) > 4*len(times)+200 || slices.Min(l.Clock) < 0 || s.Absent() < 0 {
			t.Fatalf("seed %d: %v get the steps %v on the grid %+v", seed, times, l.Steps, s.Grid)
		}
	}
}
