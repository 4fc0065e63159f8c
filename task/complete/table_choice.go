package complete

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/local"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// fit fits the model that suits the table. The result has the low-rank fit's outliers, if that is the one.
func (f *filling) fit(ctx context.Context) (*Result, error) {
	if f.options.asksForLowRank() {
		return f.fitLowRank(ctx)
	}
	if f.table.Timeline != nil {
		if res := f.fitSeries(ctx); res != nil {
			return res, nil
		}
	}
	res, err := f.fitTable(ctx)
	if err == nil && f.table.Timeline == nil && !f.options.Unordered {
		f.hintAtSeries(res)
	}
	return res, err
}

// fitTable fits the better of the two models that take the rows in no order.
func (f *filling) fitTable(ctx context.Context) (*Result, error) {
	m, o := f.model, f.options
	numbers := m.numberColumns()
	onlyNumbers := len(numbers) == len(m.Columns)
	mayBeLowRank := m.mayBeLowRank()
	if onlyNumbers && mayBeLowRank && m.isSparse() {
		return f.fitLowRank(ctx)
	}
	var lowRank *trial
	if mayBeLowRank {
		lowRank = m.tryLowRank(ctx, o.Options)
		if onlyNumbers && lowRank.leaves(clearShare) {
			return f.fitLowRank(ctx)
		}
	}
	localFit := f.fitLocal(ctx)
	if lowRank == nil || ctx.Err() != nil || !lowRank.beats(m, o.Threads) {
		return localFit, nil
	}
	if onlyNumbers {
		m.Local, m.Fitted = nil, nil
	}
	return f.fitLowRank(ctx)
}

// mayBeLowRank reports whether the low-rank fit is worth a trial. It suits many columns, or a
// few that are all measurements. On other tables the local model's straight members do as well.
func (m *tableModel) mayBeLowRank() bool {
	const (
		minColumns  = 4
		manyColumns = 20
	)
	isDiscrete := func(c model.Column) bool { return c.Levels() > 0 || len(c.Numbers) > 0 }
	hasLimits := func(c local.Input) bool { return len(c.Censored) > 0 }
	numbers := len(m.numberColumns())
	suits := numbers >= manyColumns || numbers >= minColumns && !slices.ContainsFunc(m.Columns, isDiscrete)
	return suits && !slices.ContainsFunc(m.Cells, hasLimits)
}

// numberColumns lists the columns that a low-rank fit takes.
func (m *tableModel) numberColumns() (columns []int) {
	for j := range m.Columns {
		if isNumber(&m.Columns[j]) {
			columns = append(columns, j)
		}
	}
	return columns
}

func isNumber(c *model.Column) bool { return c.Levels() == 0 && c.Kind != problem.Date }

// isSparse reports whether the table is wide and mostly blank, as a list of ratings is.
// Few of its rows then show the same two columns, which is what the local model learns from.
func (m *tableModel) isSparse() bool {
	const (
		minColumns = 30
		maxGiven   = 0.35
	)
	given := 0
	for _, c := range m.Cells {
		given += floats.Count(isGiven, c.Values)
	}
	return len(m.Cells) >= minColumns && float64(given) < maxGiven*float64(len(m.Cells))*float64(len(m.Rows))
}

// numbers returns the numbers in some rows as a list, row by row. nil is all rows.
func (m *tableModel) numbers(rows []int) *Data {
	d := &Data{Rows: m.Rows}
	if rows != nil {
		d.Rows = make([]string, len(rows))
	}
	columns := m.numberColumns()
	for _, j := range columns {
		d.Cols = append(d.Cols, m.Columns[j].Name)
	}
	var row local.Row
	for n := range d.Rows {
		i := n
		if rows != nil {
			i = rows[n]
			d.Rows[n] = m.Rows[i]
		}
		m.Cells.Read(&row, i)
		for _, cell := range row.Censored {
			row.Cells[cell.Row] = math.NaN()
		}
		for col, j := range columns {
			if x := row.Cells[j]; isGiven(x) {
				d.add(int32(n), int32(col), x)
			}
		}
	}
	return d
}

func (d *Data) add(row, col int32, value float64) {
	d.Row = append(d.Row, row)
	d.Col = append(d.Col, col)
	d.Values = append(d.Values, value)
}

func (f *filling) fitLowRank(ctx context.Context) (*Result, error) {
	m := f.model
	d := m.numbers(nil)
	if len(d.Values) == 0 {
		return nil, errors.New("the table has no values for a low-rank fit, which cannot use limits such as <0.01; leave the choice of model open")
	}
	res, err := Fit(ctx, d, f.options.Options)
	if err != nil {
		return nil, err
	}
	m.lowRank = res.Model
	m.Info = res.file.Info
	m.Rank = res.file.Posterior.Rank
	columns := m.numberColumns()
	for _, j := range columns {
		delete(f.checks, j)
	}
	for col, check := range res.columnChecks {
		if check > 0 {
			f.checks[columns[col]] = check
		}
	}
	outliers := res.Outliers[:0]
	for _, o := range res.Outliers {
		j := columns[o.Col]
		_, isLevel := slices.BinarySearch(m.Columns[j].Numbers, o.Given)
		if !isLevel || f.options.asksForLowRank() { // A rare level of a scale is not an error.
			outliers = append(outliers, f.placed(o, int(o.Row), j))
		}
	}
	res.Outliers = outliers
	res.Model = m.public()
	return res, nil
}

func (f *filling) fitLocal(ctx context.Context) *Result {
	m, o := f.model, f.options
	fit := local.Fit(ctx, m.Cells, o.Options.Options)
	m.Local = fit.Model
	m.Fitted = fit.Rows
	m.Rank = fit.Rank()
	m.Info = model.Info{Status: string(method.Converged), Method: "local", Loss: "auto", Iterations: fit.Steps}
	if fit.Stopped {
		m.Status = string(method.Stopped)
	}
	res := &Result{Model: m.public()}
	f.summariseChecks(fit, res)
	return res
}

// summariseChecks turns each column's left-out errors into the result's figures and warnings.
func (f *filling) summariseChecks(fit *local.Fitted, res *Result) {
	m := f.model
	var numbers, labels local.Check
	var noise []float64
	var empty []string
	for j, check := range fit.Checks {
		c := m.Columns[j]
		switch ratio := check.Error / check.Trivial; {
		case !slices.ContainsFunc(m.Cells[j].Values, isGiven):
			empty = append(empty, c.Name)
		case check.Trivial == 0 || c.Kind == problem.Date:
		case c.Levels() > 0:
			f.checks[j] = ratio
			labels.Error += check.Error
			labels.Trivial += check.Trivial
		default:
			f.checks[j] = math.Sqrt(ratio)
			numbers.Error += ratio * float64(check.Cells) // Each column counts in its own deviations.
			numbers.Trivial += float64(check.Cells)
			noise = append(noise, math.Sqrt(check.Error/float64(check.Cells))*fit.Columns[j].Numbers.Scale)
		}
	}
	m.Objective = numbers.Error + labels.Error
	res.Noise = stats.Median(noise)
	res.CheckError = math.Sqrt(numbers.Error / numbers.Trivial)
	trivial := columnMeans
	if numbers.Trivial == 0 {
		trivial = commonestValues
		res.CheckError = labels.Error / labels.Trivial
	}
	if math.IsInf(res.CheckError, 0) {
		res.CheckError = math.NaN()
	}
	// These warnings go with the result, since a low-rank fit that replaces it gives its own.
	if len(empty) > 0 {
		res.Warnings = append(res.Warnings, fmt.Sprintf("no values in %s; filled in as a typical column", text.List("column", empty)))
	}
	res.Warnings = append(res.Warnings, noGainWarnings(res.CheckError, trivial, method.Status(m.Status))...)
}
