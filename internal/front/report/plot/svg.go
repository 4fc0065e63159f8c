package plot

import (
	"bytes"
	"fmt"
	"html"
	"io"
)

// SVG writes the chart as an SVG file, which is also safe to put in a page.
func (c Chart) SVG(w io.Writer) error {
	var s svg
	c.draw(&s)
	s.WriteString("</svg>\n")
	_, err := s.WriteTo(w)
	return err
}

type svg struct{ bytes.Buffer }

func (s *svg) begin(height float64) {
	fmt.Fprintf(s, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%g" viewBox="0 0 %d %g" `+
		`font-family="system-ui,sans-serif" font-size="%d" fill="#%06x" stroke-linecap="round" stroke-linejoin="round">`+"\n",
		2*width, 2*height, width, height, fontSize, ink)
	s.box(0xffffff, point{}, point{width, height})
}

func (s *svg) strokes(c colour, thickness float64, runs ...[]point) {
	if len(runs) == 0 {
		return
	}
	fmt.Fprintf(s, `<path fill="none" stroke="#%06x" stroke-width="%.2g" d="`, c, thickness)
	for _, run := range runs {
		verb := 'M'
		for _, p := range run {
			fmt.Fprintf(s, "%c%.1f %.1f", verb, p.x, p.y)
			verb = 'L'
		}
		if len(run) == 1 {
			s.WriteString("h0")
		}
	}
	s.WriteString("\"/>\n")
}

func (s *svg) box(c colour, from, to point) {
	fmt.Fprintf(s, `<path fill="#%06x" d="M%.1f %.1fH%.1fV%.1fH%.1[2]fz"/>`+"\n", c, from.x, from.y, to.x, to.y)
}

func (s *svg) text(p point, anchor float64, words string) {
	if words == "" {
		return
	}
	align := []string{"start", "middle", "end"}[int(2*anchor)]
	fmt.Fprintf(s, `<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`+"\n", p.x, p.y, align, html.EscapeString(words))
}
