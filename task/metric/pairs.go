package metric

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// pairs are the similar and the dissimilar pairs of the convex problem.
type pairs struct {
	similar      func(z problem.Factor) problem.Factor // Σ δδᵀ over the differences δ of similar rows
	similarPairs float64
	apart        *problem.Distances
	weight       float64 // how many dissimilar pairs each listed one stands for
	threads      int
}

func pairsOf(rng *rand.Rand, e evidence, threads int) *pairs {
	p := &pairs{weight: 1, threads: threads}
	n := len(e.rows)
	if e.class == nil {
		together := e.linked(true)
		p.similar = func(z problem.Factor) problem.Factor { return scatter(threads, together, nil, z) }
		p.similarPairs = float64(together.Len())
		p.apart = e.linked(false)
		return p
	}
	classes := members(rng, e.class)
	p.similar = func(z problem.Factor) problem.Factor { return classScatter(threads, classes, z) }

	// With the rows in order of class, each is dissimilar to all those after its class.
	// Where these pairs are too many, a row draws its share of them at random.
	const maxPairs = 250_000
	order := slices.Concat(classes...)
	all := float64(n) * float64(n-1) / 2
	for _, rows := range classes {
		p.similarPairs += float64(len(rows)) * float64(len(rows)-1) / 2
	}
	p.weight = max(1, (all-p.similarPairs)/maxPairs)
	var from, to []int32
	next := 0.0
	for _, rows := range classes {
		order = order[len(rows):]
		for _, i := range rows {
			for ; next < float64(len(order)); next += p.weight {
				at := int(next)
				if p.weight > 1 {
					at = rng.IntN(len(order))
				}
				from = append(from, i)
				to = append(to, order[at])
			}
			next -= float64(len(order))
		}
	}
	p.apart = distances(n, from, to)
	return p
}

// linked returns the distances between the rows of the must-links, or of the cannot-links.
func (e evidence) linked(must bool) *problem.Distances {
	var from, to []int32
	for k := range e.must {
		if e.must[k] == must {
			from = append(from, e.from[k])
			to = append(to, e.to[k])
		}
	}
	return distances(len(e.rows), from, to)
}

// scatter returns Σ weight·δδᵀ over the differences δ of pairs of rows. Nil weights are ones.
func scatter(threads int, pairs *problem.Distances, weight []float64, z problem.Factor) problem.Factor {
	if weight == nil {
		weight = slices.Repeat([]float64{1}, pairs.Len())
	}
	pull := problem.NewFactor(z.Rows, z.Rank)
	pairs.Adjoint(weight, threads).Mul(pull, z)
	return cross(threads, z, pull)
}

// classScatter is scatter over all pairs within classes. For each class that is its
// size times its scatter about its mean.
func classScatter(threads int, classes [][]int32, z problem.Factor) problem.Factor {
	about := problem.NewFactor(z.Rows, z.Rank)
	for _, rows := range classes {
		mean := make([]float64, z.Rank)
		size := float64(len(rows))
		for _, i := range rows {
			linalg.Axpy(mean, 1/size, z.Row(int(i)))
		}
		for _, i := range rows {
			floats.Scale(math.Sqrt(size), floats.SubTo(about.Row(int(i)), z.Row(int(i)), mean))
		}
	}
	return cross(threads, about, about)
}

// lengths returns √(d² + least²) for the distance d of each listed dissimilar pair.
func (p *pairs) lengths(z problem.Factor, least float64) []float64 {
	d := make([]float64, p.apart.Len())
	if z.Rank > 0 {
		p.apart.Measure(d, z, z, p.threads)
	}
	for k, squared := range d {
		d[k] = math.Sqrt(max(squared, 0) + least*least)
	}
	return d
}

// whiten returns a basis in which the similar pairs' scatter is the identity, without
// the directions in which no pair differs. Under scale times that basis, the dissimilar
// distances for a unit vector add up to at most 1; scale is zero if they all vanish.
// singular says that the scatter had to be lifted off zero in some direction.
func (p *pairs) whiten(x problem.Factor) (basis problem.Factor, scale float64, singular bool) {
	const (
		rounding = 1e-12 // an eigenvalue under this share of the largest is zero
		least    = 1e-9  // the similar pairs get at least this share of the scatter of all pairs
	)
	expand := func(v problem.Factor) problem.Factor { return v }
	if x.Rank > x.Rows { // work in the span of the rows
		flipped := problem.Factor{Rows: x.Rank, Rank: x.Rows, Data: linalg.Transpose(x.Data, x.Rows, x.Rank)}
		values, left := axes(cross(p.threads, flipped, flipped), rounding)
		span := times(p.threads, flipped, overRoots(left, values))
		x = times(p.threads, x, span)
		expand = func(v problem.Factor) problem.Factor { return times(p.threads, span, v) }
	}
	similar := p.similar(x)
	both := scatter(p.threads, p.apart, nil, x)
	floats.AddScaledTo(both.Data, similar.Data, p.weight, both.Data)
	values, white := axes(both, rounding)
	white = overRoots(white, values)
	shares, turn := linalg.Eigen(cross(p.threads, white, times(p.threads, similar, white)).Data, white.Rank)
	if len(shares) == 0 || floats.Min(shares) > 1-least {
		return basis, 0, false
	}
	singular = floats.Min(shares) < least
	for k := range shares {
		shares[k] = max(shares[k], least)
	}
	basis = overRoots(times(p.threads, white, problem.Factor{Rows: white.Rank, Rank: white.Rank, Data: turn}), shares)
	widest := (1/floats.Min(shares) - 1) / p.weight // the largest eigenvalue of the listed pairs' scatter
	return expand(basis), 1 / math.Sqrt(widest*float64(p.apart.Len())), singular
}

// overRoots divides each column of v, in place, by the root of its value.
func overRoots(v problem.Factor, values []float64) problem.Factor {
	for k, x := range v.Data {
		v.Data[k] = x / math.Sqrt(values[k%v.Rank])
	}
	return v
}
