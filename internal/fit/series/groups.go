package series

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// maxGroup is the most sensors that are modelled together. The cost of a cell grows with it, and a set of them must fit in 64 bits.
const maxGroup = 50

// groupsOf deals sensors into groups of like ones. standard returns a cell in standard form, or NaN.
func groupsOf(sensors []int, steps int, standard func(sensor, step int) float64, rng *rand.Rand) [][]int {
	const (
		sampleSteps = 256
		maxSize     = 4
	)
	if len(sensors) == 0 {
		return nil
	}
	sample := rng.Perm(steps)[:min(steps, sampleSteps)]
	sketches := make([]sketch, len(sensors))
	for n, j := range sensors {
		sketches[n] = sketch{sensor: j, cells: make([]float64, len(sample))}
		for k, t := range sample {
			if z := standard(j, t); !math.IsNaN(z) {
				sketches[n].cells[k] = max(-maxSize, min(z, maxSize))
			}
		}
	}
	return bisect(sketches, (len(sensors)+maxGroup-1)/maxGroup, rng)
}

// A sketch is some of a sensor's cells.
type sketch struct {
	sensor int
	cells  []float64
	score  float64 // Its place along the direction of the next cut.
}

// bisect makes so many groups, by cutting across the direction in which the sketches differ most.
func bisect(sketches []sketch, groups int, rng *rand.Rand) [][]int {
	if groups == 1 {
		sensors := make([]int, len(sketches))
		for n, s := range sketches {
			sensors[n] = s.sensor
		}
		slices.Sort(sensors)
		return [][]int{sensors}
	}
	const powerSteps = 12
	direction := linalg.Gaussian[float64](rng, len(sketches[0].cells))
	for range powerSteps {
		mean := 0.0
		for n := range sketches {
			sketches[n].score = linalg.Dot(sketches[n].cells, direction)
			mean += sketches[n].score / float64(len(sketches))
		}
		clear(direction)
		for _, s := range sketches {
			linalg.Axpy(direction, s.score-mean, s.cells)
		}
		floats.Scale(1/(linalg.Norm(direction)+1), direction)
	}
	slices.SortStableFunc(sketches, func(a, b sketch) int { return cmp.Compare(a.score, b.score) })
	cut := len(sketches) * (groups / 2) / groups
	return append(bisect(sketches[:cut], groups/2, rng), bisect(sketches[cut:], groups-groups/2, rng)...)
}
