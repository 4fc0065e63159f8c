package als

import (
	"context"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
)

// A checkpoint holds everything that a sweep reads, so a resumed run takes the very
// steps that an unbroken one would, with any number of processes. The names and orders here are a stored format.

func (r *run) counters() []*int {
	return []*int{&r.rank, &r.sweeps, &r.steady, (*int)(&r.weighing), &r.search.grownAt, &r.search.grownTo}
}

func (r *run) levels() []*float64 {
	return []*float64{&r.lowest, &r.variance, &r.gross.Share, &r.gross.Width, &r.search.searched, &r.probe.sigma}
}

var sideNames = []string{"rows", "cols"}

// save writes the fit to the checkpoint, if there is one.
func (f *fit[T]) save() {
	if f.store == nil {
		return
	}
	numbers := []float64{map[bool]float64{true: 1}[f.converged]}
	for _, n := range f.counters() {
		numbers = append(numbers, float64(*n))
	}
	for _, x := range f.levels() {
		numbers = append(numbers, *x)
	}
	var distrusted []float64
	for _, k := range f.distrusted {
		distrusted = append(distrusted, float64(f.share.Place(k)))
	}
	random, _ := f.source.MarshalBinary() // cannot fail
	state := checkpoint.State{"numbers": numbers, "random": random, "probe": f.probe.last,
		"distrusted": cluster.Gather(f.share.Group, distrusted)}
	if f.pooled {
		byRows := make([]uint8, len(f.row))
		f.eachEntry(func(inRows, inCols int) { byRows[inRows] = f.cols.pool.trust[inCols] })
		state["rows.trust"] = cluster.Gather(f.share.Group, f.rows.pool.trust)
		state["cols.trust"] = cluster.Gather(f.share.Group, byRows)
	} else {
		state["weight"] = cluster.Gather(f.share.Group, f.rows.weight)
	}
	for which, s := range f.sides() {
		name := sideNames[which]
		state[name+".mean"] = cluster.Gather(s.across, s.mean)
		state[name+".precision"] = cluster.Gather(s.across, s.precision)
		if p := s.pool; p != nil {
			state[name+".spread"] = cluster.Gather(s.across, p.spread)
			state[name+".doubt"] = cluster.Gather(s.across, s.doubt)
			state[name+".pool"] = slices.Concat(p.cov[overLines], p.cov[overEntries], p.cov[asSeen], p.moment)
		} else {
			state[name+".moment"] = cluster.Gather(s.across, s.moment)
		}
		state[name+".prior"] = slices.Concat(s.prior.Mean, s.prior.Slope, s.prior.Cov, s.prior.precision, s.power)
	}
	f.store.Save(state)
}

// resume carries on from a checkpoint.
func resume(ctx context.Context, r *run, saved checkpoint.State) (method.Result, error) {
	numbers := checkpoint.Get[float64](saved, "numbers")
	if len(numbers) != 1+len(r.counters())+len(r.levels()) || !linalg.Finite(numbers) ||
		r.source.UnmarshalBinary(checkpoint.Get[byte](saved, "random")) != nil {
		return method.Result{}, checkpoint.ErrUnfit
	}
	r.converged = numbers[0] == 1
	for k, n := range r.counters() {
		*n = int(numbers[1+k])
	}
	for k, x := range r.levels() {
		*x = numbers[1+len(r.counters())+k]
	}
	for _, place := range checkpoint.Get[float64](saved, "distrusted") {
		if k, held := r.share.Find(int(place)); held && k >= 0 && k < len(r.Values) {
			r.distrusted = append(r.distrusted, k)
		}
	}
	slices.Sort(r.distrusted)
	_, r.pooled = saved["rows.trust"]
	if r.pooled && r.PSD {
		return method.Result{}, checkpoint.ErrUnfit
	}
	if _, single := saved["rows.mean"].([]float32); single {
		if f := restore[float32](r, saved); f != nil {
			return fromSingle(ctx, f), nil
		}
	} else if f := restore[float64](r, saved); f != nil {
		return finish(ctx, f), nil
	}
	return method.Result{}, checkpoint.ErrUnfit
}

// restore returns nil if an array has the wrong size.
func restore[T simd.Float](r *run, saved checkpoint.State) *fit[T] {
	if r.rank < 0 || float64(r.rank) > math.Sqrt(float64(len(checkpoint.Get[float64](saved, "rows.prior")))) {
		return nil
	}
	f := newFit[T](r)
	p := r.unknowns()
	fits := load(nil, saved, "probe", r.probe.last)
	if r.pooled {
		byRows := make([]uint8, len(f.row))
		fits = fits && load(r.share.Group, saved, "rows.trust", f.rows.pool.trust) && load(r.share.Group, saved, "cols.trust", byRows)
		f.eachEntry(func(inRows, inCols int) { f.cols.pool.trust[inCols] = byRows[inRows] })
	} else {
		fits = fits && load(r.share.Group, saved, "weight", f.rows.weight)
	}
	for which, s := range f.sides() {
		name := sideNames[which]
		prior := make([]float64, 2*p+2*p*p+r.rank+1)
		fits = fits && load(s.across, saved, name+".mean", s.mean) &&
			load(s.across, saved, name+".precision", s.precision) && load(nil, saved, name+".prior", prior)
		if pool := s.pool; pool != nil {
			all := make([]float64, int(averages)*s.width*s.width+len(pool.moment))
			fits = fits && load(s.across, saved, name+".spread", pool.spread) && load(s.across, saved, name+".doubt", s.doubt) && load(nil, saved, name+".pool", all)
			for _, part := range append(pool.cov[:], pool.moment) {
				all = all[copy(part, all):]
			}
		} else {
			fits = fits && load(s.across, saved, name+".moment", s.moment)
		}
		s.prior.Mean = prior[:p]
		s.prior.Slope = prior[p : 2*p]
		prior = prior[2*p:]
		s.prior.Cov = prior[:p*p]
		s.prior.precision = prior[p*p : 2*p*p]
		s.power = prior[2*p*p:]
	}
	if !fits {
		return nil
	}
	f.shareWeights()
	return f
}

// load fills to from a saved array, or from its part of one that g holds between them.
func load[T uint8 | float32 | float64](g *cluster.Group, saved checkpoint.State, name string, to []T) bool {
	from := checkpoint.Get[T](saved, name)
	if cluster.Total(g, len(to)) != len(from) {
		return false
	}
	copy(to, from[g.Before(len(to)):])
	return true
}
