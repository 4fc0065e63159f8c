package als

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A run is the state that does not depend on the precision. Values are held
// less centre and over scale, so that no threshold depends on the user's units.
type run struct {
	*problem.Problem
	share         cluster.Share // of a larger problem, or the whole
	options       method.Options
	threads       int
	source        *rand.PCG // of rng
	rng           *rand.Rand
	store         *checkpoint.Section // or nil
	row, col      []int32
	centre, scale float64

	pooled       bool
	roomyRank    int // the highest for which there is memory
	rank, sweeps int
	converged    bool
	steady       int     // sweeps since the noise last fell
	lowest       float64 // its deviation then
	variance     float64 // of the noise on a typical trusted entry
	gross        posterior.Mixture
	weighing     weighing
	ratings      ratingScale
	allTolerated bool // every value is, and has full weight
	temper       temper
	distrusted   []int // the entries that the mixture ended up rejecting
	search       rankSearch
	probe        probe
}

func newRun(p *problem.Problem, share cluster.Share, o method.Options, t temper) *run {
	r := &run{Problem: p, share: share, options: o, threads: par.Threads(o.Threads), source: rand.NewPCG(o.Seed, 0x616c73),
		variance: 1, temper: t, gross: firstMixture, pooled: pools(p, share)}
	r.rng = rand.New(r.source)
	r.roomyRank = -int(share.Max(-float64(roomyRank(p, r.pooled))))
	r.row, r.col = p.Operator.(*problem.Entries).Indices()
	sample := share.Sample(p.Values)
	if p.Offsets {
		r.centre = stats.Median(sample)
	}
	r.scale = stats.Spread(sample, r.centre)
	if t != strict {
		r.scale = stats.BroadSpread(sample, r.centre)
		r.gross = lenientMixture
	}
	if _, square := p.Loss.(loss.Square); square {
		r.weighing = evenly
		// Least squares chases gross errors, so they must not be capped.
		r.scale = max(r.scale, share.Max(floats.Norm(p.Values, math.Inf(1)))*1e-6/math.Sqrt(float64(share.Entries)))
	}
	if lo, hi, ok := stats.RatingScale(sample); ok {
		r.ratings = ratingScale{r.standard(lo), r.standard(hi)}
	}
	r.probe = r.newProbe()
	return r
}

func (r *run) standard(value float64) float64 { return posterior.Standard(value, r.centre, r.scale) }

func (r *run) sigma() float64 { return math.Sqrt(r.variance) }

// unknowns is the length of the vector x = (f, o) that a row solves for: its
// factors and, if there are offsets, its offset.
func (r *run) unknowns() int {
	if r.Offsets {
		return r.rank + 1
	}
	return r.rank
}

// slot returns where unknown a stands in z = (f, 1, o).
func (r *run) slot(a int) int {
	if a == r.rank {
		return a + 1
	}
	return a
}

// A fit is a run at precision T. For a PSD matrix cols is rows.
type fit[T simd.Float] struct {
	*run
	*simd.Kernels[T]
	rows, cols *side[T]
	work       []*workspace[T] // one for each thread
	outbox     []T             // see updateShared
}

// A side is the rows, or the columns, with the entries grouped by them.
//
// Row i is stored as z = (f, 1, o) and as the packed moment E[z zᵀ]. A weighted
// sum of the other side's moments then holds the whole normal equations of a row.
type side[T simd.Float] struct {
	*layout
	other         *side[T]
	value, weight []T      // in the pattern's order
	pool          *pool[T] // if not nil, there are no weights and no moments
	tables[T]
	precision []T // multiplies the noise precision of the row's entries
}

// A layout is the part of a side that does not depend on the precision.
type layout struct {
	*sparse.Pattern
	// across holds the other lines of this side, and split the other entries of these
	// lines. Either is nil if there are none.
	across, split  *cluster.Group
	counts         []int32 // each line's entries, in all processes
	lines, entries float64 // those in use, in all processes

	used  []int32   // rows with an entry
	trend []float64 // see posterior.Prior.Trend
	prior prior
	// From each row's last update: the expected squared residuals, in units of
	// the variance that the row was given, and the sum of its weights.
	misfit, trusted []float64
	// Roughly the variance that the row adds to a fitted value.
	doubt []float32
	// The mean square of each feature that this side gives the other.
	power []float64
}

type tables[T simd.Float] struct {
	mean, moment  []T
	width, packed int // the strides of the two
}

func (f *fit[T]) newTables(rows, rank int) tables[T] {
	t := tables[T]{width: rank + 2}
	if !f.pooled {
		t.packed = simd.Pad[T](linalg.Packed(t.width))
	}
	t.mean = simd.Table[T](rows * t.width)
	t.moment = simd.Aligned[T](rows * t.packed)
	return t
}

func (t *tables[T]) z(i int) []T      { return t.mean[i*t.width:][:t.width] }
func (t *tables[T]) second(i int) []T { return t.moment[i*t.packed:][:t.packed] }

// setOuter sets row i's moment to z zᵀ.
func (t *tables[T]) setOuter(i int) {
	z := t.z(i)
	second := t.second(i)
	for a, za := range z {
		out := second[linalg.Packed(a):][:a+1]
		for b, zb := range z[:a+1] {
			out[b] = za * zb
		}
	}
}

// sides lists the distinct sides.
func (f *fit[T]) sides() []*side[T] {
	if f.PSD {
		return []*side[T]{f.rows}
	}
	return []*side[T]{f.rows, f.cols}
}

// newLayouts groups the entries. For a PSD matrix each entry off the diagonal is
// listed under both of its rows.
func (r *run) newLayouts() (rows, cols *layout) {
	m, n := r.Shape()
	if !r.PSD {
		byRow := sparse.New(r.threads, m, r.row, r.col)
		return newLayout(byRow, r.share.Group, nil), newLayout(byRow.Transpose(r.threads, n), nil, r.share.Group)
	}
	count := len(r.row)
	from := append(make([]int32, 0, 2*count), r.row...)
	to := append(make([]int32, 0, 2*count), r.col...)
	var mirrored []int32
	for e, i := range r.row {
		if j := r.col[e]; i != j {
			from = append(from, j)
			to = append(to, i)
			mirrored = append(mirrored, int32(e))
		}
	}
	both := sparse.New(r.threads, m, from, to)
	for k, e := range both.Source {
		if int(e) >= count {
			both.Source[k] = mirrored[int(e)-count]
		}
	}
	rows = newLayout(both, nil, nil)
	return rows, rows
}

func newLayout(p *sparse.Pattern, across, split *cluster.Group) *layout {
	n := p.Rows()
	l := &layout{Pattern: p, across: across, split: split, counts: make([]int32, n),
		trend: make([]float64, n), misfit: make([]float64, n), trusted: make([]float64, n), doubt: make([]float32, n)}
	l.prior.Least = math.Inf(1)
	l.power = []float64{1}
	for i := range n {
		l.counts[i] = int32(p.Count(i))
	}
	for i, count := range cluster.Sum(split, l.counts) {
		if count > 0 {
			l.used = append(l.used, int32(i))
			l.entries = l.entries + float64(count)
			size := math.Log(float64(count))
			l.prior.Least, l.prior.Most = min(l.prior.Least, size), max(l.prior.Most, size)
			l.prior.Typical += size
		}
	}
	l.lines, l.entries = l.total(float64(len(l.used))), l.total(l.entries)
	l.prior.Least, l.prior.Typical, l.prior.Most = -across.Max(-l.prior.Least), l.total(l.prior.Typical)/l.lines, across.Max(l.prior.Most)
	for i, count := range l.counts {
		l.trend[i] = l.prior.Trend(int(count))
	}
	return l
}

// total turns a sum over the lines that are here into one over all of them.
func (l *layout) total(x float64) float64 { return cluster.Total(l.across, x) }

// newFit lays out the values at precision T, with every belief zero.
func newFit[T simd.Float](r *run) *fit[T] {
	if r.pooled {
		return newPooledFit[T](r)
	}
	rows, cols := r.newLayouts()
	return newMomentFit[T](r, rows, cols)
}

func newMomentFit[T simd.Float](r *run, rows, cols *layout) *fit[T] {
	f := &fit[T]{run: r, Kernels: simd.For[T]()}
	build := func(l *layout) *side[T] {
		s := &side[T]{layout: l, value: mem.Make[T](len(l.Index)), weight: mem.Make[T](len(l.Index)),
			tables: f.newTables(l.Rows(), r.rank), precision: make([]T, l.Rows())}
		for i := range s.precision {
			s.precision[i], s.z(i)[r.rank], s.second(i)[linalg.PackedAt(r.rank, r.rank)] = 1, 1, 1
		}
		return s
	}
	f.rows = build(rows)
	f.rows.EachPiece(r.threads, func(_, _, lo, hi int) {
		for k := rows.Start[lo]; k < rows.Start[hi]; k++ {
			f.rows.value[k] = T(r.standard(r.Values[rows.Source[k]]))
			f.rows.weight[k] = 1
		}
	})
	f.cols = f.rows
	if !r.PSD {
		f.cols = build(cols)
		sparse.Arrange(r.threads, cols.Pattern, f.cols.value, f.rows.value)
		copy(f.cols.weight, f.rows.weight) // all ones
	}
	f.rows.other, f.cols.other = f.cols, f.rows
	f.allocateWork()
	return f
}

// shareWeights copies the rows' weights to the columns.
func (f *fit[T]) shareWeights() {
	if !f.PSD && !f.pooled {
		sparse.Arrange(f.threads, f.cols.Pattern, f.cols.weight, f.rows.weight)
	}
}

// needsDouble reports whether float32 moments, which carry a rounding error of
// 1e-7 of the signal's square, would blur the noise of the quietest entries.
func (f *fit[T]) needsDouble() bool {
	leastVariance := 1e-3 // of the signal's
	if f.pooled {         // which squares only residuals
		leastVariance = 1e-9
	}
	if _, double := any(T(0)).(float64); double {
		return false
	}
	variance, signal := f.variance, 1.0
	for _, s := range []*side[T]{f.rows, f.cols} {
		top := T(0)
		for _, p := range s.precision {
			top = max(top, p)
		}
		variance /= math.Sqrt(s.across.Max(float64(top)))
	}
	for _, x := range f.probe.last {
		signal += x * x / float64(len(f.probe.last))
	}
	return variance < leastVariance*signal
}

// promote continues a float32 fit in float64.
func promote(old *fit[float32]) *fit[float64] {
	var f *fit[float64]
	if old.pooled {
		old.rows.value, old.cols.value = nil, nil
		f = newPooledFit[float64](old.run)
	} else {
		f = newMomentFit[float64](old.run, old.rows.layout, old.cols.layout)
	}
	for n, s := range f.sides() {
		from := old.sides()[n]
		s.weight = linalg.Convert[float64](from.weight)
		s.precision = linalg.Convert[float64](from.precision)
		for at, v := range from.mean {
			s.mean[at] = float64(v)
		}
		if p := from.pool; p != nil {
			s.layout = from.layout
			s.pool.trust = p.trust
			s.pool.spread = linalg.Convert[float64](p.spread)
			s.pool.cov = p.cov
			s.pool.moment = p.moment
			continue
		}
		for i := range s.Rows() {
			for a, v := range from.second(i)[:linalg.Packed(s.width)] {
				s.second(i)[a] = float64(v)
			}
		}
	}
	return f
}
