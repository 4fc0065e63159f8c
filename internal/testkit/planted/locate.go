package planted

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/neighbours"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/problem"
)

var (
	// Regions names the shapes that points are drawn in:
	//   - box: the unit cube
	//   - c: the cube less a slot, like the letter C
	//   - ring: the cube less its middle
	Regions = []string{"box", "c", "ring"}
	// Faults names the kinds of gross error:
	//   - mixed: long or short, at random
	//   - long: 1.5 to 3 times the true distance
	//   - short: 0.1 to 0.7 of it
	//   - wild: uniform up to the cube's side
	//   - mislabelled: credited to a random other point
	Faults = []string{"mixed", "long", "short", "wild", "mislabelled"}
)

// A Survey describes uniform points in a region, and measured distances between them.
type Survey struct {
	Points, Dim   int
	Neighbours    int  // each point measures this many others; a pair counts once
	Scattered     bool // whether those are random points, and not the nearest
	Region, Fault string
	Noise         float64 // standard deviation, as a share of the distance
	Constant      bool    // whether Noise is a share of the median distance instead
	Outliers      float64 // chance of a gross error
	Seed          uint64
}

// A Network is one draw of a Survey.
type Network struct {
	Survey
	Truth    problem.Factor
	From, To []int32
	Values   []float64
	Wrong    []bool
}

// Draw makes the network.
func (s Survey) Draw() *Network {
	rng := rand.New(rand.NewPCG(s.Seed, 0x737572766579))
	g := &Network{Survey: s, Truth: problem.NewFactor(s.Points, s.Dim)}
	for i := 0; i < s.Points; {
		x := g.Truth.Row(i)
		for a := range x {
			x[a] = rng.Float64()
		}
		inSlot := s.Dim > 1 && x[0] > 0.25 && math.Abs(x[1]-0.5) < 0.25
		cutOut := inSlot && (s.Region == "c" || s.Region == "ring" && x[0] <= 0.75)
		if !cutOut {
			i++
		}
	}
	g.link(rng)
	usual := stats.Median(g.Values)
	for k, d := range g.Values {
		if s.Constant {
			d = math.Abs(d + s.Noise*usual*rng.NormFloat64())
		} else {
			d *= math.Abs(1 + s.Noise*rng.NormFloat64())
		}
		g.Wrong = append(g.Wrong, rng.Float64() < s.Outliers)
		switch u := rng.Float64(); {
		case !g.Wrong[k]:
		case s.Fault == "wild":
			d = u
		case s.Fault == "mislabelled":
			g.To[k] = (g.From[k] + 1 + rng.Int32N(int32(s.Points-1))) % int32(s.Points)
		case s.Fault == "long" || s.Fault != "short" && rng.IntN(2) == 0:
			d *= 1.5 + 1.5*u
		default:
			d *= 0.1 + 0.6*u
		}
		g.Values[k] = d
	}
	return g
}

// link chooses the pairs, and gives them their true distances.
func (g *Network) link(rng *rand.Rand) {
	n := g.Points
	k := min(g.Neighbours, g.Points-1)
	var others []int32
	if g.Scattered && k < n-1 {
		for at := range n * k {
			others = append(others, int32((at/k+1+rng.IntN(n-1))%n))
		}
	} else {
		others, _ = neighbours.Nearest(context.Background(), 0, g.Truth.Data, g.Dim, k)
	}
	pairs := make([]int, len(others))
	for at, j := range others {
		pairs[at] = min(at/k, int(j))*n + max(at/k, int(j))
	}
	slices.Sort(pairs)
	for _, pair := range slices.Compact(pairs) {
		g.From = append(g.From, int32(pair/n))
		g.To = append(g.To, int32(pair%n))
		g.Values = append(g.Values, floats.Distance(g.Truth.Row(pair/n), g.Truth.Row(pair%n), 2))
	}
}

// Oracle returns the weighted least-squares fit that starts at the truth, and is told
// the gross errors and the noise of each distance.
func (g *Network) Oracle() problem.Factor {
	const (
		steps       = 4    // of Gauss-Newton
		tol         = 1e-4 // of conjugate gradients
		maxProducts = 3000
		ridge       = 1e-10
	)
	dim := g.Dim
	x := problem.Factor{Rows: g.Points, Rank: g.Dim, Data: slices.Clone(g.Truth.Data)}
	slope := make([]float64, len(g.Values)*dim) // the Jacobian, over each edge's noise
	spread := func(dst []float64, k int, size float64) {
		for a, s := range slope[k*dim:][:dim] {
			dst[int(g.From[k])*dim+a] += size * s
			dst[int(g.To[k])*dim+a] -= size * s
		}
	}
	for range steps {
		force := make([]float64, len(x.Data))
		diagonal := slices.Repeat([]float64{ridge}, len(x.Data))
		for k, d := range g.Values {
			i := int(g.From[k])
			j := int(g.To[k])
			if g.Wrong[k] {
				continue
			}
			noise := 1.0
			if !g.Constant {
				noise = floats.Distance(g.Truth.Row(i), g.Truth.Row(j), 2)
			}
			u := floats.SubTo(slope[k*dim:][:dim], x.Row(i), x.Row(j))
			length := floats.Norm(u, 2)
			floats.Scale(1/(length*noise), u)
			spread(force, k, (d-length)/noise)
			for a, s := range u {
				diagonal[i*dim+a] += s * s
				diagonal[j*dim+a] += s * s
			}
		}
		inverse := floats.DivTo(make([]float64, len(diagonal)), slices.Repeat([]float64{1}, len(diagonal)), diagonal)
		mul := func(dst, z []float64) {
			floats.MulTo(dst, diagonal, z)
			floats.Scale(ridge, dst)
			for k := range g.Values {
				stretch := 0.0
				for a, s := range slope[k*dim:][:dim] {
					stretch += s * (z[int(g.From[k])*dim+a] - z[int(g.To[k])*dim+a])
				}
				spread(dst, k, stretch)
			}
		}
		new(linalg.CG).Solve(x.Data, force, inverse, mul, tol, maxProducts)
	}
	return x
}

// AlignedError returns the root mean square distance from the points of x to those of
// truth, after the best shift, rotation and reflection. The one with fewer coordinates is padded with zeros.
func AlignedError(x, truth problem.Factor) float64 {
	n := x.Rows
	dim := max(x.Rank, truth.Rank)
	size := stats.RMS(truth.Data) + stats.RMS(x.Data)
	if size == 0 {
		return 0
	}
	centred := func(f problem.Factor) *mat.Dense {
		m := mat.NewDense(n, dim, nil)
		for a := range f.Rank {
			column := linalg.Columns(f.Data, f.Rank, a, a+1)
			floats.Scale(1/size, column)
			floats.AddConst(-floats.Sum(column)/float64(n), column)
			m.SetCol(a, column)
		}
		return m
	}
	var cross, u, v, miss mat.Dense
	var svd mat.SVD
	a, b := centred(x), centred(truth)
	cross.Mul(a.T(), b)
	if !svd.Factorize(&cross, mat.SVDFull) {
		return math.Inf(1)
	}
	svd.UTo(&u)
	svd.VTo(&v)
	miss.Product(a, &u, v.T())
	miss.Sub(&miss, b)
	return size * mat.Norm(&miss, 2) / math.Sqrt(float64(n))
}
