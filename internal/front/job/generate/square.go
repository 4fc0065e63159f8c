package generate

import (
	"context"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/testkit/planted"
)

var (
	correlation = squareKind("correlation", 30, (*squareJob).writeCorrelation,
		"A correlation matrix that noise has made invalid, for nearcorr")
	similarity = squareKind("similarity", 400, (*squareJob).writeSimilarity,
		"Some noisy similarities of rows in clusters, 5% of them wrong, for symnmf")
)

// squareKind describes a generator of a square matrix, which by default has so many rows.
func squareKind(name string, rows int, write func(*squareJob, *output.Files), short string) job.Description {
	return job.Description{
		Name:    name,
		Short:   short,
		Example: "  lowrank generate " + name + " -o " + name + ".csv",
		New: func(run *job.Run) job.Job {
			return &squareJob{generator: generator{run}, name: name, write: write, rows: rows, rank: 4, path: "-"}
		},
	}
}

type squareJob struct {
	generator
	name       string
	write      func(*squareJob, *output.Files)
	rows, rank int
	path       string
}

func (j *squareJob) Options() []option.Option {
	return []option.Option{
		option.Output("output", &j.path, option.List, "write the data to this `file`"),
		option.Count("rows", &j.rows, 20_000, "rows, and columns"),
		option.Count("rank", &j.rank, 1000, "common factors, or clusters"),
	}
}

func (j *squareJob) Check() error {
	if j.rank < 1 || j.rank > j.rows {
		return option.Usagef("--rank must be from 1 to --rows")
	}
	return nil
}

func (j *squareJob) WriteFiles(_ context.Context, out *output.Files) error {
	j.write(j, out)
	j.made(j.rank, "a %d by %[1]d %s matrix", j.rows, j.name)
	j.Report.Keys["rows"] = j.rows
	return nil
}

func (j *squareJob) writeCorrelation(out *output.Files) {
	const noise = 0.15
	_, noisy := planted.Correlations(j.rows, j.rank, noise, j.Solver.Seed)
	names := output.Headings("v", j.rows)
	out.Table(j.path, output.Labels{Rows: names, Cols: names}, noisy)
}

func (j *squareJob) writeSimilarity(out *output.Files) {
	cluster := make([]int, j.rows)
	for i := range cluster {
		cluster[i] = i % j.rank
	}
	in := planted.Similarity(j.rows, j.rank, cluster, j.Solver.Seed)
	names := output.Headings("r", j.rows)
	out.List(j.path, tripleHeader, len(in.Values), func(w *delimited.Writer, k int) {
		w.Label(names[in.Row[k]], names[in.Col[k]]).Number(in.Values[k])
	})
}
