package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"runtime"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// start applies the common flags to the process.
func (s *session) start() error {
	s.parsed = true
	if _, err := simd.Path(); err != nil {
		return option.Usagef("%w", err)
	}
	if s.Solver.Threads > 0 {
		runtime.GOMAXPROCS(s.Solver.Threads)
	}
	return nil
}

// execute takes a job, whose options have been set, through its steps.
func (s *session) execute(ctx context.Context, d job.Description, j job.FileJob, options []option.Option) error {
	if err := s.start(); err != nil {
		return err
	}
	ctx, cancel := s.WithTimeLimit(ctx)
	defer cancel()
	if d.Cluster {
		ctx = s.joinCluster(ctx)
	}
	if err := j.Check(); err != nil {
		return err
	}
	if err := s.checkFiles(s.filesOf(d, options)); err != nil {
		return err
	}
	if err := j.ReadFiles(); err != nil {
		return err
	}
	if err := s.solve(ctx, d, j); err != nil || !s.IsRoot() {
		return err
	}
	out := &output.Files{Stdout: s.stdout, Threads: s.Solver.Threads, Warn: s.Warn, Started: func() { s.hasAnswer.Store(true) }}
	err := j.WriteFiles(ctx, out)
	if err := cmp.Or(out.Err(), err); err != nil {
		return err
	}
	return s.finish(d, j, out, options)
}

func (s *session) solve(ctx context.Context, d job.Description, j job.Job) error {
	if d.Solver {
		p := newProgress(s)
		defer p.finish()
		s.Solver.Progress = p.report
		s.hasAnswer.Store(true)
	}
	return j.Solve(ctx)
}

// joinCluster joins the processes that mpirun or srun started with this one. From here
// on only the root speaks, writes files and has an exit code.
func (s *session) joinCluster(ctx context.Context) context.Context {
	if n := cluster.Launched(); n > 1 && !cluster.MPI {
		s.Warn(fmt.Sprintf("this is one of %d processes, but each does the whole job; to share it, build lowrank with -tags mpi", n))
	}
	group, cores, leave := cluster.Join()
	s.Solver.Resources.Group = group
	s.leaveCluster = leave
	if group != nil && s.Solver.Threads == 0 {
		runtime.GOMAXPROCS(cores)
	}
	if !s.IsRoot() {
		s.stdout, s.stderr = io.Discard, io.Discard
	}
	return cluster.Together(ctx, group)
}
