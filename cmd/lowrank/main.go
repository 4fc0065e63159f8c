// Command lowrank finds the low-rank matrix behind data that is large,
// incomplete and partly wrong. Run it with --help for the commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/machine/mem"
)

// The exit codes of the command contract.
const (
	exitInput     = 1
	exitUsage     = 2
	exitStopped   = 3
	exitNoOptimum = 4
)

var solvers = []func(*session) *cobra.Command{completeCommand, recoverCommand, solveCommand, maxcutCommand,
	kernelCommand, unfoldCommand, metricCommand, spcaCommand, symnmfCommand, locateCommand, nearcorrCommand, inpaintCommand, separateCommand}

func main() { os.Exit(run()) }

func run() int {
	defer runtime.KeepAlive(make([]byte, 16<<20)) // never touched; it spares a short run its collections, a tenth of its time
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	s := &session{started: time.Now(), stdout: os.Stdout, stderr: os.Stderr}
	defer context.AfterFunc(ctx, func() {
		stop()
		if !s.solving.Load() { // otherwise the answer is written, unless a second interrupt kills
			fmt.Fprintln(s.stderr, "lowrank: interrupted before there was an answer")
			os.Exit(exitStopped)
		}
	})()
	defer time.AfterFunc(100*time.Millisecond, collectNearLimit).Stop() // a short run need not ask
	root := &cobra.Command{
		Use:           "lowrank",
		Short:         "Find the low-rank matrix behind data that is large, incomplete and partly wrong",
		Example:       "  lowrank complete ratings.csv --model ratings.model\n  lowrank predict ratings.model --top 10",
		SilenceErrors: true, SilenceUsage: true,
	}
	s.addFlags(root.PersistentFlags())
	root.AddCommand(predictCommand(s), verifyCommand(s), generateCommand(s), versionCommand(s))
	for _, command := range solvers {
		root.AddCommand(s.withReport(command(s)))
	}
	s.guide(root)
	cmd, err := root.ExecuteContextC(ctx)
	if s.leave != nil {
		defer s.leave()
	}
	if !s.root() { // a failure here would have the launcher kill the root before it has spoken
		return 0
	}
	if err == nil {
		return s.exit
	}
	fmt.Fprintln(s.stderr, "lowrank:", err)
	if s.running && !errors.As(err, new(usageError)) {
		return exitInput
	}
	fmt.Fprintf(s.stderr, "See '%s --help'.\n", cmd.CommandPath())
	return exitUsage
}

// collectNearLimit makes the collector work harder before memory runs out.
func collectNearLimit() {
	if most := 0.8 * mem.Limit(); most < math.MaxInt64 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(int64(most))
	}
}

// A usageError is a fault in the command line, not in a file.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }
