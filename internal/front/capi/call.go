package capi

import (
	"context"
	"encoding/json"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/task/complete"
)

// A call is a task at work. A task takes its options and inputs, which notes the first
// fault among them, asks ready, solves, and puts its outputs and keys.
type call struct {
	task    string
	ctx     context.Context
	common  lowrank.Options
	options map[string]json.RawMessage // those not yet taken
	inputs  map[string]Array           // likewise
	fault   error

	model    *complete.Model
	outputs  map[string]Array
	keys     map[string]any
	warnings []string
	code     Code
}

func (c *call) run(options string) (summary string, err error) {
	started := time.Now()
	if strings.TrimSpace(options) != "" {
		if err := json.Unmarshal([]byte(options), &c.options); err != nil {
			return "", Usagef("the options must be a JSON object: %v", err)
		}
	}
	maps.DeleteFunc(c.options, func(_ string, value json.RawMessage) bool { return string(value) == "null" })
	const mostThreads = 4096 // as in the command
	c.common.Seed, c.common.Threads = option(c, "seed", uint64(0), "a whole number from 0"), c.count("threads", mostThreads)
	if limit := c.duration("time_limit"); limit > 0 {
		var cancel context.CancelFunc
		c.ctx, cancel = context.WithDeadline(c.ctx, started.Add(limit))
		defer cancel()
	}
	if err := tasks[c.task](c); err != nil {
		return "", err
	}
	c.keys["seconds"] = time.Since(started).Seconds()
	c.keys["warnings"] = append([]string{}, c.warnings...)
	return c.encodeKeys()
}

func (c *call) fail(err error) {
	if c.fault == nil {
		c.fault = err
	}
}

// ready returns the first fault in what was taken, or else names what was not taken.
func (c *call) ready() error {
	if len(c.options) > 0 {
		c.fail(Usagef("%s has no option %q", c.task, slices.Min(slices.Collect(maps.Keys(c.options)))))
	}
	if len(c.inputs) > 0 {
		c.fail(Usagef("%s has no use for the input %q", c.task, slices.Min(slices.Collect(maps.Keys(c.inputs)))))
	}
	return c.fault
}

// option takes an option, or returns usual if it is absent or null. want words its type.
func option[T any](c *call, name string, usual T, want string) T {
	given, ok := c.options[name]
	delete(c.options, name)
	if !ok {
		return usual
	}
	var value T
	if json.Unmarshal(given, &value) != nil {
		c.fail(Usagef("%s is %s; use %s", name, given, want))
		return usual
	}
	return value
}

func (c *call) flag(name string, usual bool) bool { return option(c, name, usual, "true or false") }

func (c *call) count(name string, most int) int {
	n := option(c, name, 0, "a whole number")
	if n < 0 || n > most {
		c.fail(Usagef("%s is %d; use a whole number from 0 to %d", name, n, most))
		return 0
	}
	return n
}

// positive returns zero for an option that is absent.
func (c *call) positive(name string) float64 {
	x := option[*float64](c, name, nil, "a number above zero")
	if x == nil {
		return 0
	} else if *x <= 0 {
		c.fail(Usagef("%s is %g; use a number above zero", name, *x))
	}
	return *x
}

func (c *call) duration(name string) time.Duration {
	const mostSeconds = 1e9 // a Duration holds nine times that
	return time.Duration(math.Ceil(min(c.positive(name), mostSeconds) * float64(time.Second)))
}

// choice takes one of words, or returns the first.
func (c *call) choice(name string, words ...string) string {
	want := "one of " + strings.Join(words, ", ")
	word := option(c, name, words[0], want)
	if !slices.Contains(words, word) {
		c.fail(Usagef("%s is %q; use %s", name, word, want))
	}
	return word
}

func (c *call) rank() int { return c.count("rank", math.MaxInt32) }

// loss returns the loss that the option names, or else usual does. It is nil for auto.
func (c *call) loss(usual string) loss.Loss {
	l, err := loss.ByName(option(c, "loss", usual, "the name of a loss"))
	if err != nil {
		c.fail(usageError{err})
	}
	return l
}

// solver takes the options of every task that solves, with auto or one of methods.
func (c *call) solver(methods ...string) lowrank.Options {
	o := c.common
	o.Method = c.choice("method", slices.Compact(append([]string{"auto"}, methods...))...)
	o.MaxIterations = c.count("max_iterations", math.MaxInt32)
	o.Tolerance = c.positive("tol")
	return o
}
