// Package recommend describes the job that lists what each user is likeliest to choose, and the jobs on its model.
package recommend

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	task "github.com/lowrank/lowrank/task/recommend"
)

// usualTop is the length of a list, unless the user says.
const usualTop = 10

// Description is the job for the doors.
var Description = job.Description{
	Name:      "recommend",
	Arguments: job.Arguments{Usage: "DATA", What: "a file of choices"},
	Short:     "List the items that each user is likeliest to choose next",
	Long: `List the items that each user is likeliest to choose next, and to like.

DATA has a (user, item) line for each click or purchase, perhaps with a rating or a
count, or it is a table of users by items. The output is CSV: row,col,score. It has
each user's best items first, and none that they have chosen already. The summary
compares the lists with the most popular items, on choices that the fit did not see.`,
	Example: `  lowrank recommend clicks.csv -o picks.csv
  lowrank recommend ratings.csv --top 5 --explain -o picks.csv --model picks.model
  lowrank recommend january.csv --test february.csv`,
	Solver: true,
	New:    func(run *job.Run) job.Job { return &fitting{Run: run, top: usualTop, liked: math.Inf(-1)} },
}

type fitting struct {
	*job.Run
	options task.Options
	layout  input.Layout
	missing []string
	values  string
	liked   float64
	top     int
	style   listStyle
	files   struct{ output, model, test, rowFeatures, colFeatures string }

	data, test *choices
	res        *task.Result
	tested     task.Score
}

func (j *fitting) Options() []option.Option {
	liked := option.Number("liked", &j.liked, "the least rating that counts as liked (default: three quarters up the scale)")
	liked.Default = ""
	liked.Annotation = "float | None = None"
	options := []option.Option{
		option.Output("output", &j.files.output, option.List, "write each user's list to this `file`"),
		option.Count("top", &j.top, option.Unlimited, "the length of each list"),
		option.Output("model", &j.files.model, option.List, "save the model to this `file`, for predict"),
		option.Input("test", &j.files.test, "score the lists on the further choices in this `file`"),
		option.Choice("values", &j.values, "what the values are", "auto", string(task.Choices), string(task.Counts), string(task.Ratings)),
		liked,
		option.Codes("missing", &j.missing, "further words or numbers that stand for a blank value").Only(option.Command),
		option.Positive("strength", &j.options.Strength, "the ridge of the regressions between items (default: chosen on held-out choices)"),
		option.Input("row-features", &j.files.rowFeatures, "a table in this `file` describes the users, whose names come first"),
		option.Input("col-features", &j.files.colFeatures, "a table in this `file` describes the items, whose names come first"),
	}
	options = append(options, j.style.options()...)
	return append(options, j.layout.Options("DATA")...)
}

func (j *fitting) Check() error {
	if j.top == 0 {
		return option.Usagef("--top must be at least 1")
	}
	if j.values != "auto" {
		j.options.Values = task.Meaning(j.values)
	}
	if !j.Given["liked"] {
		return nil
	}
	if cmp.Or(j.options.Values, task.Ratings) != task.Ratings {
		return option.Usagef("--liked is a rating, so it does not go with --values %s", j.values)
	}
	j.options.Liked = &j.liked
	return nil
}

func (j *fitting) ReadFiles() (err error) {
	o := j.layout.ForMatrix(j.Run)
	o.Missing = j.missing
	if j.data, err = readChoices(j.Run, j.Source(), o, j.options.Values); err != nil {
		return err
	}
	if j.files.test != "" {
		if j.test, err = readChoices(j.Run, j.files.test, j.testLayout(), j.options.Values); err != nil {
			return err
		}
	}
	if j.options.RowFeatures, err = input.ReadFeatureTable(j.Run, j.files.rowFeatures); err != nil {
		return err
	}
	if j.options.ColFeatures, err = input.ReadFeatureTable(j.Run, j.files.colFeatures); err != nil {
		return err
	}
	return j.style.read(j.Run, j.data.Headers[1], j.data.Cols)
}

func (j *fitting) ReadArrays(in *named.Inputs) {
	j.data = takeChoices(j.Run, in, "data", "", j.options.Values)
	if in.Has("test") || in.Has("test.row") {
		j.test = takeChoices(j.Run, in, "test", "test.", j.options.Values)
	}
	j.options.RowFeatures = input.TakeFeatureTable(in, "row_features")
	j.options.ColFeatures = input.TakeFeatureTable(in, "col_features")
}

func (j *fitting) Solve(ctx context.Context) (err error) {
	j.options.Top = j.top
	j.options.Seed = j.Solver.Seed
	j.options.Threads = j.Solver.Threads
	fitCtx, cancel := j.withTimeForLists(ctx)
	defer cancel()
	if j.res, err = task.Fit(fitCtx, j.data.Data, j.options); err != nil {
		return j.blame(err)
	}
	j.UseRecommender(j.res.Model)
	j.summarise()
	j.data = nil // The model has its own copy, and the lists need the room.
	if j.test == nil {
		return nil
	}
	if ctx.Err() != nil {
		j.Report.Warnf("stopped before the test")
		return nil
	}
	if j.tested, err = j.res.Test(j.test.meaning(j.res.Info().Values), j.top, j.Solver.Threads); err != nil {
		return j.test.blame(err)
	}
	j.summariseTest()
	return nil
}

// blame puts the name of the file at fault before an error of the fit.
func (j *fitting) blame(err error) error {
	for things, path := range map[string]string{"users": j.files.rowFeatures, "items": j.files.colFeatures} {
		if path != "" && strings.HasPrefix(err.Error(), "the features of the "+things) {
			return fmt.Errorf("%s: %w", path, err)
		}
	}
	return j.data.blame(err)
}

// withTimeForLists ends the fit before the time limit, if a test or the lists are to follow.
func (j *fitting) withTimeForLists(ctx context.Context) (context.Context, context.CancelFunc) {
	const fitShare = 0.7
	if j.TimeLimit == 0 || j.files.output == "" && j.test == nil {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, j.Started.Add(time.Duration(fitShare*float64(j.TimeLimit))))
}

func (j *fitting) WriteFiles(ctx context.Context, out *output.Files) error {
	out.Write(j.files.model, j.res.Save)
	l := j.style.lister(j.Run, j.res.Info().Users, j.top)
	if j.files.output != "" {
		l.write(ctx, out, j.files.output)
		return nil
	}
	l.showSample()
	next := "keep the result with -o FILE, or the model with --model FILE"
	if j.files.model != "" {
		next = fmt.Sprintf("make the lists with: lowrank predict %s --top %d", j.files.model, j.top)
	}
	j.Report.Say("Next", "%s", next)
	return nil
}

func (j *fitting) WriteArrays(out *named.Outputs) { PutNames(out, j.res.Model) }
