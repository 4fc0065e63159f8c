package cli

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"time"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/output"
	"github.com/lowrank/lowrank/internal/front/report/page"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/method"
)

// finish writes the page, prints the report and sets the exit code.
func (s *session) finish(d job.Description, j job.Job, out *output.Files, options []option.Option) error {
	r := s.Report
	kept := s.noteOutputs(options)
	r.Warnings = append(r.Warnings, s.Notices...)
	s.noteCheckpoint()
	s.noteCluster()
	for _, warning := range r.Warnings {
		fmt.Fprintln(s.stderr, "warning:", warning)
	}
	if r.Status == method.Stopped {
		s.exit = exitStopped
	} else if r.NoOptimum() {
		s.exit = exitNoOptimum
	}
	out.Write(s.page, func(w io.Writer) error { return s.pageOf(d, j).Write(w) })
	if err := out.Err(); err != nil {
		return err
	}
	s.noteWritten(s.page)
	lost := d.Solver && !kept && !r.NoOptimum() && !s.stdoutTaken
	if lost && !r.Says("Next", "Test", "Truth") {
		r.Say("Next", "keep the result with -o FILE")
	}
	r.Finish(time.Since(s.Started))
	return s.printReport()
}

// noteOutputs adds the outputs that the options name to the report, and reports whether there are any.
func (s *session) noteOutputs(options []option.Option) (kept bool) {
	for _, o := range options {
		if o.File == nil || o.File.Role() == option.Read {
			continue
		}
		paths := o.File.Paths()
		if o.File.Numbered && len(paths) > 2 {
			paths = []string{paths[0] + " to " + paths[len(paths)-1]}
		}
		for _, path := range paths {
			kept = kept || path != ""
			s.noteWritten(path)
		}
	}
	return kept
}

func (s *session) noteWritten(path string) {
	if path != "" && path != "-" {
		s.Report.Say("Wrote", "%s", path)
	}
}

// noteCheckpoint adds what became of the checkpoint to the report.
func (s *session) noteCheckpoint() {
	r, store := s.Report, s.Solver.Resources.Checkpoint
	if store == nil {
		return
	}
	r.Keys["resumed"] = store.Resumed
	if store.Resumed {
		r.Say("Resumed", "from %s", s.Checkpoint)
	}
	if err := store.Err(); err != nil {
		r.Warnf("%v", text.Fail("could not keep the checkpoint "+s.Checkpoint+" up to date", err))
	} else if r.Status == method.Stopped {
		r.Say("Next", "the same command goes on from %s", s.Checkpoint)
	}
}

// noteCluster adds the processes and their traffic to the report.
func (s *session) noteCluster() {
	if g := s.Group(); g != nil {
		s.Report.Keys["processes"] = g.Size()
		s.Report.Keys["bytes_sent"] = g.Sent
		s.Report.Say("Cluster", "%d processes; the first sent %s", g.Size(), mem.Size(float64(g.Sent)))
	}
}

func (s *session) pageOf(d job.Description, j job.Job) *page.Page {
	elapsed := time.Since(s.Started)
	p := &page.Page{Command: "lowrank " + d.Name, Subject: filepath.Base(s.Source())}
	if drawer, ok := j.(job.Drawer); ok {
		drawer.Draw(p)
	}
	s.Report.Complete(p, elapsed)
	return p
}

func (s *session) printReport() (err error) {
	switch {
	case s.JSON:
		err = s.printJSON(s.Report.Object())
	case s.quiet:
	case s.stdoutTaken:
		fmt.Fprint(s.stderr, s.Report.Summary())
	default:
		_, err = fmt.Fprint(s.stdout, s.Report.Summary())
	}
	return err
}

func (s *session) printJSON(object map[string]any) error {
	encoder := json.NewEncoder(s.stdout)
	encoder.SetIndent("", "  ")
	return encoder.Encode(object)
}
