package unfold

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
)

// A sheet is the connected part of a cloud that is trusted. Its edges run between
// the cloud's points.
type sheet struct {
	*cloud
	members []int32 // the points that are not strays
	member  []int32 // each point's place among them, or −1
	// kept and joins hold the sheet together, cut are short circuits, and loose end at a stray.
	kept, joins, cut, loose []edge
}

func newSheet(ctx context.Context, c *cloud, edges []edge, o *Options) *sheet {
	n := c.x.Rows
	s := &sheet{cloud: c, member: slices.Repeat([]int32{-1}, n)}
	stray := make([]bool, n)
	if o.Loss == nil && ctx.Err() == nil {
		stray = findStrays(newGraph(n, edges))
	}
	for i := range stray {
		if !stray[i] {
			s.member[i] = int32(len(s.members))
			s.members = append(s.members, int32(i))
		}
	}
	for _, e := range edges {
		if stray[e.i] || stray[e.j] {
			s.loose = append(s.loose, e)
		} else {
			s.kept = append(s.kept, e)
		}
	}
	if o.Loss == nil {
		s.kept, s.cut = cutShortCircuits(ctx, c.x, s.kept)
	}
	added := joins(ctx, o.Threads, factored.Pick(c.x, s.members), renumber(s.kept, s.member))
	s.joins = renumber(added, s.members)
	return s
}

func renumber(edges []edge, to []int32) []edge {
	edges = slices.Clone(edges)
	for k, e := range edges {
		edges[k].i, edges[k].j = to[e.i], to[e.j]
	}
	return edges
}

// springs returns the edges between members, in units of the median one, and its length.
func (s *sheet) springs() (edges []edge, unit float64) {
	const longest = 1e4 * 1e4 // squared; beside a longer edge, rounding would hide the usual ones
	edges = renumber(slices.Concat(s.kept, s.joins), s.member)
	var squares []float64
	for _, e := range edges {
		squares = append(squares, e.d)
	}
	const minSquare = 1e-30 // the rounding of a feature, squared
	usual := max(minSquare, stats.Quantile(squares, 0.5))
	for k, e := range edges {
		edges[k].d = min(e.d/usual, longest)
	}
	return edges, math.Sqrt(usual)
}

// trustedRows returns the member of each row that is not a stray.
func (s *sheet) trustedRows() []int32 {
	return slices.DeleteFunc(lookUp(s.member, s.point), func(i int32) bool { return i < 0 })
}

// trustedLabels returns the labels of those rows.
func (s *sheet) trustedLabels(labels []string) (trusted []string) {
	for row, label := range labels {
		if s.member[s.point[row]] >= 0 {
			trusted = append(trusted, label)
		}
	}
	return trusted
}

// withStrays extends the members' layout, which is in the given unit, to the whole
// cloud. A stray's distances are not believed: it goes amid its neighbours, and
// stands as far off as they do from theirs.
func (s *sheet) withStrays(ctx context.Context, threads int, fitted placing, unit float64) placing {
	n := s.x.Rows
	l := placing{problem.NewFactor(n, fitted.y.Rank), make([]float64, n)}
	for at, i := range s.members {
		floats.ScaleTo(l.y.Row(int(i)), unit, fitted.y.Row(at))
		l.h[i] = unit * math.Abs(fitted.h[at])
	}
	if len(s.members) == n {
		return l
	}
	var strays []int32
	for i, at := range s.member {
		if at < 0 {
			strays = append(strays, int32(i))
		}
	}
	loose := newGraph(n, s.loose)
	held := newGraph(n, slices.Concat(s.kept, s.joins))
	usual := func(j int32) float64 { return floats.Sum(held.squares(int(j))) / float64(held.Count(int(j))) }
	nearest := lookUp(s.members, nearestAmong(ctx, threads, factored.Pick(s.x, strays), factored.Pick(s.x, s.members)))
	for at, i := range strays {
		around := slices.DeleteFunc(slices.Clone(loose.Row(int(i))), func(j int32) bool { return s.member[j] < 0 })
		if len(around) == 0 {
			around = nearest[at : at+1]
		}
		// Between two layers a stray has neighbours in both, and belongs with one.
		const sameLayer = 4 * 4 // usual edges, squared
		hub := medoid(l, around)
		around = slices.DeleteFunc(around, func(j int32) bool { return j != hub && l.squared(j, hub) > sameLayer*usual(hub) })
		for _, j := range around {
			linalg.Axpy(l.y.Row(int(i)), 1/float64(len(around)), l.y.Row(int(j)))
		}
		short := 0.0
		for _, j := range around {
			short += (usual(j) - l.squared(i, j)) / float64(len(around))
		}
		l.h[i] = math.Sqrt(max(0, short))
	}
	return l
}

// medoid returns the point whose distances to the others have the least sum.
func medoid(l placing, points []int32) int32 {
	const maxTried = 32 // keeps the cost linear
	sums := make([]float64, min(len(points), maxTried))
	for a := range sums {
		for _, j := range points {
			sums[a] += math.Sqrt(l.squared(points[a], j))
		}
	}
	return points[floats.MinIdx(sums)]
}

// place gives each row its point of l, on the principal axes and in the user's units.
func (r *Result) place(l placing, unit float64, threads int) {
	y := factored.Pick(l.y, r.point)
	rank := y.Rank
	mean := weightedMean(y, slices.Repeat([]float64{1}, y.Rows))
	for row, i := range r.point {
		floats.Sub(y.Row(row), mean)
		r.Offsets = append(r.Offsets, unit*l.h[i])
	}
	values, axes := linalg.Eigen(linalg.Cross(threads, y.Data, y.Data, rank, rank, nil), rank)
	y.Data = linalg.Mul(threads, y.Data, axes, y.Rows, rank, rank)
	scale := make([]float64, rank)
	total := floats.Sum(values)
	for _, i := range r.point {
		total += l.h[i] * l.h[i]
	}
	for c := range scale {
		scale[c] = math.Copysign(unit, -y.Data[c]) // the first row fixes each axis's sign
		r.Shares = append(r.Shares, max(0, values[c])/total)
	}
	linalg.ScaleColumns(y.Data, scale)
	r.Points = y
}
