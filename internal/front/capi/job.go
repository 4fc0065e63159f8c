// Package capi runs a task on named arrays and JSON options, and gives back named
// arrays and a JSON summary. It is the whole of the C library but for the pointers.
// docs/c.md lists each task's names.
package capi

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"sync"

	"github.com/lowrank/lowrank/internal/numeric/simd"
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

// A usageError is a fault in the calls or the options, not in the data.
type usageError struct{ error }

// Usagef returns an error whose code is BadUsage.
func Usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// errCancelled ends a task that has no partial answer to give.
var errCancelled = errors.New("stopped before there was an answer")

var tasks = map[string]func(*call) error{
	"complete": runComplete, "predict": runPredict, "top": runTop, "fold_in": runFoldIn, "save": runSave, "load": runLoad,
	"solve": runSolve, "maxcut": runMaxcut, "recover": runRecover, "nearcorr": runNearcorr, "symnmf": runSymnmf, "locate": runLocate,
	"spca": runSPCA, "kernel": runKernel, "unfold": runUnfold, "metric": runMetric, "apply": runApply, "inpaint": runInpaint, "separate": runSeparate,
}

// A Job is one run of one task. Its methods may be called from any goroutine.
type Job struct {
	ctx    context.Context
	cancel context.CancelFunc

	mu               sync.Mutex
	started          bool
	inputs, outputs  map[string]Array
	model            *complete.Model // never changed, so jobs can share it
	summary, message string
}

// New returns an empty job, with the model of from if that is not nil.
func New(from *Job) *Job {
	j := &Job{inputs: map[string]Array{}}
	j.ctx, j.cancel = context.WithCancel(context.Background())
	if from != nil {
		from.mu.Lock()
		defer from.mu.Unlock()
		j.model = from.model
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
	case errors.As(err, new(usageError)):
		fail(BadUsage, err.Error())
	case errors.Is(err, errCancelled):
		fail(Stopped, err.Error())
	case err != nil:
		fail(BadInput, err.Error())
	}
	return code
}

// Set adds an input, which the job then owns.
func (j *Job) Set(name string, a Array) error {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.started {
		return Usagef("the job has been run; make a new one")
	}
	j.inputs[name] = a
	return nil
}

// Run runs a task, with options as a JSON object or empty.
func (j *Job) Run(task, options string) Code {
	outcome := OK
	failure := j.Guard(func() error {
		c, err := j.start(task)
		if err != nil {
			return err
		}
		summary, err := c.run(options)
		outcome = c.code
		if err != nil {
			return err
		}
		j.mu.Lock()
		defer j.mu.Unlock()
		j.outputs = c.outputs
		j.model = c.model
		j.summary = summary
		return nil
	})
	if failure != OK {
		return failure
	}
	return outcome
}

func (j *Job) start(task string) (*call, error) {
	if _, err := simd.Path(); err != nil {
		return nil, usageError{err}
	}
	if tasks[task] == nil {
		return nil, Usagef("unknown task %q; use one of %s", task, strings.Join(slices.Sorted(maps.Keys(tasks)), ", "))
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.started {
		return nil, Usagef("the job has been run; make a new one")
	}
	c := &call{task: task, ctx: j.ctx, inputs: j.inputs, model: j.model, outputs: map[string]Array{}, keys: map[string]any{}}
	j.started, j.inputs = true, nil
	return c, nil
}

// Cancel makes Run end soon with the best answer so far, even if it has yet to start.
func (j *Job) Cancel() { j.cancel() }

// Output returns an array of the answer. Do not change it.
func (j *Job) Output(name string) (Array, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	a, ok := j.outputs[name]
	if j.outputs == nil {
		return a, Usagef("the job has no answer")
	} else if !ok {
		return a, Usagef("there is no output %q; there are: %s", name, strings.Join(slices.Sorted(maps.Keys(j.outputs)), ", "))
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
