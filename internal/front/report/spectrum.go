package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/front/report/plot"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// MaxSpectrum is the largest rank whose spectrum, at a cost of its cube, takes well under a second.
const MaxSpectrum = 500

// DrawSpectrum draws values that fall, such as singular values. what names one.
func DrawSpectrum(p *page.Page, what, note string, values []float64) {
	const maxBars = 60
	if len(values) == 0 || !(values[0] > 0) {
		return
	}
	bars := plot.Series{Style: plot.Bars}
	for n, x := range values[:min(maxBars, len(values))] {
		bars.Add(float64(n+1), max(x, 0))
	}
	if len(values) > maxBars {
		note += fmt.Sprintf(" These are the first %d.", maxBars)
	}
	chart := &plot.Chart{X: "component", Y: what, WholeX: true, Series: []plot.Series{bars}}
	p.Add(page.Panel{Title: "Spectrum", Note: note, Chart: chart})
}

// DrawSingularValues draws those of U Vᵀ, which is called matrix.
func DrawSingularValues(p *page.Page, matrix string, u, v problem.Factor) {
	DrawSpectrum(p, "singular value", "The strength of each component of "+matrix+".", SingularValues(u, v))
}

// DrawShares draws each axis's share of the variance.
func DrawShares(p *page.Page, shares []float64) {
	DrawSpectrum(p, "share of the variance", "How much of the spread each axis holds.", shares)
}

// SingularValues returns those of U Vᵀ, or none if the rank is above MaxSpectrum.
func SingularValues(u, v problem.Factor) []float64 {
	r := u.Rank
	if r == 0 || r > MaxSpectrum || !linalg.Finite(u.Data) || !linalg.Finite(v.Data) {
		return nil
	}
	a, sizeA := scaledToOne(u.Data)
	b, sizeB := scaledToOne(v.Data)
	basis, _ := linalg.Orthonormal(0, a, r)
	core := linalg.Cross(0, a, basis, r, r, nil)
	_, sigma := linalg.Orthonormal(0, linalg.Mul(0, b, core, v.Rows, r, r), r)
	floats.Scale(sizeA*sizeB, sigma)
	return sigma[:min(r, u.Rows, v.Rows)]
}

// scaledToOne returns x over its largest size, so that squares neither overflow nor vanish, and that size.
func scaledToOne(x []float64) (scaled []float64, size float64) {
	size = cmp.Or(floats.Norm(x, math.Inf(1)), 1)
	scaled = slices.Clone(x)
	for k := range scaled {
		scaled[k] /= size
	}
	return scaled, size
}

// CentredTranspose takes its mean off each row of a, and returns the transpose.
func CentredTranspose(a []float64, width int) []float64 {
	for row := range slices.Chunk(a, width) {
		floats.AddConst(-floats.Sum(row)/float64(width), row)
	}
	return linalg.Transpose(a, len(a)/width, width)
}
