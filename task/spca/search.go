package spca

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/stats"
	"github.com/lowrank/lowrank/method"
)

const (
	starts     = 48    // single columns to start from, beside the dense component
	trialSteps = 10    // steps from each start, before the starts are compared
	finalists  = 6     // this many distinct leaders then climb to the top, and try swaps
	leavers    = 12    // the weakest loadings, which a swap may drop
	maxSteps   = 300   // from one start; each raises the variance, and few take 50
	minGain    = 1e-10 // the least relative rise that is not rounding
)

// A search finds one component after another.
type search struct {
	*covariance
	ctx   context.Context
	o     Options
	fit   *method.Fit
	rng   *rand.Rand
	steps int // on this component
}

// next returns the best component that it finds with k nonzeros. Zero chooses k.
func (s *search) next(k int) (component, error) {
	s.steps = 0
	dense := s.settle(s.all, linalg.Gaussian[float64](s.rng, s.d))
	open := k == 0
	from := []component{dense}
	if open {
		pilot := s.prune(s.best(int(math.Ceil(math.Sqrt(float64(s.d)))), from))
		k = len(pilot.support)
		from = append(from, pilot)
	}
	c := s.best(k, from)
	if s.o.relaxed() {
		return s.relax(dense, c, open)
	}
	return c, nil
}

// step counts an iteration, or reports that no more are allowed.
func (s *search) step() bool {
	if s.ctx.Err() != nil || !s.o.relaxed() && s.o.MaxIterations > 0 && s.steps >= s.o.MaxIterations {
		s.fit.Status = method.Stopped
		return false
	}
	s.steps++
	s.fit.Iterations++
	return true
}

// best climbs from the given components and from single columns: half of them those
// of most variance, and the rest drawn at random. It improves the best few by swaps.
func (s *search) best(k int, from []component) component {
	columns := slices.Clone(s.all)
	s.rng.Shuffle(s.d, func(a, b int) { columns[a], columns[b] = columns[b], columns[a] })
	random := slices.Clone(columns[:min(s.d, starts/2)])
	slices.SortStableFunc(columns, func(a, b int32) int { return cmp.Compare(s.coarse(b), s.coarse(a)) })
	if s.d > starts {
		columns = append(columns[:starts/2], random...)
	}
	found := []component{{columns[:1], []float64{1}, s.diagonal[columns[0]]}}
	for _, j := range columns {
		if s.diagonal[j] > 0 && k < s.d {
			from = append(from, component{support: []int32{j}, x: []float64{1}})
		}
	}
	highest := 0.0
	for n, c := range from {
		if n > 0 && !s.step() {
			break
		}
		c = s.climb(c, k, trialSteps)
		found = append(found, c)
		highest = max(highest, c.variance)
		s.o.Report(method.Progress{
			Iteration: s.fit.Iterations,
			Rank:      s.fit.Rank + 1,
			Objective: -highest * s.unit * s.unit,
			Remaining: float64(len(from) - n),
		})
	}
	better := func(a, b component) int { return cmp.Compare(b.variance, a.variance) }
	slices.SortStableFunc(found, better)
	found = slices.CompactFunc(found, func(a, b component) bool { return slices.Equal(a.support, b.support) })
	found = found[:min(finalists, len(found))]
	for n := range found {
		if len(found[n].support) < k {
			continue
		}
		found[n] = s.climb(found[n], k, maxSteps)
		sameSupport := func(c component) bool { return slices.Equal(c.support, found[n].support) }
		for !slices.ContainsFunc(found[:n], sameSupport) && k < s.d && s.step() {
			next, ok := s.swap(found[n])
			if !ok {
				break
			}
			found[n] = s.climb(next, k, maxSteps)
		}
	}
	return slices.MinFunc(found, better)
}

// coarse is a column's variance without its last digits, so that standardised columns tie.
func (s *search) coarse(j int32) float32 { return float32(s.diagonal[j]) }

// times returns S x.
func (s *search) times(c component) []float64 {
	y := make([]float64, s.d)
	s.mul(y, s.all, c.support, c.x, s.o.Threads)
	return y
}

// climb is the truncated power method of Yuan and Zhang: x becomes the k largest entries
// of S x. Once that keeps the support, it jumps to the best x there.
func (s *search) climb(c component, k, steps int) component {
	settled := false
	for n := 0; n < steps && (n == 0 || s.ctx.Err() == nil); n++ {
		next := truncate(s.times(c), k)
		same := slices.Equal(next.support, c.support)
		if same && settled {
			return c
		}
		c = next
		settled = same
		if same {
			c = s.settle(c.support, c.x)
		}
	}
	if steps == maxSteps {
		return s.settle(c.support, c.x)
	}
	c.variance = sparseDot(s.times(c), c.support, c.x)
	return c
}

// truncate returns the k largest entries of y, scaled to length 1.
func truncate(y []float64, k int) (c component) {
	sizes := make([]float64, len(y))
	for j, v := range y {
		sizes[j] = -math.Abs(v)
	}
	least := -stats.Quantile(sizes, (float64(k)-0.5)/float64(len(y)))
	ties := k
	for _, v := range y {
		if math.Abs(v) > least {
			ties--
		}
	}
	for j, v := range y {
		if math.Abs(v) == least {
			ties--
		}
		if math.Abs(v) > least || math.Abs(v) == least && ties >= 0 {
			c.support = append(c.support, int32(j))
			c.x = append(c.x, v)
		}
	}
	if length := linalg.Norm(c.x); length > 0 {
		floats.Scale(1/length, c.x)
	} else {
		c.x[0] = 1
	}
	return c
}

// settle returns the leading eigenvector of S on a support.
func (s *search) settle(support []int32, start []float64) component {
	const (
		maxProducts = 300
		accuracy    = 1e-9
	)
	negated := func(dst, x []float64) {
		s.mul(dst, support, support, x, s.o.Threads)
		floats.Scale(-1, dst)
	}
	good := func(r linalg.Ritz) bool { return r.Residual <= -accuracy*r.Value || s.ctx.Err() != nil }
	top := linalg.Lowest(negated, slices.Clone(start), maxProducts, good)
	return component{support, top.Vector, -top.Value}
}

// swap trades one column of c for another, if that gains. Without column i, x leaves
// a unit vector u, and the best mix of u and column j is a 2 by 2 eigenproblem.
func (s *search) swap(c component) (component, bool) {
	y := s.times(c)
	x := make([]float64, s.d)
	for e, j := range c.support {
		x[j] = c.x[e]
	}
	bySize := func(a, b int32) int { return cmp.Compare(math.Abs(x[a]), math.Abs(x[b])) }
	weakest := slices.SortedStableFunc(slices.Values(c.support), bySize)
	highest := c.variance * (1 + minGain)
	out := -1
	in := -1
	loading := 0.0
	for _, i := range weakest[:min(leavers, len(weakest)-1)] {
		column := s.times(component{support: []int32{i}, x: []float64{1}})
		length := math.Sqrt(1 - x[i]*x[i])
		uu := (c.variance - 2*x[i]*y[i] + x[i]*x[i]*column[i]) / (length * length)
		for j, jj := range s.diagonal {
			uj := (y[j] - x[i]*column[j]) / length
			if value := (uu+jj)/2 + math.Sqrt((uu-jj)*(uu-jj)/4+uj*uj); value > highest && x[j] == 0 {
				highest = value
				out = int(i)
				in = j
				loading = length * math.Tan(math.Atan2(2*uj, uu-jj)/2)
			}
		}
	}
	if out < 0 {
		return c, false
	}
	x[out], x[in] = 0, loading
	next := truncate(x, len(c.support))
	next = s.settle(next.support, next.x)
	return next, next.variance > c.variance*(1+minGain)
}

// prune moves from c to a component whose size suits the data. A column belongs if
// its loading is not slight, and it correlates with the rest beyond chance.
func (s *search) prune(c component) component {
	const (
		slight = 0.3  // of the largest loading
		chance = 0.05 // that any unrelated column passes
		rounds = 20
	)
	least := 0.0 // correlation, by Fisher's transformation
	if free := s.n - 3 - len(s.taken); free > 0 {
		least = math.Tanh(math.Sqrt2 * math.Erfcinv(chance/float64(s.d)) / math.Sqrt(float64(free)))
	}
	for range rounds {
		y := s.times(c)
		x := make([]float64, s.d)
		for e, j := range c.support {
			x[j] = c.x[e]
		}
		var next component
		top := floats.Norm(y, math.Inf(1))
		for j, jj := range s.diagonal {
			rest := max(0, c.variance-2*x[j]*y[j]+x[j]*x[j]*jj)
			size := math.Abs(y[j])
			belongs := size >= slight*top && math.Abs(y[j]-x[j]*jj) >= least*math.Sqrt(jj*rest)
			if size == top || belongs {
				next.support = append(next.support, int32(j))
				next.x = append(next.x, y[j])
			}
		}
		if top == 0 || slices.Equal(next.support, c.support) || s.ctx.Err() != nil {
			break
		}
		c = s.settle(next.support, next.x)
	}
	return c
}
