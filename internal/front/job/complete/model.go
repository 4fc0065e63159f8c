package complete

import (
	"context"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/job/recommend"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/method"
	task "github.com/lowrank/lowrank/task/complete"
)

// needModel describes the run's model, or notes a fault if the named job has none.
func needModel(run *job.Run, in *named.Inputs, name string) task.Info {
	if run.Recommender != nil {
		in.Fail(option.Usagef("%s needs a model from complete, but this one is from recommend", name))
		return task.Info{}
	}
	if run.Model == nil {
		in.Fail(option.Usagef("%s needs a model; make the job from one that has run complete or load", name))
		return task.Info{}
	}
	return run.Model.Info()
}

func fitOf(info task.Info) method.Fit {
	return method.Fit{
		Status: info.Status, Method: info.Method, Loss: info.Loss, Rank: info.Rank, Iterations: info.Iterations, Objective: info.Objective,
	}
}

func describeShape(r *report.Report, info task.Info) {
	r.Keys["rows"] = len(info.Rows)
	r.Keys["cols"] = len(info.Cols)
	if len(info.Range) > 0 {
		r.Keys["range"] = info.Range
	}
}

// describeModel repeats the keys of the fit that made the run's model.
func describeModel(run *job.Run) task.Info {
	info := run.Model.Info()
	run.Report.Outcome(fitOf(info))
	run.Report.Status = method.Converged // It is the fit that may have stopped, not this job.
	describeShape(run.Report, info)
	return info
}

// describeEither is describeModel for a model of either kind.
func describeEither(run *job.Run) {
	if run.Recommender != nil {
		recommend.DescribeModel(run.Report, run.Recommender.Model)
	} else {
		describeModel(run)
	}
}

// nameAt returns name i, or for −1 a name that no model of the C library has, since a zero byte ends a name there.
func nameAt(names []string, i int32) string {
	if i < 0 {
		return "\x00"
	}
	return names[i]
}

// each calls do on every number below n, in parallel pieces of size grain, unless ctx ends.
func each(ctx context.Context, threads, n, grain int, do func(k int)) error {
	par.Range(threads, n, grain, func(_, lo, hi int) {
		if ctx.Err() == nil {
			for k := lo; k < hi; k++ {
				do(k)
			}
		}
	})
	if ctx.Err() != nil {
		return job.ErrCancelled
	}
	return nil
}
