package main

import (
	"context"
	"math/rand/v2"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

type classesJob struct {
	*session
	rows, cols, classes, links int
	flipped                    float64
	out, pairs                 string
}

func generateClasses(s *session) *cobra.Command {
	j := &classesJob{session: s, rows: 300, cols: 10, classes: 3, flipped: 0.05}
	cmd := &cobra.Command{
		Use:   "classes",
		Short: "A feature table with labels, and linked pairs, for kernel, metric and spca",
		Long: `Make a feature table with labels. The classes differ in the first three columns, and the
rest are noise. --links also writes random pairs of rows as must-link or cannot-link.`,
		Example: "  lowrank generate classes -o features.csv --links links.csv",
		Args:    arguments(0, 0, "no arguments"),
		RunE:    s.action(j.run),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVarP(&j.out, "output", "o", "-", "write the table to this `file`")
	f.StringVar(&j.pairs, "links", "", "write the pairs to this `file`")
	f.Var(count{&j.rows, 1e7}, "rows", "rows")
	f.Var(count{&j.cols, 1e5}, "cols", "feature columns")
	f.Var(count{&j.classes, 1e4}, "classes", "classes")
	f.Var(count{&j.links, 1e8}, "pairs", "how many pairs (default: six for each row)")
	f.Var(share{&j.flipped}, "outlier-share", "share of the pairs whose link is flipped")
	return cmd
}

func (j *classesJob) run(context.Context, []string) error {
	if j.rows < 2 || j.cols < 1 || j.classes < 1 {
		return usagef("there must be at least two rows, one column and one class")
	}
	if err := j.checkPaths(nil, []string{j.out, j.pairs}); err != nil {
		return err
	}
	const telling, apart = 3, 2.5 // columns that tell the classes apart, and by how many deviations
	rng := rand.New(rand.NewPCG(j.seed, 0))
	name := func(i int) string { return "r" + strconv.Itoa(i+1) }
	centres := linalg.Gaussian[float64](rng, j.classes*telling)
	if err := j.writeCells(j.out, func(w *delimited.Writer) error {
		err := w.Label("id", "label").Label(headings("x", j.cols)...).End()
		for i := 0; i < j.rows && err == nil; i++ {
			row := linalg.Gaussian[float64](rng, j.cols)
			linalg.Axpy(row[:min(telling, j.cols)], apart, centres[i%j.classes*telling:][:min(telling, j.cols)])
			err = w.Label(name(i), "c"+strconv.Itoa(i%j.classes+1)).Number(row...).End()
		}
		return err
	}); err != nil {
		return err
	}
	if j.links == 0 {
		j.links = 6 * j.rows
	}
	if err := j.writeCells(j.pairs, func(w *delimited.Writer) error {
		err := w.Label("a", "b", "link").End()
		seen := map[[2]int]bool{}
		for len(seen) < min(j.links, j.rows*(j.rows-1)/2) && err == nil {
			if a, b := rng.IntN(j.rows), rng.IntN(j.rows); a < b && !seen[[2]int{a, b}] {
				seen[[2]int{a, b}] = true
				must := (a%j.classes == b%j.classes) != (rng.Float64() < j.flipped)
				err = w.Label(name(a), name(b), map[bool]string{true: "must", false: "cannot"}[must]).End()
			}
		}
		return err
	}); err != nil {
		return err
	}
	r := made(0, "%s of %s", text.Count(j.rows, "row"), text.Count(j.cols, "feature"))
	r.keys["rows"], r.keys["cols"] = j.rows, j.cols
	r.wrote(j.out, j.pairs)
	return j.finish(r)
}
