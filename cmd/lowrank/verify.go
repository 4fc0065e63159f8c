package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/sdpa"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
)

func verifyCommand(s *session) *cobra.Command {
	var tolerance float64
	cmd := &cobra.Command{
		Use:   "verify FILE SOLUTION",
		Short: "Compute the six DIMACS errors of anyone's solution of an SDP",
		Long: `Compute the six DIMACS errors of anyone's solution of an SDP.

SOLUTION is in CSDP's format, or is a factor that solve wrote. The exit code is 0
if all six are within --tol, and 3 if not.`,
		Example: "  lowrank verify problem.dat-s problem.sol",
		Args:    arguments(2, 2, "a problem file and a solution file"),
		RunE: s.action(func(_ context.Context, args []string) error {
			if err := s.checkPaths(args, nil); err != nil {
				return err
			}
			p, err := text.With(args[0], sdpa.Read)
			if err != nil {
				return err
			}
			solution, err := text.With(args[1], func(f *text.File) (*problem.Solution, error) { return sdpa.ReadSolution(f, p) })
			if err != nil {
				return err
			}
			res, err := lowrank.Verify(p, solution, lowrank.Options{Tolerance: tolerance, Threads: s.threads})
			if err != nil {
				return err
			}
			return s.finish(sdpReport(args[0], p, &res, tolerance))
		}),
	}
	addTolerance(cmd.Flags(), &tolerance)
	return cmd
}
