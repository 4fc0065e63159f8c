package series

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A snapshot is a Gaussian model of the sensors at one step, which ignores time. Where the
// sensors have a low rank and little noise it is nearly exact, however long a gap is.
type snapshot struct {
	Mean, Precision []float64
}

// fitSnapshot runs EM from some filled windows, until the covariance has stopped shrinking.
func fitSnapshot(ctx context.Context, panels []*panel) snapshot {
	const (
		maxRounds = 50
		minGain   = 1.05 // As a factor on any sensor's precision.
	)
	d := &dynamics{width: panels[0].width}
	p := d.width
	var samples []sample
	for _, panel := range panels {
		samples = append(samples, sample{slices.Clone(panel.solvers[byComponent].x), panel.clock})
	}
	var s snapshot
	unexplained := make([]float64, p*p)
	last := make([]float64, p)
	for round := 0; round < maxRounds && (round == 0 || ctx.Err() == nil); round++ {
		d.removeLevel(samples)
		covariance := d.covariance(samples)
		floats.AddScaled(covariance, 1/stepsIn(samples), unexplained)
		s = snapshot{d.Level, linalg.Inverse(withPrior(covariance, p, stepsIn(samples)), p)}
		precisions := diagonal(s.Precision, p)
		if round > 1 && slices.Max(floats.DivTo(last, precisions, last)) < minGain {
			break
		}
		last = precisions
		clear(unexplained)
		for n, panel := range panels {
			samples[n].x, _ = s.fill(panel.window, unexplained)
		}
	}
	return s
}

// withPrior shrinks a covariance from so many steps. Only one from few steps for each sensor needs that.
func withPrior(covariance []float64, p int, steps float64) []float64 {
	const ampleSteps = 4
	shrinkToDiagonal(covariance, p, max(0, 1-steps/float64(ampleSteps*p))/2)
	for j := range p {
		covariance[j*p+j] += minVariance
	}
	return covariance
}

// fill returns the window with each blank at its mean given the rest of its step, and the blanks'
// variances. It adds their covariances to unexplained, unless that is nil.
func (s snapshot) fill(w *window, unexplained []float64) (x, variances []float64) {
	p, steps := w.width, w.steps()
	x, variances = slices.Clone(w.given), make([]float64, len(w.given))
	inverters := make([]*simd.Inverter[float64], p+1)
	departures, pulls := make([]float64, p), make([]float64, p)
	var blanks, lastBlanks []int
	for t := range steps {
		blanks, lastBlanks = lastBlanks[:0], blanks
		for j := range p {
			departures[j] = x[j*steps+t] - s.Mean[j]
			if w.states[j*steps+t] != trusted {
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
		if !slices.Equal(blanks, lastBlanks) {
			s.covarianceOf(v, blanks)
		}
		for a, j := range blanks {
			pulls[a] = linalg.Dot(rowOf(s.Precision, j, p), departures)
		}
		for a, j := range blanks {
			row := v.A[a*v.Stride:][:size]
			x[j*steps+t] = max(-maxStandard, min(s.Mean[j]-linalg.Dot(row, pulls[:size]), maxStandard))
			variances[j*steps+t] = row[a]
			for b := 0; b < size && unexplained != nil; b++ {
				unexplained[j*p+blanks[b]] += row[b]
			}
		}
	}
	return x, variances
}

// covarianceOf sets v to that of some sensors given the others. If rounding spoils the inverse, the diagonal is raised until it does not.
func (s snapshot) covarianceOf(v *simd.Inverter[float64], sensors []int) {
	p := len(s.Mean)
	for ridge := 1e-14; ridge < float64(100*p); ridge *= 100 {
		clear(v.A)
		for a, i := range sensors {
			for b, j := range sensors {
				v.A[a*v.Stride+b] = s.Precision[i*p+j]
			}
			v.A[a*v.Stride+a] *= 1 + ridge
		}
		if v.Invert() {
			return
		}
	}
}
