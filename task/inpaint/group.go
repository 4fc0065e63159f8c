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
	// On the seen pixels: a row for each member, their mean, and the patch less that.
	stack, centre, misfit []float64
	doubt, pull, rest     []float64
	inverters             map[int]*simd.Inverter[float64]
}

func newGroup(r *repair, s *shape) *group {
	n := len(s.offsets)
	long := func() []float64 { return make([]float64, n) }
	return &group{
		repair:    r,
		shape:     s,
		distances: make([]float32, (2*s.reach+1)*(2*s.reach+1)),
		patch:     make([]float32, n),
		coef:      make([]float32, groupSize),
		stack:     make([]float64, groupSize*n),
		centre:    long(),
		misfit:    long(),
		doubt:     long(),
		pull:      long(),
		rest:      long(),
		inverters: map[int]*simd.Inverter[float64]{},
	}
}

// match finds the patches near (x, y) whose brightness, less its mean, is most like
// that of the patch there. The patch itself is left out, or it would vouch for its own errors.
func (g *group) match(x, y int) {
	at, bright := y*g.Width+x, &g.planes[0]
	var energy float32
	for a, o := range g.offsets {
		v := bright.estimate[at+int(o)] - bright.mean[at]
		g.patch[a], energy = -2*v, energy+v*v
	}
	left, top := max(0, x-g.reach), max(0, y-g.reach)
	cols := min(x+g.reach, g.Width-g.w) - left + 1
	rows := min(y+g.reach, g.Height-g.h) - top + 1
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
		if bin := math.Float32bits(d) >> shift; bin > last || bin == last && room == 0 {
			continue
		} else if bin == last {
			room--
		}
		g.members = append(g.members, int32((top+e/cols)*g.Width+left+e%cols))
	}
}
