package itemitem

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
)

// neighbours is how many items one outside the head is regressed on. A set of them fits in 64 bits.
const neighbours = 64

// FoldIn regresses each chosen item that has no regression yet on its nearest neighbours. What it
// adds to the scores of the older items follows from the symmetry of the inverse.
func (w *Weights) FoldIn(ctx context.Context, c Choices, threads int) {
	added := c.ByItem.Len() - len(w.From)
	w.From = append(w.From, make([][]Link, added)...)
	w.Residual = append(w.Residual, make([]float32, added)...)
	fresh := slices.DeleteFunc(c.ByPopularity(), func(j int32) bool { return w.Residual[j] > 0 })
	regressions, residuals := make([][]Link, len(fresh)), make([]float32, len(fresh))
	workers := make([]*regressor, par.Threads(threads))
	par.Range(threads, len(fresh), 16, func(worker, lo, hi int) {
		if workers[worker] == nil {
			workers[worker] = &regressor{Counter: NewCounter(c), strength: w.Strength, sets: make([]uint64, c.ByUser.Len())}
		}
		for n := lo; n < hi && ctx.Err() == nil; n++ {
			regressions[n], residuals[n] = workers[worker].regress(fresh[n])
		}
	})
	changed := make([]bool, len(w.From))
	for n, j := range fresh {
		for _, l := range regressions[n] {
			w.From[l.Item] = append(w.From[l.Item], Link{j, l.Weight})
			if older := w.Residual[l.Item]; older > 0 {
				w.From[j] = append(w.From[j], Link{l.Item, l.Weight * older / residuals[n]})
			}
			changed[l.Item], changed[j] = true, true
		}
	}
	for n, j := range fresh {
		w.Residual[j] = residuals[n]
	}
	par.Range(threads, len(w.From), 64, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			if changed[j] {
				slices.SortFunc(w.From[j], byItem)
			}
		}
	})
}

// A Counter counts the users that items share. It is for one thread.
type Counter struct {
	Choices
	shared, touched []int32
}

// NewCounter returns a counter of some choices.
func NewCounter(c Choices) *Counter {
	return &Counter{c, make([]int32, c.ByItem.Len()), make([]int32, c.ByItem.Len()+1)}
}

// Among returns the items that some users chose, each with the number who did.
func (c *Counter) Among(users []int32) (links []Link) {
	shared, found := c.shared, 0
	for _, i := range users {
		for _, j := range c.ByUser.Of(int(i)) {
			c.touched[found] = j // It stays only if it is new, which spares an unpredictable branch.
			if shared[j] == 0 {
				found++
			}
			shared[j]++
		}
	}
	links = make([]Link, found)
	for n, j := range c.touched[:found] {
		links[n] = Link{j, float32(shared[j])}
		shared[j] = 0
	}
	return links
}

// Nearest returns at most n other items with their cosines to item j. Each item counts as if it had so many more users.
func (c *Counter) Nearest(j int32, n int, shrinkage float64) []Link {
	links := slices.DeleteFunc(c.Among(c.ByItem.Of(int(j))), func(l Link) bool { return l.Item == j })
	for k, l := range links {
		links[k].Weight = float32(float64(l.Weight) / c.norms(j, l.Item, shrinkage))
	}
	return Largest(links, n)
}

func (c Choices) norms(a, b int32, shrinkage float64) float64 {
	return math.Sqrt((float64(c.Count(a)) + shrinkage) * (float64(c.Count(b)) + shrinkage))
}

// A regressor solves the regressions of single items. It is for one thread.
type regressor struct {
	*Counter
	strength float64
	sets     []uint64 // For each user, a bit for each of the neighbours that they chose.
}

func (r *regressor) regress(j int32) (weights []Link, residual float32) {
	weights = r.Nearest(j, neighbours, r.strength)
	n := len(weights)
	x := make([]float64, n)
	for a, l := range weights {
		x[a] = float64(l.Weight) * r.norms(j, l.Item, r.strength)
	}
	normal := r.pairs(weights)
	for a := range n {
		normal[a*n+a] += r.strength
	}
	if n == 0 || !dense.Cholesky(1, normal, n) {
		return nil, float32(float64(r.Count(j)) + r.strength)
	}
	dense.SolveLower(normal, x)
	residual = float32(max(float64(r.Count(j))-linalg.Dot(x, x), 0) + r.strength)
	dense.SolveUpper(normal, x)
	for a := range weights {
		weights[a].Weight = float32(x[a])
	}
	return weights, residual
}

// pairs returns the upper triangle of the numbers of users who chose each two of some items.
// If those have many users, it counts among the first users only, and scales up.
func (r *regressor) pairs(items []Link) []float64 {
	const maxChoices = 8000
	n, total := len(items), 0
	for _, l := range items {
		total += r.Count(l.Item)
	}
	end := int32(float64(r.ByUser.Len()) * min(1, maxChoices/float64(total+1)))
	var users []int32
	for a, l := range items {
		for _, i := range r.ByItem.Of(int(l.Item)) {
			if i >= end {
				break
			}
			if r.sets[i] == 0 {
				users = append(users, i)
			}
			r.sets[i] |= 1 << a
		}
	}
	var counts [neighbours][neighbours]int32
	for _, i := range users {
		for set := r.sets[i]; set != 0; set &= set - 1 {
			row := &counts[bits.TrailingZeros64(set)%neighbours]
			for rest := set; rest != 0; rest &= rest - 1 {
				row[bits.TrailingZeros64(rest)%neighbours]++
			}
		}
		r.sets[i] = 0
	}
	// Scaling rows and columns alike keeps the matrix semidefinite.
	scales := make([]float64, n)
	for a, l := range items {
		scales[a] = math.Sqrt(float64(r.Count(l.Item)) / float64(max(counts[a][a], 1)))
	}
	pairs := make([]float64, n*n)
	for a, l := range items {
		for b := a + 1; b < n; b++ {
			pairs[a*n+b] = float64(counts[a][b]) * scales[a] * scales[b]
		}
		pairs[a*n+a] = float64(r.Count(l.Item))
	}
	return pairs
}
