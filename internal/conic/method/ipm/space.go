package ipm

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
	"github.com/lowrank/lowrank/problem"
)

// A space lays out block-diagonal matrices in one slice: each block by rows, or
// just its diagonal. Sums and inner products are then those of vectors.
type space struct {
	*prepared.Problem
	threads int
	start   []int // of each block, then length
	length  int
	places  [][2]int          // of each term, and of its mirror image
	pattern []*sparse.Pattern // of each block of Z, if it is sparse
	rng     *rand.Rand
}

func newSpace(p *prepared.Problem) *space {
	s := &space{Problem: p, threads: p.Options.Threads, start: []int{0}, places: make([][2]int, len(p.Terms)),
		pattern: make([]*sparse.Pattern, len(p.Blocks)), rng: rand.New(rand.NewPCG(p.Options.Seed, 0x69706d))}
	for _, n := range p.Blocks {
		s.length += max(n*n*min(n, 1), -n)
		s.start = append(s.start, s.length)
	}
	used := make([]bool, s.length)
	for k, t := range p.Terms {
		at := s.start[t.Block]
		n := max(p.Blocks[t.Block], 0)
		i := int(t.Row)
		j := int(t.Col)
		s.places[k] = [2]int{at + i*n + j, at + j*n + i}
		used[at+i*n+j], used[at+j*n+i] = true, true
	}
	for b, n := range p.Blocks {
		const smallest, density = 32, 6 // a sparse product wins below one nonzero in this many
		var row, col []int32
		for at := 0; n >= smallest && at < n*n && len(row) < n*n/density; at++ {
			if used[s.start[b]+at] || at%(n+1) == 0 {
				row, col = append(row, int32(at/n)), append(col, int32(at%n))
			}
		}
		if n >= smallest && len(row) < n*n/density {
			s.pattern[b] = sparse.New(1, n, row, col)
		}
	}
	return s
}

func (s *space) block(a []float64, b int) []float64 { return a[s.start[b]:s.start[b+1]] }

// blocks views a as a solution's blocks.
func (s *space) blocks(a []float64) []problem.Block {
	blocks := make([]problem.Block, len(s.Blocks))
	for b, n := range s.Blocks {
		if n < 0 {
			blocks[b].Diagonal = s.block(a, b)
		} else {
			blocks[b].Dense = s.block(a, b)
		}
	}
	return blocks
}

func (s *space) addIdentity(a []float64, scale float64) {
	for b, n := range s.Blocks {
		for at := s.start[b]; at < s.start[b+1]; at += max(n, 0) + 1 {
			a[at] += scale
		}
	}
}

// traces sets dst to A(a), which need not be symmetric, and returns tr(F₀ a).
func (s *space) traces(dst, a []float64) (objective float64) {
	clear(dst)
	for k, t := range s.Terms {
		v := a[s.places[k][0]]
		if t.Row != t.Col {
			v += a[s.places[k][1]]
		}
		if t.Matrix == 0 {
			objective += t.Value * v
		} else {
			dst[t.Matrix-1] += t.Value * v
		}
	}
	return objective
}

// addCombination adds cost·F₀ + sign·A*(y) to a.
func (s *space) addCombination(a []float64, cost, sign float64, y []float64) {
	for k, t := range s.Terms {
		v := cost * t.Value
		if t.Matrix > 0 {
			v = sign * y[t.Matrix-1] * t.Value
		}
		a[s.places[k][0]] += v
		if t.Row != t.Col {
			a[s.places[k][1]] += v
		}
	}
}

// mul sets dst to a·c. likeZ says that a has Z's pattern.
func (s *space) mul(dst, a, c []float64, likeZ bool) {
	for b, n := range s.Blocks {
		dst := s.block(dst, b)
		a := s.block(a, b)
		c := s.block(c, b)
		p := s.pattern[b]
		switch {
		case n < 0:
			floats.MulTo(dst, a, c)
		case likeZ && p != nil:
			values := make([]float64, 0, len(p.Index))
			for i := range n {
				for _, j := range p.Row(i) {
					values = append(values, a[i*n+int(j)])
				}
			}
			sparse.Mul(s.threads, p, values, dst, c, n)
		default:
			dense.Mul(s.threads, dst, a, c, n)
		}
	}
}

func (s *space) symmetrise(a []float64) {
	for b, n := range s.Blocks {
		if n > 1 {
			dense.Symmetrise(s.threads, s.block(a, b), n, 0.5, 0.5)
		}
	}
}

// cholesky factors a into dst. A diagonal block is its own factor.
func (s *space) cholesky(dst, a []float64) bool {
	copy(dst, a)
	for b, n := range s.Blocks {
		if u := s.block(dst, b); n < 0 && !(floats.Min(u) > 0) || n > 0 && !dense.Cholesky(s.threads, u, n) {
			return false
		}
	}
	return true
}

func (s *space) invert(dst, factor, scratch []float64) {
	for b, n := range s.Blocks {
		if n > 0 {
			dense.Inverse(s.threads, s.block(dst, b), s.block(factor, b), s.block(scratch, b), n)
			continue
		}
		for at := s.start[b]; at < s.start[b+1]; at++ {
			dst[at] = 1 / factor[at]
		}
	}
}

// reach estimates the longest step, up to a little over 1, that keeps a + step·d PSD.
func (s *space) reach(a, factor, d []float64) float64 {
	const longest, small, products = 1.25, 24, 60
	step := longest
	trial := make([]float64, small*small)
	for b, n := range s.Blocks {
		a, u, d := s.block(a, b), s.block(factor, b), s.block(d, b)
		if n < 0 {
			for i, change := range d {
				if change < 0 {
					step = min(step, -a[i]/change)
				}
			}
			continue
		}
		// Most of many small blocks do not bind, which a factorisation shows sooner.
		if n <= small && dense.Cholesky(1, floats.AddScaledTo(trial[:n*n], a, step, d), n) {
			continue
		}
		work := make([]float64, n)
		all := linalg.Iota(n)
		lowest := linalg.Lowest(func(dst, x []float64) { // of U⁻ᵀ d U⁻¹
			copy(work, x)
			dense.SolveUpper(u, work)
			simd.For[float64]().Dots(dst, work, d, n, all)
			dense.SolveLower(u, dst)
		}, linalg.Gaussian[float64](s.rng, n), products, func(r linalg.Ritz) bool {
			return n > small && r.Residual < 0.01*max(math.Abs(r.Value), 1)
		})
		if bound := lowest.Value - lowest.Residual; bound < 0 {
			step = min(step, -1/bound)
		}
	}
	return step
}
