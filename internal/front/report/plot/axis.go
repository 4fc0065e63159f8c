package plot

import (
	"math"
	"strconv"
	"strings"
)

// An axis maps values onto pixels.
type axis struct {
	lo, hi   float64 // the values at its ends
	from, to float64 // the pixels at its ends
	log      bool    // whether the values are logarithms
	whole    bool    // whether only whole numbers are marked
}

type tick struct {
	at    float64
	label string
}

// axes fits both axes to the series, between the heights top and bottom.
func (c Chart) axes(series []Series, top, bottom float64) (across, up axis) {
	across = axis{lo: huge, hi: -huge, from: 44, to: width - 10, whole: c.WholeX}
	up = axis{lo: huge, hi: -huge, from: bottom, to: top, log: c.LogY}
	bars := false
	for _, s := range series {
		for i, x := range s.X {
			across.include(x)
			up.include(s.Y[i])
			if s.Style == Bars {
				across.include(x - 0.5)
				across.include(x + 0.5)
				bars = true
			}
		}
	}
	bars = bars && !up.log
	if bars {
		up.include(0)
	}
	across.settle()
	up.settle()
	if bars {
		up.lo = 0
	}
	for _, t := range up.ticks() {
		across.from = max(across.from, textWidth(t.label)+10)
	}
	if c.Equal {
		unit := max((across.hi-across.lo)/(across.to-across.from), (up.hi-up.lo)/(bottom-top))
		across.widen(unit * (across.to - across.from))
		up.widen(unit * (bottom - top))
	}
	return across, up
}

func (a *axis) include(x float64) {
	a.lo = min(a.lo, x)
	a.hi = max(a.hi, x)
}

// settle makes the range not empty, and leaves a margin.
func (a *axis) settle() {
	if a.lo > a.hi {
		a.lo, a.hi = 0, 0
	}
	const finest = 1e-6 // of the values' size; closer marks would need long labels
	switch size := max(-a.lo, a.hi); {
	case a.log:
		a.lo = math.Floor(a.lo - 0.02)
		a.hi = math.Ceil(a.hi + 0.02)
	case size < 1/huge:
		a.widen(2)
	case a.hi-a.lo <= finest*size:
		a.widen(size / 5)
	default:
		a.widen(1.06 * (a.hi - a.lo))
	}
}

// widen sets the length of the range, and keeps its middle.
func (a *axis) widen(span float64) {
	middle := (a.lo + a.hi) / 2
	a.lo, a.hi = middle-span/2, middle+span/2
}

func (a axis) place(x float64) float64 { return a.from + (x-a.lo)/(a.hi-a.lo)*(a.to-a.from) }

// ticks marks at most seven round values.
func (a axis) ticks() (ticks []tick) {
	step := roundNumber((a.hi - a.lo) / 6)
	if a.log || a.whole {
		step = max(step, 1)
	}
	for n := math.Ceil(a.lo / step); n*step <= a.hi; n++ {
		x := n * step
		if a.log {
			x = math.Pow10(int(x))
		}
		ticks = append(ticks, tick{a.place(n * step), short(x)})
	}
	return ticks
}

// roundNumber returns the first of 1, 2, 5 and 10 times a power of ten that is at least so large.
func roundNumber(least float64) float64 {
	x := math.Pow10(int(math.Floor(math.Log10(least))))
	for _, factor := range []float64{2, 2.5, 2} {
		if x < least {
			x *= factor
		}
	}
	return x
}

// short writes a round number in few characters.
func short(x float64) string {
	s := strconv.FormatFloat(x, 'g', 9, 64)
	if size := math.Abs(x); size >= 1e5 || size > 0 && size < 1e-3 {
		digits, power, _ := strings.Cut(strconv.FormatFloat(x, 'e', 8, 64), "e")
		n, _ := strconv.Atoi(power)
		s = strings.TrimSuffix(strings.TrimRight(digits, "0"), ".") + "e" + strconv.Itoa(n)
	} else if size == 0 {
		s = "0"
	}
	return strings.ReplaceAll(s, "-", "−")
}
