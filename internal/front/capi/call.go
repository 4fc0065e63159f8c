package capi

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/front/job"
	"github.com/lowrank/lowrank/internal/front/jobs"
	"github.com/lowrank/lowrank/internal/front/named"
	"github.com/lowrank/lowrank/internal/front/option"
)

// A call is one job at work.
type call struct {
	*job.Run
	name   string
	job    job.ArrayJob
	inputs *named.Inputs
}

// tasks holds the jobs that take arrays, by name.
var tasks = func() map[string]job.Description {
	byName := map[string]job.Description{}
	for _, d := range jobs.All {
		if _, takesArrays := d.New(job.NewRun(option.C)).(job.ArrayJob); takesArrays {
			byName[d.Name] = d
		}
	}
	return byName
}()

func newCall(name string, run *job.Run) (*call, error) {
	d, ok := tasks[name]
	if !ok {
		return nil, option.Usagef("unknown task %q; use one of %s", name, strings.Join(slices.Sorted(maps.Keys(tasks)), ", "))
	}
	return &call{Run: run, name: name, job: d.New(run).(job.ArrayJob)}, nil
}

// execute takes the job through its steps.
func (c *call) execute(ctx context.Context, options string) (outputs map[string]named.Array, summary string, err error) {
	if err := c.prepare(options); err != nil {
		return nil, "", respell(err)
	}
	ctx, cancel := c.WithTimeLimit(ctx)
	defer cancel()
	if err := c.job.Solve(ctx); err != nil {
		return nil, "", err
	}
	out := named.NewOutputs(c.Solver.Threads)
	c.job.WriteArrays(out)
	if err := out.Err(); err != nil {
		return nil, "", err
	}
	c.Report.Warnings = append(c.Notices, c.Report.Warnings...)
	c.Report.Finish(time.Since(c.Started))
	encoded, err := json.Marshal(c.Report.Object())
	return out.Arrays, string(encoded), err
}

// prepare gives the job its options and inputs.
func (c *call) prepare(options string) error {
	if err := c.setOptions(options); err != nil {
		return err
	}
	if err := c.job.Check(); err != nil {
		return err
	}
	c.job.ReadArrays(c.inputs)
	return c.inputs.Done()
}

// setOptions takes a JSON object, in which null leaves an option at its default.
func (c *call) setOptions(object string) error {
	var given map[string]json.RawMessage
	if strings.TrimSpace(object) != "" {
		if err := json.Unmarshal([]byte(object), &given); err != nil {
			return option.Usagef("the options must be a JSON object: %v", err)
		}
	}
	maps.DeleteFunc(given, func(_ string, value json.RawMessage) bool { return string(value) == "null" })
	for _, o := range append(c.CommonOptions(), c.job.Options()...) {
		value, ok := given[o.Key()]
		if !ok || o.Doors&option.C == 0 {
			continue
		}
		if err := o.Decode(value); err != nil {
			return option.Usagef("%s is %s; %w", o.Key(), value, err)
		}
		c.Given[o.Name] = true
		delete(given, o.Key())
	}
	if len(given) > 0 {
		return option.Usagef("%s has no option %q", c.name, slices.Min(slices.Collect(maps.Keys(given))))
	}
	return nil
}

// respell turns the flags in a usage error into the options' keys: --bound-only becomes bound_only.
func respell(err error) error {
	if !option.IsUsage(err) {
		return err
	}
	words := strings.Split(err.Error(), " ")
	for n, word := range words {
		if name, isFlag := strings.CutPrefix(word, "--"); isFlag {
			words[n] = strings.ReplaceAll(name, "-", "_")
		}
	}
	return option.Usagef("%s", strings.Join(words, " "))
}
