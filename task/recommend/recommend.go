// Package recommend lists the items that each user is likeliest to choose and like, among those
// that they have not chosen yet. It takes ratings, counts or bare pairs. docs/recommend-model.md writes out the model.
package recommend

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/fit/itemitem"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
	"github.com/lowrank/lowrank/task/complete"
)

// Data lists choices. Its rows are the users, and its columns are the items. Values is nil for bare pairs.
type Data = complete.Data

// Options override what would be chosen from the data.
type Options struct {
	// Values says what the values are. If it is empty, that is found from them.
	Values Meaning
	// Liked is the least rating that counts as liked. Nil is three quarters of the way up the scale.
	Liked *float64
	// Strength is the ridge of the regressions between items, in users. Zero chooses it on held-out choices.
	Strength float64
	// Top is the length of the lists that the check scores. Zero is 10.
	Top int
	// RowFeatures and ColFeatures describe users and items, whose names are their Rows. A name with no choices joins the model.
	RowFeatures, ColFeatures *problem.Table
	// Seed fixes every random choice, and Threads is the most cores to use. Zero is all.
	Seed    uint64
	Threads int
}

// A Result is a model and what was learnt in fitting it.
type Result struct {
	*Model
	// Check scores the lists on choices that the fit did not see. It has no Users if there were too few to hold out.
	Check Score
	// Repeats counts the entries whose pair had occurred before.
	Repeats int
	// Warnings are reasons, in words, to doubt the answer.
	Warnings []string
}

// Fit learns a model of d. When ctx ends it returns the best model so far.
func Fit(ctx context.Context, d *Data, o Options) (*Result, error) {
	if o.Strength < 0 || math.IsNaN(o.Strength) || math.IsInf(o.Strength, 0) || o.Top < 0 {
		return nil, errors.New("the strength and the length of the lists must be positive")
	}
	if err := checkData(d); err != nil {
		return nil, err
	}
	m := &Model{settings: settings{Status: method.Converged, Headers: d.Headers}}
	if err := m.readScale(d, o); err != nil {
		return nil, err
	}
	res := &Result{Model: m}
	var err error
	if res.Repeats, err = m.takeIn(d, o.Threads); err != nil {
		return nil, err
	}
	if len(m.history.Index) == 0 {
		return nil, errors.New("the data has no choices; it needs a line for each item that a user chose")
	}
	if res.Warnings, err = m.takeFeatures(o); err != nil {
		return nil, err
	}
	t := &tuner{Model: m, options: o}
	if res.Check, err = t.fit(ctx); err != nil {
		return nil, err
	}
	if ctx.Err() != nil {
		m.Status = method.Stopped
	}
	res.Warnings = append(res.Warnings, res.doubts()...)
	return res, nil
}

func checkData(d *Data) error {
	if len(d.Row) != len(d.Col) || d.Values != nil && len(d.Values) != len(d.Row) {
		return fmt.Errorf("there are %d users, %d items and %d values, but each entry needs one of each", len(d.Row), len(d.Col), len(d.Values))
	}
	for k, i := range d.Row {
		if j := d.Col[k]; i < 0 || int(i) >= len(d.Rows) || j < 0 || int(j) >= len(d.Cols) {
			return fmt.Errorf("entry %d is outside the %d users and %d items", k, len(d.Rows), len(d.Cols))
		}
	}
	if k := slices.IndexFunc(d.Values, func(x float64) bool { return !(math.Abs(x) <= maxValue) }); k >= 0 {
		return fmt.Errorf("%s is %v, which is no rating or count", describe(d, k), d.Values[k])
	}
	return nil
}

// maxValue leaves room to add counts up in single precision.
const maxValue = 1e25

func describe(d *Data, k int) string {
	return fmt.Sprintf("the value of user %s for item %s", text.Quote(d.Rows[d.Row[k]]), text.Quote(d.Cols[d.Col[k]]))
}

func (r *Result) doubts() (warnings []string) {
	const clearGain = 1.02
	switch {
	case r.Check.Users == 0:
		warnings = append(warnings, "there are too few choices to hold some out, so the lists are not checked")
	case r.Check.NDCG < clearGain*r.Check.PopularNDCG:
		warnings = append(warnings, "the lists are no better than the most popular items, on choices that the fit did not see; give it more choices for each user")
	}
	if r.Repeats > 0 && r.Values == Ratings {
		warnings = append(warnings, fmt.Sprintf("%s repeated an earlier user and item; the last one counts", text.Count(r.Repeats, "rating")))
	}
	return warnings
}

// A link is an item and its weight or score.
type link = itemitem.Link
