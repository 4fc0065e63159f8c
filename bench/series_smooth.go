package main

import (
	"math"
	"math/rand/v2"
	"strconv"
)

const smoothRows, smoothSensors = 1080, 8

// A curve returns a function that gives a new sensor's next reading.
type curve func(rng *rand.Rand) (next func() float64)

func wave(rng *rand.Rand) func() float64 {
	var phases, speeds [3]float64
	for k := range phases {
		phases[k] = 2 * math.Pi * rng.Float64()
		speeds[k] = 2 * math.Pi / (150 + 450*rng.Float64())
	}
	return func() (sum float64) {
		for k := range phases {
			phases[k] += speeds[k]
			sum += math.Sin(phases[k])
		}
		return sum
	}
}

func drift(rng *rand.Rand) func() float64 {
	var level, slope float64
	return func() float64 {
		slope += 0.001 * rng.NormFloat64()
		level += slope
		return level
	}
}

func ramp(rng *rand.Rand) func() float64 {
	const meanLength = 200
	level := 0.0
	slope := 0.01 * rng.NormFloat64()
	return func() float64 {
		if rng.IntN(meanLength) == 0 {
			slope = 0.01 * rng.NormFloat64()
		}
		level += slope
		return level
	}
}

// smoothSeries draws sensors that follow a curve, and hides cells as in the public series.
func smoothSeries(name string, shape curve) series {
	rng := rand.New(rand.NewPCG(1, 4))
	s := series{name: name, day: 24, truth: sheet{header: []string{"step"}}}
	for row := range smoothRows {
		s.truth.rows = append(s.truth.rows, []string{strconv.Itoa(row)})
	}
	for sensor := range smoothSensors {
		s.truth.header = append(s.truth.header, "s"+strconv.Itoa(sensor))
		next := shape(rng)
		for row, cells := range s.truth.rows {
			s.truth.rows[row] = append(cells, strconv.FormatFloat(next(), 'f', 6, 64))
		}
	}
	s.gaps = []sheet{
		hideBlocks(s.truth, 1, 1, 0.2, rng),
		hideBlocks(s.truth, s.day, 1, 0.2, rng),
		hideBlocks(s.truth, 1, smoothSensors, 0.1, rng),
	}
	return s
}

// hideBlocks cuts the sensors' cells into blocks of a height and a width, and blanks each with some chance.
func hideBlocks(truth sheet, height, width int, chance float64, rng *rand.Rand) sheet {
	gaps := truth.clone()
	for top := 0; top < len(gaps.rows); top += height {
		for left := firstSensor; left < len(gaps.header); left += width {
			if rng.Float64() >= chance {
				continue
			}
			for _, row := range gaps.rows[top:min(top+height, len(gaps.rows))] {
				clear(row[left:min(left+width, len(row))])
			}
		}
	}
	return gaps
}
