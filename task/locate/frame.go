package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// rows returns a copy of the coordinates of some points.
func (f *fit) rows(points []int32) (x []float64) {
	for _, i := range points {
		x = append(x, f.at(i)...)
	}
	return x
}

// carry takes each of the points from x to (x − from)·rotation + to.
func (f *fit) carry(points []int32, from, rotation, to []float64) {
	y := make([]float64, f.dim)
	for _, i := range points {
		floats.SubTo(y, f.at(i), from)
		copy(f.at(i), to)
		for a, v := range y {
			linalg.Axpy(f.at(i), v, rotation[a*f.dim:][:f.dim])
		}
	}
}

// axes returns the centre of some points, their variance along each principal axis, and the axes.
func (f *fit) axes(points []int32) (centre, variances, axes []float64) {
	centre = f.centre(points)
	x := f.rows(points)
	for at := range x {
		x[at] = (x[at] - centre[at%f.dim]) / math.Sqrt(float64(len(points)))
	}
	variances, axes = linalg.Eigen(linalg.Cross(1, x, x, f.dim, f.dim, nil), f.dim)
	return centre, variances, axes
}

// turn centres some points and puts their widest axis first.
func (f *fit) turn(points []int32) {
	centre, _, axes := f.axes(points)
	f.carry(points, centre, axes, make([]float64, f.dim))
}

// align moves points rigidly, mirrored if need be, so that most of marks come close to target.
func (f *fit) align(points, marks []int32, target []float64) {
	const rounds = 12
	dim := f.dim
	weight := slices.Repeat([]float64{1}, len(marks))
	miss := make([]float64, len(marks))
	for range rounds {
		x := f.rows(marks)
		y := slices.Clone(target)
		floats.Scale(1/floats.Sum(weight), weight)
		from := linalg.Cross(1, weight, x, 1, dim, nil)
		to := linalg.Cross(1, weight, y, 1, dim, nil)
		for at := range x {
			x[at] -= from[at%dim]
			y[at] -= to[at%dim]
		}
		rotation, ok := linalg.NearestOrthogonal(linalg.Cross(1, x, y, dim, dim, weight), dim)
		if !ok {
			return
		}
		f.carry(points, from, rotation, to)
		for at, i := range marks {
			miss[at] = apart(f.at(i), target[at*dim:])
		}
		usual := stats.Median(miss) + minNoise
		for at, r := range miss {
			weight[at] = 1 / (usual*usual + r*r)
		}
	}
}

// arrange turns the parts that have no anchor to their principal axes, and sets them
// in a row along the first axis, after those that have one.
func (f *fit) arrange() {
	end := math.Inf(-1)
	loose := [][]int32{}
	span := func(part []int32) (lo, hi float64) {
		x := linalg.Columns(f.rows(part), f.dim, 0, 1)
		return slices.Min(x), slices.Max(x)
	}
	for _, part := range f.parts(every) {
		if slices.ContainsFunc(part, func(i int32) bool { return f.fixed[i] }) {
			_, hi := span(part)
			end = max(end, hi)
		} else {
			loose = append(loose, part)
		}
	}
	for _, part := range loose {
		f.turn(part)
		lo, hi := span(part)
		shift := 0.0
		if !math.IsInf(end, 0) {
			shift = end + 1 - lo
		}
		for _, i := range part {
			f.at(i)[0] += shift
		}
		end = hi + shift
	}
	f.measure()
}
