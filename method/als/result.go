package als

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/fit/check"
	"github.com/lowrank/lowrank/internal/fit/likelihood"
	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/fit/side"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// result converts the fit to the user's units.
func (f *fit[T]) result() method.Result {
	noise := f.noise
	rank := f.beliefs.Rank
	model := &posterior.Model{
		Centre:   noise.Centre,
		Scale:    noise.Scale,
		Rank:     rank,
		Variance: noise.Variance,
		Gross:    noise.Gross,
	}
	res := method.Result{
		Status:     method.Stopped,
		Iterations: f.sweeps(),
		Posterior:  model,
		Noise:      noise.Scale * noise.Sigma(),
	}
	if f.schedule.Converged {
		res.Status = method.Converged
	}
	if f.schedule.Collapsed(noise.Sigma()) {
		res.Warnings = append(res.Warnings, "the fit broke down and lost what it had learnt; try another seed, or a lower rank")
	}
	if f.problem.Rank == 0 && rank+1 >= f.memoryRank {
		warning := fmt.Sprintf("there is no memory for a rank above %d, though the data may have one", rank)
		res.Warnings = append(res.Warnings, warning)
	}

	model.Rows = f.export(side.Rows)
	if f.problem.PSD {
		model.Cols = model.Rows
	} else {
		model.Cols = f.export(side.Cols)
		f.priors[side.Rows].PredictUnused(model.Place)
		f.priors[side.Cols].PredictUnused(model.Transposed().Place)
		res.V, res.ColOffset = f.factor(model.Cols, 0)
	}
	res.U, res.RowOffset = f.factor(model.Rows, noise.Centre)
	if f.problem.PSD {
		res.V = res.U
	}

	if noise.Kind == likelihood.Mixture {
		f.outliers = f.beliefs.Distrusted()
	}
	if f.problem.Loss != nil {
		res.Loss = loss.Tune(f.problem.Loss, res.Noise)
		return res
	}
	res.Outliers = f.outliers
	res.Loss = noise.Gross.Loss(noise.Scale, noise.Sigma(), cluster.Total(f.share.Group, len(f.outliers)))
	return res
}

// checkErrors returns the check errors of a result. rejected lists what the first run's mixture distrusted.
func checkErrors(p *problem.Problem, o method.Options, res *method.Result, rejected []int) check.Errors {
	switch p.Loss.(type) {
	case nil, loss.Square:
		return check.New(p, o, res, res.Outliers).FromBeliefs(res.Posterior.(*posterior.Model))
	}
	// The covariances under a named loss hold its weights, which are no precisions.
	return check.New(p, o, res, rejected).FromFactors()
}

// export returns what a model keeps of a side: its beliefs, its prior and its noise levels.
func (f *fit[T]) export(s side.ID) *posterior.Side {
	layout := f.beliefs.Layout(s)
	out := f.beliefs.Export(s)
	out.Prior = f.priors[s].Export(f.beliefs.Shape)
	out.Noise = make([]float32, layout.Rows())
	for _, i := range layout.Used {
		out.Noise[i] = float32(1 / f.likelihood.Sides[s].Precision[i])
	}
	return out
}

// factor returns the means of a side in the user's units, with shift added to the offsets.
func (f *fit[T]) factor(s *posterior.Side, shift float64) (factor problem.Factor, offsets []float64) {
	rank := f.beliefs.Rank
	factor = problem.NewFactor(s.Len(), rank)
	root := math.Sqrt(f.noise.Scale)
	for i := range s.Len() {
		mean := s.At(i).Mean
		for a := range rank {
			factor.Row(i)[a] = root * mean[a]
		}
		if f.problem.Offsets {
			offsets = append(offsets, shift+f.noise.Scale*mean[rank])
		}
	}
	return factor, offsets
}
