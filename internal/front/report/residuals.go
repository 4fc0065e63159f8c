package report

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/front/report/plot"
)

// MaxListed is the number of rows in the page's table of the worst inputs.
const MaxListed = 15

// Residuals are a fit's inputs less their fitted values.
type Residuals struct {
	Count int
	At    func(k int) float64
	// Outliers are the indices, in any order, of the inputs that the fit distrusts.
	Outliers []int
	// Note says what the residuals are, if they are not the usual.
	Note string
}

// ResidualsOf returns the residuals in a slice.
func ResidualsOf(all []float64, outliers []int) Residuals {
	return Residuals{Count: len(all), At: func(k int) float64 { return all[k] }, Outliers: outliers}
}

// sample returns the indices of some trusted inputs, and of some outliers that include the worst.
func (r Residuals) sample() (trusted, distrusted []int) {
	const (
		maxTrusted  = 1200
		maxOutliers = 250
	)
	isOutlier := make([]bool, r.Count)
	for _, k := range r.Outliers {
		isOutlier[k] = true
	}
	trusted = slices.DeleteFunc(spread(r.Count, maxTrusted), func(k int) bool { return isOutlier[k] })
	worst := Largest(len(r.Outliers), MaxListed, func(n int) float64 { return r.At(r.Outliers[n]) })
	for _, n := range slices.Concat(spread(len(r.Outliers), maxOutliers), worst) {
		distrusted = append(distrusted, r.Outliers[n])
	}
	slices.Sort(distrusted)
	return trusted, slices.Compact(distrusted)
}

func (r Residuals) draw(p *page.Page) {
	trusted, distrusted := r.sample()
	series := []plot.Series{{Name: "trusted"}, {Name: "distrusted", Style: plot.Crosses}}
	for n, indices := range [][]int{trusted, distrusted} {
		for _, k := range indices {
			if size := math.Abs(r.At(k)); size > 0 {
				series[n].Add(float64(k+1), size)
			}
		}
	}
	shown := len(series[0].X) + len(series[1].X)
	if shown == 0 {
		return
	}
	note := cmp.Or(r.Note, "How far each input is from the fit.")
	sampled := len(trusted)+len(distrusted) < r.Count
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
	chart := &plot.Chart{X: "place in the input", Y: "size of the residual", LogY: true, WholeX: true, Series: series}
	p.Add(page.Panel{Title: "Residuals", Note: note, Chart: chart})
}

// DrawAgainst draws each input's given value against its fitted one.
func (r Residuals) DrawAgainst(p *page.Page, given []float64) {
	trusted, distrusted := r.sample()
	series := []plot.Series{{Name: "trusted"}, {Name: "distrusted", Style: plot.Crosses}}
	for n, indices := range [][]int{trusted, distrusted} {
		for _, k := range indices {
			series[n].Add(given[k]-r.At(k), given[k])
		}
	}
	fitted := slices.Concat(series[0].X, series[1].X)
	if len(fitted) == 0 {
		return
	}
	ends := []float64{slices.Min(fitted), slices.Max(fitted)}
	series = append(series, plot.Series{Name: "equal", Style: plot.Guide, X: ends, Y: ends})
	p.Add(page.Panel{
		Title: "Given against fitted",
		Note:  "A value that the fit explains lies near the line. Large inputs are sampled.",
		Chart: &plot.Chart{X: "fitted", Y: "given", Series: series},
	})
}

// spread returns all of 0 … n−1, or one from each of limit equal stretches. The choice is
// random, since a fixed stride could follow one column of a table.
func spread(n, limit int) []int {
	indices := make([]int, min(n, limit))
	rng := rand.New(rand.NewPCG(1, 1))
	for i := range indices {
		lo := i * n / len(indices)
		hi := (i + 1) * n / len(indices)
		indices[i] = lo + rng.IntN(hi-lo)
	}
	return indices
}

// Largest returns the indices of up to limit of n values that are not zero, by falling size.
func Largest(n, limit int, value func(k int) float64) (indices []int) {
	var sizes []float64 // They are negated, so that they rise.
	for k := range n {
		x := -math.Abs(value(k))
		if x < 0 && (len(sizes) < limit || x < sizes[limit-1]) {
			at, _ := slices.BinarySearch(sizes, math.Nextafter(x, 1))
			kept := min(limit, len(sizes)+1)
			sizes = slices.Insert(sizes, at, x)[:kept]
			indices = slices.Insert(indices, at, k)[:kept]
		}
	}
	return indices
}

// ListWorst gives the page a table of the first few of count distrusted things. Its
// columns are names and then numbers, and row returns the cells of thing n.
func ListWorst(p *page.Page, count int, thing string, names, numbers []string, row func(n int) []string) {
	if count == 0 {
		return
	}
	p.Worst = &page.Table{
		Title:  "The worst " + thing + "s",
		Note:   text.Count(count, thing) + " distrusted, worst first.",
		Header: slices.Concat(names, numbers),
		Names:  len(names),
	}
	if count > MaxListed {
		p.Worst.Note = fmt.Sprintf("The first %d of %s. --outliers FILE lists them all.", MaxListed, text.Count(count, thing))
	}
	for n := range min(count, MaxListed) {
		p.Worst.Rows = append(p.Worst.Rows, row(n))
	}
}
