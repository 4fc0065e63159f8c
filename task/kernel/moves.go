package kernel

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/problem"
)

// start returns a model with k classes: clusters of the features, or random ones.
func (m model) start(rng *rand.Rand, k int, byFeatures bool) *model {
	m.q = m.divide(rng, slices.Repeat([]float64{1}, m.Rows), k, byFeatures)
	for _, j := range m.net.Index {
		m.heard = append(m.heard, m.q[int(j)*k:][:k]...)
	}
	m.learn(make([]float64, m.Rank*k), m.q)
	return &m
}

// split returns a model in which class c is two.
func (m model) split(rng *rand.Rand, c int, byFeatures bool) *model {
	k := m.k
	shares := m.divide(rng, linalg.Columns(m.q, k, c, c+1), 2, byFeatures)
	widen := func(a []float64, share func(row int) (kept, moved float64)) []float64 {
		wide := make([]float64, 0, len(a)/k*(k+1))
		for row := range len(a) / k {
			kept, moved := share(row)
			wide = append(append(wide, a[row*k:][:k]...), moved*a[row*k+c])
			wide[row*(k+1)+c] *= kept
		}
		return wide
	}
	ofRow := func(i int) (float64, float64) { return shares[2*i], shares[2*i+1] }
	m.q = widen(m.q, ofRow)
	m.sweeps = 0
	m.heard = widen(m.heard, func(at int) (float64, float64) { return ofRow(int(m.net.Index[at])) })
	m.learn(widen(m.w, func(int) (float64, float64) { return 1, 1 }), m.q)
	return &m
}

// divide shares each row among k groups, mostly to one: at random, or by k-means on the
// basis with the given weights.
func (m *model) divide(rng *rand.Rand, weight []float64, k int, byFeatures bool) []float64 {
	const smoothing = 0.3 // the share that is spread over all groups
	group := make([]int, m.Rows)
	if byFeatures {
		kMeans(rng, m.Factor, weight, k, group)
	}
	q := slices.Repeat([]float64{smoothing / float64(k)}, m.Rows*k)
	for i, g := range group {
		if !byFeatures {
			g = rng.IntN(k)
		}
		q[i*k+g] += 1 - smoothing
	}
	return q
}

// kMeans sets group by a few of Lloyd's steps from a k-means++ start.
func kMeans(rng *rand.Rand, x problem.Factor, weight []float64, k int, group []int) {
	const steps = 5
	centres := problem.NewFactor(k, x.Rank)
	odds := slices.Clone(weight)
	lengths := make([]float64, x.Rows)
	for i := range lengths {
		lengths[i] = linalg.Dot(x.Row(i), x.Row(i))
	}
	for c := range k {
		sums := floats.CumSum(make([]float64, x.Rows), odds)
		pick, _ := slices.BinarySearch(sums, rng.Float64()*sums[x.Rows-1])
		copy(centres.Row(c), x.Row(pick))
		for i := range odds {
			d := weight[i] * max(0, lengths[i]+lengths[pick]-2*linalg.Dot(x.Row(i), x.Row(pick)))
			if c == 0 || d < odds[i] {
				odds[i] = d
			}
		}
	}
	for range steps {
		near := linalg.Mul(1, x.Data, linalg.Transpose(centres.Data, k, x.Rank), x.Rows, x.Rank, k)
		half := make([]float64, k)
		mass := make([]float64, k)
		for c := range half {
			half[c] = linalg.Dot(centres.Row(c), centres.Row(c)) / 2
		}
		clear(centres.Data)
		for i := range group {
			floats.Sub(near[i*k:][:k], half)
			group[i] = floats.MaxIdx(near[i*k:][:k])
			mass[group[i]] += weight[i]
			linalg.Axpy(centres.Row(group[i]), weight[i], x.Row(i))
		}
		for c, sum := range mass {
			floats.Scale(1/max(sum, 1e-100), centres.Row(c))
		}
	}
}

// byConflict lists the classes, those with the most cannot-links inside them first.
func (m *model) byConflict() []int {
	conflict := make([]float64, m.k)
	for e, ends := range m.net.ends {
		for c, x := range m.message(ends[0]) {
			conflict[c] += (1 - m.net.says[e]) * x * m.message(ends[1])[c]
		}
	}
	return falling(conflict)
}

// falling lists the places in x from its largest value down.
func falling(x []float64) []int {
	order := make([]int, len(x))
	for at := range order {
		order[at] = at
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(x[b], x[a]) })
	return order
}

// sizes returns the expected number of rows in each class of q.
func sizes(q []float64, k int) []float64 {
	sum := make([]float64, k)
	for at := 0; at < len(q); at += k {
		floats.Add(sum, q[at:at+k])
	}
	return sum
}

// gains returns, at a·k+b for a < b, how much better the links would be predicted
// if classes a and b were one.
func (m *model) gains() []float64 {
	const slight = 0.02 // a class this unlikely at both ends is left out
	gain := make([]float64, m.k*m.k)
	likely := make([]int, 0, m.k)
	for e, ends := range m.net.ends {
		x, y := m.message(ends[0]), m.message(ends[1])
		likely = likely[:0]
		for c := range x {
			if x[c]+y[c] > slight {
				likely = append(likely, c)
			}
		}
		_, z := m.judge(e)
		pull := (2*m.likelihood(e) - 1) / z
		for n, a := range likely {
			for _, b := range likely[n+1:] {
				gain[a*m.k+b] += math.Log1p(pull * (x[a]*y[b] + x[b]*y[a]))
			}
		}
	}
	return gain
}

// merge joins pairs of classes that the links would rather see as one, drops the empty
// ones, and reports whether there were any.
func (m *model) merge() bool {
	k := m.k
	gain := m.gains()
	size := sizes(m.q, k)
	into := linalg.Iota(k)
	busy := make([]bool, k)
	largest := floats.MaxIdx(size)
	left := k
	for c := range k {
		if size[c] < empty && c != largest && left > minClasses {
			into[c] = -1
			busy[c] = true
			left--
		}
	}
	for _, at := range falling(gain) {
		a, b := at/k, at%k
		if gain[at] > clearGain && !busy[a] && !busy[b] && left > minClasses {
			into[b] = int32(a)
			busy[a] = true
			busy[b] = true
			left--
		}
	}
	if left < k {
		m.regroup(into, size)
	}
	return left < k
}

// dissolve returns a model without the smallest class.
func (m model) dissolve() *model {
	into := linalg.Iota(m.k)
	size := sizes(m.q, m.k)
	smallest := falling(size)[m.k-1]
	into[smallest] = -1
	m.sweeps = 0
	m.regroup(into, size)
	return &m
}

// regroup moves each class c into class into[c]. At −1 its weights are dropped, and its
// rows go to the largest class until the next sweep.
func (m *model) regroup(into []int32, size []float64) {
	k := m.k
	largest := floats.MaxIdx(size)
	left := 0
	place := make([]int, k)
	for c, to := range into {
		if int(to) == c {
			place[c] = left
			left++
		}
	}
	sum := make([]float64, k*left)
	mean := make([]float64, k*left)
	for c, to := range into {
		if to < 0 {
			sum[c*left+place[into[largest]]] = 1
		} else {
			sum[c*left+place[to]] = 1
			mean[c*left+place[to]] = size[c]
		}
	}
	totals := sizes(mean, left)
	for at := range mean {
		mean[at] /= totals[at%left]
	}
	m.q = linalg.Mul(1, m.q, sum, m.Rows, k, left)
	m.heard = linalg.Mul(1, m.heard, sum, len(m.heard)/k, k, left)
	m.learn(linalg.Mul(1, m.w, mean, m.Rank, k, left), m.q)
}
