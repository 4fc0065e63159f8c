// Package spca finds sparse principal components: directions of large variance
// that each use only a few of a table's columns.
//
// Each component maximises xᵀS x over unit vectors with k nonzeros, where S is the
// covariance that is left once the scores of the earlier components are regressed
// out. That is the adjusted variance of Zou, Hastie and Tibshirani, "Sparse
// principal component analysis", which counts nothing twice.
package spca

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Options override what would be chosen from the data. Method is auto, hybrid,
// mm-admm or mm-apg. MaxIterations bounds the work on each component.
type Options struct {
	lowrank.Options
	// Covariance says that the input is a covariance or correlation matrix.
	Covariance bool
	// Standardise gives every column a variance of 1.
	Standardise bool
	// Components is how many to find. Zero is 3, or one for each of several Nonzeros.
	Components int
	// Nonzeros holds one count for all components, or one for each.
	Nonzeros []int
	// Sparsity, if positive, is the share of each component's loadings that are zero.
	Sparsity float64
	// Penalty is the weight ρ of Σ|Xᵢⱼ| for the papers' methods, in units of variance.
	Penalty float64
	// Loss sets the pull that a gross cell keeps. Nil leaves it none; loss.Square trusts every cell.
	// The mm methods also put a loss with a corner at zero in the place of |Xᵢⱼ|.
	Loss loss.Loss
	// Names, if set, are the columns' names, for messages.
	Names []string
}

// A Result holds the components. Its Objective is minus the sum of Variance. If
// cells are distrusted, Residuals holds each cell, by rows, less the value that
// was used for it, and all variances are those of the table so repaired. Noise is
// the root of the variance that is left unexplained in an average column.
type Result struct {
	method.Fit
	// Loadings has a row for each column of the input. Its own columns have length 1.
	Loadings problem.Factor
	// Variance is each component's adjusted variance, and Share that over the total.
	Variance, Share []float64
	// Nonzeros counts each component's loadings.
	Nonzeros []int
	// Scores is (table − Centre)/Scale times Loadings. All three are empty for a covariance.
	Scores        problem.Factor
	Centre, Scale []float64
}

// Solve finds the components of a table with a row for each observation.
func Solve(ctx context.Context, x problem.Factor, o Options) (*Result, error) {
	counts, err := o.check(x)
	if err != nil {
		return nil, err
	}
	const perCell = 56 // bytes, as measured
	if err := mem.Check(fmt.Sprintf("a %d by %d table", x.Rows, x.Rank), perCell*float64(len(x.Data))); err != nil {
		return nil, err
	}
	res := &Result{Fit: method.Fit{Status: method.Converged, Method: "swap", Loss: "square"}}
	var s *covariance
	if o.Covariance {
		s, err = fromMatrix(x, o)
	} else {
		x = repair(ctx, x, o, &res.Fit)
		s, res.Centre, res.Scale = fromTable(x, o)
	}
	if err != nil {
		return nil, err
	}
	total := floats.Sum(s.diagonal)
	if total == 0 {
		return nil, errors.New("every column is constant, so there is no variance to explain")
	}
	const dominant = 0.9 // of the total, in one of more than two columns
	if j := floats.MaxIdx(s.diagonal); s.d > 2 && s.diagonal[j] > dominant*total {
		res.Warnings = append(res.Warnings, fmt.Sprintf("column %s holds %.1f%% of the variance; "+
			"if the columns' units differ, standardise them",
			o.name(j), 100*s.diagonal[j]/total))
	}

	search := &search{covariance: s, ctx: ctx, o: o, fit: &res.Fit, rng: rand.New(rand.NewPCG(o.Seed, 0))}
	var loadings []float64
	for _, k := range counts {
		if floats.Max(s.diagonal) == 0 || res.Rank > 0 && ctx.Err() != nil {
			break
		}
		c, err := search.next(k)
		if err != nil {
			return nil, err
		}
		whole := c.whole(s.d)
		variance := s.deflate(c)
		loadings = append(loadings, whole...)
		res.Rank++
		res.Variance = append(res.Variance, variance*s.unit*s.unit)
		res.Share = append(res.Share, variance/total)
		res.Nonzeros = append(res.Nonzeros, floats.Count(func(x float64) bool { return x != 0 }, whole))
	}
	if ctx.Err() != nil {
		res.Status = method.Stopped
	} else if res.Rank < len(counts) && o.Components+len(o.Nonzeros) > 1 {
		res.Warnings = append(res.Warnings, "no variance is left after "+text.Count(res.Rank, "component"))
	}
	res.Loadings = problem.Factor{Rows: s.d, Rank: res.Rank, Data: linalg.Transpose(loadings, res.Rank, s.d)}
	res.Objective = -floats.Sum(res.Variance)
	res.Noise = s.unit * math.Sqrt(max(0, 1-floats.Sum(res.Share))*total/float64(s.d))
	if !o.Covariance {
		res.score(x)
	}
	return res, nil
}

func (r *Result) score(x problem.Factor) {
	r.Scores = problem.NewFactor(x.Rows, r.Rank)
	for i := range x.Rows {
		for j, value := range x.Row(i) {
			linalg.Axpy(r.Scores.Row(i), (value-r.Centre[j])/r.Scale[j], r.Loadings.Row(j))
		}
	}
}

// check returns each component's number of nonzeros, or zero where that is open.
func (o Options) check(x problem.Factor) (counts []int, err error) {
	const usual = 3
	d := x.Rank
	components := cmp.Or(o.Components, min(usual, x.Rank))
	if o.Components == 0 && len(o.Nonzeros) > 1 {
		components = len(o.Nonzeros)
	}
	switch {
	case d < 1 || x.Rows < 1 || len(x.Data) != x.Rows*d:
		return nil, fmt.Errorf("%d values do not make a table of %d rows and %d columns", len(x.Data), x.Rows, d)
	case o.Names != nil && len(o.Names) != d:
		return nil, fmt.Errorf("there are %d names for %d columns", len(o.Names), d)
	case o.Covariance && x.Rows != d:
		return nil, fmt.Errorf("a covariance matrix is square, but this is %d by %d", x.Rows, d)
	case !o.Covariance && x.Rows < 2:
		return nil, errors.New("one row has no variance; give a row for each observation")
	case components < 1 || components > d:
		return nil, fmt.Errorf("cannot find %d components in %s", components, text.Count(d, "column"))
	case len(o.Nonzeros) > 1 && len(o.Nonzeros) != components:
		return nil, fmt.Errorf("there are %d counts of nonzeros for %s; give one, or one for each",
			len(o.Nonzeros), text.Count(components, "component"))
	case slices.ContainsFunc(o.Nonzeros, func(k int) bool { return k < 1 || k > d }):
		return nil, fmt.Errorf("the number of nonzeros must be from 1 to the number of columns, %d", d)
	case !(o.Sparsity >= 0 && o.Sparsity < 1):
		return nil, errors.New("the sparsity is the share of loadings that are zero, so it must be from 0 to below 1")
	case o.Sparsity > 0 && len(o.Nonzeros) > 0:
		return nil, errors.New("give the number of nonzeros or the sparsity, not both")
	case o.relaxed() && !slices.Contains([]string{"hybrid", "mm-admm", "mm-apg"}, o.Method):
		return nil, fmt.Errorf("%s cannot find sparse components; use one of auto, hybrid, mm-admm, mm-apg", o.Method)
	case o.relaxed() && d > maxRelaxed:
		return nil, fmt.Errorf("%s prices every pair of columns, and takes at most %d columns; use auto", o.Method, maxRelaxed)
	case o.Penalty != 0 && (!o.relaxed() || !(o.Penalty > 0) || math.IsInf(o.Penalty, 0)):
		return nil, errors.New("a penalty must be above zero, and needs the method hybrid, mm-admm or mm-apg")
	}
	largest := 1e150 // keeps the variances finite
	if o.Covariance {
		largest *= largest
	}
	if at := slices.IndexFunc(x.Data, func(v float64) bool { return !(math.Abs(v) <= largest) }); at >= 0 {
		return nil, fmt.Errorf("row %d, column %s is %v; every cell must be a number of size at most %g",
			at/d+1, o.name(at%d), x.Data[at], largest)
	}
	counts = make([]int, components)
	for c := range counts {
		if len(o.Nonzeros) > 0 {
			counts[c] = o.Nonzeros[c%len(o.Nonzeros)]
		} else if o.Sparsity > 0 {
			counts[c] = max(1, int(math.Round((1-o.Sparsity)*float64(d))))
		}
	}
	return counts, nil
}

func (o Options) relaxed() bool { return o.Method != "" && o.Method != "auto" }

func (o Options) name(j int) string { return text.QuotedName(o.Names, j) }
