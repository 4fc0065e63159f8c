package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// A Doubt is why the data does not pin a point down. It is empty if it does.
type Doubt string

// The doubts. A point gets the first that applies.
const (
	// Disconnected has no chain of distances to the anchors, or without them to the largest part.
	Disconnected Doubt = "disconnected"
	// Few has trusted distances to no more points than there are dimensions.
	Few Doubt = "few"
	// Flips has a second place that fits about as well.
	Flips Doubt = "flips"
	// Hinged is in a group with so few ties to the rest that it can be mirrored or turned.
	Hinged Doubt = "hinged"
	// Loose can move by a large share of the median distance at no real cost.
	Loose Doubt = "loose"
	// Strained has far more distrusted distances than chance explains: either they or its place are wrong.
	Strained Doubt = "strained"
)

// doubts judges every point. framed says that the anchors alone fix the frame.
func (f *fit) doubts(framed bool) []Doubt {
	const (
		closeCall  = 3   // a second place within this log-likelihood, odds of 20 to 1, fits about as well
		deviations = 6   // by which a strained point's count of distrusted edges exceeds chance
		far        = 0.5 // the standard error of a loose point, in median distances
	)
	doubts := make([]Doubt, f.n)
	mark := func(why Doubt, applies func(i int32) bool) {
		for i := range doubts {
			if doubts[i] == "" && (!f.fixed[i] || why == Strained) && applies(int32(i)) {
				doubts[i] = why
			}
		}
	}
	anchors := slices.DeleteFunc(linalg.Iota(f.n), func(i int32) bool { return !f.fixed[i] })
	var body []int32
	reached := make([]bool, f.n)
	for p, part := range f.parts(every) {
		anchored := slices.ContainsFunc(part, func(i int32) bool { return f.fixed[i] })
		if anchored || p == 0 && len(anchors) == 0 {
			body = append(body, part...)
		}
	}
	for _, i := range body {
		reached[i] = true
	}
	mark(Disconnected, func(i int32) bool { return !reached[i] })

	links := f.neighbours(f.trusted)
	need := min(f.dim+1, len(body)-1)
	mark(Few, func(i int32) bool { return len(links[i]) < need })
	if !framed {
		anchors = nil
	}
	moves, unchecked := f.shake()
	simplex := len(body) <= f.dim+1 // unique, though nothing in it is checked
	links = f.neighbours(func(k int) bool { return f.trusted(k) && (simplex || !unchecked[k]) })
	held := firmlyJoined(f.ctx, links, need, anchors, body)
	if f.ctx.Err() != nil {
		return doubts
	}
	p := newPlacer(f)
	mark(Flips, func(i int32) bool {
		if f.ctx.Err() != nil || simplex {
			return false
		}
		place, extra := p.rival(i)
		return place != nil && extra < closeCall
	})
	mark(Hinged, func(i int32) bool { return !held[i] })
	firm := slices.DeleteFunc(body, func(i int32) bool { return doubts[i] != "" })
	errors := f.standardErrors(moves, firm, framed)
	mark(Loose, func(i int32) bool { return errors[i] > far })
	mark(Strained, func(i int32) bool {
		distrusted := f.distrusted(i)
		suspect := f.troubled(i, deviations) && 3*distrusted > float64(f.degree(i))
		suspectAnchor := f.fixed[i] && 2*distrusted > float64(max(f.degree(i), 2))
		return suspect || suspectAnchor
	})
	return doubts
}

// neighbours lists each point's neighbours along the edges that keep accepts, without repeats.
func (f *fit) neighbours(keep func(k int) bool) [][]int32 {
	links := make([][]int32, f.n)
	seen := make([]int32, f.n)
	for i := range int32(f.n) {
		for j, k := range f.around(i) {
			if keep(k) && seen[j] != i+1 {
				links[i] = append(links[i], j)
				seen[j] = i + 1
			}
		}
	}
	return links
}

// shake draws the noise again a few times, and returns how the linearised fit moves.
// It also marks the edges that follow their own noise exactly: no other edge checks
// them, and a layout that needs one is not unique (Hendrickson's second condition).
func (f *fit) shake() (moves [][]float64, unchecked []bool) {
	const (
		draws       = 3
		tol         = 1e-7
		maxProducts = 300
		priorWidth  = 30   // the prior's deviation for a point that nothing holds, in median distances
		minSigma    = 1e-3 // exact data would put the prior below rounding
		followed    = 0.01 // an edge follows its noise if it misses by under this many deviations
	)
	g := *f
	noise := make([]float64, len(f.d))
	g.w = floats.ScaleTo(make([]float64, len(f.w)), math.Pow(min(1, f.sigma/minSigma), 2), f.w)
	s := newSystem(&g, 0, 1.0/(priorWidth*priorWidth)).addClumps()
	unchecked = slices.Repeat([]bool{true}, len(f.d))
	for range draws {
		force := g.pull(func(k int) float64 {
			noise[k] = f.rng.NormFloat64()
			return math.Sqrt(g.w[k]) * noise[k]
		})
		linalg.Axpy(force, 1.0/priorWidth, linalg.Gaussian[float64](f.rng, len(force)))
		move := s.solve(force, tol, maxProducts)
		f.eachEdge(func(k int) {
			u := f.u[k*f.dim:][:f.dim]
			stretch := dot(u, move[int(f.from[k])*f.dim:]) - dot(u, move[int(f.to[k])*f.dim:])
			unchecked[k] = unchecked[k] && math.Abs(noise[k]-math.Sqrt(g.w[k])*stretch) < followed
		})
		moves = append(moves, move)
	}
	return moves, unchecked
}

// standardErrors returns the size of each firm point's moves. Unless anchors fix the
// frame, they are taken against the bulk of those points.
func (f *fit) standardErrors(moves [][]float64, firm []int32, framed bool) []float64 {
	const small = 1e-4 // shrinks a move to where turning is linear
	errors := make([]float64, f.n)
	g := *f
	for _, move := range moves {
		g.x = floats.AddScaledTo(move, f.x, small, move)
		if !framed && len(firm) > 0 {
			g.align(firm, firm, f.rows(firm))
		}
		for _, i := range firm {
			errors[i] = math.Hypot(errors[i], apart(g.at(i), f.at(i))/small/math.Sqrt(float64(len(moves))))
		}
	}
	return errors
}
