package als

import (
	"slices"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/problem"
)

// In a large fit the lines' moments would fill the memory and miss the cache. So it is
// pooled: a line keeps its mean, and one number that scales a covariance common to its side.

// pooledFrom is the size from which a fit is pooled.
var pooledFrom = struct{ entries, lines int }{2_000_000, 20_000}

func pools(p *problem.Problem, share cluster.Share) bool {
	_, cols := p.Shape()
	_, square := p.Loss.(loss.Square)
	return !p.PSD && (p.Loss == nil || square) && share.Entries >= pooledFrom.entries && share.Rows+cols >= pooledFrom.lines
}

// An average says how much each line counts in a mean over a side.
type average int

const (
	overLines average = iota
	overEntries
	asSeen // over entries, and scaled to add 1 to the variance of a fitted value
	averages
)

// A pool stands for a side's moments and weights.
type pool[T simd.Float] struct {
	trust []uint8 // each entry's weight, out of fullTrust, as this side last found it
	// spread is the variance that each line adds to the fit of its own entries. The other
	// side takes the line's covariance to be spread times cov[asSeen].
	spread []T
	cov    [averages][]float64 // of z
	moment []float64           // E[z zᵀ] over the lines, packed
	share  [asSeen][]T         // of each line in an average
	notes  []note[T]
}

// A note is what an entry needs of its other line besides the mean, kept in one place for the cache.
type note[T simd.Float] struct{ precision, spread T }

// newPooledFit lays out the values at precision T, with every belief zero.
func newPooledFit[T simd.Float](r *run) *fit[T] {
	f := &fit[T]{run: r, Kernels: simd.For[T]()}
	values := mem.Make[T](len(r.Values))
	par.Range(r.threads, len(values), 1<<16, func(_, lo, hi int) {
		for k := lo; k < hi; k++ {
			values[k] = T(r.standard(r.Values[k]))
		}
	})
	build := func(n int, line, other []int32, across, split *cluster.Group) *side[T] {
		pattern, value := sparse.Carrying(r.threads, n, line, other, values)
		s := &side[T]{layout: newLayout(pattern, across, split), value: value, tables: f.newTables(n, r.rank), precision: slices.Repeat([]T{1}, n),
			pool: &pool[T]{trust: mem.Make[uint8](len(value)), spread: make([]T, n), notes: mem.Make[note[T]](n), share: [asSeen][]T{make([]T, n), make([]T, n)}}}
		for piece := range slices.Chunk(s.pool.trust, len(allTrusted)) {
			copy(piece, allTrusted)
		}
		for i, count := range s.counts {
			s.z(i)[r.rank] = 1
			s.pool.share[overLines][i] = T(float64(min(count, 1)) / s.lines)
			s.pool.share[overEntries][i] = T(float64(count) / s.entries)
		}
		for a := range averages {
			s.pool.cov[a] = make([]float64, s.width*s.width)
		}
		s.pool.moment = make([]float64, linalg.Packed(s.width))
		s.pool.moment[linalg.PackedAt(r.rank, r.rank)] = 1
		return s
	}
	m, n := r.Shape()
	f.rows = build(m, r.row, r.col, r.share.Group, nil)
	f.cols = build(n, r.col, r.row, nil, r.share.Group)
	f.rows.other, f.cols.other = f.cols, f.rows
	f.allocateWork()
	return f
}

// eachEntry calls do with each entry's positions on the two sides.
func (f *fit[T]) eachEntry(do func(inRows, inCols int)) {
	nextInRow := slices.Clone(f.rows.Start)
	nextInCol := slices.Clone(f.cols.Start)
	for e, i := range f.row {
		j := f.col[e]
		do(nextInRow[i], nextInCol[j])
		nextInRow[i]++
		nextInCol[j]++
	}
}

// pooledMoment is averageMoment for a pooled fit.
func (f *fit[T]) pooledMoment(s *side[T], over average) []float64 {
	means := f.meanProducts(s, s.pool.share[over])
	packed := make([]float64, linalg.Packed(s.width))
	for a := range s.width {
		for b := range a + 1 {
			packed[linalg.Packed(a)+b] = means[a*s.width+b] + s.pool.cov[over][a*s.width+b]
		}
	}
	if over == overLines {
		s.pool.moment = packed
	}
	return packed
}

// remap follows a change of z to Mᵀz, which takes it from one width to another.
func (p *pool[T]) remap(matrix []float64, from, to int) {
	for a, cov := range p.cov {
		p.cov[a] = linalg.Congruence(cov, matrix, from, to)
	}
}

// A catch is what a run of lines adds to their side's pool.
type catch[T simd.Float] struct {
	cov    [averages][]T // laid out as an Inverter's matrix
	spread float64       // over entries
	gross  tally
	looked int // entries behind the tally
}

// solveLines calls solve on the lines of s from first to end, in parallel, and pools what it leaves.
func (f *fit[T]) solveLines(s *side[T], first, end int, solve func(w *workspace[T], i int)) {
	const mostRuns, leastWork = 256, 1 << 14
	work := func(i int) int { return s.Start[i] + (i-first)*f.unknowns() }
	if s.split != nil { // the sums are made already
		work = func(i int) int { return (i - first) * f.unknowns() * f.unknowns() }
	}
	bounds := []int{first}
	grain := max(leastWork, (work(end)-work(first))/mostRuns)
	for i, from := first+1, work(first); i < end; i++ {
		if to := work(i); to-from >= grain {
			bounds = append(bounds, i)
			from = to
		}
	}
	bounds = append(bounds, end)
	catches := make([]*catch[T], len(bounds)-1)
	par.For(f.threads, len(catches), func(worker, run int) {
		w := f.work[worker]
		w.catch = newCatch[T](len(w.h.A))
		for i := bounds[run]; i < bounds[run+1]; i++ {
			solve(w, i)
		}
		catches[run], w.catch = w.catch, nil
	})
	f.pour(s, catches)
}

func newCatch[T simd.Float](size int) *catch[T] {
	c := &catch[T]{}
	for a := range c.cov {
		c.cov[a] = simd.Aligned[T](size)
	}
	return c
}

// pour replaces the pool of s by the sum of all processes' catches, and refits the gross errors.
func (f *fit[T]) pour(s *side[T], catches []*catch[T]) {
	p := f.unknowns()
	stride := f.work[0].h.Stride
	size := s.width * s.width
	sums := make([]float64, int(averages)*size+4)
	rest := sums[len(sums)-4:]
	for _, c := range catches {
		for which, cov := range c.cov {
			for a := range p {
				for b, x := range cov[a*stride:][:a+1] {
					sums[which*size+f.slot(a)*s.width+f.slot(b)] += float64(x)
				}
			}
		}
		linalg.Axpy(rest, 1, []float64{c.spread, c.gross.count, c.gross.logSize, float64(c.looked)})
	}
	cluster.Sum(f.share.Group, sums)
	for which := range averages {
		cov := sums[int(which)*size:][:size]
		by := 1.0
		if which == asSeen && rest[0] > 0 {
			by = 1 / rest[0]
		}
		for a := range s.width {
			for b := range a + 1 {
				cov[a*s.width+b] *= by
				cov[b*s.width+a] = cov[a*s.width+b]
			}
		}
		s.pool.cov[which] = cov
	}
	if looked := rest[3]; looked > 0 && f.weighing == byMixture {
		f.estimateMixture(tally{count: rest[1] * s.entries / looked, logSize: rest[2] * s.entries / looked})
	}
}
