package plot

import (
	"fmt"
	"slices"
)

// A Path is SVG's notation for some lines.
type Path []byte

func (p Path) String() string { return string(p) }

// line adds a line through points. One point gives a dot.
func (p *Path) line(points ...point) {
	verb := 'M'
	for _, at := range points {
		*p = fmt.Appendf(*p, "%c%g %g", verb, tenths(at.x), tenths(at.y))
		verb = 'L'
	}
	if len(points) == 1 {
		*p = append(*p, "h0"...)
	}
}

// A tracer adds samples to the paths of a drawing.
type tracer struct {
	*Drawing
	across, up axis
}

// at keeps a point within the box.
func (t *tracer) at(time, value float64) point {
	const inset = 2
	return point{t.across.place(time), min(max(t.up.place(value), inset), traceHeight-inset)}
}

// points places a value of each sample.
func (t *tracer) points(samples []Sample, value func(Sample) float64) (points []point) {
	for _, s := range samples {
		points = append(points, t.at(s.Time, value(s)))
	}
	return points
}

// trace draws samples that have no break between them.
func (t *tracer) trace(samples []Sample) {
	value := func(s Sample) float64 { return s.Value }
	eachRun(samples, func(s Sample) bool { return !s.IsFill }, func(from, to int) {
		if to-from == 1 {
			t.ReadingDots.line(t.points(samples[from:to], value)...)
		} else {
			t.Readings.line(t.points(samples[from:to], value)...)
		}
	})
	eachRun(samples, func(s Sample) bool { return s.IsFill }, func(from, to int) {
		if to-from == 1 {
			t.FillDots.line(t.points(samples[from:to], value)...)
		}
		joined := samples[max(from-1, 0):min(to+1, len(samples))] // The line and its band start and end at readings.
		t.Fills.line(t.points(joined, value)...)
		upper := t.points(joined, func(s Sample) float64 { return s.Value + s.Margin })
		lower := t.points(joined, func(s Sample) float64 { return s.Value - s.Margin })
		slices.Reverse(lower)
		t.Bands.line(append(upper, lower...)...)
	})
	for _, s := range samples {
		if s.IsFault && !s.InStretch {
			t.FaultDots.line(t.at(s.Time, s.Distrusted))
		}
	}
	eachRun(samples, func(s Sample) bool { return s.InStretch }, func(from, to int) {
		faulty := slices.DeleteFunc(slices.Clone(samples[from:to]), func(s Sample) bool { return !s.IsFault })
		given := t.points(faulty, func(s Sample) float64 { return s.Distrusted })
		if len(given) == 1 {
			t.FaultDots.line(given...)
			return
		}
		t.Faults.line(given...)
		left, right := t.across.place(samples[from].Time), t.across.place(samples[to-1].Time)
		t.Stretches.line(point{left, 0}, point{right, 0}, point{right, traceHeight}, point{left, traceHeight})
	})
}

// eachRun visits each longest run of samples that pass a test.
func eachRun(samples []Sample, pass func(Sample) bool, visit func(from, to int)) {
	from := 0
	for n := range len(samples) + 1 {
		if n < len(samples) && pass(samples[n]) {
			continue
		}
		if from < n {
			visit(from, n)
		}
		from = n + 1
	}
}
