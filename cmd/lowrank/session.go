package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// A session is one run of the command: the flags that every command has, and its streams.
type session struct {
	json, quiet, verbose bool
	seed                 uint64
	threads              int
	timeLimit            time.Duration

	page       pageJob
	checkpoint string
	store      *checkpoint.Store // or nil
	solving    atomic.Bool       // there is an answer to wait for

	group *cluster.Group // or nil
	leave func()         // the group; or nil

	started        time.Time
	stdout, stderr io.Writer
	running        bool     // the command line has been parsed
	stdoutTaken    bool     // an output file is "-"
	matrices       []string // the outputs that an array format can hold
	warnings       []string // from reading and writing files
	exit           int
}

// warn adds a warning to the report that ends the run.
func (s *session) warn(warning string) { s.warnings = append(s.warnings, warning) }

// mostThreads is far above any machine, and far below what would exhaust one.
const mostThreads = 4096

func (s *session) addFlags(f *pflag.FlagSet) {
	f.BoolVar(&s.json, "json", false, "print the result as one JSON object")
	f.Uint64Var(&s.seed, "seed", 0, "seed for every random choice")
	f.Var(count{&s.threads, mostThreads}, "threads", "cores to use (default: all)")
	f.Var(duration{&s.timeLimit}, "time-limit", "stop after this long, such as 90, 90s or 5m, and keep the best answer so far")
	f.BoolVarP(&s.quiet, "quiet", "q", false, "show no progress and no summary; warnings and errors still show")
	f.BoolVarP(&s.verbose, "verbose", "v", false, "show every iteration")
	f.Func("encoding", "`code page` of text that is not UTF-8 or UTF-16 (default windows-1252)", text.SetCodePage)
}

// action runs a command's work under the common flags.
func (s *session) action(do func(ctx context.Context, args []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		s.running = true
		if _, err := simd.Path(); err != nil {
			return usageError{err}
		}
		if s.threads > 0 {
			runtime.GOMAXPROCS(s.threads)
		}
		ctx := cmd.Context()
		if s.timeLimit > 0 {
			var cancel context.CancelFunc
			ctx, cancel = context.WithDeadline(ctx, s.started.Add(s.timeLimit))
			defer cancel()
		}
		return do(ctx, args)
	}
}

// options returns the solver options that the common flags set. Call done after the solve.
func (s *session) options(f fitFlags) (o lowrank.Options, done func()) {
	p := newProgress(s)
	s.solving.Store(true)
	return lowrank.Options{Method: f.method, MaxIterations: f.iterations, Tolerance: f.tolerance,
		Seed: s.seed, Threads: s.threads, Progress: p.report,
		Resources: machine.Resources{Group: s.group, Checkpoint: s.store}}, p.finish
}

// checkPaths finds, before any work, an output that cannot be written or that
// would overwrite another of the files. Empty paths are not in use.
func (s *session) checkPaths(inputs, outputs []string) (err error) {
	if s.root() {
		err = s.checkOwnPaths(inputs, outputs)
	}
	return s.group.Agree(err)
}

func (s *session) checkOwnPaths(inputs, outputs []string) error {
	stdin, outputs := false, append(outputs, s.page.path, s.checkpoint)
	for _, path := range inputs {
		if path == "-" && stdin {
			return usagef("only one input can be standard input")
		}
		stdin = stdin || path == "-"
	}
	for n, path := range outputs {
		switch {
		case path == "":
			continue
		case path == "-" && (s.stdoutTaken || s.json):
			return usagef("only one of --json and the outputs can use standard output")
		case path == "-":
			s.stdoutTaken = true
			continue
		}
		for _, other := range append(outputs[:n:n], inputs...) {
			if other != "" && other != "-" && sameFile(path, other) {
				return usagef("writing %s would overwrite %s; choose another name", path, other)
			}
		}
		if err := s.checkFormat(path); err != nil {
			return err
		}
		if err := atomicfile.Check(path); err != nil {
			return text.Fail("cannot write "+path, err)
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	a, _ = filepath.Abs(a)
	b, _ = filepath.Abs(b)
	return a == b
}
