package local

import (
	"slices"

	"github.com/lowrank/lowrank/internal/fit/gaussian"
	"github.com/lowrank/lowrank/internal/machine/par"
)

// A refitter fits a model's members again, with other weights on the training rows.
type refitter struct {
	*Model
	coded [warpKinds][]gaussian.Row
}

func (m *Model) newRefitter() refitter {
	r := refitter{Model: m}
	for _, member := range m.Members {
		if r.coded[member.Warp] == nil {
			r.coded[member.Warp] = m.encodeTraining(member.Warp)
		}
	}
	return r
}

// refit returns a copy of the model in which each member has taken a few more EM steps.
func (r refitter) refit(weights []float64, threads int) *Model {
	refitted := *r.Model
	refitted.Members = slices.Clone(r.Members)
	t := &trainer{Model: &refitted}
	for kind, rows := range r.coded {
		t.data[kind] = gaussian.Data{Rows: rows, Weights: weights}
	}
	each := func(mixtures bool) {
		par.For(threads, len(t.Members), func(_, n int) {
			if member := &t.Members[n]; member.Clusters > 1 == mixtures {
				t.refit(member, threads)
			}
		})
	}
	each(false)
	t.findAnchors(t.Members)
	each(true)
	return &refitted
}

func (t *trainer) refit(member *Member, threads int) {
	const steps = 3
	if start, ok := firstOf(*member).(*gaussian.Factor); ok {
		fit := gaussian.NewFactorFit(t.data[member.Warp], start, threads)
		for range steps {
			fit.Step()
		}
		member.Components = []gaussian.Component{fit.Factor}
		return
	}
	fit := gaussian.NewFullFit(t.data[member.Warp], member.Mixture, t.priorOf(member.Recipe))
	fit.Candidates = member.candidates
	for range steps {
		fit.Step()
	}
	member.Mixture = fit.Mixture
}
