package unfold

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// A spread is the matrix C for which tr(Yᵀ C Y) is the variance to maximise, as a
// sum of squares over the rows. With labels it is mostly that between the classes.
type spread struct {
	point, class []int32   // of each row; a class of −1 is no label
	size         []float64 // of each class
	mass         []float64 // rows at each point
	plain        float64   // weight of the variance of all rows
	diagonal     []float64
}

func newSpread(points int, point, class []int32) *spread {
	const besideLabels = 0.1 // c classes differ along only c − 1 axes; this unfolds the others
	s := &spread{point: point, class: class, mass: make([]float64, points), plain: 1, diagonal: make([]float64, points)}
	for _, i := range point {
		s.mass[i]++
	}
	shared := map[[2]int32]float64{} // rows of a point in a class, met so far
	labelled := make([]float64, points)
	for row, c := range class {
		if c >= 0 {
			s.size = append(s.size, make([]float64, max(0, int(c)+1-len(s.size)))...)
			s.size[c]++
			s.plain = besideLabels
			labelled[point[row]]++
		}
	}
	for row, c := range class {
		if c >= 0 {
			key := [2]int32{point[row], c}
			s.diagonal[point[row]] += (2*shared[key] + 1) / s.size[c]
			shared[key]++
		}
	}
	all := max(1, floats.Sum(s.size))
	for i, m := range s.mass {
		s.diagonal[i] += s.plain*m*(1-m/float64(len(point))) - labelled[i]*labelled[i]/all
	}
	return s
}

// Mul sets dst to C·y.
func (s *spread) Mul(dst, y problem.Factor) {
	mean := weightedMean(y, s.mass)
	for i, m := range s.mass {
		row := y.Row(i)
		to := dst.Row(i)
		for c, centre := range mean {
			to[c] = s.plain * m * (row[c] - centre)
		}
	}
	if s.size == nil {
		return
	}
	centres := problem.NewFactor(len(s.size), y.Rank)
	for row, c := range s.class {
		if c >= 0 {
			linalg.Axpy(centres.Row(int(c)), 1/s.size[c], y.Row(int(s.point[row])))
		}
	}
	mean = weightedMean(centres, s.size)
	for c := range s.size {
		floats.Sub(centres.Row(c), mean)
	}
	for row, c := range s.class {
		if c >= 0 {
			floats.Add(dst.Row(int(s.point[row])), centres.Row(int(c)))
		}
	}
}

func weightedMean(y problem.Factor, weight []float64) []float64 {
	mean := make([]float64, y.Rank)
	for i, w := range weight {
		for c, x := range y.Row(i) {
			mean[c] += w * x
		}
	}
	floats.Scale(1/floats.Sum(weight), mean)
	return mean
}
