package report

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/method"
)

// A History is an evenly thinned record of a solve's progress.
type History struct {
	kept     []method.Progress
	last     method.Progress // Its Iteration counts on through every stage of the solve.
	reported int             // The Iteration that the method last reported.
	calls    int
	halvings int // How often kept has been thinned.
}

// Record takes note of one iteration.
func (h *History) Record(at method.Progress) {
	const maxKept = 400
	if at.Searched > 0 {
		return
	}
	step := max(1, at.Iteration-h.reported)
	h.reported = at.Iteration
	at.Iteration = h.last.Iteration + step
	if len(h.kept) == maxKept {
		for n := range maxKept / 2 {
			h.kept[n] = h.kept[2*n]
		}
		h.kept = h.kept[:maxKept/2]
		h.halvings++
	}
	if h.calls%(1<<h.halvings) == 0 {
		h.kept = append(h.kept, at)
	}
	h.last = at
	h.calls++
}

func (h *History) draw(p *page.Page) {
	// With this many short stages the stopping measure is only a saw's edge, and the noise says more.
	const manyJumps = 6
	remaining := plot.Series{Style: plot.Line}
	noise := plot.Series{Style: plot.Line}
	jumps := 0
	for _, at := range slices.Compact(append(h.kept, h.last)) {
		if at.Noise > 0 {
			noise.Add(float64(at.Iteration), at.Noise)
		}
		if at.Remaining > 0 && at.Remaining < math.Inf(1) {
			if remaining.Y != nil && at.Remaining > 3*remaining.Y[len(remaining.Y)-1] {
				jumps++
			}
			remaining.Add(float64(at.Iteration), at.Remaining)
		}
	}
	if len(remaining.X) < 2 {
		return
	}
	panel := page.Panel{Title: "Convergence", Chart: &plot.Chart{X: "step", LogY: true, WholeX: true}}
	if jumps >= manyJumps && len(noise.X) >= len(remaining.X) {
		panel.Note = "The estimate of the noise levels off as the fit settles."
		panel.Chart.Y = "noise"
		panel.Chart.Series = []plot.Series{noise}
	} else {
		ends := []float64{remaining.X[0], slices.Max(remaining.X)}
		panel.Note = "A stage of the solve can end once the curve is down to 1. A jump is often the start of another."
		panel.Chart.Y = "stopping measure ÷ tolerance"
		panel.Chart.Series = []plot.Series{remaining, {Name: "tolerance", Style: plot.Guide, X: ends, Y: []float64{1, 1}}}
	}
	p.Add(panel)
}
