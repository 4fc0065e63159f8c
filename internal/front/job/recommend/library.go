package recommend

import (
	"bytes"
	"context"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	task "github.com/lowrank/lowrank/task/recommend"
)

// The C library has a job for each thing that predict does with such a model.
var (
	// Top lists each user's best unseen items.
	Top = job.Description{Name: "top", New: func(run *job.Run) job.Job { return &ranking{Run: run, top: usualTop} }}
	// Similar lists the items like each of some items.
	Similar = job.Description{Name: "similar", New: func(run *job.Run) job.Job { return &ranking{Run: run, top: usualTop, similar: true} }}
	// Explain lists the user's own items that add most to the score of each (user, item) pair.
	Explain = job.Description{Name: "explain", New: func(run *job.Run) job.Job { return &explaining{Run: run, top: 3} }}
	// Update makes a model that has further choices.
	Update = job.Description{Name: "update", New: func(run *job.Run) job.Job { return &updating{Run: run} }}
)

// PutNames puts the users and the items of a model.
func PutNames(out *named.Outputs, m *task.Model) {
	out.Words("row_names", m.Info().Users)
	out.Words("col_names", m.Info().Items)
}

// needModel describes the run's model, or notes a fault if the named job has none of this kind.
func needModel(run *job.Run, in *named.Inputs, name string) task.Info {
	if run.Recommender == nil {
		in.Fail(option.Usagef("%s needs a model from recommend; make the job from one that has run recommend, or loaded its model", name))
		return task.Info{}
	}
	return DescribeModel(run.Report, run.Recommender.Model)
}

// takeNames takes n indices, and returns their names. −1 gets a name that no model has, since a zero byte ends a name here.
func takeNames(in *named.Inputs, input string, n int, all []string) []string {
	indices := in.Indices(input, n, -1, len(all))
	if in.Err() != nil {
		return nil
	}
	names := slices.Repeat([]string{"\x00"}, len(indices))
	for k, i := range indices {
		if i >= 0 {
			names[k] = all[i]
		}
	}
	return names
}

// A pickTable holds lists of one length as indices and scores, which are padded with −1 and NaN.
type pickTable struct {
	index  map[string]int32
	shape  []int
	items  []int32
	scores []float64
}

// newPickTable makes room for lists whose length is the last side of the shape.
func newPickTable(m *job.Recommender, shape ...int) *pickTable {
	size := 1
	for _, side := range shape {
		size *= side
	}
	return &pickTable{m.ItemIndex(), shape, slices.Repeat([]int32{-1}, size), slices.Repeat([]float64{math.NaN()}, size)}
}

func (t *pickTable) set(list int, picks []task.Pick) {
	start := list * t.shape[len(t.shape)-1]
	for n, pick := range picks {
		t.items[start+n] = t.index[pick.Item]
		t.scores[start+n] = pick.Score
	}
}

func (t *pickTable) put(out *named.Outputs, prefix string) {
	named.Put(out, prefix+"col", t.items, t.shape...)
	named.Put(out, prefix+"score", t.scores, t.shape...)
}

type ranking struct {
	*job.Run
	similar      bool
	top, reasons int

	names          []string
	filter         task.Filter
	picks, because *pickTable
}

func (j *ranking) Options() []option.Option {
	options := []option.Option{option.Count("top", &j.top, option.Unlimited, "").Only(option.C)}
	if j.similar {
		return options
	}
	return append(options, option.Count("explain", &j.reasons, maxReasons, "").Only(option.C))
}

func (j *ranking) ReadArrays(in *named.Inputs) {
	var info task.Info
	if j.similar {
		info = needModel(j.Run, in, "similar")
		j.names = takeNames(in, "col", named.AnyLength, info.Items)
	} else {
		info = needModel(j.Run, in, "top")
		j.names = takeNames(in, "row", named.AnyLength, info.Users)
	}
	if in.Has("allow") {
		j.filter.Allow = append([]string{}, takeNames(in, "allow", named.AnyLength, info.Items)...)
	}
	if in.Has("exclude") {
		j.filter.Exclude = takeNames(in, "exclude", named.AnyLength, info.Items)
	}
	in.Fail(named.CheckTable(len(j.names), 2*min(j.top, len(info.Items))*(1+j.reasons)))
}

func (j *ranking) Solve(ctx context.Context) error {
	l := newLister(j.Run, j.filter, j.names, j.top, j.reasons)
	l.similar = j.similar
	j.picks = newPickTable(j.Recommender, len(j.names), l.top)
	j.because = newPickTable(j.Recommender, len(j.names), l.top, j.reasons)
	for k, made := range l.lists(ctx) {
		j.picks.set(k, made.picks)
		for n, reasons := range made.reasons {
			j.because.set(k*l.top+n, reasons)
		}
	}
	if ctx.Err() != nil {
		return job.ErrCancelled
	}
	return nil
}

func (j *ranking) WriteArrays(out *named.Outputs) {
	j.picks.put(out, "")
	if j.reasons > 0 {
		j.because.put(out, "because.")
	}
}

type explaining struct {
	*job.Run
	top          int
	users, items []string
	because      *pickTable
}

func (j *explaining) Options() []option.Option {
	return []option.Option{option.Count("top", &j.top, option.Unlimited, "").Only(option.C)}
}

func (j *explaining) ReadArrays(in *named.Inputs) {
	info := needModel(j.Run, in, "explain")
	j.users = takeNames(in, "row", named.AnyLength, info.Users)
	j.items = takeNames(in, "col", len(j.users), info.Items)
	j.top = min(j.top, len(info.Items))
	in.Fail(named.CheckTable(len(j.users), 2*j.top))
}

func (j *explaining) Solve(ctx context.Context) error {
	j.because = newPickTable(j.Recommender, len(j.users), j.top)
	for k, user := range j.users {
		if ctx.Err() != nil {
			return job.ErrCancelled
		}
		j.because.set(k, j.Recommender.Explain(user, j.items[k], j.top))
	}
	return nil
}

func (j *explaining) WriteArrays(out *named.Outputs) { j.because.put(out, "because.") }

type updating struct {
	*job.Run
	fresh *choices
}

func (j *updating) Options() []option.Option { return nil }

func (j *updating) ReadArrays(in *named.Inputs) {
	info := needModel(j.Run, in, "update")
	j.fresh = takeChoices(j.Run, in, "data", "", info.Values)
}

// Solve updates a copy, since other jobs may share the model.
func (j *updating) Solve(context.Context) error {
	var saved bytes.Buffer
	if err := j.SaveModel(&saved); err != nil {
		return err
	}
	if err := j.ReadModel(&saved); err != nil {
		return err
	}
	updated, err := j.Recommender.Update(j.fresh.Data, j.Solver.Threads)
	if err != nil {
		return err
	}
	DescribeModel(j.Report, j.Recommender.Model)
	describeUpdate(j.Report, len(j.fresh.Row), updated)
	return nil
}

func (j *updating) WriteArrays(out *named.Outputs) { PutNames(out, j.Recommender.Model) }
