package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/complete"
	"github.com/lowrank/lowrank/task/nearcorr"
	"github.com/lowrank/lowrank/task/separate"
	"github.com/lowrank/lowrank/task/symnmf"
)

// A window is the rows and the columns of a matrix that a heat map shows.
type window struct {
	rows, cols    []int
	height, width int // of the whole matrix
}

func windowOn(height, width int) window {
	return window{spread(height, page.MostCells), spread(width, page.MostCells), height, width}
}

func (w window) cells(value func(i, j int) float64) (cells []float64) {
	for _, i := range w.rows {
		for _, j := range w.cols {
			cells = append(cells, value(i, j))
		}
	}
	return cells
}

// listed returns blank cells, and a function that sets the cell of an entry if it has one.
func (w window) listed(blank float64) (cells []float64, set func(i, j int32, x float64)) {
	places := func(chosen []int, n int) []int32 {
		place := slices.Repeat([]int32{-1}, n)
		for at, i := range chosen {
			place[i] = int32(at)
		}
		return place
	}
	row, col := places(w.rows, w.height), places(w.cols, w.width)
	cells = slices.Repeat([]float64{blank}, len(w.rows)*len(w.cols))
	return cells, func(i, j int32, x float64) {
		if row[i] >= 0 && col[j] >= 0 {
			cells[int(row[i])*len(w.cols)+int(col[j])] = x
		}
	}
}

// panel draws a heat map for each of captions.
func (w window) panel(title, note string, key *page.Scale, captions []string, maps ...[]float64) page.Panel {
	if len(w.rows) < w.height || len(w.cols) < w.width {
		note += fmt.Sprintf(" This shows %d of %d rows and %d of %d columns.", len(w.rows), w.height, len(w.cols), w.width)
	}
	panel := page.Panel{Title: title, Note: note, Key: key}
	for n, cells := range maps {
		panel.Images = append(panel.Images, key.Heat(captions[n], len(w.cols), cells))
	}
	return panel
}

// scaleOf spans all but the extremes of the finite values in some heat maps.
func scaleOf(maps ...[]float64) *page.Scale {
	const tail = 0.01
	cells := slices.DeleteFunc(slices.Concat(maps...), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
	if len(cells) == 0 {
		return &page.Scale{}
	}
	lo := stats.Quantile(slices.Clone(cells), tail)
	hi := stats.Quantile(slices.Clone(cells), 1-tail)
	if lo == hi {
		lo = slices.Min(cells)
		hi = slices.Max(cells)
	}
	if lo < 0 && hi > 0 && max(-lo, hi) < 3*min(-lo, hi) { // about as much on each side of zero
		return &page.Scale{Low: min(lo, -hi), High: max(-lo, hi), Signed: true}
	}
	return &page.Scale{Low: lo, High: hi}
}

// against draws each input's fitted value against its given one.
func against(r residuals, given []float64) drawing {
	return func(p *page.Page) {
		trusted, distrusted := r.sample()
		series := []plot.Series{{Name: "trusted"}, {Name: "distrusted", Style: plot.Crosses}, {Name: "equal", Style: plot.Guide}}
		for n, places := range [][]int{trusted, distrusted} {
			for _, k := range places {
				series[n].Add(given[k]-r.at(k), given[k])
			}
		}
		fitted := slices.Concat(series[0].X, series[1].X)
		if len(fitted) == 0 {
			return
		}
		series[2].X = []float64{slices.Min(fitted), slices.Max(fitted)}
		series[2].Y = series[2].X
		p.Add(page.Panel{Title: "Given against fitted", Note: "A value that the fit explains lies near the line. Large inputs are sampled.",
			Chart: &plot.Chart{X: "fitted", Y: "given", Series: series}})
	}
}

func (j *completeJob) draw(r *report, data *delimited.Matrix, res *complete.Result) {
	if j.page.path == "" {
		return
	}
	r.residuals = residuals{count: len(data.Values), at: func(k int) float64 {
		return data.Values[k] - res.Value(data.Rows[data.Row[k]], data.Cols[data.Col[k]])
	}}
	for _, o := range res.Outliers {
		r.residuals.outliers = append(r.residuals.outliers, o.Entry)
	}
	r.listWorst(len(res.Outliers), "value", []string{"row", "column"}, []string{"given", "expected"}, func(n int) []string {
		o := res.Outliers[n]
		return []string{data.Rows[data.Row[o.Entry]], data.Cols[data.Col[o.Entry]], fmt.Sprintf("%.6g", data.Values[o.Entry]),
			fmt.Sprintf("%.*g ± %.2g", min(usefulDigits(o.Prediction), 6), o.Value, o.Stderr)}
	})
	w := windowOn(len(data.Rows), len(data.Cols))
	filled := w.cells(func(i, c int) float64 { return res.Value(data.Rows[i], data.Cols[c]) })
	r.draw(func(p *page.Page) {
		given, set := w.listed(math.NaN())
		for k, x := range data.Values {
			set(data.Row[k], data.Col[k], x)
		}
		key := scaleOf(filled)
		for _, k := range r.residuals.outliers {
			set(data.Row[k], data.Col[k], math.Inf(1))
			key.Marks = "distrusted"
		}
		p.Add(w.panel("The matrix", "Rows run down and columns across, in the order of the file. White is missing.", key, []string{"Given", "Filled in"}, given, filled))
	}, against(r.residuals, data.Values), func(p *page.Page) {
		note := "The strength of each component of the filled table"
		if !j.fit.psd && !j.noOffsets {
			note += ", less the means of its rows and columns"
			filled = centred(centred(filled, len(w.cols)), len(w.rows))
		}
		share := float64(len(filled)) / float64(w.height) / float64(w.width)
		if share < 1 {
			note += ", estimated from the part shown above"
		}
		n := len(w.cols)
		identity := problem.Factor{Rows: n, Rank: n, Data: make([]float64, n*n)}
		for i := range n {
			identity.Row(i)[i] = 1 / math.Sqrt(share)
		}
		sigma := singularValues(problem.Factor{Rows: len(w.rows), Rank: n, Data: filled}, identity)
		spectrum(p, "singular value", note+".", sigma[:min(len(sigma), res.Info().Rank)])
	})
}

// centred returns the transpose of a matrix, after taking its mean off each row.
func centred(a []float64, width int) []float64 {
	for row := range slices.Chunk(a, width) {
		floats.AddConst(-floats.Sum(row)/float64(width), row)
	}
	return linalg.Transpose(a, len(a)/width, width)
}

func (j *recoverJob) draw(r *report, res *lowrank.Result, b []float64) {
	r.draw(func(p *page.Page) {
		w := windowOn(res.U.Rows, res.V.Rows)
		cells := w.cells(res.At)
		p.Add(w.panel("The matrix", "X as it was recovered.", scaleOf(cells), []string{""}, cells))
	}, against(r.residuals, b), spectrumOf("X", res.U, res.V))
}

// cells returns q's entries in w, mirrored where only one of a pair is given.
func (q *square) cells(w window, blank float64) []float64 {
	cells, set := w.listed(blank)
	for k, x := range q.Values {
		set(q.Col[k], q.Row[k], x)
	}
	for k, x := range q.Values {
		set(q.Row[k], q.Col[k], x)
	}
	return cells
}

// drawBlocks shows the similarities, sorted by cluster.
func drawBlocks(q *square, res *symnmf.Result) drawing {
	return func(p *page.Page) {
		w := windowOn(len(q.Names), len(q.Names))
		slices.SortStableFunc(w.rows, func(a, b int) int { return cmp.Compare(uint(res.Cluster[a]), uint(res.Cluster[b])) }) // none comes last
		w.cols = w.rows
		blank := math.NaN()
		if res.Graph {
			blank = 0
		}
		given := q.cells(w, blank)
		fitted := w.cells(func(i, j int) float64 { return floats.Dot(res.H.Row(i), res.H.Row(j)) })
		key := scaleOf(fitted)
		key.Low, key.Signed = 0, false
		p.Add(w.panel("The clusters", "Rows and columns are sorted by cluster, so each cluster is a bright block on the diagonal. White is unknown.",
			key, []string{"Given", "Fitted"}, given, fitted))
	}
}

// drawChange shows a correlation matrix before and after its repair.
func drawChange(q *square, res *nearcorr.Result) drawing {
	return func(p *page.Page) {
		w := windowOn(len(q.Names), len(q.Names))
		given := q.cells(w, math.NaN())
		valid := w.cells(res.At)
		p.Add(w.panel("Before and after", "A correlation that was not given is white.", &page.Scale{Low: -1, High: 1, Signed: true}, []string{"Given", "Valid"}, given, valid))
		change := floats.SubTo(make([]float64, len(valid)), valid, given)
		most := 0.0
		for _, x := range change {
			if math.Abs(x) > most {
				most = math.Abs(x)
			}
		}
		p.Add(w.panel("The change", "Each valid correlation less the given one.", &page.Scale{Low: 0 - most, High: most, Signed: true}, []string{""}, change))
	}
}

// drawSplit shows a table and its background.
func drawSplit(x problem.Factor, res *separate.Result) drawing {
	return func(p *page.Page) {
		w := windowOn(x.Rows, x.Rank)
		back := w.cells(res.Background)
		marks := ""
		given := w.cells(func(i, j int) float64 {
			if _, front := slices.BinarySearch(res.Outliers, i*x.Rank+j); front {
				marks = "foreground"
				return math.Inf(1)
			}
			return x.Row(i)[j]
		})
		key := scaleOf(back, given)
		key.Marks = marks
		p.Add(w.panel("Before and after", "Rows run down and columns across. White is missing.", key, []string{"Given", "Background"}, given, back))
	}
}
