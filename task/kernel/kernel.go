// Package kernel learns a kernel on the rows of a feature table from pairs of rows
// that must, or cannot, belong together. Some of the pairs may be wrong.
//
// The kernel is E Eᵀ for a thin embedding E, and is never formed. By default row i of E
// holds the probabilities of row i's hidden class, so an entry of the kernel is the
// chance that two rows share one. A Loss or a Method selects the formulation of Yao, Yang,
// Hu and Kwok, "Efficient low-rank semidefinite programming with robust loss functions".
package kernel

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank"
	"github.com/lowrank/lowrank/internal/format/text"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Links says of rows A[k] and B[k], counted from zero, that they must belong together,
// if Values[k] is 1, or cannot, if it is 0. Any other value is a noisy reading of those.
type Links struct {
	A, B   []int32
	Values []float64
}

// Options override what would be chosen from the data.
type Options struct {
	lowrank.Options
	// Loss, or a Method, asks for the kernel Z that minimises
	// Σ φ(Z[a,b] − value) + γ/2·tr(Z L) + λ·tr Z, for the feature graph's Laplacian L.
	Loss loss.Loss
	// Gamma and Lambda are γ and λ there. Zero is 2 and 0.01.
	Gamma, Lambda float64
	// Rank bounds the number of classes, or with a Loss the rank. Zero finds it, up to 64.
	Rank int
	// Neighbours is the number of nearest rows that the feature graph joins each row to. Zero is 10.
	Neighbours int
	// Raw keeps the columns' units; otherwise each is scaled to the same range.
	Raw bool
	// Names, if not nil, names the rows in messages.
	Names []string
}

// A Result is a kernel. Residuals holds each link's value less its score. Under the
// default method Objective is minus the log evidence.
type Result struct {
	method.Fit
	// Embedding is E. Under the default method its columns are classes, largest first.
	Embedding problem.Factor
	// FlipRate estimates the share of links that say the opposite of the truth.
	FlipRate float64
	// Unlinked counts the rows that are in no pair, which only their features place.
	Unlinked int
}

// Score returns entry (i, j) of the kernel: near 1 for rows that belong together, and
// near 0 for rows that do not.
func (r *Result) Score(i, j int) float64 { return linalg.Dot(r.Embedding.Row(i), r.Embedding.Row(j)) }

// Solve learns the kernel on the rows of features.
func Solve(ctx context.Context, features problem.Factor, links Links, o Options) (*Result, error) {
	if err := o.check(features); err != nil {
		return nil, err
	}
	if err := o.checkLinks(features.Rows, links); err != nil {
		return nil, err
	}
	const usualNeighbours = 10
	perRow := 32*float64(features.Rank) + 100*float64(min(o.Neighbours, features.Rows)) + 8000 // bytes, as measured
	if err := mem.Check("a kernel on "+text.Count(features.Rows, "row"), perRow*float64(features.Rows)); err != nil {
		return nil, err
	}
	x := rescale(features, o.Raw)
	net := newNetwork(features.Rows, links)
	g := newGraph(ctx, x, min(cmp.Or(o.Neighbours, usualNeighbours), x.Rows-1), o.Threads)
	all := newBasis(ctx, x, g, o)
	pilot := o
	if o.byLoss() {
		pilot.MaxIterations, pilot.Tolerance = 0, 0
	}
	m, status := findClasses(ctx, all, net, pilot)
	res := &Result{
		Embedding: m.embed(all),
		FlipRate:  m.flip,
		Unlinked:  x.Rows - m.Rows,
		Fit: method.Fit{
			Status:     status,
			Method:     "propagation",
			Loss:       loss.Name(nil),
			Iterations: m.sweeps,
			Rank:       m.k,
			Objective:  -m.evidence,
		},
	}
	expected := m.expected
	if o.byLoss() {
		if err := res.minimiseLoss(ctx, g, links, o); err != nil {
			return nil, err
		}
		expected = nil
	} else if ctx.Err() == nil {
		res.Warnings = m.warnings(o)
	}
	if len(net.disputed) > 0 {
		res.Warnings = append(res.Warnings, net.disputes(links, o))
	}
	res.judge(links, net, expected)
	return res, nil
}

// judge distrusts the links that lie nearer to the opposite answer than to the expected
// one, which is the score unless expected knows an edge better.
func (r *Result) judge(links Links, net *network, expected func(edge int) float64) {
	var trusted []float64
	r.Residuals, r.Outliers = nil, nil
	for k, v := range links.Values {
		score := r.Score(int(links.A[k]), int(links.B[k]))
		r.Residuals = append(r.Residuals, v-score)
		if net.edgeOf[k] < 0 {
			score = 1
		} else if expected != nil {
			score = expected(net.edgeOf[k])
		}
		if math.Abs(v-score) > 0.5 {
			r.Outliers = append(r.Outliers, k)
		} else {
			trusted = append(trusted, r.Residuals[k])
		}
	}
	r.Noise = stats.RMS(trusted)
}

// expected returns the probability that edge e's rows share a class, by all the evidence.
func (m *model) expected(e int) float64 {
	shared, z := m.judge(e)
	return shared * m.likelihood(e) / z
}

// embed returns the class probabilities of all rows: the prior's, for a row in no pair.
func (m *model) embed(all basis) problem.Factor {
	q := linalg.Mul(1, all.Data, m.w, all.Rows, all.Rank, m.k)
	softmax(q, q, m.k)
	for own, i := range m.net.rows {
		copy(q[int(i)*m.k:], m.q[own*m.k:][:m.k])
	}
	e := problem.NewFactor(all.Rows, m.k)
	for to, from := range falling(sizes(q, m.k)) {
		for i := range e.Rows {
			e.Row(i)[to] = q[i*m.k+from]
		}
	}
	return e
}

// warnings returns the signs that classes do not explain the links.
func (m *model) warnings(o Options) (warnings []string) {
	// The model must beat one in which each pair is a must-link at random, with the observed frequency.
	links := float64(len(m.net.says))
	must := floats.Sum(m.net.says) / links
	chance := 0.0
	for _, says := range m.net.says {
		chance += math.Log(must*says + (1-must)*(1-says))
	}
	if m.evidence < chance {
		warnings = append(warnings, "the links are too few, or too much at odds, to tell these classes from chance; "+
			"check them, or give more")
	}
	if o.Rank == 0 && m.k > maxClasses*3/4 {
		warnings = append(warnings, fmt.Sprintf("%d classes is near the limit of %d; if there may be more, give a higher rank",
			m.k, maxClasses))
	}
	return warnings
}
