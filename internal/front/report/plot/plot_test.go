package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/png"
	"io"
	"math"
	"strings"
	"testing"
)

func TestOddChartsAreWellFormedAndTextStaysText(t *testing.T) {
	many := make([]float64, 1e6)
	for name, x := range map[string][]float64{"none": nil, "one": {0}, "flat": {7, 7, 7}, "tiny": {1e-300, 2e-300},
		"close": {1, 1 + 1e-15}, "wild": {math.NaN(), math.Inf(1), -1e308, 1e140, 1}, "many": many} {
		for _, log := range []bool{false, true} {
			c := Chart{Title: "<script>\x00", LogY: log, Equal: !log, Series: []Series{{Name: "</svg><b>", X: x, Y: x}, {X: x, Y: x, Style: Line}}}
			var svg, picture bytes.Buffer
			if err := c.SVG(&svg); err != nil || svg.Len() > 1<<20 || strings.Contains(svg.String(), "<script") {
				t.Fatalf("%s: %d bytes, %v", name, svg.Len(), err)
			}
			for d := xml.NewDecoder(&svg); ; {
				if _, err := d.Token(); err == io.EOF {
					break
				} else if err != nil {
					t.Fatalf("%s: %v", name, err)
				}
			}
			if name != "wild" {
				continue
			}
			if err := c.PNG(&picture); err != nil {
				t.Fatal(err)
			}
			if _, err := png.Decode(&picture); err != nil {
				t.Fatal(err)
			}
		}
	}
}

// The dots of a square must be a square's corners, the right way up, in both formats.
func TestEqualAxesKeepShapes(t *testing.T) {
	c := Chart{Equal: true, Series: []Series{{X: []float64{10, 30, 10}, Y: []float64{-5, -5, 15}}}}
	var svg, file bytes.Buffer
	if err := errors.Join(c.SVG(&svg), c.PNG(&file)); err != nil {
		t.Fatal(err)
	}
	var p [3]point
	_, dots, _ := strings.Cut(svg.String(), `stroke="#0072b2"`)
	if _, err := fmt.Sscanf(dots, ` stroke-width="7" d="M%f %fh0M%f %fh0M%f %fh0"`, &p[0].x, &p[0].y, &p[1].x, &p[1].y, &p[2].x, &p[2].y); err != nil {
		t.Fatal(err, dots)
	}
	if side := p[1].x - p[0].x; side < 100 || math.Abs(p[0].y-p[2].y-side) > 0.2 || p[0].y != p[1].y || p[0].x != p[2].x {
		t.Errorf("the corners are at %v", p)
	}
	picture, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	for _, at := range p {
		if got := picture.At(int(zoom*at.x), int(zoom*at.y)); got != colours[0].paint().At(0, 0) {
			t.Errorf("the PNG is %v at %v", got, at)
		}
	}
}

func TestTicksAreRoundAndInPlace(t *testing.T) {
	for want, a := range map[string]axis{
		"[{10 −0.2} {30 0} {50 0.2} {70 0.4} {90 0.6}]": {lo: -0.3, hi: 0.7, to: 100},
		"[{0 1e−4} {50 0.001} {100 0.01}]":              {lo: -4, hi: -2, to: 100, log: true},
		"[{25 1} {75 2}]":                               {lo: 0.5, hi: 2.5, to: 100, whole: true},
	} {
		ticks := a.ticks()
		for i := range ticks {
			ticks[i].at = math.Round(ticks[i].at)
		}
		if got := fmt.Sprint(ticks); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
