package als

import (
	"context"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/beliefs"
	"github.com/lowrank/lowrank/internal/fit/prior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
)

// A checkpoint holds everything that a sweep reads, so a resumed run takes the very steps that
// an unbroken one would, with any number of processes. The names and orders here are a stored format.

// scalars lists what the array "numbers" holds, after a 1 or 0 that says whether the fit converged.
func (r *run) scalars(rank *int) (integers []*int, reals []*float64) {
	integers = []*int{
		rank,
		&r.schedule.Sweeps,
		&r.schedule.SteadySweeps,
		(*int)(&r.noise.Kind),
		&r.schedule.Rank.GrownAt,
		&r.schedule.Rank.GrownTo,
	}
	reals = []*float64{
		&r.schedule.LowestNoise,
		&r.noise.Variance,
		&r.noise.Gross.Share,
		&r.noise.Gross.Width,
		&r.schedule.Rank.SearchedAt,
		&r.probe.sigma,
	}
	return integers, reals
}

func (f *fit[T]) saveIfDue() {
	if f.checkpoint != nil && f.share.Any(f.checkpoint.Due()) {
		f.save()
	}
}

// save writes the fit to the checkpoint, if there is one.
func (f *fit[T]) save() {
	if f.checkpoint == nil {
		return
	}
	state := f.saveRun(f.beliefs.Rank)
	f.beliefs.Save(state)
	for _, s := range f.sides() {
		across := f.beliefs.Layout(s).Across
		state[s.String()+".precision"] = cluster.Gather(across, f.likelihood.Sides[s].Precision)
		state[s.String()+".prior"] = slices.Concat(f.priors[s].Pack(), f.beliefs.Power(s))
	}
	f.checkpoint.Save(state)
}

// saveRun returns the part of a checkpoint that does not depend on the precision.
func (r *run) saveRun(rank int) checkpoint.State {
	numbers := []float64{0}
	if r.schedule.Converged {
		numbers[0] = 1
	}
	integers, reals := r.scalars(&rank)
	for _, n := range integers {
		numbers = append(numbers, float64(*n))
	}
	for _, x := range reals {
		numbers = append(numbers, *x)
	}
	var outliers []float64
	for _, e := range r.outliers {
		outliers = append(outliers, float64(r.share.Place(e)))
	}
	random, _ := r.source.MarshalBinary() // It cannot fail.
	state := checkpoint.State{
		"numbers":    numbers,
		"random":     random,
		"probe":      r.probe.fitted,
		"distrusted": cluster.Gather(r.share.Group, outliers),
	}
	if r.abandoned > 0 {
		state["abandoned"] = []float64{float64(r.abandoned)}
	}
	return state
}

// resume carries on from a checkpoint, with the store and the precision that it has.
func (r *run) resume(ctx context.Context, saved checkpoint.State) (method.Result, error) {
	rank, ok := r.restoreRun(saved)
	store, single := beliefs.Saved(saved)
	if !ok || r.problem.PSD && store != beliefs.Full {
		return method.Result{}, checkpoint.ErrUnfit
	}
	r.regime = regimes[store]
	if single {
		f, err := restore[float32](r, rank, saved)
		if err != nil {
			return method.Result{}, err
		}
		return finishSingle(ctx, f), nil
	}
	f, err := restore[float64](r, rank, saved)
	if err != nil {
		return method.Result{}, err
	}
	return finishDouble(ctx, f), nil
}

// restoreRun is the inverse of saveRun. It reports whether the checkpoint fits the problem.
func (r *run) restoreRun(saved checkpoint.State) (rank int, ok bool) {
	integers, reals := r.scalars(&rank)
	numbers := checkpoint.Get[float64](saved, "numbers")
	if len(numbers) != 1+len(integers)+len(reals) || !linalg.Finite(numbers) {
		return 0, false
	}
	if r.source.UnmarshalBinary(checkpoint.Get[byte](saved, "random")) != nil {
		return 0, false
	}
	r.schedule.Converged = numbers[0] == 1
	for k, n := range integers {
		*n = int(numbers[1+k])
	}
	for k, x := range reals {
		*x = numbers[1+len(integers)+k]
	}
	if abandoned := checkpoint.Get[float64](saved, "abandoned"); len(abandoned) == 1 {
		r.abandoned = max(0, int(abandoned[0]))
	}
	for _, place := range checkpoint.Get[float64](saved, "distrusted") {
		e, held := r.share.Find(int(place))
		if held && e >= 0 && e < len(r.problem.Values) {
			r.outliers = append(r.outliers, e)
		}
	}
	slices.Sort(r.outliers)

	// The prior has more numbers than the square of the rank, which bounds what a wrong rank can allocate.
	priorLength := len(checkpoint.Get[float64](saved, "rows.prior"))
	if rank < 0 || float64(rank) > math.Sqrt(float64(priorLength)) {
		return 0, false
	}
	return rank, side.Restore(nil, saved, "probe", r.probe.fitted)
}

// restore returns the fit that save wrote, once restoreRun has read the rest.
func restore[T simd.Float](r *run, rank int, saved checkpoint.State) (*fit[T], error) {
	f := newFit[T](r, rank)
	if !f.beliefs.Restore(saved) {
		return nil, checkpoint.ErrUnfit
	}
	unknowns := f.beliefs.Unknowns()
	priorLength := prior.PackedLength(unknowns)
	for _, s := range f.sides() {
		across := f.beliefs.Layout(s).Across
		priorAndPower := make([]float64, priorLength+rank+1)
		fits := side.Restore(across, saved, s.String()+".precision", f.likelihood.Sides[s].Precision) &&
			side.Restore(nil, saved, s.String()+".prior", priorAndPower)
		if !fits {
			return nil, checkpoint.ErrUnfit
		}
		f.priors[s].Unpack(priorAndPower[:priorLength], unknowns)
		f.beliefs.SetPower(s, priorAndPower[priorLength:])
	}
	return f, nil
}
