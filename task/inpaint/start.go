package inpaint

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// start decides whether the picture has impulses, judges each known pixel against
// the median of its neighbours, and fills the rest smoothly.
func (r *repair) start(ctx context.Context) (warnings []string) {
	found := r.expectMedians(ctx)
	r.noise = math.Sqrt(found.squares / float64(r.known*r.Channels))
	r.trusting = r.Loss != nil || !r.Impulses && found.specks <= found.natural
	if r.trusting && r.Loss == nil && found.specks > 0 {
		warnings = append(warnings, fmt.Sprintf("kept %s, since a clean picture can have as many; "+
			"if they are faults, use the option impulses",
			text.Count(int(found.specks), "speck")))
	}
	const rounds = 3 // enough to learn the impulses roughly
	for round := 0; round < rounds && !r.trusting; round++ {
		r.judge(ctx, 0)
	}
	for _, p := range r.planes {
		for i, missing := range r.Missing {
			if !missing {
				p.weight[i] = 1
			}
		}
		fillSmoothly(p.estimate, p.weight, r.Width, r.Height)
	}
	return warnings
}

// A census counts specks: samples that stand far out of a calm neighbourhood.
// Impulses fall there as often as anywhere, and a picture's own detail rarely does.
type census struct {
	specks, natural float64 // found, and the most that a clean picture would have
	squares         float64 // of all samples about their neighbours' median
}

const (
	neighbours      = 12
	neighbourRadius = 24
	// These are deviations from the median, as shares of the picture's range.
	calm  = 0.04 // the neighbours in a calm place stay within this
	speck = 0.25 // a speck lies beyond this
)

// naturalRate bounds the share of specks in a clean picture, by how many of the
// eight adjacent pixels are known. With few, a thin line looks like specks.
// The rates are empirical, not derived.
var naturalRate = [9]float64{0, 1e-2, 4e-3, 1e-3, 4e-4, 2e-4, 1e-4, 4e-5, 1e-5}

// expectMedians trusts each known pixel, and expects there the median of the nearest
// others, with their median deviation for the spread.
func (r *repair) expectMedians(ctx context.Context) (total census) {
	ring := square(neighbourRadius)
	slices.SortStableFunc(ring, func(a, b image.Point) int { return cmp.Compare(a.X*a.X+a.Y*a.Y, b.X*b.X+b.Y*b.Y) })
	parts := make([]census, len(r.Missing)/pixelGrain+1)
	par.Range(r.Threads, len(r.Missing), pixelGrain, func(_, lo, hi int) {
		near := make([][3]float64, 0, neighbours)
		offsets := ring[1:]
		if ctx.Err() != nil {
			offsets = nil
		}
		for i := lo; i < hi; i++ {
			near = near[:0]
			if r.Missing[i] {
				continue
			}
			x, y := i%r.Width, i/r.Width
			adjacent := 0
			for n := 0; n < len(offsets) && len(near) < neighbours; n++ {
				if j, ok := r.beside(x, y, offsets[n]); ok && !r.Missing[j] {
					near = append(near, r.pixel(j))
					if n < 8 {
						adjacent++
					}
				}
			}
			if len(near) < 3 { // too few to outvote it
				near = append(near[:0], r.pixel(i))
				adjacent = 0
			}
			r.expectMedian(i, near, adjacent, &parts[lo/pixelGrain])
		}
	})
	for _, c := range parts {
		total.specks += c.specks
		total.natural += c.natural
		total.squares += c.squares
	}
	return total
}

// expectMedian does that for pixel i. The first few of its neighbours are adjacent to it.
func (r *repair) expectMedian(i int, near [][3]float64, adjacent int, count *census) {
	var centre [3]float64
	var scratch [neighbours]float64
	y := r.pixel(i)
	values := scratch[:len(near)]
	variance := 0.0
	for c := range r.Channels {
		for n := range near {
			values[n] = near[n][c]
		}
		centre[c] = median(values)
		for n := range near {
			values[n] = math.Abs(near[n][c] - centre[c])
		}
		smooth := adjacent > 0 && slices.Max(values[:adjacent]) < calm
		deviation := median(values)
		residual := y[c] - centre[c]
		if smooth && deviation < calm {
			count.natural += naturalRate[adjacent]
			if math.Abs(residual) > speck {
				count.specks++
			}
		}
		variance += deviation * deviation
		count.squares += residual * residual
		r.residuals[i*r.Channels+c] = r.span * residual
	}
	for k := range r.planes {
		p := &r.planes[k]
		p.value[i] = float32(dot(r.basis[k], y))
		p.expected[i] = float32(dot(r.basis[k], centre))
		p.spread[i] = float32(variance)
		p.estimate[i] = p.value[i]
		if k > 0 {
			p.spread[i] *= colourShare
		}
	}
}

// colourShare is the usual variance of a colour difference over that of brightness.
const colourShare = 0.05

func dot(a, b [3]float64) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// median returns the median of x, which it sorts.
func median(x []float64) float64 {
	slices.Sort(x)
	return (x[len(x)/2] + x[(len(x)-1)/2]) / 2
}

// fillSmoothly fills x where its weight is under 1 from a copy of half the size,
// itself filled in this way.
func fillSmoothly(x, weight []float32, width, height int) {
	if len(x) == 1 {
		return
	}
	w, h := (width+1)/2, (height+1)/2
	coarse := make([]float32, w*h)
	mass := make([]float32, w*h)
	for i, v := range x {
		j := i/width/2*w + i%width/2
		coarse[j] += weight[i] * v
		mass[j] += weight[i]
	}
	for j, m := range mass {
		if m > 0 {
			coarse[j] /= m
			mass[j] = min(m, 1)
		}
	}
	fillSmoothly(coarse, mass, w, h)
	for i, own := range weight {
		col, row := i%width, i/width
		col2 := max(0, min(col/2+col%2*2-1, w-1))
		row2 := max(0, min(row/2+row%2*2-1, h-1))
		smooth := (9*coarse[row/2*w+col/2] + 3*coarse[row/2*w+col2] + 3*coarse[row2*w+col/2] + coarse[row2*w+col2]) / 16
		x[i] = own*x[i] + (1-own)*smooth
	}
}
