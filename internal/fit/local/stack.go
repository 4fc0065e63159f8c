package local

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/stats"
)

// A Check compares a column's predictions for cells that were left out with the trivial one:
// the mean of the other numbers, or the commonest level.
type Check struct {
	Cells int
	// Error and Trivial are sums: of squared errors in units of the column's scale, or of wrong labels.
	Error, Trivial float64
}

// calibrate sets each column's weights and inflation from the members' left-out predictions.
// A rough calibration takes those predictions at their word.
func (m *Model) calibrate(p *progress, rough bool) []Check {
	rows := checkedRows(len(m.Training))
	if p.timeIsUp() {
		const hurriedRows = 30
		rows = EvenSample(len(m.Training), hurriedRows)
	}
	l := m.predictLeftOut(rows, true, p.Threads)
	if !rough {
		m.unflatter(l, p)
	}
	m.weigh(l, p.Threads)

	checks := make([]Check, len(m.Columns))
	ratios := make([][]float64, len(m.Columns))
	par.For(p.Threads, len(checks), func(_, j int) {
		if m.Columns[j].Levels != nil {
			checks[j] = m.checkLevels(l, j, p, !rough && m.slots() <= maxFullSlots)
		} else {
			checks[j], ratios[j] = m.checkNumbers(l, j)
		}
	})
	m.inflate(ratios)
	return checks
}

// weigh sets the weights. Those of a column lean towards the best for all columns together,
// and those for its sharp cells lean towards its others.
func (m *Model) weigh(l *leftOut, threads int) {
	stacks := make([]*stack, len(m.Columns))
	par.For(threads, len(stacks), func(_, j int) { stacks[j] = m.newStack(l, j, false) })
	pooled := &stack{products: make([]float64, l.members*l.members)}
	for _, s := range stacks {
		pooled.cells += s.cells
		floats.Add(pooled.products, s.products)
	}
	usual := pooled.weights(slices.Repeat([]float64{1 / float64(l.members)}, l.members))
	par.For(threads, len(stacks), func(_, j int) {
		c := &m.Columns[j]
		c.Weights = stacks[j].weights(usual)
		if sharp := m.newStack(l, j, true); sharp.cells > 0 {
			c.SharpWeights = sharp.weights(c.Weights)
		}
	})
}

// checkedRows picks the training rows to calibrate on. A few hundred fix the weights well.
func checkedRows(training int) []int {
	const minRows, maxRows = 600, 4000
	return EvenSample(training, max(minRows, min(training/4, maxRows)))
}

// EvenSample returns up to limit numbers that are spread evenly below n.
func EvenSample(n, limit int) []int {
	sample := make([]int, min(n, limit))
	for k := range sample {
		sample[k] = k * n / len(sample)
	}
	return sample
}

// A stack finds the weights of the members that predict one column best.
type stack struct {
	cells    int
	products []float64 // The sums of the products of every two members' errors.
}

// newStack sums over the cells of column j that are sharp, or else over the others.
func (m *Model) newStack(l *leftOut, j int, sharp bool) *stack {
	s := &stack{}
	var misses []float64
	for n, i := range l.rows {
		if math.IsNaN(m.Training[i][j]) || m.isSharpAt(l, n, j) != sharp {
			continue
		}
		s.cells++
		for a := m.groups[j].First; a < m.groups[j].End; a++ {
			byMember, _ := l.at(n, a)
			for _, miss := range byMember {
				misses = append(misses, float64(miss))
			}
		}
	}
	s.products = make([]float64, l.members*l.members)
	errors := dense.Of(misses, l.members)
	dense.AddProduct(1, dense.Of(s.products, l.members), 1, errors.T(), errors, l.members, l.members, len(misses)/l.members, false)
	return s
}

// weights minimises the squared error plus a penalty on the distance from usual, over weights
// that are not negative and sum to 1. The penalty is worth penaltyCells of the best member's error.
func (s *stack) weights(usual []float64) []float64 {
	const (
		rounds       = 30
		penaltyCells = 80
	)
	members := len(usual)
	w := slices.Clone(usual)
	best := math.Inf(1)
	for n := range members {
		best = min(best, s.products[n*members+n])
	}
	if !(best > 0) {
		return w
	}
	penalty := penaltyCells * best / float64(s.cells)
	slope := func(n int) float64 { return floats.Dot(s.products[n*members:][:members], w) + penalty*(w[n]-usual[n]) }
	for range rounds {
		for a := range members {
			for b := range a { // The best move of weight from b to a has a closed form.
				curvature := s.products[a*members+a] + s.products[b*members+b] - 2*s.products[a*members+b] + 2*penalty
				move := max(-w[a], min((slope(b)-slope(a))/curvature, w[b]))
				w[a] += move
				w[b] -= move
			}
		}
	}
	return w
}

// checkNumbers also returns each cell's error over its predicted deviation.
func (m *Model) checkNumbers(l *leftOut, j int) (check Check, ratios []float64) {
	c := &m.Columns[j]
	var truths []float64
	for n, i := range l.rows {
		row := m.Training[i]
		if math.IsNaN(row[j]) {
			continue
		}
		var average blend
		misses, variances := l.at(n, m.groups[j].First)
		for member, weight := range c.weights(m.isSharpAt(l, n, j)) {
			average.add(weight, float64(misses[member]), float64(variances[member]))
		}
		truth := c.Numbers.standard(row[j])
		miss := truth - c.Numbers.standard(c.Numbers.value(truth+average.mean))
		truths = append(truths, truth)
		ratios = append(ratios, math.Abs(miss)/average.deviation())
		check.Error += miss * miss
	}
	if n := float64(len(truths)); n > 1 {
		check.Cells = len(truths)
		check.Trivial = stat.Variance(truths, nil) * n * n / (n - 1) // Each is set against the mean of the others.
	}
	return check, ratios
}

// inflate sets each column's inflation from a high percentile of its ratios. With few
// cells that is unreliable, so it leans towards the percentile of all columns together.
func (m *Model) inflate(ratios [][]float64) {
	const (
		z95          = 1.96
		minInflation = 0.1
		coverage     = 0.96 // A blank is a little harder than a cell left out, since it has had no say in the warps and weights.
		leanCells    = 100
	)
	inflation := func(x []float64) float64 {
		quantile := min(coverage*float64(len(x)+1)/float64(max(len(x), 1)), 1)
		return max(stats.Quantile(x, quantile)/z95, minInflation)
	}
	usual := 1.0
	if all := stats.Sample(slices.Concat(ratios...)); len(all) > 0 {
		usual = inflation(all)
	}
	for j, own := range ratios {
		share := float64(len(own)) / float64(len(own)+leanCells)
		m.Columns[j].Inflation = math.Pow(inflation(own), share) * math.Pow(usual, 1-share)
	}
}
