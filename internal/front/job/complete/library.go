package complete

import (
	"bytes"
	"context"
	"slices"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/job/recommend"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/machine/atomicfile"
)

// The C library has a job for each thing that the command does with a flag of complete or predict.
var (
	// Top lists each row's best unseen columns.
	Top = job.Description{Name: "top", New: func(run *job.Run) job.Job { return &ranking{Run: run} }}
	// FoldIn makes a model of new rows.
	FoldIn = job.Description{Name: "fold_in", New: func(run *job.Run) job.Job { return &folding{Run: run} }}
	// Save writes a model to a file or to bytes.
	Save = job.Description{Name: "save", New: func(run *job.Run) job.Job { return &saving{Run: run} }}
	// Load reads what Save wrote.
	Load = job.Description{Name: "load", New: func(run *job.Run) job.Job { return &loading{Run: run} }}
)

type ranking struct {
	*job.Run
	top  int
	row  []int32
	best []int32 // It has top columns for each row, padded with −1.
}

func (j *ranking) Options() []option.Option {
	return []option.Option{option.Count("top", &j.top, option.Unlimited, "").Only(option.C)}
}

func (j *ranking) ReadArrays(in *named.Inputs) {
	info := needModel(j.Run, in, "top")
	j.row = in.Indices("row", named.AnyLength, -1, len(info.Rows))
	j.top = min(j.top, len(info.Cols))
	in.Fail(named.CheckTable(len(j.row), j.top))
}

func (j *ranking) Solve(ctx context.Context) error {
	info := describeModel(j.Run)
	index, err := input.IndexOf(info.Cols)
	if err != nil {
		return err
	}
	j.best = slices.Repeat([]int32{-1}, len(j.row)*j.top)
	return each(ctx, j.Solver.Threads, len(j.row), 4, func(k int) {
		for n, name := range j.Model.Top(nameAt(info.Rows, j.row[k]), j.top) {
			j.best[k*j.top+n] = index[name]
		}
	})
}

func (j *ranking) WriteArrays(out *named.Outputs) { named.Put(out, "col", j.best, len(j.row), j.top) }

type saving struct {
	*job.Run
	path  string
	saved bytes.Buffer
}

func (j *saving) Options() []option.Option { return []option.Option{job.PathOption(&j.path)} }

func (j *saving) ReadArrays(in *named.Inputs) {
	if j.Recommender == nil {
		needModel(j.Run, in, "save")
	}
}

func (j *saving) Solve(context.Context) error {
	describeEither(j.Run)
	if j.path == "" {
		return j.SaveModel(&j.saved)
	}
	if err := atomicfile.Write(j.path, j.SaveModel); err != nil {
		return text.Fail("cannot write "+j.path, err)
	}
	return nil
}

func (j *saving) WriteArrays(out *named.Outputs) {
	if j.path == "" {
		named.Put(out, "model", j.saved.Bytes())
	}
}

type loading struct {
	*job.Run
	path  string
	saved []byte
}

func (j *loading) Options() []option.Option { return []option.Option{job.PathOption(&j.path)} }

func (j *loading) ReadArrays(in *named.Inputs) {
	if j.path == "" {
		j.saved = named.Vector[byte](in, "model", named.AnyLength)
	}
}

func (j *loading) Solve(context.Context) (err error) {
	if j.path == "" {
		err = j.ReadModel(bytes.NewReader(j.saved))
	} else {
		err = j.LoadModel(j.path)
	}
	if err == nil {
		describeEither(j.Run)
	}
	return err
}

func (j *loading) WriteArrays(out *named.Outputs) {
	if j.Recommender != nil {
		recommend.PutNames(out, j.Recommender.Model)
		return
	}
	out.Words("row_names", j.Model.Info().Rows)
	out.Words("col_names", j.Model.Info().Cols)
}
