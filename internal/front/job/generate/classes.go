package generate

import (
	"cmp"
	"context"
	"math/rand/v2"
	"strconv"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

var classes = job.Description{
	Name:  "classes",
	Short: "A feature table with labels, and linked pairs, for kernel, metric and spca",
	Long: `Make a feature table with labels. The classes differ in the first three columns, and the
rest are noise. --links also writes random pairs of rows as must-link or cannot-link.`,
	Example: "  lowrank generate classes -o features.csv --links links.csv",
	New: func(run *job.Run) job.Job {
		return &classesJob{generator: generator{run}, rows: 300, cols: 10, classes: 3, flipped: 0.05, table: "-"}
	},
}

type classesJob struct {
	generator
	rows, cols, classes, pairs int
	flipped                    float64
	table, links               string
}

func (j *classesJob) Options() []option.Option {
	return []option.Option{
		option.Output("output", &j.table, option.List, "write the table to this `file`"),
		option.Output("links", &j.links, option.List, "write the pairs to this `file`"),
		option.Count("rows", &j.rows, 1e7, "rows"),
		option.Count("cols", &j.cols, 1e5, "feature columns"),
		option.Count("classes", &j.classes, 1e4, "classes"),
		option.Count("pairs", &j.pairs, 1e8, "how many pairs (default: six for each row)"),
		option.Share("outlier-share", &j.flipped, "share of the pairs whose link is flipped"),
	}
}

func (j *classesJob) Check() error {
	if j.rows < 2 || j.cols < 1 || j.classes < 1 {
		return option.Usagef("there must be at least two rows, one column and one class")
	}
	return nil
}

func rowName(i int) string { return "r" + strconv.Itoa(i+1) }

func labelledHeader(cols int) []string {
	return append([]string{"id", "label"}, output.Headings("x", cols)...)
}

func (j *classesJob) WriteFiles(_ context.Context, out *output.Files) error {
	const (
		informative = 3   // So many columns tell the classes apart,
		separation  = 2.5 // by so many standard deviations.
	)
	rng := rand.New(rand.NewPCG(j.Solver.Seed, 0))
	centres := linalg.Gaussian[float64](rng, j.classes*informative)
	shifted := min(informative, j.cols)
	out.List(j.table, labelledHeader(j.cols), j.rows, func(w *delimited.Writer, i int) {
		class := i % j.classes
		row := linalg.Gaussian[float64](rng, j.cols)
		linalg.Axpy(row[:shifted], separation, centres[class*informative:][:shifted])
		w.Label(rowName(i), "c"+strconv.Itoa(class+1)).Number(row...)
	})
	pairs := min(cmp.Or(j.pairs, 6*j.rows), j.rows*(j.rows-1)/2)
	seen := map[[2]int]bool{}
	out.List(j.links, []string{"a", "b", "link"}, pairs, func(w *delimited.Writer, _ int) {
		var a, b int
		for a >= b || seen[[2]int{a, b}] {
			a, b = rng.IntN(j.rows), rng.IntN(j.rows)
		}
		seen[[2]int{a, b}] = true
		link := "cannot"
		if same := a%j.classes == b%j.classes; same != (rng.Float64() < j.flipped) {
			link = "must"
		}
		w.Label(rowName(a), rowName(b), link)
	})
	j.made(0, "%s of %s", text.Count(j.rows, "row"), text.Count(j.cols, "feature"))
	j.Report.Keys["rows"] = j.rows
	j.Report.Keys["cols"] = j.cols
	return nil
}
