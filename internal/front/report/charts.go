package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/problem"
)

// Scatter maps the first two coordinates of points, with a colour for each of their
// labels, which may be nil. Many labels that are all numbers become shades.
func Scatter(title, axis string, points problem.Factor, labels []string) plot.Chart {
	const maxColours = 20
	chart := plot.Chart{Title: title, X: axis + "1", Y: axis + "2", Equal: points.Rank > 1}
	classes := Classes(labels)
	var shade []float64
	if len(classes) > maxColours {
		shade = shadesOf(labels)
		classes = nil
	}
	for _, name := range classes {
		chart.Series = append(chart.Series, plot.Series{Name: name})
	}
	chart.Series = append(chart.Series, plot.Series{Shade: shade})
	for i := range points.Rows {
		series := len(classes)
		if len(classes) > 0 && labels[i] != "" {
			series, _ = slices.BinarySearch(classes, labels[i])
		}
		AddPoint(&chart.Series[series], points.Row(i))
	}
	return chart
}

// Classes returns the different labels that are not empty, sorted.
func Classes(labels []string) []string {
	classes := slices.Compact(slices.Sorted(slices.Values(labels)))
	return slices.DeleteFunc(classes, func(label string) bool { return label == "" })
}

// AddPoint adds the first two coordinates of a point to a series. One that it lacks is zero.
func AddPoint(s *plot.Series, point []float64) {
	var xy [2]float64
	copy(xy[:], point)
	s.X = append(s.X, xy[0])
	s.Y = append(s.Y, xy[1])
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
	lo, hi := slices.Min(shade), slices.Max(shade)
	for i, x := range shade {
		shade[i] = (x - lo) / max(hi-lo, math.SmallestNonzeroFloat64)
	}
	return shade
}

// DrawMap shows a chart of points, under the panel's title in the place of its own.
func DrawMap(p *page.Page, title, note string, chart plot.Chart) {
	chart.Title = ""
	p.Add(page.Panel{Title: title, Note: note, Chart: &chart})
}

// SignedBars returns values as bars that start from zero, on a scale from lo to hi.
func SignedBars(names []string, values []float64, format string, lo, hi float64) (bars []page.Bar) {
	position := func(x float64) float64 { return (x - lo) / (hi - lo) }
	for n, x := range values {
		bar := page.Bar{Name: names[n], Value: fmt.Sprintf(format, x), From: position(min(x, 0)), To: position(max(x, 0))}
		if lo < 0 {
			bar.Mark = position(0)
		}
		bars = append(bars, bar)
	}
	return bars
}
