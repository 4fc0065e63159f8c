package beliefs

import (
	"math"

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

// full is the store that keeps each line's second moment E[z zᵀ]. A weighted sum of the other
// side's moments then holds the whole normal equations of a line.
type full[T simd.Float] struct {
	*Beliefs[T]
	moments [2]*moments[T]
	weight  [2][]T // of each entry, in each side's order; the rows' copy is the original
	sums    [][]T  // a packed moment of scratch space for each thread
}

// FullBytes estimates the peak memory of a fit with the full store, the problem included.
func FullBytes(entries, lines, rank float64) float64 {
	const (
		perEntry  = 56
		perLine   = 200
		perMoment = 12 // for each number of a moment, which is held twice while the rank changes
	)
	return perEntry*entries + lines*(perLine+perMoment*math.Pow(rank+2, 2)/2)
}

// moments holds a packed E[z zᵀ] for each line, padded to whole cache lines.
type moments[T simd.Float] struct {
	all    []T
	stride int
}

func newMoments[T simd.Float](count, width int) moments[T] {
	stride := simd.Pad[T](linalg.Packed(width))
	return moments[T]{all: simd.Aligned[T](count * stride), stride: stride}
}

func (m *moments[T]) of(i int) []T { return m.all[i*m.stride:][:m.stride] }

// setOuter sets a packed moment to z zᵀ.
func setOuter[T simd.Float](moment, z []T) {
	for a, za := range z {
		row := moment[linalg.Packed(a):][:a+1]
		for b, zb := range z[:a+1] {
			row[b] = za * zb
		}
	}
}

// indexedLayouts groups the entries by each side, and remembers where each came from. For a
// PSD matrix the two are the same, and an entry off the diagonal is listed under both of its rows.
func indexedLayouts(d *Data) (rows, cols *side.Layout) {
	if !d.PSD {
		byRow := sparse.New(d.Threads, d.Rows, d.Row, d.Col)
		rows = side.NewLayout(byRow, d.Share.Group, nil)
		cols = side.NewLayout(byRow.Transpose(d.Threads, d.Cols), nil, d.Share.Group)
		return rows, cols
	}
	count := len(d.Row)
	from := append(make([]int32, 0, 2*count), d.Row...)
	to := append(make([]int32, 0, 2*count), d.Col...)
	var mirrored []int32
	for e, i := range d.Row {
		if j := d.Col[e]; i != j {
			from = append(from, j)
			to = append(to, i)
			mirrored = append(mirrored, int32(e))
		}
	}
	both := sparse.New(d.Threads, d.Rows, from, to)
	for k, e := range both.Source {
		if int(e) >= count {
			both.Source[k] = mirrored[int(e)-count]
		}
	}
	rows = side.NewLayout(both, nil, nil)
	return rows, rows
}

func newFull[T simd.Float](data Data, shape side.Shape, rows, cols *side.Layout) *full[T] {
	f := &full[T]{Beliefs: newBeliefs[T](data, shape, rows, cols)}
	for _, s := range f.distinctSides() {
		m := newMoments[T](s.Rows(), s.width)
		for i := range s.Rows() {
			m.of(i)[linalg.PackedAt(shape.Rank, shape.Rank)] = 1
		}
		f.moments[s.id] = &m
		f.weight[s.id] = mem.Make[T](len(s.Index))
		s.value = mem.Make[T](len(s.Index))
	}
	value := f.sides[side.Rows].value
	weight := f.weight[side.Rows]
	rows.EachPiece(data.Threads, func(_, _, lo, hi int) {
		for k := rows.Start[lo]; k < rows.Start[hi]; k++ {
			value[k] = T(data.standard(int(rows.Source[k])))
			weight[k] = 1
		}
	})
	if data.PSD {
		f.moments[side.Cols] = f.moments[side.Rows]
	} else {
		sparse.Arrange(data.Threads, cols.Pattern, f.sides[side.Cols].value, value)
		copy(f.weight[side.Cols], weight) // They are all ones, so the order does not matter.
	}
	f.store = f
	f.allocate()
	return f
}

// resolution is coarse, since a moment carries a rounding error of 1e-7 of the signal's square.
func (*full[T]) resolution() float64 { return 1e-3 }

func (f *full[T]) promote() *Beliefs[float64] {
	double := newFull[float64](f.data, f.Shape, f.Layout(side.Rows), f.Layout(side.Cols))
	for id, s := range f.distinctSides() {
		for k, weight := range f.weight[id] {
			double.weight[id][k] = float64(weight)
		}
		for i := range s.Rows() {
			to := double.moments[id].of(i)
			for a, x := range f.moments[id].of(i)[:linalg.Packed(s.width)] {
				to[a] = float64(x)
			}
		}
	}
	return double.Beliefs
}

func (f *full[T]) averageMoment(s *lines[T], over average) []float64 {
	const (
		run       = 128 // Sums in T are kept this short, for their rounding error.
		maxPieces = 32
	)
	m := f.moments[s.id]
	grain := max(run, len(s.Used)/maxPieces)
	pieces := (len(s.Used) + grain - 1) / grain
	parts := make([]float64, pieces*m.stride)
	par.Range(f.data.Threads, len(s.Used), grain, func(worker, lo, hi int) {
		sum := f.sums[worker]
		part := parts[lo/grain*m.stride:]
		share := make([]T, run)
		for ; lo < hi; lo += run {
			used := s.Used[lo:min(lo+run, hi)]
			for k, i := range used {
				share[k] = T(1 / s.Lines)
				if over == overEntries {
					share[k] = T(float64(s.Counts[i]) / s.Entries)
				}
			}
			clear(sum)
			f.kernels.Gather(sum, m.all, m.stride, used, share)
			for a, x := range sum {
				part[a] += float64(x)
			}
		}
	})
	total := parts[:m.stride]
	for a, x := range parts[m.stride:] {
		total[a%m.stride] += x
	}
	return cluster.Sum(s.Across, total)
}

// addUncertainty multiplies the variance of each factor of line j by the prior variance of
// the factor that it meets.
func (f *full[T]) addUncertainty(noise float64, u *update[T], j int) float64 {
	p := f.Unknowns()
	z := u.other.z(j)
	moment := f.moments[u.other.id].of(j)
	for a := range p {
		partner := 1.0 // An offset meets the constant.
		if a < f.Rank {
			partner = u.Prior.Cov[a*p+a]
		}
		at := f.Slot(a)
		noise += partner * max(0, float64(moment[linalg.PackedAt(at, at)]-z[at]*z[at]))
	}
	return noise
}

func (f *full[T]) grow(s *lines[T], next *means[T]) {
	old := f.moments[s.id]
	grown := newMoments[T](s.Rows(), next.width)
	from, to := s.width, next.width
	par.Range(f.data.Threads, s.Rows(), resizeGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			moment := grown.of(i)
			setOuter(moment, next.z(i))
			for a := range from {
				row := moment[linalg.Packed(grownSlot(a, from, to)):]
				for b, x := range old.of(i)[linalg.Packed(a):][:a+1] {
					row[grownSlot(b, from, to)] = x
				}
			}
		}
	})
	*old = grown
}

// transform sets each moment to the outer product of the new mean plus MᵀCM, where C is the
// old covariance. Transforming the moment itself would lose C to rounding.
func (f *full[T]) transform(s *lines[T], next *means[T], matrix []float64) {
	old := f.moments[s.id]
	moved := newMoments[T](s.Rows(), next.width)
	from, to := s.width, next.width
	all := linalg.Iota(from)
	m := linalg.Convert[T](matrix)
	mT := linalg.Transpose(m, from, to)
	par.Range(f.data.Threads, s.Rows(), resizeGrain, func(_, lo, hi int) {
		cov := make([]T, from*from)
		covM := make([]T, from*to)
		for i := lo; i < hi; i++ {
			z := s.z(i)
			moment := old.of(i)
			for a, za := range z {
				for b, x := range moment[linalg.Packed(a):][:a+1] {
					x -= za * z[b]
					cov[a*from+b] = x
					cov[b*from+a] = x
				}
			}
			clear(covM)
			for a := range from {
				f.kernels.Gather(covM[a*to:][:to], m, to, all, cov[a*from:])
			}
			moment = moved.of(i)
			setOuter(moment, next.z(i))
			for a := range to {
				f.kernels.Gather(moment[linalg.Packed(a):][:a+1], covM, to, all, mT[a*from:])
			}
		}
	})
	*old = moved
}

func (f *full[T]) makeCertain(s *lines[T]) {
	for i := range s.Rows() {
		setOuter(f.moments[s.id].of(i), s.z(i))
	}
}

func (f *full[T]) export(s *lines[T], out *posterior.Side) {
	shape := f.Shape
	size := linalg.Packed(shape.Rank + 1)
	out.Cov = mem.Make[float32](s.Rows() * size)
	s.EachRow(f.data.Threads, func(_, i int) {
		z := s.z(i)
		moment := f.moments[s.id].of(i)
		for a := range shape.Unknowns() {
			at := shape.Slot(a)
			za := z[at]
			from := moment[linalg.Packed(at):]
			to := out.Cov[i*size+linalg.Packed(a):][:a+1]
			for b, zb := range z[:a] {
				to[b] = float32(from[b] - za*zb)
			}
			to[a] = float32(from[at] - za*za)
		}
	})
}

func (f *full[T]) save(state checkpoint.State) {
	state["weight"] = cluster.Gather(f.data.Share.Group, f.weight[side.Rows])
	for _, s := range f.distinctSides() {
		state[s.id.String()+".moment"] = cluster.Gather(s.Across, f.moments[s.id].all)
	}
}

func (f *full[T]) restore(saved checkpoint.State) bool {
	if !side.Restore(f.data.Share.Group, saved, "weight", f.weight[side.Rows]) {
		return false
	}
	f.weightsChanged()
	for _, s := range f.distinctSides() {
		if !side.Restore(s.Across, saved, s.id.String()+".moment", f.moments[s.id].all) {
			return false
		}
	}
	return true
}
