// Package complete fills in a matrix with named rows and columns, says which of
// its entries are not to be trusted, and predicts with standard errors.
package complete

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank"
	engine "github.com/lowrank/lowrank/internal/fit"
	"github.com/lowrank/lowrank/internal/fit/posterior"
	"github.com/lowrank/lowrank/internal/format/model"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Data is the known part of a matrix: entry k is Values[k], in the row named
// Rows[Row[k]] and the column named Cols[Col[k]]. A pair that occurs twice has
// been measured twice.
type Data struct {
	Rows, Cols []string
	Row, Col   []int32
	Values     []float64
	// Headers optionally says what the rows, the columns and the values are, such
	// as "user", "film" and "stars". The model keeps it.
	Headers [3]string
}

// entries checks that the entries lie inside the matrix and are finite.
func (d *Data) entries() (*problem.Entries, error) {
	entries, err := problem.NewEntries(len(d.Rows), len(d.Cols), d.Row, d.Col)
	if err != nil {
		return nil, err
	}
	return entries, (&problem.Problem{Operator: entries, Values: d.Values}).Check()
}

// Options override what would be chosen from the data.
type Options struct {
	lowrank.Options
	// Rank fixes the rank, not counting the offsets.
	Rank int
	// Loss prices a residual. Nil learns it from the data.
	Loss loss.Loss
	// PSD fits a symmetric positive semidefinite matrix. A row and a column with
	// the same name are then the same thing.
	PSD bool
	// Lambda is problem.Problem's, for the methods that take one.
	Lambda float64
	// NoOffsets leaves out the constant that each row and column otherwise gets.
	NoOffsets bool
	// Range holds the least and greatest prediction allowed. Nil looks for a
	// rating scale in the data; infinite bounds allow everything.
	Range *[2]float64
	// RowFeatures and ColFeatures say what else is known of the rows and of the columns, which
	// their Rows name. A name with features and no values joins the model, after those of the
	// data. Either may be nil. Only Fit takes them, with the default method.
	RowFeatures, ColFeatures *problem.Table
}

// A Result is a model and what was learnt about the data in fitting it.
type Result struct {
	*Model
	// Noise is the standard deviation of a typical trusted entry.
	Noise float64
	// CheckError is the error on values that the fit did not see, over that of the
	// column means. Below 1 is a gain. It is NaN if there are too few values to tell.
	CheckError float64
	// Outliers are the distrusted entries, worst first.
	Outliers []Outlier
	// Certificate bounds the objective, if the method gives one.
	Certificate *method.Certificate
	// Repeats counts the entries whose pair had occurred before.
	Repeats int
	// Warnings are reasons, in words, to doubt the answer.
	Warnings []string

	columnChecks []float64 // The CheckError of each column of the data, or zero if it is unknown.
}

// Fit learns a model of d. When ctx ends it returns the best model so far. The
// model shares d's names and column numbers, so leave them unchanged.
func Fit(ctx context.Context, d *Data, o Options) (*Result, error) {
	g := o.Resources.Group
	entries, err := d.entries()
	if err != nil && g == nil {
		return nil, err
	}
	if o.Range != nil && !(o.Range[0] <= o.Range[1]) {
		return nil, fmt.Errorf("the range %v to %v is empty", o.Range[0], o.Range[1])
	}
	fitted, sides, err := withFeatures(d, o)
	if err != nil {
		return nil, err
	}
	source := []int32(nil)
	if o.PSD {
		fitted, source = symmetrise(d)
	}
	file := &model.File{Rows: model.Axis{Names: slices.Clip(fitted.Rows)}, Cols: model.Axis{Names: slices.Clip(fitted.Cols)}}
	share := inOrder(g, fitted)
	sample := share.Sample(fitted.Values)
	if _, _, ratings := stats.RatingScale(sample); !ratings && !o.PSD && o.Lambda <= 0 {
		findUnits(g, fitted, file, o)
	}
	if fitted != d || g != nil {
		if share, err = dealRows(share, fitted); err == nil {
			entries, err = fitted.entries()
		}
		if err = g.Agree(err); err != nil {
			return nil, err
		}
	}
	if g != nil {
		o.Resources.Share = &share
	}
	posed := &problem.Problem{Operator: entries, Values: inCommonUnits(fitted, file, share.FirstRow),
		PSD: o.PSD, Offsets: !o.PSD && !o.NoOffsets, Rank: o.Rank, Loss: o.Loss, Lambda: o.Lambda,
		RowFeatures: sides[0].groups, ColFeatures: sides[1].groups}
	solved, err := lowrank.Solve(ctx, posed, o.Options)
	if err != nil {
		return nil, err
	}
	checked := engine.CheckErrors(ctx, posed, o.Options, &solved)
	checkError := cmp.Or(checked.Overall, math.NaN())
	solved.Warnings = append(solved.Warnings, noGainWarnings(checkError, columnMeans, solved.Status)...)
	var ok bool
	if file.Posterior, ok = solved.Posterior.(*posterior.Model); !ok {
		return nil, errors.New(solved.Method + " gives no standard errors")
	}
	sides[0].markUnknown(file.Posterior.Rows, d.Row)
	sides[1].markUnknown(file.Posterior.Cols, d.Col)
	file.Info = model.Info{Status: string(solved.Status), Method: solved.Method, Loss: loss.Name(solved.Loss),
		Iterations: solved.Iterations, Objective: solved.Objective, PSD: o.PSD, Headers: d.Headers}
	res := &Result{CheckError: checkError, Noise: solved.Noise * typicalUnit(file), Certificate: solved.Certificate, Warnings: solved.Warnings}
	res.columnChecks = checked.Columns
	par.Do(o.Threads,
		func() { res.Repeats = recordSeen(fitted, file, o.Threads) },
		func() { file.Range = predictionRange(sample, fitted.Values, &solved, o.Range) },
		func() { res.Model, err = newModel(file) })
	if err != nil {
		return nil, err
	}
	if o.ColFeatures != nil {
		file.Described = describedColumns(file)
	}
	res.Outliers = listOutliers(d, share, source, solved.Outliers)
	if !res.gather(g, d) {
		return nil, nil
	}
	res.Warnings = slices.Concat(sides[0].warnings, sides[1].warnings, describe(file, res.Repeats), res.Warnings)
	res.judgeOutliers(d.Cols, o.Threads)
	return res, nil
}

// predictionRange returns the bounds to keep predictions within, if any.
func predictionRange(sample, values []float64, solved *lowrank.Result, given *[2]float64) []float64 {
	if given != nil {
		if math.IsInf(given[0], -1) && math.IsInf(given[1], 1) {
			return nil
		}
		return []float64{max(given[0], -math.MaxFloat64), min(given[1], math.MaxFloat64)}
	}
	// Whole numbers that the fit explains exactly are arithmetic, not ratings.
	const exact = 1e-3
	lo, hi, ok := stats.RatingScale(sample)
	if !ok || solved.Noise < exact*(hi-lo) {
		return nil
	}
	distrusted := solved.Outliers
	for k, x := range values {
		if len(distrusted) > 0 && distrusted[0] == k {
			distrusted = distrusted[1:]
		} else if x < lo {
			lo = x
		} else if x > hi {
			hi = x
		}
	}
	return []float64{lo, hi}
}
