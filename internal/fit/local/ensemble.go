package local

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/lowrank/lowrank/internal/fit/gaussian"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// A stepper is an EM fit, whose Step says how much it changed.
type stepper interface{ Step() (change float64) }

// A trainer fits the members of one model.
type trainer struct {
	*Model
	*progress
	data    [warpKinds]gaussian.Data
	anchors [warpKinds]*gaussian.Full // The single Gaussian of each warp.
}

// train fits a member for each recipe. If time runs out, it leaves out the mixtures that it has not begun.
func (m *Model) train(p *progress, recipes []Recipe) {
	t := &trainer{Model: m, progress: p}
	members := make([]Member, len(recipes))
	for n, recipe := range recipes {
		members[n].Recipe = recipe
		if t.data[recipe.Warp].Rows == nil {
			t.data[recipe.Warp].Rows = m.encodeTraining(recipe.Warp)
		}
	}
	par.For(p.Threads, len(members), func(_, n int) {
		if members[n].Clusters == 1 {
			t.fitWhole(&members[n], t.rng(n))
		}
	})
	t.findAnchors(members)
	var filled [warpKinds]func() []float64
	for kind, anchor := range t.anchors {
		filled[kind] = sync.OnceValue(func() []float64 { return gaussian.Filled(anchor, t.data[kind].Rows) })
	}
	par.For(p.Threads, len(members), func(_, n int) {
		if member := &members[n]; member.Clusters > 1 && !p.timeIsUp() {
			t.fitMixture(member, filled[member.Warp](), t.rng(n))
		}
	})
	m.Members = slices.DeleteFunc(members, func(member Member) bool { return member.Components == nil })
}

// findAnchors takes the first single Gaussian of each warp.
func (t *trainer) findAnchors(members []Member) {
	for _, member := range members {
		whole, isFull := firstOf(member).(*gaussian.Full)
		if isFull && member.Clusters == 1 && t.anchors[member.Warp] == nil {
			t.anchors[member.Warp] = whole
		}
	}
}

// firstOf returns a member's first component, or nil if it is not yet fitted.
func firstOf(member Member) gaussian.Component {
	if member.Components == nil {
		return nil
	}
	return member.Components[0]
}

func (t *trainer) rng(member int) *rand.Rand { return rand.New(rand.NewPCG(t.Seed, uint64(member))) }

func (t *trainer) fitWhole(member *Member, rng *rand.Rand) {
	const maxSteps = 30
	data := t.data[member.Warp]
	if member.Rank > 0 {
		fit := gaussian.NewFactorFit(data, gaussian.Principal(data.Rows, member.Rank, rng, t.Threads), t.Threads)
		t.iterate(fit, maxSteps/2)
		member.Rank = fit.Rank
		member.Components = []gaussian.Component{fit.Factor}
		return
	}
	start := gaussian.Mixture{Components: []gaussian.Component{gaussian.Standard(t.slots())}}
	fit := gaussian.NewFullFit(data, start, t.priorOf(member.Recipe))
	t.iterate(fit, maxSteps)
	member.Mixture = fit.Mixture
}

// fitMixture starts from k-means on the filled rows, with a random weight for each column.
// It takes only a few steps, since the average gains more from variety than from convergence.
func (t *trainer) fitMixture(member *Member, filled []float64, rng *rand.Rand) {
	const (
		steps          = 4
		categoryWeight = 0.2 // At full weight the levels alone would decide the clusters.
	)
	weights := make([]float64, t.slots())
	for j, group := range t.groups {
		weight := math.Sqrt(rng.ExpFloat64())
		if t.Columns[j].Levels != nil {
			weight *= categoryWeight
		}
		for a := group.First; a < group.End; a++ {
			weights[a] = weight
		}
	}
	cluster := gaussian.Partition(filled, weights, member.Clusters, rng)
	fit := gaussian.Split(t.data[member.Warp], t.anchors[member.Warp], cluster, member.Clusters, t.priorOf(member.Recipe))
	t.iterate(fit, steps)
	member.candidates = fit.Candidates
	member.Mixture = fit.Mixture
}

func (t *trainer) priorOf(r Recipe) gaussian.Prior {
	if r.Clusters == 1 {
		return gaussian.Spherical(t.slots(), r.PriorScale, r.PriorRows)
	}
	return gaussian.Around(t.anchors[r.Warp], r.PriorScale, r.PriorRows)
}
