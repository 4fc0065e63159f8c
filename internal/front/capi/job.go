// Package capi runs a job on named arrays and JSON options, and gives back named arrays
// and a JSON summary. It is the whole of the C library but for the pointers, and knows a
// job only by its description. docs/c.md lists each job's names.
package capi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
	"github.com/lowrank/lowrank/internal/front/report"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/task/complete"
)

// A Code says how a call ended. Those up to NoOptimum are the command's exit codes.
type Code int

// The codes, as lowrank.h has them.
const (
	OK Code = iota
	BadInput
	BadUsage
	Stopped
	NoOptimum
	Internal
)

// A Job is one run of one task. Its methods may be called from any goroutine.
type Job struct {
	ctx    context.Context
	cancel context.CancelFunc

	mu               sync.Mutex
	started          bool
	inputs, outputs  map[string]named.Array
	model            *complete.Model  // It never changes, so jobs can share it.
	recommender      *job.Recommender // It takes the place of model, and never changes either.
	summary, message string
}

// New returns an empty job, with the model of from if that is not nil.
func New(from *Job) *Job {
	j := &Job{inputs: map[string]named.Array{}}
	j.ctx, j.cancel = context.WithCancel(context.Background())
	if from != nil {
		from.mu.Lock()
		defer from.mu.Unlock()
		j.model = from.model
		j.recommender = from.recommender
	}
	return j
}

// Guard runs do, and turns its error or its panic into a code and the job's message.
func (j *Job) Guard(do func() error) (code Code) {
	fail := func(c Code, message string) {
		j.mu.Lock()
		defer j.mu.Unlock()
		code, j.message = c, message
	}
	defer func() {
		if cause := recover(); cause != nil {
			fail(Internal, fmt.Sprintf("a fault in lowrank itself; please report it: %v\n%s", cause, debug.Stack()))
		}
	}()
	switch err := do(); {
	case option.IsUsage(err):
		fail(BadUsage, err.Error())
	case errors.Is(err, job.ErrCancelled):
		fail(Stopped, err.Error())
	case err != nil:
		fail(BadInput, err.Error())
	}
	return code
}

// Set adds an input, which the job then owns.
func (j *Job) Set(name string, a named.Array) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.started {
		return option.Usagef("the job has been run; make a new one")
	}
	j.inputs[name] = a
	return nil
}

// Run runs the named task, with options as a JSON object or empty.
func (j *Job) Run(task, options string) Code {
	outcome := OK
	failure := j.Guard(func() error {
		c, err := j.start(task)
		if err != nil {
			return err
		}
		outputs, summary, err := c.execute(j.ctx, options)
		if err != nil {
			return err
		}
		outcome = codeOf(c.Report)
		j.mu.Lock()
		defer j.mu.Unlock()
		j.outputs = outputs
		j.summary = summary
		j.model = c.Model
		j.recommender = c.Recommender
		if j.model != nil {
			j.recommender = nil
		}
		return nil
	})
	return cmp.Or(failure, outcome)
}

func codeOf(r *report.Report) Code {
	switch {
	case r.Status == method.Stopped:
		return Stopped
	case r.NoOptimum():
		return NoOptimum
	}
	return OK
}

// start hands the job's inputs and model to a call of the task.
func (j *Job) start(task string) (*call, error) {
	if _, err := simd.Path(); err != nil {
		return nil, option.Usagef("%w", err)
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	run := job.NewRun(option.C)
	run.Model = j.model
	run.Recommender = j.recommender
	c, err := newCall(task, run)
	if err != nil {
		return nil, err
	}
	if j.started {
		return nil, option.Usagef("the job has been run; make a new one")
	}
	c.inputs = named.NewInputs(task, j.inputs)
	j.started = true
	j.inputs = nil
	return c, nil
}

// Cancel makes Run end soon with the best answer so far, even if it has yet to start.
func (j *Job) Cancel() { j.cancel() }

// Output returns an array of the answer. Do not change it.
func (j *Job) Output(name string) (named.Array, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	a, ok := j.outputs[name]
	if j.outputs == nil {
		return a, option.Usagef("the job has no answer")
	}
	if !ok {
		return a, option.Usagef("there is no output %q; there are: %s", name, strings.Join(slices.Sorted(maps.Keys(j.outputs)), ", "))
	}
	return a, nil
}

// Summary returns the JSON object of the answer, or "" if there is none.
func (j *Job) Summary() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.summary
}

// Message returns the reason for the latest failure.
func (j *Job) Message() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.message
}
