// Package nearcorr finds the valid correlation matrix nearest to one that is
// invalid or incomplete: symmetric, positive semidefinite, with a unit diagonal.
//
// Higham, "Computing the nearest correlation matrix: a problem from finance", 2002.
package nearcorr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Data lists the known entries of a Size by Size matrix, counted from zero: one
// triangle or both, with or without the diagonal.
type Data struct {
	Size int
	// Entry k is Values[k], at Row[k] and Col[k].
	Row, Col []int32
	Values   []float64
	// Weights, if not nil, multiplies each entry's loss. Zero leaves an entry out.
	Weights []float64
	// Names, if not nil, names the variables in messages.
	Names []string
}

// Options override the defaults.
type Options struct {
	lowrank.Options
	// Rank, if positive, bounds the rank. The problem is then not convex.
	Rank int
	// Loss prices each change. Nil is least squares, which is what "nearest" means
	// here; loss.L1 and the like put the blame on few entries.
	Loss loss.Loss
}

// A Result is the matrix V Vᵀ, where V has unit rows. Its Residuals follow Data.Values.
// Objective sums the weighted loss over the pairs of variables.
type Result struct {
	method.Fit
	V problem.Factor
	// Distance is the Frobenius norm of the change to the known entries, with their
	// weights. An entry that was given without its mirror image counts for both.
	Distance float64

	exact []float64 // the whole matrix, if it could keep every given entry
}

// At returns entry (i, j). The diagonal is exactly 1, and the matrix exactly symmetric.
func (r *Result) At(i, j int) float64 {
	switch {
	case i == j:
		return 1
	case r.exact != nil:
		return r.exact[i*r.V.Rows+j]
	}
	return max(-1, min(linalg.Dot(r.V.Row(min(i, j)), r.V.Row(max(i, j))), 1))
}

const (
	// maxWhole bounds a problem with no Rank, which takes n² memory and n³ time.
	maxWhole = 5000
	// maxValue is a size that no slip in a correlation explains.
	maxValue = 1e6
	// unchanged is the change to an entry that counts as none.
	unchanged = 1e-7
)

// Solve finds the nearest correlation matrix.
func Solve(ctx context.Context, d *Data, o Options) (*Result, error) {
	if err := d.check(o); err != nil {
		return nil, err
	}
	const (
		perEntry  = 80 // bytes, as measured
		perFactor = 200
	)
	rank := min(cmp.Or(o.Rank, d.Size/3), d.Size) // the rank of an answer is often a third of its size
	bytes := perEntry*float64(len(d.Values)) + perFactor*float64(d.Size)*float64(rank)
	if err := mem.Check("a correlation matrix of "+text.Count(d.Size, "variable"), bytes); err != nil {
		return nil, err
	}
	s, err := newSolver(ctx, d, o)
	if err != nil {
		return nil, err
	}
	res := &Result{V: s.solve()}
	if s.o.Rank == 0 {
		res.exact = s.keepGiven(res.V)
	}
	s.account(res)
	d.account(res)
	return res, nil
}

func (d *Data) name(i int32) string { return text.QuotedName(d.Names, i) }

func (d *Data) weight(k int) float64 {
	if d.Weights == nil {
		return 1
	}
	return d.Weights[k]
}

func (d *Data) check(o Options) error {
	if _, err := problem.NewEntries(d.Size, d.Size, d.Row, d.Col); err != nil {
		return err
	}
	switch {
	case len(d.Values) != len(d.Row),
		d.Weights != nil && len(d.Weights) != len(d.Row),
		d.Names != nil && len(d.Names) != d.Size:
		return errors.New("there must be a value and a weight for each entry, and a name for each variable")
	case o.Method != "" && o.Method != "auto":
		return fmt.Errorf("%s cannot hold the diagonal at 1; use auto", o.Method)
	case o.Rank < 0:
		return errors.New("the rank cannot be negative")
	case d.Size > maxWhole && (o.Rank == 0 || o.Rank > maxWhole/10):
		return fmt.Errorf("%d variables are past the limit of %d for a matrix of full rank; give a rank of at most %d",
			d.Size, maxWhole, maxWhole/10)
	}
	for k, x := range d.Values {
		if !(math.Abs(x) <= maxValue) {
			return fmt.Errorf("the entry for %s and %s is %g, which is no correlation; correct it, or leave it blank",
				d.name(d.Row[k]), d.name(d.Col[k]), x)
		}
		if w := d.weight(k); !(w >= 0 && w <= 1e100) {
			return fmt.Errorf("the weight for %s and %s is %g; it must be from 0 to 1e100", d.name(d.Row[k]), d.name(d.Col[k]), w)
		}
	}
	return nil
}

// pairs are the known entries below the diagonal, with repeats and mirror images averaged.
type pairs struct {
	a, b          []int32
	value, weight []float64
	heaviest      float64 // the weights were divided by this
	equalWeights  bool
	incomplete    bool // some pair is not known
}

func (d *Data) pairs() (p pairs) {
	a, b, of := sparse.Fold(d.Size, d.Row, d.Col)
	mean := make([]float64, len(a))
	weight := make([]float64, len(a))
	count := make([]float64, len(a))
	for k, at := range of {
		if w := d.weight(k); w > 0 {
			weight[at] += w
			count[at]++
			mean[at] += w / weight[at] * (d.Values[k] - mean[at])
		}
	}
	for at, w := range weight {
		if a[at] != b[at] && w > 0 {
			p.a = append(p.a, a[at])
			p.b = append(p.b, b[at])
			p.value = append(p.value, mean[at])
			p.weight = append(p.weight, w/count[at])
			p.heaviest = max(p.heaviest, w/count[at])
		}
	}
	p.equalWeights = true
	p.incomplete = len(p.a) < d.Size*(d.Size-1)/2
	for k := range p.weight {
		p.weight[k] /= p.heaviest
		p.equalWeights = p.equalWeights && p.weight[k] == 1
	}
	return p
}

// account measures the answer against the entries as they were given.
func (d *Data) account(res *Result) {
	a, _, of := sparse.Fold(d.Size, d.Row, d.Col)
	count := make([]int, len(a))
	first := make([]int, len(a))
	var changes []float64
	var lopsided, odd []int
	res.Residuals = make([]float64, len(d.Values))
	for k, at := range of {
		res.Residuals[k] = d.Values[k] - res.At(int(d.Row[k]), int(d.Col[k]))
		count[at]++
		if count[at] == 1 {
			first[at] = k
		}
		switch {
		case d.Row[k] == d.Col[k] && math.Abs(res.Residuals[k]) > unchanged:
			odd = append(odd, k)
		case math.Abs(d.Values[k]-d.Values[first[at]]) > unchanged:
			lopsided = append(lopsided, k)
		}
		if d.Row[k] != d.Col[k] && d.weight(k) > 0 {
			changes = append(changes, res.Residuals[k])
		}
	}
	res.Noise = stats.Sigma(changes)
	limit := max(stats.Cutoff(len(changes))*res.Noise, 100*unchanged)
	for k, r := range res.Residuals {
		times := 1.0
		if d.Row[k] != d.Col[k] {
			times = 2 / float64(count[of[k]])
		}
		res.Distance += times * d.weight(k) * r * r
		impossible := math.Abs(d.Values[k]) > 1+unchanged
		if d.weight(k) > 0 && (math.Abs(r) > limit || impossible) {
			res.Outliers = append(res.Outliers, k)
		}
	}
	res.Distance = math.Sqrt(res.Distance)
	if len(odd) > 0 {
		res.Warnings = append(res.Warnings, fmt.Sprintf("the diagonal is not 1 in %s, such as %g for %s; "+
			"if this is a covariance matrix, scale it first",
			text.Count(len(odd), "place"), d.Values[odd[0]], d.name(d.Row[odd[0]])))
	}
	if len(lopsided) > 0 {
		k := lopsided[0]
		res.Warnings = append(res.Warnings, fmt.Sprintf("the mean was used for %s with two values, "+
			"such as %s and %s with %g and %g",
			text.Count(len(lopsided), "pair"), d.name(d.Row[k]), d.name(d.Col[k]), d.Values[first[of[k]]], d.Values[k]))
	}
}
