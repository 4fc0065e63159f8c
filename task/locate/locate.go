// Package locate finds the coordinates of points from some of the distances between
// them, of which some may be grossly wrong.
//
// It scales shortest paths for a start, fits the distances under a learned mixture of
// noise and gross errors, and repairs misplaced points and folded regions by
// multilateration. Time and memory grow with the number of distances.
package locate

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Distances says that points From[k] and To[k], counted from zero, are Values[k] apart.
// A pair may be measured more than once.
type Distances struct {
	// Points is how many points there are, measured or not.
	Points   int
	From, To []int32
	Values   []float64
	// Names, if not nil, has one for each point, for messages.
	Names []string
}

// Options add what is known, and override what would be chosen from the data.
type Options struct {
	lowrank.Options
	// Dim is the number of coordinates. Zero takes it from Places, or finds it.
	Dim int
	// Anchors are points whose coordinates are known: the rows of Places.
	Anchors []int32
	Places  problem.Factor
	// Loss, if not nil, is minimised from the default's answer. So is a Method other
	// than auto, which fits the squared distances through lowrank.Solve.
	Loss loss.Loss
}

// A Result is a layout. Its Rank is the dimension, its Residuals are the distances
// less those of the layout, and its Noise is that of the median distance.
type Result struct {
	method.Fit
	// Coordinates has a row for each point. Without anchors it is centred, widest axis first.
	Coordinates problem.Factor
	// Doubts has an entry for each point.
	Doubts []Doubt
	// RelativeNoise is the standard deviation that each unit of distance adds, in
	// quadrature. It is zero where long distances are as accurate as short ones.
	RelativeNoise float64
}

const (
	ownMethod   = "stress"
	maxFoundDim = 10
	maxDim      = 100
)

// Solve locates the points. When ctx ends it returns the best layout so far, with
// the status Stopped and perhaps only some of the doubts.
func Solve(ctx context.Context, in Distances, o Options) (*Result, error) {
	if _, err := simd.Path(); err != nil {
		return nil, err
	}
	if err := in.check(&o); err != nil {
		return nil, err
	}
	const (
		perDistance = 150 // bytes, as measured
		perPoint    = 4000
	)
	bytes := perDistance*float64(len(in.Values)) + perPoint*float64(in.Points)
	if err := mem.Check("locating "+text.Count(in.Points, "point"), bytes); err != nil {
		return nil, err
	}
	r := &run{ctx: ctx, options: o.Options, rng: rand.New(rand.NewPCG(o.Seed, 0x6c6f63)), unit: in.unit()}
	g, given := in.network(r.unit)
	places, origin := centred(o.Places, r.unit)
	f := r.solve(g, o.Dim, o.Anchors, places)

	res := &Result{Fit: method.Fit{Method: ownMethod, Loss: loss.Name(o.Loss)}}
	if o.Method != "" && o.Method != "auto" {
		if err := f.refit(o, places, res); err != nil {
			return nil, err
		}
	} else if o.Loss != nil {
		l := loss.Tune(o.Loss, f.sigma*r.unit)
		f.minimise(l)
		res.Objective = f.sumEdges(func(k int) float64 {
			return l.Value(f.residual(k) / math.Sqrt(f.shape(f.length[k])) * r.unit)
		})
		f.reassess()
	} else {
		res.Objective = f.totalCost() + float64(len(g.d))*math.Log(r.unit)
	}
	f.arrange()
	framed := f.spans(o.Anchors)
	res.Doubts = f.doubts(framed)
	res.summarise(f)
	res.setResiduals(f, in.Values, given)
	res.Warnings = in.warnings(f, res.Doubts, o, framed)
	res.setCoordinates(f, origin, o)
	return res, nil
}

// summarise sets the status, the dimension and the noise.
func (r *Result) summarise(f *fit) {
	r.Status = method.Stopped
	if f.settled && f.ctx.Err() == nil {
		r.Status = method.Converged
	}
	r.Iterations = f.iterations
	r.Rank = f.dim
	r.Noise = f.sigma * f.unit
	r.RelativeNoise = f.sigma * math.Sqrt(f.relative)
}

// setResiduals sets the residuals and the outliers. Edge k of f is values[given[k]].
func (r *Result) setResiduals(f *fit, values []float64, given []int) {
	r.Residuals = make([]float64, len(values))
	for k, at := range given {
		r.Residuals[at] = values[at] - f.length[k]*f.unit
		if !f.trusted(k) {
			r.Outliers = append(r.Outliers, at)
		}
	}
}

// setCoordinates puts the layout in the user's units and frame. Anchors keep their places digit for digit.
func (r *Result) setCoordinates(f *fit, origin []float64, o Options) {
	r.Coordinates = problem.NewFactor(f.n, f.dim)
	floats.ScaleTo(r.Coordinates.Data, f.unit, f.x)
	if origin != nil {
		for i := range f.n {
			floats.Add(r.Coordinates.Row(i), origin)
		}
	}
	for a, i := range o.Anchors {
		copy(r.Coordinates.Row(int(i)), o.Places.Row(a))
	}
}

// solve is the default method. A dim of zero is found.
func (r *run) solve(g *network, dim int, anchors []int32, places []float64) *fit {
	const (
		// The search needs no more than degree + degreeByDim·dim edges at a point.
		degree      = 40
		degreeByDim = 8
		starts      = 6
	)
	var patch *fit
	if dim == 0 {
		patch = r.chooseDim(g)
		dim = patch.dim
	}
	thin := g.thinned(r.rng, degree+degreeByDim*dim)
	f := r.search(thin, dim, starts)
	for patch != nil && f.strainedBeside(patch) && f.dim < maxFoundDim && !r.halted() {
		wider := r.search(thin, f.dim+1, starts)
		if wider.evidence() <= f.evidence() {
			break
		}
		f = wider
	}
	if len(anchors) > 0 {
		// Edges between anchors hold a network that is not rigid without them. They come
		// second, because as short cuts they distort the paths through a concave region.
		free := f
		f = free.anchored(thin, anchors, places)
		if (!free.confirmed || !f.asLikelyAs(free)) && !r.halted() {
			braced := r.search(withAnchors(thin, anchors, places, dim), dim, starts).anchored(thin, anchors, places)
			if braced.evidence() > f.evidence() {
				f = braced
			}
		}
	}
	f = f.on(g)
	f.damping = minDamping // or a slow bend would pass for convergence
	f.settle(finalSteps, finalTol)
	return f
}
