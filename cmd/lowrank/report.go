package main

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/method"
)

// A report is a command's result twice over: JSON keys, and a summary for a person.
type report struct {
	keys      map[string]any
	lines     []page.Fact // the summary
	warnings  []string
	stopped   bool
	noOptimum bool
	kept      bool // some of the answer is in a file

	// For the page.
	headline  string // in the place of the status
	estimated bool   // the certificate is probabilistic
	drawings  []drawing
	residuals residuals
	worst     *page.Table
}

// An outcome is what the command contract has every command report.
type outcome struct {
	status           method.Status
	method           string
	rank, iterations int
	objective        float64
}

func newReport(o outcome) *report {
	return &report{keys: map[string]any{
		"status": o.status, "method": o.method, "rank": o.rank, "iterations": o.iterations, "objective": o.objective}}
}

// say adds a line to the summary.
func (r *report) say(topic, format string, args ...any) {
	r.lines = append(r.lines, page.Fact{Name: topic, Value: fmt.Sprintf(format, args...)})
}

func (r *report) summary() string {
	var b strings.Builder
	for _, line := range r.lines {
		fmt.Fprintf(&b, "%-9s %s\n", line.Name, line.Value)
	}
	return b.String()
}

// fitted adds what every fitting command reports.
func (r *report) fitted(o outcome, loss string, noise float64, outliers int) {
	r.keys["loss"] = loss
	r.keys["noise_scale"] = noise
	r.keys["outliers"] = outliers
	status := string(o.status)
	r.stopped = o.status == method.Stopped
	if r.stopped {
		status = "stopped before converging"
	}
	r.say("Fit", "%s: rank %d, noise %.3g (%s, %s loss, %s)", status, o.rank, noise, o.method, loss, text.Count(o.iterations, "iteration"))
}

// fitReport starts the report of a task. read, if not nil, first says what was read.
func fitReport(fit method.Fit, read func(*report)) *report {
	o := outcome{fit.Status, fit.Method, fit.Rank, fit.Iterations, fit.Objective}
	r := newReport(o)
	r.warnings = fit.Warnings
	if read != nil {
		read(r)
	}
	r.fitted(o, fit.Loss, fit.Noise, len(fit.Outliers))
	r.certified(fit.Certificate)
	r.residuals = residualsOf(fit.Residuals, fit.Outliers)
	return r
}

// certified adds a lower bound on the objective, if there is one.
func (r *report) certified(c *method.Certificate) {
	if c != nil {
		r.keys["bound"] = c.Bound
		r.keys["gap"] = c.Gap
		r.estimated = c.Probabilistic
		r.say("Bound", "%.10g; the relative gap is %.2g", c.Bound, c.Gap)
	}
}

// wrote notes the output files that are in use.
func (r *report) wrote(paths ...string) {
	for _, path := range paths {
		r.kept = r.kept || path != ""
		if path != "" && path != "-" {
			r.say("Wrote", "%s", path)
		}
	}
}

// made starts the report of a generator, with a line on what it made.
func made(rank int, format string, args ...any) *report {
	r := newReport(outcome{status: method.Converged, method: "generate", rank: rank})
	r.say("Made", format, args...)
	return r
}

// finish writes the page, prints the report and sets the exit code.
func (s *session) finish(r *report) (err error) {
	r.warnings = append(r.warnings, s.warnings...)
	s.noteCheckpoint(r)
	s.noteCluster(r)
	for _, warning := range r.warnings {
		fmt.Fprintln(s.stderr, "warning:", warning)
	}
	if r.stopped {
		s.exit = exitStopped
	} else if r.noOptimum {
		s.exit = exitNoOptimum
	}
	if err := s.writePage(r); err != nil {
		return err
	}
	unkept := s.page.command != "" && !r.kept && !r.noOptimum && !s.stdoutTaken
	r.wrote(s.page.path)
	if unkept && !slices.ContainsFunc(r.lines, func(f page.Fact) bool { return f.Name == "Next" || f.Name == "Test" || f.Name == "Truth" }) {
		r.say("Next", "keep the result with -o FILE")
	}
	seconds := time.Since(s.started).Seconds()
	r.keys["seconds"] = seconds
	r.keys["warnings"] = append([]string{}, r.warnings...)
	r.say("Time", "%.2f s", seconds)
	switch {
	case s.json:
		err = s.printJSON(r.keys)
	case s.quiet:
	case s.stdoutTaken:
		fmt.Fprint(s.stderr, r.summary())
	default:
		_, err = fmt.Fprint(s.stdout, r.summary())
	}
	return err
}

func (s *session) printJSON(keys map[string]any) error {
	for key, value := range keys {
		if x, ok := value.(float64); ok { // JSON has no infinity and no NaN
			keys[key] = max(-math.MaxFloat64, min(x, math.MaxFloat64))
			if math.IsNaN(x) {
				keys[key] = nil
			}
		}
	}
	e := json.NewEncoder(s.stdout)
	e.SetIndent("", "  ")
	return e.Encode(keys)
}
