package symnmf

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/loss"
	"github.com/lowrank/lowrank/method"
	"github.com/lowrank/lowrank/problem"
)

// nonnegative turns v by the rotation Q that leaves least of V Q negative, which does
// not change V Vᵀ, and sets what is still negative to zero. The first Q points the axes at rows that are far apart.
//
// Huang, Sidiropoulos and Swami, "Non-negative matrix factorization revisited", 2014.
func (s *solver) nonnegative(v problem.Factor) problem.Factor {
	const (
		maxRounds = 300
		settled   = 1e-5
	)
	r := v.Rank
	rest := problem.Factor{Rows: s.n, Rank: v.Rank, Data: slices.Clone(v.Data)}
	target := make([]float64, r*r)
	lengths := make([]float64, s.n)
	for j := range r {
		for i := range lengths {
			lengths[i] = linalg.Dot(rest.Row(i), rest.Row(i))
		}
		far := floats.MaxIdx(lengths)
		axis := slices.Clone(rest.Row(far))
		for i := range s.n {
			linalg.Axpy(rest.Row(i), -linalg.Dot(rest.Row(i), axis)/max(lengths[far], math.SmallestNonzeroFloat32), axis)
		}
		for l, x := range v.Row(far) {
			target[l*r+j] = x
		}
	}
	before := math.Inf(1)
	for round := 0; ; round++ {
		q, ok := linalg.NearestOrthogonal(target, r)
		if !ok { // keep V as it is
			q = make([]float64, r*r)
			for j := range r {
				q[j*r+j] = 1
			}
		}
		h := linalg.Mul(s.o.Threads, v.Data, q, s.n, r, r)
		lost := 0.0
		for k, x := range h {
			h[k] = max(x, 0)
			lost += min(x, 0) * min(x, 0)
		}
		if lost >= (1-settled)*before || round == maxRounds || s.ctx.Err() != nil {
			return problem.Factor{Rows: s.n, Rank: r, Data: h}
		}
		before = lost
		target = linalg.Cross(s.o.Threads, v.Data, h, r, r, nil)
	}
}

// objective returns the weighted loss of h. Under a named loss it also sets the weights from h's residuals.
func (s *solver) objective(h problem.Factor) float64 {
	const grain = 1 << 12
	total := par.Sum(s.o.Threads, len(s.values), grain, func(lo, hi int) (sum float64) {
		for k := lo; k < hi; k++ {
			fitted := linalg.Dot(h.Row(int(s.row[k])), h.Row(int(s.col[k])))
			switch r := s.values[k] - fitted; {
			case s.graph && s.row[k] == s.col[k]:
				continue
			case s.loss != nil:
				// The loss is scaled to be a square near zero, like that of the pairs that are not listed.
				near := s.noise()
				size := max(math.Abs(r), near)
				unit := loss.Weight(s.loss, near)
				s.weights[k] = loss.Weight(s.loss, size) / unit
				sum += (s.loss.Value(size)-s.loss.Value(near))/unit + min(r*r, near*near)/2
			case s.weights[k] > 0:
				sum += r * r / 2
			}
			if s.graph {
				sum -= fitted * fitted / 2
			}
		}
		return sum
	})
	if s.graph { // all pairs at once, as if each were zero
		gram := linalg.Cross(s.o.Threads, h.Data, h.Data, h.Rank, h.Rank, nil)
		total += linalg.Dot(gram, gram) / 4
		for i := range s.n {
			total -= math.Pow(linalg.Dot(h.Row(i), h.Row(i)), 2) / 4
		}
	}
	return total
}

// noise returns the noise in the solver's units.
func (s *solver) noise() float64 {
	if s.graph {
		return s.fit.Noise
	}
	return max(s.fit.Noise/s.unit[0]/s.unit[0], 1e-9)
}

// polish sweeps over the rows of h, solving each one's nonnegative least squares with
// the others fixed, at O(nnz·r²) a sweep, or O(nnz·r + n·r²) for a graph.
func (s *solver) polish(h problem.Factor) {
	const (
		defaultSweeps = 500
		settled       = 1e-5
		exact         = 1e-6
	)
	r := h.Rank
	ridge := 0.0
	size := stats.RMS(h.Data)
	if !s.graph { // what a Gaussian prior of h's own size amounts to
		ridge = math.Pow(s.noise()/max(size, exact), 2)
	}
	row := newRowProblem(r)
	before := s.objective(h)
	s.fit.Status = method.Stopped
	for sweep := 0; sweep < cmp.Or(s.o.MaxIterations, defaultSweeps) && s.ctx.Err() == nil; sweep++ {
		all := make([]float64, r*r)
		if s.graph {
			all = linalg.Cross(s.o.Threads, h.Data, h.Data, r, r, nil)
		}
		for i := range s.n {
			if s.graph {
				addOuter(all, -1, h.Row(i))
			}
			copy(row.gram, all)
			s.gather(row, h, i)
			row.solve(h.Row(i), ridge)
			if s.graph {
				addOuter(all, 1, h.Row(i))
			}
		}
		now := s.objective(h)
		remaining := (before - now) / max(settled*now, exact*exact*float64(len(s.values)))
		s.fit.Iterations++
		s.o.Report(method.Progress{Iteration: s.fit.Iterations, Rank: r, Objective: now, Remaining: remaining})
		before = now
		if remaining <= 1 {
			s.fit.Status = method.Converged
			return
		}
	}
}

// A rowProblem is to minimise ½ xᵀ gram x − rhs·x over x ≥ 0.
type rowProblem struct {
	gram, rhs      []float64
	others, weight []float64 // the rows that go into gram
}

func newRowProblem(r int) *rowProblem {
	return &rowProblem{gram: make([]float64, r*r), rhs: make([]float64, r)}
}

func addOuter(gram []float64, weight float64, x []float64) {
	for j, v := range x {
		if v != 0 {
			linalg.Axpy(gram[j*len(x):][:len(x)], weight*v, x)
		}
	}
}

// gather adds the entries of row i to p.
func (s *solver) gather(p *rowProblem, h problem.Factor, i int) {
	clear(p.rhs)
	p.others, p.weight = p.others[:0], p.weight[:0]
	for at, j := range s.byRow.Row(i) {
		k := s.entry[s.byRow.Start[i]+at]
		other := h.Row(int(j))
		inRHS := s.weights[k] * s.values[k]
		inGram := s.weights[k]
		switch {
		case s.graph && int(j) == i:
			continue
		case s.graph:
			inGram-- // the Gram matrix of all rows already counts this pair once, as a zero
		case int(j) == i: // a diagonal entry fits |x|², which is replaced by its tangent
			inRHS = 2 * (inRHS + inGram*linalg.Dot(other, other))
			inGram = 4 * inGram
		}
		linalg.Axpy(p.rhs, inRHS, other)
		if inGram != 0 {
			p.others = append(p.others, other...)
			p.weight = append(p.weight, inGram)
		}
	}
	if len(p.weight) > 0 {
		floats.Add(p.gram, linalg.Cross(1, p.others, p.others, h.Rank, h.Rank, p.weight))
	}
}

// solve improves x by coordinate descent.
func (p *rowProblem) solve(x []float64, ridge float64) {
	const rounds = 8
	for range rounds {
		for j := range x {
			line := p.gram[j*len(x):][:len(x)]
			if curvature := line[j] + ridge; curvature > math.SmallestNonzeroFloat32 {
				x[j] = max(0, x[j]+(p.rhs[j]-linalg.Dot(line, x)-ridge*x[j])/curvature)
			} else {
				x[j] = 0
			}
		}
	}
}
