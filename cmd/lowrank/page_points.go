package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/kernel"
	"github.com/lowrank/lowrank/task/metric"
	"github.com/lowrank/lowrank/task/spca"
)

// drawMap shows a chart of points, under the page's title in the place of its own.
func drawMap(title, note string, chart func() plot.Chart) drawing {
	return func(p *page.Page) {
		c := chart()
		c.Title = ""
		p.Add(page.Panel{Title: title, Note: note, Chart: &c})
	}
}

// drawShares shows each axis's share of the variance.
func drawShares(shares []float64) drawing {
	return func(p *page.Page) {
		spectrum(p, "share of the variance", "How much of the spread each axis holds.", shares)
	}
}

// drawKernel shows an embedding along its two widest directions, since its own
// first columns may be two classes of many.
func drawKernel(res *kernel.Result, labels []string) drawing {
	return func(p *page.Page) {
		e := res.Embedding
		if e.Rank == 0 || e.Rank > mostSpectrum {
			return
		}
		basis, sigma := linalg.Orthonormal(0, centred(linalg.Transpose(e.Data, e.Rows, e.Rank), e.Rows), e.Rank)
		linalg.ScaleColumns(basis, sigma)
		drawMap("The embedding", "Each row, along the two widest directions. Rows that surely belong together share one dot.", func() plot.Chart {
			return scatter("", problem.Factor{Rows: e.Rows, Rank: e.Rank, Data: basis}, labels)
		})(p)
		w := windowOn(e.Rows, e.Rows)
		slices.SortStableFunc(w.rows, func(a, b int) int { return floats.MaxIdx(e.Row(a)) - floats.MaxIdx(e.Row(b)) })
		w.cols = w.rows
		p.Add(w.panel("The kernel", "The score of every two rows, which are sorted by their largest coordinate.", &page.Scale{High: 1}, []string{""}, w.cells(res.Score)))
		spectrumOf("the kernel", e, e)(p)
	}
}

// drawMetric shows the rows as the map places them.
func drawMetric(t *features, res *metric.Result) drawing {
	return func(p *page.Page) {
		z, err := metric.Apply(t.X, res.Map)
		if err != nil || z.Rank == 0 {
			return
		}
		drawMap("The mapped rows", "Each row, in the first two learned coordinates.", func() plot.Chart {
			c := scatter("", z, t.Labels)
			c.X, c.Y = "m1", "m2"
			return c
		})(p)
		if h := res.HeldOut; h != nil {
			note := map[bool]string{true: "Nearest-neighbour accuracy", false: "Must-links that are shorter than cannot-links"}[h.OfRows]
			p.Add(page.Panel{Title: "Held-out score", Note: note + ", on data that the fit did not see.", Bars: signedBars(
				[]string{"As given", "Standardised", "With the map"}, []float64{100 * h.Raw, 100 * h.Standardised, 100 * h.Learned}, "%.1f%%", 0, 100)})
		}
		spectrumOf("the metric", res.Map, res.Map)(p)
	}
}

// drawLoadings shows the main columns of the first components, and the scores.
func drawLoadings(t *features, res *spca.Result) drawing {
	return func(p *page.Page) {
		const mostComponents, mostColumns = 6, 10
		most := floats.Norm(res.Loadings.Data, math.Inf(1))
		for c := range min(res.Rank, mostComponents) {
			var names []string
			var values []float64
			for _, i := range largest(res.Loadings.Rows, mostColumns, func(i int) float64 { return res.Loadings.Row(i)[c] }) {
				names = append(names, t.Cols[i])
				values = append(values, res.Loadings.Row(i)[c])
			}
			note := fmt.Sprintf("%.1f%% of the variance, in %s.", 100*res.Share[c], text.Count(res.Nonzeros[c], "column"))
			if len(names) < res.Nonzeros[c] {
				note += " These are the largest."
			}
			p.Add(page.Panel{Title: fmt.Sprint("Loadings of pc", c+1), Note: note, Bars: signedBars(names, values, "%.3f", -most, most)})
		}
		if res.Scores.Rows > 0 {
			drawMap("Scores", "Each row, in the first two components.", func() plot.Chart {
				c := scatter("", res.Scores, t.Labels)
				c.X, c.Y = "pc1", "pc2"
				return c
			})(p)
		}
		drawShares(res.Share)(p)
	}
}
