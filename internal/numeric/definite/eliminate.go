package definite

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// An elimination is a plan for Cholesky's method on a sparse pattern: rows of low
// degree go first, one by one, and what is left is factored as a dense core.
type elimination struct {
	n, sparse int     // all rows, and those before the core
	start     []int   // of each sparse row of U in index and in values
	index     []int32 // its columns after the diagonal, in rising order
	place     []int   // where each given entry goes in values
	cost      float64 // flops, sparse ones counted as slower

	values []float64 // the sparse rows, their diagonal, then the core; kept between calls
}

const (
	maxCore = 12_000 // rows: about 1 GB and a few seconds
	maxWork = 2e9    // steps of planning
	// hopeless is a rough factor by which degrees that keep growing multiply the remaining work. Planning
	// stops early if that work, at the present degree and times this factor, would pass maxWork.
	hopeless = 20
	// slower is roughly how many dense flops take the time of one sparse step.
	slower = 100
)

// eliminate orders the rows by minimum degree. It returns nil if that cannot keep
// the factor within the limits.
func eliminate(n int, row, col []int32) *elimination {
	order, adjacent := minimumDegree(neighbours(n, row, col))
	if n-len(order) > maxCore {
		return nil
	}
	e := &elimination{n: n, sparse: len(order), start: []int{0}}
	rank := slices.Repeat([]int32{-1}, n) // each row's place in the new order
	for at, i := range order {
		rank[i] = int32(at)
	}
	next := int32(len(order))
	for i := range rank {
		if rank[i] < 0 {
			rank[i] = next
			next++
		}
	}
	for _, i := range order {
		for _, j := range adjacent[i] {
			e.index = append(e.index, rank[j])
		}
		slices.Sort(e.index[e.start[len(e.start)-1]:])
		e.start = append(e.start, len(e.index))
		entries := 1 + len(adjacent[i])
		e.cost += slower * float64(entries*entries)
	}
	e.cost += math.Pow(float64(n-e.sparse), 3) / 3
	e.place = make([]int, len(row))
	for k := range row {
		i, j := rank[row[k]], rank[col[k]]
		e.place[k] = e.at(int(min(i, j)), int(max(i, j)))
	}
	return e
}

// at returns the place of entry (i, j), for i ≤ j in the new order.
func (e *elimination) at(i, j int) int {
	switch {
	case i >= e.sparse:
		return len(e.index) + e.sparse + (i-e.sparse)*(e.n-e.sparse) + j - e.sparse
	case i == j:
		return len(e.index) + i
	}
	found, _ := slices.BinarySearch(e.index[e.start[i]:e.start[i+1]], int32(j))
	return e.start[i] + found
}

// neighbours returns each row's other columns, without repeats.
func neighbours(n int, row, col []int32) [][]int32 {
	both := sparse.New(1, n, slices.Concat(row, col), slices.Concat(col, row))
	lists := make([][]int32, n)
	mark := make([]int, n) // 1 + the last row in which each column was seen
	for i := range lists {
		mark[i] = i + 1
		lists[i] = slices.Clip(slices.DeleteFunc(both.Row(i), func(j int32) bool {
			seen := mark[j] == i+1
			mark[j] = i + 1
			return seen
		}))
	}
	return lists
}

// minimumDegree eliminates rows while that is cheaper than leaving them to the core.
// It returns their order, and the neighbours that each had at its turn.
func minimumDegree(lists [][]int32) (order []int32, adjacent [][]int32) {
	n := len(lists)
	buckets := make([][]int32, n+1) // the rows of each degree
	gone := make([]bool, n)
	mark := make([]int, n)
	for i := n - 1; i >= 0; i-- {
		buckets[len(lists[i])] = append(buckets[len(lists[i])], int32(i))
	}
	stamp := 0
	work := 0
	for degree := 0; len(order) < n && work < maxWork; {
		top := len(buckets[degree]) - 1
		if top < 0 {
			degree++
			continue
		}
		v := buckets[degree][top]
		buckets[degree] = buckets[degree][:top]
		if gone[v] || len(lists[v]) != degree {
			continue // Its degree has changed since it was put in this bucket.
		}
		// A row costs the core left² flops, and here about 6·degree² slow steps with the planning.
		left := n - len(order)
		cheaperInCore := 6*slower*degree*degree > left*left
		if cheaperInCore || hopeless*degree*degree*(left-maxCore) > maxWork {
			break
		}
		gone[v] = true
		order = append(order, v)
		// Eliminating v joins each of its neighbours to all the others.
		for _, u := range lists[v] {
			stamp++
			list := slices.DeleteFunc(lists[u], func(w int32) bool {
				mark[w] = stamp
				return w == v
			})
			for _, w := range lists[v] {
				if w != u && mark[w] != stamp {
					list = append(list, w)
				}
			}
			lists[u] = list
			work += len(list) + len(lists[v])
			buckets[len(list)] = append(buckets[len(list)], u)
			degree = min(degree, len(list))
		}
	}
	return order, lists
}

// factor reports whether the matrix plus shift·I is positive definite.
func (e *elimination) factor(threads int, given []float64, shift float64) bool {
	size := e.n - e.sparse
	clear(e.values)
	if e.values == nil {
		e.values = mem.Make[float64](len(e.index) + e.sparse + size*size)
	}
	for k, v := range given {
		e.values[e.place[k]] += v
	}
	diagonal := e.values[len(e.index):]
	core := e.values[len(e.index)+e.sparse:]
	for i := range e.sparse {
		pivot := diagonal[i] + shift
		index := e.index[e.start[i]:e.start[i+1]]
		row := e.values[e.start[i]:e.start[i+1]]
		if !(pivot > 0) {
			return false
		}
		for a, j := range index {
			scale := row[a] / pivot
			if int(j) >= e.sparse {
				target := core[(int(j)-e.sparse)*size:][:size]
				for b, l := range index[a:] {
					target[int(l)-e.sparse] -= scale * row[a+b]
				}
				continue
			}
			diagonal[j] -= scale * row[a]
			at := e.start[j]
			for b, l := range index[a+1:] {
				for e.index[at] != l {
					at++
				}
				e.values[at] -= scale * row[a+1+b]
			}
		}
	}
	for i := range size {
		core[i*size+i] += shift
	}
	return dense.Cholesky(threads, core, size)
}
