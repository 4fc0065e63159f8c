package series

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// prepare derives the parts of Q from the parameters. It reports whether Precision is positive definite.
func (d *dynamics) prepare() bool {
	p := d.width
	d.root = slices.Clone(d.Precision)
	if !dense.Cholesky(1, d.root, p) {
		return false
	}
	for i := range p {
		clear(d.root[i*p:][:i])
	}
	d.withinStep = make([]float64, p*p)
	blocks := make([][]float64, len(d.lags))
	for k := range blocks {
		blocks[k] = d.whitenedBlock(k)
		d.addProduct(d.square(d.withinStep), 1, d.square(blocks[k]).T(), d.square(blocks[k]), p)
	}
	for j := range p {
		d.withinStep[j*p+j] += anchor
	}
	d.bands = d.bandsOf(blocks)

	d.modes = d.Rotation
	if d.modes == nil {
		_, vectors := linalg.Eigen(slices.Clone(d.withinStep), p)
		d.modes = linalg.Transpose(vectors, p, p)
	}
	for k, block := range blocks {
		blocks[k] = linalg.Mul(1, block, linalg.Transpose(d.modes, p, p), p, p, p)
	}
	d.modeBands = d.bandsOf(blocks)
	return true
}

// bandsOf returns the band of each column of the whitened blocks. The lags are taken in runs
// of neighbours, and each run adds a semidefinite part.
func (d *dynamics) bandsOf(blocks [][]float64) []band {
	bands := slices.Repeat([]band{{anchor}}, d.width)
	runStart := 0
	for k, lag := range d.lags {
		if lag-d.lags[runStart] >= len(band{}) {
			runStart = k
		}
		for n := runStart; n <= k; n++ {
			for at, entry := range blocks[k] {
				bands[at%d.width][lag-d.lags[n]] += entry * blocks[n][at]
			}
		}
	}
	return bands
}

// whitenedBlock returns the matrix that takes the departures at lag k to independent innovations of unit variance.
func (d *dynamics) whitenedBlock(k int) []float64 {
	p := d.width
	block := make([]float64, p*p)
	if d.lags[k] == 1 && d.Cross != nil {
		floats.ScaleTo(block, -1, d.Cross)
	}
	for j := range p {
		block[j*p+j] += d.Filters[len(d.lags)-1].Taps[j*len(d.lags)+k]
	}
	block = linalg.Mul(1, d.root, block, p, p, p)
	if d.Rotation == nil {
		return block
	}
	return linalg.Mul(1, block, d.Rotation, p, p, p)
}
