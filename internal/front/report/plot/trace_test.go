package plot

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// hourly returns a trace of so many readings of a daily wave, from 5 o'clock.
func hourly(count int) Trace {
	t := Trace{Step: 3600, Dated: true, Stamp: strconv.Itoa}
	for row := range count {
		time := 3600 * float64(row+5)
		t.Samples = append(t.Samples, Sample{Row: row, Time: time, Clock: time, Value: math.Sin(2 * math.Pi * float64(row) / 24)})
	}
	return t
}

func lines(p Path) int { return strings.Count(p.String(), "M") }

func TestATraceDrawsEachGapAndFaultOnceAndBreaksAtAbsentRows(t *testing.T) {
	trace := hourly(200)
	for _, row := range []int{10, 30, 31, 32, 50, 70, 71, 72} {
		s := &trace.Samples[row]
		s.IsFill, s.Margin = true, 0.2
		s.IsFault, s.Distrusted = row >= 50 && row != 71, 1e300
		s.InStretch = row >= 70
	}
	trace.Samples = slices.Delete(trace.Samples, 100, 110)
	d := trace.Draw()
	got := []int{lines(d.Readings), lines(d.Fills), lines(d.Bands), lines(d.FillDots), lines(d.FaultDots), lines(d.Faults), lines(d.Stretches)}
	if want := []int{6, 4, 4, 2, 1, 1, 1}; !slices.Equal(got, want) {
		t.Errorf("the counts of lines are %v, want %v", got, want)
	}
	if top := d.Levels[len(d.Levels)-1].Text; top != "3" {
		t.Errorf("a huge fault takes the axis to %s", top)
	}
	if first, second := d.Times[0].Text, d.Times[1].Text; first != "19" || second != "67" {
		t.Errorf("the first marks are at rows %s and %s, not at every other midnight", first, second)
	}
}

func TestThinningKeepsEveryLoneFaultAndLongGap(t *testing.T) {
	trace := hourly(100_000)
	for row := 777; row < 100_000; row += 5000 {
		s := &trace.Samples[row]
		s.IsFill, s.IsFault, s.Distrusted = true, true, 2
	}
	for row := 2000; row < 3000; row++ {
		trace.Samples[row].IsFill = true
	}
	d := trace.Draw()
	if lines(d.FaultDots) != 20 || lines(d.Fills) != 21 || len(d.Readings) > 15_000 {
		t.Errorf("%d faults, %d runs of fills and %d bytes of readings", lines(d.FaultDots), lines(d.Fills), len(d.Readings))
	}
}

func TestATraceOfOneSampleIsADot(t *testing.T) {
	if d := hourly(1).Draw(); d.ReadingDots.String() != "M500 75h0" {
		t.Errorf("the dot is %q", d.ReadingDots)
	}
}
