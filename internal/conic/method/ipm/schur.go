package ipm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/conic/prepared"
	"github.com/lowrank/lowrank/internal/machine/mem"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/dense"
	"github.com/lowrank/lowrank/internal/numeric/linalg"
	"github.com/lowrank/lowrank/internal/numeric/simd"
	"github.com/lowrank/lowrank/internal/numeric/sparse"
)

// mostBytes bounds the method on any machine: past it, an iteration takes many minutes.
const mostBytes = 16e9

// Fits reports whether the method may ask for so many bytes.
func Fits(bytes float64) bool { return bytes <= mostBytes && mem.Fits(bytes) }

// Cost estimates the flops of an iteration, and the bytes of a solve.
func Cost(p *prepared.Problem) (flops, bytes float64) {
	const slower = 60 // dense flops in the time of one scattered multiplication
	m := float64(len(p.Values))
	flops, bytes = m*m*m/3, 16*m*m
	if !Fits(bytes) {
		return flops, bytes
	}
	later := make([]float64, len(p.Blocks))
	for _, part := range p.Parts() {
		if n, nonzeros := float64(p.Blocks[part.Block]), 2*float64(len(part.Terms)); part.Matrix > 0 && n > 0 && part.Outer == nil {
			rows := min(n, nonzeros)
			later[part.Block] += nonzeros
			flops += min(slower*rows*later[part.Block], 2*n*n*rows+slower*later[part.Block])
		}
	}
	for _, size := range p.Blocks {
		n := float64(max(size, 0))
		flops = flops + 12*n*n*n + slower*10*n*n
		bytes = bytes + 8*16*(n*n+math.Abs(float64(size)))
	}
	return flops, bytes
}

// schur builds and factors M.
type schur struct {
	*space
	m              int
	matrix, cached []float64 // the factor; M itself
	lists          []*list
	dependent      []int // constraints that repeat others
	scratch        [][]float64
}

// A list is the constraints' nonzeros in one block, both triangles, fullest
// constraint first. Row i of M is then needed only from i on, where the rest are sparser.
type list struct {
	parts    []*prepared.Part
	start    []int // of each part's nonzeros
	row, col []int32
	value    []float64
	owner    []int32         // the constraint of each nonzero
	byRow    *sparse.Pattern // for a diagonal block
}

func newSchur(sp *space) *schur {
	m := len(sp.Values)
	s := &schur{space: sp, m: m, matrix: mem.Make[float64](m * m), cached: mem.Make[float64](m * m), scratch: make([][]float64, par.Threads(sp.threads))}
	for range sp.Blocks {
		s.lists = append(s.lists, &list{start: []int{0}})
	}
	for k := range sp.Parts() {
		if part := &sp.Parts()[k]; part.Matrix > 0 {
			s.lists[part.Block].parts = append(s.lists[part.Block].parts, part)
		}
	}
	for b, l := range s.lists {
		slices.SortStableFunc(l.parts, func(a, b *prepared.Part) int { return len(b.Terms) - len(a.Terms) })
		for _, part := range l.parts {
			var row, col []int32
			var value []float64
			for _, t := range part.Terms {
				row = append(row, t.Row)
				col = append(col, t.Col)
				value = append(value, t.Value)
				if t.Row != t.Col {
					row = append(row, t.Col)
					col = append(col, t.Row)
					value = append(value, t.Value)
				}
			}
			for _, e := range slices.SortedStableFunc(slices.Values(linalg.Iota(len(row))), func(e, f int32) int { return int(row[e] - row[f]) }) {
				l.row = append(l.row, row[e])
				l.col = append(l.col, col[e])
				l.value = append(l.value, value[e])
				l.owner = append(l.owner, int32(part.Matrix-1))
			}
			l.start = append(l.start, len(l.row))
		}
		if n := sp.Blocks[b]; n < 0 {
			l.byRow = sparse.New(1, -n, l.row, l.owner)
		}
	}
	return s
}

// build sets cached to M. Each pair is computed once, in the row of the fuller constraint.
func (s *schur) build(x, zInverse []float64) {
	clear(s.cached)
	for b, n := range s.Blocks {
		l := s.lists[b]
		x := s.block(x, b)
		zInverse := s.block(zInverse, b)
		if n < 0 {
			s.addDiagonalBlock(l, x, zInverse)
			continue
		}
		const parallelFrom = 1 << 14
		threads := s.threads
		if len(l.parts)*len(l.row) < parallelFrom {
			threads = 1
		}
		par.Range(threads, len(l.parts), 4, func(worker, lo, hi int) {
			if len(s.scratch[worker]) < 3*n*n {
				s.scratch[worker] = simd.Scratch[float64](3 * n * n)
			}
			for k := lo; k < hi; k++ {
				s.addRow(l, k, x, zInverse, n, s.scratch[worker])
			}
		})
	}
	dense.Symmetrise(s.threads, s.cached, s.m, 1, 1)
}

func (s *schur) addDiagonalBlock(l *list, x, zInverse []float64) {
	for i := range x {
		entries := l.byRow.Source[l.byRow.Start[i]:l.byRow.Start[i+1]]
		for a, e := range entries {
			out := s.cached[int(l.owner[e])*s.m:]
			scale := l.value[e] * x[i] * zInverse[i]
			for _, f := range entries[a:] {
				out[l.owner[f]] += scale * l.value[f]
			}
		}
	}
}

// addRow adds part k's products with itself and the later parts. Z⁻¹·F·X is
// leftᵀ·right, with a row of each for every row that F uses. It is formed whole, or
// only where later parts have nonzeros, whichever is cheaper.
func (s *schur) addRow(l *list, k int, x, zInverse []float64, n int, scratch []float64) {
	left := scratch[:n*n]
	right := scratch[n*n:][:n*n]
	whole := scratch[2*n*n:][:n*n]
	count := 0
	kernels := simd.For[float64]()
	part := l.parts[k]
	for _, o := range part.Outer {
		kernels.Dots(left[count*n:], o.Vector, zInverse, n, linalg.Iota(n))
		kernels.Dots(right[count*n:], o.Vector, x, n, linalg.Iota(n))
		floats.Scale(o.Scale, right[count*n:][:n])
		count++
	}
	for at, end := l.start[k], l.start[k]; part.Outer == nil && at < l.start[k+1]; at, count = end, count+1 {
		for end < l.start[k+1] && l.row[end] == l.row[at] {
			end++
		}
		copy(left[count*n:][:n], zInverse[int(l.row[at])*n:])
		clear(right[count*n:][:n])
		kernels.Gather(right[count*n:][:n], x, n, l.col[at:end], l.value[at:])
	}
	const faster = 24 // multiplications of a dense product in the time of one scattered
	out := s.cached[(part.Matrix-1)*s.m:][:s.m]
	from := l.start[k]
	row := l.row[from:]
	col := l.col[from:]
	value := l.value[from:]
	owner := l.owner[from:]
	if len(row)*(count-1) > n*n*(count+6)/faster {
		clear(whole)
		dense.AddProduct(1, dense.Of(whole, n), 1, dense.Of(left, n).T(), dense.Of(right, n), n, n, count, false)
		for e, i := range row {
			out[owner[e]] += value[e] * whole[int(i)*n+int(col[e])]
		}
		return
	}
	for e, i := range row {
		sum := 0.0
		for a, b, end := int(i), int(col[e]), count*n; a < end; a, b = a+n, b+n {
			sum += left[a] * right[b]
		}
		out[owner[e]] += value[e] * sum
	}
}

// factor builds and factors M. The first time, M is the constraints' Gram matrix,
// and shows which of them repeat others. Later, rounding can make it indefinite,
// and its diagonal is raised until it is not.
func (s *schur) factor(x, zInverse []float64, later bool) bool {
	s.build(x, zInverse)
	if !later {
		const repeats = 1e-13 // a pivot's share of its diagonal entry
		copy(s.matrix, s.cached)
		s.dependent = dense.Semidefinite(s.threads, s.matrix, s.m, repeats)
		return true
	}
	for lift := 0.0; lift < 1e-3; lift = max(1e-15, 10*lift) {
		copy(s.matrix, s.cached)
		for i := range s.m {
			s.matrix[i*s.m+i] *= 1 + lift
		}
		for _, i := range s.dependent {
			s.matrix[i*s.m+i] = dense.Skipped
		}
		if dense.Cholesky(s.threads, s.matrix, s.m) {
			return true
		}
	}
	return false
}

func (s *schur) solve(x []float64) {
	dense.SolveLower(s.matrix, x)
	dense.SolveUpper(s.matrix, x)
}

// contradiction returns a y that proves the problem infeasible, if a constraint
// repeats a combination of others with another right side.
func (s *schur) contradiction() []float64 {
	for _, i := range s.dependent {
		y := slices.Clone(s.cached[i*s.m:][:s.m])
		s.solve(y)
		y[i] = -1
		if floats.Dot(y, s.Values) > 0 {
			floats.Scale(-1, y)
		}
		if s.ProvesInfeasible(y) {
			return y
		}
	}
	return nil
}
