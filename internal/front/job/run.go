package job

import (
	"context"
	"fmt"
	"time"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/task/complete"
)

// A Run is what every job has: the common options, and the report. A job embeds it.
type Run struct {
	// Solver holds the options that a task passes on to its method.
	Solver method.Options
	// TimeLimit counts from Started. Zero is none.
	TimeLimit time.Duration
	Started   time.Time
	// Door is option.Command or option.C.
	Door option.Doors
	// Given holds the names of the options that the user set.
	Given map[string]bool

	// Args are the command's arguments, and JSON says that it prints the keys on standard output.
	Args []string
	JSON bool
	// Checkpoint is the file of a job that has CheckpointOption.
	Checkpoint string
	// Model is the model that a job of the C library starts with, and leaves for later jobs.
	Model *complete.Model
	// Recommender takes the place of Model if recommend made it.
	Recommender *Recommender

	// Report is the result.
	Report *report.Report
	// Notices are warnings about files, which the report lists after those about the answer.
	Notices []string
}

// NewRun starts the clock.
func NewRun(door option.Doors) *Run {
	return &Run{Started: time.Now(), Door: door, Given: map[string]bool{}, Report: report.New()}
}

// Check is that of a job whose options all go together.
func (*Run) Check() error { return nil }

// Warn adds a warning about a file.
func (r *Run) Warn(notice string) { r.Notices = append(r.Notices, notice) }

// Source returns the command's main input, or "" in the C library.
func (r *Run) Source() string {
	if len(r.Args) == 0 {
		return ""
	}
	return r.Args[0]
}

// Blame puts the main input's name, and those of any others, before a task's error.
func (r *Run) Blame(err error, others ...string) error {
	if err == nil || r.Source() == "" {
		return err
	}
	files := r.Source()
	for _, other := range others {
		if other != "" {
			files += " with " + other
		}
	}
	return fmt.Errorf("%s: %w", files, err)
}

// WithTimeLimit returns a context that ends at the time limit, if there is one.
func (r *Run) WithTimeLimit(ctx context.Context) (context.Context, context.CancelFunc) {
	if r.TimeLimit == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithDeadline(ctx, r.Started.Add(r.TimeLimit))
}

// Group returns the processes that share the job, or nil.
func (r *Run) Group() *cluster.Group { return r.Solver.Resources.Group }

// IsRoot reports whether this is the process that reports and writes files.
func (r *Run) IsRoot() bool { return r.Group().Rank() == 0 }

// Resume opens the checkpoint, if one is asked for. Only then does it call identify,
// which tells this job from others that the file might hold.
func (r *Run) Resume(identify func() checkpoint.Job) error {
	switch r.Checkpoint {
	case "":
		return nil
	case "-":
		return option.Usagef("a checkpoint must be a file")
	}
	store, err := checkpoint.Open(r.Checkpoint, identify())
	if err != nil {
		err = text.Fail(r.Checkpoint, err)
	}
	group := r.Group()
	if err := group.Agree(err); err != nil {
		return err
	}
	if group.Any(store.Resumed) && group.Any(!store.Resumed) {
		return fmt.Errorf("%s: only some of the processes see this checkpoint; keep it on a shared file system", r.Checkpoint)
	}
	if !r.IsRoot() {
		store.Follow()
	}
	r.Solver.Resources.Checkpoint = store
	return nil
}

// Digest tells lists of entries apart, however the processes share them. size counts the rows.
func (r *Run) Digest(size int, row, col []int32, values []float64) checkpoint.Digest {
	var digest checkpoint.Digest
	first := r.Group().Before(len(values))
	if r.IsRoot() {
		digest.Add(-1, 0, 0, float64(size))
	}
	for k, x := range values {
		digest.Add(first+k, row[k], col[k], x)
	}
	return checkpoint.Digest(cluster.Total(r.Group(), uint64(digest)))
}
