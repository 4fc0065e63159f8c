package metric

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/neighbours"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// HeldOut scores three distances by five-fold cross-validation. Scaling, penalty and
// map are all learned afresh without each fold.
//
// If there are labels, rows are held out together with their links, and a score is
// the share of them whose nearest remaining row has their label. Otherwise links are
// held out, and it is the chance that a must-link is shorter than a cannot-link.
type HeldOut struct {
	OfRows bool // and not of links
	Tested int  // how many rows or links were scored
	// Raw is for Euclidean distance in the columns as given, Standardised for the
	// same at unit variance, and Learned for the map.
	Raw, Standardised, Learned float64
}

// A split is the data less one fold, and the means to score a distance on that fold.
type split struct {
	train  Data
	tested int
	// score takes all the rows of the whole table, under some map.
	score func(z problem.Factor) float64
}

// holdOut numbers its progress on from the given iterations.
func holdOut(ctx context.Context, d Data, o Options, iterations int) (*HeldOut, error) {
	const (
		folds         = 5
		minStatements = 10
		plenty        = 800 // once this many are tested, more folds are not worth their time
	)
	if report := o.Progress; report != nil {
		o.Progress = func(p method.Progress) {
			iterations++
			p.Iteration = iterations
			report(p)
		}
	}
	e := classesOf(d.Labels)
	h := &HeldOut{OfRows: len(e.names) > 1 && len(e.names) < len(e.rows)}
	if !h.OfRows {
		e, _ = d.evidence() // the whole fit has passed
	}
	if len(e.kinds()) < minStatements {
		return nil, fmt.Errorf("it takes %d labels or links", minStatements)
	}
	fold := deal(rand.New(rand.NewPCG(o.Seed, 3)), e.kinds(), folds)
	for f := 0; f < folds && h.Tested < plenty && ctx.Err() == nil; f++ {
		var s split
		held := func(k int) bool { return fold[k] == f }
		if h.OfRows {
			s = splitRows(ctx, d, e, held, o.Threads)
		} else {
			s = splitLinks(d, held)
			if s.tested == 0 {
				continue
			}
		}
		res, err := fit(ctx, s.train, o)
		if err != nil {
			return nil, fmt.Errorf("with a fifth held out, %w", err)
		}
		scale := scalingOf(s.train.X)
		weight := float64(s.tested)
		plain := scale.apply(d.X)
		h.Standardised += weight * s.score(plain)
		// Centred and over one common scale, the raw columns neither overflow nor cancel.
		linalg.ScaleColumns(plain.Data, floats.ScaleTo(make([]float64, plain.Rank), 1/floats.Max(scale.spread), scale.spread))
		h.Raw += weight * s.score(plain)
		h.Learned += weight * s.score(times(o.Threads, d.X, res.Map))
		h.Tested += s.tested
	}
	if h.Tested == 0 {
		return nil, errors.New("no fold has both kinds of link")
	}
	n := float64(h.Tested)
	h.Raw /= n
	h.Standardised /= n
	h.Learned /= n
	return h, nil
}

// splitRows holds out some of the labelled rows e, and the links that touch them.
func splitRows(ctx context.Context, d Data, e evidence, held func(k int) bool, threads int) split {
	const maxTested = 4000 // keeps the search linear in the rows
	var test, known, kept []int32
	out := make([]bool, d.X.Rows)
	place := make([]int32, d.X.Rows)
	for k, i := range e.rows {
		out[i] = held(k)
		if out[i] {
			test = append(test, i)
		} else {
			known = append(known, i)
		}
	}
	var s split
	for i := range d.X.Rows {
		if !out[i] {
			place[i] = int32(len(kept))
			kept = append(kept, int32(i))
			s.train.Labels = append(s.train.Labels, d.Labels[i])
		}
	}
	for _, l := range d.Links {
		if !out[l.A] && !out[l.B] {
			s.train.Links = append(s.train.Links, Link{place[l.A], place[l.B], l.Must})
		}
	}
	if len(d.Links) > 0 {
		s.train.Labels = nil
	}
	s.train.X = factored.Pick(d.X, kept)
	s.tested = min(len(test), maxTested)
	for t := range s.tested {
		test[t] = test[t*len(test)/s.tested]
	}
	s.score = func(z problem.Factor) (share float64) {
		queries := factored.Pick(z, test[:s.tested])
		nearest, _ := neighbours.Among(ctx, threads, queries.Data, factored.Pick(z, known).Data, z.Rank, 1)
		for t, k := range nearest {
			if d.Labels[test[t]] == d.Labels[known[k]] {
				share++
			}
		}
		return share / float64(s.tested)
	}
	return s
}

// splitLinks holds out some links, and any repeats of them. It tests none unless they
// are of both kinds.
func splitLinks(d Data, held func(k int) bool) split {
	s := split{train: Data{X: d.X}}
	out := map[Link]bool{}
	ordered := func(l Link) Link { return Link{min(l.A, l.B), max(l.A, l.B), l.Must} }
	var mustLinks, cannotLinks []Link
	for k, l := range d.Links {
		if !held(k) {
			continue
		}
		out[ordered(l)] = true
		if l.Must {
			mustLinks = append(mustLinks, l)
		} else {
			cannotLinks = append(cannotLinks, l)
		}
	}
	s.train.Links = slices.DeleteFunc(slices.Clone(d.Links), func(l Link) bool { return out[ordered(l)] })
	if len(mustLinks) > 0 && len(cannotLinks) > 0 {
		s.tested = len(mustLinks) + len(cannotLinks)
	}
	s.score = func(z problem.Factor) (share float64) {
		lengths := func(links []Link) (x []float64) {
			for _, l := range links {
				x = append(x, floats.Distance(z.Row(int(l.A)), z.Row(int(l.B)), 2))
			}
			slices.Sort(x)
			return x
		}
		must, cannot := lengths(mustLinks), lengths(cannotLinks)
		shorter, noLonger := 0, 0 // a tie counts half
		for _, length := range cannot {
			for shorter < len(must) && must[shorter] < length {
				shorter++
			}
			for noLonger < len(must) && must[noLonger] <= length {
				noLonger++
			}
			share += float64(shorter+noLonger) / 2
		}
		return share / float64(len(must)) / float64(len(cannot))
	}
	return s
}
