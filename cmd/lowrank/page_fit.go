package main

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

const (
	mostListed = 15 // rows in the table of the worst inputs
	// mostSpectrum is the largest rank whose spectrum, at a cost of its cube, takes well under a second.
	mostSpectrum = 500
)

// A history is an evenly thinned record of a solve's progress.
type history struct {
	kept          []method.Progress
	last          method.Progress // its Iteration counts on through every stage
	calls, halved int
	before        int // the Iteration that was last reported
}

func (h *history) record(at method.Progress) {
	const most = 400
	if at.Searched > 0 {
		return
	}
	at.Iteration, h.before = h.last.Iteration+max(1, at.Iteration-h.before), at.Iteration
	if len(h.kept) == most {
		for n := range most / 2 {
			h.kept[n] = h.kept[2*n]
		}
		h.kept, h.halved = h.kept[:most/2], h.halved+1
	}
	if h.calls%(1<<h.halved) == 0 {
		h.kept = append(h.kept, at)
	}
	h.last, h.calls = at, h.calls+1
}

func (h *history) draw(p *page.Page) {
	const manyJumps = 6 // the measure of so many short stages is only a saw's edge
	left := plot.Series{Style: plot.Line}
	noise := plot.Series{Style: plot.Line}
	jumps := 0
	for _, at := range slices.Compact(append(h.kept, h.last)) {
		if at.Noise > 0 {
			noise.Add(float64(at.Iteration), at.Noise)
		}
		if at.Remaining > 0 && at.Remaining < math.Inf(1) {
			if left.Y != nil && at.Remaining > 3*left.Y[len(left.Y)-1] {
				jumps++
			}
			left.Add(float64(at.Iteration), at.Remaining)
		}
	}
	if len(left.X) < 2 {
		return
	} else if jumps >= manyJumps && len(noise.X) >= len(left.X) {
		p.Add(page.Panel{Title: "Convergence", Note: "The estimate of the noise levels off as the fit settles.",
			Chart: &plot.Chart{X: "step", Y: "noise", LogY: true, WholeX: true, Series: []plot.Series{noise}}})
		return
	}
	goal := plot.Series{Name: "tolerance", Style: plot.Guide, X: []float64{left.X[0], slices.Max(left.X)}, Y: []float64{1, 1}}
	p.Add(page.Panel{Title: "Convergence", Note: "A stage of the solve can end once the curve is down to 1. A jump is often the start of another.",
		Chart: &plot.Chart{X: "step", Y: "stopping measure ÷ tolerance", LogY: true, WholeX: true, Series: []plot.Series{left, goal}}})
}

// residuals are the misses of a fit. Outliers are the places, in any order, of those that it distrusts.
type residuals struct {
	count    int
	at       func(k int) float64
	outliers []int
	note     string // says what they are, if not the usual
}

func residualsOf(all []float64, outliers []int) residuals {
	return residuals{count: len(all), at: func(k int) float64 { return all[k] }, outliers: outliers}
}

// sample returns the places of some trusted inputs, and of some outliers that include the worst.
func (r residuals) sample() (trusted, distrusted []int) {
	const mostTrusted, mostOutliers = 1200, 250
	bad := make([]bool, r.count)
	for _, k := range r.outliers {
		bad[k] = true
	}
	trusted = slices.DeleteFunc(spread(r.count, mostTrusted), func(k int) bool { return bad[k] })
	for _, n := range slices.Concat(spread(len(r.outliers), mostOutliers), largest(len(r.outliers), mostListed, func(n int) float64 { return r.at(r.outliers[n]) })) {
		distrusted = append(distrusted, r.outliers[n])
	}
	slices.Sort(distrusted)
	return trusted, slices.Compact(distrusted)
}

func (r residuals) draw(p *page.Page) {
	trusted, distrusted := r.sample()
	series := []plot.Series{{Name: "trusted"}, {Name: "distrusted", Style: plot.Crosses}}
	for n, places := range [][]int{trusted, distrusted} {
		for _, k := range places {
			if size := math.Abs(r.at(k)); size > 0 {
				series[n].Add(float64(k+1), size)
			}
		}
	}
	shown := len(series[0].X) + len(series[1].X)
	if shown == 0 {
		return
	}
	note := cmp.Or(r.note, "How far each input is from the fit.")
	sampled := len(trusted)+len(distrusted) < r.count
	if len(distrusted) == 0 {
		series[0].Name = ""
		if sampled {
			note += " This is a sample."
		}
	} else if sampled {
		note += " This is a sample, which favours outliers and keeps the worst."
	}
	if shown < len(trusted)+len(distrusted) {
		note += " Zeros are not drawn."
	}
	p.Add(page.Panel{Title: "Residuals", Note: note, Chart: &plot.Chart{X: "place in the input", Y: "size of the residual", LogY: true, WholeX: true, Series: series}})
}

// spread returns all of 0 … n−1, or one from each of most equal stretches. The choice is
// random, since a fixed stride could follow one column of a table.
func spread(n, most int) []int {
	places := make([]int, min(n, most))
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range places {
		lo, hi := i*n/len(places), (i+1)*n/len(places)
		places[i] = lo + rng.IntN(hi-lo)
	}
	return places
}

// largest returns the places of up to most values that are not zero, by falling size.
func largest(n, most int, value func(k int) float64) (places []int) {
	var sizes []float64 // negated, so that they rise
	for k := range n {
		if x := -math.Abs(value(k)); x < 0 && (len(sizes) < most || x < sizes[most-1]) {
			at, _ := slices.BinarySearch(sizes, math.Nextafter(x, 1))
			kept := min(most, len(sizes)+1)
			sizes = slices.Insert(sizes, at, x)[:kept]
			places = slices.Insert(places, at, k)[:kept]
		}
	}
	return places
}

// listWorst makes the page's table from the first few of count distrusted things.
func (r *report) listWorst(count int, thing string, names, numbers []string, row func(n int) []string) {
	if count == 0 {
		return
	}
	r.worst = &page.Table{Title: "The worst " + thing + "s", Header: slices.Concat(names, numbers), Names: len(names),
		Note: text.Count(count, thing) + " distrusted, worst first."}
	if count > mostListed {
		r.worst.Note = fmt.Sprintf("The first %d of %s. --outliers FILE lists them all.", mostListed, text.Count(count, thing))
	}
	for n := range min(count, mostListed) {
		r.worst.Rows = append(r.worst.Rows, row(n))
	}
}

// listSuspects lists the distrusted inputs, which are in order, or else those that fit least.
func (s *session) listSuspects(r *report, order []int, misses []float64, in suspects) {
	if s.page.path == "" {
		return
	}
	none := len(order) == 0
	if none {
		order = largest(len(misses), mostListed, func(k int) float64 { return misses[k] })
	}
	r.listWorst(len(order), in.thing, in.headers, []string{"given", "expected"}, func(n int) []string {
		k := order[n]
		return append(in.name(k), fmt.Sprintf("%.6g", in.value(k)), fmt.Sprintf("%.4g", in.value(k)-misses[k]))
	})
	if none && r.worst != nil {
		r.worst.Note = "None is distrusted. These are the farthest from the fit."
	}
}

// spectrum draws values that fall, such as singular values.
func spectrum(p *page.Page, what, note string, values []float64) {
	const most = 60
	if len(values) == 0 || !(values[0] > 0) {
		return
	}
	bars := plot.Series{Style: plot.Bars}
	for n, x := range values[:min(most, len(values))] {
		bars.Add(float64(n+1), max(x, 0))
	}
	if len(values) > most {
		note += fmt.Sprintf(" These are the first %d.", most)
	}
	p.Add(page.Panel{Title: "Spectrum", Note: note, Chart: &plot.Chart{X: "component", Y: what, WholeX: true, Series: []plot.Series{bars}}})
}

// spectrumOf draws the singular values of U Vᵀ, which is named matrix.
func spectrumOf(matrix string, u, v problem.Factor) drawing {
	return func(p *page.Page) {
		spectrum(p, "singular value", "The strength of each component of "+matrix+".", singularValues(u, v))
	}
}

// singularValues returns those of U Vᵀ, or none if the rank is above mostSpectrum.
func singularValues(u, v problem.Factor) []float64 {
	r, unit := u.Rank, 1.0
	if r == 0 || r > mostSpectrum || !linalg.Finite(u.Data) || !linalg.Finite(v.Data) {
		return nil
	}
	scaled := func(f problem.Factor) []float64 { // so that squares neither overflow nor vanish
		size := cmp.Or(floats.Norm(f.Data, math.Inf(1)), 1)
		data := slices.Clone(f.Data)
		for k := range data {
			data[k] /= size
		}
		unit *= size
		return data
	}
	a, b := scaled(u), scaled(v)
	basis, _ := linalg.Orthonormal(0, a, r)
	_, sigma := linalg.Orthonormal(0, linalg.Mul(0, b, linalg.Cross(0, a, basis, r, r, nil), v.Rows, r, r), r)
	floats.Scale(unit, sigma)
	return sigma[:min(r, u.Rows, v.Rows)]
}
