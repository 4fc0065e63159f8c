package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A regime is a Gaussian model of the sensors at one step.
type regime struct {
	Mean, Precision []float64
}

// regimes share the steps among them: each step goes to the one whose mean is nearest to its readings.
type regimes []regime

// A stepTable is some steps of a group, with a row for each step. A cell that is not trusted is NaN.
type stepTable struct {
	width int
	cells []float64
}

func (s stepTable) steps() int { return len(s.cells) / s.width }

func stepsOf(windows ...*window) stepTable {
	s := stepTable{width: windows[0].width}
	for _, w := range windows {
		cells := slices.Clone(w.given)
		for at, state := range w.states {
			if state != trusted {
				cells[at] = math.NaN()
			}
		}
		s.cells = append(s.cells, linalg.Transpose(cells, w.width, w.steps())...)
	}
	return s
}

// A filledSteps is a stepTable with each blank at its mean, given the rest of its step.
type filledSteps struct {
	stepTable
	variances []float64
	regime    []int32 // That of each step.
	// unexplained holds, for each regime, the sum of its steps' covariances.
	unexplained [][]float64
}

func (all regimes) fill(s stepTable) filledSteps {
	p := s.width
	f := filledSteps{stepTable: stepTable{p, slices.Clone(s.cells)}, variances: make([]float64, len(s.cells)), regime: all.nearest(s)}
	for range all {
		f.unexplained = append(f.unexplained, make([]float64, p*p))
	}
	inverters := make([]*simd.Inverter[float64], p+1)
	departures, pulls := make([]float64, p), make([]float64, p)
	var blanks, lastBlanks []int
	for t, k := range f.regime {
		r, row := all[k], rowOf(f.cells, t, p)
		blanks, lastBlanks = lastBlanks[:0], blanks
		for j, x := range row {
			departures[j] = x - r.Mean[j]
			if math.IsNaN(x) {
				blanks = append(blanks, j)
				departures[j] = 0
			}
		}
		size := len(blanks)
		if size == 0 {
			continue
		}
		if inverters[size] == nil {
			inverters[size] = simd.For[float64]().NewInverter(size)
		}
		v := inverters[size]
		if !slices.Equal(blanks, lastBlanks) || k != f.regime[t-1] {
			r.covarianceOf(v, blanks)
		}
		for a, j := range blanks {
			pulls[a] = linalg.Dot(rowOf(r.Precision, j, p), departures)
		}
		for a, j := range blanks {
			covariances := v.A[a*v.Stride:][:size]
			row[j] = max(-maxStandard, min(r.Mean[j]-linalg.Dot(covariances, pulls[:size]), maxStandard))
			f.variances[t*p+j] = covariances[a]
			for b, other := range blanks {
				f.unexplained[k][j*p+other] += covariances[b]
			}
		}
	}
	return f
}

// nearest returns the regime of each step.
func (all regimes) nearest(s stepTable) []int32 {
	chosen := make([]int32, s.steps())
	if len(all) == 1 {
		return chosen
	}
	// Half the squared distance over the readings is, but for a constant, a product with the readings and their flags.
	p := s.width
	table := make([]float64, 0, 2*p*len(all))
	for _, r := range all {
		table = append(table, r.Mean...)
		table = append(table, floats.MulTo(make([]float64, p), r.Mean, r.Mean)...)
	}
	readings, distances := make([]float64, 2*p), make([]float64, len(all))
	for t := range chosen {
		clear(readings)
		for j, x := range rowOf(s.cells, t, p) {
			if !math.IsNaN(x) {
				readings[j], readings[p+j] = -x, 0.5
			}
		}
		simd.For[float64]().Dots(distances, readings, table, 2*p, firstRows[:len(all)])
		chosen[t] = int32(floats.MinIdx(distances))
	}
	return chosen
}

// covarianceOf sets v to that of some sensors given the others. If rounding spoils the inverse, the diagonal is raised until it does not.
func (r regime) covarianceOf(v *simd.Inverter[float64], sensors []int) {
	p := len(r.Mean)
	for ridge := 1e-14; ridge < float64(100*p); ridge *= 100 {
		clear(v.A)
		for a, i := range sensors {
			for b, j := range sensors {
				v.A[a*v.Stride+b] = r.Precision[i*p+j]
			}
			v.A[a*v.Stride+a] *= 1 + ridge
		}
		if v.Invert() {
			return
		}
	}
}
