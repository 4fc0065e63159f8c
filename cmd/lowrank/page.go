package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/method"
)

// pageJob is what a session keeps for --report.
type pageJob struct {
	path, command, subject string
	history                history
}

func (*pageJob) Type() string   { return "file" }
func (*pageJob) String() string { return "" }
func (j *pageJob) Set(s string) error {
	j.path = s
	if s != "-" && !hasExtension(s, ".html") && !hasExtension(s, ".htm") {
		return errors.New("use a name that ends in .html")
	}
	return nil
}

// withReport gives a solving command the flag --report.
func (s *session) withReport(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Var(&s.page, "report", "write a page with the verdict and pictures to this .html file")
	run := cmd.RunE
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s.page.command = "lowrank " + cmd.Name()
		s.page.subject = filepath.Base(args[0])
		return run(cmd, args)
	}
	return cmd
}

// A drawing adds to a page. It is made only if a page is wanted, and after the other outputs.
type drawing func(*page.Page)

// draw adds the task's own pictures, which come first on the page.
func (r *report) draw(d ...drawing) { r.drawings = append(r.drawings, d...) }

// writePage writes the page, if one is wanted.
func (s *session) writePage(r *report) error {
	if s.page.path == "" {
		return nil
	}
	p := &page.Page{Command: s.page.command, Subject: s.page.subject, Warnings: r.warnings, Worst: r.worst, Figures: keyFigures(r.keys, time.Since(s.started).Seconds())}
	p.Verdict, p.Meaning, p.Tone = verdictOf(r)
	for _, d := range append(r.drawings, r.residuals.draw, s.page.history.draw) {
		d(p)
	}
	topic := ""
	for _, line := range r.lines {
		topic = cmp.Or(line.Name, topic)
		if topic == "Outliers" && p.Worst != nil { // the table has the worst
			line.Value = strings.TrimSuffix(line.Value, "; the worst:")
			if line.Name == "" {
				continue
			}
		}
		p.Details = append(p.Details, line)
	}
	return s.write(s.page.path, p.Write)
}

// verdictOf says what the status means. A command that words its own status is quoted.
func verdictOf(r *report) (short, meaning string, tone page.Tone) {
	status, _ := r.keys["status"].(method.Status)
	switch status {
	case method.Optimal:
		short = "Optimal"
		meaning = "A certificate shows that no answer is better by more than the tolerance."
		tone = page.Proven
	case method.Converged:
		short = "Converged"
		meaning = "The fit has settled: more steps would hardly change it. That is no proof that it is the best possible."
		tone = page.Settled
	case method.Infeasible:
		short, tone = "Infeasible", page.Failed
	case method.Unbounded:
		short, tone = "Unbounded", page.Failed
	default:
		short = "Stopped early"
		meaning = "A limit, an interrupt or a stall ended the run. This is the best answer so far, and it may be far from final."
		tone = page.Doubtful
	}
	if at := slices.IndexFunc(r.lines, func(f page.Fact) bool { return f.Name == "Status" }); at >= 0 {
		own := strings.TrimPrefix(r.lines[at].Value, string(status)+": ")
		own = strings.ToUpper(own[:1]) + own[1:] + "."
		if status == method.Stopped {
			own = meaning + " " + own
		}
		meaning = own
	}
	if r.estimated && status == method.Optimal {
		meaning += " It rests on an eigenvalue estimate from a random start."
	}
	short = cmp.Or(r.headline, short)
	if len(r.warnings) > 0 {
		short += ", with " + text.Count(len(r.warnings), "warning")
		if tone != page.Failed {
			tone = page.Doubtful
		}
	}
	return short, meaning, tone
}

// keyFigures picks the JSON keys that a reader looks for first.
func keyFigures(keys map[string]any, seconds float64) (facts []page.Fact) {
	const most = 5
	_, fitted := keys["loss"]
	_, cut := keys["cut"]
	_, soft := keys["violated"]
	sdp := keys["dimacs"] != nil
	answered := keys["status"] != method.Infeasible && keys["status"] != method.Unbounded
	for _, f := range []struct {
		key, name, format string
		shown             bool
	}{
		{"cut", "Best found", "%.9g", true}, {"objective", "Objective", "%.7g", sdp}, {"bound", "Bound", "%.7g", sdp || cut},
		{"rank", "Rank", "", !cut}, {"outliers", "Violated", "", soft}, {"outliers", "Outliers", "", !soft},
		{"gap", "Relative gap", "%.2g", true}, {"distance", "Distance", "%.4g", true}, {"explained", "Variance explained", "%.1f%%", true},
		{"accuracy_learned", "Held-out accuracy", "%.1f%%", true}, {"psnr_db", "PSNR", "%.1f dB", true}, {"f1", "F1", "%.3f", true},
		{"noise_scale", "Noise", "%.3g", fitted && !sdp}, {"test_rmse", "Test RMSE", "%.4g", true}, {"iterations", "Iterations", "", true},
	} {
		if !f.shown || !answered && f.key != "iterations" || len(facts) == most {
			continue
		}
		switch x := keys[f.key].(type) {
		case int:
			facts = append(facts, page.Fact{Name: f.name, Value: strings.Fields(text.Count(x, ""))[0]})
		case float64:
			if strings.HasSuffix(f.format, "%%") {
				x *= 100
			}
			if math.Abs(x) <= math.MaxFloat64 {
				facts = append(facts, page.Fact{Name: f.name, Value: fmt.Sprintf(f.format, x)})
			}
		}
	}
	return append(facts, page.Fact{Name: "Time", Value: fmt.Sprintf("%.2f s", seconds)})
}
