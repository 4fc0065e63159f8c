// Package metric describes the jobs that learn a distance, and that apply one to new rows.
package metric

import (
	"context"
	"errors"
	"fmt"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/input"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/front/report/page"
	task "github.com/lowrank/lowrank/task/metric"
)

// Description is the job for the doors.
var Description = job.Description{
	Name:      "metric",
	Arguments: job.Arguments{Usage: "FEATURES", What: "a table of features"},
	Short:     "Learn a distance from labels or linked pairs, some of them wrong",
	Long: `Learn a Mahalanobis distance from class labels, or from must-link and cannot-link
pairs, some of them wrong.

FEATURES has a row for each thing, as CSV, LIBSVM text or .npy. The answer is a map:
a table with a row of weights for each feature. Rows times the map are points whose
Euclidean distance is the learned one. The summary scores it on held-out data.

--apply fits nothing: it puts new rows through a saved map, matching columns by name.`,
	Example: `  lowrank metric labelled.csv -o map.csv --outliers suspect.csv
  lowrank metric features.csv --links pairs.csv -o map.csv
  lowrank metric new.csv --apply map.csv -o points.csv`,
	Solver: true,
	New:    func(run *job.Run) job.Job { return &learning{mapping: mapping{Run: run}} },
}

// learning fits a map, and then applies it to the same rows. With --apply it only does the second.
type learning struct {
	mapping
	options task.Options
	reader  input.FeatureReader
	files   struct{ links, output, points, outliers, saved string }

	links   []task.Link
	classes []string // The C library's label_names.
	res     *task.Result
}

func (j *learning) Options() []option.Option {
	lossOption := option.Loss(&j.options.Loss)
	lossOption.Help = "loss: auto, square; the second is the convex problem of Xing et al., as --method hybrid"
	return append([]option.Option{
		option.Input("links", &j.files.links, "learn from the pairs in this `file`: two row names, then must or cannot"),
		option.Output("output", &j.files.output, option.Matrix, "write the map to this `file`; with --apply, the mapped rows"),
		option.Output("points", &j.files.points, option.Matrix, "write the mapped rows to this `file`"),
		option.Output("outliers", &j.files.outliers, option.List, "write the distrusted labels or pairs, worst first, to this `file`"),
		option.Input("apply", &j.files.saved, "fit nothing, and apply the map in this `file`"),
		option.Negated("held-out", &j.options.SkipHeldOut, "score by cross-validation; --held-out=false saves up to five fits"),
		option.Count("rank", &j.options.Rank, option.Unlimited, "most columns in the map (default: found from the data)"),
		lossOption,
		j.MethodOption("auto", "hybrid"),
		j.IterationsOption(),
		j.ToleranceInC(),
	}, j.reader.Options()...)
}

func (j *learning) applies() bool { return j.files.saved != "" }

func (j *learning) Check() error {
	if !j.applies() {
		return nil
	}
	for _, name := range []string{"links", "outliers", "held-out", "rank", "loss", "method", "max-iterations", "report"} {
		if j.Given[name] {
			return option.Usagef("--apply fits nothing; leave out --%s", name)
		}
	}
	if j.files.output == "" && j.files.points == "" {
		if j.JSON {
			return option.Usagef("with --json, name a file for the mapped rows with -o")
		}
		j.files.output = "-"
	}
	return nil
}

func (j *learning) ReadFiles() (err error) {
	if j.applies() {
		return j.readSaved(j.files.saved, &j.reader)
	}
	if j.table, err = j.reader.Read(j.Run); err != nil {
		return err
	}
	if _, err := j.columnIndex(); err != nil {
		return err
	}
	if j.files.links == "" && j.table.Labels == nil {
		return j.Blame(errors.New("found no labels; name their column with --label-column, or give pairs with --links"))
	}
	l, err := j.reader.ReadLinks(j.Run, j.files.links, j.table.Rows)
	if err != nil || l == nil {
		return err
	}
	if k := j.setLinks(l); k >= 0 {
		return fmt.Errorf("%s: pair %d, of %s and %s, has the link %g; use must or cannot, 1 or 0",
			j.files.links, k+1, text.Quote(j.table.Rows[l.A[k]]), text.Quote(j.table.Rows[l.B[k]]), l.Values[k])
	}
	return nil
}

func (j *learning) ReadArrays(in *named.Inputs) {
	j.table = input.TakeFeatures(in)
	j.classes = j.table.TakeLabels(in)
	if !in.Has("links") {
		return
	}
	l := input.TakeLinks(in, j.table.X.Rows)
	if in.Err() != nil {
		return
	}
	if k := j.setLinks(l); k >= 0 {
		in.Failf("links[%d] is %g; use 1 for must-link and 0 for cannot-link", k, l.Values[k])
	}
}

// setLinks keeps the links. It returns the first that is neither 0 nor 1, or else −1.
func (j *learning) setLinks(l *input.Links) (faulty int) {
	for k, x := range l.Values {
		if x != 0 && x != 1 {
			return k
		}
		j.links = append(j.links, task.Link{A: l.A[k], B: l.B[k], Must: x == 1})
	}
	return -1
}

func (j *learning) Solve(ctx context.Context) (err error) {
	if j.applies() {
		return j.mapping.Solve(ctx)
	}
	t, r := j.table, j.Report
	j.options.Options = j.Solver
	data := task.Data{X: t.X, Labels: t.Labels, Names: t.Rows, Links: j.links}
	if j.res, err = task.Solve(ctx, data, j.options); err != nil {
		return j.Blame(err, j.files.links)
	}
	t.Describe(j.Run)
	if len(j.links) > 0 {
		r.Keys["pairs"] = len(j.links)
		r.Say("Read", "%s: %s", j.files.links, text.Count(len(j.links), "link"))
	}
	r.Fit(j.res.Fit)
	r.Residuals.Note = "The probability, under the map, that each label or link is wrong."
	j.x = t.X
	j.weights = j.res.Map
	if err := j.apply(); err != nil {
		return err
	}
	j.describeHeldOut()
	return nil
}

func (j *learning) describeHeldOut() {
	h, r := j.res.HeldOut, j.Report
	if h == nil {
		return
	}
	key := "order"
	what := "must-links shorter than cannot-links, on " + text.Count(h.Tested, "pair")
	if h.OfRows {
		key = "accuracy"
		what = "nearest-neighbour accuracy on " + text.Count(h.Tested, "row")
	}
	r.Keys["held_out"] = h.Tested
	r.Keys[key+"_raw"] = h.Raw
	r.Keys[key+"_standardised"] = h.Standardised
	r.Keys[key+"_learned"] = h.Learned
	r.Say("Held out", "%s:", what)
	r.Say("", "%.1f%% as given, %.1f%% standardised, %.1f%% with the map", 100*h.Raw, 100*h.Standardised, 100*h.Learned)
}

func (j *learning) WriteFiles(_ context.Context, out *output.Files) error {
	if j.applies() {
		j.writePoints(out, j.files.output)
		j.writePoints(out, j.files.points)
		return nil
	}
	labels := output.Labels{Corner: "feature", Rows: j.table.Cols, Cols: output.Headings("m", j.res.Rank)}
	out.Table(j.files.output, labels, j.res.Map)
	j.writePoints(out, j.files.points)
	j.writeDistrusted(out)
	return nil
}

func (j *learning) WriteArrays(out *named.Outputs) {
	j.putDistrusted(out)
	out.Factor("map", j.res.Map)
	j.mapping.WriteArrays(out)
}

// Draw shows the rows as the map places them.
func (j *learning) Draw(p *page.Page) {
	j.drawDistrusted(p)
	if j.points.Rank == 0 {
		return
	}
	chart := report.Scatter("", "m", j.points, j.table.Labels)
	report.DrawMap(p, "The mapped rows", "Each row, in the first two learned coordinates.", chart)
	if h := j.res.HeldOut; h != nil {
		what := "Must-links that are shorter than cannot-links"
		if h.OfRows {
			what = "Nearest-neighbour accuracy"
		}
		names := []string{"As given", "Standardised", "With the map"}
		percentages := []float64{100 * h.Raw, 100 * h.Standardised, 100 * h.Learned}
		p.Add(page.Panel{
			Title: "Held-out score",
			Note:  what + ", on data that the fit did not see.",
			Bars:  report.SignedBars(names, percentages, "%.1f%%", 0, 100),
		})
	}
	report.DrawSingularValues(p, "the metric", j.res.Map, j.res.Map)
}
