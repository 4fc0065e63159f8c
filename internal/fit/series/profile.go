package series

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

func phasesOf(clock []int, period int) []int {
	phases := make([]int, len(clock))
	for t, place := range clock {
		phases[t] = place % period
	}
	return phases
}

// addProfile adds to each row of x scale times its row of the profile, at each step's phase.
func addProfile(x []float64, scale float64, profile []float64, phases []int, period int) {
	for j := range len(profile) / period {
		row, cycle := rowOf(x, j, len(phases)), rowOf(profile, j, period)
		for t, phase := range phases {
			row[t] += scale * cycle[phase]
		}
	}
}

// fitProfile returns each sensor's mean cycle in some samples. It is estimated twice, from
// the odd and the even cycles, and each harmonic is shrunk by how much the two disagree.
func fitProfile(samples []sample, width, period int) []float64 {
	fft := fourier.NewFFT(period)
	profile := make([]float64, width*period)
	phases := make([][]int, len(samples))
	for n, s := range samples {
		phases[n] = phasesOf(s.clock, 2*period)
	}
	sums, counts := make([]float64, 2*period), make([]float64, 2*period)
	for j := range width {
		clear(sums)
		clear(counts)
		for n, s := range samples {
			addDetrended(sums, counts, rowOf(s.x, j, len(s.clock)), phases[n], period)
		}
		for phase, count := range counts {
			sums[phase] /= max(count, 1)
		}
		harmonics := agreement(fft.Coefficients(nil, sums[:period]), fft.Coefficients(nil, sums[period:]))
		fft.Sequence(rowOf(profile, j, period), harmonics)
	}
	floats.Scale(1/float64(period), profile)
	return profile
}

// addDetrended adds each cell, less the mean of the cycle around it, to the sum of its phase.
func addDetrended(sums, counts, x []float64, phases []int, period int) {
	if len(x) < period {
		return
	}
	around := floats.Sum(x[:period])
	for first := 0; first+period < len(x); first++ {
		t := first + period/2
		sums[phases[t]] += x[t] - around/float64(period)
		counts[phases[t]]++
		around += x[first+period] - x[first]
	}
}

// agreement returns the mean of two spectra under Wiener's filter, with no constant term.
func agreement(a, b []complex128) []complex128 {
	const neighbours = 2 // The noise is pooled over so many harmonics to each side.
	power := func(c complex128) float64 { return real(c)*real(c) + imag(c)*imag(c) }
	shrunk := make([]complex128, len(a))
	for k := 1; k < len(a); k++ {
		first, end := max(k-neighbours, 1), min(k+neighbours+1, len(a))
		noise := 0.0
		for n := first; n < end; n++ {
			noise += power(a[n]-b[n]) / float64(end-first)
		}
		if signal := power(a[k] + b[k]); signal > noise {
			shrunk[k] = (a[k] + b[k]) * complex((1-noise/signal)/2, 0)
		}
	}
	return shrunk
}

// fitWeights returns, for each phase, one over the usual size of the innovations there. Traffic, for one, is calm at night.
func fitWeights(innovations []sample, variances []float64, period int) []float64 {
	const (
		priorCells = 10
		floor      = 0.05
	)
	sums, counts := make([]float64, period), make([]float64, period)
	for _, s := range innovations {
		phases := phasesOf(s.clock, period)
		for j, variance := range variances {
			for t, e := range rowOf(s.x, j, len(phases)) {
				sums[phases[t]] += e * e / variance
				counts[phases[t]]++
			}
		}
	}
	weights := make([]float64, period)
	for phase := range weights {
		before, after := (phase+period-1)%period, (phase+1)%period
		sum := sums[phase] + (sums[before]+sums[after])/2 + priorCells
		count := counts[phase] + (counts[before]+counts[after])/2 + priorCells
		weights[phase] = 1 / math.Sqrt(sum/count+floor)
	}
	return weights
}
