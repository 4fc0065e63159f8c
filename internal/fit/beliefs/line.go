package beliefs

import (
	"math"

	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

// This file lets a caller work on single lines: state a line's problem, and give it new weights.

// Regressions returns a function that states the problem of line i of a side, with the other
// side's uncertainty counted as noise. It also returns the present weights of the line's
// entries. Both cover the entries of all processes that hold the line, which must all call it.
func (b *Beliefs[T]) Regressions(id side.ID, given Given[T]) func(i int) (*posterior.Regression, []float64) {
	u := b.newUpdate(id, given)
	return func(i int) (*posterior.Regression, []float64) {
		regression := b.regression(u, i)
		return regression, cluster.All(u.own.Split, b.store.weights(u.own, i))
	}
}

func (b *Beliefs[T]) regression(u *update[T], i int) *posterior.Regression {
	s := u.own
	p := b.Unknowns()
	g := &posterior.Regression{PriorPrecision: u.Prior.Precision, Gross: u.Likelihood.Gross}
	for a := range p {
		g.PriorMean = append(g.PriorMean, u.Prior.MeanOf(i, a))
	}
	for k, j := range s.Row(i) {
		z := u.other.z(int(j))
		for _, feature := range z[:p] {
			g.Features = append(g.Features, float64(feature))
		}
		noise := u.Likelihood.Variance / float64(u.noise.Precision[i]*u.otherNoise.Precision[j])
		variance := b.store.addUncertainty(noise, u, int(j))
		if b.data.PSD && int(j) == i {
			variance = math.MaxFloat32 // A diagonal entry is not linear in the row, so it is ignored.
		}
		g.Target = append(g.Target, float64(s.value[s.Start[i]+k]-z[b.OffsetSlot()]))
		g.Variance = append(g.Variance, variance)
	}
	g.Features = cluster.All(s.Split, g.Features)
	g.Target = cluster.All(s.Split, g.Target)
	g.Variance = cluster.All(s.Split, g.Variance)
	return g
}

// LineWeights are new weights for the entries of a line, in all processes that hold it.
type LineWeights struct {
	Line    int
	Weights []float64
}

// UpdateWith gives some lines of a side new weights, and updates those lines one by one.
func (b *Beliefs[T]) UpdateWith(id side.ID, given Given[T], changes []LineWeights) {
	if len(changes) == 0 {
		return
	}
	u := b.newUpdate(id, given)
	s := u.own
	w := b.work[0]
	b.store.prepare(u, false)
	for _, change := range changes {
		i := change.Line
		b.store.setWeights(s, i, change.Weights[s.Split.Before(s.Count(i)):][:s.Count(i)])
		var sums []T
		if s.Split != nil {
			sums = make([]T, b.store.sumsLength())
			b.store.writeSums(w, u, i, sums)
			cluster.Sum(s.Split, sums)
		}
		b.solveLine(w, u, i, sums, b.store.beliefOf(s, i))
	}
	b.store.weightsChanged()
}
