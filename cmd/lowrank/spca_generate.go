package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

func generateSpikes(s *session) *cobra.Command {
	spec := planted.Spikes{Rows: 200, Cols: 500, Components: 3, Nonzeros: 10, Strength: 10, Outliers: 0.01}
	out := ""
	truth := ""
	cmd := &cobra.Command{
		Use:     "spikes",
		Short:   "A table with sparse principal components and gross cells, for spca",
		Long:    "Make a table of unit noise, plus components that each move their own few columns.",
		Example: "  lowrank generate spikes -o table.csv --truth loadings.csv",
		Args:    arguments(0, 0, "no arguments"),
	}
	cmd.RunE = s.action(func(context.Context, []string) error {
		switch {
		case spec.Rows < 2 || spec.Components < 1 || spec.Nonzeros < 1 || spec.Components*spec.Nonzeros > spec.Cols:
			return usagef("there must be two rows, and --components times --nonzeros must be from 1 to --cols")
		case float64(spec.Rows+spec.Components)*float64(spec.Cols) > mostNumbers:
			return usagef("this would take more than %g numbers; lower the size", mostNumbers)
		}
		if err := s.checkPaths(nil, []string{s.asMatrix(out), s.asMatrix(truth)}); err != nil {
			return err
		}
		spec.Seed = s.seed
		x, loadings, wrong := spec.Draw()
		if err := s.writeTable(out, "id", headings("r", x.Rows), headings("x", x.Rank), x); err != nil {
			return err
		}
		if err := s.writeTable(truth, "feature", headings("x", x.Rank), headings("pc", spec.Components), loadings); err != nil {
			return err
		}
		r := made(spec.Components, "%s of %s, with %s", text.Count(x.Rows, "row"), text.Count(x.Rank, "feature"), text.Count(len(wrong), "gross cell"))
		r.keys["rows"] = x.Rows
		r.keys["cols"] = x.Rank
		r.keys["outliers"] = len(wrong)
		r.wrote(out, truth)
		return s.finish(r)
	})
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&out, "output", "o", "-", "write the table to this `file`")
	f.StringVar(&truth, "truth", "", "write the true loadings to this `file`")
	f.Var(count{&spec.Rows, 1e7}, "rows", "rows")
	f.Var(count{&spec.Cols, 1e7}, "cols", "columns")
	f.Var(count{&spec.Components, 100}, "components", "components")
	f.Var(count{&spec.Nonzeros, 1e7}, "nonzeros", "columns in each component")
	f.Var(share{&spec.Outliers}, "outlier-share", "share of the cells with a gross error")
	return cmd
}
