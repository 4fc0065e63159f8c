package main

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// A race is one job, run by us and by a peer to the same accuracy.
type race struct {
	job, peer string
	page      string  // the page that has its details
	unit      string  // what its trials are: "file", "graph", "round" or "comparison"
	target    float64 // the gain that we aim for, or zero if there is none
	trials    []trial
}

// A trial is one file, or one round, of a race.
type trial struct {
	name         string
	ours, theirs attempt
}

// An attempt is how long one side ran, and whether it reached the race's accuracy in that time.
type attempt struct {
	seconds float64
	reached bool
}

func (a attempt) String() string {
	if a.reached {
		return fmt.Sprintf("%.3f", a.seconds)
	}
	return fmt.Sprintf("over %.3f", a.seconds)
}

// better returns the attempt that reached the accuracy, or else the faster one.
func better(a, b attempt) attempt {
	if a.reached != b.reached {
		if a.reached {
			return a
		}
		return b
	}
	return attempt{min(a.seconds, b.seconds), a.reached}
}

// printed rounds x as a table shows it, so that a reader can recompute each summary from its table.
func printed(format string, x float64) float64 {
	return must(strconv.ParseFloat(fmt.Sprintf(format, x), 64))
}

// gain is the peer's time over ours.
func (t trial) gain() float64 {
	return printed("%.3f", t.theirs.seconds) / printed("%.3f", t.ours.seconds)
}

// counts reports whether both sides reached the accuracy. Otherwise their times are not for the same work.
func (t trial) counts() bool { return t.ours.reached && t.theirs.reached }

// gains returns the gains of the trials that count.
func gains(trials []trial) (x []float64) {
	for _, t := range trials {
		if t.counts() {
			x = append(x, t.gain())
		}
	}
	return x
}

func geometricMean(x []float64) float64 {
	var logs float64
	for _, value := range x {
		logs += math.Log(value)
	}
	return math.Exp(logs / float64(len(x)))
}

// gainHeaders names the cells that gainCells fills.
const gainHeaders = "Gain | Its range | Counted"

func gainCells(trials []trial, unit string) string {
	x := gains(trials)
	counted := fmt.Sprintf("%d of %d %s", len(x), len(trials), unit)
	if len(trials) != 1 {
		counted += "s"
	}
	switch len(x) {
	case 0:
		return " |  | " + counted
	case 1:
		return fmt.Sprintf("%.2f |  | %s", x[0], counted)
	}
	return fmt.Sprintf("%.2f | %.2f to %.2f | %s", geometricMean(x), slices.Min(x), slices.Max(x), counted)
}

// summaryRow returns the race's cells in the summary's table.
func (r race) summaryRow() string {
	verdict := " | "
	if r.target > 0 {
		verdict = fmt.Sprintf("%v | **no**", r.target)
		if geometricMean(gains(r.trials)) >= r.target {
			verdict = fmt.Sprintf("%v | yes", r.target)
		}
	}
	return fmt.Sprintf("[%s](benchmarks/%s.md) | %s | %s | %s", r.job, r.page, r.peer, gainCells(r.trials, r.unit), verdict)
}

// list names the trials that keep accepts, each with its gain.
func (r race) list(keep func(trial) bool) string {
	var items []string
	for _, t := range r.trials {
		if keep(t) {
			items = append(items, strings.TrimSpace(fmt.Sprintf("%s %.2f", t.name, t.gain())))
		}
	}
	return strings.Join(items, ", ")
}

// losses returns a list item for the counted trials in which the peer is faster, if there are any.
func (r race) losses() []string {
	lost := r.list(func(t trial) bool { return t.counts() && printed("%.2f", t.gain()) < 1 })
	if lost == "" {
		return nil
	}
	return []string{fmt.Sprintf("- %s: %s.", r.job, lost)}
}

// uncounted returns list items for the trials that do not count, by who reached the accuracy. It also gives
// the mean with them, since leaving them out may flatter either side.
func (r race) uncounted() []string {
	if len(gains(r.trials)) == len(r.trials) {
		return nil
	}
	var all []float64
	for _, t := range r.trials {
		all = append(all, t.gain())
	}
	items := []string{fmt.Sprintf("- %s: the mean over all %d %ss is %.2f.", r.job, len(all), r.unit, geometricMean(all))}
	for _, c := range []struct {
		ours, theirs bool
		who          string
	}{
		{true, false, "Only lowrank reaches the accuracy"},
		{false, true, "Only the peer reaches the accuracy"},
		{false, false, "Neither side reaches the accuracy"},
	} {
		names := r.list(func(t trial) bool { return t.ours.reached == c.ours && t.theirs.reached == c.theirs })
		if names != "" {
			items = append(items, fmt.Sprintf("  - %s: %s.", c.who, names))
		}
	}
	return items
}
