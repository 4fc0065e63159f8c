package job

import (
	"slices"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/loss"
)

// CommonOptions are those that every job takes.
func (r *Run) CommonOptions() []option.Option {
	const maxThreads = 4096 // This is far above any machine, and far below what would exhaust one.
	return []option.Option{
		option.Seed("seed", &r.Solver.Seed, "seed for every random choice"),
		option.Count("threads", &r.Solver.Threads, maxThreads, "cores to use (default: all)"),
		option.Duration("time-limit", &r.TimeLimit, "stop after this long, such as 90, 90s or 5m, and keep the best answer so far"),
	}
}

// MethodOption chooses among the suitable methods, of which the first is the default.
func (r *Run) MethodOption(suitable ...string) option.Option {
	return option.Method(&r.Solver.Method, suitable, slices.Concat(lowrank.Methods(), lowrank.SDPMethods()))
}

// IterationsOption limits the iterations.
func (r *Run) IterationsOption() option.Option {
	return option.Count("max-iterations", &r.Solver.MaxIterations, option.Unlimited, "stop after this many iterations")
}

// ToleranceOption sets the tolerance, whose meaning the help gives.
func (r *Run) ToleranceOption(help string) option.Option {
	return option.Positive("tol", &r.Solver.Tolerance, help)
}

// ToleranceInC is the tolerance of a job that does not offer one. The C library takes it for every solver.
func (r *Run) ToleranceInC() option.Option { return r.ToleranceOption("").Only(option.C) }

// CheckpointOption names the file that Resume opens.
func (r *Run) CheckpointOption() option.Option {
	const help = "keep the state of the solve in this `file`, and resume from it if it is there"
	return option.Text("checkpoint", &r.Checkpoint, help).Only(option.Command)
}

// FitOptions are those of a job that hands its problem straight to lowrank.Solve.
func (r *Run) FitOptions(psd *bool, rank *int, l *loss.Loss, lambda *float64) []option.Option {
	return []option.Option{
		option.Switch("psd", psd, "fit a symmetric positive semidefinite matrix"),
		option.Count("rank", rank, option.Unlimited, "rank to fit (default: found from the data)"),
		option.Loss(l),
		r.MethodOption(lowrank.Methods()...),
		r.IterationsOption(),
		option.Positive("lambda", lambda, "weight of the trace norm, for the methods that take one (default: chosen from the data)"),
		r.ToleranceOption("relative gap that counts as optimal, for hybrid (default 1e-6)"),
	}
}

// PathOption names a file that a job of the C library reads or writes itself.
func PathOption(to *string) option.Option {
	o := option.Text("path", to, "").Only(option.C)
	decode := o.Decode
	o.Decode = func(given []byte) error {
		err := decode(given)
		if *to == "-" { // A library does not own standard input, so this is a file of that name.
			*to = "./-"
		}
		return err
	}
	return o
}
