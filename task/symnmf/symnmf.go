// Package symnmf writes a similarity matrix or a graph as H Hᵀ with H ≥ 0, and reads
// clusters off H. The matrix may be incomplete and partly wrong.
//
// Kuang, Yun and Park, "SymNMF: nonnegative low-rank approximation of a similarity
// matrix for graph clustering", 2015.
package symnmf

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
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// Data lists entries of a symmetric Size by Size matrix, counted from zero: one
// triangle or both. Repeats are separate measurements, but one edge in a graph.
type Data struct {
	Size int
	// Entry k is Values[k], at Row[k] and Col[k].
	Row, Col []int32
	Values   []float64
	// Names, if not nil, names the rows in messages.
	Names []string
}

// Options override what would be chosen from the data.
type Options struct {
	lowrank.Options
	// Rank is the number of clusters.
	Rank int
	// Loss is chosen from the data if nil. A width is in units of a typical similarity.
	Loss loss.Loss
	// Graph says that pairs which are not listed have similarity zero, and false that
	// they are unknown. Nil guesses.
	Graph *bool
}

// A Result is the factor H, with its columns in falling order of size. Its Residuals
// follow Data.Values. Objective is the loss in units of a typical similarity, or by default
// half the squares of the trusted residuals. In a graph it takes in the pairs that are not listed, and each
// residual is divided by the root of the degrees at both ends.
type Result struct {
	method.Fit
	H problem.Factor
	// Cluster is the place of each row's largest factor, or −1 if all are zero.
	Cluster []int
	// Graph says how pairs that are not listed were taken.
	Graph bool
}

// A solver fits values, in units that keep them near 1.
type solver struct {
	ctx      context.Context
	o        Options
	rng      *rand.Rand
	n        int
	row, col []int32
	values   []float64
	graph    bool
	unit     []float64 // of each row of H

	byRow   *sparse.Pattern // each entry in the rows of both its ends
	entry   []int32         // at each position of byRow
	weights []float64       // of the entries
	loss    loss.Loss       // nil keeps the weights
	fit     method.Fit
}

// Solve finds the factor and the clusters.
func Solve(ctx context.Context, d *Data, o Options) (*Result, error) {
	if err := d.check(o); err != nil {
		return nil, err
	}
	const (
		perEntry  = 80 // bytes, as measured
		perFactor = 100
		usualRank = 20
	)
	bytes := perEntry*float64(len(d.Values)) + perFactor*float64(d.Size)*float64(cmp.Or(o.Rank, usualRank))
	if err := mem.Check("factoring "+text.Count(d.Size, "row"), bytes); err != nil {
		return nil, err
	}
	s := &solver{ctx: ctx, o: o, rng: rand.New(rand.NewPCG(o.Seed, 0)), n: d.Size}
	s.list(d.Row, d.Col, slices.Clone(d.Values))
	s.graph = o.Graph != nil && *o.Graph
	if o.Graph == nil {
		s.graph = s.looksLikeGraph()
	}
	start := s.startFromPilot
	if s.graph {
		start = s.startFromGraph
	}
	v, err := start(d)
	if err != nil {
		return nil, err
	}
	h := s.nonnegative(v)
	s.polish(h)
	return s.result(d, h), nil
}

func (d *Data) name(i int32) string { return text.Name(d.Names, i) }

// maxRank keeps the r by r work of each row practical.
const maxRank = 1000

func (d *Data) check(o Options) error {
	if _, err := problem.NewEntries(d.Size, d.Size, d.Row, d.Col); err != nil {
		return err
	}
	switch {
	case len(d.Values) != len(d.Row) || d.Names != nil && len(d.Names) != d.Size:
		return errors.New("there must be a value for each entry, and a name for each row")
	case !linalg.Finite(d.Values):
		return errors.New("every similarity must be finite")
	case o.Rank < 0 || o.Rank > min(d.Size, maxRank):
		return fmt.Errorf("%d clusters are asked for; use at most %d", o.Rank, min(d.Size, maxRank))
	}
	for k, x := range d.Values {
		if x > 0 && d.Row[k] != d.Col[k] {
			return nil
		}
	}
	return errors.New("no two rows have a similarity above zero; if these are distances, turn them into similarities first")
}

// list sets the entries to fit, all with weight 1.
func (s *solver) list(row, col []int32, values []float64) {
	s.row = row
	s.col = col
	s.values = values
	s.weights = slices.Repeat([]float64{1}, len(values))
	from := slices.Clone(row)
	to := slices.Clone(col)
	entry := linalg.Iota(len(row))
	for k, i := range row {
		if i != col[k] {
			from = append(from, col[k])
			to = append(to, i)
			entry = append(entry, int32(k))
		}
	}
	s.byRow = sparse.New(s.o.Threads, s.n, from, to)
	s.entry = s.byRow.Source
	for at, k := range s.entry {
		s.entry[at] = entry[k]
	}
}

// result puts h in the user's units and order, and measures it against the data.
func (s *solver) result(d *Data, h problem.Factor) *Result {
	res := &Result{Fit: s.fit, Graph: s.graph}
	sizes := make([]float64, h.Rank)
	for i := range s.n {
		linalg.Axpy(sizes, s.unit[i], h.Row(i))
	}
	order := slices.DeleteFunc(linalg.Iota(h.Rank), func(j int32) bool { return sizes[j] == 0 && s.o.Rank == 0 && j > 0 })
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(sizes[b], sizes[a]) })
	res.H = problem.NewFactor(s.n, len(order))
	res.Cluster = make([]int, s.n)
	res.Rank = len(order)
	var alone []string
	for i := range s.n {
		for to, j := range order {
			res.H.Row(i)[to] = s.unit[i] * h.Row(i)[j]
		}
		res.Cluster[i] = floats.MaxIdx(res.H.Row(i))
		if floats.Max(res.H.Row(i)) == 0 {
			res.Cluster[i] = -1
			alone = append(alone, d.name(int32(i)))
		}
	}
	if len(alone) > 0 {
		res.Warnings = append(res.Warnings, fmt.Sprintf("no cluster is like %s", text.List("row", alone)))
	}
	res.Residuals = make([]float64, len(d.Values))
	for k, x := range d.Values {
		res.Residuals[k] = x - linalg.Dot(res.H.Row(int(d.Row[k])), res.H.Row(int(d.Col[k])))
	}
	if s.graph {
		res.Objective = s.objective(h)
		return res
	}
	var trusted []float64
	robust := s.loss != nil && s.loss != (loss.Square{})
	limit := stats.Cutoff(len(d.Values)) * s.fit.Noise
	for k, r := range res.Residuals {
		if s.weights[k] == 0 || robust && math.Abs(r) > limit {
			res.Outliers = append(res.Outliers, k)
		} else {
			trusted = append(trusted, r)
		}
		if s.loss != nil {
			res.Objective += s.loss.Value(r / s.unit[0] / s.unit[0])
		} else if s.weights[k] > 0 {
			res.Objective += r * r / 2
		}
	}
	res.Noise = stats.RMS(trusted)
	return res
}
