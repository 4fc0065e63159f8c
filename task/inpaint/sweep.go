package inpaint

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
)

// A shape is a kind of patch.
type shape struct {
	w, h         int
	forHoles     bool
	searchRadius int       // how far along each axis to look for similar patches
	offsets      []int32   // of its pixels from its corner
	window       []float32 // how much each counts in the blend of overlapping patches
	smooth       []float64 // the covariance of each two pixels in a picture with no structure
}

func (r *repair) newShape(side, searchRadius int, forHoles bool) *shape {
	const level = 10 // the variance of the patch's mean, which is thus all but free
	s := &shape{w: min(side, r.Width), h: min(side, r.Height), searchRadius: searchRadius, forHoles: forHoles}
	bell := func(x, n int) float64 { return math.Sin(math.Pi * (float64(x) + 0.5) / float64(n)) }
	for a := range s.w * s.h {
		s.offsets = append(s.offsets, int32(a/s.w*r.Width+a%s.w))
		s.window = append(s.window, float32(bell(a%s.w, s.w)*bell(a/s.w, s.h)))
		for b := range s.w * s.h { // the sum of Matérn's kernels of order 3/2 and 1/2
			d := math.Hypot(float64(a%s.w-b%s.w), float64(a/s.w-b/s.w)) / float64(side)
			s.smooth = append(s.smooth, level+(1+3*d)*math.Exp(-3*d)+0.6*math.Exp(-1.5*d))
		}
	}
	return s
}

// newShapes returns a patch that holds a dozen known pixels or more, and if there
// are holes a wider one to bridge them. The sides and search radii are empirical, not derived.
func (r *repair) newShapes() []*shape {
	const (
		minSide     = 7
		maxSide     = 24
		maxHoleSide = 36
	)
	side := int(max(minSide, min(math.Round(5.5*math.Pow(r.density, -0.36)), maxSide)))
	shapes := []*shape{r.newShape(side, 15, false)}
	if r.deepest > int(r.shallow) {
		shapes = append(shapes, r.newShape(min(4*side, maxHoleSide), 39, true))
	}
	return shapes
}

// open reports whether sweeps predict pixel i.
func (r *repair) open(i int) bool { return !r.trusting || r.Missing[i] }

// sweep predicts every patch of a grid, which shifts with the pass, and blends the
// predictions. It reports whether it came to the end.
func (r *repair) sweep(ctx context.Context, pass int) bool {
	for _, p := range r.planes {
		clear(p.expected)
		clear(p.spread)
		clear(p.weight)
	}
	for _, s := range r.shapes {
		r.cover(ctx, s, pass)
		if ctx.Err() != nil {
			return false
		}
	}
	for _, p := range r.planes {
		for i, w := range p.weight {
			if w > 0 {
				p.expected[i] /= w
				p.spread[i] /= w
			} else {
				p.expected[i] = p.estimate[i]
				p.spread[i] = 1
			}
		}
	}
	return true
}

// corners returns where patches of the given side start along a line of n pixels,
// so that they overlap by half.
func corners(n, side int, phase float64) []int {
	stride := max(1, side/2)
	at := []int{0}
	for x := 1 + int(math.Mod(phase, 1)*float64(stride)); x < n-side; x += stride {
		at = append(at, x)
	}
	if n > side {
		at = append(at, n-side)
	}
	return at
}

// cover predicts the patches of one shape.
func (r *repair) cover(ctx context.Context, s *shape, pass int) {
	r.measurePatches(ctx, s)
	// Steps in powers of the plastic number spread the grids most evenly.
	phase := float64(pass) + float64(r.Seed%1024)
	xs := corners(r.Width, s.w, 0.7549*phase)
	ys := corners(r.Height, s.h, 0.5698*phase)
	groups := make([]*group, par.Threads(r.Threads))
	ranks := make([]float64, len(ys))
	counts := make([]float64, len(ys))
	const apart = 5 // rows of the grid this far apart share no pixel
	for first := range min(apart, len(ys)) {
		par.For(r.Threads, (len(ys)-first+apart-1)/apart, func(worker, n int) {
			if groups[worker] == nil {
				groups[worker] = newGroup(r, s)
			}
			g := groups[worker]
			row := first + n*apart
			for _, x := range xs {
				if at := ys[row]*r.Width + x; r.needs(s, at) && ctx.Err() == nil {
					g.match(x, ys[row])
					ranks[row] += g.predict(&r.planes[0], at)
					counts[row]++
					for k := 1; k < r.Channels; k++ {
						g.predict(&r.planes[k], at)
					}
				}
			}
		})
	}
	if !s.forHoles {
		r.rank = floats.Sum(ranks) / max(1, floats.Sum(counts))
	}
}

// needs reports whether the patch at a corner has a pixel for its shape to predict.
func (r *repair) needs(s *shape, at int) bool {
	for _, o := range s.offsets {
		i := at + int(o)
		inHole := r.depth[i] > r.shallow
		if r.open(i) && inHole == s.forHoles {
			return true
		}
	}
	return false
}

// measurePatches sets the mean of the patch at every corner, and its handicap: the
// energy of its brightness about that mean, and a charge for each pixel in a hole.
func (r *repair) measurePatches(ctx context.Context, s *shape) {
	const (
		band       = 32
		holeCharge = 0.003
	)
	par.Range(r.Threads, r.Height-s.h+1, band, func(_, lo, hi int) {
		sums := make([]float64, r.Width+1)
		squares := make([]float64, r.Width+1)
		for k := 0; k < r.Channels && ctx.Err() == nil; k++ {
			p := &r.planes[k]
			clear(sums)
			clear(squares)
			addRow := func(y int, sign float64) {
				var sum, square float64
				for x, v := range p.estimate[y*r.Width:][:r.Width] {
					sum += float64(v)
					square += float64(v) * float64(v)
					if r.depth[y*r.Width+x] > r.shallow {
						square += holeCharge
					}
					sums[x+1] += sign * sum
					squares[x+1] += sign * square
				}
			}
			for y := range s.h - 1 {
				addRow(lo+y, 1)
			}
			for y := lo; y < hi; y++ {
				addRow(y+s.h-1, 1)
				for x := range r.Width - s.w + 1 {
					sum := sums[x+s.w] - sums[x]
					mean := sum / float64(s.w*s.h)
					p.mean[y*r.Width+x] = float32(mean)
					if k == 0 {
						r.handicap[y*r.Width+x] = float32(squares[x+s.w] - squares[x] - sum*mean)
					}
				}
				addRow(y, -1)
			}
		}
	})
}
