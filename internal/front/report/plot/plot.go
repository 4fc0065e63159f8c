// Package plot draws charts of points, lines and bars as SVG or PNG, with text that
// can be read at the width of a phone.
//
// It does not use gonum/plot, whose fonts and typesetter take about 2 ms to
// initialise in every run of the command, and some runs take 10 ms in all.
package plot

import (
	"math"
	"slices"
	"strings"
	"unicode"
)

// A Chart is some series on one pair of axes.
type Chart struct {
	Title, X, Y string
	Series      []Series
	LogY        bool
	// WholeX says that X counts something, so that its marks are whole numbers.
	WholeX bool
	// Equal gives both axes the same scale, as a map needs.
	Equal bool
}

// A Style says how a series is drawn.
type Style int

// The styles. Crosses are red, for what is distrusted. A Guide is a grey line to
// compare with. Bars are one unit apart.
const (
	Dots Style = iota
	Line
	Crosses
	Guide
	Bars
)

// A Series is the points (X[i], Y[i]). Those that an axis cannot show are left out.
type Series struct {
	Name  string // in the legend, if not empty
	X, Y  []float64
	Style Style
	// Shade, if set, colours each dot by a number from 0 to 1.
	Shade []float64
}

// Add appends a point.
func (s *Series) Add(x, y float64) {
	s.X = append(s.X, x)
	s.Y = append(s.Y, y)
}

const (
	width, height = 400, 270 // in CSS pixels, without the title and the legend
	fontSize      = 13
	lineHeight    = 18
	maxPoints     = 3000 // over all series; more would only hide each other
	maxLegend     = 20
	longestName   = 18
	// huge keeps the arithmetic of the axes finite.
	huge = 1e150
)

// A colour is 0xRRGGBB.
type colour uint32

const (
	ink  colour = 0x39424e
	grid colour = 0xe3e7ec
	grey colour = 0x7b8594
	red  colour = 0xd62728
)

// colours can be told apart with the common kinds of colour blindness, the first seven best.
var colours = []colour{0x0072b2, 0xe69f00, 0x009e73, 0xcc79a7, 0x56b4e9, 0x7a4b1e, 0x555555, 0x8e44ad, 0xb5bd00, 0xd55e00}

// Shade runs from dark blue through green to yellow as t runs from 0 to 1.
func Shade(t float64) (r, g, b uint8) {
	t = max(0, min(t, 1))
	return uint8(255 * (0.25 - 0.9*t + 1.6*t*t)), uint8(255 * (0.05 + 0.8*t)), uint8(255 * (0.4 + 0.9*t - 1.2*t*t))
}

type point struct{ x, y float64 }

// A canvas is what SVG and PNG have in common. y runs down.
type canvas interface {
	begin(height float64)
	// strokes draws each run of points as a line with round ends. A run of one is a dot.
	strokes(c colour, thickness float64, runs ...[]point)
	box(c colour, from, to point)
	// text draws s with its baseline at p. An anchor of 0, ½ or 1 puts its start, middle or end there.
	text(p point, anchor float64, s string)
}

// draw lays out the title, the legend, the axes and the series, from the top down.
func (c Chart) draw(to canvas) {
	series, total := c.sample()
	type entry struct {
		at point
		n  int
	}
	var legend []entry
	title := printable(c.Title, 52)
	top := 0.0
	x := math.Inf(1)
	if title != "" {
		top += lineHeight + 4
	}
	for n, s := range series {
		if s.Name != "" && len(s.X) > 0 && len(legend) < maxLegend {
			size := 30 + textWidth(s.Name)
			if x+size > width {
				x = 8
				top += lineHeight
			}
			legend = append(legend, entry{point{x, top}, n})
			x += size
		}
	}
	to.begin(top + height)
	to.text(point{width / 2, lineHeight - 2}, 0.5, title)
	to.text(point{2, top + lineHeight}, 0, printable(c.Y, 50))
	for _, e := range legend {
		s := series[e.n]
		at := point{e.at.x + 5, e.at.y - 4.5}
		s.Shade = nil
		if s.Style == Line || s.Style == Guide {
			s.draw(to, e.n, []point{{at.x - 6, at.y}, {at.x + 6, at.y}}, 0)
		} else {
			s.draw(to, e.n, []point{at}, 8)
		}
		to.text(point{e.at.x + 15, e.at.y}, 0, s.Name)
	}
	across, up := c.axes(series, top+lineHeight+14, top+height-42)
	for _, t := range up.ticks() {
		to.strokes(grid, 1, []point{{across.from, t.at}, {across.to, t.at}})
		to.text(point{across.from - 6, t.at + 4}, 1, t.label)
	}
	for _, t := range across.ticks() {
		to.strokes(grid, 1, []point{{t.at, up.from + 4}, {t.at, up.to}})
		to.text(point{min(t.at, width-textWidth(t.label)/2), up.from + lineHeight}, 0.5, t.label)
	}
	to.strokes(grey, 1, []point{{across.from, up.to}, {across.from, up.from}, {across.to, up.from}})
	to.text(point{(across.from + across.to) / 2, top + height - 5}, 0.5, printable(c.X, 45))
	for n, s := range series {
		points := make([]point, len(s.X))
		for i := range points {
			points[i] = point{across.place(s.X[i]), up.place(s.Y[i])}
		}
		if s.Style != Bars {
			s.draw(to, n, points, max(2.8, 7-float64(total)/150))
			continue
		}
		half := min(0.4*(across.place(1)-across.place(0)), 24)
		for _, p := range points {
			to.box(colours[n%len(colours)], point{p.x - half, p.y}, point{p.x + half, up.from})
		}
	}
}

// draw marks points in the style of s, which is series n.
func (s Series) draw(to canvas, n int, points []point, dot float64) {
	c := colours[n%len(colours)]
	switch {
	case s.Style == Guide:
		to.strokes(grey, 1, points)
	case s.Style == Line && len(points) > 1:
		to.strokes(c, 2, points)
	case s.Style == Crosses:
		const arm = 2.5
		var runs [][]point
		for _, p := range points {
			falling := []point{{p.x - arm, p.y - arm}, {p.x + arm, p.y + arm}}
			rising := []point{{p.x - arm, p.y + arm}, {p.x + arm, p.y - arm}}
			runs = append(runs, falling, rising)
		}
		to.strokes(red, 1.2, runs...)
	case s.Shade != nil:
		const levels = 32
		var runs [levels + 1][][]point
		for i, t := range s.Shade {
			level := max(0, min(int(t*levels), levels))
			runs[level] = append(runs[level], points[i:i+1])
		}
		for level, run := range runs {
			r, g, b := Shade(float64(level) / levels)
			to.strokes(colour(r)<<16|colour(g)<<8|colour(b), dot, run...)
		}
	default:
		to.strokes(c, dot, slices.Collect(slices.Chunk(points, 1))...)
	}
}

// sample returns an even sample of what the axes can show of each series, with
// logarithms taken, and its size.
func (c Chart) sample() (series []Series, total int) {
	const minKept = 300 // A small series is kept whole beside a large one.
	all := 0
	for _, s := range c.Series {
		all += len(s.X)
	}
	for _, s := range c.Series {
		kept := Series{Name: printable(s.Name, longestName), Style: s.Style}
		floor := min(minKept, maxPoints/len(c.Series))
		share := len(s.X) * maxPoints / max(all, 1)
		keep := min(len(s.X), max(floor, share))
		for n := range keep {
			i := n * (len(s.X) - 1) / max(keep-1, 1)
			x, y := s.X[i], s.Y[i]
			if c.LogY {
				y = math.Log10(y)
			}
			if math.Abs(x) < huge && math.Abs(y) < huge {
				kept.Add(x, y)
				if s.Shade != nil {
					kept.Shade = append(kept.Shade, s.Shade[i])
				}
			}
		}
		series = append(series, kept)
		total += len(kept.X)
	}
	return series, total
}

// textWidth errs on the wide side for the common sans-serif fonts.
func textWidth(s string) (w float64) {
	const firstWide = 0x2e80 // the East Asian scripts start here
	for _, r := range s {
		w += 0.6 * fontSize
		if r >= firstWide || unicode.IsUpper(r) {
			w += 0.4 * fontSize
		}
	}
	return w
}

// printable cuts a user's text to one line of at most limit characters that XML can hold.
func printable(s string, limit int) string {
	runes := []rune(strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) {
			return ' '
		}
		return r
	}, s))
	if len(runes) > limit {
		runes = append(runes[:limit-1], '…')
	}
	return string(runes)
}
