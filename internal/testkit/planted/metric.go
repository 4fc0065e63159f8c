package planted

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// Corners describes the synthetic sets for metric learning in Laue, "A hybrid
// algorithm for convex semidefinite optimization". In the first two columns the rows
// lie near the corners (±1, ±1) of a square, turned at random, and each class has
// the two corners of one side. The other columns are standard normal.
type Corners struct {
	Rows, Cols int     // Cols is at least 2
	Noise      float64 // the standard deviation about a corner
	WrongShare float64 // of the labels
	Seed       uint64
}

// Labelled rows have a true class, and a stated one that may be wrong.
type Labelled struct {
	X             problem.Factor
	Truth, Stated []string
	Best          problem.Factor // the one direction that tells the classes apart
}

// Draw returns the set. Its first rows do not depend on how many there are.
func (c Corners) Draw() Labelled {
	rng := rand.New(rand.NewPCG(c.Seed, 0))
	sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
	l := Labelled{X: problem.NewFactor(c.Rows, c.Cols), Best: problem.NewFactor(c.Cols, 1)}
	names := []string{"left", "right"}
	l.Best.Data[0], l.Best.Data[1] = cos, sin
	for i := range c.Rows {
		row := l.X.Row(i)
		class := i % 2
		copy(row, linalg.Gaussian[float64](rng, c.Cols))
		a := float64(2*class - 1)
		b := float64(2*rng.IntN(2) - 1)
		row[0] = cos*a - sin*b + c.Noise*row[0]
		row[1] = sin*a + cos*b + c.Noise*row[1]
		l.Truth = append(l.Truth, names[class])
		if rng.Float64() < c.WrongShare {
			class = 1 - class
		}
		l.Stated = append(l.Stated, names[class])
	}
	return l
}

// Quality is that paper's score of mapped rows: among all triples of a row, another
// of its class and one of another class, the share in which its classmate is nearer.
func Quality(z problem.Factor, labels []string) float64 {
	var right, all int
	for i := range z.Rows {
		var same, other []float64
		for j := range z.Rows {
			d := floats.Distance(z.Row(i), z.Row(j), 2)
			if labels[i] != labels[j] {
				other = append(other, d)
			} else if i != j {
				same = append(same, d)
			}
		}
		slices.Sort(same)
		for _, d := range other {
			nearer, _ := slices.BinarySearch(same, d)
			right += nearer
			all += len(same)
		}
	}
	return float64(right) / float64(all)
}

// MetricSDP states the problem of Xing et al. for any SDP solver. Block 0 is the metric
// A. Each pair from different classes, with difference δ, has a block [δᵀAδ t; t 1],
// which keeps t below their distance. The ts add up to their count, so that all numbers
// are near 1; factor times the SDP's optimum is the optimum for a sum of 1.
func MetricSDP(x problem.Factor, labels []string) (p *problem.SDP, factor float64) {
	p = &problem.SDP{Blocks: []int{x.Rank}, Values: []float64{0}}
	add := func(matrix, block, row, col int, value float64) {
		p.Terms = append(p.Terms, problem.Term{
			Matrix: int32(matrix),
			Block:  int32(block),
			Row:    int32(row),
			Col:    int32(col),
			Value:  value,
		})
	}
	for i := range x.Rows {
		for j := range i {
			matrix := 0
			if labels[i] != labels[j] {
				block := len(p.Blocks)
				p.Blocks = append(p.Blocks, 2)
				p.Values = append(p.Values, 1, 0)
				matrix = len(p.Values)
				p.Values[0]++
				add(1, block, 0, 1, 0.5)
				add(matrix-1, block, 1, 1, 1)
				add(matrix, block, 0, 0, 1)
			}
			delta := floats.SubTo(make([]float64, x.Rank), x.Row(i), x.Row(j))
			for a := range delta {
				for b := range a + 1 {
					add(matrix, 0, b, a, -delta[a]*delta[b])
				}
			}
		}
	}
	return p, -1 / (p.Values[0] * p.Values[0])
}
