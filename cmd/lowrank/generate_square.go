package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

// squareGenerator makes the command for a generated n by n matrix, which write writes.
func squareGenerator(s *session, use, short string, rows int, write func(out string, rows, rank int) error) *cobra.Command {
	out, rank := "", 4
	cmd := &cobra.Command{Use: use, Short: short, Example: "  lowrank generate " + use + " -o " + use + ".csv", Args: arguments(0, 0, "no arguments")}
	cmd.RunE = s.action(func(context.Context, []string) error {
		if rank < 1 || rank > rows {
			return usagef("--rank must be from 1 to --rows")
		}
		if err := s.checkPaths(nil, []string{out}); err != nil {
			return err
		}
		if err := write(out, rows, rank); err != nil {
			return err
		}
		r := made(rank, "a %d by %[1]d %s matrix", rows, use)
		r.keys["rows"] = rows
		r.wrote(out)
		return s.finish(r)
	})
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVarP(&out, "output", "o", "-", "write the data to this `file`")
	cmd.Flags().Var(count{&rows, 20_000}, "rows", "rows, and columns")
	cmd.Flags().Var(count{&rank, 1000}, "rank", "common factors, or clusters")
	return cmd
}

func generateCorrelation(s *session) *cobra.Command {
	const noise = 0.15
	return squareGenerator(s, "correlation", "A correlation matrix that noise has made invalid, for nearcorr", 30, func(out string, rows, rank int) error {
		_, noisy := planted.Correlations(rows, rank, noise, s.seed)
		return s.writeTable(out, "", headings("v", rows), headings("v", rows), noisy)
	})
}

func generateSimilarity(s *session) *cobra.Command {
	const short = "Some noisy similarities of rows in clusters, 5% of them wrong, for symnmf"
	return squareGenerator(s, "similarity", short, 400, func(out string, rows, rank int) error {
		classes := make([]int, rows)
		for i := range classes {
			classes[i] = i % rank
		}
		in := planted.Similarity(rows, rank, classes, s.seed)
		names := headings("r", rows)
		return s.writeCells(out, func(w *delimited.Writer) error {
			err := w.Label("row", "col", "value").End()
			for k, x := range in.Values {
				err = w.Label(names[in.Row[k]], names[in.Col[k]]).Number(x).End()
			}
			return err
		})
	})
}
