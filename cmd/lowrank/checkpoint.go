package main

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/checkpoint"
	"github.com/lowrank/lowrank/internal/machine/cluster"
)

func (s *session) addCheckpoint(f *pflag.FlagSet) {
	f.StringVar(&s.checkpoint, "checkpoint", "", "keep the state of the solve in this `file`, and resume from it if it is there")
}

// resume opens the checkpoint, if one is asked for, for options to pass on. job
// is called only then.
func (s *session) resume(ctx context.Context, job func() checkpoint.Job) (_ context.Context, err error) {
	switch s.checkpoint {
	case "":
		return ctx, nil
	case "-":
		return nil, usagef("a checkpoint must be a file")
	}
	if s.store, err = checkpoint.Open(s.checkpoint, job()); err != nil {
		err = text.Fail(s.checkpoint, err)
	}
	if err = s.group.Agree(err); err != nil {
		return nil, err
	}
	if n := cluster.Total(s.group, map[bool]int{true: 1}[s.store.Resumed]); n != 0 && n != s.group.Size() {
		return nil, fmt.Errorf("%s: only some of the processes see this checkpoint; keep it on a shared file system", s.checkpoint)
	}
	if !s.root() {
		s.store.Follow()
	}
	return ctx, nil
}

// noteCheckpoint adds what became of the checkpoint to a report.
func (s *session) noteCheckpoint(r *report) {
	if s.store == nil {
		return
	}
	r.keys["resumed"] = s.store.Resumed
	if s.store.Resumed {
		r.say("Resumed", "from %s", s.checkpoint)
	}
	if err := s.store.Err(); err != nil {
		r.warnings = append(r.warnings, fmt.Sprint(text.Fail("could not keep the checkpoint "+s.checkpoint+" up to date", err)))
	} else if r.stopped {
		r.say("Next", "the same command goes on from %s", s.checkpoint)
	}
}

// digestOf tells lists of entries apart, however the processes share them. size counts the rows.
func (s *session) digestOf(size int, row, col []int32, values []float64) (d checkpoint.Digest) {
	first := s.group.Before(len(values))
	if s.root() {
		d.Add(-1, 0, 0, float64(size))
	}
	for k, x := range values {
		d.Add(first+k, row[k], col[k], x)
	}
	return checkpoint.Digest(cluster.Total(s.group, uint64(d)))
}
