package als

import (
	"github.com/lowrank/lowrank/internal/machine/cluster"
	"github.com/lowrank/lowrank/internal/machine/par"
	"github.com/lowrank/lowrank/internal/numeric/simd"
)

// On a cluster each process holds a run of rows with their entries, and every column's
// belief. So rows are solved where they lie, sums over rows end in a collective, and a
// column's normal equations are the sum of every process's.

// equationsLength is the length of a line's normal equations as one array: w.sum, w.z,
// Σ w t², and the sum of the weights.
func (f *fit[T]) equationsLength() int {
	if f.pooled {
		return streamLength(f.unknowns())
	}
	return f.rows.packed + f.rows.width + 2
}

// equations writes this process's terms of line i to dst.
func (f *fit[T]) equations(w *workspace[T], s *side[T], i int, dst []T) {
	if f.pooled {
		f.streamLine(w, s, i)
		w.putStream(dst)
		return
	}
	targets := f.gather(w, s, i)
	rest := dst[copy(dst, w.sum):]
	rest = rest[copy(rest, w.z):]
	rest[0], rest[1] = T(targets), T(s.trusted[i])
}

// takeEquations is the inverse of equations.
func (w *workspace[T]) takeEquations(s *side[T], i int, src []T) (targets float64) {
	rest := src[copy(w.sum, src):]
	rest = rest[copy(w.z, rest):]
	s.trusted[i] = float64(rest[1])
	return float64(rest[0])
}

// updateShared is update for a side whose lines have entries in every process. Each
// process adds up and solves an even part of them, then tells the others.
func (f *fit[T]) updateShared(s *side[T], prior []T) {
	const grain = 32
	g := s.split
	length := f.equationsLength()
	first, end := g.Part(s.Rows(), g.Rank())
	if most := (s.Rows()/g.Size() + 1) * length; len(f.outbox) != 2*most {
		f.outbox = simd.Aligned[T](2 * most)
	}
	terms := func(p int) []T {
		from, to := g.Part(s.Rows(), p)
		out := f.outbox[:(to-from)*length]
		if p == g.Rank() {
			out = f.outbox[len(f.outbox)/2:][:len(out)]
		}
		par.Range(f.threads, to-from, grain, func(worker, lo, hi int) {
			for k := lo; k < hi; k++ {
				f.equations(f.work[worker], s, from+k, out[k*length:][:length])
			}
		})
		return out
	}
	sums := terms(g.Rank())
	cluster.Reduce(g, sums, terms)
	solve := func(w *workspace[T], i int) {
		f.solveRow(w, s, prior, i, sums[(i-first)*length:][:length], s.z(i), s.second(i))
	}
	if f.pooled {
		f.solveLines(s, first, end, solve)
		spread(g, s.Rows(), s.pool.spread)
	} else {
		par.Range(f.threads, end-first, grain, func(worker, lo, hi int) {
			for i := first + lo; i < first+hi; i++ {
				solve(f.work[worker], i)
			}
		})
		spread(g, s.Rows(), s.moment)
	}
	spread(g, s.Rows(), s.mean)
	spread(g, s.Rows(), s.misfit)
	spread(g, s.Rows(), s.trusted)
	spread(g, s.Rows(), s.doubt)
}

// spread completes a table of which each process has set its part of the lines.
func spread[T cluster.Number](g *cluster.Group, lines int, table []T) {
	width := len(table) / lines
	cluster.Spread(g, func(p int) []T {
		lo, hi := g.Part(lines, p)
		return table[lo*width : hi*width]
	})
}

// solveAgain solves one line, in every process that has it.
func (f *fit[T]) solveAgain(s *side[T], prior []T, i int) {
	var sums []T
	if s.split != nil {
		sums = make([]T, f.equationsLength())
		f.equations(f.work[0], s, i, sums)
		cluster.Sum(s.split, sums)
	}
	f.solveRow(f.work[0], s, prior, i, sums, s.z(i), s.second(i))
}
