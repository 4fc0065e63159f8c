package series

import (
	"bytes"
	"context"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/lowrank/lowrank/internal/machine/arrays"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

func sensorOf(values []float64) Sensor {
	return Sensor{Values: values, Lo: math.Inf(-1), Hi: math.Inf(1)}
}

// plantedSeries has a cycle of the given period, two slow factors, and each sensor's own memory.
func plantedSeries(sensors, steps, period int, seed uint64) (d Data) {
	rng := rand.New(rand.NewPCG(seed, 0))
	wander := func(memory, size float64) []float64 {
		x := linalg.Gaussian[float64](rng, steps)
		for t := 1; t < steps; t++ {
			x[t] = memory*x[t-1] + math.Sqrt(1-memory*memory)*x[t]
		}
		linalg.ScaleColumns(x, []float64{size})
		return x
	}
	first, second := wander(0.95, 1), wander(0.9, 0.7)
	for range sensors {
		x := wander(0.7, 0.15)
		angle := rng.Float64()
		for t := range x {
			x[t] += math.Cos(angle)*first[t] + math.Sin(3*angle)*second[t]
			if period > 0 {
				phase := 2 * math.Pi * float64(t) / float64(period)
				x[t] += math.Sin(phase+angle) + 0.4*math.Cos(2*phase)
			}
		}
		d.Sensors = append(d.Sensors, sensorOf(x))
	}
	return d
}

func withBlanks(d Data, isBlank func(sensor, step int) bool) (gaps Data) {
	for j, s := range d.Sensors {
		s.Values = slices.Clone(s.Values)
		for t := range s.Values {
			if isBlank(j, t) {
				s.Values[t] = math.NaN()
			}
		}
		gaps.Sensors = append(gaps.Sensors, s)
	}
	return gaps
}

func smooth(d Data) (*Fitted, *Smoothed) {
	f := Fit(context.Background(), d, Options{})
	return f, f.Smooth(context.Background(), d, 0)
}

// scoreOf returns the error on the blanks over that of linear interpolation, and the share that the intervals cover.
func scoreOf(s *Smoothed, gaps, truth Data) (ratio, coverage float64) {
	var misses, lineMisses []float64
	for j, sensor := range gaps.Sensors {
		line := slices.Clone(sensor.Values)
		interpolate(line, blanksOf(line))
		for t, x := range truth.Sensors[j].Values {
			if math.IsNaN(sensor.Values[t]) {
				misses = append(misses, s.Expected[j][t]-x)
				lineMisses = append(lineMisses, line[t]-x)
				if math.Abs(s.Expected[j][t]-x) <= 1.96*float64(s.Stderr[j][t]) {
					coverage++
				}
			}
		}
	}
	return stats.RMS(misses) / stats.RMS(lineMisses), coverage / float64(len(misses))
}

func gapShapes(seed uint64) map[string]func(sensor, step int) bool {
	chance := func(a, b int) float64 {
		return rand.New(rand.NewPCG(seed+uint64(a)<<32, uint64(b)*0x9e3779b97f4a7c15)).Float64()
	}
	return map[string]func(int, int) bool{
		"scatter": func(sensor, step int) bool { return chance(sensor, step) < 0.2 },
		"outage":  func(sensor, step int) bool { return chance(sensor, step/24) < 0.2 },
		"stamps":  func(_, step int) bool { return chance(0, step) < 0.1 },
	}
}

func TestPlantedGapsBeatInterpolationAndAreCovered(t *testing.T) {
	truth := plantedSeries(8, 1500, 24, 1)
	maxRatios := map[string]float64{"scatter": 0.4, "outage": 0.2, "stamps": 1}
	for name, isBlank := range gapShapes(1) {
		gaps := withBlanks(truth, isBlank)
		_, s := smooth(gaps)
		if ratio, coverage := scoreOf(s, gaps, truth); ratio > maxRatios[name] || coverage < 0.91 || coverage > 0.98 {
			t.Errorf("%s: %.2f times the error of interpolation, and %.3f covered", name, ratio, coverage)
		}
		if len(s.Faults) > 2 {
			t.Errorf("%s: a sound series has the faults %v", name, s.Faults)
		}
	}
}

func TestVerySmoothSeriesDoNotLoseToInterpolation(t *testing.T) {
	shapes := map[string]func(sensor int, t float64) float64{
		"waves": func(sensor int, t float64) float64 { return math.Sin(t/float64(40+17*sensor)) + t/500 },
		"ramps": func(sensor int, t float64) float64 { return math.Abs(t - float64(100+130*sensor)) },
	}
	for shape, at := range shapes {
		var truth Data
		for j := range 3 {
			x := make([]float64, 500)
			for step := range x {
				x[step] = at(j, float64(step))
			}
			truth.Sensors = append(truth.Sensors, sensorOf(x))
		}
		for name, isBlank := range gapShapes(2) {
			gaps := withBlanks(truth, isBlank)
			_, s := smooth(gaps)
			if ratio, _ := scoreOf(s, gaps, truth); ratio > 1.05 {
				t.Errorf("%s, %s: %.2f times the error of interpolation", shape, name, ratio)
			}
		}
	}
}

func TestPeriodsAreFound(t *testing.T) {
	for _, period := range []int{0, 7, 12, 24, 96} {
		want := slices.DeleteFunc([]int{period}, func(p int) bool { return p == 0 })
		if f, _ := smooth(withBlanks(plantedSeries(4, 3000, period, 3), gapShapes(3)["scatter"])); !slices.Equal(f.Periods, want) {
			t.Errorf("found %v, want %v", f.Periods, want)
		}
	}
	weekly := plantedSeries(4, 3000, 24, 3)
	for _, s := range weekly.Sensors {
		for step := range s.Values {
			if hour := step % 24; step/24%7 < 5 && hour >= 8 && hour < 17 {
				s.Values[step] += 1.5
			}
		}
	}
	if f, _ := smooth(weekly); !slices.Equal(f.Periods, []int{24, 168}) {
		t.Errorf("found %v, want a day and a week", f.Periods)
	}
}

func TestStandardErrorsWidenInsideAGap(t *testing.T) {
	_, s := smooth(withBlanks(plantedSeries(3, 600, 0, 4), func(_, step int) bool { return step >= 300 && step < 321 }))
	if e := s.Stderr[0]; !(e[300] < e[303] && e[303] < e[310] && e[310] > e[317] && e[317] > e[320] && e[310] > 1.5*e[300]) {
		t.Errorf("the errors across the gap are %v", e[300:321])
	}
}

func TestPlantedFaultsAreListedAsStretches(t *testing.T) {
	d := withBlanks(plantedSeries(6, 1000, 24, 5), func(sensor, step int) bool { return (step+3*sensor)%17 == 0 })
	d.Sensors[0].Values[101] += 4
	d.Sensors[1].Values[500] = -999
	for step := 301; step < 313; step++ {
		d.Sensors[2].Values[step] = d.Sensors[2].Values[301]
		d.Sensors[3].Values[step+400] += 3
	}
	_, s := smooth(d)
	for n := range s.Faults {
		s.Faults[n].Evidence = 0
	}
	want := []Fault{{0, Stretch{101, 101}, Spike, 0}, {1, Stretch{500, 500}, Spike, 0}, {2, Stretch{301, 312}, Stuck, 0}, {3, Stretch{701, 712}, Shifted, 0}}
	if got := withoutOverlaps(s.Faults); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestARestingLevelAndALastingChangeAreNoFaults(t *testing.T) {
	d := plantedSeries(4, 1000, 24, 6)
	for step := range 1000 {
		d.Sensors[0].Values[step] = max(0, math.Sin(2*math.Pi*float64(step)/24)) * (5 + d.Sensors[0].Values[step])
		if step >= 500 {
			d.Sensors[1].Values[step] += 4
		}
	}
	_, s := smooth(d)
	if slices.ContainsFunc(s.Faults, func(f Fault) bool { return f.Kind != Spike }) {
		t.Errorf("the faults are %v", s.Faults)
	}
}

func TestRowsThatRepeatInAllSensorsAreNotFaults(t *testing.T) {
	d := plantedSeries(4, 400, 0, 7)
	for _, s := range d.Sensors {
		copy(s.Values[100:], slices.Repeat(s.Values[100:101], 20))
	}
	if _, s := smooth(d); !slices.Equal(s.Repeats, []Stretch{{101, 119}}) || len(s.Faults) > 0 {
		t.Errorf("the repeats are %v, and the faults %v", s.Repeats, s.Faults)
	}
}

func TestLongWideSeriesAreAsGoodAtAnyThreadCount(t *testing.T) {
	truth := plantedSeries(maxGroup+2, 6000, 24, 8)
	gaps := withBlanks(truth, gapShapes(8)["outage"])
	f, s := smooth(gaps)
	if ratio, coverage := scoreOf(s, gaps, truth); len(f.groups) != 2 || ratio > 0.15 || coverage < 0.92 {
		t.Errorf("%d groups, %.2f times the error of interpolation, and %.3f covered", len(f.groups), ratio, coverage)
	}
	if alone := Fit(context.Background(), gaps, Options{Threads: 1}).Smooth(context.Background(), gaps, 1); !reflect.DeepEqual(alone, s) {
		t.Error("one thread gives another answer")
	}
}

func TestADrawIsAsRoughAsTheReadings(t *testing.T) {
	truth := plantedSeries(2, 6000, 0, 9)
	gaps := withBlanks(truth, func(_, step int) bool { return (step+20)%100 < 40 }) // One gap straddles two windows.
	f, s := smooth(gaps)
	path := f.Draw(gaps, s, rand.New(rand.NewPCG(1, 1)), 0)[0]
	var drawn, real, misses []float64
	for step, x := range truth.Sensors[0].Values[1:] {
		if math.IsNaN(gaps.Sensors[0].Values[step]) {
			drawn = append(drawn, path[step+1]-path[step])
			real = append(real, x-truth.Sensors[0].Values[step])
			misses = append(misses, (path[step]-s.Expected[0][step])/float64(s.Stderr[0][step]))
		}
	}
	if ratio := stats.RMS(drawn) / stats.RMS(real); math.Abs(ratio-1) > 0.25 || slices.Max(drawn) > 2*slices.Max(real) {
		t.Errorf("its steps are %.2f times as large", ratio)
	}
	if spread := stats.RMS(misses); math.Abs(spread-1) > 0.25 {
		t.Errorf("it lies %.2f standard errors from the mean", spread)
	}
}

func TestShuffledStepsHaveNoMemory(t *testing.T) {
	d := plantedSeries(5, 300, 24, 10)
	ordered, _ := smooth(d)
	for _, s := range d.Sensors {
		rand.New(rand.NewPCG(1, 1)).Shuffle(300, func(a, b int) { s.Values[a], s.Values[b] = s.Values[b], s.Values[a] })
	}
	if shuffled, _ := smooth(d); shuffled.Memory > 0.03 || ordered.Memory < 0.8 {
		t.Errorf("the memory is %.2f in order, and %.2f shuffled", ordered.Memory, shuffled.Memory)
	}
}

func TestADecodedModelPredictsTheSame(t *testing.T) {
	d := withBlanks(plantedSeries(3, 300, 12, 11), gapShapes(11)["scatter"])
	f, want := smooth(d)
	var file bytes.Buffer
	e := arrays.NewEncoder(&file, "magic", 1, 0)
	f.Encode(e)
	if err := e.Close(); err != nil {
		t.Fatal(err)
	}
	decoder, err := arrays.NewDecoder(&file, "magic", 1, new(0))
	if err != nil {
		t.Fatal(err)
	}
	m := Decode(decoder, 3)
	if decoder.Bad || decoder.Left() > 0 || !reflect.DeepEqual(m.Smooth(context.Background(), d, 0), want) {
		t.Error("the decoded model differs")
	}
}

func TestDegenerateSeriesGetFinitePredictions(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 0))
		steps := 1 + rng.IntN(1+int(seed)/4)
		d := plantedSeries(1+rng.IntN(5), steps, rng.IntN(6), seed)
		for j, s := range d.Sensors {
			size := []float64{1, 1, 0, 1e300, 1e-300}[rng.IntN(5)]
			blanks, shape := rng.Float64(), rng.IntN(5)
			for step, x := range s.Values {
				x = []float64{x, math.Round(x), math.Abs(x), float64(step), d.Sensors[j/2].Values[step] / max(size, 1)}[shape]
				s.Values[step] = max(-math.MaxFloat64, min(size*x, math.MaxFloat64))
				if rng.Float64() < blanks {
					s.Values[step] = math.NaN()
				}
			}
		}
		f := Fit(context.Background(), d, Options{Period: rng.IntN(4)})
		s := f.Smooth(context.Background(), d, 0)
		paths := f.Draw(d, s, rng, 0)
		for j, sensor := range d.Sensors {
			hasValues := slices.Contains(blanksOf(sensor.Values), trusted)
			if hasValues && !linalg.Finite(slices.Concat(s.Expected[j], paths[j], linalg.Convert[float64](s.Stderr[j]))) {
				t.Errorf("seed %d: sensor %d has a prediction that is not finite", seed, j)
			}
		}
	}
}

func TestOutagesOfSensorsOfLowRankAreFilledExactly(t *testing.T) {
	rng := rand.New(rand.NewPCG(12, 0))
	var truth Data
	for range 10 {
		x, a, b := make([]float64, 600), rng.NormFloat64(), rng.NormFloat64()
		for step := range x {
			x[step] = a*math.Sin(float64(step)/31) + b*math.Cos(float64(step)/53)
		}
		truth.Sensors = append(truth.Sensors, sensorOf(x))
	}
	gaps := withBlanks(truth, gapShapes(12)["outage"])
	_, s := smooth(gaps)
	if ratio, _ := scoreOf(s, gaps, truth); ratio > 1e-4 {
		t.Errorf("%.2g times the error of interpolation", ratio)
	}
}
