package inpaint

import (
	"image"
	"math"
)

// A layout describes where the known pixels lie.
type layout struct {
	known   int
	density float64 // the share of known pixels around a known one, which holes barely lower
	depth   []uint8 // each pixel's distance from a known one, in king's moves
	deepest int
	// A pixel deeper than shallow is in a hole: chance alone would rarely leave it so far out.
	shallow uint8
}

func survey(p Picture) layout {
	l := layout{depth: make([]uint8, len(p.Missing))}
	const (
		every  = 37 // the density is sampled around one in this many known pixels,
		radius = 4  // up to this far along each axis
	)
	var found, looked float64
	for i, missing := range p.Missing {
		if missing {
			l.depth[i] = math.MaxUint8 - 1
			continue
		}
		l.known++
		if l.known%every != 1 {
			continue
		}
		for _, o := range square(radius) {
			if j, ok := p.beside(i%p.Width, i/p.Width, o); ok && j != i {
				looked++
				if !p.Missing[j] {
					found++
				}
			}
		}
	}
	l.density = max(found/max(looked, 1), float64(l.known)/float64(len(p.Missing)))
	const expected = 8 // known pixels in the square around a pixel of depth shallow
	l.shallow = uint8(min(math.Ceil((math.Sqrt(expected/l.density)-1)/2), wideHole))

	relax := func(i, sign int) {
		x, y := i%p.Width, i/p.Width
		for _, o := range [...]image.Point{{-1, 0}, {-1, -1}, {0, -1}, {1, -1}} {
			if j, ok := p.beside(x, y, o.Mul(sign)); ok {
				l.depth[i] = min(l.depth[i], l.depth[j]+1)
			}
		}
	}
	for i := range l.depth {
		relax(i, 1)
	}
	for i := len(l.depth) - 1; i >= 0; i-- {
		relax(i, -1)
		l.deepest = max(l.deepest, int(l.depth[i]))
	}
	return l
}

// square lists the offsets that go at most radius along each axis.
func square(radius int) []image.Point {
	side := 2*radius + 1
	offsets := make([]image.Point, side*side)
	for k := range offsets {
		offsets[k] = image.Pt(k%side-radius, k/side-radius)
	}
	return offsets
}

// beside returns the pixel at offset o from (x, y), if there is one.
func (p *Picture) beside(x, y int, o image.Point) (int, bool) {
	x, y = x+o.X, y+o.Y
	return y*p.Width + x, x >= 0 && x < p.Width && y >= 0 && y < p.Height
}
