package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A Window is the rows and the columns of a matrix that a heat map shows.
type Window struct {
	Rows, Cols []int
	// Height and Width are those of the whole matrix.
	Height, Width int
	// Names, if set, are those of Cols. They head the heat maps if they are few.
	Names []string
}

// WindowOn returns a window that is spread evenly over a matrix.
func WindowOn(height, width int) Window {
	return Window{Rows: spread(height, page.MaxCells), Cols: spread(width, page.MaxCells), Height: height, Width: width}
}

// Cells returns the values in the window, row by row.
func (w Window) Cells(value func(i, j int) float64) (cells []float64) {
	for _, i := range w.Rows {
		for _, j := range w.Cols {
			cells = append(cells, value(i, j))
		}
	}
	return cells
}

// Listed returns blank cells, and a function that sets the cell of an entry if the window shows it.
func (w Window) Listed(blank float64) (cells []float64, set func(i, j int32, x float64)) {
	positions := func(shown []int, n int) []int32 {
		position := slices.Repeat([]int32{-1}, n)
		for at, i := range shown {
			position[i] = int32(at)
		}
		return position
	}
	row := positions(w.Rows, w.Height)
	col := positions(w.Cols, w.Width)
	cells = slices.Repeat([]float64{blank}, len(w.Rows)*len(w.Cols))
	return cells, func(i, j int32, x float64) {
		if row[i] >= 0 && col[j] >= 0 {
			cells[int(row[i])*len(w.Cols)+int(col[j])] = x
		}
	}
}

// A Heat is one heat map: the cells of a window, under a caption.
type Heat struct {
	Caption string
	Cells   []float64
}

// Draw adds a panel of heat maps that share the colours of key.
func (w Window) Draw(p *page.Page, title, note string, key *page.Scale, maps ...Heat) {
	if len(w.Rows) < w.Height || len(w.Cols) < w.Width {
		note += fmt.Sprintf(" This shows %d of %d rows and %d of %d columns.", len(w.Rows), w.Height, len(w.Cols), w.Width)
	}
	panel := page.Panel{Title: title, Note: note, Key: key}
	const maxNames = 20 // More would not fit across a phone.
	if len(w.Names) <= maxNames {
		panel.Columns = w.Names
	}
	for _, heat := range maps {
		panel.Images = append(panel.Images, key.Heat(heat.Caption, len(w.Cols), heat.Cells))
	}
	p.Add(panel)
}

// ScaleOf spans all but the extremes of the finite values in some heat maps.
func ScaleOf(maps ...[]float64) *page.Scale {
	const tail = 0.01
	cells := slices.DeleteFunc(slices.Concat(maps...), func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
	if len(cells) == 0 {
		return &page.Scale{}
	}
	lo := stats.Quantile(slices.Clone(cells), tail)
	hi := stats.Quantile(slices.Clone(cells), 1-tail)
	if lo == hi {
		lo, hi = slices.Min(cells), slices.Max(cells)
	}
	aroundZero := lo < 0 && hi > 0 && max(-lo, hi) < 3*min(-lo, hi)
	if aroundZero {
		return &page.Scale{Low: min(lo, -hi), High: max(-lo, hi), Signed: true}
	}
	return &page.Scale{Low: lo, High: hi}
}
