// Package report says what a job found: as the keys of a JSON object, as a summary for
// a person, and as a page with pictures.
package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/method"
)

// A Report is a job's result.
type Report struct {
	// Keys are the summary as JSON. They are the same at every door.
	Keys map[string]any
	// Lines are the summary for a person.
	Lines []page.Fact
	// Warnings are reasons to doubt the answer.
	Warnings []string
	// Status decides the exit code. It differs from the key only where a job repeats an earlier fit's keys.
	Status method.Status

	// Headline, if set, heads the page in the place of the status.
	Headline string
	// Check words the key check_error for the page, as the summary does.
	Check page.Fact
	// Residuals are drawn on the page.
	Residuals Residuals
	// History is the progress of the solve, for the page.
	History History

	probabilistic bool     // The certificate rests on an estimate.
	tabulated     []string // These topics are laid out for a terminal.
}

// New returns an empty report.
func New() *Report { return &Report{Keys: map[string]any{}} }

// Say adds a line to the summary. An empty topic goes on from the line before.
func (r *Report) Say(topic, format string, args ...any) {
	r.Lines = append(r.Lines, page.Fact{Name: topic, Value: fmt.Sprintf(format, args...)})
}

// Tabulate adds lines of cells that stand in columns. The page leaves the topic out, so
// the job should draw it. A cell must hold no tab and no line end.
func (r *Report) Tabulate(topic string, rows [][]string) {
	const gap = 2
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, gap, ' ', 0)
	for _, row := range rows {
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	w.Flush()
	r.tabulated = append(r.tabulated, topic)
	for line := range strings.Lines(b.String()) {
		r.Say(topic, "%s", strings.TrimRight(line, " \n"))
		topic = ""
	}
}

// Says reports whether the summary has a line on any of the topics.
func (r *Report) Says(topics ...string) bool {
	return slices.ContainsFunc(r.Lines, func(line page.Fact) bool { return slices.Contains(topics, line.Name) })
}

// Warnf adds a warning.
func (r *Report) Warnf(format string, args ...any) {
	r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
}

// Outcome adds the keys that every job has, and the fit's warnings.
func (r *Report) Outcome(fit method.Fit) {
	r.Status = fit.Status
	r.Warnings = append(r.Warnings, fit.Warnings...)
	r.Keys["status"] = fit.Status
	r.Keys["method"] = fit.Method
	r.Keys["rank"] = fit.Rank
	r.Keys["iterations"] = fit.Iterations
	r.Keys["objective"] = fit.Objective
}

// Fit adds what every job that fits a model reports.
func (r *Report) Fit(fit method.Fit) {
	steps := text.Count(fit.Iterations, "iteration")
	r.FitAs(fit, fmt.Sprintf("rank %d, noise %.3g (%s, %s loss, %s)", fit.Rank, fit.Noise, fit.Method, fit.Loss, steps))
}

// FitAs is Fit with the job's own words for the model.
func (r *Report) FitAs(fit method.Fit, model string) {
	r.Outcome(fit)
	r.Residuals = ResidualsOf(fit.Residuals, fit.Outliers)
	r.Keys["loss"] = fit.Loss
	r.Keys["noise_scale"] = fit.Noise
	r.Keys["outliers"] = len(fit.Outliers)
	status := string(fit.Status)
	if fit.Status == method.Stopped {
		status = "stopped before converging"
	}
	r.Say("Fit", "%s: %s", status, model)
	if c := fit.Certificate; c != nil {
		r.probabilistic = c.Probabilistic
		r.Keys["bound"] = c.Bound
		r.Keys["gap"] = c.Gap
		r.Say("Bound", "%.10g; the relative gap is %.2g", c.Bound, c.Gap)
	}
}

// Outliers says how many of all the things are distrusted, and has line describe the worst few.
func (r *Report) Outliers(count, all int, thing string, line func(n int) string) {
	const shown = 3
	if count == 0 {
		r.Say("Outliers", "none")
		return
	}
	r.Say("Outliers", "%s distrusted (%.2g%%); the worst:", text.Count(count, thing), 100*float64(count)/float64(all))
	for n := range min(shown, count) {
		r.Say("", "%s", line(n))
	}
}

// NoOptimum reports whether the problem was shown to be infeasible or unbounded.
func (r *Report) NoOptimum() bool {
	return r.Status == method.Infeasible || r.Status == method.Unbounded
}

// Finish adds the time and the warnings to the keys.
func (r *Report) Finish(elapsed time.Duration) {
	r.Keys["seconds"] = elapsed.Seconds()
	r.Keys["warnings"] = append([]string{}, r.Warnings...)
	r.Say("Time", "%.2f s", elapsed.Seconds())
}

// Summary returns the lines as text.
func (r *Report) Summary() string {
	var b strings.Builder
	for _, line := range r.Lines {
		fmt.Fprintf(&b, "%-9s %s\n", line.Name, line.Value)
	}
	return b.String()
}

// Object returns the keys with only such numbers as JSON has: NaN becomes null, and
// infinity the largest finite number.
func (r *Report) Object() map[string]any { return finiteObject(r.Keys) }

func finiteObject(keys map[string]any) map[string]any {
	object := make(map[string]any, len(keys))
	for key, value := range keys {
		object[key] = finite(value)
	}
	return object
}

func finite(value any) any {
	switch x := value.(type) {
	case float64:
		if math.IsNaN(x) {
			return nil
		}
		return max(-math.MaxFloat64, min(x, math.MaxFloat64))
	case []float64:
		list := make([]any, len(x))
		for k := range x {
			list[k] = finite(x[k])
		}
		return list
	case []map[string]any:
		list := make([]any, len(x))
		for k := range x {
			list[k] = finiteObject(x[k])
		}
		return list
	}
	return value
}
