// Package cli is the command line: flags, help, the terminal and exit codes, for all
// jobs alike. It knows a job only by its description.
package cli

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/machine/mem"
)

// The exit codes of the command contract.
const (
	exitInput     = 1
	exitUsage     = 2
	exitStopped   = 3
	exitNoOptimum = 4
)

// A session is one run of the command.
type session struct {
	*job.Run
	release        string
	quiet, verbose bool
	page           string // The file of --report.

	stdout, stderr io.Writer
	stdoutTaken    bool        // An output file is "-".
	parsed         bool        // The command line is sound, so an error from here on is one in the input.
	hasAnswer      atomic.Bool // An interrupt should wait for the best answer so far to be written.
	leaveCluster   func()      // It is nil outside a cluster.
	exit           int
}

// Main runs the command on the process's arguments, and returns its exit code. release
// is the version, or "" to take it from the build.
func Main(release string) int {
	// This ballast is never touched. It spares a short run its collections, which take a tenth of its time.
	defer runtime.KeepAlive(make([]byte, 16<<20))
	// A short run need not ask how much memory there is.
	defer time.AfterFunc(100*time.Millisecond, collectNearLimit).Stop()

	s := &session{Run: job.NewRun(option.Command), release: release, stdout: os.Stdout, stderr: os.Stderr}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	defer context.AfterFunc(ctx, func() {
		stop() // A second interrupt now kills the process.
		if !s.hasAnswer.Load() {
			fmt.Fprintln(s.stderr, "lowrank: interrupted before there was an answer")
			os.Exit(exitStopped)
		}
	})()

	root := s.rootCommand()
	root.SetArgs(joinImplied(root, os.Args[1:]))
	cmd, err := root.ExecuteContextC(ctx)
	if s.leaveCluster != nil {
		defer s.leaveCluster()
	}
	if !s.IsRoot() { // A failure here would have the launcher kill the root before it has spoken.
		return 0
	}
	if err == nil {
		return s.exit
	}
	fmt.Fprintln(s.stderr, "lowrank:", err)
	if s.parsed && !option.IsUsage(err) {
		return exitInput
	}
	fmt.Fprintf(s.stderr, "See '%s --help'.\n", cmd.CommandPath())
	return exitUsage
}

// collectNearLimit makes the collector work harder before memory runs out.
func collectNearLimit() {
	if limit := 0.8 * mem.Limit(); limit < math.MaxInt64 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(limit))
	}
}
