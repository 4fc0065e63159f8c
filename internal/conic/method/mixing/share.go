package mixing

import (
	"slices"

	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// On a cluster every process holds all of V, and the edges of one run of each colour's
// nodes. It moves those nodes, and all then tell each other the new rows. So the sweep
// is the one that a single process would take.

// edges lists each edge under both of its ends.
type edges struct {
	from, to []int32
	weight   []float64
}

// deal moves each edge to the process that owner names for its first end.
func (e *edges) deal(g *cluster.Group, owner func(node int32) int) {
	if g == nil {
		return
	}
	to := make([]int32, len(e.from))
	for k, i := range e.from {
		to[k] = int32(owner(i))
	}
	cluster.Move(g, to, &e.from)
	cluster.Move(g, to, &e.to)
	cluster.Move(g, to, &e.weight)
}

// colour returns a greedy colouring of the given rows among n, from 1, and each row's degree.
func (e *edges) colour(g *cluster.Group, threads, n int, rows []int) (colour, degree []int32) {
	owner := func(i int32) int { return ((int(i)+1)*g.Size() - 1) / n } // the inverse of Part
	e.deal(g, owner)
	near := sparse.New(threads, n, e.from, e.to)
	colour, degree = make([]int32, n), make([]int32, n)
	for i := range degree {
		degree[i] = int32(near.Count(i))
	}
	taken := make([]int, slices.Max(cluster.Sum(g, degree))+2)
	for turn := range g.Size() {
		for _, i := range rows {
			if turn != g.Rank() || g != nil && owner(int32(i)) != turn {
				continue
			}
			for _, j := range near.Row(i) {
				taken[colour[j]] = i + 1
			}
			for colour[i] = 1; taken[colour[i]] == i+1; {
				colour[i]++
			}
		}
		cluster.Spread(g, func(p int) []int32 {
			if lo, hi := g.Part(n, p); p == turn {
				return colour[lo:hi]
			}
			return nil
		})
	}
	return colour, degree
}

// runs cuts the ordered rows at each new colour, and within it into a run of about equal
// work for each process. Run k is process k mod size's, and goes from bounds[k] to bounds[k+1].
func runs(size int, rows []int, colour, degree []int32) (bounds []int) {
	const perRow = 4 // entries that take the time of the rest of a row's move
	for first, end := 0, 0; first < len(rows); first = end {
		work := 0
		for ; end < len(rows) && colour[rows[end]] == colour[rows[first]]; end++ {
			work += perRow + int(degree[rows[end]])
		}
		at, done := first, 0
		for p := range size {
			for ; done < work*p/size; at++ {
				done += perRow + int(degree[rows[at]])
			}
			bounds = append(bounds, at)
		}
	}
	return append(bounds, len(rows))
}
