package main

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/delimited"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/metric"
)

type metricJob struct {
	*session
	read                                featureFlags
	fit                                 fitFlags
	links, out, points, outliers, saved string
	heldOut                             bool
}

func metricCommand(s *session) *cobra.Command {
	j := &metricJob{session: s}
	cmd := &cobra.Command{
		Use:   "metric FEATURES",
		Short: "Learn a distance from labels or linked pairs, some of them wrong",
		Long: `Learn a Mahalanobis distance from class labels, or from must-link and cannot-link
pairs, some of them wrong.

FEATURES has a row for each thing, as CSV, LIBSVM text or .npy. The answer is a map:
a table with a row of weights for each feature. Rows times the map are points whose
Euclidean distance is the learned one. The summary scores it on held-out data.

--apply fits nothing: it puts new rows through a saved map, matching columns by name.`,
		Example: `  lowrank metric labelled.csv -o map.csv --outliers suspect.csv
  lowrank metric features.csv --links pairs.csv -o map.csv
  lowrank metric new.csv --apply map.csv -o points.csv`,
		Args: arguments(1, 1, "a table of features"),
	}
	f := cmd.Flags()
	f.SortFlags = false
	f.StringVar(&j.links, "links", "", "learn from the pairs in this `file`: two row names, then must or cannot")
	f.StringVarP(&j.out, "output", "o", "", "write the map to this `file`; with --apply, the mapped rows")
	f.StringVar(&j.points, "points", "", "write the mapped rows to this `file`")
	f.StringVar(&j.outliers, "outliers", "", "write the distrusted labels or pairs, worst first, to this `file`")
	f.StringVar(&j.saved, "apply", "", "fit nothing, and apply the map in this `file`")
	f.BoolVar(&j.heldOut, "held-out", true, "score by cross-validation; --held-out=false saves up to five fits")
	f.Var(count{&j.fit.rank, math.MaxInt32}, "rank", "most columns in the map (default: found from the data)")
	j.fit.addLossAndMethod(f, []string{"auto", "hybrid"})
	f.Lookup("loss").Usage = "loss: auto, square; the second is the convex problem of Xing et al., as --method hybrid"
	j.read.add(f)
	cmd.RunE = s.action(func(ctx context.Context, args []string) error {
		if j.saved == "" {
			return j.run(ctx, args[0])
		}
		fitting := []string{"links", "outliers", "held-out", "rank", "loss", "method", "max-iterations", "report"}
		if at := slices.IndexFunc(fitting, f.Changed); at >= 0 {
			return usagef("--apply fits nothing; leave out --%s", fitting[at])
		}
		return j.apply(args[0])
	})
	return cmd
}

func (j *metricJob) run(ctx context.Context, path string) error {
	if err := j.checkPaths([]string{path, j.links}, []string{j.asMatrix(j.out), j.asMatrix(j.points), j.outliers}); err != nil {
		return err
	}
	t, d, err := j.load(path)
	if err != nil {
		return err
	}
	options, done := j.options(j.fit)
	res, err := metric.Solve(ctx, d, metric.Options{Options: options, Loss: j.fit.chosenLoss(), Rank: j.fit.rank, SkipHeldOut: !j.heldOut})
	done()
	if err != nil && j.links != "" {
		return fmt.Errorf("%s with %s: %w", path, j.links, err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}

	r := fitReport(res.Fit, func(r *report) {
		t.describe(r, path)
		if j.links != "" {
			r.keys["pairs"] = len(d.Links)
			r.say("Read", "%s: %s", j.links, text.Count(len(d.Links), "link"))
		}
	})
	j.describeMap(r, res.Map)
	j.describeHeldOut(r, res.HeldOut)
	if err := j.writeTable(j.out, "feature", t.Cols, headings("m", res.Rank), res.Map); err != nil {
		return err
	}
	if err := j.writePoints(t, t.X, res.Map, j.points); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := j.writeDistrusted(r, d, res); err != nil {
		return err
	}
	r.wrote(j.out, j.points, j.outliers)
	r.residuals.note = "The probability, under the map, that each label or link is wrong."
	r.draw(drawMetric(t, res))
	return j.finish(r)
}

func (j *metricJob) load(path string) (t *features, d metric.Data, err error) {
	if t, err = j.read.read(j.session, path); err != nil {
		return nil, d, err
	}
	if _, err := j.columnsOf(path, t); err != nil {
		return nil, d, err
	}
	d = (metric.Data{X: t.X, Labels: t.Labels, Names: t.Rows})
	if j.links == "" {
		if t.Labels == nil {
			err = fmt.Errorf("%s: found no labels; name their column with --label-column, or give pairs with --links", path)
		}
		return t, d, err
	}
	l, err := j.read.readLinks(j.session, j.links, t.Rows)
	if err != nil {
		return nil, d, err
	}
	for k, x := range l.Values {
		if x != 0 && x != 1 {
			return nil, d, fmt.Errorf("%s: pair %d, of %s and %s, has the link %g; use must or cannot, 1 or 0",
				j.links, k+1, text.Quote(t.Rows[l.A[k]]), text.Quote(t.Rows[l.B[k]]), x)
		}
		d.Links = append(d.Links, metric.Link{A: l.A[k], B: l.B[k], Must: x == 1})
	}
	return t, d, nil
}

func (*metricJob) describeMap(r *report, m problem.Factor) {
	used := 0
	for c := range m.Rows {
		if slices.ContainsFunc(m.Row(c), func(w float64) bool { return w != 0 }) {
			used++
		}
	}
	r.keys["features_used"] = used
	r.say("Map", "%s from %d of %s", text.Count(m.Rank, "coordinate"), used, text.Count(m.Rows, "feature"))
}

func (*metricJob) describeHeldOut(r *report, h *metric.HeldOut) {
	if h == nil {
		return
	}
	key := "order"
	what := "must-links shorter than cannot-links, on " + text.Count(h.Tested, "pair")
	if h.OfRows {
		key = "accuracy"
		what = "nearest-neighbour accuracy on " + text.Count(h.Tested, "row")
	}
	r.keys["held_out"] = h.Tested
	r.keys[key+"_raw"] = h.Raw
	r.keys[key+"_standardised"] = h.Standardised
	r.keys[key+"_learned"] = h.Learned
	r.say("Held out", "%s:", what)
	r.say("", "%.1f%% as given, %.1f%% standardised, %.1f%% with the map", 100*h.Raw, 100*h.Standardised, 100*h.Learned)
}

// writePoints writes x·m to each of paths, with t's row names and labels.
func (j *metricJob) writePoints(t *features, x, m problem.Factor, paths ...string) error {
	z, err := metric.Apply(x, m)
	if err != nil {
		return err
	}
	start := func(w *delimited.Writer, name, label string) *delimited.Writer {
		w.Label(name)
		if t.Labels != nil {
			w.Label(label)
		}
		return w
	}
	labels := slices.Concat(t.Labels, make([]string, z.Rows-len(t.Labels)))
	for _, path := range paths {
		if isArray(path) {
			if err := j.writeTable(path, "", t.Rows, nil, z); err != nil {
				return err
			}
		} else if err := j.writeCells(path, func(w *delimited.Writer) error {
			err := start(w, t.Corner, "label").Label(headings("m", z.Rank)...).End()
			for i := 0; i < z.Rows && err == nil; i++ {
				err = start(w, t.Rows[i], labels[i]).Number(z.Row(i)...).End()
			}
			return err
		}); err != nil {
			return err
		}
	}
	return nil
}

// writeDistrusted is writeSuspects for inputs whose values are words.
func (j *metricJob) writeDistrusted(r *report, d metric.Data, res *metric.Result) error {
	thing := "label"
	headers := []string{"row", "label"}
	judged := 0
	for _, label := range d.Labels {
		if label != "" {
			judged++
		}
	}
	words := func(k int) (names []string, stated, expected string) {
		return []string{d.Names[k]}, d.Labels[k], res.Expected[k]
	}
	if len(d.Links) > 0 {
		thing = "link"
		headers = []string{"a", "b", "link"}
		judged = len(d.Links)
		words = func(k int) (names []string, stated, expected string) {
			l := d.Links[k]
			word := map[bool]string{true: "must", false: "cannot"}
			return []string{d.Names[l.A], d.Names[l.B]}, word[l.Must], word[!l.Must]
		}
	}
	order := worstFirst(res.Fit)
	r.listWorst(len(order), thing, append(headers, "expected"), nil, func(n int) []string {
		names, stated, expected := words(order[n])
		return append(names, stated, expected)
	})
	r.sayOutliers(order, judged, thing, func(k int) string {
		names, stated, expected := words(k)
		return fmt.Sprintf("%s is %s, expected %s", inWords(headers, names), text.Quote(stated), text.Quote(expected))
	})
	return j.writeCells(j.outliers, func(w *delimited.Writer) error {
		err := w.Label(headers...).Label("expected", "probability").End()
		for _, k := range order {
			names, stated, expected := words(k)
			err = w.Label(names...).Label(stated, expected).Number(1 - res.Residuals[k]).End()
		}
		return err
	})
}
