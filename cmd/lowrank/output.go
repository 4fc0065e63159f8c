package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// suspects names the inputs of a fit, so that those it distrusts can be listed.
type suspects struct {
	thing   string   // what an input is, such as "pair"
	headers []string // of the columns that name one
	name    func(k int) []string
	value   func(k int) float64
}

// worstFirst returns the distrusted inputs by falling size of their residuals.
func worstFirst(fit method.Fit) []int {
	return slices.SortedStableFunc(slices.Values(fit.Outliers), func(k, l int) int {
		return cmp.Compare(math.Abs(fit.Residuals[l]), math.Abs(fit.Residuals[k]))
	})
}

// sayOutliers says how many of all the things are distrusted, and has line describe the worst few.
func (r *report) sayOutliers(order []int, all int, thing string, line func(k int) string) {
	const shown = 3
	if len(order) == 0 {
		r.say("Outliers", "none")
		return
	}
	r.say("Outliers", "%s distrusted (%.2g%%); the worst:", text.Count(len(order), thing), 100*float64(len(order))/float64(all))
	for _, k := range order[:min(shown, len(order))] {
		r.say("", "%s", line(k))
	}
}

// inWords names an input by its cells under headers, as in: row "3", column "e".
func inWords(headers, names []string) string {
	var words []string
	for n, name := range names {
		name = text.Quote(name)
		switch headers[n] {
		case "a":
			words = append(words, "pair "+name)
		case "b":
			words[n-1] += " and " + name
		case "col":
			words = append(words, "column "+name)
		default:
			words = append(words, headers[n]+" "+name)
		}
	}
	return strings.Join(words, ", ")
}

// writeSuspects writes the inputs that fit distrusts to path, and adds the worst few to the report.
func (s *session) writeSuspects(r *report, path string, fit method.Fit, in suspects) error {
	order := worstFirst(fit)
	s.listSuspects(r, order, fit.Residuals, in)
	r.sayOutliers(order, len(fit.Residuals), in.thing, func(k int) string {
		return fmt.Sprintf("%s is %.6g, expected %.4g", inWords(in.headers, in.name(k)), in.value(k), in.value(k)-fit.Residuals[k])
	})
	return s.writeCells(path, func(w *delimited.Writer) error {
		err := w.Label(in.headers...).Label("value", "expected").End()
		for _, k := range order {
			err = w.Label(in.name(k)...).Number(in.value(k), in.value(k)-fit.Residuals[k]).End()
		}
		return err
	})
}

// plotFlag is a flag that takes the name of an SVG or PNG file.
type plotFlag struct{ to *string }

func (plotFlag) Type() string   { return "file" }
func (plotFlag) String() string { return "" }
func (p plotFlag) Set(s string) error {
	*p.to = s
	if s != "-" && !hasExtension(s, ".svg") && !hasExtension(s, ".png") {
		return fmt.Errorf("use a name that ends in .svg or .png")
	}
	return nil
}

func hasExtension(path, extension string) bool {
	return formatOf(path) == extension
}

// writePlot writes PNG if path ends in .png, and otherwise SVG.
func (s *session) writePlot(path string, chart plot.Chart) error {
	return s.write(path, func(w io.Writer) error {
		if hasExtension(path, ".png") {
			return chart.PNG(w)
		}
		return chart.SVG(w)
	})
}

// scatter maps the first two coordinates of points, with a colour for each of
// groups, which may be nil. Many groups that are all numbers become shades.
func scatter(title string, points problem.Factor, groups []string) plot.Chart {
	const mostColours = 20
	chart := plot.Chart{Title: title, X: "x1", Y: "x2", Equal: points.Rank > 1}
	group, names := groupsOf(groups)
	var shade []float64
	if len(names) > mostColours {
		shade = shadesOf(groups)
		names = nil
	}
	sorted := slices.Sorted(slices.Values(names))
	for _, name := range sorted {
		chart.Series = append(chart.Series, plot.Series{Name: name})
	}
	chart.Series = append(chart.Series, plot.Series{Shade: shade})
	for i := range points.Rows {
		at := len(names)
		xy := [2]float64{}
		if names != nil && group[i] >= 0 {
			at, _ = slices.BinarySearch(sorted, groups[i])
		}
		copy(xy[:], points.Row(i))
		s := &chart.Series[at]
		s.X, s.Y = append(s.X, xy[0]), append(s.Y, xy[1])
	}
	return chart
}

// shadesOf scales labels to run from 0 to 1, or returns nil if they are not all numbers.
func shadesOf(labels []string) (shade []float64) {
	for _, label := range labels {
		x, err := strconv.ParseFloat(label, 64)
		if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
			return nil
		}
		shade = append(shade, x)
	}
	lo := slices.Min(shade)
	hi := slices.Max(shade)
	for i, x := range shade {
		shade[i] = (x - lo) / max(hi-lo, math.SmallestNonzeroFloat64)
	}
	return shade
}
