package series

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A preconditioner is nearly the inverse of Q over a window's blanks. One part solves each
// sensor's gaps alone. Where all sensors are blank they hold each other back, so a second part
// solves those steps mode by mode.
type preconditioner struct {
	*dynamics
	inverseWeights []float64 // One for each blank.
	bySensor       bandFactor
	byMode         bandFactor
	// inEmptySteps lists the blanks at the steps with no reading, sensor by sensor.
	inEmptySteps []int32
	cells, modal []float64
}

// prepareFor factors the bands for some blanks of a window, whose steps have the given weights.
func (p *preconditioner) prepareFor(d *dynamics, blanks []int32, weights []float64) {
	steps := int32(len(weights))
	p.dynamics = d
	p.inverseWeights, p.bySensor, p.byMode, p.inEmptySteps = p.inverseWeights[:0], p.bySensor[:0], p.byMode[:0], p.inEmptySteps[:0]
	counts := make([]int, steps)
	for j, b := range d.bands {
		first, _ := slices.BinarySearch(blanks, int32(j)*steps)
		end, _ := slices.BinarySearch(blanks, int32(j+1)*steps)
		p.bySensor = p.bySensor.extended(b, blanks[first:end])
	}
	for _, at := range blanks {
		counts[at%steps]++
		p.inverseWeights = append(p.inverseWeights, 1/weights[at%steps])
	}
	var emptySteps []int32
	for n, at := range blanks {
		if counts[at%steps] == d.width && d.width > 1 {
			p.inEmptySteps = append(p.inEmptySteps, int32(n))
			if at < steps {
				emptySteps = append(emptySteps, at)
			}
		}
	}
	for _, b := range d.modeBands {
		p.byMode = p.byMode.extended(b, emptySteps)
	}
	p.cells, p.modal = make([]float64, len(p.inEmptySteps)), make([]float64, len(p.inEmptySteps))
}

func (p *preconditioner) apply(dst, residual []float64) {
	floats.MulTo(dst, residual, p.inverseWeights)
	for k, n := range p.inEmptySteps {
		p.cells[k] = dst[n]
	}
	p.bySensor.solve(dst)
	if len(p.cells) > 0 {
		p.product(p.modal, p.square(p.modes), p.cells)
		p.byMode.solve(p.modal)
		p.product(p.cells, p.square(p.modes).T(), p.modal)
	}
	for k, n := range p.inEmptySteps {
		dst[n] += p.cells[k]
	}
	floats.Mul(dst, p.inverseWeights)
}
