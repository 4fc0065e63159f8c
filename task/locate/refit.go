package locate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// reassess learns the noise and the trust of a layout that another loss has chosen.
func (f *fit) reassess() {
	const rounds = 10
	f.sigma = f.medianNoise()
	for n := 0; n < rounds && f.ctx.Err() == nil; n++ {
		f.judge()
		f.learn()
	}
	f.judge()
}

// refit hands the squared distances to one of the general methods, from f's layout.
func (f *fit) refit(o Options, places []float64, res *Result) error {
	g := f.on(withAnchors(f.network, o.Anchors, places, f.dim)) // the Gram matrix knows anchors only by their distances
	op, err := problem.NewDistances(g.n, g.from, g.to)
	if err != nil {
		return err
	}
	g.turn(linalg.Iota(g.n))
	start := problem.Factor{Rows: g.n, Rank: g.dim, Data: slices.Clone(g.x)}
	o.Start = &lowrank.Result{U: start, V: start}
	found, err := lowrank.Solve(f.ctx, &problem.Problem{
		Operator: op,
		Values:   floats.MulTo(make([]float64, len(g.d)), g.d, g.d),
		PSD:      true,
		Rank:     g.dim,
		Loss:     o.Loss,
		Lambda:   -1,
	}, o.Options)
	if err != nil {
		return err
	}
	clear(f.x)
	for i := range f.n {
		copy(f.at(int32(i)), found.V.Row(i))
	}
	f.moveTo(o.Anchors, places)
	f.reassess()
	f.iterations = found.Iterations
	f.settled = found.Status != method.Stopped
	res.Method = found.Method
	res.Loss = loss.Name(found.Loss)
	res.Objective = found.Objective
	return nil
}
