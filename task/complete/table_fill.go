package complete

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/slip"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// A filling joins a user's table to the model that fills it.
type filling struct {
	model   *tableModel
	table   *problem.Table
	options TableOptions
	kinds   []problem.Kind // Those of the table's columns.
	sources []int          // The table's column for each of the model's, or −1.
	skipped []int          // The rows that are not data, in rising order.

	checks   map[int]float64 // The CheckError of the model's columns, where it is known.
	warnings []string
	series   *SeriesSummary // It is nil unless the model is of a series.

	// words holds, for each of the model's columns of words, the filled table's index of each word.
	words [][]int
	// replaced holds the entries of the distrusted cells that are to be filled.
	replaced map[int]bool
}

func (f *filling) warnf(format string, args ...any) {
	f.warnings = append(f.warnings, fmt.Sprintf(format, args...))
}

// placed returns an outlier in row i and the model's column j, with its place in the table.
func (f *filling) placed(o Outlier, i, j int) Outlier {
	o.Row = int32(i)
	o.Col = int32(f.sources[j])
	o.Entry = f.entry(i, j)
	return o
}

func (f *filling) entry(i, j int) int { return i*len(f.table.Columns) + f.sources[j] }

// fills reports whether the blanks of the model's column j are filled.
func (f *filling) fills(j int) bool {
	return f.sources[j] >= 0 && f.model.Columns[j].Kind != problem.Date
}

func (f *filling) isSkipped(i int) bool {
	_, skipped := slices.BinarySearch(f.skipped, i)
	return skipped
}

// fill makes the filled table, and lists the cells not to trust.
func (f *filling) fill(ctx context.Context, res *Result) *TableResult {
	r := &TableResult{Result: res, filling: f}
	f.describeColumns(r)
	r.Filled = f.copyCells()
	if f.options.Stderr {
		r.Stderr = f.blankErrors()
	}
	if f.series != nil {
		f.fillSeries(r)
	} else {
		f.fillRows(ctx, r)
	}
	return r
}

// fillRows fills each row on its own, and lists the local model's suspects. When ctx ends, the
// rows that are left get the rough fills of one member.
func (f *filling) fillRows(ctx context.Context, r *TableResult) {
	f.markReplaced(r.Outliers)

	const grain = 32
	m, height := f.model, f.table.Height()
	found := make([][]judgedOutlier, (height+grain-1)/grain)
	cursors := make([]*cursor, par.Threads(f.options.Threads))
	var hurried atomic.Bool
	par.Range(f.options.Threads, height, grain, func(worker, lo, hi int) {
		if cursors[worker] == nil {
			cursors[worker] = m.newCursor()
		}
		c := cursors[worker]
		if m.Local != nil && ctx.Err() != nil && (height-lo)*len(m.Columns) > maxUnhurried {
			c.reader = c.reader.Hurried()
			hurried.Store(true)
		}
		for i := lo; i < hi; i++ {
			if !f.isSkipped(i) {
				found[lo/grain] = append(found[lo/grain], f.fillRow(c, i, r)...)
			}
		}
	})
	if hurried.Load() {
		m.Status = string(method.Stopped)
	}
	if m.lowRank == nil {
		f.listSuspects(r, slices.Concat(found...))
	}
}

// maxUnhurried is the number of cells that are still filled with care when time is up. They take a fraction of a second.
const maxUnhurried = 20_000

func (f *filling) describeColumns(r *TableResult) {
	for source, c := range f.table.Columns {
		r.Columns = append(r.Columns, ColumnSummary{Name: c.Name, Kind: f.kinds[source], Levels: c.Levels, CheckError: math.NaN()})
	}
	f.words = make([][]int, len(f.sources))
	var undated []string
	for j, source := range f.sources {
		if source < 0 {
			continue
		}
		summary, c := &r.Columns[source], &f.table.Columns[source]
		blanks := floats.Count(math.IsNaN, c.Values) + len(c.Censored)
		for _, i := range f.skipped {
			if math.IsNaN(c.Values[i]) {
				blanks--
			}
		}
		if f.fills(j) {
			summary.Blanks = blanks
		} else if blanks > 0 {
			undated = append(undated, c.Name)
		}
		if check, known := f.checks[j]; known {
			summary.CheckError = check
		}
		if words := f.model.Columns[j].Words; words != nil {
			summary.Levels, f.words[j] = extended(c.Levels, words)
		}
	}
	if len(undated) > 0 {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the blank dates in %s are left blank", text.List("column", undated)))
	}
}

// extended returns levels followed by those of words that it lacks, and the index there of each of words.
func extended(levels, words []string) (all []string, indices []int) {
	all = slices.Clone(levels)
	indices = indicesOfWords(levels, words)
	for n, at := range indices {
		if at < 0 {
			indices[n] = len(all)
			all = append(all, words[n])
		}
	}
	return all, indices
}

func (f *filling) copyCells() [][]float64 {
	cells := make([][]float64, len(f.table.Columns))
	for source, c := range f.table.Columns {
		cells[source] = slices.Clone(c.Values)
	}
	return cells
}

// blankErrors returns zeros in the columns and rows that are filled, and NaN elsewhere.
func (f *filling) blankErrors() [][]float64 {
	stderr := make([][]float64, len(f.table.Columns))
	for j, source := range f.sources {
		if f.fills(j) {
			stderr[source] = make([]float64, f.table.Height())
			for _, i := range f.skipped {
				stderr[source][i] = math.NaN()
			}
		}
	}
	for source := range stderr {
		if stderr[source] == nil {
			stderr[source] = slices.Repeat([]float64{math.NaN()}, f.table.Height())
		}
	}
	return stderr
}

func (f *filling) markReplaced(outliers []Outlier) {
	if !f.options.ReplaceOutliers {
		return
	}
	f.replaced = make(map[int]bool, len(outliers))
	for _, o := range outliers {
		f.replaced[o.Entry] = true
	}
}

// isOpen reports whether the cell in row i and the model's column j is to be filled.
func (f *filling) isOpen(i, j int) bool {
	return f.fills(j) && (math.IsNaN(f.table.Columns[f.sources[j]].Values[i]) || f.replaced[f.entry(i, j)])
}

// A judgedOutlier is an outlier with the logarithm of its odds of being an error.
type judgedOutlier struct {
	Outlier
	logOdds float64
}

// fillRow fills row i of r, and returns its suspects.
func (f *filling) fillRow(c *cursor, i int, r *TableResult) (found []judgedOutlier) {
	c.judge(i)
	for j := range f.sources {
		switch {
		case !f.isOpen(i, j):
		case r.Stderr != nil:
			f.set(r, i, j, c.at(j))
		default:
			f.set(r, i, j, Prediction{Value: c.valueAt(j)})
		}
	}
	for _, cell := range c.row.Censored {
		f.set(r, i, cell.Row, c.censored(cell))
	}
	for _, s := range c.suspects {
		if !f.fills(s.Column) {
			continue
		}
		o := Outlier{Given: c.row.Cells[s.Column], Prediction: Prediction{s.Expected, s.Stderr, true}, slip: s.Slip}
		o.Deviations = deviations(o.Given, o.Prediction)
		found = append(found, judgedOutlier{f.placed(o, i, s.Column), s.LogOdds})
		if f.options.ReplaceOutliers {
			f.set(r, i, s.Column, o.Prediction)
		}
	}
	return found
}

// set fills the cell in row i and the model's column j.
func (f *filling) set(r *TableResult, i, j int, p Prediction) {
	r.Filled[f.sources[j]][i] = f.written(j, p.Value, f.options.Round)
	if r.Stderr != nil {
		r.Stderr[f.sources[j]][i] = p.Stderr
	}
}

// censored predicts a censored cell of the row.
func (c *cursor) censored(cell problem.Censoring) Prediction {
	j := cell.Row
	p, limit := c.at(j), c.row.Cells[j]
	switch {
	case c.lowRank == nil:
		p.Value = c.reader.Trusted()[j]
	case cell.Above:
		p.Value = max(p.Value, limit)
	default:
		p.Value = min(p.Value, limit)
	}
	if !cell.Above { // It cannot be more uncertain than a value anywhere between the floor and the limit.
		p.Stderr = min(p.Stderr, math.Abs(limit/2-c.Columns[j].Lo/2)/math.Sqrt(3))
	}
	return p
}

// written returns a prediction in the model's column j as the filled table holds it.
func (f *filling) written(j int, x float64, round bool) float64 {
	switch c := &f.model.Columns[j]; {
	case c.Words != nil:
		return float64(f.words[j][int(x)])
	case round && c.Levels() == 0:
		return rounded(c, x)
	}
	return x
}

// listSuspects puts the likeliest errors first, and warns of codes for a blank.
func (f *filling) listSuspects(r *TableResult, found []judgedOutlier) {
	slices.SortStableFunc(found, func(a, b judgedOutlier) int { return cmp.Compare(b.logOdds, a.logOdds) })
	for _, o := range found {
		r.Outliers = append(r.Outliers, o.Outlier)
	}
	f.markReplaced(r.Outliers)
	f.warnOfCodes(r)
}

func (f *filling) warnOfCodes(r *TableResult) {
	codes := map[float64]int{}
	for _, o := range r.Outliers {
		if o.slip == slip.Code {
			codes[o.Given]++
		}
	}
	const minRepeats = 3
	for _, code := range slices.Sorted(maps.Keys(codes)) {
		if codes[code] >= minRepeats && code < 0 && !f.options.ReplaceOutliers {
			r.Warnings = append(r.Warnings, fmt.Sprintf("%v in %s looks like a code for a blank; to fill those cells, pass --missing=%[1]v",
				code, text.Count(codes[code], "cell")))
		}
	}
}
