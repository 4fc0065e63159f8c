package metric

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/fit/factored"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// votes is the model for labels, that of neighbourhood components analysis: row j
// votes for its own class at row i with the weight trust[j]·(1 + |zᵢ − zⱼ|²/16)⁻¹⁶.
// Rows vote only within fixed random groups, so the cost is linear in their number.
type votes struct {
	class   []int32
	rival   []int32 // for a distrusted row, the other class with the most votes
	groups  [][]int32
	scratch [][]float64 // one for each worker
	threads int
}

const (
	// tail sets the kernel's power, which weigh reaches by squaring four times. It is
	// close to exp(−d²) near a row, and much faster to compute.
	tail = 16
	// faintest is the least total vote that is safe to divide by.
	faintest = 1e-200
)

func newVotes(rng *rand.Rand, class []int32, threads int) *votes {
	const (
		together   = 4   // rows of a class are dealt this many at a time, so that each has company
		smallGroup = 100 // rows
		largeGroup = 400
		budget     = 400_000 // votes in all, where groups of such a size allow it
	)
	var hands [][]int32
	for _, rows := range members(rng, class) {
		for len(rows) >= 2*together {
			hands = append(hands, rows[:together])
			rows = rows[together:]
		}
		hands = append(hands, rows)
	}
	rng.Shuffle(len(hands), func(a, b int) { hands[a], hands[b] = hands[b], hands[a] })
	n := len(class)
	size := min(max(budget/n, smallGroup), largeGroup)
	m := &votes{
		class:   class,
		rival:   make([]int32, n),
		groups:  make([][]int32, (n+size-1)/size),
		scratch: make([][]float64, par.Threads(threads)),
		threads: threads,
	}
	for h, hand := range hands {
		m.groups[h%len(m.groups)] = append(m.groups[h%len(m.groups)], hand...)
	}
	for _, rows := range m.groups {
		slices.SortStableFunc(rows, func(i, j int32) int { return cmp.Compare(class[i], class[j]) })
	}
	return m
}

func (m *votes) evaluate(b *beliefs, z, pull problem.Factor, _ float64) (value, slope float64) {
	values := make([]float64, len(m.groups))
	par.For(m.threads, len(m.groups), func(worker, g int) {
		rows := m.groups[g]
		if len(m.scratch[worker]) < len(rows)*len(rows) {
			m.scratch[worker] = make([]float64, len(rows)*len(rows))
		}
		values[g] = m.within(rows, b, z, pull, m.scratch[worker][:len(rows)*len(rows)])
	})
	return floats.Sum(values), 0
}

// within evaluates one group, whose rows are in order of class. w holds first their
// inner products, and then the slope of the value in each squared distance.
func (m *votes) within(rows []int32, b *beliefs, all, pull problem.Factor, w []float64) (value float64) {
	z := factored.Pick(all, rows)
	n := len(rows)
	r := all.Rank
	clear(w)
	transposed := dense.Of(linalg.Transpose(z.Data, n, r), n)
	dense.AddProduct(1, dense.Of(w, n), -2.0/tail, view(z), transposed, n, n, r, false)
	length := make([]float64, n)
	trust := make([]float64, n)
	vote := make([]float64, n)
	degree := make([]float64, n)
	for a, i := range rows {
		length[a] = -w[a*n+a] / 2
		trust[a] = b.trust[i]
	}
	lo, hi := 0, 0 // the run of row a's class
	for a, i := range rows {
		if a == hi {
			lo = a
			for hi < n && m.class[rows[hi]] == m.class[i] {
				hi++
			}
		}
		row := w[a*n:][:n]
		if b.hidden[i] {
			c := nearestTrusted(row, length, trust)
			b.near[i] = lo <= c && c < hi
		}
		weigh(vote, row, length, trust, 1+length[a])
		vote[a], row[a] = 0, 0
		total := floats.Sum(vote)
		if hi-lo == 1 || total < faintest { // nothing speaks for or against this label
			b.fit[i] = b.chance[i]
			clear(row)
			continue
		}
		b.fit[i] = min(1, floats.Sum(vote[lo:hi])/total)
		if b.distrusts(int(i), b.fit[i]) {
			m.rival[i] = m.strongest(rows, vote, m.class[i])
		}
		surprise, slope := b.surprise(int(i))
		value += surprise
		floats.Scale(slope*b.fit[i]/total, row[:lo])
		floats.Scale(slope*(b.fit[i]-1)/total, row[lo:hi])
		floats.Scale(slope*b.fit[i]/total, row[hi:])
		floats.Add(degree, row)
		degree[a] += floats.Sum(row)
	}
	g := problem.NewFactor(n, r)
	for _, half := range []dense.View{dense.Of(w, n), dense.Of(w, n).T()} {
		dense.AddProduct(1, dense.Of(g.Data, r), -2, half, dense.Of(z.Data, r), n, r, n, false)
	}
	for a, i := range rows {
		floats.AddScaledTo(pull.Row(int(i)), g.Row(a), 2*degree[a], z.Row(a))
	}
	return value
}

// weigh sets the votes at one row, and leaves in row how fast each falls with the
// squared distance. row[c] + length[c] + base is 1 + distance²/tail.
func weigh(vote, row, length, trust []float64, base float64) {
	vote = vote[:len(row)]
	length = length[:len(row)]
	trust = trust[:len(row)]
	for c, inner := range row {
		t := 1 / (inner + length[c] + base)
		v := t * t
		v *= v
		v *= v
		vote[c] = v * v * trust[c]
		row[c] = vote[c] * t
	}
}

// nearestTrusted returns the place of the nearest row that is more trusted than not, or −1.
func nearestTrusted(row, length, trust []float64) int {
	nearest := -1
	shortest := math.Inf(1)
	for c, inner := range row {
		if d := inner + length[c]; d < shortest && trust[c] > 0.5 {
			nearest, shortest = c, d
		}
	}
	return nearest
}

// strongest returns the class, other than own, whose rows have the most votes.
func (m *votes) strongest(rows []int32, vote []float64, own int32) (class int32) {
	var highest, sum float64
	for c, j := range rows {
		if c > 0 && m.class[j] != m.class[rows[c-1]] {
			sum = 0
		}
		sum += vote[c]
		if sum > highest && m.class[j] != own {
			highest, class = sum, m.class[j]
		}
	}
	return class
}
