// Package page writes the result of a solve as one HTML file that needs no network and
// no scripts. Every part has a limit on its size, and all text from the user is escaped.
package page

import (
	_ "embed"
	"html/template"
	"io"
	"strings"

	"github.com/lowrank/lowrank/internal/front/report/plot"
)

// A Page is a report. Parts that are empty are left out.
type Page struct {
	Command, Subject string
	// Verdict is a few words, Meaning explains them, and Tone colours them.
	Verdict, Meaning string
	Tone             Tone
	Warnings         []string
	Figures          []Fact
	Panels           []Panel
	Worst            *Table
	Details          []Fact
}

// A Tone says how far an answer can be trusted.
type Tone string

// The tones.
const (
	Proven   Tone = "proven"
	Settled  Tone = "settled"
	Doubtful Tone = "doubtful"
	Failed   Tone = "failed"
)

// A Fact is a value and its name.
type Fact struct{ Name, Value string }

// A Panel is a chart, some traces, some images or some bars, with a note on how to read them.
type Panel struct {
	Title, Note string
	Chart       *plot.Chart
	Traces      []Trace
	Images      []Image
	Columns     []string // head each image
	Key         *Scale   // of the images' colours
	Bars        []Bar
}

// A Trace shows the sensor of some Name over time. A Note stands beside the name.
type Trace struct {
	Name, Note string
	plot.Drawing
}

// A Bar runs From To, as shares of the full width, and has a line across it at Mark if
// that is not zero. A Note stands under its Name.
type Bar struct {
	Name, Note, Value string
	From, To, Mark    float64
	Bad               bool
}

// A Table lists inputs. Its first Names columns are words, and the rest are numbers.
type Table struct {
	Title, Note string
	Header      []string
	Names       int
	Rows        [][]string
}

// Add appends a panel.
func (p *Page) Add(panel Panel) { p.Panels = append(p.Panels, panel) }

//go:embed page.html
var source string

// Write writes the page.
func (p *Page) Write(w io.Writer) error {
	t, err := template.New("").Funcs(template.FuncMap{
		"name":     func(s string) string { return cut(s, 60) },
		"heading":  func(s string) string { return cut(s, 18) },
		"sentence": func(s string) string { return cut(s, 1000) },
		"percent":  func(from, to float64) float64 { return float64(int(1000*(unit(to)-unit(from)))) / 10 },
		"svg": func(c *plot.Chart) (template.HTML, error) {
			var b strings.Builder
			err := c.SVG(&b)
			return template.HTML(b.String()), err // Package plot escapes its text.
		},
	}).Parse(source)
	if err != nil {
		return err
	}
	return t.Execute(w, p)
}

// cut makes s valid UTF-8 of at most limit characters. It drops the middle, since
// long names often differ only at the end.
func cut(s string, limit int) string {
	r := []rune(s)
	if len(r) > limit {
		return string(r[:limit/2]) + "…" + string(r[len(r)-limit/2+1:])
	}
	return string(r)
}

// unit clamps x to between 0 and 1; NaN gives 0.
func unit(x float64) float64 {
	if x > 0 {
		return min(x, 1)
	}
	return 0
}
