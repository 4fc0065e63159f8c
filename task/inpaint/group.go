package inpaint

import (
	"math"

	"github.com/lowrank/lowrank/internal/numeric/simd"
)

const groupSize = 64

// A group predicts one patch from those most like it. It is one thread's workspace.
type group struct {
	*repair
	*shape
	members []int32 // their corners

	distances, patch, coef []float32
	seen                   []int32 // the patch's pixels that tell something
	// These cover only the seen pixels.
	stack    []float64 // a row for each member
	centre   []float64 // the members' mean
	misfit   []float64 // the patch less that mean
	variance []float64 // of each pixel's measurement
	pull     []float64 // K⁻¹·misfit; see predict

	rest      []float64 // the smooth part of the whole patch
	inverters map[int]*simd.Inverter[float64]
}

func newGroup(r *repair, s *shape) *group {
	n := len(s.offsets)
	long := func() []float64 { return make([]float64, n) }
	return &group{
		repair:    r,
		shape:     s,
		distances: make([]float32, (2*s.searchRadius+1)*(2*s.searchRadius+1)),
		patch:     make([]float32, n),
		coef:      make([]float32, groupSize),
		stack:     make([]float64, groupSize*n),
		centre:    long(),
		misfit:    long(),
		variance:  long(),
		pull:      long(),
		rest:      long(),
		inverters: map[int]*simd.Inverter[float64]{},
	}
}

// match finds the patches near (x, y) whose brightness, less its mean, is most like
// that of the patch there. The patch itself is left out, or it would vouch for its own errors.
func (g *group) match(x, y int) {
	at := y*g.Width + x
	bright := &g.planes[0]
	var energy float32
	for a, o := range g.offsets {
		v := bright.estimate[at+int(o)] - bright.mean[at]
		g.patch[a] = -2 * v
		energy += v * v
	}
	left, top := max(0, x-g.searchRadius), max(0, y-g.searchRadius)
	cols := min(x+g.searchRadius, g.Width-g.w) - left + 1
	rows := min(y+g.searchRadius, g.Height-g.h) - top + 1
	distances := g.distances[:rows*cols]
	kernels := simd.For[float32]()
	for row := range rows {
		line := distances[row*cols:][:cols]
		first := (top+row)*g.Width + left
		copy(line, g.handicap[first:])
		kernels.Gather(line, bright.estimate[first:], 1, g.offsets, g.patch)
	}
	distances[(y-top)*cols+x-left] = math.MaxFloat32

	// A histogram of the distances' leading bits finds the nearest without a sort.
	const shift = 20
	var counts [1 << (31 - shift)]uint16
	least := float32(len(g.offsets)) * minVariance / 8
	for e, d := range distances {
		d += energy
		if d < least {
			d = least
		}
		distances[e] = d
		counts[math.Float32bits(d)>>shift%uint32(len(counts))]++
	}
	last := math.Float32bits(least) >> shift
	room := min(groupSize, len(distances)-1)
	for ; int(counts[last]) < room; last++ {
		room -= int(counts[last])
	}
	g.members = g.members[:0]
	for e, d := range distances {
		bin := math.Float32bits(d) >> shift
		if bin > last || bin == last && room == 0 {
			continue
		}
		if bin == last {
			room--
		}
		g.members = append(g.members, int32((top+e/cols)*g.Width+left+e%cols))
	}
}
