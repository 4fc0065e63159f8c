package beliefs

import (
	"slices"

	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// pooled is the store for large fits, in which a moment for each line would fill the memory
// and miss the cache. The lines of a side share one covariance, and each line keeps a number
// that scales it. A weight takes one byte.
type pooled[T simd.Float] struct {
	*Beliefs[T]
	pools   [2]*pool[T]
	streams []*stream[T] // scratch space for each thread

	// These hold for one update; see prepare.
	weigher  *likelihood.BlockWeigher[T] // or nil, to leave the weights as they are
	otherCov []T                         // the other side's shared covariance of z
}

// PooledBytes estimates the peak memory of a fit with the pooled store, the problem included.
func PooledBytes(entries, lines, rank float64) float64 {
	const (
		perEntry  = 34
		perLine   = 300
		perFactor = 24
	)
	return perEntry*entries + lines*(perLine+perFactor*rank)
}

// A pool keeps a third average of the covariances, beside overLines and overEntries.
const (
	// shared is over entries, and scaled to add 1 to the variance of a fitted value.
	shared   = overEntries + 1
	averages = shared + 1
)

// A pool stands for the covariances and the weights of one side.
type pool[T simd.Float] struct {
	// weight holds each entry's, out of likelihood.FullWeight, as this side last found it.
	weight []uint8
	// scale is the variance that each line adds to the fit of its own entries. The other side
	// takes the line's covariance to be scale times cov[shared].
	scale  []T
	cov    [averages][]float64 // of z, square
	moment []float64           // the average of E[z zᵀ] over the lines, packed
	share  [shared][]T         // of each line in the two plain averages
	notes  []side.Note[T]      // scratch space for the other side's passes
}

func newPooled[T simd.Float](data Data, shape side.Shape) *pooled[T] {
	const grain = 1 << 16
	values := mem.Make[T](len(data.Values))
	par.Range(data.Threads, len(values), grain, func(_, lo, hi int) {
		for e := lo; e < hi; e++ {
			values[e] = T(data.standard(e))
		}
	})
	byRow, rowValues := sparse.Carrying(data.Threads, data.Rows, data.Row, data.Col, values)
	byCol, colValues := sparse.Carrying(data.Threads, data.Cols, data.Col, data.Row, values)
	rows := side.NewLayout(byRow, data.Share.Group, nil)
	cols := side.NewLayout(byCol, nil, data.Share.Group)

	p := &pooled[T]{Beliefs: newBeliefs[T](data, shape, rows, cols)}
	p.sides[side.Rows].value = rowValues
	p.sides[side.Cols].value = colValues
	p.pools = [2]*pool[T]{newPool[T](rows, shape), newPool[T](cols, shape)}
	p.store = p
	p.allocate()
	return p
}

// fullWeights is copied to fill a long array quickly.
var fullWeights = slices.Repeat([]uint8{likelihood.FullWeight}, 1<<12)

func newPool[T simd.Float](l *side.Layout, shape side.Shape) *pool[T] {
	n := l.Rows()
	width := shape.Width()
	p := &pool[T]{
		weight: mem.Make[uint8](len(l.Index)),
		scale:  make([]T, n),
		moment: make([]float64, linalg.Packed(width)),
		share:  [shared][]T{make([]T, n), make([]T, n)},
		notes:  mem.Make[side.Note[T]](n),
	}
	for piece := range slices.Chunk(p.weight, len(fullWeights)) {
		copy(piece, fullWeights)
	}
	for i, count := range l.Counts {
		p.share[overLines][i] = T(float64(min(count, 1)) / l.Lines)
		p.share[overEntries][i] = T(float64(count) / l.Entries)
	}
	for over := range p.cov {
		p.cov[over] = make([]float64, width*width)
	}
	p.moment[linalg.PackedAt(shape.Rank, shape.Rank)] = 1
	return p
}

// resolution is fine, since this store squares only residuals.
func (*pooled[T]) resolution() float64 { return 1e-9 }

func (p *pooled[T]) promote() *Beliefs[float64] {
	for _, s := range p.sides {
		s.value = nil // Their memory is needed for the new values.
	}
	double := newPooled[float64](p.data, p.Shape)
	for id, from := range p.pools {
		double.sides[id].Layout = p.sides[id].Layout // The other parts of the fit hold this one.
		to := double.pools[id]
		to.weight = from.weight
		to.scale = linalg.Convert[float64](from.scale)
		to.cov = from.cov
		to.moment = from.moment
	}
	return double.Beliefs
}

// averageMoment also keeps the average over lines, for the other side's next update.
func (p *pooled[T]) averageMoment(s *lines[T], over average) []float64 {
	pool := p.pools[s.id]
	products := p.meanProducts(s, pool.share[over])
	packed := make([]float64, linalg.Packed(s.width))
	for a := range s.width {
		for b := range a + 1 {
			packed[linalg.Packed(a)+b] = products[a*s.width+b] + pool.cov[over][a*s.width+b]
		}
	}
	if over == overLines {
		pool.moment = packed
	}
	return packed
}

func (p *pooled[T]) addUncertainty(noise float64, u *update[T], j int) float64 {
	return noise + float64(u.other.variance[j])
}

func (p *pooled[T]) grow(s *lines[T], next *means[T]) {
	matrix := make([]float64, s.width*next.width)
	for a := range s.width {
		matrix[a*next.width+grownSlot(a, s.width, next.width)] = 1
	}
	p.transform(s, next, matrix)
}

func (p *pooled[T]) transform(s *lines[T], next *means[T], matrix []float64) {
	pool := p.pools[s.id]
	for over, cov := range pool.cov {
		pool.cov[over] = linalg.Congruence(cov, matrix, s.width, next.width)
	}
}

func (p *pooled[T]) makeCertain(s *lines[T]) {
	for _, cov := range p.pools[s.id].cov {
		clear(cov)
	}
}

func (p *pooled[T]) export(s *lines[T], out *posterior.Side) { out.Doubt = s.variance }

// eachEntry calls do with the position of each entry on the two sides.
func (p *pooled[T]) eachEntry(do func(inRows, inCols int)) {
	nextInRow := slices.Clone(p.sides[side.Rows].Start)
	nextInCol := slices.Clone(p.sides[side.Cols].Start)
	for e, i := range p.data.Row {
		j := p.data.Col[e]
		do(nextInRow[i], nextInCol[j])
		nextInRow[i]++
		nextInCol[j]++
	}
}

// save writes the columns' weights in the rows' order, which is the same for any number of processes.
func (p *pooled[T]) save(state checkpoint.State) {
	group := p.data.Share.Group
	colWeights := p.pools[side.Cols].weight
	inRowOrder := make([]uint8, len(colWeights))
	p.eachEntry(func(inRows, inCols int) { inRowOrder[inRows] = colWeights[inCols] })
	state["rows.trust"] = cluster.Gather(group, p.pools[side.Rows].weight)
	state["cols.trust"] = cluster.Gather(group, inRowOrder)
	for _, s := range p.sides {
		name := s.id.String()
		pool := p.pools[s.id]
		state[name+".spread"] = cluster.Gather(s.Across, pool.scale)
		state[name+".doubt"] = cluster.Gather(s.Across, s.variance)
		state[name+".pool"] = slices.Concat(pool.matrices()...)
	}
}

// matrices lists the pool's covariances and its moment, in the order of a checkpoint.
func (p *pool[T]) matrices() [][]float64 {
	return [][]float64{p.cov[overLines], p.cov[overEntries], p.cov[shared], p.moment}
}

func (p *pooled[T]) restore(saved checkpoint.State) bool {
	group := p.data.Share.Group
	colWeights := p.pools[side.Cols].weight
	inRowOrder := make([]uint8, len(colWeights))
	fits := side.Restore(group, saved, "rows.trust", p.pools[side.Rows].weight) &&
		side.Restore(group, saved, "cols.trust", inRowOrder)
	p.eachEntry(func(inRows, inCols int) { colWeights[inCols] = inRowOrder[inRows] })
	for _, s := range p.sides {
		name := s.id.String()
		pool := p.pools[s.id]
		all := slices.Concat(pool.matrices()...)
		fits = fits &&
			side.Restore(s.Across, saved, name+".spread", pool.scale) &&
			side.Restore(s.Across, saved, name+".doubt", s.variance) &&
			side.Restore(nil, saved, name+".pool", all)
		for _, matrix := range pool.matrices() {
			all = all[copy(matrix, all):]
		}
	}
	return fits
}
