package local

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// An Input is a column to fit.
type Input struct {
	// Values holds a cell for each row.
	Values []float64
	// Levels is the number of a category's levels, and zero for numbers.
	Levels int
	// Lo and Hi bound the predictions of numbers. They may be infinite.
	Lo, Hi float64
	// Censored lists the cells that lie beyond their value, by rising row.
	Censored []problem.Censoring
}

// A Table is the columns of some rows.
type Table []Input

// Height returns the number of rows.
func (t Table) Height() int { return len(t[0].Values) }

// A Fitted is a model and what its fit found.
type Fitted struct {
	*Model
	// Rows lists the rows of the table that were fitted, in rising order. A long table is sampled.
	Rows []int
	// Checks holds each column's errors on cells that were left out.
	Checks []Check
	// Steps counts the EM steps, and Stopped says that a limit cut the fit short.
	Steps   int
	Stopped bool
}

// Fit fits a table that has at least one row and one column. Of the options it reads Seed,
// Threads, Progress, and MaxIterations, which limits the EM steps of each member. When ctx ends it
// returns a rougher model.
func Fit(ctx context.Context, t Table, o method.Options) *Fitted {
	p := &progress{Options: o, ctx: ctx}
	f := fit(p, t)
	if f.hasMeansMember() && t.Height()*len(t) <= maxValidatedCells {
		f.crossValidate(p, t)
	}
	f.Steps, f.Stopped = p.steps, p.stopped
	return f
}

func fit(p *progress, t Table) *Fitted {
	o := p.Options
	f := &Fitted{Rows: sampleRows(t, o.Seed)}
	raw := make([]Row, len(f.Rows))
	training := make([][]float64, len(f.Rows))
	for n, i := range f.Rows {
		t.Read(&raw[n], i)
		training[n] = slices.Clone(raw[n].Cells)
	}
	guessCensored(t, raw, training)
	codes := blankCodes(t, training)

	training, setAside := f.pilot(p, t, raw, training, codes)
	if !p.timeIsUp() {
		f.Model = newModel(t, training, codes, o.Threads)
		f.train(p, recipes(len(training), f.slots(), affordableComponents(t.Height(), f.Model)))
		f.Checks = f.calibrate(p, false)
	}
	f.countSetAside(setAside)
	for n := range f.Members {
		f.Members[n].candidates = nil
	}
	return f
}

// sampleRows picks the rows to fit. Beyond these limits, more rows hardly improve the members.
func sampleRows(t Table, seed uint64) []int {
	const (
		maxRows  = 30_000
		maxCells = 5_000_000
		minRows  = 1000
	)
	height := t.Height()
	rows := make([]int, min(height, maxRows, max(maxCells/len(t), minRows)))
	rng := rand.New(rand.NewPCG(seed, math.MaxUint64))
	for n := range rows {
		lo, hi := n*height/len(rows), (n+1)*height/len(rows)
		rows[n] = lo + rng.IntN(hi-lo)
	}
	return rows
}

// affordableComponents returns how many components the members may have in all. Every row
// of the table meets each of them, so a long or wide table gets fewer.
func affordableComponents(height int, m *Model) int {
	const (
		budget        = 8e9 // This is about so many nanoseconds.
		minComponents = 17
	)
	p := float64(m.slots())
	cost := 200 + 20*p + p*p/4
	return max(int(budget/cost/float64(height)), minComponents)
}

// newModel describes the columns of the training rows. It has no members yet.
func newModel(t Table, training, codes [][]float64, threads int) *Model {
	m := &Model{Columns: make([]Column, len(t)), Training: training}
	par.For(threads, len(t), func(_, j int) {
		values := sortedColumn(training, j)
		if t[j].Levels == 0 {
			m.Columns[j].Numbers = newNumbers(values, t[j].Lo, t[j].Hi)
			m.Columns[j].Numbers.Codes = codes[j]
			return
		}
		counts := make([]float64, t[j].Levels)
		for _, level := range values {
			counts[int(level)]++
		}
		m.Columns[j].Levels = newLevels(counts)
	})
	m.layOut()
	return m
}

// sortedColumn returns the cells of column j that are not blank, in rising order.
func sortedColumn(rows [][]float64, j int) []float64 {
	values := make([]float64, 0, len(rows))
	for _, row := range rows {
		if !math.IsNaN(row[j]) {
			values = append(values, row[j])
		}
	}
	slices.Sort(values)
	return values
}

// progress counts the EM steps of all members, and ends them at the limits.
type progress struct {
	method.Options
	ctx context.Context

	mu      sync.Mutex
	steps   int
	stopped bool
}

func (p *progress) timeIsUp() bool {
	if p.ctx.Err() == nil {
		return false
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.stopped = true
	return true
}

// iterate takes at least one step and at most maxSteps, until the fit has settled.
func (p *progress) iterate(fit stepper, maxSteps int) {
	const settled = 0.02
	for step := 1; ; step++ {
		change := fit.Step()
		done := change < settled || step == maxSteps
		p.mu.Lock()
		p.steps++
		cutShort := !done && (step == p.MaxIterations || p.ctx.Err() != nil)
		p.stopped = p.stopped || cutShort
		p.Report(method.Progress{Iteration: p.steps, Objective: change, Remaining: change / settled})
		p.mu.Unlock()
		if done || cutShort {
			return
		}
	}
}
